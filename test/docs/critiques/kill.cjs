// Kills the CLI just before it replaces the file that KILL_BEFORE names.
const fs = require('node:fs');
const { renameSync } = fs;
fs.renameSync = (from, to) => {
  if (to === process.env.KILL_BEFORE) process.kill(process.pid, 'SIGKILL');
  renameSync(from, to);
};

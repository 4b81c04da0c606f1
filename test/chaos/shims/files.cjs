// Preloaded into the worker: every change to a file is a point, as in point.sh.
const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const { syncBuiltinESMExports } = require('node:module');
const { isMainThread } = require('node:worker_threads');

const first = (path) => path;
const second = (_from, to) => to;
const existing = (path) => fs.existsSync(path) && path;

/** A whole file is written under another name first, so "before" its rename is the worst moment. */
const CHANGES = [
  [fs, 'renameSync', 'write', second],
  [fs, 'appendFileSync', 'append', first],
  [fs, 'rmSync', 'remove', existing],
  [fs.promises, 'rename', 'write', second],
  [fs.promises, 'cp', 'write', second],
  [fs.promises, 'writeFile', 'write', first],
  [fs.promises, 'rm', 'remove', existing],
];

if (isMainThread && process.argv[1]?.endsWith('worker/main.js')) {
  const reply = `${process.env.CHAOS}/reply.${process.pid}`;
  if (!fs.existsSync(reply)) execFileSync('mkfifo', [reply]);
  const [points, replies] = [fs.openSync(`${process.env.CHAOS}/points`, 'w'), fs.openSync(reply, 'r+')];
  const point = (when, what) => {
    fs.writeSync(points, `${process.pid}\t${when}\t${what}\n`);
    fs.readSync(replies, Buffer.alloc(1));
  };
  for (const [owner, name, verb, pathOf] of CHANGES) {
    const real = owner[name];
    owner[name] = (...args) => {
      const path = pathOf(...args);
      if (!path) return real(...args);
      const after = (result) => (point('after', `${verb} ${path}`), result);
      point('before', `${verb} ${path}`);
      return owner === fs ? after(real(...args)) : real(...args).then(after);
    };
  }
  syncBuiltinESMExports();
}

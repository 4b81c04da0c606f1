// Preloaded into a process, so that it reports the most memory that it held, in megabytes.
process.on('exit', () => require('node:fs').writeSync(3, String(process.resourceUsage().maxRSS / 1024)));

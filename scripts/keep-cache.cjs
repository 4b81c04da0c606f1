// Preloaded into the CLI by the build: saves what V8 has compiled by the time the command ends.
const { writeFileSync } = require('node:fs');
const { Script } = require('node:vm');

// A cache that is saved after a flag has changed would be turned down.
require('node:v8').setFlagsFromString = () => undefined;

const { runInThisContext } = Script.prototype;
Script.prototype.runInThisContext = function (options) {
  process.on('exit', () => writeFileSync(process.env.CODE_CACHE, this.createCachedData()));
  return runInThisContext.call(this, options);
};

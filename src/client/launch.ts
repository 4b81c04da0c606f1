#!/usr/bin/env node
import { readFileSync } from 'node:fs';
import { Script } from 'node:vm';

/** `node:v8` is loaded only where it is used. */
const hasFlags = (value: unknown): value is typeof import('node:v8') => typeof value === 'object';

// Compiling the CLI takes longer than most commands do, so the build keeps V8's result.
// Another version of Node turns that down, and compiles the source.
// The whole program is twice the size, so only the commands that may read documents or code load it.
const isOnDocuments = process.argv.includes('docs');
const HEAVY = ['docs', 'worker', 'task', 'loop', 'feature', 'quick', 'graph', 'project', 'skim', 'qa'];
const stem = `${__dirname}/${HEAVY.some((word) => process.argv.includes(word)) ? 'whole' : 'program'}`;
const filename = `${stem}.js`;
const program: unknown = new Script(readFileSync(filename, 'latin1'), {
  filename,
  cachedData: readFileSync(`${stem}.cache`),
}).runInThisContext();
// A check ends before V8's inlining has paid for itself; without it, one takes a tenth less time.
// A flag that is set any earlier would void the cache.
if (isOnDocuments) {
  const v8: unknown = Reflect.apply(require, undefined, ['node:v8']);
  if (hasFlags(v8)) v8.setFlagsFromString('--no-turbo-inlining');
}
if (typeof program === 'function') Reflect.apply(program, undefined, [require, filename]);

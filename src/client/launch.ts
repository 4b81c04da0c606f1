#!/usr/bin/env node
import { readFileSync } from 'node:fs';
import { Script } from 'node:vm';

// Compiling the CLI takes longer than most commands do, so the build keeps V8's result.
// Another version of Node turns that down, and compiles the source.
const filename = `${__dirname}/program.js`;
const program: unknown = new Script(readFileSync(filename, 'latin1'), {
  filename,
  cachedData: readFileSync(`${__dirname}/program.cache`),
}).runInThisContext();
if (typeof program === 'function') Reflect.apply(program, undefined, [require, filename]);

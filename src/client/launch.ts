#!/usr/bin/env node
import { readFileSync } from 'node:fs';
import { Script } from 'node:vm';

// Compiling the CLI takes longer than most commands do, so the build keeps V8's result.
// Another version of Node turns that down, and compiles the source.
// The whole program is twice the size, so only the commands on documents load it.
const stem = `${__dirname}/${process.argv.includes('docs') ? 'documents' : 'program'}`;
const filename = `${stem}.js`;
const program: unknown = new Script(readFileSync(filename, 'latin1'), {
  filename,
  cachedData: readFileSync(`${stem}.cache`),
}).runInThisContext();
if (typeof program === 'function') Reflect.apply(program, undefined, [require, filename]);

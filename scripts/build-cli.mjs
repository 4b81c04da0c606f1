import { spawnSync } from 'node:child_process';
import { chmodSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { build } from 'esbuild';

const commonJs = { bundle: true, format: 'cjs', platform: 'node', logLevel: 'warning' };

/** What these commands compile is kept. `start` is refused for its folder, once it has loaded Temporal's client. */
const warmUps = (home) => [
  ['--help'],
  ['-C', join(home, 'missing'), 'start', 'local=1'],
  ['docs', 'check', 'examples/layered'],
];

/** Finding, reading and compiling hundreds of modules would be most of the time that a command takes. */
export async function buildCli() {
  await build({ ...commonJs, entryPoints: ['dist/client/launch.js'], outfile: 'dist/cli/main.js' });
  chmodSync('dist/cli/main.js', 0o755);
  writeFileSync('dist/cli/package.json', '{ "type": "commonjs" }\n');
  await build({
    ...commonJs,
    entryPoints: ['dist/client/main.js'],
    outfile: 'dist/cli/program.js',
    // Names stay, for stack traces. esbuild's keepNames would do that by a call for every closure that is made.
    minifyWhitespace: true,
    minifySyntax: true,
    supported: { 'dynamic-import': false },
    define: { 'import.meta.url': '__url' },
    legalComments: 'external',
    external: ['worker', 'activity', 'testing', 'envconfig'].map((name) => `@temporalio/${name}`),
    banner: {
      js: "(function (require, __filename) { 'use strict'; const __url = require('node:url').pathToFileURL(__filename).href;",
    },
    footer: { js: '})' },
  });
  // The launcher reads one byte as one character.
  const source = readFileSync('dist/cli/program.js', 'utf8').replace(
    /[\x80-\uffff]/g,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
  writeFileSync('dist/cli/program.js', source);
  writeFileSync('dist/cli/program.cache', '');
  const home = mkdtempSync(join(tmpdir(), 'specloom-build-'));
  for (const args of warmUps(home)) {
    spawnSync(process.execPath, ['--require', './scripts/keep-cache.cjs', 'dist/cli/main.js', ...args], {
      env: { ...process.env, SPECLOOM_HOME: home },
    });
  }
  rmSync(home, { recursive: true });
}

import { spawnSync } from 'node:child_process';
import { chmodSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { build } from 'esbuild';

const commonJs = { bundle: true, format: 'cjs', platform: 'node', logLevel: 'warning' };

/** These are never reached without one of the words that the launcher looks for. */
const withoutDocuments = {
  name: 'without documents',
  setup: ({ onResolve }) =>
    onResolve(
      {
        filter:
          /^\.\.\/(docs\/|\.\.\/worker\/worker\.js|(tasks|features|graph|project|reading)\/|commands\/(advise|autopilot|check|context|drift|new|revise|trace)\.js)/,
      },
      ({ path, kind }) => (kind === 'dynamic-import' ? { path, external: true } : undefined),
    ),
};

/** What a program's `warmUps` compile is kept. `start` is refused for its folder, once it has loaded Temporal's client. */
const PROGRAMS = {
  program: {
    options: { minify: true, keepNames: true, plugins: [withoutDocuments] },
    warmUps: (home) => [['--help'], ['-C', join(home, 'missing'), 'start', 'local=1']],
  },
  whole: {
    // keepNames costs a call for every closure that is made, and a check makes millions.
    options: { minifyWhitespace: true, minifySyntax: true },
    warmUps: () => [['docs', 'check', 'examples/layered']],
  },
};

async function buildProgram(name, { options, warmUps }) {
  const outfile = `dist/cli/${name}.js`;
  await build({
    ...commonJs,
    ...options,
    entryPoints: ['dist/client/main.js'],
    outfile,
    supported: { 'dynamic-import': false },
    define: { 'import.meta.url': '__url' },
    legalComments: 'external',
    external: [
      ...['worker', 'activity', 'testing', 'envconfig'].map((part) => `@temporalio/${part}`),
      '@vscode/tree-sitter-wasm',
    ],
    banner: {
      js: "(function (require, __filename) { 'use strict'; const __url = require('node:url').pathToFileURL(__filename).href;",
    },
    footer: { js: '})' },
  });
  // The launcher reads one byte as one character.
  const source = readFileSync(outfile, 'utf8').replace(
    /[\x80-\uffff]/g,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
  writeFileSync(outfile, source);
  writeFileSync(`dist/cli/${name}.cache`, '');
  const home = mkdtempSync(join(tmpdir(), 'specloom-build-'));
  for (const args of warmUps(home)) {
    spawnSync(process.execPath, ['--require', './scripts/keep-cache.cjs', 'dist/cli/main.js', ...args], {
      env: { ...process.env, SPECLOOM_HOME: home, CODE_CACHE: `dist/cli/${name}.cache` },
    });
  }
  rmSync(home, { recursive: true });
}

/** Finding, reading and compiling hundreds of modules would be most of the time that a command takes. */
export async function buildCli() {
  await build({ ...commonJs, entryPoints: ['dist/client/launch.js'], outfile: 'dist/cli/main.js' });
  chmodSync('dist/cli/main.js', 0o755);
  writeFileSync('dist/cli/package.json', '{ "type": "commonjs" }\n');
  for (const [name, program] of Object.entries(PROGRAMS)) await buildProgram(name, program);
}

// Makes a fresh clone ready to run: installs the dependencies and builds, each only when it is out of date.
import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { sourceDigest } from './digest.mjs';

const read = (path) => (existsSync(path) ? JSON.parse(readFileSync(path, 'utf8')) : {});

function run(what, command, ...args) {
  console.error(`${what}…`);
  execFileSync(command, args, { stdio: ['ignore', 2, 2] });
}

const { dependencies, devDependencies } = read('package.json');
const missing = Object.entries({ ...dependencies, ...devDependencies }).some(
  ([name, version]) => read(`node_modules/${name}/package.json`).version !== version,
);
// Under `npm install --global` of a git URL, npm's own settings are inherited.
const here = ['--global=false', '--location=project', '--prefix=.'];
if (missing)
  run(
    'Installing dependencies',
    'npm',
    'ci',
    ...here,
    '--include=dev',
    '--no-audit',
    '--no-fund',
    '--loglevel=error',
  );
if (read('dist/build.json').id !== sourceDigest()) run('Building', process.execPath, 'scripts/build.mjs');

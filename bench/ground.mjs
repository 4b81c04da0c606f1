import { execFile, execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, realpathSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { promisify } from 'node:util';

export const CLI = resolve('dist/cli/main.js');
export const root = realpathSync(mkdtempSync(join(tmpdir(), 'specloom-bench-')));
export const home = join(root, 'home');
Object.assign(process.env, { SPECLOOM_HOME: home, GITHUB_TOKEN: 'stand-in-token' });

export const median = (values) => values.toSorted((one, other) => one - other)[Math.floor(values.length / 2)];

export async function specloom(...args) {
  const { stdout } = await promisify(execFile)(process.execPath, [CLI, '--json', ...args], {
    cwd: root,
    maxBuffer: 64 << 20,
  });
  return JSON.parse(stdout);
}

export async function timed(action) {
  const start = performance.now();
  return { result: await action(), ms: performance.now() - start };
}

export const folder = () => mkdtempSync(join(root, 'project-'));

export function writeFiles(into, files) {
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(into, path)), { recursive: true });
    writeFileSync(join(into, path), text);
  }
}

export const git = (cwd, ...args) => execFileSync('git', args, { cwd });

/** Makes the folder a repository with this config. */
export function repository(repo, config) {
  writeFiles(repo, { '.wf/config.json': JSON.stringify({ agent: 'scripted', ...config }) });
  git(repo, 'init', '--quiet', '--initial-branch=main');
  git(repo, 'config', 'user.name', 'Bench');
  git(repo, 'config', 'user.email', 'bench@example.invalid');
  git(repo, 'add', '--all');
  git(repo, 'commit', '--quiet', '--message', 'Begin');
  return repo;
}

export const megabytes = (pid) =>
  Number(execFileSync('ps', ['-o', 'rss=', '-p', String(pid)]).toString()) / 1024;

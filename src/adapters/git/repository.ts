import { realpath, stat } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { readTail, writeBytes } from '../../formats/files.js';
import { withLock } from '../../formats/lock.js';
import { inputError } from '../../model/errors.js';
import { remoteIdentity } from '../../model/names.js';
import { noteLoginsIn } from '../processes/secrets.js';
import { gitIn, gitMessage, type Git } from './git.js';

export interface Repository {
  /** The user's main checkout, also when found from one of its worktrees. */
  root: string;
  /** The top of the worktree that it was found from. */
  checkout: string;
  commonDir: string;
  remote: { name: string; url: string } | undefined;
  /** The same for every clone of one remote. */
  identity: string;
  git: Git;
}

export async function openRepository(folder: string, env?: NodeJS.ProcessEnv): Promise<Repository> {
  if (!(await stat(folder).catch(() => undefined))?.isDirectory()) {
    throw inputError(`${folder} is not a folder. Name a folder inside your git repository.`);
  }
  const here = gitIn(folder, env);
  const [paths, urls] = await Promise.all([
    here.run(['rev-parse', '--path-format=absolute', '--show-toplevel', '--git-common-dir']),
    here.optional(['config', '--get-regexp', '^remote\\..*\\.url$']),
  ]);
  if (paths.exitCode !== 0) {
    const cause = paths.stderr.includes('not a git repository') ? '' : ` (${gitMessage(paths)})`;
    throw inputError(`${folder} is not in a git repository${cause}. Run specloom inside one, or: git init`);
  }
  const [checkout = folder, commonDir = ''] = paths.stdout.toString().split('\n');
  const root = await realpath(
    basename(commonDir) === '.git' ? dirname(commonDir) : await mainOf(here, commonDir, checkout),
  );
  noteLoginsIn(urls ?? '');
  const remotes = [...(urls ?? '').matchAll(/^remote\.(.+?)\.url (.+)$/gm)].map(
    ([, name = '', url = '']) => ({ name, url }),
  );
  const remote = remotes.find(({ name }) => name === 'origin') ?? remotes[0];
  const relative = remote?.url.startsWith('.') ? join(root, remote.url) : undefined;
  const identity = remote ? remoteIdentity(relative ?? remote.url) : root;
  return { root, checkout, commonDir, remote, identity, git: gitIn(root, env) };
}

/** A submodule's git folder lies elsewhere, and names its checkout. */
async function mainOf(git: Git, commonDir: string, checkout: string): Promise<string> {
  const named = await git.optional(['config', '--file', join(commonDir, 'config'), 'core.worktree']);
  return named === undefined ? checkout : join(named.startsWith('/') ? '/' : commonDir, named);
}

export const currentBranch = (git: Git) => git.optional(['symbolic-ref', '--quiet', '--short', 'HEAD']);

export const commitOf = (git: Git, ref: string) =>
  git.optional(['rev-parse', '--verify', '--quiet', '--end-of-options', `${ref}^{commit}`]);

export const isAncestor = async (git: Git, older: string, newer: string) =>
  (await git.run(['merge-base', '--is-ancestor', older, newer])).exitCode === 0;

/** Who git takes the user in this folder for. */
export const userName = async (cwd: string) =>
  (await gitIn(cwd).optional(['config', 'user.name']))?.slice(0, 200);

export async function requireIdentity(git: Git): Promise<void> {
  const known = await Promise.all(
    ['AUTHOR', 'COMMITTER'].map((who) => git.optional(['var', `GIT_${who}_IDENT`])),
  );
  if (known.every(Boolean)) return;
  throw inputError(
    `git has no identity to commit with in ${git.cwd}. Run: git config user.name "Your Name" && git config user.email you@example.com`,
  );
}

/** Keeps a path out of `git status` without touching a tracked file. */
export async function excludeLocally({ commonDir }: Repository, path: string): Promise<void> {
  const file = join(commonDir, 'info/exclude');
  const pattern = `/${path.replace(/[\\*?[]/g, '\\$&')}`;
  await withLock(file, async () => {
    const text = await readTail(file, Infinity);
    if (!text.split(/\r?\n/).includes(pattern)) await writeBytes(file, `${text.trimEnd()}\n${pattern}\n`);
  });
}

import { existsSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { LRUCache } from 'lru-cache';
import { writeBytes } from '../../formats/files.js';
import { isUnfinishedWrite } from '../../formats/whole.js';
import { splitZero, type Git } from './git.js';

/** Answers that follow from object ids alone. Starting git is the larger part of specloom's own time. */
const answers = new LRUCache<string, string>({
  maxSize: 8 << 20,
  sizeCalculation: (value, key) => value.length + key.length,
});

async function recall(git: Git, key: string, args: string[]): Promise<string> {
  const answer = answers.get(git.cwd + key) ?? (await git.text(args));
  answers.set(git.cwd + key, answer);
  return answer;
}

export interface Change {
  path: string;
  staged: boolean;
  unstaged: boolean;
  untracked: boolean;
}

export interface Status {
  head: string;
  /** `undefined` for a detached HEAD. */
  branch: string | undefined;
  conflicted: boolean;
  changes: Change[];
  /** Tells the content of the index from any other, for as long as nothing more is staged. */
  fingerprint: string | undefined;
}

export async function readStatus(git: Git): Promise<Status> {
  const flags = [
    '--porcelain=v2',
    '-z',
    '--branch',
    '--no-ahead-behind',
    '--no-renames',
    '--untracked-files=all',
  ];
  const entries = splitZero(await git.text(['status', ...flags, '--ignore-submodules=dirty']));
  const header = (name: string) =>
    entries.find((entry) => entry.startsWith(`# branch.${name} `))?.split(' ')[2];
  const changes = entries.flatMap((entry): Change[] => {
    // A name that ends in a slash is a repository of its own, which is never ours to commit.
    if (entry.startsWith('? ') && !entry.endsWith('/') && !isUnfinishedWrite(entry.slice(2))) {
      return [{ path: entry.slice(2), staged: false, unstaged: true, untracked: true }];
    }
    const [, index, tree, path] = /^1 (.)(.) (?:\S+ ){6}(.*)$/s.exec(entry) ?? [];
    return path ? [{ path, staged: index !== '.', unstaged: tree !== '.', untracked: false }] : [];
  });
  const branch = header('head');
  return {
    head: header('oid') ?? '',
    branch: branch === '(detached)' ? undefined : branch,
    conflicted: entries.some((entry) => entry.startsWith('u ')),
    changes,
    fingerprint: entries.join('\0'),
  };
}

/** What git ignores: a folder that a pattern names stands once, with a closing slash. */
export async function ignoredPaths(git: Git): Promise<string[]> {
  const entries = splitZero(
    await git.text(['status', '--porcelain', '-z', '--no-renames', '--ignored=matching']),
  );
  return entries.flatMap((entry) => (entry.startsWith('!! ') ? [entry.slice(3)] : []));
}

const UNFINISHED = {
  MERGE_HEAD: 'merge',
  'rebase-merge': 'rebase',
  'rebase-apply': 'rebase',
  CHERRY_PICK_HEAD: 'cherry-pick',
  REVERT_HEAD: 'revert',
};

export const unfinishedOperation = (gitDir: string) =>
  Object.entries(UNFINISHED).find(([file]) => existsSync(join(gitDir, file)))?.[1];

const fromInput = ['--pathspec-from-file=-', '--pathspec-file-nul'];
const literally = (paths: string[]) => ({ input: paths.map((path) => `:(literal)${path}\0`).join('') });

/** Stages exactly these files as they are on disk, ignored or not. */
export async function stage(git: Git, paths: string[]): Promise<void> {
  if (paths.length === 0) return;
  await git.text(['update-index', '--add', '--remove', '--replace', '-z', '--stdin'], {
    input: `${paths.join('\0')}\0`,
  });
}

async function unstage(git: Git, paths: string[]): Promise<void> {
  if (paths.length > 0) await git.text(['reset', '--quiet', ...fromInput], literally(paths));
}

/**
 * Brings the index to the wanted changes and no others, keeps `status` true, and returns their paths.
 * `also` are files that it does not list: written since, or in a folder that the project ignores.
 */
export async function stageOnly(
  git: Git,
  status: Status,
  wanted: (path: string) => boolean,
  also: string[] = [],
): Promise<string[]> {
  const pathsOf = (some: Change[]) => some.map(({ path }) => path);
  const own = status.changes.filter(({ path }) => wanted(path));
  const [adding, dropping] = [
    own.filter(({ unstaged }) => unstaged),
    status.changes.filter(({ path, staged }) => staged && !wanted(path)),
  ];
  await unstage(git, pathsOf(dropping));
  await stage(git, [...pathsOf(adding), ...also]);
  for (const change of adding) Object.assign(change, { staged: true, unstaged: false });
  for (const change of dropping) Object.assign(change, { staged: false, unstaged: true });
  if (adding.length + dropping.length + also.length > 0) status.fingerprint = undefined;
  return [...pathsOf(own), ...also];
}

/** Names the files as they are now, committed or not, by an id that `git diff` takes. */
export async function snapshot(
  git: Git,
  status: Status,
  wanted: (path: string) => boolean,
  also?: string[],
): Promise<string> {
  if ((await stageOnly(git, status, wanted, also)).length === 0) return status.head;
  return status.fingerprint === undefined
    ? git.text(['write-tree'])
    : recall(git, status.fingerprint, ['write-tree']);
}

export interface Difference {
  path: string;
  kind: 'added' | 'changed' | 'deleted';
  /** Mode and content id afterwards. */
  content: string;
}

/** `from` and `to` are object ids, here and in `patches`. */
export async function differences(git: Git, from: string, to: string): Promise<Difference[]> {
  if (from === to) return [];
  const raw = await recall(git, from + to, ['diff-tree', '-r', '-z', '--no-renames', from, to]);
  return [...raw.matchAll(/:\d+ (\d+) \w+ (\w+) (\w)\0([^\0]+)\0/g)].map(
    ([, mode = '', id = '', letter, path = '']) => ({
      path,
      kind: letter === 'A' ? 'added' : letter === 'D' ? 'deleted' : 'changed',
      content: `${mode} ${id}`,
    }),
  );
}

/** One patch for each changed file that the pathspecs match. */
export async function patches(git: Git, from: string, to: string, pathspecs: string[]): Promise<string[]> {
  if (from === to) return [];
  const diff = ['diff-tree', '-p', '--no-renames', '--no-ext-diff', from, to, '--', ...pathspecs];
  return (await recall(git, diff.join(' '), ['-c', 'core.quotePath=false', ...diff]))
    .split(/^(?=diff --git )/m)
    .filter(Boolean);
}

/** Puts these files back as they were in `before`. All that differed is first saved as a patch. */
export async function undo(
  git: Git,
  trees: { before: string; after: string },
  undone: Difference[],
  patchFile: string,
): Promise<void> {
  if (undone.length === 0) return;
  if (!existsSync(patchFile)) {
    await writeBytes(
      patchFile,
      (await git.run(['diff-tree', '-p', '--binary', trees.before, trees.after])).stdout,
    );
  }
  const added = undone.filter(({ kind }) => kind === 'added').map(({ path }) => path);
  const others = undone.filter(({ kind }) => kind !== 'added').map(({ path }) => path);
  await Promise.all(added.map((path) => rm(join(git.cwd, path), { force: true })));
  await stage(git, added);
  if (others.length === 0) return;
  await git.text(
    ['restore', `--source=${trees.before}`, '--staged', '--worktree', ...fromInput],
    literally(others),
  );
}

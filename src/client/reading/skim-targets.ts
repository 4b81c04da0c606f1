import { existsSync, realpathSync, statSync } from 'node:fs';
import { stat } from 'node:fs/promises';
import { join, relative, resolve } from 'node:path';
import { glob, isDynamicPattern } from 'tinyglobby';
import { filesOfProject } from '../../adapters/agents/scratch.js';
import { gitIn } from '../../adapters/git/git.js';
import { fetchPullHead, fetchRemote } from '../../adapters/git/remote.js';
import { commitOf, openRepository } from '../../adapters/git/repository.js';
import { NOT_OURS } from '../../adapters/quality/files.js';
import { reachOf } from '../../adapters/settings.js';
import { listed, opened, outlineFiles, sourceText, type SkimFile } from '../../adapters/skim/files.js';
import { LARGEST_NEIGHBOUR } from '../../adapters/skim/neighbours.js';
import { rangeFiles } from '../../adapters/skim/range.js';
import { pathText, type Subject } from '../../adapters/skim/report.js';
import { isSourceFile } from '../../code/languages/index.js';
import { SKIM_LIMITS } from '../../code/skim/sketch.js';
import { loadConfig } from '../../formats/config.js';
import { readBytes } from '../../formats/files.js';
import { leaves, projectRoot } from '../../formats/root.js';
import { counted } from '../../model/documents.js';
import { blocked, inputError } from '../../model/errors.js';
import { inlineText, shellWord } from '../../model/untrusted.js';

export interface Target extends Subject {
  /** Whose settings name the agent. */
  root: string;
  files: SkimFile[];
}

const NAMED_IN_TITLE = 3;

/** A folder stands for the code in it. */
async function pathsNamed(cwd: string, given: string): Promise<string[]> {
  const path = resolve(cwd, given);
  const stats = existsSync(path) ? statSync(path) : undefined;
  if (stats?.isFile()) return [path];
  const found = stats?.isDirectory()
    ? (await filesOfProject(path))
        .filter(isSourceFile)
        .map((one) => join(path, one))
        .filter(existsSync)
    : !stats && isDynamicPattern(given)
      ? await glob(given, { cwd, absolute: true, ignore: NOT_OURS })
      : [];
  if (found.length > 0) return found.sort();
  throw inputError(
    `${given} ${stats ? 'holds no source code' : 'matches no file'}. Name a file, as in: specloom skim src/cart.ts`,
  );
}

export async function namedFiles(folder: string, args: string[]): Promise<Target> {
  if (!existsSync(folder)) throw inputError(`${folder} is not a folder.`);
  const [cwd, root] = [realpathSync(folder), projectRoot(folder)];
  const paths = new Set((await Promise.all(args.map((given) => pathsNamed(cwd, given)))).flat());
  const shown = (path: string) => (leaves(relative(root, path)) ? path : relative(root, path));
  const read: SkimFile[] = [];
  for (const path of paths) {
    const bytes = statSync(path).size > 2 * SKIM_LIMITS.length ? undefined : await readBytes(path);
    read.push(bytes ? opened(shown(path), bytes) : listed(shown(path), 'too-large'));
  }
  const textOf = async (path: string) => {
    const stats = await stat(join(root, path)).catch(() => undefined);
    if (!stats?.isFile() || stats.size > LARGEST_NEIGHBOUR) return undefined;
    const bytes = await readBytes(join(root, path)).catch(() => undefined);
    return bytes && sourceText(bytes);
  };
  const files = await outlineFiles(read, {
    paths: await filesOfProject(root).catch(() => []),
    texts: (some) => Promise.all(some.map(textOf)),
  });
  const names = files.map(({ path }) => path);
  return {
    mode: 'file',
    description:
      names.length > NAMED_IN_TITLE ? counted(names.length, 'file') : names.map(pathText).join(', '),
    target: names.map(pathText).join(', '),
    root,
    files,
  };
}

function likelyRange(name: string): string {
  if (!/^[^.]+$/.test(name)) return 'main..HEAD';
  return /^(?:\w+\/)?(?:main|master)$/.test(name) ? `${name}..HEAD` : `main..${shellWord(name)}`;
}

export async function gitRange(cwd: string, range: string): Promise<Target> {
  const [base = '', head = '', ...more] = range.split(/\.{2,3}/);
  if (!range.includes('..') || base === '' || more.length > 0)
    throw inputError(
      `${range} is not a range. Name both ends, as in: specloom skim branch ${likelyRange(range)}`,
    );
  const { checkout, git: main } = await openRepository(cwd);
  const git = gitIn(checkout, main.env);
  async function commitNamed(name: string) {
    const commit = await commitOf(git, name);
    if (commit === undefined)
      throw inputError(
        `${name} is no branch, tag or commit here. To see the branches, run: git branch --all`,
      );
    return commit;
  }
  const files = await rangeFiles(git, await commitNamed(base), await commitNamed(head || 'HEAD'));
  return { mode: 'branch', description: pathText(range), target: pathText(range), root: checkout, files };
}

export async function pullRequest(cwd: string, given: string): Promise<Target> {
  const number = Number(/^#?([1-9]\d{0,9})$/.exec(given)?.[1]);
  if (!number)
    throw inputError(`${given} is not the number of a pull request. Run, for example: specloom skim pr 42`);
  const repository = await openRepository(cwd);
  const { git, root } = repository;
  const { gitHubOf, hostTokenOf } = await import('../../adapters/trackers/registry.js');
  const reach = reachOf(repository, (await loadConfig(root)).config);
  const pull = await (await gitHubOf(reach)).pull(number);
  // Once merged, the base branch holds the head, and differs from it in nothing.
  const wanted = pull.merged_at && pull.merge_commit_sha ? `${pull.merge_commit_sha}^` : pull.base.sha;
  if (!(await commitOf(git, pull.head.sha))) await fetchPullHead(repository, number, hostTokenOf(reach));
  if (!(await commitOf(git, pull.head.sha))) await fetchRemote(repository, pull.head.ref, hostTokenOf(reach));
  if (!(await commitOf(git, wanted))) await fetchRemote(repository, pull.base.ref, hostTokenOf(reach));
  const [base, head] = [
    (await commitOf(git, wanted)) ?? (await commitOf(git, pull.base.sha)),
    await commitOf(git, pull.head.sha),
  ];
  if (!base || !head)
    throw blocked(
      `The commits of pull request #${number} could not be fetched. To see why, run: git fetch ${repository.remote?.name ?? 'origin'} ${shellWord(pull.base.ref)} refs/pull/${number}/head`,
    );
  const description = `PR #${number}: ${inlineText(pull.title, 200)}`;
  return { mode: 'pr', description, target: `PR #${number}`, root, files: await rangeFiles(git, base, head) };
}

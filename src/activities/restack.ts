import { join } from 'node:path';
import { stage } from '../adapters/git/changes.js';
import { withRepositoryLock } from '../adapters/git/checkout.js';
import { gitMessage, splitZero, type Git } from '../adapters/git/git.js';
import { awaitGit } from '../adapters/git/locks.js';
import { fetchPullHead, fetchRemote, latestOf } from '../adapters/git/remote.js';
import { commitOf, isAncestor, openRepository, type Repository } from '../adapters/git/repository.js';
import type { Pull } from '../adapters/trackers/github/pulls.js';
import { gitHubOf, hostTokenOf } from '../adapters/trackers/registry.js';
import { readTail } from '../formats/files.js';
import type { Restack } from '../formats/work/store.js';
import { blocked, transient } from '../model/errors.js';
import { MAX_STACK } from '../model/follow.js';
import { fault, type Finding } from '../model/findings.js';
import { pullRequestOf, type WorkRecord } from '../model/record.js';
import { checkedStatus, recordOf, type Workspace } from './workspace.js';

export const mergeSubject = ({ context }: Workspace, commit: string) =>
  `Merge commit '${commit.slice(0, 12)}' into ${context.branch}`;

/** The merged pull requests that the work is stacked on, from the nearest down. */
export async function mergedBelow(
  { reach }: Workspace,
  { base, trunk }: Pick<WorkRecord['git'], 'base' | 'trunk'>,
): Promise<Pull[]> {
  const merged: Pull[] = [];
  for (let branch = base; reach.github && trunk && branch && branch !== trunk && merged.length < MAX_STACK;) {
    const lower = await (await gitHubOf(reach)).pullOfBranch(branch);
    if (!lower?.merged_at) break;
    merged.push(lower);
    branch = lower.base.ref;
  }
  return merged;
}

async function patchId(git: Git, from: string, to: string): Promise<string> {
  const patch = await git.text(['diff-tree', '-p', '-U0', '--no-renames', '--full-index', from, to]);
  return (await git.text(['patch-id', '--stable'], { input: `${patch}\n` })).split(' ')[0] ?? '';
}

/**
 * The base as it was before a merge. After a rebase that lies further down, below the copies of the commits.
 * What is skipped here is dropped from the branch, so it has to be exactly the pull request's change.
 */
async function beforeMerge(git: Git, head: string, merge: string): Promise<string> {
  const count = await git.text(['rev-list', '--count', '--no-merges', head, '--not', merge]);
  const [deeper, fork] = await Promise.all([
    commitOf(git, `${merge}~${count}`),
    git.text(['merge-base', head, merge]),
  ]);
  const isRebase = deeper && (await patchId(git, deeper, merge)) === (await patchId(git, fork, head));
  return isRebase ? deeper : git.text(['rev-parse', `${merge}^`]);
}

/**
 * A squash holds the same change as the commits that this branch already has, so merging it would conflict for
 * no reason. With both sides of it merged first, it brings nothing new, and counts as held.
 */
async function stepsOver(
  repository: Repository,
  { reach }: Workspace,
  lower: Pull,
): Promise<Restack['steps']> {
  const { git } = repository;
  const [head, merge] = [lower.head.sha, lower.merge_commit_sha];
  if (!(await commitOf(git, head))) await fetchPullHead(repository, lower.number, hostTokenOf(reach));
  if (!merge || !(await commitOf(git, merge)) || !(await commitOf(git, head)))
    throw transient(`The commits of the merged pull request #${lower.number} could not be fetched.`);
  if (await isAncestor(git, head, merge)) return [{ commit: merge, held: false }];
  return [
    { commit: head, held: false },
    { commit: await beforeMerge(git, head, merge), held: false },
    { commit: merge, held: true },
  ];
}

/**
 * Notes the merges that the branch needs, and says whether there are any. Those over a merged base always count;
 * `sync` adds what others pushed to the branch, and `catch-up` also the tip of a base that has only moved on.
 */
export async function planRestack(
  workspace: Workspace,
  why: 'if-merged' | 'sync' | 'catch-up',
): Promise<boolean> {
  const { home, ref, env, store, context, git, reach } = workspace;
  if (await store.restack.read()) return true;
  const record = await recordOf(workspace);
  const merged = await mergedBelow(workspace, record.git);
  if (why === 'if-merged' && merged.length === 0) return false;

  const repository = await openRepository(ref.repo, env);
  const unfetched = await withRepositoryLock({ home, repository }, () =>
    fetchRemote(repository, undefined, hostTokenOf(reach)),
  );
  if (unfetched) throw transient(`Could not fetch: ${unfetched}`);
  const base = merged.at(-1)?.base.ref ?? context.base;
  const [baseCommit, pushed] = await Promise.all([
    latestOf(repository, base),
    latestOf(repository, context.branch),
  ]);
  if (!baseCommit)
    throw blocked(
      `The base branch ${base} is gone. Push it again, or name another as git.base in the work's record.`,
    );
  const steps = pushed ? [{ commit: pushed, held: false }] : [];
  for (const lower of merged) steps.push(...(await stepsOver(repository, workspace, lower)));
  if (merged.length > 0 || why === 'catch-up') steps.push({ commit: baseCommit, held: false });

  const had = await Promise.all(steps.map(({ commit }) => isAncestor(git, commit, 'HEAD')));
  if (merged.length === 0 && had.every(Boolean)) return false;
  const pr = pullRequestOf(record);
  if (pr && merged.length > 0) {
    const github = await gitHubOf(reach);
    const { state, base: present } = await github.pull(pr.number);
    if (state === 'open' && merged.some(({ head }) => head.ref === present.ref))
      await github.retarget(pr.number, base);
  }
  await store.restack.write({ steps, base, baseCommit });
  return true;
}

/** Takes back a merge of ours that a crash cut short. A person's own is left alone. */
export async function abortCutMerge({ store, git, context }: Workspace): Promise<void> {
  const restack = await store.restack.read();
  if (!restack) return;
  await awaitGit(({ commandLine }) => commandLine.includes(`' into ${context.branch}`), context.worktree);
  const merging = (await readTail(join(context.gitDir, 'MERGE_HEAD'), 200)).trim();
  if (restack.steps.some(({ commit }) => commit === merging)) await git.text(['merge', '--abort']);
}

const conflictIn = (path: string, message: string) => fault(`conflict ${path}`, message, { file: path });

export type Merged = { commit: string; conflicts: Finding[] } | { base: string; baseCommit: string };

/** Makes the planned merges, up to the first conflict. That is left as uncommitted changes with their markers. */
export async function ensureMerged(workspace: Workspace): Promise<Merged> {
  const { store, git, context, settings, isOwn } = workspace;
  await abortCutMerge(workspace);
  const restack = await store.restack.require();
  const conflicted = (commit: string, paths: string[]) => ({
    commit,
    conflicts: paths.slice(0, 100).map((path) => conflictIn(path, 'Both sides changed this file.')),
  });
  for (const { commit, held } of restack.steps) {
    if (await isAncestor(git, commit, 'HEAD')) continue;
    const dirty = (await checkedStatus(workspace)).changes.find(({ path }) => isOwn(path));
    if (dirty && restack.conflict?.commit === commit) return conflicted(commit, restack.conflict.paths);
    if (dirty)
      throw blocked(
        `${context.worktree} has uncommitted changes (${dirty.path}), so nothing can be merged. Commit or discard them.`,
      );
    const result = await git.run(
      [
        'merge',
        '--quiet',
        '--ff',
        '--commit',
        '--no-squash',
        ...(held ? ['--strategy=ours'] : []),
        '-m',
        mergeSubject(workspace, commit),
        commit,
      ],
      { timeoutMs: settings.config.limits.check_minutes * 60_000 },
    );
    if (result.exitCode === 0) continue;
    const paths = splitZero(await git.text(['diff', '--name-only', '-z', '--diff-filter=U']));
    if (paths.length === 0) {
      await abortCutMerge(workspace);
      throw blocked(`git merge failed in ${context.worktree}: ${gitMessage(result)}`);
    }
    await store.restack.write({ ...restack, conflict: { commit, paths } });
    await stage(git, paths);
    await git.text(['merge', '--quit']);
    return conflicted(commit, paths);
  }
  const { base } = restack;
  const baseCommit = await git.text(['merge-base', 'HEAD', restack.baseCommit]);
  await store.context.write({
    ...context,
    base,
    baseCommit,
    trunk: context.trunk === base ? undefined : context.trunk,
    // The base may have brought other dependencies.
    ready: context.worktree === workspace.ref.repo,
  });
  return { base, baseCommit };
}

export async function markersLeft({ store, context }: Workspace): Promise<Finding[]> {
  const paths = (await store.restack.read())?.conflict?.paths ?? [];
  const texts = await Promise.all(
    paths.map((path) => readTail(join(context.worktree, path), 16 << 20).catch(() => '')),
  );
  return paths
    .filter((_, at) => /^(<{7}|>{7}) /m.test(texts[at] ?? ''))
    .slice(0, 100)
    .map((path) => conflictIn(path, 'Conflict markers are left.'));
}

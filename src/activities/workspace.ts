import { existsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { LRUCache } from 'lru-cache';
import { readStatus, unfinishedOperation, type Status } from '../adapters/git/changes.js';
import { gitIn, type Git } from '../adapters/git/git.js';
import { clearStaleLocks } from '../adapters/git/locks.js';
import { openRepository, type Repository } from '../adapters/git/repository.js';
import { noteLoginsIn } from '../adapters/processes/secrets.js';
import { readSettings } from '../adapters/settings.js';
import type { Reach } from '../adapters/trackers/registry.js';
import { readTail } from '../formats/files.js';
import { environmentOf, isRegistered } from '../formats/host.js';
import { checkoutsOf } from '../formats/root.js';
import { folderOf, recordPath } from '../formats/work/layout.js';
import { readRecord } from '../formats/work/records.js';
import {
  isAmong,
  workStore,
  type Settings,
  type WorkContext,
  type WorkStore,
} from '../formats/work/store.js';
import { blocked, inputError } from '../model/errors.js';
import type { WorkRef } from '../model/progress.js';
import type { WorkRecord } from '../model/record.js';

/** Everything on this machine that a `WorkRef` stands for. */
export interface Workspace {
  home: string;
  ref: WorkRef;
  store: WorkStore;
  context: WorkContext;
  settings: Settings;
  env: NodeJS.ProcessEnv;
  reach: Reach;
  /** In the worktree. */
  git: Git;
  signal: AbortSignal;
  /** Whether a file may be committed. */
  isOwn: (path: string) => boolean;
  /** Whether it is also outside the work's documents. */
  isCode: (path: string) => boolean;
}

/** Makes an activity whose first argument is a `WorkRef`. */
export type OnWork = <Args extends unknown[], Result>(
  action: (workspace: Workspace, ...args: Args) => Promise<Result>,
) => (ref: WorkRef, ...args: Args) => Promise<Result>;

export async function openWorkspace(home: string, ref: WorkRef, signal: AbortSignal): Promise<Workspace> {
  const store = workStore(home, ref.repo, ref.id, ref.flow);
  const [context, settings, env] = await Promise.all([
    store.context.require(),
    store.settings(ref.settings),
    environmentOf(home, ref.repo),
  ]);
  noteLoginsIn(await readTail(join(context.commonDir, 'config'), Infinity));
  const isDocument = (path: string) => isAmong(context.documents ?? [`${folderOf(ref.id)}/`], path);
  const isCode = (path: string) => !isDocument(path) && !isAmong(context.excluded, path);
  return {
    home,
    ref,
    store,
    context,
    settings,
    env,
    reach: { root: ref.repo, github: settings.github, jira: settings.config.jira, env },
    git: gitIn(context.worktree, env),
    signal,
    isOwn: (path) => isDocument(path) || isCode(path),
    isCode,
  };
}

/** A work by its id alone, under the settings that it last ran with. */
export async function workspaceOf(
  home: string,
  repo: string,
  id: string,
  signal: AbortSignal,
): Promise<Workspace> {
  const store = workStore(home, repo, id);
  const context = await store.context.read();
  if (!context) throw inputError(`${id} is not checked out here. Run: specloom restore ${id}`);
  const settings =
    context.settings ?? (await store.freeze(await readSettings(await registeredRepository(home, repo))));
  return openWorkspace(home, { repo, id, settings }, signal);
}

/** A repository stays as it was found for as long as its git config does. */
const found = new LRUCache<string, { repository: Repository; configTime: number | undefined }>({
  max: 50,
  ttl: 60_000,
});
const configTimeOf = ({ commonDir }: Repository) =>
  statSync(join(commonDir, 'config'), { throwIfNoEntry: false })?.mtimeMs;

const unregistered = (root: string) =>
  inputError(`repo: ${root} is not registered on this worker's machine. Run: specloom -C ${root} status all`);

/**
 * A worker serves only the repositories in which a specloom command has run on its machine. It does not run git in
 * another, whose config could name programs, or name a registered checkout as its own.
 */
export async function registeredRepository(home: string, folder: string): Promise<Repository> {
  let known = found.get(folder);
  if (!known || known.configTime !== configTimeOf(known.repository)) {
    const checkouts = checkoutsOf(folder);
    if (checkouts.length === 0)
      throw inputError(
        `repo: ${folder} is not in a git repository on this worker's machine. Name one that is.`,
      );
    if (!checkouts.some((one) => isRegistered(home, one))) throw unregistered(checkouts.at(-1) ?? folder);
    const repository = await openRepository(folder, await environmentOf(home, folder));
    found.set(folder, (known = { repository, configTime: configTimeOf(repository) }));
  }
  const { root } = known.repository;
  if (!isRegistered(home, root)) throw unregistered(root);
  return { ...known.repository, git: gitIn(root, await environmentOf(home, root)) };
}

export function requireWorktree({ context }: Workspace): void {
  if (existsSync(context.gitDir) && existsSync(context.worktree)) return;
  throw blocked(`The worktree ${context.worktree} is gone. Run: specloom restore ${context.id}`);
}

export async function recordOf(workspace: Workspace): Promise<WorkRecord> {
  const { worktree, id } = workspace.context;
  const record = await readRecord(worktree, id);
  if (record) return record;
  await checkedStatus(workspace);
  throw blocked(
    `${join(worktree, recordPath(id))} is missing. Run: git -C ${worktree} restore ${recordPath(id)}`,
  );
}

/** The status of a worktree that is in no half-done git operation, on whichever branch. */
export async function settledStatus(workspace: Workspace): Promise<Status> {
  requireWorktree(workspace);
  const { gitDir, commonDir, branch, worktree } = workspace.context;
  const locks = [
    join(gitDir, 'index.lock'),
    join(gitDir, 'HEAD.lock'),
    join(commonDir, `refs/heads/${branch}.lock`),
  ];
  await clearStaleLocks(locks, worktree);
  const status = await readStatus(workspace.git);
  const operation = unfinishedOperation(gitDir);
  if (operation) {
    throw blocked(
      `The worktree is in the middle of a ${operation}. Finish it, or run: git -C ${worktree} ${operation} --abort`,
    );
  }
  if (status.conflicted)
    throw blocked(`The worktree has unresolved conflicts. See: git -C ${worktree} status`);
  return status;
}

export const offBranch = ({ context }: Workspace, { branch }: Status) =>
  blocked(
    `The worktree is on ${branch ?? 'a detached HEAD'}, not on ${context.branch}. Run: git -C ${context.worktree} switch ${context.branch}`,
  );

/** The guard before every agent run, check, commit and push. */
export async function checkedStatus(workspace: Workspace): Promise<Status> {
  const status = await settledStatus(workspace);
  if (status.branch !== workspace.context.branch) throw offBranch(workspace, status);
  return status;
}

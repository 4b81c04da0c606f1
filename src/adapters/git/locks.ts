import { existsSync, statSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { transient } from '../../model/errors.js';
import { runningProcesses, type RunningProcess } from '../processes/identity.js';
import type { Git } from './git.js';

const PATIENCE_MS = 60_000;
const TRACKING_LOCK_MS = 5000;

/** Waits for git commands that outlived their worker, or that a person is running. */
export async function awaitGit(matches: (process: RunningProcess) => boolean, place: string): Promise<void> {
  const isGit = (process: RunningProcess) =>
    /^(\S*\/)?git(-\S+)? /.test(process.commandLine) && matches(process);
  const deadline = Date.now() + PATIENCE_MS;
  while ((await runningProcesses()).some(isGit)) {
    await sleep(100);
    if (Date.now() > deadline) throw transient(`Another git command is still running in ${place}.`);
  }
}

/** Removes the lock files that a killed git left behind, once no git runs in the folder. */
export async function clearStaleLocks(locks: string[], folder: string): Promise<void> {
  if (!locks.some((lock) => existsSync(lock))) return;
  await awaitGit(({ cwd }) => cwd === undefined || `${cwd}/`.startsWith(`${folder}/`), folder);
  await Promise.all(locks.map((lock) => rm(lock, { force: true })));
}

/**
 * Frees the remote-tracking refs that a fetch or a push found locked, and says whether there were any.
 * Any worktree's git may hold one, but only for a moment, so one that stays is a killed git's.
 */
export async function freeTrackingRefs(git: Git, stderr: string): Promise<boolean> {
  // The remote can write here too, and must not lead out of the folder.
  const refs = [...stderr.matchAll(/cannot lock ref '(refs\/remotes\/\S+)': .*File exists/g)]
    .map(([, ref = '']) => ref)
    .filter((ref) => !ref.includes('..'));
  if (refs.length === 0) return false;
  const commonDir = resolve(git.cwd, await git.text(['rev-parse', '--git-common-dir']));
  const locks = refs.map((ref) => resolve(commonDir, `${ref}.lock`));
  const madeAt = (lock: string) => statSync(lock, { throwIfNoEntry: false })?.mtimeMs;
  await Promise.all(
    locks.map(async (lock) => {
      const made = madeAt(lock);
      if (made === undefined) return;
      const end = Math.min(made, Date.now()) + TRACKING_LOCK_MS;
      while (madeAt(lock) === made && Date.now() < end) await sleep(100);
      if (madeAt(lock) === made) await rm(lock, { force: true });
    }),
  );
  return true;
}

import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { isAmong, type WorkContext } from '../../formats/work/store.js';
import { readStatus, snapshot } from './changes.js';
import { gitIn } from './git.js';
import { clearStaleLocks } from './locks.js';
import { commitOf, isAncestor, type Repository } from './repository.js';

/**
 * Moves a branch and its worktree to the remote's tip. What only this machine had, committed or not,
 * is first kept under a ref of its own, which is returned. Callers hold the repository's lock.
 */
export async function resetToRemote(
  { git, remote, root }: Repository,
  branch: string,
  context: WorkContext | undefined,
): Promise<string | undefined> {
  const [own, theirs] = await Promise.all([
    commitOf(git, `refs/heads/${branch}`),
    remote && commitOf(git, `refs/remotes/${remote.name}/${branch}`),
  ]);
  if (own === undefined || theirs === undefined) return undefined;
  const tree = context && context.worktree !== root && existsSync(context.worktree) ? context : undefined;
  const here = tree && gitIn(tree.worktree, git.env);
  let last = own;
  if (here) {
    await clearStaleLocks([join(tree.gitDir, 'index.lock')], tree.worktree);
    const status = await readStatus(here);
    const files = await snapshot(here, status, (path) => !isAmong(tree.excluded, path));
    if (files !== status.head)
      last = await here.text(['commit-tree', '-p', own, '-m', 'Uncommitted changes', files]);
  }
  const kept = (await isAncestor(git, last, theirs))
    ? undefined
    : `refs/specloom/unpushed/${branch}/${last.slice(0, 8)}`;
  if (kept) await git.text(['update-ref', kept, last]);
  await (here
    ? here.text(['reset', '--quiet', '--hard', theirs])
    : git.text(['branch', '--force', branch, theirs]));
  return kept;
}

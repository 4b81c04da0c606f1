import { WORKS_FOLDER } from '../../formats/work/layout.js';
import { isAmong } from '../../formats/work/store.js';
import { readStatus } from './changes.js';
import { splitZero, type Git } from './git.js';
import { isAncestor } from './repository.js';

const isCode = (path: string) => !path.startsWith(`${WORKS_FOLDER}/`);

/** What is not here to compare, such as a commit that was never fetched, counts as different. */
async function differs(git: Git, command: string[]): Promise<boolean> {
  const [name = '', ...rest] = command;
  const paths = await git.optional([name, '-r', '-z', '--name-only', '--no-renames', ...rest, '--']);
  return paths === undefined || splitZero(paths).some(isCode);
}

/** Whether `tip` has gone on to other code than `checked`. One that only lags behind has not. */
export const hasMovedOn = async (git: Git, checked: string, tip: string) =>
  (await differs(git, ['diff-tree', checked, tip])) && !(await isAncestor(git, tip, checked));

interface Places {
  git: Git;
  branch: string;
  worktree: Git | undefined;
  /** Files and folders of the worktree that are never committed. */
  excluded: string[];
}

/** Looks at the worktree, the branch and the remotes' copies of it, and stages nothing: a work may be running. */
export async function codeChangedSince(checked: string, { git, branch, worktree, excluded }: Places) {
  const status = worktree && (await readStatus(worktree));
  const isOnBranch = worktree !== undefined && status?.branch === branch;
  if (isOnBranch) {
    const counts = (path: string) => isCode(path) && !isAmong(excluded, path);
    if (status.changes.some(({ path, unstaged }) => unstaged && counts(path))) return true;
    if (await differs(worktree, ['diff-index', '--cached', checked])) return true;
  }
  const own = `refs/heads/${branch}`;
  const refs = await git.text(['for-each-ref', '--format=%(refname)', own, `refs/remotes/*/${branch}`]);
  for (const ref of refs.split('\n').filter(Boolean)) {
    const changed =
      ref === own
        ? !isOnBranch && (await differs(git, ['diff-tree', checked, ref]))
        : !(isOnBranch && (await isAncestor(git, ref, own))) && (await hasMovedOn(git, checked, ref));
    if (changed) return true;
  }
  return false;
}

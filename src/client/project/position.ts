import { loopIdOf } from '../../adapters/tasks/loop-id.js';
import { checkoutOf, isUnderWay } from '../../adapters/memory/handoff.js';
import { commitOf, isAncestor } from '../../adapters/git/repository.js';
import { gitIn } from '../../adapters/git/git.js';
import { findSources, sourceAt } from '../../adapters/tasks/registry.js';
import type { TaskSource } from '../../adapters/tasks/source.js';
import { specloomHome } from '../../formats/home.js';
import { storedFlows } from '../../formats/journal.js';
import type { Handoff } from '../../formats/memory/handoff.js';
import type { TaskEntry } from '../../model/task.js';
import { some } from '../../model/untrusted.js';
import { hasEnded } from '../../model/work.js';
import type { Invocation } from '../invocation.js';
import { rootOf } from '../root.js';
import { connect } from '../session.js';

export const isLeft = ({ done, status }: TaskEntry) => !done && status !== 'superseded';

export async function namedSource(invocation: Invocation): Promise<TaskSource | undefined> {
  const [named] = invocation.args;
  return named === undefined ? undefined : sourceAt(rootOf(invocation), invocation.cwd, named);
}

/** The task loops that are running, or only that of `source`. With none on record, no server is started. */
export async function runningLoops(invocation: Invocation, source: TaskSource | undefined) {
  const root = rootOf(invocation);
  const open = (await storedFlows(specloomHome(), root)).flatMap((flow) =>
    !hasEnded(flow) && flow.id?.startsWith('loop-') && (!source || flow.id === loopIdOf(source))
      ? [flow.id]
      : [],
  );
  if (open.length === 0) return [];
  const client = await connect(invocation);
  const found = await Promise.all(
    open.map(async (id) => ({ id, handle: await client.runningFlow(root, id) })),
  );
  return found.flatMap(({ id, handle }) => (handle ? [{ id, handle }] : []));
}

/** The feature that is being worked on: the one that the hints name, unless it is finished and another is under way. */
export async function currentSource(root: string, hints: (string | undefined)[]) {
  const all = await Promise.all(
    (await findSources(root)).map(async (source) => ({ source, tasks: (await source.read()).tasks })),
  );
  const open = all.filter(({ tasks }) => tasks.some(isLeft));
  const namedIn = (hint = '') => {
    const byPath = all.filter(({ source }) => hint.includes(`\`${source.path}\``));
    const words = hint.toLowerCase().split(/[^\p{L}\p{N}_-]+/u);
    const named =
      byPath.length > 0 ? byPath : all.filter(({ source }) => words.includes(source.name.toLowerCase()));
    return named.toSorted((one, other) => Number(open.includes(other)) - Number(open.includes(one)))[0];
  };
  const only = (some: typeof all) => (some.length === 1 ? some[0] : undefined);
  const hinted = hints.map(namedIn).find(Boolean);
  const underWay = only(open.filter(({ tasks }) => tasks.some(isUnderWay)));
  const found = hinted && open.includes(hinted) ? hinted : (underWay ?? hinted ?? only(open));
  return { source: found?.source, unfinished: open.map(({ source }) => source) };
}

async function commitMismatch(root: string, commit: string): Promise<string | false> {
  const git = gitIn(root);
  const found = await commitOf(git, commit);
  if (found === undefined)
    return `The handoff's commit ${commit} is not in this clone. Fetch it, or its work will be done again.`;
  if (!(await isAncestor(git, found, 'HEAD'))) return `The handoff's commit ${commit} is not on this branch.`;
  const since = await git.text([
    'rev-list',
    '--count',
    `${found}..HEAD`,
    '--',
    '.',
    ':(exclude,icase).specs/HANDOFF.md',
    ':(exclude,icase).specs/*STATE.md',
  ]);
  return since !== '0' && `Commits since the handoff: ${since}.`;
}

/** Where the handoff, the task files and git tell different stories. */
export async function mismatchesOf(
  root: string,
  handoff: Handoff | undefined,
  tasks: TaskEntry[],
): Promise<string[]> {
  const checkout = await checkoutOf(root);
  const { branch, commit, uncommitted = [], completed = [], task, hasMore } = handoff ?? {};
  const reopened = tasks.filter((one) => isLeft(one) && completed.includes(one.id)).map(({ id }) => id);
  const ofTasks = [
    reopened.length > 0 && `Completed in the handoff, but not in the task files: ${some(reopened, 8)}`,
    tasks.some(({ id, done }) => done && id === task) &&
      `${task ?? ''} has been completed since the handoff.`,
  ];
  if (!checkout) return [...ofTasks, 'This is not a git repository.'].filter((line) => line !== false);
  const gone = uncommitted.filter((path) => !checkout.uncommitted.includes(path));
  const more = hasMore ? [] : checkout.uncommitted.filter((path) => !uncommitted.includes(path));
  return [
    branch !== undefined &&
      branch !== checkout.branch &&
      `The handoff was on the branch ${branch}, and this is ${checkout.branch}.`,
    commit !== undefined && (await commitMismatch(root, commit)),
    gone.length > 0 && `Uncommitted at the handoff, and since committed or left behind: ${some(gone, 8)}`,
    more.length > 0 && `Uncommitted, and not in a handoff: ${some(more, 8)}`,
    ...ofTasks,
  ].filter((line) => line !== false);
}

import { join } from 'node:path';
import { z } from 'zod';
import { snapshot } from '../../adapters/git/changes.js';
import { sourceAt } from '../../adapters/tasks/registry.js';
import type { Author, TaskList, TaskSource } from '../../adapters/tasks/source.js';
import { jsonFile } from '../../formats/json.js';
import { blocked } from '../../model/errors.js';
import { loopInput, type LoopInput } from '../../model/loop.js';
import type { TaskEntry } from '../../model/task.js';
import { changedCode } from '../diffs.js';
import { checkedStatus, type Workspace } from '../workspace.js';

const scopeSchema = z.object({ input: loopInput, defaultAgent: z.string().nullable() });

/** The trees that tell one task's work from all else. They hold for as long as `head` is the last commit. */
const beginningsSchema = z.record(
  z.string(),
  z.object({
    head: z.string(),
    base: z.string(),
    red: z.string().optional(),
    reviewed: z.string().optional(),
  }),
);

export const loopFiles = (folder: string) => ({
  scope: jsonFile(join(folder, 'loop.json'), scopeSchema),
  beginnings: jsonFile(join(folder, 'beginnings.json'), beginningsSchema),
});

/** A loop's workspace, with its tasks as they are on disk now. */
export interface Desk extends Workspace, TaskList {
  root: string;
  source: TaskSource;
  input: LoopInput;
  defaultAgent: string | null;
}

export async function openDesk(workspace: Workspace): Promise<Desk> {
  const root = workspace.ref.repo;
  const scope = await loopFiles(workspace.store.folder).scope.require();
  const source = await sourceAt(root, root, scope.input.source);
  return { ...workspace, root, source, ...scope, ...(await source.read()) };
}

/** The one in hand, if none is named. */
export function taskAt({ tasks, problems, context, source }: Desk, id = context.task?.id ?? ''): TaskEntry {
  const task = tasks.find((one) => one.id === id);
  if (task) return task;
  const why = problems.find(({ ids }) => ids.includes(id))?.message ?? 'Put it back, or stop the loop.';
  throw blocked(`${id} cannot be read in ${source.path}. ${why}`);
}

export async function beginningOf({ store, context }: Workspace, id = context.task?.id ?? '') {
  return (await loopFiles(store.folder).beginnings.read())?.[id];
}

export async function noteBeginning(
  { store }: Workspace,
  id: string,
  change: (
    earlier: z.infer<typeof beginningsSchema>[string] | undefined,
  ) => z.infer<typeof beginningsSchema>[string] | undefined,
): Promise<void> {
  const { beginnings } = loopFiles(store.folder);
  const { [id]: earlier, ...others } = (await beginnings.read()) ?? {};
  const now = change(earlier);
  await beginnings.write(now ? { ...others, [id]: now } : others);
}

/** The code that differs between the task's beginning and this tree. */
export const changedFiles = (workspace: Workspace, tree: string) =>
  changedCode(workspace, workspace.context.baseCommit, tree);

export const loopAs = ({ ref }: Workspace, key: string, why: string): Author => ({ by: ref.id, why, key });

export const treeNow = async (desk: Workspace) => snapshot(desk.git, await checkedStatus(desk), desk.isOwn);

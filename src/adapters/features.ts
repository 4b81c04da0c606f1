import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { designOf, findFeature, textOf } from '../formats/features/folders.js';
import { checksOf, sizeOf } from '../formats/features/spec.js';
import { inputError } from '../model/errors.js';
import { commandOn, type Feature, type Needs, type TaskName } from '../model/feature.js';
import { isFinished } from '../model/task-rules.js';
import type { TaskEntry } from '../model/task.js';
import { isBuilt, syncContext } from './knowledge/sync.js';
import { taskIn } from './tasks/open.js';
import { findTask, sourceAt } from './tasks/registry.js';

export const sourceOf = (root: string, { folder }: Feature) => sourceAt(root, root, folder);

export const tasksOf = async (root: string, feature: Feature): Promise<TaskEntry[]> =>
  (await (await sourceOf(root, feature)).read()).tasks;

/** Finds a feature, and refuses it unless it has what a command needs. */
export async function featureAt(root: string, cwd: string, given: string, needs: Needs = {}) {
  const feature = await findFeature(root, given, cwd);
  const [spec, design] = [await textOf(root, feature.spec), await designOf(root, feature)];
  const list = await (await sourceOf(root, feature)).read();
  if (needs.no === 'design' && existsSync(join(root, design)))
    throw inputError(`${design} exists, and is never overwritten. Edit it, or remove it and run this again.`);
  if (
    needs.no === 'tasks' &&
    list.tasks.length + list.problems.filter(({ ids }) => ids.length > 0).length > 0
  )
    throw inputError(
      `${feature.folder} already has tasks. To change them, use "specloom task add", or run: ${commandOn('feature sync', feature)}`,
    );
  if (needs.criteria && !checksOf(spec).some(({ kind }) => kind === 'criterion'))
    throw inputError(`${feature.spec} lists no acceptance criteria, so nothing can be checked. Add them.`);
  if (needs.task !== undefined) taskIn(list, needs.task, feature.folder);
  const named =
    needs.finishedTask === undefined ? undefined : taskIn(list, needs.finishedTask, feature.folder);
  if (named && !isBuilt(named))
    throw inputError(`${named.id} is ${named.status}, so there is no work of it to compare.`);
  const finished = (named ? [named] : list.tasks.filter(isBuilt)).map(({ id }) => id);
  return { feature, design, finished, size: sizeOf(spec) };
}

/** A malformed task is not known to be finished. */
export async function unfinishedOf(root: string, feature: Feature): Promise<string[]> {
  const { tasks, problems } = await (await sourceOf(root, feature)).read();
  const open = tasks.filter(({ status, optional }) => !optional && !isFinished(status));
  return [...new Set([...open.map(({ id }) => id), ...problems.flatMap(({ ids }) => ids)])];
}

export async function taskToSplit(root: string, cwd: string, name: TaskName) {
  const { source, task } = await findTask(root, cwd, name.task, name.spec);
  if (isFinished(task.status))
    throw inputError(`${task.id} is ${task.status}, so there is nothing left to split.`);
  return { source, task };
}

export interface ContextOptions {
  task?: string | undefined;
  updateKgOnly?: boolean | undefined;
  dryRun?: boolean | undefined;
}

export async function syncContextOf(
  root: string,
  feature: Feature,
  { task, updateKgOnly, dryRun }: ContextOptions,
) {
  const synced = await syncContext(root, await sourceOf(root, feature), {
    task,
    dryRun,
    graphOnly: updateKgOnly,
  });
  return {
    ...synced,
    recorded: synced.recorded.map(({ file, symbols }) => `${file} (${symbols.join(' ')})`),
  };
}

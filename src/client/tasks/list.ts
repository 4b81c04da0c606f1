import { realpathSync } from 'node:fs';
import { z } from 'zod';
import { findSources, pathIn, sourcesAt } from '../../adapters/tasks/registry.js';
import type { TaskList, TaskSource } from '../../adapters/tasks/source.js';
import { effectiveDependencies } from '../../model/task-rules.js';
import { TASK_STATUSES, type TaskEntry } from '../../model/task.js';
import { clip } from '../../model/untrusted.js';
import { EXIT, optionsOf, type Handler } from '../invocation.js';
import { columns } from '../render.js';
import { rootOf } from '../root.js';
import { commaList, statusFlag, summaryOf } from './task-options.js';

const flags = z.object({
  spec: z.string().optional(),
  status: commaList.pipe(z.array(statusFlag)).optional(),
  ready: z.boolean().optional(),
});

function readyIn({ tasks, problems }: TaskList): (task: TaskEntry) => boolean {
  const needs = effectiveDependencies(tasks);
  const done = new Set(tasks.filter((task) => task.done).map(({ id }) => id));
  const faulty = new Set(problems.flatMap(({ ids }) => ids));
  return ({ id, status }) =>
    !done.has(id) &&
    !faulty.has(id) &&
    status !== 'blocked' &&
    (needs.get(id) ?? []).every((one) => done.has(one));
}

function describeSource(source: TaskSource, all: TaskEntry[], shown: TaskEntry[]): string {
  const counts = TASK_STATUSES.flatMap((status) => {
    const count = all.filter((task) => task.status === status).length;
    return count > 0 ? [`${count} ${status}`] : [];
  });
  const rows = shown.map(({ id, status, optional, title, dependencies, external }) => {
    const after = [...dependencies, ...external].join(', ');
    return [id, status, clip(title, 60) + (optional ? ' (optional)' : ''), after && `after ${after}`];
  });
  return `${source.path}: ${counts.join(', ') || 'no tasks'}\n${columns(rows, '  ')}`.trimEnd();
}

export const list: Handler = async (invocation) => {
  const { spec, status, ready } = optionsOf(invocation, flags);
  const [root, given] = [rootOf(invocation), invocation.args[0] ?? spec];
  const cwd = realpathSync(invocation.cwd);
  const sources = given === undefined ? await findSources(root) : await sourcesAt(root, cwd, given);
  const path = given === undefined ? undefined : pathIn(root, cwd, given);
  const lists = await Promise.all(
    sources.map(async (source) => {
      const read = await source.read();
      const isReady = ready ? readyIn(read) : () => true;
      const isOneFile = source.format === 'folder' && read.tasks.some(({ file }) => file === path);
      const shown = read.tasks.filter(
        (task) =>
          (status?.includes(task.status) ?? true) && isReady(task) && (!isOneFile || task.file === path),
      );
      return { source, shown, ...read };
    }),
  );
  const problems = lists.flatMap((one) => one.problems);
  const blocks = lists
    .filter(({ shown }) => shown.length > 0 || given !== undefined)
    .map(({ source, tasks, shown }) => describeSource(source, tasks, shown));
  const nothing =
    status || ready
      ? 'No task fits.'
      : 'There are no tasks. To plan some, run: specloom feature new "<idea>"';
  const faults = problems.map(({ file, message }) => `problem: ${file}: ${message}`).join('\n');
  invocation.result(
    { tasks: lists.flatMap(({ source, shown }) => shown.map((task) => summaryOf(source, task))), problems },
    [...blocks, faults].filter(Boolean).join('\n\n') || nothing,
  );
  return problems.length > 0 ? EXIT.failed : EXIT.done;
};

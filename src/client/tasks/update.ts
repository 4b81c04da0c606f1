import { z } from 'zod';
import { taskIn } from '../../adapters/tasks/open.js';
import { findTask, pathIn } from '../../adapters/tasks/registry.js';
import { inputError } from '../../model/errors.js';
import { moveRefusal } from '../../model/task-rules.js';
import type { TaskEntry, TaskStatus } from '../../model/task.js';
import { EXIT, optionsOf, type ExitCode, type Handler, type Invocation } from '../invocation.js';
import { rootOf } from '../root.js';
import {
  agentNamed,
  sharedFlags,
  sourceMeant,
  statusFlag,
  summaryOf,
  warnOfSuperseded,
} from './task-options.js';

const flag = z.boolean().optional();
const flags = z.object({
  ...sharedFlags,
  status: statusFlag.optional(),
  unblock: flag,
  title: z.string().optional(),
  required: flag,
  index: flag,
});

function refusalOf(task: TaskEntry, status: TaskStatus, isUnblocking: boolean): string | undefined {
  if (isUnblocking && task.status !== 'blocked') return `It is ${task.status}, not blocked.`;
  return moveRefusal(task.status, status);
}

/** The argument of `--index` alone is a source, or one of its tasks. */
async function reindex(invocation: Invocation, root: string, spec: string | undefined): Promise<ExitCode> {
  const { cwd, args } = invocation;
  const [name] = args;
  const isTask = name !== undefined && !pathIn(root, cwd, name) && /^T(?:ASK)?-?\d|^TASKS\./i.test(name);
  const source = isTask
    ? (await findTask(root, cwd, name, spec)).source
    : await sourceMeant(root, cwd, spec ?? name);
  await source.reindex();
  const { tasks, problems } = await source.read();
  const faults = problems.map(({ file, message }) => `\nproblem: ${file}: ${message}`).join('');
  invocation.result(
    { source: source.path, tasks: tasks.map((task) => summaryOf(source, task)), problems },
    `${source.path} is up to date with its tasks.${faults}`,
  );
  return problems.length > 0 ? EXIT.failed : EXIT.done;
}

export const update: Handler = async (invocation) => {
  const given = optionsOf(invocation, flags);
  const [root, [name]] = [rootOf(invocation), invocation.args];
  if (given.optional && given.required) throw inputError('Give --optional or --required, not both.');
  if (given.unblock && given.status) throw inputError('Give --unblock or --status, not both.');
  const change = {
    status: given.unblock ? 'in_progress' : given.status,
    title: given.title,
    dependencies: given.dependsOn,
    agent: await agentNamed(root, given.agent),
    optional: given.required ? false : given.optional,
  };
  if (Object.values(change).every((value) => value === undefined)) {
    if (given.index) return reindex(invocation, root, given.spec);
    throw inputError(
      'Say what to change: --status, --unblock, --title, --depends-on, --agent, --optional, --required or --index.',
    );
  }
  if (name === undefined) throw inputError('Name the task, by its id or its file.');
  const { source, task: was } = await findTask(root, invocation.cwd, name, given.spec);
  const refusal = change.status && refusalOf(was, change.status, given.unblock === true);
  if (refusal) throw inputError(`${was.id}: ${refusal}`);
  await source.update(was.id, change, { by: 'task update', why: given.reason });
  if (given.index) await source.reindex();
  const list = await source.read();
  const task = taskIn(list, was.id, source.path);
  if (change.dependencies) warnOfSuperseded(invocation, task, list.tasks);
  const changed = (['status', 'title', 'dependencies', 'agent', 'optional'] as const).flatMap((field) => {
    const [from, to] = [was, task].map((one) => [one[field] ?? []].flat().join(', ') || 'none');
    return from === to ? [] : [`${field} ${from ?? ''} → ${to ?? ''}`];
  });
  invocation.result(summaryOf(source, task), `${task.id}: ${changed.join('; ') || 'it was so already'}`);
  return EXIT.done;
};

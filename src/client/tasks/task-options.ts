import { z } from 'zod';
import { findSources, sourceAt } from '../../adapters/tasks/registry.js';
import type { TaskSource } from '../../adapters/tasks/source.js';
import { loadConfig } from '../../formats/config.js';
import { statusNamed } from '../../formats/tasks/status.js';
import { BUILT_IN_AGENTS } from '../../model/agent.js';
import { inputError } from '../../model/errors.js';
import { TASK_STATUSES, type TaskEntry } from '../../model/task.js';
import type { Invocation } from '../invocation.js';

export const commaList = z.string().transform((text) =>
  text
    .split(',')
    .map((item) => item.trim())
    .filter((item) => item !== '' && item.toLowerCase() !== 'none'),
);

export const statusFlag = z
  .string()
  .transform((word) => (/^optional$/i.test(word) ? word : (statusNamed(word) ?? word)))
  .pipe(z.enum(TASK_STATUSES, `expected one of ${TASK_STATUSES.join(', ')}`));

export const sharedFlags = {
  spec: z.string().optional(),
  dependsOn: commaList.optional(),
  agent: z.string().trim().toLowerCase().optional(),
  optional: z.boolean().optional(),
  reason: z.string().optional(),
};

/** With no name, the only source that there is. */
export async function sourceMeant(root: string, cwd: string, given: string | undefined): Promise<TaskSource> {
  if (given !== undefined) return sourceAt(root, cwd, given);
  const [first, ...others] = await findSources(root);
  if (!first) throw inputError('There is no feature yet. To begin one, run: specloom feature new "<idea>"');
  if (others.length === 0) return first;
  throw inputError(`Name one with --spec:${[first, ...others].map(({ path }) => `\n  ${path}`).join('')}`);
}

export async function agentNamed(root: string, name: string | undefined): Promise<string | null | undefined> {
  if (name === undefined || name === 'none') return name && null;
  const known = [...BUILT_IN_AGENTS, ...Object.keys((await loadConfig(root)).config.agents)];
  if (name === 'auto' || known.includes(name)) return name;
  throw inputError(`--agent: there is no agent "${name}". Use one of: ${[...new Set(known)].join(', ')}`);
}

export function warnOfSuperseded({ progress }: Invocation, task: TaskEntry, all: TaskEntry[]): void {
  for (const { id, status, supersedes } of all) {
    if (status === 'superseded' && task.dependencies.includes(id))
      progress(`warning: ${id} is superseded, so it stands for ${supersedes.join(', ') || 'nothing'}.`);
  }
}

export function summaryOf({ path, format }: TaskSource, task: TaskEntry) {
  const { id, title, status, dependencies, file, line, optional, external, agent, complexity } = task;
  return {
    id,
    title,
    status,
    dependencies,
    file,
    line,
    optional,
    external,
    agent,
    complexity,
    source: path,
    format,
  };
}

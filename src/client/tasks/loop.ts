import { z } from 'zod';
import { loopIdOf } from '../../adapters/tasks/loop-id.js';
import { findSources, findTask, sourceAt } from '../../adapters/tasks/registry.js';
import type { TaskSource } from '../../adapters/tasks/source.js';
import { validate } from '../../formats/json.js';
import { inputError } from '../../model/errors.js';
import { quickId, quickInput, type LoopInput } from '../../model/loop.js';
import { requireAgent } from '../agents.js';
import { runAsFlow } from '../flows.js';
import { optionsOf, type Handler, type Invocation } from '../invocation.js';
import { rootOf } from '../root.js';

const [text, flag] = [z.string().optional(), z.boolean().optional()];
const flags = z.object({
  fromTask: text,
  toTask: text,
  task: text,
  agent: text,
  reviewer: text,
  red: flag,
  fast: flag,
  commit: flag,
  step: flag,
});

function start(invocation: Invocation, source: TaskSource, own: Partial<LoopInput>) {
  const { fromTask: from, toTask: to, ...rest } = optionsOf(invocation, flags);
  if (rest.task !== undefined && (from ?? to) !== undefined)
    throw inputError('Give either --task or a range.');
  const input = { repo: rootOf(invocation), source: source.path, from, to, ...rest, ...own };
  return runAsFlow(invocation, 'taskLoop', loopIdOf(source), input);
}

export const loop: Handler = async (invocation) => {
  const [root, [given]] = [rootOf(invocation), invocation.args];
  if (given !== undefined) return start(invocation, await sourceAt(root, invocation.cwd, given), {});
  const [only, ...others] = await findSources(root);
  if (only && others.length === 0) return start(invocation, only, {});
  throw inputError('Name the feature whose tasks are to be done. To list them, run: specloom task list');
};

export const oneStep =
  (only: LoopInput['only']): Handler =>
  async (invocation) => {
    const { args, cwd } = invocation;
    const { source, task } = await findTask(
      rootOf(invocation),
      cwd,
      args[0] ?? '',
      optionsOf(invocation, z.object({ spec: text })).spec,
    );
    return start(invocation, source, { task: task.id, only });
  };

export const quick: Handler = async (invocation) => {
  if (invocation.args.join('').trim() === '')
    throw inputError('Say what to change: specloom quick "<change>"');
  const input = validate(
    quickInput,
    { repo: rootOf(invocation), change: invocation.args.join(' ') },
    'The arguments',
  );
  await requireAgent(input.repo, 'plan');
  return runAsFlow(invocation, 'quick', quickId(input.change), input);
};

import { z } from 'zod';
import { taskToSplit } from '../../adapters/features.js';
import { findTask } from '../../adapters/tasks/registry.js';
import {
  childrenOf,
  objection,
  proposedTask,
  scoreOf,
  splitFaults,
  taskCounts,
} from '../../model/feature-tasks.js';
import type { TaskName } from '../../model/feature.js';
import type { Try } from '../../model/jobs.js';
import { fenced, oneLine } from '../../model/untrusted.js';
import type { FlowPlace } from '../flow.js';
import { bullets, consult, proposalOf } from './desk.js';
import { draftsOf } from './drafts.js';

const split = z.object({ children: z.array(proposedTask).min(2).max(4), parent: taskCounts.prefault({}) });

export async function openSplit({ root }: FlowPlace, name: TaskName) {
  const { source, task } = await taskToSplit(root, root, name);
  return { task: task.id, spec: source.path, source: source.name };
}

export async function proposeSplit(
  place: FlowPlace,
  attempt: Try,
  name: TaskName,
  guidance: string | undefined,
) {
  const { source, task } = await taskToSplit(place.root, place.root, name);
  const score = typeof task.complexity === 'number' ? task.complexity : undefined;
  const criteria = task.criteria.map(({ id, text }) => `${id}: ${text}`);
  const scored = (counts: z.infer<typeof taskCounts>) =>
    score ?? scoreOf({ ...counts, ...task.planned, criteria });
  const view = {
    ...task,
    score,
    spec: await source.spec(),
    text: fenced(task.text, 'markdown'),
    criteria: bullets(criteria),
  };
  return consult(
    place,
    attempt,
    {
      job: 'task-split',
      role: 'plan',
      feature: null,
      guidance,
      view,
      answer: split,
      vet: ({ answer }) =>
        objection(splitFaults(task, scored(answer.parent), childrenOf(task, answer.children))),
    },
    ({ answer }) => ({
      proposal: attempt.key,
      reason: `Split ${task.id}, which scores ${scored(answer.parent)}, into these?`,
      children: childrenOf(task, answer.children).map((child) =>
        oneLine(`${child.title} (${scoreOf(child)}): ${child.criteria.join('; ')}`, 400),
      ),
    }),
  );
}

export async function ensureSplit(place: FlowPlace, name: TaskName, proposal: string): Promise<string[]> {
  const { source, task } = await findTask(place.root, place.root, name.task, name.spec);
  const { children } = await proposalOf(place, proposal, split);
  return source.split(task.id, draftsOf(childrenOf(task, children)), { by: 'task split', key: proposal });
}

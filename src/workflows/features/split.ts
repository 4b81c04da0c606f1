import { splitInput, type TaskName } from '../../model/feature.js';
import { flowId, type FlowStatus } from '../../model/flow.js';
import { activities, explained } from '../activities.js';
import { keepAsking } from '../asking.js';
import { runFlow } from '../flow/lifetime.js';
import type { FlowRun } from '../flow/run.js';
import { approval, type Asking } from './questions.js';

/** Gives the children's ids. A rejection with a reason gets another proposal, and one without leaves the task whole. */
export async function splitTask(
  run: FlowRun,
  repo: string,
  name: TaskName,
  asking: Asking,
): Promise<string[]> {
  for (let guidance: string | undefined; ;) {
    const { proposal, reason, children } = await keepAsking(run, {
      doing: `Propose a split of ${name.task}`,
      label: 'split',
      start: ({ proposeSplit }, attempt) => proposeSplit(repo, attempt, name, guidance),
    });
    const { approved, why } = await approval(run, asking, reason, children);
    if (approved)
      return run.attempt(`Split ${name.task}`, ({ ensureSplit }) => ensureSplit(repo, name, proposal));
    if (why === undefined) return [];
    guidance = `This split was rejected: ${children.join('; ')}\nThe reason: ${why}`;
  }
}

const openSplit = (repo: string, { task, spec }: TaskName) =>
  explained(activities('Find the task').openSplit(repo, { task, spec }));

export const taskSplit = (raw: unknown): Promise<FlowStatus> =>
  runFlow(raw, {
    input: splitInput,
    async id(input) {
      const { task, source } = await openSplit(input.repo, input);
      return flowId('split', task, source);
    },
    async job(run, input) {
      const { task, spec } = await openSplit(input.repo, input);
      const children = await splitTask(run, input.repo, { task, spec }, input);
      run.board.note({ task, children });
      if (children.length === 0) run.board.say(`${task} stays as it is.`);
    },
  });

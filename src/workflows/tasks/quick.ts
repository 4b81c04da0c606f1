import type { QuickPlan } from '../../activities/tasks/quick.js';
import type { FlowStatus } from '../../model/flow.js';
import { quickId, quickInput, type QuickInput } from '../../model/loop.js';
import { causeOf, kindOf } from '../activities.js';
import { keepAsking } from '../asking.js';
import { specify } from '../features/new.js';
import { runFlow } from '../flow/lifetime.js';
import type { FlowRun } from '../flow/run.js';
import { loopOver } from './task-loop.js';

/** A small change in one go: plan, approval, the task loop. One that is not small becomes a feature. */
export function quick(input: unknown): Promise<FlowStatus> {
  return runFlow(input, {
    input: quickInput,
    id: ({ change }) => quickId(change),
    async job(run, given, controls) {
      const { repo, change, yes } = given;
      const plan = await agreePlan(run, given);
      run.board.note({ size: plan.size });
      if (plan.size !== 'small')
        return becomeFeature(run, given, `It is ${plan.size}. ${plan.reason}`, plan.size);
      const key = run.nextKey('quick');
      const { folder, crowded } = await run.attempt('Write the task', ({ ensureQuickTask }) =>
        ensureQuickTask(repo, key, change, plan),
      );
      if (crowded !== undefined)
        run.board.say(
          `There have been five quick tasks or more in ${crowded}. To plan a feature there, run: specloom feature new "<idea>"`,
        );
      try {
        await loopOver(run, { repo, yes, source: folder, fast: true, commit: true }, controls);
      } catch (error) {
        if (kindOf(error) !== 'outgrown') throw error;
        run.rules = controls.run?.rules ?? run.rules;
        controls.run = run;
        await becomeFeature(run, given, causeOf(error), 'medium');
      }
    },
  });
}

async function agreePlan(run: FlowRun, { repo, change, yes }: QuickInput): Promise<QuickPlan> {
  const objections: string[] = [];
  for (;;) {
    const { plan } = await keepAsking(run, {
      doing: 'Plan the change',
      label: 'quick',
      start: ({ planQuick }, attempt) => planQuick(repo, change, objections, attempt),
    });
    if (yes === true || plan.size !== 'small') return plan;
    const reply = await run.wait({
      kind: 'gate',
      reason: `Waiting for approval of the plan: ${plan.title}`,
      details: [
        `Files: ${plan.files.join(', ')}`,
        `Approach: ${plan.approach}`,
        ...plan.checks.map((one) => `Check: ${one}`),
      ],
      commands: ['specloom approve', 'specloom reject "<why>"'],
    });
    if (reply?.name !== 'reject') return plan;
    objections.push(reply.message.reason ?? 'Find another way.');
  }
}

function becomeFeature(
  run: FlowRun,
  { change, ...input }: QuickInput,
  why: string,
  size: QuickPlan['size'],
): Promise<void> {
  run.board.say(`This is no quick task, and goes on as a feature. ${why}`);
  return specify(run, { ...input, idea: change }, { size, reason: why });
}

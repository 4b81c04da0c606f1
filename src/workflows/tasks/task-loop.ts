import { allHandlersFinished, condition, continueAsNew, workflowInfo } from '@temporalio/workflow';
import type { FlowRules, FlowStatus } from '../../model/flow.js';
import { BETWEEN_TASKS, loopInput, type LoopInput } from '../../model/loop.js';
import type { Spend } from '../../model/spend.js';
import { activities } from '../activities.js';
import { keepAsking, RESUME } from '../asking.js';
import { takeClaim } from '../claim.js';
import { makeTasks } from '../features/tasks.js';
import { runFlow } from '../flow/lifetime.js';
import type { FlowControls } from '../flow/messages.js';
import type { FlowRun } from '../flow/run.js';
import { TaskRun, type Memory } from './run.js';
import { takeTask } from './steps.js';

interface Carried {
  memory: Memory;
  spend: Spend;
  rules: FlowRules;
  paused: boolean;
}

/** Takes the tasks of a feature, in any format, one by one to a reviewed commit. */
export function taskLoop(input: unknown, carried?: Carried): Promise<FlowStatus> {
  return runFlow(input, {
    input: loopInput,
    id: ({ repo, source }) => activities('Find the tasks').nameLoop(repo, source),
    job: (flow, given, controls) =>
      loopOver(flow, given, controls, workflowInfo().continuedFromExecutionRunId ? carried : undefined),
  });
}

async function open(flow: FlowRun, input: LoopInput, carried: Carried | undefined): Promise<TaskRun> {
  const { board } = flow;
  if (carried) {
    flow.rules = carried.rules;
    board.isPaused ||= carried.paused;
    board.update({ spend: carried.spend, budget: carried.rules.budget });
  }
  const checkout =
    carried?.memory.opened.checkout ?? (await activities('Find the checkout').nameCheckout(input.repo));
  await takeClaim(
    checkout,
    'Another task loop is using this checkout, and must end first ("specloom status all" names it)',
  );
  const opened =
    carried?.memory.opened ??
    (await activities('Open the tasks').openLoop(input.repo, board.view().id ?? '', input));
  return new TaskRun(
    flow,
    input,
    carried?.memory ?? { opened, knownFailures: [], isChecked: false, turns: {} },
  );
}

/** A feature without tasks has its steps listed first, and real tasks made if those are too many, before any edit. */
async function safetyValve(run: TaskRun): Promise<void> {
  const [{ repo, yes }, { source }] = [run.input, run.memory.opened];
  const { tripped } = await keepAsking(run, {
    doing: 'List the steps',
    label: 'steps',
    start: ({ listSteps }, attempt) => listSteps(repo, source, attempt),
  });
  if (tripped === null) return;
  run.board.say(`${tripped}, so its tasks are worked out first.`);
  await makeTasks(run, repo, source, { yes });
}

export async function loopOver(
  flow: FlowRun,
  input: LoopInput,
  controls: FlowControls,
  carried?: Carried,
): Promise<void> {
  const run = await open(flow, input, carried);
  controls.run = run;
  const { board, ref, memory } = run;
  if (memory.opened.isBare && !carried) await safetyValve(run);
  for (let taken = 0; ;) {
    [run.task, run.state] = [undefined, BETWEEN_TASKS];
    const { choice, ...counts } = await run.attempt('Choose a task', ({ chooseNext }) => chooseNext(ref));
    board.note({
      source: memory.opened.source,
      ...counts,
      task: 'task' in choice ? choice.task.id : null,
      step: null,
    });
    if ('complete' in choice) {
      if (taken === 0 && !carried) board.say('There is no task left to do.');
      board.note({ left: choice.left });
      board.update({ next: choice.next });
      return;
    }
    if ('stuck' in choice) {
      const reason = 'Tasks are left, and none of them can begin.';
      await run.wait({
        kind: 'blocked',
        reason,
        details: choice.stuck,
        commands: [...RESUME, 'specloom stop'],
      });
      continue;
    }
    if (taken > 0 && workflowInfo().continueAsNewSuggested) break;
    if (taken++ > 0 && input.step) {
      board.isPaused = true;
      await run.checkpoint();
    }
    await takeTask(run, choice.task);
    if (input.only && input.only !== 'cleanup') return;
  }
  await condition(allHandlersFinished);
  await continueAsNew(input, {
    memory,
    spend: run.spend,
    rules: run.rules,
    paused: board.isPaused || input.step === true,
  } satisfies Carried);
}

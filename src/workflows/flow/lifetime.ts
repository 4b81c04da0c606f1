import {
  allHandlersFinished,
  ApplicationFailure,
  CancellationScope,
  condition,
  isCancellation,
  TemporalFailure,
} from '@temporalio/workflow';
import type { z } from 'zod';
import type { FlowInput, FlowStatus } from '../../model/flow.js';
import type { State } from '../../model/work.js';
import { activities, causeOf, kindOf } from '../activities.js';
import { takeClaim } from '../claim.js';
import { parseInput } from '../listen.js';
import { Waits } from '../waits.js';
import { listenForReplies, listenForSteering, type FlowControls } from './messages.js';
import { FlowPanel, type AnyPanel } from './panel.js';
import { FlowRun } from './run.js';

/** Does the job, and sees to every way in which that can end. */
export async function toItsEnd(
  board: AnyPanel,
  scope: CancellationScope,
  job: () => Promise<void>,
): Promise<void> {
  const end = async (state: State, error: string | null = null) => {
    board.update({ state, error, doing: null, waitingFor: null });
    await CancellationScope.nonCancellable(() => condition(allHandlersFinished));
  };
  try {
    await scope.run(job);
    await end('completed');
  } catch (error) {
    if (!(error instanceof TemporalFailure)) throw error;
    if (!isCancellation(error) && !scope.consideredCancelled) {
      await end('failed', causeOf(error));
      throw ApplicationFailure.nonRetryable(causeOf(error), kindOf(error));
    }
    await end('stopped');
    if (CancellationScope.current().consideredCancelled) throw error;
  }
}

export interface Flow<Input> {
  input: z.ZodType<Input>;
  /** From `flowId`. Only one flow of an id runs in a project at a time. */
  id: (input: Input) => string | Promise<string>;
  /** Sets up its own messages, before any can arrive. */
  listen?: (controls: FlowControls) => void;
  job: (run: FlowRun, input: Input, controls: FlowControls) => Promise<void>;
}

/** The job gets its input with `repo` set to the project's root. */
export async function runFlow<Input extends FlowInput>(raw: unknown, flow: Flow<Input>): Promise<FlowStatus> {
  const [board, scope] = [new FlowPanel(), new CancellationScope()];
  const controls: FlowControls = { board, waits: new Waits(board), stop: () => scope.cancel() };
  listenForSteering(controls);
  listenForReplies(controls);
  flow.listen?.(controls);
  await toItsEnd(board, scope, async () => {
    const input = parseInput(flow.input, raw);
    const id = await flow.id(input);
    const { root, workflowId, rules, searchable } = await activities('Open').openFlow(
      input.repo,
      id,
      input.budget,
    );
    await takeClaim(workflowId, `${id} is already running`);
    board.searchable = searchable;
    board.update({ id, repo: root, budget: rules.budget });
    const run = new FlowRun(board, controls.waits, rules);
    controls.run = run;
    await flow.job(run, { ...input, repo: root }, controls);
  });
  return board.view();
}

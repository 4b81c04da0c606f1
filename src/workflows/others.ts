import { WorkflowExecutionAlreadyStartedError } from '@temporalio/common';
import {
  CancellationScope,
  ChildWorkflowCancellationType,
  getExternalWorkflowHandle,
  ParentClosePolicy,
  sleep,
  startChild,
  type ChildWorkflowHandle,
} from '@temporalio/workflow';
import type { Whereabouts } from '../model/hosts.js';
import { inlineText } from '../model/untrusted.js';
import type { WorkInput, WorkStatus } from '../model/work.js';
import { whereabouts } from './whereabouts.js';

type Starting<Result> = (input: unknown) => Promise<Result>;

/** Signals another workflow, also while this one is being stopped. Says whether it was there. */
export const tell = (workflowId: string, name: string, payload?: unknown) =>
  CancellationScope.nonCancellable(() => getExternalWorkflowHandle(workflowId).signal(name, payload)).then(
    () => true,
    () => false,
  );

/** Starts a child that outlives this run. `undefined` if its id is taken. */
async function startUnlessRunning<Result>(
  type: string,
  workflowId: string,
  input: unknown,
  summary: string,
  place = whereabouts(),
) {
  try {
    const child: ChildWorkflowHandle<Starting<Result>> = await startChild<Starting<Result>>(type, {
      workflowId,
      args: [input],
      ...(place && { memo: { whereabouts: place } }),
      staticSummary: inlineText(summary, 60),
      parentClosePolicy: ParentClosePolicy.ABANDON,
      cancellationType: ChildWorkflowCancellationType.ABANDON,
    });
    return child;
  } catch (error) {
    if (error instanceof WorkflowExecutionAlreadyStartedError) return undefined;
    throw error;
  }
}

/** Leaves the workflow running. One that already was gets the signal instead, with the input. */
export async function startOrTell(
  type: string,
  workflowId: string,
  input: unknown,
  signal: string,
  summary: string,
): Promise<void> {
  for (let tries = 0; tries < 5; tries++) {
    if (
      (await startUnlessRunning(type, workflowId, input, summary)) ??
      (await tell(workflowId, signal, input))
    )
      return;
  }
}

export const ensureWatch = (workflowId: string, repo: string) =>
  startOrTell('watch', workflowId, { repo }, 'look', 'Polls the tracker for all works');

/** A work that has just reported its end closes a moment later, so a taken id is tried again. */
export async function startWork(workflowId: string, input: WorkInput, summary: string, place?: Whereabouts) {
  for (let tries = 1; ; tries++) {
    const child = await startUnlessRunning<WorkStatus>('work', workflowId, input, summary, place);
    if (child ?? tries === 4) return child;
    await sleep(tries * 300);
  }
}

import { ApplicationFailure, CancelledFailure, Context } from '@temporalio/activity';
import { messageOf, SpecloomError } from '../model/errors.js';

const HEARTBEAT_MS = 500;
const TRIES = { transient: 15, unexpected: 3 };
/** How long work goes on after the server has given up on its attempt, for the next attempt to take it over. */
const HANDOVER_MS = 20_000;

interface Execution {
  workflowId: string;
  runId: string;
  stop: AbortController;
  result: Promise<unknown>;
  /** The attempt that is waiting for the result. */
  attempt: number;
}

function failureOf(error: unknown, attempt: number): ApplicationFailure {
  const known = error instanceof SpecloomError ? error : undefined;
  const tries = known ? (known.kind === 'transient' ? TRIES.transient : 1) : TRIES.unexpected;
  if (!known) Context.current().log.error('Unexpected error', { error });
  return ApplicationFailure.create({
    message: messageOf(error),
    type: known?.kind ?? 'unexpected',
    nonRetryable: attempt >= tries,
    nextRetryDelay: known?.retryAfterMs ? Math.ceil(known.retryAfterMs) : undefined,
  });
}

/**
 * Makes activities that heartbeat on a timer and never run beside themselves. When the server restarts, it
 * times out an attempt that is in fact alive; the next attempt then joins it, and no agent is paid twice.
 * `shutdown` interrupts them all.
 */
export function durableActivities(shutdown?: AbortSignal) {
  const running = new Map<string, Execution>();
  shutdown?.addEventListener('abort', () => {
    for (const { stop } of running.values()) stop.abort();
  });

  return function durable<Args extends unknown[], Result>(
    action: (signal: AbortSignal, ...args: Args) => Promise<Result>,
  ) {
    const results = new WeakMap<Execution, Promise<Result>>();

    function begin(
      key: string,
      { workflowId, runId }: { workflowId: string; runId: string },
      args: Args,
    ): Execution {
      const stop = new AbortController();
      if (shutdown?.aborted) stop.abort();
      const orphans = [...running.values()].filter(
        (other) => other.workflowId === workflowId && other.runId !== runId,
      );
      for (const orphan of orphans) orphan.stop.abort();
      const result = Promise.allSettled(orphans.map((orphan) => orphan.result))
        .then(() => action(stop.signal, ...args))
        .finally(() => running.delete(key));
      const execution = { workflowId, runId, stop, result, attempt: 0 };
      running.set(key, execution);
      results.set(execution, result);
      return execution;
    }

    return async (...args: Args): Promise<Result> => {
      const context = Context.current();
      const { attempt, activityId, workflowExecution = { workflowId: '', runId: '' } } = context.info;
      const key = `${workflowExecution.runId}/${activityId}`;
      const execution = running.get(key) ?? begin(key, workflowExecution, args);
      execution.attempt = attempt;
      const heartbeat = setInterval(() => context.heartbeat(), HEARTBEAT_MS);
      context.cancellationSignal.addEventListener('abort', () => {
        const why = context.cancellationDetails;
        const delay = why?.cancelRequested || why?.workerShutdown ? 0 : HANDOVER_MS;
        setTimeout(() => {
          if (execution.attempt === attempt) execution.stop.abort();
        }, delay).unref();
      });
      try {
        return await (results.get(execution) ?? action(execution.stop.signal, ...args));
      } catch (error) {
        if (!execution.stop.signal.aborted) throw failureOf(error, attempt);
        if (context.cancellationDetails?.cancelRequested) throw new CancelledFailure('Stopped');
        throw ApplicationFailure.retryable('The worker shut down.', 'transient');
      } finally {
        clearInterval(heartbeat);
      }
    };
  };
}

import {
  ActivityCancellationType,
  ApplicationFailure,
  isCancellation,
  proxyActivities,
  rootCause,
} from '@temporalio/workflow';
import type { Activities } from '../activities/index.js';
import { messageOf } from '../model/errors.js';
import { clip } from '../model/untrusted.js';
import { routeTo, whereabouts } from './whereabouts.js';

export type { Activities };

/**
 * Activities bound their own time and tries. The limits here are the outer ones: the heartbeat notices a
 * dead worker, and each such death uses up an attempt.
 */
export const activities = (summary: string, maximumAttempts = 100, route = routeTo(whereabouts())) =>
  proxyActivities<Activities>({
    ...route,
    summary: clip(summary, 60),
    startToCloseTimeout: '5 days',
    heartbeatTimeout: '5 seconds',
    cancellationType: ActivityCancellationType.WAIT_CANCELLATION_COMPLETED,
    retry: {
      initialInterval: '1 second',
      backoffCoefficient: 1.6,
      maximumInterval: '1 minute',
      maximumAttempts,
    },
  });

export const causeOf = (error: unknown) => rootCause(error) ?? messageOf(error);

export function kindOf(error: unknown): string {
  if (error instanceof ApplicationFailure && error.type) return error.type;
  return error instanceof Error && error.cause ? kindOf(error.cause) : 'unexpected';
}

/** For an activity whose failure is the workflow's, or an update's: the cause stands first, not "Activity task failed". */
export const explained = <T>(activity: Promise<T>) =>
  activity.catch((error: unknown) => {
    throw isCancellation(error) ? error : ApplicationFailure.nonRetryable(causeOf(error), kindOf(error));
  });

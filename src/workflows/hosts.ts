import { ActivityFailure, isCancellation, TimeoutFailure } from '@temporalio/workflow';
import { isElsewhere, onHost, type Elsewhere, type Whereabouts } from '../model/hosts.js';
import { activities } from './activities.js';
import { routeTo, stayAt, whereabouts } from './whereabouts.js';

/** Whether an activity was never taken from its machine's queue. */
export const isHostLost = (error: unknown) =>
  error instanceof ActivityFailure &&
  error.cause instanceof TimeoutFailure &&
  error.cause.timeoutType === 'SCHEDULE_TO_START';

/**
 * Runs an opening on the machine that has its files, and keeps the workflow's activities there.
 * `lost` names the machines that took no task, whose files the opening is to do without.
 */
export async function locate<Found extends { whereabouts?: Whereabouts | undefined }>(
  repo: string,
  opening: (repo: string, lost: string[]) => Promise<Found | Elsewhere>,
  lost: string[] = [],
): Promise<Found> {
  for (;;) {
    const place = whereabouts();
    try {
      const result = await opening(place?.root ?? place?.remote ?? repo, lost);
      stayAt(isElsewhere(result) ? result.elsewhere : result.whereabouts);
      if (!isElsewhere(result)) return result;
    } catch (error) {
      if (!isHostLost(error) || !place?.host) throw error;
      lost = [...lost, place.host];
      stayAt(onHost(place, null));
    }
  }
}

export const findRepository = (repo: string) =>
  locate(repo, (name) => activities('Find the repository').identify(name));

/** Waits for any machine that serves the repository. `undefined` if the one that seemed lost is back. */
export async function findSuccessor(): Promise<Whereabouts | undefined> {
  const place = whereabouts();
  if (!place?.remote) return undefined;
  try {
    const found = await activities('Find another machine', 100, routeTo(onHost(place, null))).identify(
      place.remote,
    );
    return isElsewhere(found) || found.whereabouts?.host === place.host ? undefined : found.whereabouts;
  } catch (error) {
    if (isCancellation(error)) throw error;
    return undefined;
  }
}

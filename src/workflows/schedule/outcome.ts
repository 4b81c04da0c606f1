import type { Standing } from '../../activities/schedule/advance.js';
import { onHost } from '../../model/hosts.js';
import type { Member } from '../../model/slots.js';
import { activities, causeOf, kindOf } from '../activities.js';
import { isHostLost } from '../hosts.js';
import { glanceAt, whereabouts } from '../whereabouts.js';
import type { Memory } from './memory.js';

/** How often a work that an outage kept from opening, or from being labelled, goes back into the queue. */
const REQUEUES = 12;

/** What the end of a work means for the schedule, and how long the batch rests after it. */
export async function outcomeOf(
  repo: string,
  { entry, id, state, kind, reason, host }: Member & { entry: string },
  { requeued, stopping, terms }: Memory,
  outageMs: number,
): Promise<{ standing: Standing; restMs: number }> {
  const pending: Standing = { entry, id, status: 'pending', error: null };
  const goesBack = (failure: string | null) =>
    failure === 'transient' && (requeued[entry] = (requeued[entry] ?? 0) + 1) <= REQUEUES;
  if (state === 'stopped' && stopping) return { standing: pending, restMs: 0 };
  if (goesBack(kind)) return { standing: pending, restMs: outageMs };
  const completed = state === 'completed';
  let error = completed ? null : (reason ?? 'Stopped.');
  try {
    await activities('Conclude a work').concludeEntry(repo, { entry, id, completed });
  } catch (failure) {
    // The machine that takes the schedule over finds the work done, and concludes it.
    if (completed && isHostLost(failure)) return { standing: pending, restMs: 0 };
    if (completed && goesBack(kindOf(failure))) return { standing: pending, restMs: outageMs };
    error ??= causeOf(failure);
  }
  const here = whereabouts();
  if (completed && id !== null && host && here?.remote && host !== here.host) {
    await activities('Tidy up a work', 1, glanceAt(onHost(here, host)))
      .tidyUp(here.remote, id)
      .catch(() => undefined);
  }
  return {
    standing: { entry, id, status: error === null ? 'completed' : 'failed', error },
    restMs: (terms.options.auto?.cooldownMinutes ?? 0) * 60_000,
  };
}

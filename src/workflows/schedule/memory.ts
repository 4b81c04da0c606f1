import type { Copy } from '../../activities/schedule/copy.js';
import type { Terms } from '../../activities/schedule/open.js';
import type { Slots } from '../../model/slots.js';

/** All that a batch takes along when it continues as new. */
export interface Memory {
  terms: Terms;
  slots: Slots;
  /** How many works count against the limit of `run`. */
  taken: number;
  /** No new work starts before this time. */
  restUntil: number;
  requeued: Record<string, number>;
  catchUps: string[];
  stopping: boolean;
  /** The schedule's file, for the machine that takes the batch over. */
  copy?: Copy | undefined;
}

export const freshMemory = (terms: Terms): Memory => ({
  terms,
  slots: { parallel: terms.parallel, budget: terms.budget, spend: terms.spend, members: [], paused: false },
  taken: 0,
  restUntil: 0,
  requeued: {},
  catchUps: [],
  stopping: false,
});

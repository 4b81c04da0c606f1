import { z } from 'zod';
import { workId } from './names.js';
import { repoName, STATES, type WorkEvent } from './work.js';

export const followInput = z.strictObject({
  repo: repoName,
  work: workId,
  /** The schedule whose slots and budget its rounds share, for as long as that runs. */
  batch: z.string().max(1000).optional(),
  /** Whether the work has no gates, for a machine that takes it over. */
  yes: z.boolean().optional(),
});
export type FollowInput = z.infer<typeof followInput>;

/** What this machine keeps of a followed pull request, for the watch and for `status`. */
export const followSchema = z.object({
  workflowId: z.string(),
  number: z.int(),
  state: z.enum(STATES),
  /** Fit for the status comment: specloom's own words. */
  note: z.string(),
});
export type Following = z.infer<typeof followSchema>;

export interface FollowStatus extends Following {
  repo: string;
  id: string;
  events: WorkEvent[];
}

/** A pull request at one moment. */
export interface Look {
  state: 'open' | 'closed' | 'merged';
  head: string;
  /** Whether the work has anything left to do, so that it cannot take a round now. */
  busy: boolean;
  /** Its base, if that branch's own pull request has been merged. */
  mergedBase: string | null;
  conflicts: boolean;
  ci: { pending: boolean; failed: string[]; passed: string[] };
  /** The change requests that stand. */
  reviews: number[];
}

/** How far a stack of pull requests is followed down, in case their bases form a ring. */
export const MAX_STACK = 50;

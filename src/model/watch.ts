import { z } from 'zod';
import type { Config } from './config.js';
import { workId } from './names.js';
import { inlineText } from './untrusted.js';
import { budgetInput, repoName, type State, type WorkEvent } from './work.js';

const autoOptions = z.strictObject({
  max: z.int().positive().optional(),
  cooldownMinutes: z
    .number()
    .min(0)
    .max(24 * 60)
    .optional(),
  once: z.boolean().optional(),
  yes: z.boolean().optional(),
  parallel: z.int().positive().optional(),
  budget: budgetInput.optional(),
});
export type AutoOptions = z.infer<typeof autoOptions>;

export const maxOf = ({ once, max }: AutoOptions, { max_issues }: Config['auto']) =>
  once ? 1 : (max ?? max_issues);

/** Without `works`, every GitHub work, also those that start later. */
const remoteTargets = z.strictObject({ works: z.array(workId).max(1000).optional() });
export type RemoteTargets = z.infer<typeof remoteTargets>;

export const watchInput = z.strictObject({
  repo: repoName,
  auto: autoOptions.optional(),
  remote: remoteTargets.optional(),
});

const optional = <T>(schema: z.ZodType<T>) => z.preprocess((value) => value ?? {}, schema);

export const watchMessages = {
  look: z.unknown(),
  startAuto: optional(autoOptions),
  stopAuto: z.unknown(),
  startRemote: optional(remoteTargets),
  stopRemote: optional(remoteTargets),
  stop: z.unknown(),
};

/** An issue that auto mode has handed to the schedule. */
export interface Taken {
  issue: number;
  /** Its id in the schedule. */
  id: string;
  /** The kickoff's revision that it was to follow; `null` for a new work. */
  revision: number | null;
  status: 'pending' | 'running' | 'completed' | 'failed';
}

export interface AutoRun {
  options: AutoOptions;
  startedAt: string;
  /** `null` until the first look at the issues. */
  max: number | null;
  taken: Taken[];
  /** Labelled issues that cannot be taken, and why. */
  passedOver: string[];
}

export const isOver = ({ status }: Taken) => status === 'completed' || status === 'failed';

export interface WatchStatus {
  workflowId: string;
  repo: string;
  state: State;
  lastCheck: string | null;
  /** Why the last poll failed, if it did. */
  problem: string | null;
  pullRequests: number;
  remoteWorks: number;
  /** The present run of auto mode, or the last one. */
  auto: (AutoRun & { enabled: boolean }) | null;
  events: WorkEvent[];
}

export function watchMarkdown({
  state,
  lastCheck,
  problem,
  pullRequests,
  remoteWorks,
  auto,
}: WatchStatus): string {
  return [
    `### Watch: ${state}`,
    problem && `**${inlineText(problem)}**`,
    `Follows ${pullRequests} pull requests, and takes commands for ${remoteWorks} works.`,
    auto?.enabled && `**Auto mode:** ${auto.taken.length} of ${auto.max ?? '?'} issues taken`,
    lastCheck && `**Last check:** ${lastCheck}`,
  ]
    .filter(Boolean)
    .join('\n\n');
}

/** Where the last poll left off. Times are the tracker's own. */
export interface Cursor {
  polledAt: string;
  /** The latest changes that have been seen: the time of each, by issue number. */
  seen: Record<string, string>;
}

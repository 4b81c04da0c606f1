import { z } from 'zod';
import { hostName } from './hosts.js';
import type { Config } from './config.js';
import { workId } from './names.js';
import { phaseId } from './phases.js';
import { describeProgress, scheduleSource, type Counts } from './schedule.js';
import { describeSpend, nothingSpent, spendSchema, type Budget, type Spend } from './spend.js';
import { inlineText } from './untrusted.js';
import { branchName, budgetInput, payload, repoName, STATES, type State, type WorkEvent } from './work.js';

/** How to run a schedule. What is left out comes from the config. */
const batchOptions = z.strictObject({
  parallel: z.int().positive().optional(),
  yes: z.boolean().optional(),
  until: phaseId.optional(),
  base: branchName.optional(),
  noBranch: z.boolean().optional(),
  budget: budgetInput.optional(),
  /** Take no more works than this, and do not wait for merges. */
  limit: z.int().positive().optional(),
  /** Add the tickets that these find; `true` stands for the schedule's own sources. */
  sources: z.union([z.literal(true), z.array(scheduleSource).max(20)]).optional(),
  /** Go on with the options and the spend of the last run, and try failed works again. */
  resume: z.boolean().optional(),
  /** Run only what auto mode has added. `more` goes on with the spend of the last run. */
  auto: z.strictObject({ cooldownMinutes: z.number().min(0), more: z.boolean() }).optional(),
});
export type BatchOptions = z.infer<typeof batchOptions>;

export function parallelOf({ parallel }: BatchOptions, { default_parallel, max_parallel }: Config['batch']) {
  const isLowered = parallel !== undefined && parallel > max_parallel;
  return {
    parallel: Math.min(parallel ?? default_parallel, max_parallel),
    warning: isLowered ? `--parallel is lowered to ${max_parallel}, which is batch.max_parallel.` : undefined,
  };
}

export const scheduleInput = batchOptions
  .extend({ repo: repoName })
  .refine(({ noBranch, limit }) => !noBranch || limit === 1, {
    path: ['noBranch'],
    error: 'several works would share one branch and one pull request',
  });
export type ScheduleInput = z.infer<typeof scheduleInput>;

/** What this machine keeps of the last run, for `batch resume`. */
export const lastRunSchema = z.object({ options: batchOptions, spend: spendSchema });

/** What a work tells its batch. With each report it gives back what is left of its allowance. */
const reportSchema = z.object({
  workflowId: z.string(),
  id: z.string().nullable(),
  state: z.enum(STATES),
  /** The kind of wait or of failure, or `finishing` when only the pull request is left. */
  kind: z.string().nullable(),
  reason: z.string().nullable(),
  host: hostName.optional(),
  /** Since its last report. */
  spent: spendSchema,
});
export type Report = z.infer<typeof reportSchema>;

export const batchMessages = {
  start: scheduleInput,
  look: z.unknown(),
  pause: z.unknown(),
  resume: payload('budget', z.strictObject({ budget: budgetInput.optional() })),
  stop: payload('work', z.strictObject({ work: workId.optional() })),
  report: reportSchema,
  nearEnd: z.string(),
};

export interface ScheduleStatus {
  workflowId: string;
  repo: string;
  /** `running` for as long as anything runs, or will without a person. */
  state: State;
  reason: string | null;
  parallel: number;
  progress: Counts;
  /** The works that it has started and that have not ended. */
  works: { id: string; workflowId: string; state: State; holdsSlot: boolean; reason: string | null }[];
  /** Works whose dependencies are completed, and why they do not start all the same. */
  waiting: { id: string; reason: string }[];
  spend: Spend;
  budget: Budget | null;
  events: WorkEvent[];
}

export const blankSchedule = (workflowId: string): ScheduleStatus => ({
  workflowId,
  repo: '',
  state: 'running',
  reason: null,
  parallel: 0,
  progress: { total: 0, completed: 0, in_progress: 0, pending: 0 },
  works: [],
  waiting: [],
  spend: nothingSpent,
  budget: null,
  events: [],
});

export function scheduleMarkdown({
  state,
  reason,
  progress,
  works,
  waiting,
  spend,
  budget,
}: ScheduleStatus): string {
  const lines = [
    ...works.map((work) => `${work.id}: ${work.state}${work.reason ? ` (${work.reason})` : ''}`),
    ...waiting.map((work) => `${work.id}: ${work.reason}`),
  ];
  return [
    `### Schedule: ${state}`,
    reason && `**${inlineText(reason)}**`,
    describeProgress(progress),
    lines
      .slice(0, 40)
      .map((line) => `- ${inlineText(line, 300)}`)
      .join('\n'),
    `**Spend:** ${describeSpend(spend, budget ?? undefined)}`,
  ]
    .filter(Boolean)
    .join('\n\n');
}

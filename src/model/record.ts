import { z } from 'zod';
import { hostName } from './hosts.js';
import { evidenceSchema } from './evidence.js';
import { phaseId, type Next, type Phase } from './phases.js';
import { sizingSchema } from './sizing.js';
import { nothingSpent, type Spend } from './spend.js';
import type { Task } from './task.js';

/** The version of the keys that specloom adds to the `.wf/` record. Records of other tools have none. */
export const RECORD_FORMAT = 1;

const idLike = z.union([z.string(), z.number()]);
const count = z.int().min(0);
const unlessEmpty = <T>(schema: z.ZodType<T>) =>
  z.preprocess((value) => (value === '' ? null : value), schema.nullish()).optional();

export const trackerType = z
  .string()
  .toLowerCase()
  .pipe(z.enum(['github', 'jira', 'local']));

const sourceSchema = z.looseObject({
  type: trackerType,
  id: idLike.nullish(),
  issue: idLike.nullish(),
  issue_number: idLike.nullish(),
  pr: z.int().nullish(),
  title: z.string().nullish(),
  url: z.string().nullish(),
  promoted_from: z.string().nullish(),
  promoted_id: z.string().optional(),
  promoted_at: z.string().nullish(),
});

const approvalSchema = z.looseObject({ digest: z.string(), at: z.string(), by: z.string().optional() });
const overrideSchema = z.looseObject({ phase: z.string(), what: z.string(), at: z.string() });

const kpiSchema = z.looseObject({
  score: z.number().nullable(),
  threshold: z.number(),
  /** `null` where too little was measured to tell. */
  passed: z.boolean().nullable(),
  measured_weight: z.number(),
  metrics: z.record(z.string(), z.number()),
  /** The other metrics, each with the reason. */
  unmeasured: z.record(z.string(), z.string()),
});
export type StepKpi = z.infer<typeof kpiSchema>;

export const recordSchema = z.looseObject({
  format: z.int().max(RECORD_FORMAT, 'written by a newer specloom; upgrade to open it').optional(),
  current: unlessEmpty(z.union([phaseId, z.literal('complete')], 'expected a phase id such as wf2-spec')),
  next: unlessEmpty(
    z.union([phaseId, z.literal('complete')], 'expected a phase id such as wf2-spec, or complete'),
  ),
  source: sourceSchema.nullish(),
  git: z.looseObject({
    base: unlessEmpty(z.string().trim()),
    branch: unlessEmpty(z.string().trim()),
    /** Where the work is to end up, while its base is another work's branch. */
    trunk: z.string().optional(),
    /** The machine that has the work, on a server that several may share. */
    host: hostName.optional(),
    base_commit: z
      .string()
      .regex(/^[0-9a-f]{40,64}$/, 'expected a commit id')
      .optional(),
  }),
  kickoff: z.looseObject({ revision: count, last_updated: z.string().nullish() }).nullish(),
  sizing: sizingSchema.optional(),
  plan: z
    .looseObject({
      total_steps: count.default(0),
      current_step: count.default(0),
      steps: z
        .record(
          z.string(),
          z.looseObject({
            status: z.string(),
            completed_at: z.string().nullish(),
            title: z.string().optional(),
            kpi: kpiSchema.optional(),
          }),
        )
        .default({}),
    })
    .nullish(),
  verify: z
    .looseObject({
      result: z.enum(['pass', 'fail']),
      digest: z.string(),
      at: z.string(),
      summary: z.string(),
      checks: z.array(z.looseObject({ name: z.string(), result: z.string(), detail: z.string() })),
      criteria: z.array(z.looseObject({ id: z.string(), met: z.boolean(), evidence: z.string() })),
      notes: z.array(z.string()),
      evidence: evidenceSchema.optional(),
    })
    .optional(),
  pr: z.looseObject({ number: z.int().nullish(), url: z.string().nullish() }).nullish(),
  approvals: z.record(z.string(), approvalSchema).optional(),
  overrides: z.array(overrideSchema).optional(),
  known_failures: z.array(z.string()).optional(),
  spend: z
    .looseObject({
      usd: z.number().min(0).nullable(),
      agent_runs: count,
      unpriced_runs: count,
      input_tokens: z.number().nullable(),
      output_tokens: z.number().nullable(),
    })
    .optional(),
  created_at: z.string().nullish(),
});

export type WorkRecord = z.infer<typeof recordSchema>;

export interface Source {
  type: 'github' | 'jira' | 'local';
  id: string;
  title?: string | undefined;
  url?: string | undefined;
}

/** A record from before sources were kept counts as a local ticket with the work's own id. */
export function sourceOf({ source }: WorkRecord, workId: string): Source {
  const id = source?.id ?? source?.issue ?? source?.issue_number;
  if (!source || id === undefined || id === null) return { type: 'local', id: workId };
  const [title, url] = [source.title ?? undefined, source.url ?? undefined];
  return { type: source.type, id: String(id).replace(/^#/, ''), title, url };
}

export function recordedSource({ type, id, title, url }: Source): NonNullable<WorkRecord['source']> {
  return { type, id, ...(type === 'github' && { issue: Number(id) }), title, url };
}

/** Whether this is the ticket's work, also under the local id that it had before a promotion. */
export function isWorkFor(record: WorkRecord, workId: string, ticket: Source): boolean {
  const source = sourceOf(record, workId);
  const same = (id: string | undefined) => id?.toLowerCase() === ticket.id.toLowerCase();
  return (
    (source.type === ticket.type && same(source.id)) ||
    (ticket.type === 'local' && same(record.source?.promoted_id))
  );
}

export interface PullRequestLink {
  number: number;
  url: string | null;
}

export function pullRequestOf({ pr, source }: WorkRecord): PullRequestLink | null {
  const number = pr?.number ?? source?.pr;
  return number ? { number, url: pr?.url ?? null } : null;
}

export const isStepDone = ({ plan }: WorkRecord, id: string) =>
  plan?.steps[id]?.status === 'completed' || Number(id) <= (plan?.current_step ?? 0);

/** The phase that is really due: the stored one may claim more, or less, than the steps bear out. */
export function dueNext(record: WorkRecord, tasks?: Task[]): Next | null {
  const { next, plan } = record;
  const unfinished = tasks?.length
    ? tasks.some((task) => !task.done)
    : (plan?.current_step ?? 0) < (plan?.total_steps ?? 0);
  // Other tools do not always count the steps of a work that they complete.
  const claimsAll =
    next === 'wf6-verify' || next === 'wf7-pr' || (next === 'complete' && record.format !== undefined);
  if (claimsAll && unfinished) return 'wf5-implement';
  if (next === 'wf5-implement' && tasks?.length && !unfinished) return 'wf6-verify';
  return next ?? null;
}

/** What the workflow keeps count of between commits. Each commit writes it into the record. */
export interface Ledger {
  spend: Spend;
  approvals: Partial<Record<Phase, z.infer<typeof approvalSchema>>>;
  overrides: z.infer<typeof overrideSchema>[];
  knownFailures: string[];
}

export function ledgerOf({ spend, approvals, overrides, known_failures }: Partial<WorkRecord>): Ledger {
  return {
    spend: spend
      ? {
          usd: spend.usd,
          agentRuns: spend.agent_runs,
          unpricedRuns: spend.unpriced_runs,
          inputTokens: spend.input_tokens,
          outputTokens: spend.output_tokens,
        }
      : nothingSpent,
    approvals: approvals ?? {},
    overrides: overrides ?? [],
    knownFailures: known_failures ?? [],
  };
}

export function withLedger(
  record: WorkRecord,
  { spend, approvals, overrides, knownFailures }: Ledger,
): WorkRecord {
  return {
    ...record,
    approvals: Object.keys(approvals).length > 0 ? approvals : undefined,
    overrides: overrides.length > 0 ? overrides : undefined,
    known_failures: knownFailures.length > 0 ? knownFailures : undefined,
    spend: {
      ...record.spend,
      usd: spend.usd,
      agent_runs: spend.agentRuns,
      unpriced_runs: spend.unpricedRuns,
      input_tokens: spend.inputTokens,
      output_tokens: spend.outputTokens,
    },
  };
}

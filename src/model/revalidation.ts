import { z } from 'zod';
import { counted, FIX_TYPES, TIER_LIMITS, type Verdict } from './documents.js';
import { flowMarkdown, type FlowState } from './flow.js';
import { spendSchema } from './spend.js';
import { markdownTable } from './untrusted.js';
import { budgetInput, repoPath, STATES } from './work.js';

/** A folder's history grows with each document. */
export const MOST_DOCUMENTS = 1000;
export const DOCUMENTS_AT_ONCE = 5;

const name = z.string().min(1).max(4096);

const score = z.number().min(0).max(100).default(90);

export const autopilotSettings = z.strictObject({
  tasksReadyMin: score,
  codeReadyMin: score,
  chunkSize: z.int().min(1).max(3).default(3),
  pauseBetweenChunks: z.boolean().optional(),
  continueOnError: z.boolean().optional(),
  stopOnManual: z.boolean().optional(),
  /** Whether a SPEC that is not ready gets its safe fixes. */
  autoFix: z.boolean().default(true),
  /** Generates from a SPEC whatever its score. */
  skipValidation: z.boolean().optional(),
});

export const reviewFixInput = z.strictObject({
  repo: repoPath,
  /** Ids, files or folders, from `repo`. */
  target: z.union(
    [name.transform((one) => [one]), z.array(name).min(1).max(MOST_DOCUMENTS)],
    'expected an id, a path, or a list of them',
  ),
  maxIterations: z.int().min(0).optional(),
  strict: z.boolean().optional(),
  safeOnly: z.boolean().optional(),
  types: z.array(z.enum(FIX_TYPES)).optional(),
  backup: z.boolean().optional(),
  pruneReports: z.boolean().optional(),
  reviewReport: name.optional(),
  budget: budgetInput.optional(),
  merge: z
    .strictObject({
      upTo: z.literal([1, 2]).optional(),
      forceTier: z.literal([1, 2, 3]).optional(),
      limits: z
        .tuple([z.number().min(0), z.number().max(100)])
        .readonly()
        .optional(),
      changelog: z.boolean().optional(),
      notify: z.boolean().optional(),
    })
    .optional(),
  /** For a cascade: no gates; and only the targets, not what depends on them. */
  yes: z.boolean().optional(),
  alone: z.boolean().optional(),
  autopilot: autopilotSettings.optional(),
  /** Set by a folder's run: what its other documents have spent of the budget that they share. */
  shared: spendSchema.optional(),
});
export type ReviewFixInput = z.infer<typeof reviewFixInput>;

/** The flags that come back to a cascade. With other tiers, the command would merge by itself what waits here. */
export function cascadeFlags({
  alone,
  merge: { forceTier, limits: [low, high] = TIER_LIMITS } = {},
}: ReviewFixInput): string {
  const tiers = [
    forceTier && `--force-tier ${forceTier}`,
    low !== TIER_LIMITS[0] && `--tier1-threshold ${low}`,
    high !== TIER_LIMITS[1] && `--tier2-threshold ${high}`,
  ];
  return [alone ? '--auto-merge' : '--cascade', ...tiers].filter(Boolean).join(' ');
}

const standingSchema = z.object({
  id: z.string(),
  path: z.string(),
  workflowId: z.string(),
  /** `queued` until a folder's run starts it. */
  state: z.enum([...STATES, 'queued']),
  status: z.enum(['PASS', 'WARNING', 'FAIL'] satisfies Verdict[]).nullable(),
  score: z.number().nullable(),
  /** The latest review report. */
  report: z.string().nullable(),
  /** What it waits for, or why it failed. */
  reason: z.string().nullable(),
});
export type Standing = z.infer<typeof standingSchema>;

/** What a document tells its folder's run. Signals may overtake one another, so each has a number. */
export const progressSchema = z.object({
  number: z.int(),
  standing: standingSchema,
  spend: spendSchema,
  isBusy: z.boolean(),
});
export type DocumentProgress = z.infer<typeof progressSchema>;

/** Its `id` is the document's, or the targets of a folder's run. */
export interface ReviewFixStatus extends FlowState {
  /** How many rounds of fixing have begun. */
  round: number;
  documents: Standing[];
}

/** What `status all` shows of a workflow on documents. */
export type OpenLoop = Pick<FlowState, 'repo' | 'workflowId' | 'state' | 'waitingFor'> & {
  id: string;
  type: string;
};

export const standingCells = ({ id, state, status, score }: Standing) => [
  id,
  state,
  status ?? '',
  score === null ? '' : `${score}/100`,
];

/** The live details in Temporal's Web UI. */
export function reviewFixMarkdown(status: ReviewFixStatus): string {
  const { documents } = status;
  const open = documents.filter((one) => one.state !== 'completed');
  const shown = [...open, ...documents.filter((one) => one.state === 'completed')].slice(0, 25);
  return flowMarkdown(status, [
    documents.length > 1 &&
      `${documents.length - open.length} of ${counted(documents.length, 'document')} pass.`,
    shown.length > 0 && markdownTable(['Document', 'State', 'Status', 'Score'], shown.map(standingCells)),
  ]);
}

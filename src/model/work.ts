import { z } from 'zod';
import { hostName } from './hosts.js';
import { JIRA_KEY, ticketId, workId, workType } from './names.js';
import { phaseId, type Next, type Phase } from './phases.js';
import { type Ledger, type PullRequestLink, type Source } from './record.js';
import { personText, requestSchema } from './requests.js';
import { size, type Size } from './size.js';
import type { Budget, Spend } from './spend.js';
import { oneLine } from './untrusted.js';

const digest = z.string().regex(/^[0-9a-f]{16}$/, 'expected 16 hexadecimal digits');

const sourceInput = z
  .strictObject({
    type: z.enum(['local', 'github', 'jira']),
    id: z.union([z.string(), z.int()], 'expected a string').transform(String).pipe(ticketId),
    title: z.string().trim().min(1).max(20_000).optional(),
    /** Names text that the CLI has put on the worker's disk, to keep it out of history. */
    bodyDigest: digest.optional(),
  })
  .refine((source) => source.type !== 'github' || /^[1-9]\d{0,9}$/.test(source.id), {
    path: ['id'],
    error: 'expected an issue number',
  })
  .refine((source) => source.type !== 'jira' || JIRA_KEY.test(source.id), {
    path: ['id'],
    error: 'expected a key such as PROJ-12',
  })
  .overwrite((source) => (source.type === 'jira' ? { ...source, id: source.id.toUpperCase() } : source));

export const budgetInput = z.strictObject({
  usd: z.number().positive().optional(),
  agentRuns: z.int().positive().optional(),
});

export const repoPath = z.string().startsWith('/', 'expected an absolute path').max(4096);
/** A checkout's path, or the URL of its remote. */
export const repoName = z
  .string()
  .regex(
    /^(\/|[a-z+]+:\/\/|[\w.-]+@[\w.-]+:)/i,
    "expected an absolute path, or the URL of the repository's remote",
  )
  .max(4096);
export const branchName = z.string().regex(/^[^-\s]\S{0,250}$/, 'expected a branch name');

/** How much a work may spend before it asks its batch again. */
const allowance = z.strictObject({ usd: z.number(), agentRuns: z.int() });
export const turnSchema = z.strictObject({ batch: z.string().max(1000), allowance: allowance.nullable() });
export type Turn = z.infer<typeof turnSchema>;

/** What a schedule or a pull request's follower tells the work that it starts. */
const assignment = z.strictObject({
  turn: turnSchema.optional(),
  id: workId.optional(),
  trunk: branchName.optional(),
  chosenBy: z.array(z.string().max(100)).max(20).optional(),
  remote: z.boolean().optional(),
  worktree: z.boolean().optional(),
  /** Nobody is looking at it, so it does not become the active work. */
  background: z.boolean().optional(),
  /** The file of a local ticket as the schedule's machine has it. A machine with another text passes the work on. */
  ticket: z.strictObject({ digest, host: hostName }).optional(),
});

export const workInput = z
  .strictObject({
    repo: repoName,
    source: sourceInput.optional(),
    work: workId.optional(),
    type: workType.optional(),
    base: branchName.optional(),
    noBranch: z.boolean().optional(),
    yes: z.boolean().optional(),
    size: size.optional(),
    until: phaseId.optional(),
    budget: budgetInput.optional(),
    reloadConfig: z.boolean().optional(),
    request: requestSchema.optional(),
    assignment: assignment.optional(),
  })
  .refine((input) => (input.source === undefined) !== (input.work === undefined), {
    path: ['source'],
    error: 'give either a source or the id of an existing work',
  });

export type WorkInput = z.infer<typeof workInput>;

/** Signals need no payload, and one with a single obvious field takes that field bare. */
export const payload = <T>(bare: string, schema: z.ZodType<T>) =>
  z.preprocess((value) => (typeof value === 'string' ? { [bare]: value } : (value ?? {})), schema);

export const messageSchemas = {
  approve: payload(
    'gate',
    z.strictObject({
      gate: phaseId.optional(),
      digest: z.string().max(64).optional(),
      overrule: z.boolean().optional(),
      /** Who approves, in the sender's own word. */
      by: z.string().max(200).optional(),
    }),
  ),
  reject: payload('reason', z.strictObject({ reason: personText.optional() })),
  answer: payload('text', z.strictObject({ text: personText })),
  resume: payload(
    'until',
    z.strictObject({
      until: phaseId.optional(),
      budget: budgetInput.optional(),
      reloadConfig: z.boolean().optional(),
    }),
  ),
  request: requestSchema,
  pause: z.unknown(),
  stop: z.unknown(),
};

export type Messages = { [Name in keyof typeof messageSchemas]: z.infer<(typeof messageSchemas)[Name]> };

export const STATES = [
  'running',
  'waiting',
  'paused',
  'needs-attention',
  'completed',
  'stopped',
  'failed',
] as const;
export type State = (typeof STATES)[number];

/** Each reason to wait, the state that it shows as, and the messages that end it. */
export const WAITS = {
  gate: { state: 'waiting', accepts: ['approve', 'reject'] },
  ticket: { state: 'waiting', accepts: ['approve'] },
  question: { state: 'waiting', accepts: ['answer'] },
  discussion: { state: 'waiting', accepts: ['answer', 'approve', 'reject'] },
  manual: { state: 'waiting', accepts: ['resume', 'answer'] },
  unverified: { state: 'waiting', accepts: ['approve', 'resume'] },
  'usage-limit': { state: 'waiting', accepts: ['resume'] },
  batch: { state: 'waiting', accepts: [] },
  idle: { state: 'waiting', accepts: [] },
  pause: { state: 'paused', accepts: ['resume'] },
  until: { state: 'paused', accepts: ['resume'] },
  baseline: { state: 'needs-attention', accepts: ['approve', 'resume'] },
  findings: { state: 'needs-attention', accepts: ['resume', 'answer', 'approve'] },
  blocked: { state: 'needs-attention', accepts: ['resume', 'answer'] },
  budget: { state: 'needs-attention', accepts: ['resume'] },
  outage: { state: 'waiting', accepts: ['resume'] },
  login: { state: 'needs-attention', accepts: ['resume'] },
  error: { state: 'needs-attention', accepts: ['resume'] },
} as const satisfies Record<string, { state: State; accepts: (keyof Messages)[] }>;

export interface WaitingFor {
  kind: keyof typeof WAITS;
  reason: string;
  /** Findings, questions or document paths. */
  details: string[];
  /** What to run next, the likeliest first. */
  commands: string[];
  gate?: Phase;
  digest?: string;
  /** When the wait began, which also tells it from any other. */
  since?: string;
  wakeAt?: string;
  promptFile?: string;
  answerFile?: string;
}

export interface WorkEvent {
  /** Counts up within one run of the workflow. */
  number: number;
  at: string;
  text: string;
}

export interface WorkStatus {
  /** `null`, like the other names, until the ticket has been read. */
  id: string | null;
  workflowId: string;
  repo: string;
  source: Source | null;
  state: State;
  phase: Phase;
  next: Next;
  /** What is being done at this moment. */
  doing: string | null;
  waitingFor: WaitingFor | null;
  branch: string | null;
  base: string | null;
  baseCommit: string | null;
  worktree: string | null;
  /** The machine that has the worktree, on a server that several may share. */
  host?: string | undefined;
  steps: { done: number; total: number };
  /** `null` until the kickoff, and for a work that was given none. */
  size: Size | null;
  sizeReason: string | null;
  gates: Phase[];
  /** The gate that has to be opened before it goes on, whatever else it waits for. */
  dueGate?: Phase | undefined;
  /** Those that no commit holds yet too. */
  approvals?: Ledger['approvals'];
  pr: PullRequestLink | null;
  /** The file that holds the pull request's text. */
  prText: string | null;
  spend: Spend;
  budget: Budget | null;
  /** What came of the last request, where that is more than progress: a chat, a review or a refusal. */
  reply: { text: string; outcome: 'ok' | 'findings' | 'refused' } | null;
  error: string | null;
  /** The latest events; `specloom logs` has them all. */
  events: WorkEvent[];
}

export const hasEnded = ({ state }: Pick<WorkStatus, 'state'>) =>
  state === 'completed' || state === 'stopped' || state === 'failed';

export const needsPerson = ({ state, waitingFor }: Pick<WorkStatus, 'state' | 'waitingFor'>) =>
  (state === 'needs-attention' || state === 'waiting') &&
  waitingFor?.kind !== 'batch' &&
  waitingFor?.wakeAt === undefined;

export const KEPT_EVENTS = 40;

export function withEvent(events: WorkEvent[], text: string): WorkEvent[] {
  const event = {
    number: (events.at(-1)?.number ?? 0) + 1,
    at: new Date().toISOString(),
    text: oneLine(text, 600),
  };
  return [...events, event].slice(-KEPT_EVENTS);
}

/** What the workflow hands to the worker's journal at each event, outside history. */
export interface JournalEntry {
  status: WorkStatus;
  event: WorkEvent | null;
}

const WITH_TEXT = String.raw`(?:reject|answer|(?:kickoff|spec|plan) (?:update|revise)) "[^"]*"`;
const BARE = '(?:approve|resume|stop|pause|next|spec|plan|review|implement|verify|pr)';
/** A command that ends here, or goes on with a flag, has no id yet. */
const SUGGESTED = new RegExp(String.raw`specloom (?:${WITH_TEXT}|${BARE})(?=$|[.,;)\n]| --| or )`, 'g');

/** Makes the commands that a text suggests name their work or flow, since another may be the active one. */
export const withId = (text: string, id: string) => text.replace(SUGGESTED, (command) => `${command} ${id}`);

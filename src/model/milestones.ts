import type { Answer, CriterionRating, Verdict } from './answers.js';
import type { CheckResult } from './checks.js';
import type { Config } from './config.js';
import type { Evidence } from './evidence.js';
import type { Finding, Findings } from './findings.js';
import { metricsOf, type Kpi } from './kpi.js';
import type { Authored, Next } from './phases.js';
import {
  isStepDone,
  recordedSource,
  type PullRequestLink,
  type Source,
  type StepKpi,
  type WorkRecord,
} from './record.js';
import type { SizeProposal } from './size.js';
import { isSmall, sizingAfter, withSizing, type Sizing } from './sizing.js';

export interface Review {
  target: 'plan' | 'code' | 'pr';
  reviewer: string;
  verdict: Verdict;
  summary: string;
  findings: Findings;
  checklist: Answer['checklist'];
  questions: string[];
}

export interface Verification {
  passed: boolean;
  summary: string;
  checks: CheckResult[];
  criteria: CriterionRating[];
  /** The files that were checked. */
  tree: string;
  /** The run of the checks whose folder holds the evidence. */
  evidence?: string | undefined;
}

export interface FinishedTask {
  id: string;
  startedAt: string;
  summary: string;
  handover?: string | undefined;
  /** What the agent noticed, and left for later. */
  ideas?: string[] | undefined;
  checks: CheckResult[];
  /** What came up and was mended on the way. */
  mended: Finding[];
  /** What the review left as advice. */
  advice: Finding[];
}

/** What a step's review adds to the evidence for its KPIs. */
export interface Judged {
  ratings?: CriterionRating[] | undefined;
  patterns?: Answer['patterns'];
}

/** Something worth a commit. */
export type Milestone =
  | {
      kind: 'document';
      document: Authored;
      mode: 'create' | 'update' | 'revise';
      reason: string;
      summary: string;
      proposal?: SizeProposal | undefined;
    }
  | { kind: 'size'; sizing: Sizing }
  | { kind: 'edit'; document: Authored }
  | { kind: 'review'; review: Review }
  | { kind: 'step'; task: FinishedTask; judged?: Judged }
  | { kind: 'repair'; reason: string }
  | { kind: 'merge'; commit: string }
  | { kind: 'restack'; base: string; baseCommit: string }
  | { kind: 'verify'; verification: Verification }
  | { kind: 'pr'; pr: PullRequestLink | null }
  | { kind: 'promotion'; source: Source; formerId: string };

/** What only the worktree can tell at the time of the commit. */
export interface Facts {
  now: string;
  steps: { id: string; title: string }[];
  codeDigest: string;
  notes: string[];
  /** The number of the kickoff's success criteria. */
  criteria: number;
  hasSpec: boolean;
  kpi: Kpi | undefined;
  evidence?: Evidence | undefined;
}

const afterReview: Record<Verdict, Next> = {
  approved: 'wf5-implement',
  'request-changes': 'wf3-plan',
  'needs-discussion': 'wf4-review',
};

export function recordAfter(record: WorkRecord, milestone: Milestone, facts: Facts): WorkRecord {
  switch (milestone.kind) {
    case 'document':
      return afterDocument(record, milestone, facts);
    case 'edit': {
      const { document } = milestone;
      const edited = afterDocument(record, { document, mode: 'update' }, facts);
      return document === 'kickoff' ? edited : { ...edited, current: record.current, next: record.next };
    }
    case 'size':
      return withSizing(record, milestone.sizing);
    case 'review': {
      const { target, verdict } = milestone.review;
      const leavesPhase = target === 'pr' || (target === 'code' && verdict !== 'request-changes');
      if (leavesPhase) return record;
      // A small work has no plan to go back to. Its verification takes up the findings.
      if (isSmall(record)) return { ...record, next: 'wf6-verify', verify: undefined };
      return { ...record, current: 'wf4-review', next: afterReview[verdict] };
    }
    case 'step':
      return afterStep(record, milestone.task.id, facts);
    case 'repair':
      return { ...record, next: 'wf6-verify' };
    case 'merge':
      return record;
    case 'restack': {
      const { base, baseCommit } = milestone;
      const trunk = record.git.trunk === base ? undefined : record.git.trunk;
      const git = { ...record.git, base, base_commit: baseCommit, trunk };
      return { ...record, git, next: 'wf6-verify', verify: undefined };
    }
    case 'verify': {
      const { passed, summary, criteria } = milestone.verification;
      const checks = milestone.verification.checks.map(({ name, result, detail }) => ({
        name,
        result,
        detail,
      }));
      const { now: at, codeDigest: digest, notes, evidence } = facts;
      const verify = {
        result: passed ? 'pass' : 'fail',
        digest,
        at,
        summary,
        checks,
        criteria,
        notes,
        evidence,
      } as const;
      return { ...record, current: 'wf6-verify', next: passed ? 'wf7-pr' : 'wf6-verify', verify };
    }
    case 'pr':
      return {
        ...record,
        current: 'wf7-pr',
        next: 'complete',
        sizing: record.sizing && { ...record.sizing, settled: true },
        ...(milestone.pr && { pr: { ...record.pr, ...milestone.pr } }),
      };
    case 'promotion': {
      const promoted = {
        promoted_from: 'local',
        promoted_id: String(record.source?.id ?? ''),
        promoted_at: facts.now,
      };
      return { ...record, source: { ...record.source, ...recordedSource(milestone.source), ...promoted } };
    }
  }
}

function afterDocument(
  record: WorkRecord,
  {
    document,
    mode,
    proposal,
  }: Pick<Extract<Milestone, { kind: 'document' }>, 'document' | 'mode' | 'proposal'>,
  { now, steps, criteria, hasSpec }: Facts,
): WorkRecord {
  if (document === 'spec') return { ...record, current: 'wf2-spec', next: 'wf3-plan' };
  if (document === 'plan') {
    const plan = { total_steps: 0, current_step: 0, steps: {}, ...record.plan };
    return {
      ...record,
      current: 'wf3-plan',
      next: 'wf4-review',
      plan: { ...plan, total_steps: steps.length },
    };
  }
  const revision = mode === 'create' ? 1 : (record.kickoff?.revision ?? 1) + 1;
  const revised = { ...record, kickoff: { ...record.kickoff, revision, last_updated: now } };
  const sizing = sizingAfter(record.sizing, { mode, proposal, criteria, hasSpec });
  if (mode === 'update') return withSizing(revised, sizing);
  const plan = record.plan && { ...record.plan, current_step: 0, steps: {} };
  return withSizing(
    { ...revised, current: 'wf1-kickoff', next: 'wf2-spec', plan, verify: undefined },
    sizing,
  );
}

function recordedKpi(kpi: Kpi): StepKpi {
  const { overall_score: score, threshold, passed_threshold: passed, measured_weight } = kpi;
  const recorded: StepKpi = { score, threshold, passed, measured_weight, metrics: {}, unmeasured: {} };
  for (const { name, value, evidence } of metricsOf(kpi)) {
    if (value === null) recorded.unmeasured[name] = evidence.replace(/^unmeasured: /, '');
    else recorded.metrics[name] = value;
  }
  return recorded;
}

function afterStep(record: WorkRecord, id: string, { now, steps, kpi }: Facts): WorkRecord {
  const title = steps.find((step) => step.id === id)?.title;
  const firstOpen = steps.findIndex((step) => step.id !== id && !isStepDone(record, step.id));
  const plan = {
    ...record.plan,
    total_steps: steps.length,
    current_step: firstOpen === -1 ? steps.length : firstOpen,
    steps: {
      ...record.plan?.steps,
      [id]: { status: 'completed', completed_at: now, title, kpi: kpi && recordedKpi(kpi) },
    },
  };
  return {
    ...record,
    current: 'wf5-implement',
    next: firstOpen === -1 ? 'wf6-verify' : 'wf5-implement',
    plan,
  };
}

const commitTypes: [RegExp, string][] = [
  [/\b(bug|fix|repair)\b/i, 'fix'],
  [/\brefactor\b/i, 'refactor'],
  [/\btest\b/i, 'test'],
  [/\b(doc|documentation)\b/i, 'docs'],
];

export function commitType(step: { title: string; purpose: string }, settings: Config['commit']): string {
  if (settings.type_detection !== 'auto') return settings.default_type;
  const typeIn = (text: string) => commitTypes.find(([words]) => words.test(text))?.[1];
  return typeIn(step.title) ?? typeIn(step.purpose) ?? 'feat';
}

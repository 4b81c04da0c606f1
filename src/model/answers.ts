import { z } from 'zod';
import type { Role } from './config.js';
import { describeIssues } from './errors.js';
import { SEVERITIES } from './findings.js';
import { sizeProposal, type SizeProposal } from './size.js';
import { clip } from './untrusted.js';

/** Everything that an agent can be asked to do. Each has a prompt in `templates/prompts/<name>.md`, or for a task loop, `task-<name>.md`. */
export const JOBS = {
  kickoff: { step: 'kickoff', may: 'edit-documents' },
  spec: { step: 'spec', may: 'edit-documents' },
  plan: { step: 'plan', may: 'edit-documents' },
  replan: { step: 'plan', may: 'edit-documents' },
  'fix-documents': { step: 'fix', may: 'edit-documents' },
  chat: { step: 'kickoff', may: 'read' },
  'review-plan': { step: 'review', may: 'read' },
  implement: { step: 'implement', may: 'edit-code' },
  'fix-code': { step: 'fix', may: 'edit-code' },
  red: { step: 'implement', may: 'edit-code' },
  cleanup: { step: 'fix', may: 'edit-code' },
  'review-step': { step: 'review', may: 'read' },
  'review-code': { step: 'review', may: 'read' },
  verify: { step: 'verify', may: 'read' },
} as const satisfies Record<string, { step: Role; may: 'edit-documents' | 'edit-code' | 'read' }>;

export type JobName = keyof typeof JOBS;

export const VERDICTS = ['approved', 'request-changes', 'needs-discussion'] as const;
export type Verdict = (typeof VERDICTS)[number];

export const CHECKLIST = ['Code Quality', 'Functionality', 'Security', 'Testing'] as const;

// Answers enter workflow history, so each part has a size limit. The whole text stays in the run's folder.
const prose = (max: number) => z.string().transform((text) => clip(text.trim(), max));
const optional = <T>(schema: z.ZodType<T>) =>
  z.preprocess((value) => (value === null || value === '' ? undefined : value), schema.optional()).optional();
const list = <T>(item: z.ZodType<T>, max: number) =>
  z.preprocess((value) => value ?? [], z.array(item).max(max)).default([]);
const word = <const T extends readonly string[]>(words: T) =>
  z.string().trim().toLowerCase().pipe(z.enum(words));
const label = z.string().trim().toUpperCase().max(40);

const answerSchema = z.object({
  summary: prose(4000),
  questions: list(prose(1000), 10),
  blocked: optional(prose(1000)),
  handover: optional(prose(1000)),
  verdict: optional(word(VERDICTS)),
  findings: list(
    z.object({
      id: optional(label),
      severity: word(SEVERITIES),
      file: optional(prose(300).transform((path) => path.replace(/^\.\/|:\d+(?:[-:]\d+)?$/g, ''))),
      line: optional(z.int().min(0)),
      message: prose(1000).refine(Boolean, 'must say what is wrong'),
      suggestion: optional(prose(1000)),
    }),
    30,
  ),
  resolved: list(label, 100),
  checklist: list(z.object({ area: z.enum(CHECKLIST), ok: z.boolean(), note: prose(300) }), 20),
  criteria: list(z.object({ id: label, met: z.boolean(), evidence: prose(500) }), 200),
  patterns: optional(z.array(z.object({ name: prose(200), followed: z.boolean() })).max(50)),
  ideas: optional(z.array(prose(300)).max(10)),
});

/** A proposal may be the bare word. */
const kickoffSchema = answerSchema.extend({
  size: optional(
    z.preprocess(
      (value) => (typeof value === 'string' ? { size: value } : value),
      sizeProposal.extend({
        size: word(sizeProposal.shape.size.options),
        reason: prose(500).default('The agent gave no reason.'),
      }),
    ),
  ),
});

export type Answer = z.infer<typeof answerSchema> & { size?: SizeProposal | undefined };
export type CriterionRating = Answer['criteria'][number];

export interface Expected {
  /** Blocking findings of the last round: each must be reported again or called resolved. */
  open: string[];
  /** Criteria that must each be rated. */
  criteria: string[];
}

/** An editing agent may answer in plain words, since its files are what counts. A review must be exact. */
export function readAnswer(
  job: JobName,
  output: { text: string; json: Record<string, unknown> | undefined },
  expected: Expected,
): { answer: Answer } | { problem: string } {
  const judges = JOBS[job].may === 'read' && job !== 'chat';
  const keys = ['summary', 'questions', 'blocked', ...(job === 'kickoff' ? ['size'] : [])];
  const addressed = output.json && keys.some((key) => key in (output.json ?? {}));
  if (judges && !output.json) return { problem: 'it holds no JSON object' };
  const given = judges ? output.json : addressed ? { summary: '', ...output.json } : { summary: output.text };
  const parsed = (job === 'kickoff' ? kickoffSchema : answerSchema).safeParse(given);
  if (!parsed.success) return { problem: describeIssues(parsed.error) };
  const problem = judges ? reviewProblem(parsed.data, expected) : undefined;
  return problem ? { problem } : { answer: parsed.data };
}

function reviewProblem(answer: Answer, expected: Expected): string | undefined {
  const { verdict, findings, resolved, criteria, questions } = answer;
  if (!verdict) return `verdict: expected one of ${VERDICTS.join(', ')}`;
  const blocks = findings.some(({ severity }) => severity === 'must') || criteria.some(({ met }) => !met);
  if (verdict === 'request-changes' && !blocks) {
    return 'verdict: request-changes needs a finding of severity "must" that says what to change';
  }
  if (verdict === 'needs-discussion' && questions.length === 0) {
    return 'questions: needs-discussion needs the question that a person has to decide';
  }
  const skipped = expected.open.filter(
    (id) => !resolved.includes(id) && !findings.some((one) => one.id === id),
  );
  if (skipped.length > 0) return `${skipped.join(', ')} must appear in "resolved" or, by id, in "findings"`;
  const rated = criteria.filter(({ evidence }) => evidence !== '').map(({ id }) => id);
  const unrated = expected.criteria.filter((id) => !rated.includes(id));
  return unrated.length > 0 ? `criteria: no rating with evidence for ${unrated.join(', ')}` : undefined;
}

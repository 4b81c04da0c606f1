import { CHECKLIST } from '../../model/answers.js';
import { describeCounts, locationOf, type Finding } from '../../model/findings.js';
import type { FinishedTask, Review } from '../../model/milestones.js';
import type { StepKpi } from '../../model/record.js';
import { inlineText, markdownTable } from '../../model/untrusted.js';
import { sections, withBody } from '../markdown.js';
import { contentOf, type PlanStep } from './contents.js';
import { linkTo, sectionNamed, withHeader, type WorkDocuments } from './layout.js';

/** The documents that code writes: review, implementation log and revisions. */
export interface Reporting {
  id: string;
  documents: WorkDocuments;
  now: string;
}

const blocks = (...parts: string[]) => parts.join('\n\n');
export const bullets = (items: string[]) => items.map((item) => `- ${item}`).join('\n') || 'None.';
const table = (head: string[], rows: string[][]) =>
  rows.length === 0
    ? 'None.'
    : markdownTable(
        head,
        rows.map((row) => row.map((cell) => inlineText(cell))),
      );

/** A small work has no plan. */
const basisOf = ({ kickoff, plan }: WorkDocuments): Record<string, string> =>
  plan.text === undefined ? { Kickoff: linkTo(kickoff) } : { Plan: linkTo(plan) };

export function reviewReport({ id, documents, now }: Reporting, review: Review): string {
  const { open, resolved } = review.findings;
  const ofSeverity = (severity: Finding['severity']) => open.filter((one) => one.severity === severity);
  const findings = (severity: Finding['severity']) =>
    table(
      ['#', 'Location', 'Issue', 'Suggestion'],
      ofSeverity(severity).map((one) => [one.id, locationOf(one), one.message, one.suggestion ?? '']),
    );
  const named = (one: Finding) => `${one.id}: ${inlineText(one.message)}`;
  const checklist = CHECKLIST.flatMap((area) => {
    const items = review.checklist.filter((item) => item.area === area);
    const ticks = items.map(({ ok, note }) => `[${ok ? 'x' : ' '}] ${inlineText(note)}`);
    return [`### ${area}`, bullets(ticks.length > 0 ? ticks : ['[ ] Not assessed'])];
  });
  const actions = [...ofSeverity('must').map(named), ...review.questions.map((one) => inlineText(one))];
  const body = blocks(
    '## Review Summary',
    `Target: ${review.target}. ${inlineText(review.summary, 4000)}`,
    '## Checklist',
    ...checklist,
    '## Findings',
    '### Must Fix (Blocking)',
    findings('must'),
    '### Should Fix (Non-blocking)',
    findings('should'),
    '### Nice-to-have',
    bullets(ofSeverity('nice').map(named)),
    '## Decision',
    `**Status:** ${review.verdict}`,
    `**Comments:** ${describeCounts(open)}.`,
    '## Follow-up Actions',
    bullets(actions.map((action) => `[ ] ${action}`)),
    '## Notes',
    bullets(resolved.map((one) => `Closed: ${named(one)}`)),
  );
  const header = { ...basisOf(documents), Reviewed: now, Reviewer: review.reviewer };
  const latest = withHeader(body, { kind: 'review', id }, header);
  const earlier = documents.review.text?.replace(/^\s*# Review\b/i, '# Earlier Review');
  return earlier ? `${latest}\n---\n\n${earlier}` : latest;
}

function withRow(text: string, heading: string, head: string[], row: string[]): string {
  const whole = table(head, [row]);
  const section = sectionNamed(sections(text), heading);
  if (!section) return `${text.trimEnd()}\n\n## ${heading}\n\n${whole}\n`;
  const rows = /(?:^[ \t]*\|.*(?:\n|$))+/m;
  const extended = section.body.replace(
    rows,
    (found) => `${found.trimEnd()}\n${whole.split('\n')[2] ?? ''}\n`,
  );
  return withBody(text, section, rows.test(section.body) ? extended : blocks(whole, section.body.trim()));
}

function kpiReport({ score, threshold, passed, measured_weight, metrics, unmeasured }: StepKpi): string {
  const verdict = passed === null ? 'too little to judge by' : passed ? 'passed' : 'not passed';
  return blocks(
    `Score: ${score ?? 'none'} of 10, with evidence for ${measured_weight} of 100; ${verdict} (threshold ${threshold}).`,
    bullets([
      ...Object.entries(metrics).map(([name, value]) => `\`${name}\`: ${value}`),
      ...Object.entries(unmeasured).map(([name, why]) => `\`${name}\`: unmeasured (${inlineText(why)})`),
    ]),
  );
}

interface LoggedStep {
  step: PlanStep;
  task: FinishedTask;
  files: string[];
  notes: string[];
  kpi: StepKpi | undefined;
}

export function logWithStep(
  { id, documents, now }: Reporting,
  { step, task, files, notes, kpi }: LoggedStep,
): string {
  const entry = blocks(
    `## Step ${step.id}: ${inlineText(step.title)}`,
    `### Started: ${task.startedAt}`,
    '### Planned',
    inlineText(step.purpose) || 'See the plan.',
    '### Changes Made',
    inlineText(task.summary, 4000) || 'The agent gave no summary.',
    bullets([
      ...files.slice(0, 100).map((file) => inlineText(`\`${file}\``)),
      ...notes.map((one) => inlineText(one)),
    ]),
    '### Issues Encountered',
    table(
      ['Issue', 'Resolution'],
      [
        ...task.mended.map((one) => [one.message, 'Fixed before the commit']),
        ...task.advice.map((one) => [one.message, 'Left open; it does not block']),
      ],
    ),
    '### Test Result',
    bullets(task.checks.map(({ name, result, detail }) => `${name}: ${result} (${detail})`)),
    ...(kpi ? ['### KPIs', kpiReport(kpi)] : []),
    `### Completed: ${now}`,
    '### Handover',
    inlineText(task.handover ?? 'None.'),
  );
  const header = { ...basisOf(documents), Started: task.startedAt };
  const log = withHeader(documents.log.text ?? '', { kind: 'log', id }, header, ['Started']);
  const at = sectionNamed(sections(log), 'Final Summary')?.from ?? log.length;
  const fixes = task.mended.length > 0 ? `${task.mended.length} fixed on the way` : '';
  return withRow(
    blocks(log.slice(0, at).trimEnd(), entry, log.slice(at)),
    'Final Summary',
    ['Step', 'Title', 'Status', 'Started', 'Completed', 'Notes'],
    [step.id, step.title, 'completed', task.startedAt, now, fixes],
  );
}

function changedSections(before: string, after: string): string[] {
  const earlier = sections(before);
  return sections(after)
    .filter(({ level }) => level === 2)
    .filter(({ title, body }) => contentOf(sectionNamed(earlier, title)?.body ?? '') !== contentOf(body))
    .map(({ title }) => title);
}

export interface Revision {
  number: number;
  reason: string;
  summary: string;
  /** The kickoff as it was. */
  before: string;
  feedback: string[];
}

export function revisionsWith({ id, documents, now }: Reporting, revision: Revision): string {
  const date = now.slice(0, 10);
  const changed = changedSections(revision.before, documents.kickoff.text ?? '');
  const header = { Kickoff: linkTo(documents.kickoff) };
  const history = withRow(
    withHeader(documents.revisions.text ?? '', { kind: 'revisions', id }, header),
    'History',
    ['Rev', 'Date', 'Reason', 'Changed Sections'],
    [String(revision.number), date, revision.reason.slice(0, 200), changed.join(', ')],
  );
  const entry = blocks(
    `## Revision ${revision.number} (${date})`,
    '### Trigger',
    inlineText(revision.reason, 4000),
    '### Changes',
    inlineText(revision.summary, 4000) || bullets(changed),
    '### Feedback Incorporated',
    bullets(revision.feedback.map((one) => inlineText(one))),
  );
  return `${history.trimEnd()}\n\n${entry}\n`;
}

import {
  isProven,
  rowsOf,
  type CriterionEvidence,
  type Evidence,
  type EvidenceRow,
  type Standing,
} from '../../model/evidence.js';
import type { WorkRecord } from '../../model/record.js';
import { isSmall } from '../../model/sizing.js';
import { literalText, markdownTable } from '../../model/untrusted.js';
import { digestOf } from '../home.js';
import { acceptanceCriteria, contentOf, stepsOf, successCriteria } from './contents.js';
import type { WorkDocuments } from './layout.js';

/** The criteria that tests answer for: the spec's, which cover the kickoff's, or without a spec the kickoff's own. */
export function criteriaToProve(documents: WorkDocuments, record: WorkRecord): CriterionEvidence[] {
  const accepted = isSmall(record) ? [] : acceptanceCriteria(documents.spec.text ?? '');
  const steps = stepsOf(documents, record);
  return (accepted.length > 0 ? accepted : successCriteria(documents.kickoff.text ?? '')).map(
    ({ id, title }) => ({
      id,
      title,
      steps: steps.filter(({ covers }) => covers.includes(id)).map((step) => step.id),
      commits: [],
      tests: [],
    }),
  );
}

export const documentsDigest = ({ kickoff, spec, plan }: WorkDocuments) =>
  digestOf([kickoff, spec, plan].map(({ text }) => contentOf(text ?? '')).join('\0'));

/** Without evidence on record, the criteria are still listed. */
export function evidenceRows(
  record: WorkRecord,
  documents: WorkDocuments | undefined,
  isCurrent: boolean,
): EvidenceRow[] {
  const evidence = record.verify?.evidence;
  if (evidence) return rowsOf(evidence, isCurrent);
  return (documents ? criteriaToProve(documents, record) : []).map((one) => ({
    ...one,
    result: 'unverified',
  }));
}

export const STANDINGS: Record<Standing, string> = {
  passed: '✅ passed',
  'suite-passed': '☑️ the whole suite passed',
  'suite-failed': '❌ the whole suite failed',
  failed: '❌ failed',
  'not-run': '⚠️ no evidence: its tests did not run',
  missing: '⚠️ no evidence: no test names it',
  stale: '⚠️ stale',
  unverified: '⚠️ no evidence yet',
};

const REMARKS: Partial<Record<EvidenceRow['tests'][number]['result'], string>> = {
  failed: ' (**failed**)',
  skipped: ' (**skipped**)',
  unreported: ' (**not in the results**)',
};

const SHOWN = { tests: 5, commits: 5 };

function some(items: string[], most: number, joint: string): string {
  const more = items.length > most ? [`and ${items.length - most} more`] : [];
  return [...items.slice(0, most), ...more].join(joint) || '—';
}

function cellsOf({ id, title, steps, commits, tests, result }: EvidenceRow): string[] {
  const troubled = (test: (typeof tests)[number]) => Number(test.result in REMARKS);
  const named = tests
    .toSorted((one, other) => troubled(other) - troubled(one))
    .map(({ name, file, result }) => `${literalText(name)} — ${literalText(file)}${REMARKS[result] ?? ''}`);
  return [
    literalText(`${id} ${title}`),
    literalText(steps.join(', ')) || '—',
    some(
      commits.map((commit) => literalText(commit)),
      SHOWN.commits,
      ' ',
    ),
    some(named, SHOWN.tests, '<br>'),
    STANDINGS[result],
  ];
}

export const staleNote = (commit: string) =>
  `**Stale:** the work has changed since the checks ran on ${commit.slice(0, 7)}, so their results are not shown.`;

function describeEvidence(rows: EvidenceRow[], evidence: Evidence | undefined): string {
  if (!evidence) return 'No evidence is on record for the code as it stands.';
  const checked = evidence.checked.slice(0, 7);
  if (rows.some(({ result }) => result === 'stale')) return staleNote(checked);
  const proven = rows.filter(({ result }) => isProven(result)).length;
  const source =
    evidence.formats.length > 0
      ? `Each test's result is from ${literalText(evidence.formats.join(' and '))}.`
      : evidence.suite === 'skipped'
        ? 'No test check is set, so no test was run.'
        : "The checks gave no JUnit XML or TAP, so only the whole suite's result is known.";
  return [
    `Criteria with evidence: ${proven} of ${rows.length}, on the code of ${checked}. ${source}`,
    ...evidence.unreadable.slice(0, 3).map((problem) => `Not readable: ${literalText(problem)}.`),
  ].join(' ');
}

/** What the pull request and `status --evidence` both show. */
export function evidenceText(rows: EvidenceRow[], evidence: Evidence | undefined): string {
  if (rows.length === 0) return 'The work has no criteria yet.';
  const table = markdownTable(['Criterion', 'Steps', 'Commits', 'Tests', 'Result'], rows.map(cellsOf));
  return `${describeEvidence(rows, evidence)}\n\n${table}`;
}

import { posix } from 'node:path';
import type { CriterionRating } from '../../model/answers.js';
import { SpecloomError } from '../../model/errors.js';
import { locationOf, type Finding } from '../../model/findings.js';
import type { Box, TaskEntry } from '../../model/task.js';
import { inlineText, markdownTable } from '../../model/untrusted.js';
import { today } from '../dates.js';
import { nodeAt } from '../yaml-tree.js';
import { inTurn } from './desk.js';
import { asBody } from './fields.js';
import { frontMatterOf, quoted, scalar } from './front-matter.js';
import type { Place } from './layout.js';
import { scan } from './scan.js';

export type ReviewStatus = 'PASSED' | 'FAILED';

export interface TaskReview {
  specFile: string | null;
  /** By the ids of the task's boxes. A box that has no rating is not met. */
  ratings: CriterionRating[];
  findings: Finding[];
  summary: string;
  reviewer: string;
}

const LEVELS = ['Critical', 'Major', 'Minor', 'Info'] as const;

const levelOf = ({ id, severity }: Finding) =>
  id.startsWith('check-')
    ? 'Critical'
    : ({ must: 'Major', should: 'Minor', nice: 'Info' } as const)[severity];

export const reviewReportPath = (
  { format, folder }: Pick<Place, 'format' | 'folder'>,
  task: Pick<TaskEntry, 'id' | 'file'>,
) => `${format === 'folder' ? posix.dirname(task.file) : `${folder}/_reviews`}/${task.id}--review.md`;

function reportOf(task: TaskEntry, { specFile, ratings, findings, summary, reviewer }: TaskReview) {
  const ratingOf = ({ id }: Box) => ratings.filter((rating) => rating.id.toUpperCase() === id);
  const isMet = (box: Box) => ratingOf(box).length > 0 && ratingOf(box).every(({ met }) => met);
  const at = (level: string) => findings.filter((finding) => levelOf(finding) === level);
  const [critical = 0, major = 0, minor = 0] = LEVELS.map((level) => at(level).length);
  const [met, isDone] = [task.criteria.filter(isMet).length, task.definitionOfDone.every(isMet)];
  const isAllMet = met === task.criteria.length;
  const status: ReviewStatus = isAllMet && isDone && critical + major === 0 ? 'PASSED' : 'FAILED';
  const front = [
    `review_status: ${status}`,
    `task_id: ${scalar(task.id)}`,
    `task_title: ${quoted(task.title)}`,
    `spec_file: ${specFile === null ? 'null' : scalar(specFile)}`,
    `review_date: ${today()}`,
    `language: ${scalar(task.lang)}`,
    `critical_issues: ${critical}\nmajor_issues: ${major}\nminor_issues: ${minor}`,
    'summary:',
    `  implementation: ${isAllMet && isDone && critical === 0 ? 'COMPLETE' : 'INCOMPLETE'}`,
    `  acceptance_criteria: ${isAllMet ? 'ALL_MET' : 'FAILED'}`,
    `  definition_of_done: ${isDone ? 'ALL_MET' : 'FAILED'}`,
    `  spec_compliance: ${isAllMet ? 'COMPLIANT' : met > 0 ? 'DEVIATIONS' : 'NON_COMPLIANT'}`,
    `  code_review: ${critical + major > 0 ? 'FAILED' : minor > 0 ? 'ISSUES' : 'PASSED'}`,
  ];
  const verdicts = (boxes: Box[]) =>
    boxes.length === 0
      ? 'The task has none.'
      : markdownTable(
          ['Item', 'Text', 'Verdict', 'Evidence'],
          boxes.map((box) => [
            box.id,
            inlineText(box.text),
            isMet(box) ? 'Met' : ratingOf(box).length > 0 ? 'Not met' : 'Not rated',
            inlineText(ratingOf(box)[0]?.evidence ?? '') || '—',
          ]),
        );
  const bullet = (finding: Finding) => {
    const { id, message, suggestion } = finding;
    const words = [
      finding.file && `${locationOf(finding)}:`,
      message,
      suggestion && `Suggestion: ${suggestion}`,
    ];
    return `- **${inlineText(id)}** ${inlineText(words.filter(Boolean).join(' '), 3000)}`;
  };
  const text = [
    `---\n${front.join('\n')}\n---`,
    `# Review of ${task.id}: ${inlineText(task.title)}`,
    `- **Review Status**: ${status}\n- **Reviewer**: ${inlineText(reviewer)}`,
    asBody(summary),
    `## Acceptance Criteria\n\n${verdicts(task.criteria)}`,
    `## Definition of Done\n\n${verdicts(task.definitionOfDone)}`,
    '## Findings',
    ...LEVELS.map((level) => `### ${level}\n\n${at(level).map(bullet).join('\n') || 'None.'}`),
  ];
  return { status, text: `${text.filter(Boolean).join('\n\n')}\n` };
}

/** The status is derived from the verdict on each item, never taken from the reviewer. */
export function writeReviewReport(
  root: string,
  source: Pick<Place, 'format' | 'folder'>,
  task: TaskEntry,
  review: TaskReview,
): Promise<{ status: ReviewStatus; path: string }> {
  const path = reviewReportPath(source, task);
  return inTurn(root, path, async (desk) => {
    const { status, text } = reportOf(task, review);
    desk.edit(path, (old) => [{ from: 0, to: old.length, text }]);
    await desk.save();
    return { status, path };
  });
}

const VERDICTS: [ReviewStatus, RegExp][] = [
  ['PASSED', /^\P{L}*(?:passed|approved)\b/iu],
  ['FAILED', /^\P{L}*(?:failed|needs[_ -]fix|partial|escalate)\b/iu],
];

function statedStatus(text: string): string | undefined {
  try {
    return nodeAt(frontMatterOf(text)?.root, 'review_status')?.text;
  } catch (error) {
    if (error instanceof SpecloomError) return undefined;
    throw error;
  }
}

/** For display only: from the front matter, else from a labelled line. Prose is never searched. */
export function readReviewStatus(text: string): ReviewStatus | 'UNKNOWN' {
  const labelled = /^[ >*+-]{0,6}\*\*(?:Review Status|Verdict)(?::\*\*|\*\*:)(.{0,100})/im;
  const word = statedStatus(text) ?? labelled.exec(scan(text).prose)?.[1] ?? '';
  return VERDICTS.find(([, pattern]) => pattern.test(word))?.[0] ?? 'UNKNOWN';
}

import { join, relative } from 'node:path';
import { GROUPS, NAMES, type Group } from '../../docs/critiques/form.js';
import type { Finding } from '../../docs/critiques/read.js';
import { grouped } from '../../docs/read/inventory.js';
import { counted } from '../../model/documents.js';
import { oneLine, shellWord } from '../../model/untrusted.js';
import type { Desk, Outcome } from '../commands/revise.js';
import { EXIT } from '../invocation.js';
import { columns } from '../render.js';
import type { Applied } from './apply.js';

const LABELS = { success: 'OK', partial: 'PARTIAL', failure: 'FAIL', waiting: 'WAITING' };
export type Status = keyof typeof LABELS;

interface Result {
  status: Status;
  /** Why the file as a whole failed. */
  error?: string;
  waiting?: string;
}

export interface Reviewed extends Result {
  original_file: string;
  review_file: string | null;
  findings: Record<Group, number> | null;
}

export interface Fixed extends Result, Applied {
  review_file: string;
  original_file: string | null;
  summary: Record<Group, { fixed: number; total: number }>;
  open: number;
  triaged: number;
  /** What a dry run would apply. */
  planned?: Pick<Finding, 'id' | 'title'>[];
}

function outcomeOf(results: Result[], blocks: string[]): Outcome {
  const has = (status: Status) => results.some((result) => result.status === status);
  const code = has('failure') || has('partial') ? EXIT.failed : has('waiting') ? EXIT.waiting : EXIT.done;
  return { json: { critiques: results }, text: blocks.filter(Boolean).join('\n\n'), code };
}

/** A command that can be run where this one was. */
function suggestion({ root, invocation }: Desk, label: string, words: string, paths: string[]): string {
  if (paths.length === 0) return '';
  const { C } = invocation.options;
  const targets = paths.map((path) =>
    shellWord(relative(invocation.cwd, join(root, path)).replace(/^-/, './-')),
  );
  return `${label}: specloom ${C === undefined ? '' : `-C ${shellWord(C)} `}docs ${words} ${targets.join(' ')}`;
}

const totals = (results: Result[], noun: string) =>
  `${counted(results.length, noun)}: ${Object.entries(LABELS)
    .flatMap(([status, label]) => {
      const count = results.filter((result) => result.status === status).length;
      return count > 0 ? `${count} ${label}` : [];
    })
    .join(', ')}`;

const about = (path: string, message: string) => (message.startsWith(path) ? message : `${path}: ${message}`);

export function reviewOutcome(desk: Desk, results: Reviewed[]): Outcome {
  const rows = results.map(({ status, original_file, review_file, findings }) => [
    LABELS[status],
    original_file,
    review_file ?? '',
    findings ? GROUPS.map((group) => `${findings[group]} ${group}`).join(', ') : '',
  ]);
  const reasons = results.flatMap(({ original_file, error, waiting }) => {
    const message = error ?? waiting;
    return message === undefined ? [] : about(original_file, message);
  });
  const failed = results.filter(({ status }) => status === 'failure').map((one) => one.original_file);
  const found = results.filter(({ findings }) => findings && GROUPS.some((group) => findings[group] > 0));
  return outcomeOf(results, [
    columns(rows),
    [totals(results, 'file'), ...reasons].join('\n'),
    suggestion(desk, 'Retry', 'review', failed),
    suggestion(
      desk,
      'Next',
      found.length > 1 ? 'fix --all' : 'fix',
      found.flatMap((one) => one.review_file ?? []),
    ),
  ]);
}

/** Findings that failed for one reason share a line. */
const reasonsOf = ({ failed, error, waiting }: Fixed) => [
  ...[...grouped(failed, (one) => one.error)].map(
    ([why, all]) => `${all.map(({ id }) => id).join(', ')}: ${why}`,
  ),
  ...[error, waiting].flatMap((message) => message ?? []),
];

const planOf = ({ planned }: Fixed) =>
  (planned ?? []).map(({ id, title }) => `Would apply ${id}: ${oneLine(title, 160)}`);

const leftOf = ({ open, triaged }: Fixed) => `${open} open${triaged > 0 ? `, ${triaged} triaged` : ''}`;

function describeOne(result: Fixed): string[] {
  const { review_file, original_file, summary, fixed, open, status, planned } = result;
  const facts = columns([
    ['Report', review_file],
    ['Document', original_file ?? ''],
    ...GROUPS.map((group) => [NAMES[group][0], `${summary[group].fixed}/${summary[group].total} fixed`]),
    ...(planned ? [] : [['Fixed now', fixed.join(', ') || 'nothing']]),
    ['Left', leftOf(result)],
  ]);
  const isDone = open === 0 && status === 'success';
  return [
    facts,
    [...planOf(result), ...reasonsOf(result)].join('\n'),
    isDone ? `No finding is open. You can delete ${review_file}.` : '',
  ];
}

function describeSeveral(results: Fixed[]): string[] {
  const counts = (some: Fixed[]) =>
    `${some.flatMap(({ fixed }) => fixed).length} fixed, ${some.flatMap(({ failed }) => failed).length} failed`;
  const rows = results.map((result) => [
    LABELS[result.status],
    result.review_file,
    result.error === undefined ? `${counts([result])}; ${leftOf(result)}` : '',
  ]);
  const details = results.flatMap((result) =>
    [...planOf(result), ...reasonsOf(result)].map((line) => about(result.review_file, line)),
  );
  return [
    columns(rows),
    [`${totals(results, 'report')}. Findings: ${counts(results)}.`, ...details].join('\n'),
  ];
}

/** `picked` is whether a person chose the findings, whom a retry then asks again. */
export function fixOutcome(desk: Desk, results: Fixed[], picked: boolean): Outcome {
  const [only, other] = results;
  // A report that does not exist cannot be named in a command.
  const again = results.filter(
    ({ status, review_file }) =>
      (status === 'partial' || status === 'failure') && desk.project.tree.disk.exists(review_file),
  );
  return outcomeOf(results, [
    ...(only && !other ? describeOne(only) : describeSeveral(results)),
    suggestion(
      desk,
      'Retry',
      picked ? 'fix' : 'fix --all',
      again.map(({ review_file }) => review_file),
    ),
  ]);
}

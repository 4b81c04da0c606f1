import pMap from 'p-map';
import { judgedFindings, judgeErrand } from '../../docs/errands.js';
import { withWebLinksTried } from '../../docs/external.js';
import { commit, exclusively, isUnfinished } from '../../docs/fix/journal.js';
import { prepareFix } from '../../docs/fix/run.js';
import { prepareReview, type Judged } from '../../docs/review.js';
import { openProject, select, type Selection } from '../../docs/select.js';
import { specloomHome } from '../../formats/home.js';
import { agentOf } from '../../model/config.js';
import { counted, describeTally, type DocumentFix, type FixResult } from '../../model/documents.js';
import { SpecloomError } from '../../model/errors.js';
import { oneLine } from '../../model/untrusted.js';
import { AwaitsPerson } from '../errands.js';
import { EXIT } from '../invocation.js';
import { forTerminal, shownFrom } from '../render-findings.js';
import { columns } from '../render.js';
import { exitFor } from './check.js';
import { fixOptionsOf, tierLimitsOf } from './fix-options.js';
import type { Desk, Outcome } from './revise.js';

const AT_ONCE = 5;

/** The project as it is now, which may be after a wait for the lock. */
async function reopen({ invocation: { options, cwd }, root }: Desk, targets: string[]) {
  const { project } = await openProject(root, options.strict, tierLimitsOf(options));
  const selection = select(project, cwd, targets);
  return {
    selection,
    project: options.external ? await withWebLinksTried(project, selection.entries) : project,
  };
}

const alone = <T>({ root, invocation }: Desk, action: () => Promise<T>) =>
  exclusively(specloomHome(), root, invocation.progress, action);

async function judge(desk: Desk, { entries }: Selection) {
  const { project, config, errands, invocation } = desk;
  const [judged, failures] = [new Map<string, Judged>(), new Map<string, SpecloomError>()];
  const docs =
    invocation.options.codeOnly || !agentOf(config, 'review')
      ? []
      : entries.map((entry) => project.open(entry));
  await pMap(
    docs.filter(({ refusals }) => refusals.length === 0),
    async (doc) => {
      invocation.progress(`Asking the agent to judge ${doc.id}`);
      try {
        const { agent, answer } = await errands.ask(judgeErrand(doc, project));
        judged.set(doc.path, { agent, summary: answer.summary, found: judgedFindings(doc, project, answer) });
      } catch (error) {
        if (!(error instanceof SpecloomError)) throw error;
        failures.set(doc.path, error);
      }
    },
    { concurrency: AT_ONCE },
  );
  return { judged, failures };
}

export async function reviewLayered(desk: Desk, asked: Selection): Promise<Outcome> {
  const { invocation, root } = desk;
  const { judged, failures } = await judge(desk, asked);
  const result = await alone(desk, async () => {
    const { project, selection } = await reopen(desk, invocation.args);
    const entries = selection.entries.filter(
      ({ main }) => !(failures.get(main.path) instanceof AwaitsPerson),
    );
    const prepared = prepareReview(project, { ...selection, entries }, judged);
    await commit(root, prepared.writes);
    return prepared.result;
  });
  const shown = shownFrom(invocation.cwd, root);
  const unjudged = [...failures].map(([path, { message }]) => ({ path, error: message }));
  const lines = [
    ...result.documents.flatMap(({ report }) => (report === null ? [] : `Wrote ${shown(report)}`)),
    ...unjudged.map(({ path, error }) => `${shown(path)} was not judged. ${error}`),
  ];
  const isWaiting = [...failures.values()].every((error) => error instanceof AwaitsPerson);
  return {
    json: { ...result, unjudged },
    text: [
      ...(result.documents.length + result.findings.length > 0 ? [forTerminal(result, invocation.cwd)] : []),
      lines.join('\n'),
    ].join('\n\n'),
    code: exitFor(result) || (failures.size === 0 ? EXIT.done : isWaiting ? EXIT.waiting : EXIT.failed),
  };
}

function describeFix(fix: DocumentFix, shown: (path: string) => string): string {
  const { id, before, status, score, fixes, manual, report, backup, typeCheck = [] } = fix;
  const standing = (verdict: string, points: number | null) => `${verdict} ${points ?? 'without a score'}`;
  const rows = [
    ...fixes.map((one) => [
      one.confidence === 'auto-safe' ? 'fixed' : 'confirm',
      one.code,
      `${oneLine(one.issue)} ${oneLine(one.fix)}.`,
    ]),
    ...manual.map((one) => ['left', one.code, oneLine(`${one.location} ${one.issue} ${one.reason}`, 500)]),
    ...typeCheck.map((line) => ['mypy', '', line]),
    ...(report === null ? [] : [['report', '', shown(report)]]),
    ...(backup === null ? [] : [['backup', '', shown(backup)]]),
  ];
  return [
    `${id}: ${fixes.length > 0 ? `${standing(before.status, before.score)} → ` : ''}${standing(status, score)}`,
    columns(rows, '  '),
  ]
    .filter(Boolean)
    .join('\n');
}

function describeFixes(result: FixResult, shown: (path: string) => string): string {
  const { documents, findings, dryRun } = result;
  const made = documents.reduce((sum, { fixes }) => sum + fixes.length, 0);
  return [
    ...findings
      .filter(({ document }) => document === null)
      .map(({ file, message }) => `${shown(file)}: ${message}`),
    ...documents.map((fix) => describeFix(fix, shown)),
    `${dryRun ? 'Would make' : 'Made'} ${made} ${made === 1 ? 'fix' : 'fixes'} in ${counted(documents.length, 'document')}. Left: ${describeTally(result)}.`,
  ].join('\n');
}

export async function fixLayered(
  desk: Desk,
  targets: string[],
  options = fixOptionsOf(desk),
): Promise<Outcome & { json: FixResult }> {
  const { invocation, root } = desk;
  const run = async () => {
    const { project, selection } = await reopen(desk, targets);
    const { result, writes } = await prepareFix(project, selection, options);
    await commit(root, writes);
    return result;
  };
  if (options.dryRun && isUnfinished(root))
    invocation.progress(
      'An earlier fix was interrupted. A real run undoes it first, and so may differ from this diff.',
    );
  const result = await (options.dryRun ? run() : alone(desk, run));
  const summary = describeFixes(result, shownFrom(invocation.cwd, root));
  // Standard output then holds only the diff, for `git apply` or a pager.
  if (result.diff !== null && !invocation.options.json) invocation.progress(summary);
  return { json: result, text: result.diff?.replace(/\n$/, '') ?? summary, code: exitFor(result) };
}

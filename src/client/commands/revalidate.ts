import { relative } from 'node:path';
import { onlyDocument } from '../../docs/identity.js';
import { refuseDialect, type Selection } from '../../docs/select.js';
import { inputError } from '../../model/errors.js';
import { standingCells, type ReviewFixStatus } from '../../model/revalidation.js';
import { describeSpend } from '../../model/spend.js';
import { shellWord } from '../../model/untrusted.js';
import { hasEnded } from '../../model/work.js';
import { exitCodeOf } from '../attend.js';
import type { Specloom } from '../client.js';
import type { Handle } from '../handle.js';
import { budgetOf, EXIT, type ExitCode } from '../invocation.js';
import { shownFrom } from '../render-findings.js';
import { columns } from '../render.js';
import { connect, detachably, eventPrinter, standsStill, watch } from '../session.js';
import { fixOptionsOf } from './fix-options.js';
import type { Desk } from './revise.js';

function describe({ invocation, root }: Desk, status: ReviewFixStatus, link: string | null): string {
  const { id, state, documents, waitingFor, spend, budget } = status;
  const shown = shownFrom(invocation.cwd, root);
  const program =
    shown('') === '.' && invocation.options.C === undefined ? 'specloom' : `specloom -C ${shellWord(root)}`;
  return [
    `${id ?? status.workflowId}: ${state}\n${columns(
      documents.map((one) => [...standingCells(one), one.report === null ? '' : shown(one.report)]),
      '  ',
    )}`,
    columns(
      [['Spend', describeSpend(spend, budget ?? undefined)], ...(link === null ? [] : [['Web UI', link]])],
      '  ',
    ),
    waitingFor && [waitingFor.reason, ...waitingFor.details.map((line) => `  ${line}`)].join('\n'),
    waitingFor &&
      columns(
        waitingFor.commands.map((command, at) => [
          at === 0 ? 'Next:' : 'or:',
          command.replace('specloom', () => program),
        ]),
      ),
  ]
    .filter(Boolean)
    .join('\n\n');
}

/** The targets as a worker can find them, from the project's root and also after a fix has moved them. */
function targetsOf({ invocation, root }: Desk, selection: Selection): string[] {
  const { entries, folders } = selection;
  const outside = entries.filter(
    ({ main }) =>
      !folders.some((folder) => !relative(`${root}/${folder}`, `${root}/${main.path}`).startsWith('..')),
  );
  const isIds = invocation.cwd === root && invocation.args.every((arg) => /^[a-z]+-[\d-]+$/i.test(arg));
  return isIds && !onlyDocument(selection)
    ? invocation.args
    : [...folders.map((folder) => folder || '.'), ...outside.map(({ main }) => main.path)];
}

/** Starts the loop, or does to the running one what the flags say. Gives the status that was last seen before. */
async function steer(
  desk: Desk,
  selection: Selection,
  client: Specloom,
): Promise<{ handle: Handle<ReviewFixStatus>; seen?: ReviewFixStatus }> {
  const { options, args } = desk.invocation;
  const { types, safeOnly, backup, pruneReports, reviewReport, merge } = fixOptionsOf(desk);
  const type = options.revalidate ? 'reviewFix' : 'cascade';
  const { maxIterations, strict, answer } = options;
  const budget = budgetOf(options);
  const input = {
    repo: desk.root,
    target: targetsOf(desk, selection),
    types: types?.slice(),
    safeOnly,
    backup,
    pruneReports,
    reviewReport,
    maxIterations,
    strict,
    budget,
    merge,
    ...(type === 'cascade' && { yes: options.yes, alone: !options.cascade }),
  };
  const message = (['stop', 'pause', 'approve', 'answer'] as const).find(
    (name) => options[name] !== undefined,
  );
  const handle = message ? await client.runningOn(type, input) : await client[type](input);
  if (!handle)
    throw inputError(`No loop is running for ${args.join(' ')}. To start one, leave out --${message ?? ''}.`);
  if ('attached' in handle && !handle.attached) return { handle };
  const seen = await watch(
    desk.invocation,
    handle,
    () => undefined,
    () => true,
  );
  if (!hasEnded(seen) && (message ?? budget ?? standsStill(seen)))
    await handle.send(message ?? 'resume', message ? answer : { budget });
  if (!message)
    desk.invocation.progress('This loop was already running, and keeps the options that it began with.');
  return { handle, seen };
}

export async function revalidate(desk: Desk, selection: Selection): Promise<ExitCode> {
  const { invocation } = desk;
  const { options } = invocation;
  const misplaced = options.external ? '--external' : options.typeCheck ? '--type-check' : undefined;
  if (misplaced) throw inputError(`${misplaced} goes with a single pass.`);
  if (options.reviewReport !== undefined && !onlyDocument(selection))
    throw inputError('--review-report goes with one document.');
  const refusals = selection.refused.map(([path, { why }]) => `${path} is left out: ${why}.`);
  refuseDialect(desk.project, selection);
  if (selection.entries.length === 0) throw inputError(refusals.join('\n'));
  refusals.forEach(invocation.progress);
  const { handle, seen } = await steer(desk, selection, await connect(invocation));
  const done = options.stop
    ? hasEnded
    : options.detach
      ? ({ id }: ReviewFixStatus) => id !== null
      : standsStill;
  const status = await detachably(
    invocation,
    'the loop goes on. To follow it again, run the same command.',
    () => watch(invocation, handle, eventPrinter(invocation, seen), done),
  );
  invocation.result({ ...status, ui: handle.link }, describe(desk, status, handle.link));
  if (options.detach ?? options.stop ?? options.pause) return EXIT.done;
  return exitCodeOf(status) || (refusals.length > 0 ? EXIT.failed : EXIT.done);
}

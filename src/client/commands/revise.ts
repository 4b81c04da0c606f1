import { realpathSync } from 'node:fs';
import { join } from 'node:path';
import { reportsOf } from '../../docs/read/reports.js';
import { kindOfReport } from '../../docs/reports/read.js';
import {
  nothingFound,
  openProject,
  rootFor,
  select,
  type Opened,
  type Selection,
} from '../../docs/select.js';
import { specloomHome } from '../../formats/home.js';
import { registerIfPossible } from '../../formats/host.js';
import { counted, REVIEWS_FOLDER } from '../../model/documents.js';
import { inputError } from '../../model/errors.js';
import { Errands } from '../errands.js';
import { EXIT, type ExitCode, type Handler, type Invocation } from '../invocation.js';
import { applyCritiques, writeCritiques } from './critiques.js';
import { forcedTier, highestTier } from './fix-options.js';
import { fixLayered, reviewLayered } from './layered.js';

/** What `docs review` and `docs fix` work on. */
export interface Desk extends Opened {
  invocation: Invocation;
  root: string;
  errands: Errands;
}

/** One command may have both layered documents and others; each kind gives one of these. */
export interface Outcome {
  json: object;
  text: string;
  code: ExitCode;
}

export async function openDesk(invocation: Invocation): Promise<Desk & { selection: Selection }> {
  const { args, options } = invocation;
  const root = rootFor(invocation.cwd, args);
  const cwd = realpathSync(invocation.cwd);
  const opened = await openProject(root, options.strict);
  await registerIfPossible(specloomHome(), root);
  const errands = new Errands(invocation, root, opened.config);
  return {
    ...opened,
    invocation: { ...invocation, cwd },
    root,
    errands,
    selection: select(opened.project, cwd, args),
  };
}

const GRAVEST_FIRST = [EXIT.badInput, EXIT.failed, EXIT.waiting];

function conclude({ invocation, errands }: Desk, outcomes: Outcome[]): ExitCode {
  const json = outcomes.reduce((all, outcome) => ({ ...all, ...outcome.json }), { spend: errands.spend });
  invocation.result(json, outcomes.map(({ text }) => text).join('\n\n'));
  return GRAVEST_FIRST.find((code) => outcomes.some((outcome) => outcome.code === code)) ?? EXIT.done;
}

const hasLayered = ({ entries, refused }: Selection) => entries.length + refused.length > 0;

export const review: Handler = async (invocation) => {
  if (invocation.args.length === 0)
    throw inputError('Name what to review, as in: specloom docs review README.md');
  const desk = await openDesk(invocation);
  const { selection } = desk;
  if (!hasLayered(selection) && selection.others.length === 0) throw nothingFound(desk.project, selection);
  return conclude(desk, [
    ...(hasLayered(selection) ? [await reviewLayered(desk, selection)] : []),
    ...(selection.others.length > 0 ? [await writeCritiques(desk, selection.others)] : []),
  ]);
};

/** A review report as the target stands for its document, and is the report to work from. */
async function withReportResolved(desk: Awaited<ReturnType<typeof openDesk>>) {
  const { invocation, selection, project, root } = desk;
  const [report = ''] = selection.others;
  if (
    invocation.args.length !== 1 ||
    selection.others.length !== 1 ||
    !/^[RA]$/.test(kindOfReport(report) ?? '')
  )
    return desk;
  const owner = [...project.inventory.entries.values()].find((entry) =>
    reportsOf(project.open(entry), project).includes(report),
  );
  if (!owner) return desk;
  return openDesk({
    ...invocation,
    args: [join(root, owner.main.path)],
    options: { ...invocation.options, reviewReport: join(root, report) },
  });
}

const LOOP_FLAGS = {
  maxIterations: '--max-iterations',
  answer: '--answer',
  pause: '--pause',
  stop: '--stop',
  detach: '--detach',
  approve: '--approve',
};

export const fix: Handler = async (given) => {
  const desk = await withReportResolved(await openDesk(given));
  const {
    selection,
    invocation: { args, options },
  } = desk;
  const [, stray] = Object.entries(LOOP_FLAGS).find(([name]) => name in options) ?? [];
  const regenerates = highestTier(options) === 3;
  if (stray !== undefined && !options.revalidate && !regenerates)
    throw inputError(`${stray} goes with --revalidate, --cascade or --auto-merge.`);
  if (options.showMergeHistory) return (await import('./drift.js')).showHistory(desk, selection);
  if (options.restoreArchive !== undefined && selection.entries.length !== 1)
    throw inputError('--restore-archive goes with one layered document.');
  const discovers = args.length === 0 || selection.folders.includes(REVIEWS_FOLDER);
  if ((options.revalidate ?? regenerates) && (discovers || selection.others.length > 0)) {
    throw inputError('That is for layered documents. Name one, or a folder with --all.');
  }
  if (args.length === 0 && hasLayered(selection) && !desk.project.tree.exists(REVIEWS_FOLDER)) {
    throw inputError(
      `There is no critique in ${REVIEWS_FOLDER}. For the layered documents, name one, or run: specloom docs fix . --all`,
    );
  }
  if (args.length === 0) return conclude(desk, [await applyCritiques(desk, undefined)]);
  if (!hasLayered(selection) && selection.others.length === 0 && !discovers)
    throw nothingFound(desk.project, selection);
  if (selection.folders.length > 0 && hasLayered(selection) && !options.all && !options.dryRun) {
    throw inputError(
      `That folder has ${counted(selection.entries.length, 'document')}. To fix them all, add --all; to see the changes first, --dry-run.`,
    );
  }
  const asWorkflow = async (chosen = selection) => (await import('./revalidate.js')).revalidate(desk, chosen);
  if (!options.dryRun && (options.revalidate ?? options.cascade ?? (stray && stray !== '--detach')))
    return asWorkflow();
  if (regenerates && !options.dryRun) {
    const pass = await fixLayered(desk, args);
    if (
      !pass.json.documents.some(
        ({ driftTier }) => driftTier !== null && (forcedTier(options) ?? driftTier) === 3,
      )
    )
      return conclude(desk, [pass]);
    desk.invocation.progress(pass.text);
    // The pass may have moved the documents.
    const moved = new Map(pass.json.documents.map(({ before, path }) => [before.path, path]));
    return asWorkflow({
      ...selection,
      entries: selection.entries.map((entry) => ({
        ...entry,
        main: { ...entry.main, path: moved.get(entry.main.path) ?? entry.main.path },
      })),
    });
  }
  return conclude(desk, [
    ...(hasLayered(selection) ? [await fixLayered(desk, args)] : []),
    ...(discovers || selection.others.length > 0
      ? [await applyCritiques(desk, discovers ? undefined : selection.others)]
      : []),
  ]);
};

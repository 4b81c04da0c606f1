import { realpathSync } from 'node:fs';
import {
  nothingFound,
  openProject,
  rootFor,
  select,
  type Opened,
  type Selection,
} from '../../docs/select.js';
import { REVIEWS_FOLDER } from '../../model/documents.js';
import { inputError } from '../../model/errors.js';
import { Errands } from '../errands.js';
import { EXIT, type ExitCode, type Handler, type Invocation } from '../invocation.js';
import { applyCritiques, writeCritiques } from './critiques.js';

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

async function openDesk(invocation: Invocation): Promise<Desk & { selection: Selection }> {
  const { args, options } = invocation;
  const root = rootFor(invocation.cwd, args);
  const cwd = realpathSync(invocation.cwd);
  const opened = await openProject(root, options.strict);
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

export const review: Handler = async (invocation) => {
  if (invocation.args.length === 0)
    throw inputError('Name what to review, as in: specloom docs review README.md');
  const desk = await openDesk(invocation);
  const { others } = desk.selection;
  if (others.length === 0) throw nothingFound(desk.project, desk.selection);
  return conclude(desk, [await writeCritiques(desk, others)]);
};

export const fix: Handler = async (invocation) => {
  const desk = await openDesk(invocation);
  const { others, folders } = desk.selection;
  if (invocation.args.length === 0 || folders.includes(REVIEWS_FOLDER))
    return conclude(desk, [await applyCritiques(desk, undefined)]);
  if (others.length === 0) throw nothingFound(desk.project, desk.selection);
  return conclude(desk, [await applyCritiques(desk, others)]);
};

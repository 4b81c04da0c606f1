import { posix } from 'node:path';
import { glob } from 'tinyglobby';
import { isMember, isSourceFile, isTestFile } from '../../code/symbols.js';
import { escapes, leaves } from '../../formats/root.js';
import { messageOf } from '../../model/errors.js';
import { normalPath } from '../../model/fidelity.js';
import { plannedFiles, symbolsOf, type Contract, type TaskEntry } from '../../model/task.js';
import { gitIn, splitZero } from '../git/git.js';
import { NOT_OURS, projectFiles, type ProjectFiles } from './files.js';

export type Contracting = Pick<TaskEntry, 'id' | 'planned' | 'provides' | 'expects' | 'dependencies'>;
export type Provider = Pick<TaskEntry, 'id' | 'status' | 'provides' | 'supersedes'>;

/** `provided_by` is the task that promises the item, else the file that holds it. */
export interface ContractCheck {
  valid: boolean;
  satisfied: { expectation: string; provided_by: string }[];
  unsatisfied: { expectation: string; provided_by: string | null; reason: string }[];
  unverifiable: { expectation: string; reason: string }[];
}

type Outcome = { at: string } | { absent: string } | { unknown: string };

export function describeContract(item: Contract): string {
  if (item.form === 'map' && item.symbols.length > 0) return `${item.symbols.join(', ')} in ${item.file}`;
  return 'file' in item ? item.file : item.form === 'symbol' ? item.name : item.text;
}

/** `Cart.total()` needs both `Cart` and `total`. */
const partsOf = (symbol: string) =>
  (symbol.split(/[(<]/, 1)[0] ?? '')
    .split(/\.|::|(?<=\w)#|\\/)
    .map((part) => part.trim())
    .filter(Boolean);

async function declares(files: ProjectFiles, file: string, symbol: string): Promise<boolean | undefined> {
  if (!isSourceFile(file)) return (await files.text(file)).includes(symbol);
  const analysis = await files.analysis(file);
  if (!analysis) return undefined;
  const parts = partsOf(symbol);
  const has = (part: string) => analysis.symbols.some(({ name }) => name === part);
  // A qualifier may be a package or a namespace, which the file only mentions.
  const isNamed = async (part: string) => has(part) || `${file}\n${await files.text(file)}`.includes(part);
  if (has(parts.at(-1) ?? '') && (await Promise.all(parts.map(isNamed))).every(Boolean)) return true;
  return analysis.hasErrors ? undefined : false;
}

async function checkFile(files: ProjectFiles, entry: string, symbols: string[]): Promise<Outcome> {
  const path = normalPath(entry);
  if (leaves(posix.normalize(path)) || escapes(files.root, path))
    return { absent: `${entry} is outside the project` };
  const found = await files.named(path);
  if (found.length === 0) return { absent: `${entry} is missing` };
  const outcomes = await Promise.all(symbols.map((symbol) => findIn(files, found, symbol)));
  const absent = symbols.filter((_, at) => !outcomes[at]);
  if (absent.length > 0) return { absent: `${entry} does not declare ${absent.join(', ')}` };
  return outcomes.find((outcome) => outcome && 'unknown' in outcome) ?? { at: path };
}

/** `undefined` when the symbol is certainly in none of the files. */
async function findIn(
  files: ProjectFiles,
  candidates: string[],
  symbol: string,
): Promise<Outcome | undefined> {
  let doubt: Outcome | undefined;
  for (const file of candidates) {
    const declared = await declares(files, file, symbol);
    if (declared) return { at: file };
    if (declared === undefined) doubt ??= { unknown: `${file} could not be parsed` };
  }
  return doubt;
}

/** Only source files that hold the word are worth parsing. */
async function mentioning(files: ProjectFiles, symbol: string): Promise<string[]> {
  const word = partsOf(symbol).at(-1) ?? symbol;
  const { exitCode, stdout } = await gitIn(files.root).run(['grep', '-lzwF', '--untracked', '-e', word]);
  if (exitCode === 0 || exitCode === 1) return splitZero(stdout.toString()).filter(isSourceFile);
  const all = await glob('**', { cwd: files.root, ignore: NOT_OURS, followSymbolicLinks: false });
  const found = [];
  for (const file of all.filter(isSourceFile).sort()) {
    if ((await files.text(file).catch(() => '')).includes(word)) found.push(file);
  }
  return found;
}

function promises({ provides }: Provider, item: Contract): boolean {
  return provides.some((offer) =>
    'file' in item && 'file' in offer
      ? normalPath(item.file) === normalPath(offer.file)
      : symbolsOf(offer).some((symbol) => symbolsOf(item).includes(symbol)),
  );
}

/** A superseded dependency stands for the tasks that it was split into. */
function dependenciesOf(task: Contracting, tasks: Provider[]): Provider[] {
  const ids = new Set(task.dependencies);
  for (const id of ids)
    for (const child of tasks.find((one) => one.id === id)?.supersedes ?? []) ids.add(child);
  return tasks.filter(({ id }) => ids.has(id));
}

async function ownFiles(files: ProjectFiles, task: Contracting, changed: string[]): Promise<string[]> {
  const named = task.provides.flatMap((item) => ('file' in item ? [item.file] : []));
  const entries = [...plannedFiles(task), ...named, ...changed];
  const all = [...new Set((await Promise.all(entries.map((entry) => files.named(entry)))).flat())];
  // That a note mentions a name does not provide it, where the task is to write code.
  return [...entries, ...all].some(isSourceFile) ? all.filter(isSourceFile) : all;
}

/** As `checkContracts`, for a caller that has parsed some of the files already. */
export async function checkContractsIn(
  files: ProjectFiles,
  task: Contracting,
  tasks: Provider[],
  side: 'provides' | 'expects',
  changed: string[] = [],
): Promise<ContractCheck> {
  const needed = side === 'expects' ? dependenciesOf(task, tasks) : [];
  const others = side === 'expects' ? [...needed, ...tasks.filter(({ id }) => id !== task.id)] : [];

  async function outcomeOf(item: Contract): Promise<Outcome> {
    if (item.form === 'prose') return { unknown: 'it is prose' };
    if (item.form !== 'symbol') return checkFile(files, item.file, item.form === 'map' ? item.symbols : []);
    const offering = needed.find((one) => one.status === 'completed' && promises(one, item));
    if (offering) return { at: offering.id };
    const candidates = await (side === 'expects'
      ? mentioning(files, item.name)
      : ownFiles(files, task, changed));
    const found = await findIn(files, candidates, item.name);
    if (found) return found;
    if (/^\p{Ll}+$/u.test(item.name)) return { unknown: 'it is a plain word that names no declaration' };
    return {
      absent: `${item.name} is not declared in ${side === 'expects' ? 'the repository' : "the task's files"}`,
    };
  }

  const check: ContractCheck = { valid: true, satisfied: [], unsatisfied: [], unverifiable: [] };
  for (const item of task[side]) {
    const expectation = describeContract(item);
    const by = side === 'provides' ? task.id : others.find((one) => promises(one, item))?.id;
    const outcome = await outcomeOf(item).catch((error: unknown): Outcome => ({ unknown: messageOf(error) }));
    if ('at' in outcome) check.satisfied.push({ expectation, provided_by: by ?? outcome.at });
    else if ('unknown' in outcome) check.unverifiable.push({ expectation, reason: outcome.unknown });
    else check.unsatisfied.push({ expectation, provided_by: by ?? null, reason: outcome.absent });
  }
  return { ...check, valid: check.unsatisfied.length === 0 };
}

/** Checks one side of a task's contract against the code. It never throws: what cannot be told is unverifiable. */
export const checkContracts = (
  root: string,
  task: Contracting,
  tasks: Provider[],
  side: 'provides' | 'expects',
  changed?: string[],
) => checkContractsIn(projectFiles(root), task, tasks, side, changed);

const ROLES: [type: string, sign: RegExp][] = [
  ['controller', /controller/i],
  ['service', /service/i],
  ['repository', /repositor(?:y|ies)/i],
  ['dto', /dtos?\b/i],
  ['entity', /\bentit(?:y|ies)\b|entity\./i],
];

/** What each code file offers to others: its exported top-level names, or all of them where it exports none. */
export async function extractProvides(
  root: string,
  paths: string[],
): Promise<{ provides: { file: string; symbols: string[]; type: string }[]; warnings: string[] }> {
  const files = projectFiles(root);
  const provides = [];
  const warnings: string[] = [];
  for (const file of new Set(paths.map(normalPath))) {
    const warn = (why: string) => warnings.push(`${file} ${why}, so its symbols are unmeasured.`);
    const analysis = await files.analysis(file).catch(() => undefined);
    if (!analysis) {
      warn(files.isFile(file) ? 'cannot be read as code' : 'is not a file in the project');
      continue;
    }
    if (analysis.hasErrors)
      warnings.push(`${file} has syntax errors, so some of its symbols may be unmeasured.`);
    const top = analysis.symbols.filter((symbol) => !isMember(symbol));
    const offered =
      isTestFile(file) || top.some(({ exported }) => exported) ? top.filter(({ exported }) => exported) : top;
    const roleIn = (text: string) => ROLES.find(([, sign]) => sign.test(text))?.[0];
    const type = isTestFile(file)
      ? 'test'
      : (roleIn(posix.basename(file)) ?? roleIn(posix.basename(posix.dirname(file))) ?? 'component');
    if (offered.length > 0)
      provides.push({ file, symbols: [...new Set(offered.map(({ name }) => name))], type });
  }
  return { provides, warnings };
}

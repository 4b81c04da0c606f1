import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { isSourceFile } from '../../code/symbols.js';
import { logged, mayHoldGraph } from '../../formats/knowledge/file.js';
import { inputError, messageOf } from '../../model/errors.js';
import { isObject } from '../../model/json.js';
import { componentsOf, itemsAt, listOf, textOf, textsOf, type Graph } from '../../model/knowledge.js';
import { plannedFiles, type TaskEntry } from '../../model/task.js';
import { checkContractsIn, extractProvides } from '../quality/contracts.js';
import { projectFiles, type ProjectFiles } from '../quality/files.js';
import type { TaskSource } from '../tasks/source.js';
import { changeGraph, readGraph } from './graph.js';
import { judge } from './reliance.js';
import { renewedContext } from './technical-context.js';

export interface SyncOptions {
  /** Record only this task, whatever its status. */
  task?: string | undefined;
  /** The files that it changed, beside those it planned. */
  changed?: string[] | undefined;
  graphOnly?: boolean | undefined;
  dryRun?: boolean | undefined;
}

export interface Provided {
  task_id: string;
  file: string;
  symbols: string[];
  type: string;
}

export interface Synced {
  /** Where graph, tasks and code disagree. */
  gaps: string[];
  /** What the graph gained or had corrected. */
  recorded: Provided[];
  /** The tasks whose Technical Context changed. */
  refreshed: string[];
  /** Where finished tasks differ from the code. */
  drift: string[];
  notes: string[];
}

export const isBuilt = ({ status }: TaskEntry) => ['implemented', 'reviewed', 'completed'].includes(status);

const keyOf = ({ task_id: id, file }: { task_id?: unknown; file?: unknown }) =>
  `${textOf(id)}\0${textOf(file)}`;

export const isGone = (root: string, path: unknown) =>
  textOf(path) !== '' && !existsSync(join(root, textOf(path).replace(/:\d+$/, '')));

async function readCode(files: ProjectFiles, task: TaskEntry, more: string[], notes: string[]) {
  const promised = task.provides.flatMap((item) => ('file' in item ? [item.file] : []));
  const named = await Promise.all(
    [...plannedFiles(task), ...promised, ...more].map((entry) => files.named(entry)),
  );
  const paths = [...new Set(named.flat())].filter(isSourceFile);
  const { provides, warnings } = await extractProvides(files.root, paths);
  notes.push(...warnings);
  const certain = paths.filter((path) => !warnings.some((warning) => warning.startsWith(`${path} `)));
  return {
    found: provides.map((one): Provided => ({ task_id: task.id, ...one })),
    certain: certain.map((file) => keyOf({ task_id: task.id, file })),
  };
}

/** The code wins over the graph, except where a file was not fully understood: its symbols are unmeasured, not absent. */
function withProvided(
  stored: Graph,
  found: Provided[],
  certain: Set<string>,
  isStale: (item: Graph) => boolean,
) {
  const fresh = new Map(found.map((one) => [keyOf(one), one]));
  const [recorded, removed]: [Provided[], Graph[]] = [[], []];
  const kept = listOf(stored.provides).flatMap((item) => {
    if (!isObject(item)) return [item];
    const [key, old] = [keyOf(item), textsOf(item.symbols)];
    const now = fresh.get(key);
    fresh.delete(key);
    if (!now && !certain.has(key) && !isStale(item)) return [item];
    if (!now) {
      removed.push(item);
      return [];
    }
    const symbols = certain.has(key) ? now.symbols : [...new Set([...old, ...now.symbols])];
    if (symbols.toSorted().join() === old.toSorted().join()) return [item];
    recorded.push({ ...now, symbols });
    return [{ ...item, symbols }];
  });
  const added = [...fresh.values()].map((one) => ({ ...one, implemented_at: new Date().toISOString() }));
  return {
    graph: { ...stored, provides: [...kept, ...added] },
    recorded: [...recorded, ...fresh.values()],
    removed,
  };
}

async function driftOf(
  files: ProjectFiles,
  task: TaskEntry,
  tasks: TaskEntry[],
  changed: string[],
): Promise<string[]> {
  const { unsatisfied } = await checkContractsIn(files, task, tasks, 'provides', changed);
  const found = await Promise.all(task.planned.create.map((entry) => files.named(entry)));
  const missing = task.planned.create
    .filter((_, at) => found[at]?.length === 0)
    .map((entry) => `${entry} is missing`);
  return [...new Set([...unsatisfied.map(({ reason }) => reason), ...missing])].map(
    (why) => `${task.id} is ${task.status}, but ${why}.`,
  );
}

async function sync(root: string, source: TaskSource, options: SyncOptions): Promise<Synced> {
  const { task: only, changed = [], graphOnly, dryRun } = options;
  const [{ tasks, problems }, files] = [await source.read(), projectFiles(root)];
  const built = tasks.filter((task) => (only === undefined ? isBuilt(task) : task.id === only));
  if (only !== undefined && built.length === 0)
    throw inputError(`${source.name} has no task ${only}. Run: specloom task list`);
  const notes = problems.map(({ file, message }) => `${file}: ${message}`);
  const result: Synced = { gaps: [], recorded: [], refreshed: [], drift: [], notes };
  for (const task of built.filter(isBuilt))
    result.drift.push(...(await driftOf(files, task, tasks, changed)));
  if (!mayHoldGraph(root, source.folder)) return result;

  let graph: Graph;
  try {
    graph = (await readGraph(root, source.folder)).graph;
    const [found, certain]: [Provided[], string[]] = [[], []];
    for (const task of built) {
      const known = itemsAt(graph, 'provides').flatMap(({ task_id: id, file }) =>
        id === task.id ? textsOf(file) : [],
      );
      const code = await readCode(files, task, [...known, ...(only === undefined ? [] : changed)], notes);
      found.push(...code.found);
      certain.push(...code.certain);
    }
    const change = (stored: Graph) =>
      withProvided(stored, found, new Set(certain), ({ file }) => isGone(root, file));
    let made = change(graph);
    if (!dryRun && made.recorded.length + made.removed.length > 0)
      made = await changeGraph(root, source.folder, { agent: 'specloom sync', focus: only }, change);
    [graph, result.recorded] = [made.graph, made.recorded];
    result.gaps.push(
      ...made.removed.map(
        ({ task_id: id, file }) => `${textOf(file)} no longer has what ${textOf(id)} provided.`,
      ),
    );
  } catch (error) {
    return { ...result, notes: [...notes, messageOf(error)] };
  }

  for (const { name, location } of componentsOf(graph).filter((one) => isGone(root, one.location)))
    result.gaps.push(`The graph has ${textOf(name)} in ${textOf(location)}, which does not exist.`);
  for (const task of tasks.filter((one) => !isBuilt(one) && one.status !== 'superseded' && one.id !== only)) {
    const { errors, warnings } = judge(graph, task, (path) => !isGone(root, path));
    result.gaps.push(...errors, ...warnings);
    const context = graphOnly || source.format !== 'folder' ? undefined : renewedContext(graph, task);
    if (context?.isSafe === false)
      notes.push(`${task.file}: its Technical Context was left, since a rewrite would change its own text.`);
    if (!context?.isSafe) continue;
    const author = { by: 'specloom sync', why: 'the knowledge graph changed' };
    if (!dryRun) await source.update(task.id, { technicalContext: context.body }, author);
    result.refreshed.push(task.id);
  }
  return { ...result, notes: [...new Set(notes)] };
}

/** Brings the graph and the unfinished tasks in step with the code. A graph that is damaged or unwritable is only a note. */
export const syncContext = (root: string, source: TaskSource, options: SyncOptions = {}) =>
  logged(
    root,
    'sync',
    source.folder,
    () => sync(root, source, options),
    ({ recorded, notes }) => [`${recorded.length} recorded.`, ...notes].join(' '),
  );

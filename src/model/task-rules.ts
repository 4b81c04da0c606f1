import { inputError } from './errors.js';
import { findCycle, reachedFrom, readySet, unknownDependencies } from './graph.js';
import type { TaskEntry, TaskStatus } from './task.js';

const MOVES: Record<TaskStatus, TaskStatus[]> = {
  pending: ['in_progress', 'superseded'],
  in_progress: ['implemented', 'blocked', 'superseded'],
  implemented: ['reviewed', 'in_progress', 'superseded'],
  reviewed: ['completed', 'superseded'],
  completed: ['superseded'],
  blocked: ['in_progress', 'superseded'],
  superseded: [],
};

/** Staying where it is counts as allowed, so that a step can run twice. */
export function moveRefusal(from: TaskStatus, to: TaskStatus): string | undefined {
  if (from === to || MOVES[from].includes(to)) return undefined;
  const allowed = MOVES[from].length > 0 ? `Allowed: ${MOVES[from].join(', ')}.` : 'That status is final.';
  return `A task that is ${from} cannot become ${to}. ${allowed}`;
}

export const isFinished = (status: TaskStatus) => status === 'completed' || status === 'superseded';

/** A tick is not a review, so it lifts a task no further than `implemented`. */
export function statusByBoxes(task: Pick<TaskEntry, 'status' | 'criteria' | 'definitionOfDone'>): TaskStatus {
  const boxes = [...task.criteria, ...task.definitionOfDone];
  const isOpen = task.status === 'pending' || task.status === 'in_progress';
  if (!isOpen || !boxes.some(({ ticked }) => ticked)) return task.status;
  return boxes.every(({ ticked }) => ticked) ? 'implemented' : 'in_progress';
}

const WEIGHTS = [
  ['files', 10],
  ['criteria', 5],
  ['components', 25],
  ['decisions', 10],
  ['integrations', 15],
  ['externals', 20],
] as const;

export type ComplexityFactors = Partial<Record<(typeof WEIGHTS)[number][0], number | undefined>>;

export const SPLIT_FROM = 50;

export const complexityOf = (factors: ComplexityFactors) =>
  WEIGHTS.reduce((sum, [factor, weight]) => sum + weight * (factors[factor] ?? 0), 0);

export const complexityBand = (score: number) =>
  score <= 30 ? 'simple' : score <= 50 ? 'moderate' : 'complex';

/** In `TASKS.01.18.03` and `TASK-01-003`, this part names the document. */
const DOCUMENT_PART = /^TASKS\.\d+\.\d+\.|^TASK-\d+-(?=\d{3}$)/i;
const NUMBERED = /^(?:TASK|T|Step|#)?[-_ ]?(\d{1,9}(?:\.\d{1,9}){0,3})([A-Z]?)$/i;

/** `TASK-006B` is `[6, 2]` and `T-2.1` is `[2, 1]`. Empty for what is no id. */
export function numbersOf(id: string): number[] {
  const [, digits, letter] = NUMBERED.exec(id.trim().replace(DOCUMENT_PART, '')) ?? [];
  if (digits === undefined) return [];
  return [...digits.split('.').map(Number), ...(letter ? [letter.toUpperCase().charCodeAt(0) - 64] : [])];
}

/** The same for every spelling of one id within a source. */
export function idKey(id: string): string {
  const numbers = numbersOf(id).join('.');
  return numbers === '' ? id : numbers + (/[A-Z]$/i.test(id) ? 'x' : '');
}

function compare(one: number[], other: number[]): number {
  const at = one.findIndex((number, place) => number !== other[place]);
  return at === -1 ? one.length - other.length : (one[at] ?? 0) - (other[at] ?? -1);
}

export const inNumberOrder = <T extends { id: string }>(tasks: T[]): T[] =>
  tasks
    .map((task) => ({ task, numbers: numbersOf(task.id) }))
    .sort((one, other) => compare(one.numbers, other.numbers))
    .map(({ task }) => task);

const documentOf = (id: string) => DOCUMENT_PART.exec(id)?.[0].match(/\d+/)?.map(Number)[0];

/** In any letter case, or by number: `3` finds `TASK-003`. */
export function taskIdIn(tasks: { id: string }[], given: string): string | undefined {
  const [typed, key, document] = [given.trim().toLowerCase(), idKey(given.trim()), documentOf(given)];
  return (
    tasks.find(({ id }) => id.toLowerCase() === typed) ??
    tasks.find(({ id }) => idKey(id) === key && (document === undefined || document === documentOf(id)))
  )?.id;
}

/** By its whole name, else its name without the number, else its number. */
export function sourcesNamed<T extends { name: string }>(sources: T[], given: string): T[] {
  const fold = (name: string) => name.toLowerCase().replace(/(?<!\d)0+(?=\d)/g, '');
  const spellings = [
    (name: string) => name,
    (name: string) => name.replace(/^\d+-/, ''),
    (name: string) => /^\d+(?=-|$)/.exec(name)?.[0] ?? '',
    (name: string) => /^tasks-(\d+)$/.exec(name)?.[1] ?? '',
  ];
  const matches = spellings.map((spell) =>
    sources.filter(({ name }) => given !== '' && spell(fold(name)) === fold(given)),
  );
  return matches.find((some) => some.length > 0) ?? [];
}

type Bound = string | number | null | undefined;

function boundOf(bound: Bound): number[] {
  if (bound === null || bound === undefined) return [];
  const numbers = numbersOf(String(bound));
  if (numbers.length === 0) throw inputError(`"${bound}" is no task's id or number. Give one such as 3.`);
  return numbers;
}

/** Inclusive by number: a range that ends at 6 holds `TASK-006A`. */
export function tasksInRange<T extends { id: string }>(tasks: T[], from?: Bound, to?: Bound): T[] {
  const [first, last] = [boundOf(from), boundOf(to)];
  return tasks.filter(({ id }) => {
    const numbers = numbersOf(id);
    return compare(numbers, first) >= 0 && compare(numbers.slice(0, last.length), last) <= 0;
  });
}

type Linked = Pick<TaskEntry, 'id' | 'status' | 'dependencies' | 'supersedes'>;

/** Gives the tasks that some ids stand for: a superseded one stands for its children, or for nothing. */
export function standIns(tasks: Linked[]): (ids: string[]) => string[] {
  const gone = new Map(tasks.filter(({ status }) => status === 'superseded').map((one) => [one.id, one]));
  return (ids) =>
    [...new Set(ids), ...reachedFrom(ids, (id) => gone.get(id)?.supersedes ?? [])].filter(
      (id) => !gone.has(id),
    );
}

export function effectiveDependencies(tasks: Linked[]): Map<string, string[]> {
  const meant = standIns(tasks);
  // A child that names its own parent does not wait for itself.
  const own = ({ id, dependencies }: Linked) =>
    meant(dependencies).filter((other) => other !== id || dependencies.includes(id));
  return new Map(tasks.map((task) => [task.id, own(task)]));
}

const MOST_CYCLES = 20;

/** `unread` are the ids of malformed tasks, which exist all the same. */
export function dependencyFaults(tasks: Linked[], unread: string[]): { message: string; ids: string[] }[] {
  const named = [
    ...tasks.map(({ id, status, dependencies, supersedes }) => ({
      id,
      dependencies: status === 'superseded' ? supersedes : dependencies,
    })),
    ...unread.map((id) => ({ id, dependencies: [] })),
  ];
  const faults = unknownDependencies(named).map(({ id, missing }) => ({
    message: `${id} depends on ${missing}, which does not exist.`,
    ids: [id],
  }));
  let nodes = [...effectiveDependencies(tasks)].map(([id, dependencies]) => ({ id, dependencies }));
  for (let cycle, count = 0; count < MOST_CYCLES && (cycle = findCycle(nodes)); count++) {
    const ids = new Set(cycle);
    faults.push({ message: `These tasks wait for one another: ${cycle.join(' → ')}.`, ids: [...ids] });
    nodes = nodes.filter(({ id }) => !ids.has(id));
  }
  return faults;
}

export type Choice<T> = { task: T } | { complete: true } | { stuck: string[] };

/** `problemIds` may name tasks that could not be read. `only` is one task's id. */
export function chooseTask<T extends Linked & { optional: boolean }>(
  tasks: T[],
  problemIds: string[],
  { from, to, only }: { from?: Bound; to?: Bound; only?: string | null | undefined } = {},
): Choice<T> {
  const byId = new Map(tasks.map((task) => [task.id, task]));
  const faulty = new Set(problemIds);
  const all = inNumberOrder([...new Set([...byId.keys(), ...faulty])].map((id) => ({ id })));
  const named = only ? taskIdIn(all, only) : undefined;
  if (only && named === undefined) return { stuck: [`There is no task ${only}.`] };
  const scope = named ? standIns(tasks)([named]) : tasksInRange(all, from, to).map(({ id }) => id);
  const isNamed = named !== undefined || (Boolean(from) && idKey(String(from)) === idKey(String(to)));
  const isDone = (id: string) => isFinished(byId.get(id)?.status ?? 'pending');
  const needs = effectiveDependencies(tasks);
  const waits = (id: string) => (needs.get(id) ?? []).filter((other) => !isDone(other));
  const open = scope.filter((id) => !isDone(id));
  const required = open.filter((id) => isNamed || !byId.get(id)?.optional);
  const wanted = new Set([...required, ...reachedFrom(required, waits)]);
  const left = new Set(open.filter((id) => wanted.has(id)));
  if (left.size === 0) return { complete: true };

  const nodes = all.map(({ id }) => ({ id, dependencies: needs.get(id) ?? [] }));
  const next = readySet(nodes, ({ id }) => isDone(id)).find(
    ({ id }) => left.has(id) && !faulty.has(id) && byId.get(id)?.status !== 'blocked',
  );
  const task = next && byId.get(next.id);
  if (task) return { task };

  const standing = (id: string) => {
    const status = byId.get(id)?.status;
    if (status === undefined) return faulty.has(id) ? 'malformed' : 'no such task';
    return left.has(id) || named ? status : `${status}, outside the range`;
  };
  const why = (id: string) => {
    if (byId.get(id)?.status === 'blocked') return 'is blocked, and waits for a person to unblock it';
    const others = waits(id).map((other) => `${other} (${standing(other)})`);
    return others.length > 0 ? `waits for ${others.join(', ')}` : 'has a fault that "task list" names';
  };
  return { stuck: [...left].map((id) => `${id} ${why(id)}.`) };
}

/** The task that a loop over all of them would take next. */
export function upNext<T extends Linked & { optional: boolean }>(tasks: T[], problems: { ids: string[] }[]) {
  const choice = chooseTask(
    tasks,
    problems.flatMap(({ ids }) => ids),
  );
  return 'task' in choice ? choice.task : undefined;
}

import { readySet, type Node } from './graph.js';

/** One commit's worth of work. Its text stays in its file; workflows need only this much. */
export interface Task extends Node {
  title: string;
  done: boolean;
  /** Whether the worktree holds uncommitted code of it, which another task's commit would take along. */
  begun?: boolean;
}

export function nextTask(tasks: Task[]): Task | undefined {
  const ready = readySet(tasks, (task) => task.done);
  return ready.find((task) => task.begun) ?? ready[0];
}

/** Why this task cannot be taken now, if it cannot. */
export function taskRefusal(tasks: Task[], id: string): string | undefined {
  const task = tasks.find((candidate) => candidate.id === id);
  if (!task) return `The plan has no step ${id}; its steps are 1 to ${tasks.length}.`;
  if (task.done) return `Step ${id} is already done.`;
  const begun = tasks.find((other) => other.begun && other !== task);
  if (begun) return `Step ${begun.id} has uncommitted code. Finish it first: specloom implement ${begun.id}`;
  const open = task.dependencies.filter((other) => !tasks.some((one) => one.id === other && one.done));
  return open.length > 0 ? `Step ${id} depends on step ${open.join(' and ')}, which is not done.` : undefined;
}

/** The one item of a Definition of Ready that code can decide. */
export const DEPENDENCIES_MET = 'Every task that it depends on is completed.';

export const TASK_STATUSES = [
  'pending',
  'in_progress',
  'implemented',
  'reviewed',
  'completed',
  'blocked',
  'superseded',
] as const;
export type TaskStatus = (typeof TASK_STATUSES)[number];

/** An item of `provides` or `expects`. */
export type Contract =
  | { form: 'map'; file: string; symbols: string[]; type: string }
  | { form: 'symbol'; name: string }
  | { form: 'path'; file: string }
  | { form: 'prose'; text: string };

export interface Box {
  /** By its place in the task: `AC-1` for a criterion, `DOD-1` for an item of the Definition of Done. */
  id: string;
  text: string;
  ticked: boolean;
}

/** All that a task says of itself, in whichever format. Paths are from the project's root. */
export interface TaskEntry extends Task {
  status: TaskStatus;
  file: string;
  line: number;
  /** As Markdown, without front matter. */
  text: string;
  optional: boolean;
  lang: string;
  agent: string | null;
  complexity: number | string | null;
  criteria: Box[];
  definitionOfDone: Box[];
  hasDefinitionOfReady: boolean;
  /** Where the format has boxes for it. */
  definitionOfReady?: Box[];
  /** Where the format does not tell the two apart, all are under `modify`. */
  planned: { create: string[]; modify: string[] };
  provides: Contract[];
  expects: Contract[];
  /** By its own fields and by the matrix. */
  requirements: string[];
  /** Dependencies in other features, which only a person can confirm. */
  external: string[];
  /** The tasks that it was split into. */
  supersedes: string[];
  /** Its own check. `command` is `null` where the text names none that can be run. */
  gate: { text: string; command: string | null } | null;
  /** The subject that it wants for its commit. */
  commit: string | null;
}

export const plannedFiles = ({ planned }: Pick<TaskEntry, 'planned'>) => [
  ...planned.create,
  ...planned.modify,
];

export const symbolsOf = (contract: Contract) =>
  contract.form === 'map' ? contract.symbols : contract.form === 'symbol' ? [contract.name] : [];

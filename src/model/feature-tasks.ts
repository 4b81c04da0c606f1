import { z } from 'zod';
import { line } from './feature.js';
import { depths, findCycle, unknownDependencies } from './graph.js';
import { complexityOf } from './task-rules.js';
import { plannedFiles, type TaskEntry } from './task.js';

const path = line(300).refine(
  (one) => !/^[/~]|^[a-z]:|(^|[/\\])\.\.([/\\]|$)|`/i.test(one),
  'must be a path inside the project',
);
const list = <Item>(item: z.ZodType<Item>) => z.array(item).max(100).default([]);
const count = z.int().min(0).max(50).default(0);
const prose = z.string().trim().max(8000);
const contracts = list(z.object({ file: path, symbols: list(line(200)) }));

export const taskCounts = z.object({
  components: count,
  design_decisions: count,
  integration_points: count,
  external_dependencies: count,
});

/** A task as an agent proposes it. Its id counts only within the proposal. */
export const proposedTask = taskCounts.extend({
  id: line(40).default('new'),
  title: line(120),
  description: prose.min(1),
  criteria: z.array(line(600)).min(1).max(20),
  dependencies: list(line(40)),
  requirements: list(line(60)),
  create: list(path),
  modify: list(path),
  provides: contracts,
  expects: contracts,
  context: prose.default(''),
  tests: prose.default(''),
  /** A level, and never a command: specloom runs none that an agent has made up. */
  gate: z.enum(['quick', 'full', 'build']).nullish(),
  commit: line(100).nullish(),
});
export type ProposedTask = z.infer<typeof proposedTask>;

export const scoreOf = (
  task: Pick<ProposedTask, 'create' | 'modify' | 'criteria' | keyof z.infer<typeof taskCounts>>,
) =>
  complexityOf({
    files: new Set([...task.create, ...task.modify]).size,
    criteria: task.criteria.length,
    components: task.components,
    decisions: task.design_decisions,
    integrations: task.integration_points,
    externals: task.external_dependencies,
  });

const unless = (names: string[], say: (names: string) => string) =>
  names.length > 0 ? [say(names.join(', '))] : [];

export const objection = (faults: string[]) =>
  faults.length > 0 ? faults.slice(0, 10).join(' ') : undefined;

/** `existing` are the tasks beside these that a dependency may name. */
export function orderFaults(tasks: ProposedTask[], existing: string[] = []): string[] {
  const ids = tasks.map(({ id }) => id);
  const cycle = findCycle(tasks);
  const all = [...tasks, ...existing.map((id) => ({ id, dependencies: [] }))];
  return [
    ...unless(
      ids.filter((id, at) => ids.indexOf(id) < at),
      (names) => `More than one task has the id ${names}.`,
    ),
    ...unknownDependencies(all).map(({ id, missing }) => `${id} depends on ${missing}, which is no task.`),
    ...(cycle ? [`The dependencies form a cycle: ${cycle.join(' → ')}.`] : []),
  ];
}

export const unknownRequirements = (tasks: Pick<ProposedTask, 'requirements'>[], known: string[]) =>
  unless(
    tasks.flatMap(({ requirements }) => requirements.filter((id) => !known.includes(id))),
    (names) => `The spec has no requirement ${names}.`,
  );

export function planFaults(
  tasks: ProposedTask[],
  requirements: { id: string; deferred: boolean }[],
): string[] {
  const covered = new Set(tasks.flatMap((task) => task.requirements));
  return [
    ...orderFaults(tasks),
    ...unknownRequirements(
      tasks,
      requirements.map(({ id }) => id),
    ),
    ...unless(
      requirements.flatMap(({ id, deferred }) => (deferred || covered.has(id) ? [] : id)),
      (names) => `No task covers ${names}.`,
    ),
    ...unless(
      tasks.flatMap(({ id, criteria }) => (criteria.length < 2 || criteria.length > 4 ? id : [])),
      (names) => `A task has 2 to 4 criteria, and ${names} does not.`,
    ),
  ];
}

/** Those that have company at their depth, and share no file with it. */
export function parallelOf(tasks: ProposedTask[]): ProposedTask[] {
  const depth = depths(tasks);
  return tasks.filter((task) => {
    const beside = tasks.filter((other) => other !== task && depth.get(other.id) === depth.get(task.id));
    const taken = new Set(beside.flatMap(({ create, modify }) => [...create, ...modify]));
    return beside.length > 0 && ![...task.create, ...task.modify].some((file) => taken.has(file));
  });
}

/** The end-to-end test, which depends on all the others, and the cleanup after it. */
export function closingTasks(tasks: ProposedTask[], name: string): ProposedTask[] {
  return [
    {
      id: 'the end-to-end test',
      title: 'Test the feature end to end',
      description: `Write tests that drive ${name} as its users do, through the flows and error scenarios of the spec.`,
      criteria: [
        'Each main flow of the spec has an end-to-end test',
        'Each error scenario of the spec has a test',
        'The whole test suite passes',
      ],
      dependencies: tasks.map(({ id }) => id),
      tests: 'Run them against the real parts; stand in only for outside services.',
    },
    {
      id: 'the cleanup',
      title: 'Clean up the feature',
      description: `Tidy the files that ${name} has changed, with no change of behaviour.`,
      criteria: [
        'No debug output, dead code or temporary file of the feature is left',
        'Lint and tests pass',
      ],
      dependencies: ['the end-to-end test'],
      tests: 'The existing tests pass unchanged.',
    },
  ].map((task) => proposedTask.parse(task));
}

/** The parent's criteria are named by their ids, so that their words cannot change. */
export const childrenOf = (parent: TaskEntry, children: ProposedTask[]): ProposedTask[] =>
  children.map((child) => ({
    ...child,
    criteria: child.criteria.map((one) => parent.criteria.find(({ id }) => id === one)?.text ?? one),
    requirements: parent.requirements.filter(
      (id) => child.requirements.length === 0 || child.requirements.includes(id),
    ),
  }));

export function splitFaults(parent: TaskEntry, score: number, children: ProposedTask[]): string[] {
  const kept = new Set(
    children.flatMap(({ criteria, create, modify }) => [...criteria, ...create, ...modify]),
  );
  return [
    ...orderFaults(children, parent.dependencies),
    ...children.flatMap((child) =>
      scoreOf(child) < score
        ? []
        : `${child.id} scores ${scoreOf(child)}, which is not below the parent's ${score}.`,
    ),
    ...unless(
      parent.criteria.flatMap(({ id, text }) => (kept.has(text) ? [] : id)),
      (names) => `No child keeps the criterion ${names}.`,
    ),
    ...unless(
      plannedFiles(parent).filter((file) => !kept.has(file)),
      (names) => `No child keeps the file ${names}.`,
    ),
  ];
}

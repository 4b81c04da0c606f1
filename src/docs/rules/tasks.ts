import { findCycle } from '../../model/graph.js';
import type { Doc } from '../read/document.js';
import { elementsOf } from '../read/elements.js';
import { parseId } from '../read/ids.js';
import { grouped } from '../read/inventory.js';
import { once } from '../read/page.js';
import type { Project } from '../read/project.js';
import { CODE_PATH } from '../read/requirement.js';
import { hasText, section, textOf } from '../read/sections.js';
import { allTasksOf, drawnEdges, edgesOf, graphFence, tasksOf, type DocumentTask } from '../read/tasks.js';
import { listOf, rulesOf, type Hit } from './rule.js';

const FILE_NAME = /`[\w-]{1,60}\.[a-z]{1,4}`/;

const placeOf = ({ element: { page, at } }: DocumentTask) => ({ page, from: at });

const eachTask =
  (fault: (task: DocumentTask, doc: Doc, project: Project) => string | false) =>
  (doc: Doc, project: Project): Hit[] =>
    tasksOf(doc).flatMap((task) => {
      const what = hasText(task.body) && fault(task, doc, project);
      return what ? [{ message: `${task.element.id} ${what}.`, where: placeOf(task) }] : [];
    });

export function isKnownTask(doc: Doc, project: Project, key: string): boolean {
  const reference = parseId(key);
  if (!reference || reference.number === doc.main.number) return elementsOf(doc).byKey.has(key);
  return project.resolves(doc, reference);
}

const pairs = (edges: Set<string>) =>
  [...edges].map((edge) => edge.split(' ')).map(([before = '', after = '']) => ({ before, after }));

export function cycleOf(doc: Doc): string[] | undefined {
  return findCycle(
    [...grouped(pairs(edgesOf(doc)), ({ after }) => after)].map(([id, edges]) => ({
      id,
      dependencies: edges.map(({ before }) => before),
    })),
  );
}

/** The tasks that three or more others wait for. */
export const hubsOf = once(
  (doc: Doc) =>
    new Set(
      [...grouped(pairs(edgesOf(doc)), ({ before }) => before)]
        .filter(([, edges]) => edges.length >= 3)
        .map(([key]) => key),
    ),
);

export const hasContracts = once(
  (doc: Doc) =>
    /```|\|/.test(textOf(section(doc, 'Implementation Contracts / Contracts'))) ||
    doc.companions.some((path) => path.includes('_contracts.')),
);

export function* disagreements(doc: Doc): Iterable<Hit> {
  const tasks = new Map(
    allTasksOf(doc).map((task) => [
      task.key,
      { task, upstream: new Set(task.upstream), downstream: new Set(task.downstream) },
    ]),
  );
  const [edges, drawn, fence] = [edgesOf(doc), drawnEdges(doc), graphFence(doc)];
  for (const { before, after } of pairs(edges)) {
    const [first, second] = [tasks.get(before), tasks.get(after)];
    if (!first || !second) continue;
    if (first.task.downstream && !first.downstream.has(after))
      yield {
        message: `${after} waits for ${before}, whose Downstream omits it.`,
        where: placeOf(first.task),
      };
    else if (second.task.upstream && !second.upstream.has(before))
      yield {
        message: `${before} lists ${after} as Downstream, whose Upstream omits it.`,
        where: placeOf(second.task),
      };
    else if (drawn && !drawn.has(`${before} ${after}`))
      yield { message: `The graph has no arrow from ${before} to ${after}.`, where: fence };
  }
  for (const { before, after } of pairs(drawn ?? new Set())) {
    if (tasks.get(after)?.task.upstream && !edges.has(`${before} ${after}`))
      yield {
        message: `The graph has an arrow from ${before} to ${after} that no task's fields have.`,
        where: fence,
      };
  }
}

export const taskRules = rulesOf('TASKS', [
  {
    code: 'REV-TC001',
    severity: 'error',
    finds: 'A task has a heading and nothing below it.',
    advice: 'Describe the task.',
    check: (doc) =>
      tasksOf(doc)
        .filter(({ body }) => !hasText(body))
        .map((task) => ({ message: `${task.element.id} has no description.`, where: placeOf(task) })),
  },
  {
    code: 'REV-TC003',
    severity: 'warning',
    finds: 'A task has no priority.',
    advice: 'Give it one of P0 to P3.',
    check: eachTask(
      ({ priority, element }) => !priority && !/\bP[0-3]\b/.test(element.title) && 'has no priority',
    ),
  },
  {
    code: 'REV-TC004',
    severity: 'info',
    finds: 'A task has no estimate of its complexity.',
    advice: 'Estimate it from 1/5 to 5/5.',
    check: eachTask(({ complexity }) => !complexity && 'has no complexity'),
  },
  {
    code: 'REV-DA001',
    severity: 'error',
    finds: 'Upstream or Downstream names a task that does not exist.',
    advice: 'Correct the id.',
    check: eachTask(({ upstream = [], downstream = [] }, doc, project) => {
      const unknown = [...upstream, ...downstream].filter((key) => !isKnownTask(doc, project, key));
      return (
        unknown.length > 0 &&
        `names ${listOf(unknown)}, which ${unknown.length > 1 ? 'do' : 'does'} not exist`
      );
    }),
  },
  {
    code: 'REV-DA002',
    severity: 'error',
    finds: 'Tasks wait for one another in a circle.',
    advice: 'Remove one of the dependencies.',
    check(doc) {
      const cycle = cycleOf(doc);
      const task = allTasksOf(doc).find(({ key }) => key === cycle?.[0]);
      return cycle
        ? [
            {
              message: `These tasks wait for one another: ${cycle.join(' → ')}.`,
              where: task && placeOf(task),
            },
          ]
        : [];
    },
  },
  {
    code: 'REV-DA003',
    severity: 'warning',
    finds: 'Upstream, Downstream and the graph disagree.',
    advice: 'Make the fields agree, then draw the graph from them.',
    check: disagreements,
  },
  {
    code: 'REV-IC001',
    severity: 'warning',
    finds: 'Three or more tasks wait for one, and there are no implementation contracts.',
    advice: 'Define its interface, so that they can begin.',
    check: eachTask(
      ({ key }, doc) =>
        hubsOf(doc).has(key) && !hasContracts(doc) && 'has three or more dependants, and no contract',
    ),
  },
  {
    code: 'REV-AI001',
    severity: 'warning',
    strict: true,
    finds: 'A task names no file.',
    advice: 'Say which files it changes.',
    check: eachTask(
      ({ body }) => ![CODE_PATH, FILE_NAME].some((pattern) => pattern.test(textOf(body))) && 'names no file',
    ),
  },
]);

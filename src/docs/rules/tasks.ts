import { findCycle } from '../../model/graph.js';
import { contractsScaffold, needsOf } from '../authoring/task-contracts.js';
import type { Doc } from '../read/document.js';
import { elementsOf } from '../read/elements.js';
import { parseId } from '../read/ids.js';
import { grouped } from '../read/inventory.js';
import { once } from '../read/page.js';
import type { Project } from '../read/project.js';
import { CODE_PATH } from '../read/requirement.js';
import { hasText, section, textOf } from '../read/sections.js';
import { allTasksOf, drawingOf, edgesOf, graphFence, tasksOf, type DocumentTask } from '../read/tasks.js';
import { append, ASSISTED, headOf, insert, listOf, replace, rulesOf, SAFE, type Hit } from './rule.js';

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

function arrow(doc: Doc, before: string, after: string): string {
  const node = (key: string) => drawingOf(doc)?.nodes.get(key) ?? `${key.replace(/\W/g, '_')}[${key}]`;
  return `  ${node(before)} --> ${node(after)}\n`;
}

/** An arrow that no field has may be the right one, and a cycle is a person's to break. */
const mayDraw = once(
  (doc: Doc) => !cycleOf(doc) && [...(drawingOf(doc)?.edges ?? [])].every((edge) => edgesOf(doc).has(edge)),
);

function missingGraph(doc: Doc): Hit[] {
  const [part, edges] = [section(doc, 'Dependency Graph'), pairs(edgesOf(doc))];
  if (!part || edges.length === 0 || graphFence(doc)) return [];
  const graph = `\`\`\`mermaid\nflowchart LR\n${edges.map(({ before, after }) => arrow(doc, before, after)).join('')}\`\`\``;
  return [
    {
      message: 'The tasks have dependencies, and there is no Mermaid graph.',
      where: headOf(part),
      fix: mayDraw(doc) ? append(part, graph) : undefined,
    },
  ];
}

const PRIORITY_WORDS = ['critical', 'high', 'medium', 'low'];

function* wordedPriorities(doc: Doc): Iterable<Hit> {
  for (const { priority = '', body, element } of tasksOf(doc)) {
    const level = PRIORITY_WORDS.indexOf(/^\W{0,6}([a-z]+)/i.exec(priority)?.[1]?.toLowerCase() ?? '');
    if (level === -1 || /\bP\d\b/.test(priority)) continue;
    const before = new RegExp(
      `Priority[* \\t]{0,30}[:|]\\W{0,12}(?=${PRIORITY_WORDS[level] ?? ''})`,
      'i',
    ).exec(textOf(body));
    const from = body.from + (before ? before.index + before[0].length : 0);
    const where = { page: body.page, from, to: from + (PRIORITY_WORDS[level]?.length ?? 0) };
    yield {
      message: `${element.id} has its priority in words.`,
      where,
      fix: before ? replace(where, `P${level} (${body.page.slice(where)})`) : undefined,
    };
  }
}

export function* disagreements(doc: Doc): Iterable<Hit> {
  const tasks = new Map(
    allTasksOf(doc).map((task) => [
      task.key,
      { task, upstream: new Set(task.upstream), downstream: new Set(task.downstream) },
    ]),
  );
  const [edges, drawn, fence] = [edgesOf(doc), drawingOf(doc)?.edges, graphFence(doc)];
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
      yield {
        message: `The graph has no arrow from ${before} to ${after}.`,
        where: fence,
        fix:
          fence && mayDraw(doc)
            ? insert(
                fence.page,
                fence.body.from + fence.page.slice(fence.body).trimEnd().length,
                `\n${arrow(doc, before, after).trimEnd()}`,
              )
            : undefined,
      };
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
    fix: ['content', SAFE, 'Draws the arrows that the fields have, unless the graph has one that they lack'],
    check: disagreements,
  },
  {
    code: 'TASKS-I001',
    severity: 'info',
    finds: 'A priority is Critical, High, Medium or Low, with no P number.',
    advice: 'Write it as P0 to P3.',
    fix: ['content', SAFE, 'Puts P0, P1, P2 or P3 in front of the word'],
    check: wordedPriorities,
  },
  {
    code: 'TASKS-I002',
    severity: 'info',
    finds: 'Tasks have dependencies, and Dependency Graph has no Mermaid graph.',
    advice: 'Draw it from the Upstream and Downstream fields.',
    fix: ['content', SAFE, 'Draws it from the fields'],
    check: missingGraph,
  },
  {
    code: 'REV-IC001',
    severity: 'warning',
    finds: 'Three or more tasks wait for one, and there are no implementation contracts.',
    advice: 'Define its interface, so that they can begin.',
    fix: ['contracts', ASSISTED, 'Lists the contracts that are needed, each with a [TODO]'],
    check(doc, project) {
      const part = section(doc, 'Implementation Contracts / Contracts');
      const hubs = hasContracts(doc)
        ? []
        : tasksOf(doc).filter(({ key, body }) => hasText(body) && hubsOf(doc).has(key));
      return hubs.map((task) => ({
        message: `${task.element.id} has three or more dependants, and no contract.`,
        where: placeOf(task),
        fix: part && append(part, contractsScaffold(needsOf(doc, project, hubsOf(doc)))),
      }));
    },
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

import type { Doc } from './document.js';
import { bodyOf, elementsOf, type Element } from './elements.js';
import { keyOf, parseId } from './ids.js';
import { once } from './page.js';
import { fencesIn, hasText, holds, labelled, listedIn, section, sectionsOf, type Part } from './sections.js';

/** What a task says of itself, with or without an id. */
export interface TaskFacts {
  body: Part;
  priority: string | undefined;
  complexity: string | undefined;
  source: string | undefined;
}

/** A task of a TASKS document. Its `Upstream` and `Downstream` fields are the truth; the graph is drawn from them. */
export interface DocumentTask extends TaskFacts {
  /** The same for every spelling of its id. */
  key: string;
  element: Element;
  /** `undefined` where the field is absent. */
  upstream: string[] | undefined;
  downstream: string[] | undefined;
}

const TASK_ID = /\b(?:TASKS(?:\.\d{1,9}){3}|TASK-\d{1,9}(?:-\d{3})?|T-\d{1,9})\b/g;

function taskKey(id: string): string {
  const reference = parseId(id);
  return reference?.element ? keyOf(reference) : id;
}

const idsIn = (text: string | undefined) =>
  text === undefined ? undefined : [...new Set([...text.matchAll(TASK_ID)].map(([id]) => taskKey(id)))];

const factsOf = (body: Part): TaskFacts => ({
  body,
  priority: labelled(body, 'Priority'),
  complexity: labelled(body, '(?:Estimated )?Complexity'),
  source: labelled(body, 'SPEC Ref(?:erence)?s?'),
});

/** Cancelled ones too. */
export const allTasksOf = once((doc: Doc): DocumentTask[] =>
  elementsOf(doc)
    .all.filter(({ place, code }) => place === 'heading' && code === 18)
    .map((element) => {
      const body = bodyOf(element);
      return {
        key: element.key,
        element,
        ...factsOf(body),
        upstream: idsIn(labelled(body, 'Upstream(?: Dependencies| Tasks)?|Depends on|Dependencies')),
        downstream: idsIn(labelled(body, 'Downstream(?: Dependencies| Tasks)?|Blocks')),
      };
    }),
);

export const tasksOf = (doc: Doc) => allTasksOf(doc).filter(({ element }) => !element.retired);

/** The tasks with ids, or where none has one, the deepest headings of the plan, or else its items. */
export const plannedTasks = once((doc: Doc): TaskFacts[] => {
  const plan = section(doc, 'Implementation Tasks');
  if (!plan || allTasksOf(doc).length > 0) return tasksOf(doc);
  const parts = sectionsOf(doc).filter((one) => one !== plan && holds(plan, one));
  const deepest = parts.reduce((most, { heading }) => Math.max(most, heading.level), 0);
  const bodies: Part[] =
    parts.length > 0
      ? parts.filter(({ heading }) => heading.level === deepest)
      : listedIn(plan).map((line) => ({ ...line, page: plan.page }));
  return bodies.filter((body) => hasText(body)).map(factsOf);
});

/** Each dependency as `before after`, by either task's field. */
export const edgesOf = once(
  (doc: Doc) =>
    new Set(
      allTasksOf(doc).flatMap(({ key, upstream = [], downstream = [] }) => [
        ...upstream.map((other) => `${other} ${key}`),
        ...downstream.map((other) => `${key} ${other}`),
      ]),
    ),
);

export const graphFence = (doc: Doc) => {
  const part = section(doc, 'Dependency Graph');
  const fence = fencesIn(part).find(({ language }) => language === 'mermaid');
  return part && fence && { ...fence, page: part.page };
};

/** `a & b --> c & d` is an arrow for each pair. */
const MOST_JOINED = 30;

/** With its label, which may stand in it or after it. */
const ARROW = /(?:(?:--|==|-\.) [^>|]{1,100}? )?(?:-{2,4}>|={2,4}>|-?\.{1,3}->)(?: ?\|[^|]{0,200}\|)?/;

/** The arrows of the Mermaid graph between nodes that name a task, and each task's node. `undefined` if no node does. */
export const drawingOf = once((doc: Doc) => {
  const fence = graphFence(doc);
  const names = new Map<string, string>();
  const lines = (fence ? fence.page.slice(fence.body).split(/[\n;]/) : []).map((line) =>
    line
      .slice(0, 2000)
      .replace(
        /(?<![\w.])([\w.]{1,60})[[({]{1,3}("[^"]{0,300}"|[^[\]{})]{0,300})[\])}]{1,3}(?::::[\w-]{1,60})?/g,
        (_node, name: string, label: string) => {
          const [id] = idsIn(label) ?? [];
          if (id) names.set(name, id);
          return name;
        },
      ),
  );
  const tasksIn = (part: string) =>
    part.split('&', MOST_JOINED).flatMap((name) => names.get(name.trim()) ?? idsIn(name)?.[0] ?? []);
  const chains = lines.map((line) => line.split(ARROW).map(tasksIn));
  const edges = new Set<string>();
  for (const chain of chains)
    chain.forEach((keys, at) => {
      for (const before of keys) for (const after of chain[at + 1] ?? []) edges.add(`${before} ${after}`);
    });
  const nodes = new Map([...names].map(([name, key]) => [key, name]));
  return chains.flat(2).length > 0 ? { edges, nodes } : undefined;
});

export interface PythonClass extends Part {
  name: string;
  bases: string;
  decorators: string;
  body: string;
  /** The start of its code block. */
  block: number;
}

export const contractBlocks = (doc: Doc): Part[] => {
  const part = section(doc, 'Implementation Contracts / Contracts');
  return part
    ? fencesIn(part)
        .filter(({ language }) => /^py(thon)?$/.test(language))
        .map(({ body }) => ({ ...body, page: part.page }))
    : [];
};

/** The span is that of the `class` line. */
export const contractClasses = once((doc: Doc): PythonClass[] =>
  contractBlocks(doc).flatMap(({ page, from, to }) => {
    const code = page.slice({ from, to });
    return [...code.matchAll(/^class (\w{1,100})(?:\(([^()\n]{0,300})\))?:/gm)].map(
      ({ index, 0: line, 1: name = '', 2: bases = '' }) => {
        const rest = code.slice(index + line.length, index + 20_000);
        const above = code
          .slice(Math.max(0, index - 300), index)
          .split('\n')
          .slice(0, -1);
        const decorators = above
          .slice(above.findLastIndex((one) => !/^(?:@|\)| +\w+=)/.test(one)) + 1)
          .join('\n');
        return {
          page,
          from: from + index,
          to: from + index + line.length,
          name,
          bases,
          decorators,
          body: rest.split(/\n(?=[^\s)])/, 1).join(''),
          block: from,
        };
      },
    );
  }),
);

import { realpathSync } from 'node:fs';
import { layerNumber } from '../../docs/layers.js';
import { grouped } from '../../docs/read/inventory.js';
import {
  documentsAround,
  nothingFound,
  openProject,
  refuseDialect,
  rootFor,
  select,
} from '../../docs/select.js';
import { graphOf, sourcesOf, type Graph, type TraceNode } from '../../docs/trace/graph.js';
import {
  affectedBy,
  coverageOf,
  matrixOf,
  traceOf,
  withElements,
  type Traced,
} from '../../docs/trace/queries.js';
import { changedSince, type Changed } from '../../docs/trace/since.js';
import { counted } from '../../model/documents.js';
import { inputError } from '../../model/errors.js';
import { EXIT, type Handler } from '../invocation.js';
import { shownFrom } from '../render-findings.js';
import { columns } from '../render.js';

type Shown = (path: string) => string;

interface Answer {
  json: object;
  text: string;
  drawn: TraceNode[];
}

/** Tags are cumulative, so each node is joined only to the nearest layer that it cites. */
function mermaid(graph: Graph, nodes: TraceNode[]): string {
  const names = new Map(nodes.map(({ id }, at) => [id, `n${at}`]));
  const label = (text: string) =>
    text.replace(/[^\p{L}\p{N} .,:-]/gu, (mark) => `#${mark.codePointAt(0) ?? 32};`);
  const edges = nodes.flatMap(({ id }) => {
    const cited = sourcesOf(graph, id)
      .flatMap((source) => graph.nodes.get(source) ?? [])
      .flatMap((node) => (names.has(node.id) ? node : (graph.nodes.get(node.document) ?? [])))
      .filter((node) => names.has(node.id));
    const nearest = cited.reduce((most, { type }) => Math.max(most, layerNumber(type)), 0);
    return [
      ...new Set(
        cited
          .filter(({ type }) => layerNumber(type) === nearest)
          .map((source) => `  ${names.get(source.id) ?? ''} --> ${names.get(id) ?? ''}`),
      ),
    ];
  });
  return [
    'flowchart TD',
    ...nodes.map(({ id, title }) => `  ${names.get(id) ?? ''}["${label(`${id}: ${title}`)}"]`),
    ...edges,
  ].join('\n');
}

const listing = (title: string, nodes: (TraceNode & Partial<Traced>)[], shown: Shown) =>
  nodes.length === 0
    ? `${title}: nothing`
    : `${title}:\n${columns(
        nodes.map(({ id, direct, retired, title: words, file, line }) => [
          id,
          direct === false ? 'indirect' : '',
          `${retired ? '(retired) ' : ''}${words}`,
          `${shown(file)}:${line}`,
        ]),
        '  ',
      )}`;

function ofOne(graph: Graph, id: string, shown: Shown): Answer {
  const json = traceOf(graph, id);
  const { subject, upstream, downstream, unresolved } = json;
  const text = [
    `${subject.id}: ${subject.title}\n${shown(subject.file)}:${subject.line}`,
    listing('Comes from', upstream, shown),
    listing('Depends on it', downstream, shown),
    ...(unresolved.length > 0 ? [`Cited, and not found: ${unresolved.join(', ')}`] : []),
  ];
  return { json, text: text.join('\n\n'), drawn: [...upstream, subject, ...downstream] };
}

function ofAll(graph: Graph, shown: Shown): Answer {
  const [matrix, coverage] = [matrixOf(graph), coverageOf(graph)];
  const rows = matrix.map(({ id, upstream, downstream, unresolved }) => [
    id,
    upstream.join(' '),
    downstream.join(' '),
    unresolved.join(' '),
  ]);
  const shares = coverage.map(({ type, elements, uncovered }) => [
    type,
    uncovered ? `${elements - uncovered.length} of ${elements}` : `${elements}, with no later layer`,
  ]);
  const text = [
    columns([['Document', 'Comes from', 'Cited by', rows.some((row) => row[3]) ? 'Not found' : ''], ...rows]),
    columns([['Layer', 'Elements that a later layer cites'], ...shares]),
    listing(
      'Uncovered',
      coverage.flatMap(({ uncovered }) => uncovered ?? []),
      shown,
    ),
  ];
  return { json: { matrix, coverage }, text: text.join('\n\n'), drawn: matrix };
}

function ofChange(graph: Graph, since: string, changed: Changed[], shown: Shown): Answer {
  // The rest of a document is the setting of each of its elements.
  const affected = affectedBy(
    graph,
    changed.flatMap(({ id }) => withElements(graph, id)),
  );
  const documents = [...grouped(affected, ({ document }) => document).keys()];
  const text = [
    changed.length === 0
      ? `No layered document has changed since ${since}.`
      : `Since ${since}:\n${columns(
          changed.map(({ id, change }) => [id, change, graph.nodes.get(id)?.title ?? '']),
          '  ',
        )}`,
    ...(changed.length > 0
      ? [listing(`Affected, in ${counted(documents.length, 'document')}`, affected, shown)]
      : []),
  ];
  return {
    json: { since, changed, affected, documents },
    text: text.join('\n\n'),
    drawn: [...changed.flatMap(({ id }) => graph.nodes.get(id) ?? []), ...affected],
  };
}

export const trace: Handler = async ({
  args: [id],
  options: { since, mermaid: isDrawn },
  cwd,
  progress,
  result,
}) => {
  if (id !== undefined && since !== undefined) throw inputError('Give an id or --since, not both.');
  const root = rootFor(cwd, []);
  const { project } = await openProject(root);
  const entries = documentsAround(project, cwd);
  if (entries.length === 0) throw nothingFound(project, select(project, cwd, []));
  refuseDialect(project, { entries, refused: [], others: [], folders: [] });
  const [graph, shown] = [graphOf(project, entries), shownFrom(realpathSync(cwd), root)];
  const unread = entries
    .flatMap((entry) => project.open(entry).refusals)
    .map(({ path, why }) => ({ path, why }));
  for (const { path, why } of unread) progress(`${shown(path)} is left out: ${why}.`);
  const { json, text, drawn } =
    since === undefined
      ? id === undefined
        ? ofAll(graph, shown)
        : ofOne(graph, id, shown)
      : ofChange(graph, since, await changedSince(project, entries, since), shown);
  const diagram = isDrawn ? mermaid(graph, drawn) : undefined;
  result({ root, ...json, unread, mermaid: diagram }, diagram ?? text);
  return EXIT.done;
};

import { LAYER_TYPES, type LayerType } from '../../model/documents.js';
import { inputError } from '../../model/errors.js';
import { reachedFrom } from '../../model/graph.js';
import { layerNumber } from '../layers.js';
import { keyOf, normalised, parseId } from '../read/ids.js';
import { dependantsOf, layerOfId, sourcesOf, type Graph, type TraceNode } from './graph.js';

export type Traced = TraceNode & { direct: boolean };

const inLayerOrder = <T extends TraceNode>(nodes: T[]) =>
  nodes.toSorted(
    (one, other) =>
      layerNumber(one.type) - layerNumber(other.type) ||
      one.file.localeCompare(other.file) ||
      one.line - other.line,
  );

function reached(graph: Graph, starts: string[], next: typeof sourcesOf): Traced[] {
  const direct = new Set(starts.flatMap((id) => next(graph, id)));
  return inLayerOrder(
    reachedFrom(starts, (id) => next(graph, id)).flatMap((id) => {
      const node = graph.nodes.get(id);
      return node ? [{ ...node, direct: direct.has(id) }] : [];
    }),
  );
}

export const affectedBy = (graph: Graph, ids: string[]) => reached(graph, ids, dependantsOf);

export const withElements = (graph: Graph, id: string) => [
  id,
  ...(graph.elements.get(id) ?? []).map((element) => element.id),
];

export function traceOf(graph: Graph, written: string) {
  const reference = parseId(normalised(written) ?? written.toUpperCase());
  const named = reference && keyOf(reference);
  const kinds = [...graph.elements.keys()].filter(
    (id) => named?.startsWith('TSPEC-') && layerOfId(id) === 'TSPEC' && id.endsWith(named.slice(5)),
  );
  const subject =
    graph.nodes.get(named ?? '') ?? (kinds.length === 1 ? graph.nodes.get(kinds[0] ?? '') : undefined);
  if (!subject) {
    const hint =
      kinds.length > 1
        ? `Name one of ${kinds.join(', ')}.`
        : 'For the ids that exist, run: specloom docs trace --json';
    throw inputError(
      `${written} is ${reference ? 'not one document or element of this project' : 'no id such as REQ-03 or REQ.03.01.02'}. ${hint}`,
    );
  }
  return {
    subject,
    upstream: reached(graph, [subject.id], sourcesOf),
    downstream: affectedBy(graph, withElements(graph, subject.id)),
    unresolved: [...new Set(sourcesOf(graph, subject.id))].filter((id) => !graph.nodes.has(id)),
  };
}

export interface Coverage {
  type: LayerType;
  elements: number;
  /** `null` where no later layer has documents yet. */
  uncovered: TraceNode[] | null;
}

/** An element is covered if a later layer cites it by name. Citing its whole document says nothing about it. */
export function coverageOf(graph: Graph): Coverage[] {
  const present = LAYER_TYPES.filter((type) => [...graph.nodes.values()].some((node) => node.type === type));
  return present.map((type) => {
    const live = [...graph.elements.values()]
      .flat()
      .filter((node) => node.type === type && !node.retired && !graph.nodes.get(node.document)?.retired);
    return {
      type,
      elements: live.length,
      uncovered: type === present.at(-1) ? null : live.filter(({ id }) => !graph.citers.has(id)),
    };
  });
}

/** For each document, the documents that it cites and those that cite it, and the cited ids that do not exist. */
export function matrixOf(graph: Graph) {
  const documentsOf = (ids: string[]) => [
    ...new Set(inLayerOrder(ids.flatMap((id) => graph.nodes.get(id) ?? [])).map(({ document }) => document)),
  ];
  return inLayerOrder([...graph.nodes.values()].filter(({ id, document }) => id === document)).map(
    (node) => ({
      ...node,
      upstream: documentsOf(sourcesOf(graph, node.id)),
      downstream: documentsOf(
        withElements(graph, node.id).flatMap((id) => [...(graph.citers.get(id) ?? [])]),
      ),
      unresolved: [...new Set(sourcesOf(graph, node.id))].filter((id) => !graph.nodes.has(id)),
      elements: (graph.elements.get(node.id) ?? []).map(({ id }) => ({
        id,
        cites: [...(graph.sources.get(id) ?? [])],
        citedBy: [...(graph.citers.get(id) ?? [])],
      })),
    }),
  );
}

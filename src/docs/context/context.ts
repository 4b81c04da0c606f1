import { LAYER_TYPES, type LayerType } from '../../model/documents.js';
import { layerNumber, LAYERS } from '../layers.js';
import type { Doc } from '../read/document.js';
import { frontTags, statusOf, titleOf, versionOf } from '../read/fields.js';
import { grouped, type Entry } from '../read/inventory.js';
import { linksOf } from '../read/links.js';
import type { Project } from '../read/project.js';
import { holds, section } from '../read/sections.js';
import { documentId, graphOf, type Graph } from '../trace/graph.js';
import { coverageOf, matrixOf } from '../trace/queries.js';
import { candidatesFor, lastUpdated } from './candidates.js';
import { allWords, headWords, keyTerms } from './terms.js';

export const DEPTHS = ['quick', 'standard', 'deep'] as const;

export interface Asked {
  depth: (typeof DEPTHS)[number];
  target: LayerType | undefined;
  topic: string;
}

/** A contract is optional, so nothing waits for one. */
const REQUIRED = LAYER_TYPES.filter((type) => type !== 'CTR');

function positionOf(entries: Entry[]) {
  const present = LAYER_TYPES.filter((type) => entries.some(({ main }) => main.type === type));
  const current = present.at(-1) ?? null;
  const absent = REQUIRED.filter((type) => !present.includes(type));
  return {
    completed_layers: present,
    current_layer: current,
    next_required: absent[0] ?? null,
    ready_for: LAYER_TYPES.filter((type) =>
      LAYERS[type].sources.every((source) => source === 'CTR' || present.includes(source)),
    ),
    gaps: absent.filter((type) => current !== null && layerNumber(type) < layerNumber(current)),
    coverage: { present: present.length, total: LAYER_TYPES.length },
  };
}

function gapsOf(
  { gaps, completed_layers: present }: ReturnType<typeof positionOf>,
  graph: Graph | undefined,
) {
  const uncited = (graph ? coverageOf(graph) : []).flatMap(({ type, elements, uncovered }) => {
    if (!uncovered?.length) return [];
    const percent = Math.round((100 * uncovered.length) / elements);
    return [
      {
        severity: 'moderate',
        layer: type,
        message: `No later layer cites ${percent}% of the ${type} elements.`,
        percent,
        elements: uncovered.map(({ id }) => id),
      },
    ];
  });
  return [
    ...gaps.map((layer) => ({
      severity: 'critical',
      layer,
      message: `There is no ${layer}, and a later layer has documents.`,
    })),
    ...uncited,
    ...(present.includes('REQ') && !present.includes('CTR')
      ? [
          {
            severity: 'low',
            layer: 'CTR',
            message: 'There is no CTR. It is needed only where teams or services share an interface.',
          },
        ]
      : []),
  ];
}

/** The trace's matrix, with the links of each Traceability section. */
function relationsOf(project: Project, docs: Doc[], graph: Graph) {
  const matrix = matrixOf(graph);
  const documents = new Map(matrix.map(({ id, upstream, downstream }) => [id, { upstream, downstream }]));
  const relate = (id: string, way: 'upstream' | 'downstream', other: string) => {
    const list = documents.get(id)?.[way];
    if (list && !list.includes(other)) list.push(other);
  };
  for (const doc of docs) {
    const part = section(doc, 'Traceability');
    for (const other of part
      ? linksOf(doc)
          .filter((link) => holds(part, link))
          .flatMap(({ target = '' }) => project.at(target) ?? [])
      : []) {
      const [above, below] = (
        layerNumber(other.type) < layerNumber(doc.type) ? [other, doc] : [doc, other]
      ).map(documentId);
      if (other.type === doc.type || above === undefined || below === undefined) continue;
      relate(below, 'upstream', above);
      relate(above, 'downstream', below);
    }
  }
  return {
    documents: Object.fromEntries(documents),
    unresolved: matrix.flatMap(({ id, unresolved }) => unresolved.map((target) => ({ from: id, target }))),
  };
}

const metadataOf = (doc: Doc) => ({
  title: titleOf(doc),
  layer: layerNumber(doc.type),
  status: statusOf(doc) || null,
  version: versionOf(doc),
  last_updated: lastUpdated(doc) ?? null,
  tags: frontTags(doc).flatMap(({ text }) => text ?? []),
});

/** What a project holds and lacks. What a depth does not read is `null`. */
export function contextOf(project: Project, entries: Entry[], { depth, target, topic }: Asked) {
  const opened = depth === 'quick' ? [] : entries.map((entry) => project.open(entry));
  const docs = opened.filter(({ refusals }) => refusals.length === 0);
  const byPath = new Map(docs.map((doc) => [doc.path, doc]));
  const [position, graph] = [positionOf(entries), depth === 'quick' ? undefined : graphOf(project, entries)];
  const [wordsIn, next] = [depth === 'deep' ? allWords : headWords, target ?? position.next_required];
  const listed = ({ main: { id, path } }: Entry, doc = byPath.get(path)) => ({
    id,
    path,
    title: doc ? titleOf(doc) : null,
    status: (doc && statusOf(doc)) || null,
  });
  return {
    project_root: project.tree.disk.root,
    scan_timestamp: project.settings.now.toISOString(),
    scan_depth: depth,
    artifact_inventory: {
      total_count: entries.length,
      by_type: Object.fromEntries(
        [
          ...grouped(
            entries.toSorted((one, other) => layerNumber(one.main.type) - layerNumber(other.main.type)),
            ({ main }) => main.type,
          ),
        ].map(([type, own]) => [type, own.map((entry) => listed(entry))]),
      ),
    },
    artifact_metadata: graph
      ? Object.fromEntries(docs.map((doc) => [documentId(doc), metadataOf(doc)]))
      : null,
    traceability_graph: graph ? relationsOf(project, docs, graph) : null,
    workflow_position: position,
    upstream_candidates:
      graph && next
        ? {
            target_type: next,
            ...candidatesFor(docs, { target: next, topic, now: project.settings.now, wordsIn }),
          }
        : null,
    key_terms: graph ? keyTerms(docs, wordsIn) : null,
    coverage_gaps: gapsOf(position, depth === 'deep' ? graph : undefined),
    warnings: opened.flatMap(({ refusals }) =>
      refusals.map(({ path, why }) => `${path} was not read: ${why}.`),
    ),
  };
}

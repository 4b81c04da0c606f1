import { posix } from 'node:path';
import { LAYER_TYPES, type LayerType } from '../../model/documents.js';
import { inputError } from '../../model/errors.js';
import { oneLine } from '../../model/untrusted.js';
import { mainCode } from '../drift/affected.js';
import { layerNumber, LAYERS, requiredTags } from '../layers.js';
import { citedBy } from '../read/citations.js';
import type { Doc } from '../read/document.js';
import { withCode } from '../read/elements.js';
import { isRetired, titleOf } from '../read/fields.js';
import { keyOf, padded } from '../read/ids.js';
import type { Entry } from '../read/inventory.js';
import { layerOfFolder, parseName, stemOf } from '../read/names.js';
import type { Project } from '../read/project.js';
import { chainTags } from '../read/tags.js';
import { slugOf } from '../rules/layout.js';
import { readyScore } from '../scores/readiness.js';

export const CONTRACT_KINDS = ['openapi', 'json-schema', 'asyncapi'] as const;

export interface Order {
  type: LayerType;
  /** For a TSPEC. */
  kind: string | undefined;
  sources: Entry[];
  title: string | undefined;
  group: string | undefined;
  contract: (typeof CONTRACT_KINDS)[number];
  /** In place of the next free one. */
  number?: number;
}

/** All that a skeleton is made from. */
export interface Brief extends Omit<Order, 'sources' | 'title' | 'number'> {
  id: string;
  number: number;
  title: string;
  /** Without its extension. */
  stem: string;
  layerFolder: string;
  sources: Doc[];
  /** `null` stands for a layer that the project does not have, or a SPEC that has no TSPEC. A layer that the sources say nothing of is left out. */
  tags: [LayerType, string[] | null][];
  now: Date;
}

const MOST_CITED = 5;

/** With none named, the only document of the nearest layer above. */
function sourcesFor(project: Project, around: Entry[], { type, sources }: Order): Doc[] {
  const isAbove = ({ main }: Entry) => layerNumber(main.type) < layerNumber(type);
  const misplaced = sources.find((entry) => !isAbove(entry));
  if (misplaced)
    throw inputError(
      `A ${type} cannot be derived from ${misplaced.main.id}. Name documents of the layers above it.`,
    );
  const live = around
    .filter(isAbove)
    .map((entry) => project.open(entry))
    .filter((doc) => doc.refusals.length > 0 || !isRetired(doc));
  const nearest = [LAYERS[type].sources[0], ...LAYER_TYPES.toReversed()].find((layer) =>
    live.some((doc) => doc.type === layer),
  );
  const chosen =
    sources.length > 0
      ? sources.map((entry) => project.open(entry))
      : live.filter((doc) => doc.type === nearest);
  if (sources.length === 0 && chosen.length > 1)
    throw inputError(
      `Name what it is derived from, such as ${chosen[0]?.id ?? ''}. For the best candidates, run: specloom docs context ${type} <topic>`,
    );
  const [refusal] = chosen.flatMap(({ refusals }) => refusals);
  if (refusal) throw inputError(`${refusal.path} cannot be read: ${refusal.why}.`);
  const unready = chosen.find(
    (doc) => type === 'SPEC' && doc.type === 'CTR' && readyScore(doc, project) < 90,
  );
  if (unready)
    throw inputError(
      `${unready.id} is not ready for a SPEC: its SPEC-Ready score is ${readyScore(unready, project)}, and 90 is needed. Run: specloom docs review ${unready.id}`,
    );
  const tests =
    type === 'TASKS' && !chosen.some((doc) => doc.type === 'TSPEC')
      ? live.filter((doc) => doc.type === 'TSPEC' && doc.refusals.length === 0)
      : [];
  return [
    ...chosen,
    ...tests.filter((doc) =>
      chainTags(doc, 'SPEC').some(({ reference }) =>
        chosen.some(({ type: own, main }) => own === 'SPEC' && main.number === reference?.number),
      ),
    ),
  ];
}

/** A source's own main elements, or what the sources cite of that layer and exists. */
function valuesFor(project: Project, sources: Doc[], layer: LayerType): string[] {
  const own = sources
    .filter(({ type }) => type === layer)
    .flatMap((doc) => {
      const ids = withCode(doc, mainCode(doc))
        .filter(({ form }) => form === 'dotted')
        .map(({ key }) => key);
      return ids.length > 0 && ids.length <= MOST_CITED && !['ADR', 'CTR', 'SPEC'].includes(layer)
        ? ids
        : [keyOf({ type: layer, number: doc.main.number, sub: doc.main.sub })];
    });
  const inherited = sources.flatMap((doc) =>
    citedBy(doc, project, chainTags(doc, layer))
      .filter((reference) => project.resolves(doc, reference))
      .map(keyOf),
  );
  return [...new Set(own.length > 0 ? own : inherited)];
}

/** A new layer's folder is numbered if the others are. */
function layerFolderFor({ tree }: Project, around: Entry[], type: LayerType): string {
  const base = around[0]?.main.base ?? 'docs';
  const folders = tree.disk
    .entries(base)
    .filter((entry) => entry.isDirectory() && layerOfFolder(entry.name))
    .map(({ name }) => name);
  const isNumbered = folders.length === 0 || folders.some((name) => /^\d/.test(name));
  return posix.join(
    base,
    folders.find((name) => layerOfFolder(name) === type) ??
      (isNumbered ? `${padded(layerNumber(type))}_${type}` : type),
  );
}

/** Numbers of archived documents are not used again. */
function nextNumber({ tree }: Project, around: Entry[], type: LayerType, folder: string): number {
  const base = around[0]?.main.base ?? 'docs';
  const archived = [folder, posix.join(base, 'archive'), posix.join(base, '.archive')]
    .flatMap((one) => tree.below(one))
    .flatMap((path) => parseName(stemOf(path).split('.', 1).join('')) ?? []);
  return (
    1 +
    [...around.map(({ main }) => main), ...archived].reduce(
      (most, name) => (name.type === type ? Math.max(most, name.number) : most),
      0,
    )
  );
}

export function briefFor(project: Project, around: Entry[], order: Order): Brief {
  const { type, kind, group } = order;
  const sources = sourcesFor(project, around, order);
  const title = oneLine(order.title ?? (sources[0] ? titleOf(sources[0]) : ''), 120);
  if (title === '') throw inputError('There is no source to take a title from. Give one with --title.');
  if (group !== undefined && !/^[\p{L}\p{N}][\p{L}\p{N}_-]{0,60}$/u.test(group))
    throw inputError('--group: expected one folder name, such as api.');
  const layerFolder = layerFolderFor(project, around, type);
  const number = order.number ?? nextNumber(project, around, type, layerFolder);
  const id = `${kind ?? type}-${padded(number)}`;
  const name = `${id}_${slugOf(title).slice(0, 60).replace(/_$/, '')}`;
  const layers = LAYER_TYPES.filter(
    (layer) => requiredTags(type).some((one) => one === layer) || sources.some((doc) => doc.type === layer),
  );
  const tags = layers.flatMap((layer): Brief['tags'] => {
    const values = valuesFor(project, sources, layer);
    return values.length > 0
      ? [[layer, values]]
      : layer !== 'TSPEC' && around.some(({ main }) => main.type === layer)
        ? []
        : [[layer, null]];
  });
  return {
    ...order,
    id,
    number,
    title,
    stem: posix.join(layerFolder, kind ?? '', group ?? '', name, name),
    layerFolder,
    sources,
    tags,
    now: project.settings.now,
  };
}

export const tagLines = ({ tags }: Brief) =>
  tags.map(([layer, values]) => `@${layer.toLowerCase()}: ${values?.join(', ') ?? 'null'}`);

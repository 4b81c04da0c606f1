import type { Doc } from '../read/document.js';
import type { Element } from '../read/elements.js';
import { keyOf } from '../read/ids.js';
import { grouped } from '../read/inventory.js';
import type { Project } from '../read/project.js';
import { citesOf, dottedElements, layerOfId, ownerFinder } from '../trace/graph.js';
import { LAYERS, TEST_KINDS } from '../layers.js';
import type { Drift } from './drift.js';

/** The code of the elements that a layer is mainly made of. */
export const mainCode = ({ type, kind }: Doc) =>
  TEST_KINDS[kind ?? ''] ?? (type === 'SPEC' ? 28 : (LAYERS[type].codes[0] ?? 1));

export interface Touched {
  element: Element;
  /** The upstream ids that did it. */
  by: string[];
}

/**
 * The elements that cite something which has changed, and those whose every source in a layer is lost.
 * One with no citation of its own goes by the document's, if it is of the layer's main kind.
 */
export function affectedElements(
  doc: Doc,
  project: Project,
  { files }: Drift,
): Record<'updated' | 'obsolete', Touched[]> {
  const elements = dottedElements(doc);
  const ownerAt = ownerFinder(elements);
  const cites = grouped(citesOf(doc, project), ({ page, from }) => ownerAt(page, from)?.key ?? '');
  const cited = (key: string, layer: string) =>
    [...new Set((cites.get(key) ?? []).map(({ reference }) => keyOf(reference)))].filter(
      (id) => layerOfId(id) === layer,
    );
  const [changed, lost] = [
    new Set(files.flatMap(({ updated }) => updated)),
    new Set(files.flatMap((file) => file.lost)),
  ];
  const result: Record<'updated' | 'obsolete', Touched[]> = { updated: [], obsolete: [] };
  for (const element of elements.filter(({ retired }) => !retired)) {
    const sources = doc.layer.sources.map((layer) =>
      cited(element.key, layer).length > 0 || element.code !== mainCode(doc)
        ? cited(element.key, layer)
        : cited('', layer),
    );
    const gone = sources.find((ids) => ids.length > 0 && ids.every((id) => lost.has(id)));
    const by = sources.flat().filter((id) => changed.has(id) || lost.has(id));
    if (gone) result.obsolete.push({ element, by: gone });
    else if (by.length > 0) result.updated.push({ element, by });
  }
  return result;
}

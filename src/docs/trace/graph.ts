import { lastAt } from '../../formats/spans.js';
import type { LayerType } from '../../model/documents.js';
import { oneLine } from '../../model/untrusted.js';
import { layerNumber } from '../layers.js';
import { citationsOf, covered } from '../read/citations.js';
import type { Doc } from '../read/document.js';
import { elementsOf, type Element } from '../read/elements.js';
import { isRetired, titleOf } from '../read/fields.js';
import { keyOf, type Reference } from '../read/ids.js';
import { grouped, type Entry } from '../read/inventory.js';
import { plain, type Page } from '../read/page.js';
import type { Project } from '../read/project.js';
import { tagsOf } from '../read/tags.js';

/** A document, or one of its elements. */
export interface TraceNode {
  id: string;
  type: LayerType;
  /** Its own id, for a document. */
  document: string;
  title: string;
  file: string;
  line: number;
  retired: boolean;
}

export interface Graph {
  nodes: Map<string, TraceNode>;
  /** What each cites in the layers above, also ids that do not exist. */
  sources: Map<string, Set<string>>;
  citers: Map<string, Set<string>>;
  /** By document. */
  elements: Map<string, TraceNode[]>;
}

export const documentId = ({ main, kind }: Entry) => keyOf({ ...main, kind });

export const dottedElements = (doc: Doc) => elementsOf(doc).all.filter(({ form }) => form === 'dotted');

export function titleOfElement({ page, at, id, place }: Element): string {
  const words =
    place === 'scenario'
      ? (/Scenario[ \w]{0,9}:(.*)/.exec(page.text.slice(at, at + 2000))?.[1] ?? '')
      : page.after(at + id.length);
  return (
    oneLine(
      plain(words)
        .replace(/^[\s:)\]|–—-]+|\s?\|$/g, '')
        .replaceAll(' | ', '; '),
      80,
    ) || oneLine(plain(page.before(at)).replace(/^#+|[([]$/g, ''), 80)
  );
}

/** The innermost element at a place. Elements nest like the headings that they come from. */
export function ownerFinder(elements: Element[]): (page: Page, at: number) => Element | undefined {
  const pages = new Map(
    [...grouped(elements, ({ page }) => page.path)].map(([path, own]) => [
      path,
      own.toSorted((one, other) => one.from - other.from || other.to - one.to),
    ]),
  );
  const parents = new Map<Element, Element | undefined>();
  const holding = (inner: Element | undefined, at: number) => {
    let owner = inner;
    while (owner && at >= owner.to) owner = parents.get(owner);
    return owner;
  };
  for (const own of pages.values())
    own.forEach((element, at) => parents.set(element, holding(own[at - 1], element.from)));
  return (page, at) => holding(lastAt(pages.get(page.path) ?? [], at), at);
}

/** Tags count, and elements that the text names. A document's id in the text is only a pointer. */
export function citesOf(doc: Doc, project: Project): { page: Page; from: number; reference: Reference }[] {
  const tagged = tagsOf(doc)
    .filter(({ chain }) => chain)
    .flatMap((tag) =>
      covered(doc, project, tag).map((reference) => ({ page: tag.page, from: tag.from, reference })),
    );
  return [...tagged, ...citationsOf(doc).filter(({ reference }) => reference.element)].filter(
    ({ reference }) => layerNumber(reference.type) < layerNumber(doc.type),
  );
}

export function graphOf(project: Project, entries: Entry[]): Graph {
  const graph: Graph = { nodes: new Map(), sources: new Map(), citers: new Map(), elements: new Map() };
  const add = (edges: Graph['sources'], from: string, to: string) =>
    edges.set(from, (edges.get(from) ?? new Set<string>()).add(to));
  const link = (citer: string, source: string) => {
    add(graph.sources, citer, source);
    add(graph.citers, source, citer);
  };
  for (const doc of entries
    .map((entry) => project.open(entry))
    .toSorted((one, other) => layerNumber(one.type) - layerNumber(other.type))) {
    const [document, { type, path }] = [documentId(doc), doc];
    graph.nodes.set(document, {
      id: document,
      type,
      document,
      title: oneLine(titleOf(doc), 80),
      file: path,
      line: 1,
      retired: doc.refusals.length === 0 && isRetired(doc),
    });
    if (doc.refusals.length > 0) continue;
    const elements = dottedElements(doc);
    const nodes = elements.map((element) => ({
      id: element.key,
      type,
      document,
      title: titleOfElement(element),
      file: element.page.path,
      line: element.page.lineNumber(element.at),
      retired: element.retired,
    }));
    for (const node of nodes) graph.nodes.set(node.id, node);
    graph.elements.set(document, [...(graph.elements.get(document) ?? []), ...nodes]);
    const ownerAt = ownerFinder(elements);
    for (const { page, from, reference } of citesOf(doc, project)) {
      const documents = reference.element ? [] : project.find(doc, reference).map(documentId);
      for (const source of documents.length > 0 ? documents : [keyOf(reference)])
        link(ownerAt(page, from)?.key ?? document, source);
    }
  }
  return graph;
}

export const layerOfId = (id: string) => (/^[A-Z]*TEST/.test(id) ? 'TSPEC' : (/^[A-Z]+/.exec(id)?.[0] ?? ''));

const ownSources = ({ sources }: Graph, id: string) => [...(sources.get(id) ?? [])];

/** An element goes by its own citations of a layer, and where it has none, by its document's. */
function inherits(graph: Graph, element: string, source: string): boolean {
  return !ownSources(graph, element).some((own) => layerOfId(own) === layerOfId(source));
}

/** What a node comes from, in one step. A document comes from all that it and its elements cite. */
export function sourcesOf(graph: Graph, id: string): string[] {
  const { document = id } = graph.nodes.get(id) ?? {};
  if (document === id)
    return [id, ...(graph.elements.get(id) ?? []).map((element) => element.id)].flatMap((one) =>
      ownSources(graph, one),
    );
  return [
    ...ownSources(graph, id),
    ...ownSources(graph, document).filter((source) => inherits(graph, id, source)),
  ];
}

/** What depends on a node in one step: whatever cites it or its whole document, and the elements that go by such a citation. */
export function dependantsOf(graph: Graph, id: string): string[] {
  const { document = id } = graph.nodes.get(id) ?? {};
  return [...new Set([id, document])].flatMap((cited) =>
    [...(graph.citers.get(cited) ?? [])].flatMap((citer) => [
      citer,
      ...(graph.elements.get(citer) ?? [])
        .filter((element) => inherits(graph, element.id, cited))
        .map((element) => element.id),
    ]),
  );
}

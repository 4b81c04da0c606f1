import { beginningIn, merged } from '../../formats/spans.js';
import { acrossPages, type Doc } from './document.js';
import { numberedElements } from './elements.js';
import { documentKey, ID_IN_TEXT, keyOf, parseId, type Reference } from './ids.js';
import { grouped, type Entry } from './inventory.js';
import { once, type Page } from './page.js';
import type { Project } from './project.js';
import type { Part } from './sections.js';
import { holdsTags, tagsOf, type Tag } from './tags.js';

export interface Citation extends Part {
  reference: Reference;
}

/** The words of a page that have the look of an id. */
export const idsOn = once((page: Page) =>
  Array.from(page.text.matchAll(ID_IN_TEXT), (match) => ({ id: match[0], at: match.index })),
);

/** Every well-formed id in a document's text and tag blocks. */
export const citationsOf = once((doc: Doc): Citation[] =>
  acrossPages(doc, (page) => {
    const citations: Citation[] = [];
    for (const { id, at } of idsOn(page)) {
      const reference = parseId(id);
      if (reference && holdsTags(page, at, doc.type))
        citations.push({ page, from: at, to: at + id.length, reference });
    }
    return citations;
  }),
);

/** What a tag's value stands for: itself, or for the end of a range, all that exists since its start. */
export function covered(
  doc: Doc,
  project: Project,
  { reference, since }: Pick<Tag, 'reference' | 'since'>,
): Reference[] {
  if (!reference || !since) return reference ? [reference] : [];
  const { type, number, element } = reference;
  if (!element)
    return project
      .beside(doc)
      .map(({ main }) => main)
      .filter((one) => one.type === type && one.number > since.number && one.number <= number);
  const span = { from: (since.element?.sequence ?? 0) + 1, to: element.sequence + 1 };
  return project
    .find(doc, reference)
    .flatMap((entry) =>
      beginningIn(numberedElements(project.open(entry)).get(String(element.code)) ?? [], span),
    )
    .map((one) => one.reference);
}

/** Ranges of elements that overlap are made one, so that no element is listed many times. */
function withRangesMerged(tags: Tag[]): Pick<Tag, 'reference' | 'since'>[] {
  const groups = grouped(tags, ({ reference, since }) =>
    reference?.element && since ? `${documentKey(reference)} ${reference.element.code}` : '',
  );
  return [...groups].flatMap(([key, same]): Pick<Tag, 'reference' | 'since'>[] => {
    const model = same[0]?.reference;
    if (key === '' || !model?.element) return same;
    const { code } = model.element;
    const numbered = (sequence: number) => ({ ...model, element: { code, sequence } });
    return merged(
      same.map(({ since, reference }) => ({
        from: since?.element?.sequence ?? 0,
        to: reference?.element?.sequence ?? 0,
      })),
    ).map(({ from, to }) => ({ since: numbered(from), reference: numbered(to) }));
  });
}

/** All that the tags stand for, with their ranges written out. */
export const citedBy = (doc: Doc, project: Project, tags: Tag[]) =>
  withRangesMerged(tags).flatMap((tag) => covered(doc, project, tag));

/** For each id, under its base folder, those of these documents that cite it. */
function citersAmong(project: Project, entries: Entry[]): Map<string, Set<Doc>> {
  const found = new Map<string, Set<Doc>>();
  for (const doc of entries
    .map((entry) => project.open(entry))
    .filter(({ refusals }) => refusals.length === 0)) {
    for (const reference of [
      ...citationsOf(doc).map((one) => one.reference),
      ...citedBy(doc, project, tagsOf(doc)),
    ]) {
      const key = `${doc.main.base}\0${keyOf(reference)}`;
      found.set(key, (found.get(key) ?? new Set<Doc>()).add(doc));
    }
  }
  return found;
}

const indexes = new WeakMap<Project, { only: Doc | undefined; citers: Map<string, Set<Doc>> }>();

/** While one document is all that was asked about, only the files that name its layer with its number, or in a range, are parsed. */
function citersFor(doc: Doc, project: Project): Map<string, Set<Doc>> {
  const known = indexes.get(project);
  if (known && (known.only ?? doc) === doc) return known.citers;
  const prefix = doc.type === 'TSPEC' ? '(?:TSPEC|TEST)' : doc.type;
  const mention = new RegExp(
    `${prefix}[-.]0*${doc.main.number}(?!\\d)|${prefix}-\\d+ ?(?:\\.\\.|[-–—~]|to |through )`,
  );
  const all = [...new Set(project.inventory.entries.values())];
  const entries = known
    ? all
    : all.filter(({ files }) => files.some(({ path }) => mention.test(project.tree.text(path) ?? '')));
  const citers = citersAmong(project, entries);
  indexes.set(project, { only: known ? undefined : doc, citers });
  return citers;
}

export const citersOf = (doc: Doc, project: Project, key: string) =>
  [...(citersFor(doc, project).get(`${doc.main.base}\0${key}`) ?? [])].filter(
    ({ path }) => path !== doc.path,
  );

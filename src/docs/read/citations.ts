import type { Doc } from './document.js';
import { elementsOf } from './elements.js';
import { ID_IN_TEXT, keyOf, parseId, type Reference } from './ids.js';
import { once } from './page.js';
import type { Project } from './project.js';
import type { Part } from './sections.js';
import { holdsTags, tagsOf, type Tag } from './tags.js';

export interface Citation extends Part {
  reference: Reference;
}

/** Every well-formed id in a document's text and tag blocks. */
export const citationsOf = once((doc: Doc): Citation[] =>
  doc.pages.flatMap((page) =>
    [...page.text.matchAll(ID_IN_TEXT)].flatMap(({ index: from, 0: id }) => {
      const reference = parseId(id);
      return reference && holdsTags(page, from, doc.type)
        ? [{ page, from, to: from + id.length, reference }]
        : [];
    }),
  ),
);

/** What a tag's value stands for: itself, or for the end of a range, all that exists since its start. */
export function covered(doc: Doc, project: Project, { reference, since }: Tag): Reference[] {
  if (!reference || !since) return reference ? [reference] : [];
  const { type, number, element } = reference;
  if (!element)
    return project
      .beside(doc)
      .map(({ main }) => main)
      .filter((one) => one.type === type && one.number > since.number && one.number <= number);
  const isBetween = (one: Reference['element']) =>
    one?.code === element.code &&
    one.sequence > (since.element?.sequence ?? 0) &&
    one.sequence <= element.sequence;
  return project
    .find(doc, reference)
    .flatMap((entry) =>
      elementsOf(project.open(entry)).all.flatMap((one) =>
        one.reference && isBetween(one.reference.element) ? one.reference : [],
      ),
    );
}

/** For each id, under its base folder, the other documents that cite it. */
const citers = once((project: Project) => {
  const found = new Map<string, Set<Doc>>();
  for (const doc of [...new Set(project.inventory.entries.values())]
    .map((entry) => project.open(entry))
    .filter(({ refusals }) => refusals.length === 0)) {
    for (const reference of [
      ...citationsOf(doc).map((one) => one.reference),
      ...tagsOf(doc).flatMap((tag) => covered(doc, project, tag)),
    ]) {
      const key = `${doc.main.base}\0${keyOf(reference)}`;
      found.set(key, (found.get(key) ?? new Set<Doc>()).add(doc));
    }
  }
  return found;
});

export const citersOf = (doc: Doc, project: Project, key: string) =>
  [...(citers(project).get(`${doc.main.base}\0${key}`) ?? [])].filter(({ path }) => path !== doc.path);

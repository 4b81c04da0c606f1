import { lastAt } from '../../formats/spans.js';
import { layerNumber } from '../layers.js';
import { citationsOf } from '../read/citations.js';
import type { Doc } from '../read/document.js';
import { elementsOf } from '../read/elements.js';
import { keyOf, parseId, type Reference } from '../read/ids.js';
import { linksOf } from '../read/links.js';
import { once, type Page } from '../read/page.js';
import type { Project } from '../read/project.js';
import type { Part } from '../read/sections.js';
import { tagsOf } from '../read/tags.js';
import type { Hit } from './rule.js';

export const isLater = (doc: Doc, { type }: Pick<Reference, 'type'>) =>
  layerNumber(type) > layerNumber(doc.type);

const directionsOn = once(({ text }: Page) =>
  [...text.matchAll(/(down|up)stream/g)].map(({ index, 1: way }) => ({ from: index, way })),
);

/** The line that leads up to the code block that the offset is in. */
function leadOf(page: Page, at: number): string {
  const from = page.fenceAt(at)?.from ?? 0;
  return (
    page.text
      .slice(Math.max(0, from - 200), from)
      .trimEnd()
      .split('\n')
      .at(-1) ?? ''
  );
}

/** Where a document says what is to come. */
export const isPlan = ({ page, from }: Part) =>
  page.isUnder(from, /downstream|planned|future|next steps|roadmap/i) ||
  /\b(?:planned|future|pending|deferred|to be (?:created|written)|not yet|downstream)/i.test(
    `${leadOf(page, from)} ${page.before(from)}${page.after(from)}`,
  ) ||
  (page.yaml !== undefined && lastAt(directionsOn(page), from)?.way === 'down');

export function* forwardReferences(doc: Doc, project: Project): Iterable<Hit> {
  const missing = citationsOf(doc).filter(
    ({ reference, page, from }) =>
      isLater(doc, reference) &&
      !reference.element &&
      reference.number > 0 &&
      page.zoneAt(from) === 'prose' &&
      project.find(doc, reference).length === 0,
  );
  if (missing.length === 0) return;
  const seen = new Set([
    ...tagsOf(doc).flatMap(({ reference }) => (reference ? keyOf(reference) : [])),
    ...linksOf(doc).flatMap(({ written }) => /[A-Z]+-\d+(?=[^/]*$)/.exec(written.slice(-200))?.[0] ?? []),
    ...elementsOf(doc).all.map(({ id }) => keyOf(parseId(id) ?? doc.main)),
  ]);
  const planned = new Set(missing.filter(isPlan).map(({ reference }) => keyOf(reference)));
  for (const citation of missing) {
    const key = keyOf(citation.reference);
    if (!seen.has(key))
      yield {
        message: `${citation.page.slice(citation)} is cited, and does not exist${planned.has(key) ? ' yet' : ''}.`,
        where: citation,
        severity: planned.has(key) ? 'info' : undefined,
      };
    seen.add(key);
  }
}

import { beginningIn, spanAt, type Span } from '../../formats/spans.js';
import { layerOf } from '../layers.js';
import type { Doc } from './document.js';
import { featuresOf } from './gherkin.js';
import { ID_IN_TEXT, keyOf, LEGACY_ID, normalised, parseId, type Reference } from './ids.js';
import { grouped } from './inventory.js';
import { once, type Page } from './page.js';
import { NUMBER, type Part } from './sections.js';

/** Where an id stands, from the surest kind of definition down. */
const PLACES = ['heading', 'scenario', 'label', 'row', 'item', 'mention'] as const;

/** An id at the place that defines it. The span is all that belongs to it. */
export interface Element extends Part {
  id: string;
  at: number;
  /** The same for every spelling of the id. */
  key: string;
  reference: Reference | undefined;
  form: 'dotted' | 'malformed' | 'legacy' | 'tolerated';
  place: (typeof PLACES)[number];
  /** Its element code, or the one that its old prefix stands for. */
  code: number | undefined;
  /** The table or list that it stands in. */
  group: number;
  title: string;
  retired: boolean;
}

/** Tables and lists under these headings cite elements. */
const CITING =
  /\b(?:index|coverage|traceability|matrix|mapping|references?|upstream|downstream|history|change ?log|conventions?|id patterns?|dependency graph)\b/i;

const TOKEN = String.raw`(Feature F-\d+|[A-Za-z]{1,8}[-._][A-Za-z\d]{1,12}(?:[-._/][A-Za-z\d_]{1,30}){0,5})`;
const OPENING = new RegExp(
  String.raw`^[\s|>]{0,12}(?:(?:[-*+]|\d{1,9}[.)])\s{1,4}(?:\[[ xX]\]\s)?)?(?:<a [^<>]{0,200}></a> ?)?[*_\x60[]{0,3}${TOKEN}`,
  'd',
);
const CLOSING = new RegExp(
  String.raw`[([][*\x60]{0,2}${TOKEN}[*\x60]{0,2}[)\]][*\s]{0,4}(?:\[[A-Z-]+\])?$`,
  'd',
);
const NEAR_ID =
  /^[a-z]+(?:[._](?:\d+|NN)(?:[-._](?:\d+|[A-Z]{2})){1,4}|-(?:\d+|NN)(?:[-._](?:\d{2,}|[A-Z]{2})){2})$/i;

function classify(doc: Doc, id: string): Pick<Element, 'form' | 'reference' | 'code' | 'key'> | undefined {
  const prefix = /^[A-Za-z]+/.exec(id)?.[0] ?? '';
  const isOwn = layerOf(prefix) === doc.type;
  const reference = isOwn || prefix === 'TASK' ? parseId(id) : undefined;
  if (isOwn && reference?.element)
    return { form: 'dotted', reference, code: reference.element.code, key: keyOf(reference) };
  if (isOwn && NEAR_ID.test(id)) {
    const meant = parseId(normalised(id) ?? '');
    return {
      form: 'malformed',
      reference: meant,
      code: meant?.element?.code,
      key: meant ? keyOf(meant) : id,
    };
  }
  const plainly = { reference: undefined, key: id };
  if (
    reference?.type === doc.type &&
    reference.number === doc.main.number &&
    /^(EARS|TASK|SPEC)-\d+[-.]\w{3}/.test(id)
  ) {
    return { ...plainly, form: 'tolerated', code: { EARS: 25, TASK: 18 }[prefix] };
  }
  if (doc.type === 'EARS' && Number(/^EARS-(\d+)-\d\d$/.exec(id)?.[1]) === doc.main.number)
    return { ...plainly, form: 'tolerated', code: 25 };
  if (doc.type === 'SPEC' && /^(SPEC-\d+\/|spec_\d+_[a-z])/.test(id))
    return { ...plainly, form: 'legacy', code: undefined };
  const [, old = ''] = LEGACY_ID.exec(id) ?? [];
  const code = Object.hasOwn(doc.layer.conversions, old) ? doc.layer.conversions[old] : undefined;
  return code !== undefined || (doc.type === 'TSPEC' && old === 'TC')
    ? { ...plainly, form: 'legacy', code }
    : undefined;
}

function candidatesOf(doc: Doc, page: Page): Element[] {
  const found: Element[] = [];
  const add = (id: string, at: number, place: Element['place'], { from, to }: Span, group = 0) => {
    const facts = classify(doc, id);
    if (!facts || ((place === 'item' || place === 'label') && page.isUnder(at, CITING))) return;
    const title = page.before(at) + page.after(at);
    const retired = /\[(?:DEPRECATED|CANCELLED)\]/.test(title);
    found.push({ id, at, place, page, from, to, group, title, retired, ...facts });
  };
  const look = (pattern: RegExp, from: number, text: string, then: (id: string, at: number) => void) => {
    const match = pattern.exec(text);
    if (match?.[1]) then(match[1], from + (match.indices?.[1]?.[0] ?? 0));
  };
  const opening = (span: Span, then: (id: string, at: number) => void) =>
    look(OPENING, span.from, page.text.slice(span.from, Math.min(span.to, span.from + 300)), then);

  for (const { level, words, from, end, parent } of page.headings) {
    if (level === 1 || (parent && parent.level > 1 && /traceability|matrix|\bindex\b/i.test(parent.title)))
      continue;
    const text = page.slice(words).slice(0, 500);
    const define = (id: string, at: number) => add(id, at, 'heading', { from, to: end });
    const before = found.length;
    opening({ from: words.from + (NUMBER.exec(text)?.[0].length ?? 0), to: words.to }, define);
    const spaced = /^SPEC-\d+ [A-Z][a-z]+ \d+(?=:|$)/.exec(text)?.[0];
    if (spaced && doc.type === 'SPEC')
      found.push({
        id: spaced,
        key: spaced,
        at: words.from,
        place: 'heading',
        form: 'legacy',
        reference: undefined,
        code: undefined,
        page,
        from,
        to: end,
        group: 0,
        title: text,
        retired: false,
      });
    if (found.length === before) look(CLOSING, words.from, text, define);
  }
  const { tables, items, paragraphs } = page.outline;
  for (const { from, rows } of tables) {
    if (page.isUnder(from, CITING)) continue;
    for (const row of rows) {
      const before = found.length;
      opening(row, (id, at) => add(id, at, 'row', row, from));
      if (found.length === before)
        look(
          /^\|[^|]{0,40}\|[ *`]{0,4}([A-Z]+(?:\.\d+){3})[ *`]{0,4}\|/d,
          row.from,
          page.after(row.from),
          (id, at) => add(id, at, 'mention', row),
        );
    }
  }
  for (const item of items) opening(item, (id, at) => add(id, at, 'item', item, item.list));
  const labels = [
    ...page.inProse(/^\*{0,2}[A-Z]{2,5}[-.]\d[\d.-]{3,20}(?:\*\*)?(?::|(?<=\*\*)| [-–—] )/gm),
  ].filter(({ at }) => spanAt(paragraphs, at) && !spanAt(tables, at));
  labels.forEach(({ at: from }, index) => {
    const limit = labels[index + 1]?.at ?? page.text.length;
    const span = { from, to: beginningIn(page.headings, { from, to: limit })[0]?.from ?? limit };
    opening(span, (id, at) => add(id, at, 'label', span));
  });
  for (const scenario of doc.type === 'BDD' ? featuresOf(page).flatMap(({ scenarios }) => scenarios) : []) {
    const seen = new Set<string>();
    for (const { index, 0: id } of page
      .slice(scenario.head)
      .matchAll(/\b(?:bdd[._]\d+(?:[._-]\d+){2}|SCEN-\d+)\b/gi)) {
      const at = scenario.head.from + index;
      if (!seen.has(id) && !/^\s*#|@(?:related|depends|supersedes)\S*\s?$/.test(page.before(at)))
        add(id, at, 'scenario', scenario);
      seen.add(id);
    }
  }
  for (const { index, 0: id } of page.format === 'md' && doc.type !== 'SPEC'
    ? []
    : page.text.matchAll(ID_IN_TEXT)) {
    const isDefinition =
      page.format === 'feature'
        ? index >= (featuresOf(page)[0]?.at ?? 0) || !/^\s*[#|]/.test(page.before(index))
        : /(?:id|^\s*-?)\s?:?\s{0,4}["']?$/.test(page.before(index).slice(-60));
    if (isDefinition && page.zoneAt(index) !== 'comment')
      add(id, index, 'mention', { from: index, to: index + id.length });
  }
  return found.sort((one, other) => one.at - other.at);
}

export interface Elements {
  /** One for each id, in reading order. */
  all: Element[];
  byKey: Map<string, Element>;
  repeats: { first: Element; again: Element }[];
  /** Ids of this layer that stand like definitions, and have another document's number. */
  foreign: Element[];
}

const rank = ({ place }: Element) => PLACES.indexOf(place);

/** An id in a summary row and in a heading is defined once, by the heading. */
export const elementsOf = once((doc: Doc): Elements => {
  const candidates = doc.pages.flatMap((page) => candidatesOf(doc, page));
  const isForeign = ({ reference }: Element) =>
    reference !== undefined && reference.number !== doc.main.number;
  const own = candidates.filter((one) => !isForeign(one));
  const byKey = new Map<string, Element>();
  for (const one of own)
    if (rank(one) < rank(byKey.get(one.key) ?? { ...one, place: 'mention' }) || !byKey.has(one.key))
      byKey.set(one.key, one);
  const repeats = own.flatMap((again) => {
    const first = byKey.get(again.key);
    if (!first || first === again || first.place !== again.place || again.place === 'mention') return [];
    const isApart = again.group !== first.group || (again.group !== 0 && again.page !== first.page);
    const isInside = again.page === first.page && again.from < first.to;
    return isApart || isInside ? [] : [{ first, again }];
  });
  return {
    all: own.filter((one) => byKey.get(one.key) === one),
    byKey,
    repeats,
    foreign: candidates.filter(isForeign),
  };
});

/** By element code, in the order of their sequence numbers, which stand in `from` for searching. */
export const numberedElements = once((doc: Doc) =>
  grouped(
    elementsOf(doc)
      .all.flatMap(({ id, reference }) =>
        reference?.element ? { id, reference, from: reference.element.sequence } : [],
      )
      .sort((one, other) => one.from - other.from),
    ({ reference }) => String(reference.element?.code),
  ),
);

/** The live elements with one of these codes. */
export const withCode = (doc: Doc, ...codes: number[]) =>
  elementsOf(doc).all.filter(
    ({ code, retired, place }) =>
      code !== undefined && codes.includes(code) && !retired && place !== 'mention',
  );

/** What follows the line of a heading or label; of a row or an item, all of it. */
export function bodyOf(element: Element): Part {
  const { page, from, to, place } = element;
  return { page, to, from: place === 'heading' ? Math.min(to, page.lineAt(from).to) : from };
}

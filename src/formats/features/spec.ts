import type { Check } from '../../model/feature-acceptance.js';
import type { Feature, Layout } from '../../model/feature.js';
import { SIZES, type Size } from '../../model/size.js';
import { oneLine } from '../../model/untrusted.js';
import { cellsOf, outlineOf, type Heading } from '../outline.js';
import type { Span } from '../spans.js';

/** A heading, a paragraph, an item of an outermost list or a table's row. */
export interface Entry extends Span {
  kind: 'heading' | 'paragraph' | 'item' | 'row';
  /** Where its words begin, after bullet and box. */
  start: number;
  text: string;
  /** The headings above it, in lower case, with a line end after each. */
  under: string;
  /** A row's cell in the column Status. */
  status?: Span | undefined;
}

const BULLET = /^(?:[-*+]|\d{1,9}[.)])\s+(?:\[[ xX]\]\s+)?/;

export function entriesOf(source: string): Entry[] {
  const { headings, items, tables, paragraphs } = outlineOf(source);
  const slice = ({ from, to }: Span) => source.slice(from, to);
  const entry = (
    kind: Entry['kind'],
    { from, to }: Span,
    skip = 0,
    text = source.slice(from + skip, to),
  ) => ({
    kind,
    from,
    to,
    start: from + skip,
    text,
  });
  const found = [
    ...headings.map((heading) => entry('heading', heading, 0, slice(heading.words))),
    ...items.flatMap((item) =>
      item.nested ? [] : [entry('item', item, BULLET.exec(slice(item))?.[0].length)],
    ),
    ...tables.flatMap(({ header, rows }) => {
      const column = cellsOf(source, header).findIndex((cell) => /^\W{0,3}status\b/i.test(slice(cell)));
      return rows.map((row) => {
        const cells = cellsOf(source, row);
        return { ...entry('row', row, 0, cells.map(slice).join(' | ')), status: cells[column] };
      });
    }),
    ...paragraphs.flatMap((one) =>
      source[one.from - 1] === '\n' && source[one.from] !== '|' ? [entry('paragraph', one)] : [],
    ),
  ].sort((one, other) => one.from - other.from);
  const trail = (heading: Heading | undefined): string =>
    heading && heading.level > 1
      ? `${trail(heading.parent)}${oneLine(slice(heading.words)).toLowerCase()}\n`
      : '';
  let [next, under] = [0, ''];
  return found.map((one) => {
    while ((headings[next]?.from ?? Infinity) <= one.from) under = trail(headings[next++]);
    return { ...one, under };
  });
}

export interface Requirement {
  id: string;
  text: string;
  status: Span | undefined;
  /** Put off, and so in need of no task. */
  deferred: boolean;
}

const LEADING_ID: Record<Layout, RegExp> = {
  docs: /^[*_`[]{0,3}(REQ-(?:[A-Z]{1,8}-?)?\d{1,6})\b/,
  specs: /^[*_`[]{0,3}((?:[A-Z][A-Z\d]{0,15}-){1,3}\d{1,6})\b/,
};
const STORY_ID = /\[((?:[A-Z][A-Z\d]{0,15}-){1,3}\d{1,6})\]/;
const ABOUT_THE_SPEC = /clarifications|revision history|open questions|out of scope|non-goals/;

/** Each place that gives a requirement its id. A mention in running text is none. */
export function definitionsOf(source: string, layout: Layout): Requirement[] {
  const defined = (entries: Entry[]) =>
    entries.flatMap(({ kind, text, status }) => {
      const id = (LEADING_ID[layout].exec(text) ??
        (layout === 'specs' && kind === 'heading' ? STORY_ID.exec(text) : null))?.[1];
      const deferred = status !== undefined && /deferred|dropped/i.test(source.slice(status.from, status.to));
      return id === undefined
        ? []
        : [
            {
              id,
              text: oneLine(text.replace(id, '').replace(/^[\s*_`[\]|:—–-]+/, ''), 400),
              status,
              deferred,
            },
          ];
    });
  const entries = entriesOf(source).filter(({ under }) => !ABOUT_THE_SPEC.test(under));
  const isTrace = ({ under }: Entry) => under.includes('traceability');
  const traced = defined(entries.filter((entry) => entry.kind === 'row' && isTrace(entry)));
  const stated = defined(
    entries.filter(
      (entry) => !isTrace(entry) && (layout === 'docs' || /requirement|stories|criteria/.test(entry.under)),
    ),
  );
  const [first, second] = layout === 'specs' ? [traced, stated] : [stated, traced];
  return first.length > 0 ? first : second;
}

export function requirementsOf(source: string, layout: Layout): Requirement[] {
  const byId = new Map<string, Requirement>();
  for (const one of definitionsOf(source, layout)) if (!byId.has(one.id)) byId.set(one.id, one);
  return [...byId.values()];
}

export const idOf = ({ layout, name }: Feature, number: number) =>
  layout === 'docs'
    ? `REQ-${String(number).padStart(3, '0')}`
    : `${/[a-z][a-z\d]{1,7}/i.exec(name)?.[0].toUpperCase() ?? 'REQ'}-${String(number).padStart(2, '0')}`;

const CHECKED: [Check['kind'], (entry: Entry) => boolean][] = [
  ['edge case', ({ under }) => /edge cases|error scenarios/.test(under)],
  ['criterion', ({ under }) => /(acceptance|success) criteria/.test(under)],
  ['criterion', ({ under, text }) => /user stories|^requirements/.test(under) && /\bSHALL\b/.test(text)],
];

/** Numbered by their place, since few specs give them ids. */
export function checksOf(source: string): Check[] {
  const counts = { criterion: 0, 'edge case': 0 };
  return entriesOf(source).flatMap((entry) => {
    const kind = CHECKED.find(([, fits]) => fits(entry))?.[0];
    if (!kind || (entry.kind !== 'item' && entry.kind !== 'row') || /^none\.?$/i.test(entry.text)) return [];
    return [
      { id: `${kind === 'criterion' ? 'C' : 'E'}${++counts[kind]}`, kind, text: oneLine(entry.text, 1000) },
    ];
  });
}

export const itemsUnder = (source: string, heading: RegExp) =>
  entriesOf(source).filter(({ kind, under }) => kind === 'item' && heading.test(under));

/** Each `Q: … → A: …` so far. */
export const clarificationsOf = (source: string) =>
  itemsUnder(source, /clarifications/).map(({ text }) => oneLine(text, 30_000));

export function sizeOf(source: string): Size | null {
  const word = /^\*\*Size(?:\*\*:|:\*\*) {0,3}(\w+)/im.exec(source)?.[1]?.toLowerCase();
  return SIZES.find((size) => size === word) ?? null;
}

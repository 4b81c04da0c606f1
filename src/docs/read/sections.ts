import type { Fence, Item, Table } from '../../formats/outline.js';
import { beginningIn, type Span } from '../../formats/spans.js';
import type { Doc } from './document.js';
import { once, type Page, type TitledHeading } from './page.js';
import { remembered } from './remembered.js';

/** A stretch of one page. */
export interface Part extends Span {
  page: Page;
}

/** The text below a heading. */
export interface Section extends Part {
  heading: TitledHeading;
  /** Its title without number, brackets and punctuation, in lower case. */
  key: string;
}

export const NUMBER = /^(?:Section )?(\d{1,3}(?:\.\d{1,3}){0,5})[.):]?(?: |$)/i;

export const titleKey = remembered((title) =>
  title
    .replace(/^[A-Z]+-\d[\d.-]*:?\s/, '')
    .replace(NUMBER, '')
    .replace(/[([][^()[\]]*[)\]]$/, '')
    .toLowerCase()
    .replaceAll('&', ' and ')
    .replace(/[^\p{L}\p{N}]+/gu, ' ')
    .trim(),
);

/** The title of a file counts only where the file is one section of the document. */
export const sectionsOf = once((doc: Doc): Section[] =>
  doc.prose.flatMap((page) => {
    const isSection = (doc.files.find(({ path }) => path === page.path)?.section?.[0] ?? 0) > 0;
    return page.headings
      .filter(({ level, title }) => (level > 1 || isSection) && !/^PART \w+:/i.test(title))
      .map((heading) => ({ page, heading, key: titleKey(heading.title), from: heading.to, to: heading.end }));
  }),
);

const keyCache = new Map<string, string[]>();

function keysOf(names: string): string[] {
  const keys = keyCache.get(names) ?? names.split(' / ').map(titleKey);
  keyCache.set(names, keys);
  return keys;
}

export const firstName = (names: string) =>
  names.includes(' / ') ? names.slice(0, names.indexOf(' / ')) : names;

/** A smoke test has a way back in place of a coverage matrix. */
export const requiredSections = ({ layer, kind }: Pick<Doc, 'layer' | 'kind'>) =>
  layer.sections.map((names) =>
    kind === 'STEST' && names === 'Coverage Matrix' ? 'Rollback Procedures' : names,
  );

function search(doc: Doc, names: string): Section | undefined {
  const [all, keys] = [sectionsOf(doc), keysOf(names)];
  const isExact = ({ key }: Section) => keys.includes(key);
  const main = all.filter(({ heading }) => heading.level <= 2);
  const isAnother = ({ key }: Section) =>
    [...doc.layer.sections, ...doc.layer.expected].some((other) => keysOf(other).includes(key));
  const contains = (section: Section) =>
    keys.some((key) => ` ${section.key}`.includes(` ${key}`)) && !isAnother(section);
  return main.find(isExact) ?? main.find(contains) ?? all.find(isExact);
}

const found = once<Doc, Map<string, Section | undefined>>(() => new Map());

/** By any of the names that slashes part, or the first name of a required section. An exact title wins. */
export function section(doc: Doc, names: string): Section | undefined {
  const known = found(doc);
  if (!known.has(names))
    known.set(names, search(doc, doc.layer.sections.find((one) => firstName(one) === names) ?? names));
  return known.get(names);
}

/** The sections of any depth whose titles match, without those that lie inside another of them. */
export function titled(doc: Doc, title: RegExp, parent?: Part): Section[] {
  let last: Section | undefined;
  return sectionsOf(doc).filter((one) => {
    if (parent && !holds(parent, one)) return false;
    if (!title.test(one.key) || (last && holds(last, one))) return false;
    last = one;
    return true;
  });
}

export const holds = (outer: Part, inner: { page: Page; from: number }) =>
  inner.page === outer.page && inner.from >= outer.from && inner.from <= outer.to;

/** A list of any length is passed whole, since spreading it could overflow the stack. */
export const textOf = (...parts: (Part | Part[] | undefined)[]) =>
  parts
    .flat()
    .map((part) => part?.page.slice(part) ?? '')
    .join('\n');

export const wholeText = once((doc: Doc) => doc.pages.map(({ text, start }) => text.slice(start)).join('\n'));

export const tablesIn = (part: Part | undefined): Table[] =>
  part ? beginningIn(part.page.outline.tables, part) : [];
export const fencesIn = (part: Part | undefined): Fence[] =>
  part ? beginningIn(part.page.outline.fences, part) : [];
export const itemsIn = (part: Part | undefined): Item[] =>
  part ? beginningIn(part.page.outline.items, part).filter(({ nested }) => !nested) : [];

/** The rows of its tables and the items of its lists. */
export const listedIn = (part: Part | undefined): Span[] => [
  ...tablesIn(part).flatMap(({ rows }) => rows),
  ...itemsIn(part),
];

/** Whether it has a word outside comments; with `headings`, outside headings too. */
export function hasText(part: Part | undefined, { headings = true } = {}): boolean {
  if (!part) return false;
  const { page } = part;
  for (const { index, 0: line } of page.slice(part).matchAll(/[\p{L}\p{N}](?:[^\n<]|<(?!!))*/gu)) {
    const at = part.from + index;
    if (page.zoneAt(at) !== 'comment' && line !== '' && (headings || !/^ {0,3}#{1,6} /.test(page.before(at))))
      return true;
  }
  return false;
}

/** What it lacks is already reported, as the placeholder. */
export const isScaffold = (part: Part | undefined) => textOf(part).includes('[TODO');

/** Words in square brackets that are no link, index or tick box, as a template has where its answers go. */
export const PROMPT = /(?<![\w\]\\])\[(?!\^)(?=[^[\]\n]{0,300}[a-z]{2})[^[\]\n]{2,300}\](?![([:])/g;

const definedLabels = once(
  ({ text }: Page) =>
    new Set(
      [...text.matchAll(/^ {0,3}(\[[^[\]\n]{1,300}\]):/gm)].map(([, label = '']) => label.toLowerCase()),
    ),
);

/** `[words]` is a link if the page defines that label. */
export const isLinkLabel = (page: Page, label: string) => definedLabels(page).has(label.toLowerCase());

/** Whether it is a scaffold, or still has a template's prompts on a fifth of its lines. */
export function isUnfilled(part: Part): boolean {
  const { page } = part;
  const prompted = [...page.inProse(PROMPT, part)]
    .filter(({ match: [label] }) => !isLinkLabel(page, label))
    .map(({ at }) => page.lineNumber(at));
  const lines = textOf(part)
    .split('\n')
    .filter((line) => /\p{L}/u.test(line));
  return isScaffold(part) || (prompted.length > 0 && 5 * new Set(prompted).size >= lines.length);
}

/** The value after a label, as in `**Priority**: P1`, `- Priority: P1` or the row `| Priority | P1 |`. */
export function labelled(part: Part | undefined, label: string): string | undefined {
  const pattern = new RegExp(
    `(?:^[ \\t>+*-]{0,12}|\\|[ \\t*]{0,6})(?:${label})[* \\t]{0,30}[:|][* \\t]{0,6}([^|\\n]{0,1000})`,
    'im',
  );
  return pattern.exec(textOf(part))?.[1]?.trim();
}

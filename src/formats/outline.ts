import { walkMarkdown } from './markdown-nodes.js';
import { linesOf, trimmed, type Span } from './spans.js';

export interface Heading extends Span {
  level: number;
  /** Where its words stand, without the marks. */
  words: Span;
  /** Where the next heading of this level or a higher one begins. */
  end: number;
  parent: Heading | undefined;
}

export interface Table extends Span {
  header: Span;
  rows: Span[];
}

export interface Fence extends Span {
  language: string;
  body: Span;
  closed: boolean;
}

export interface Item extends Span {
  /** Where its list begins. */
  list: number;
  nested: boolean;
}

export interface MarkdownLink extends Span {
  label: Span | undefined;
  url: Span;
}

/** A stretch of text that is not the author's prose. */
export interface Aside extends Span {
  kind: 'fence' | 'code' | 'comment' | 'url';
}

/** The parts of a Markdown text, each kind in order. */
export interface Outline {
  headings: Heading[];
  paragraphs: Span[];
  tables: Table[];
  fences: Fence[];
  items: Item[];
  links: MarkdownLink[];
  asides: Aside[];
}

export const emptyOutline = (): Outline => ({
  headings: [],
  paragraphs: [],
  tables: [],
  fences: [],
  items: [],
  links: [],
  asides: [],
});

const isRule = (line: string) => /^[ \t>|:-]+$/.test(line) && line.includes('|') && line.includes('-');

function addTables(text: string, paragraph: Span, tables: Table[]): void {
  if (!text.slice(paragraph.from, paragraph.to).includes('|')) return;
  const lines = linesOf(text, paragraph);
  const slice = (line: Span | undefined) => (line ? text.slice(line.from, line.to) : '');
  const rule = lines.findIndex((line, at) => isRule(slice(line)) && slice(lines[at - 1]).includes('|'));
  const header = lines[rule - 1];
  if (!header) return;
  const end = lines.findIndex((line, at) => at > rule && !slice(line).includes('|'));
  const rows = lines.slice(rule + 1, end === -1 ? undefined : end);
  tables.push({ from: header.from, to: (rows.at(-1) ?? lines[rule] ?? header).to, header, rows });
}

export function cellsOf(text: string, row: Span): Span[] {
  const line = text.slice(row.from, row.to);
  const bars = [...line.matchAll(/(?<!\\)\|/g)].map(({ index }) => row.from + index);
  const cells = [row.from - 1, ...bars].map((bar, at) => {
    const cell = { from: bar + 1, to: bars[at] ?? row.to };
    return text.slice(cell.from, cell.to).trim() === '' ? cell : trimmed(text, cell);
  });
  return cells.slice(/^[\s>]*\|/.test(line) ? 1 : 0, line.trimEnd().endsWith('|') ? -1 : undefined);
}

function fenceOf(text: string, { from, to }: Span): Fence {
  const whole = text.slice(from, to);
  const [, mark = '```', language = ''] = /^(`+|~+)[ \t]*([\w+#-]*)/.exec(whole) ?? [];
  const [firstEnd, lastStart] = [whole.indexOf('\n'), whole.lastIndexOf('\n')];
  const closed =
    firstEnd !== -1 &&
    whole
      .slice(lastStart)
      .replace(/^[\s>]*/, '')
      .startsWith(mark);
  const start = firstEnd === -1 ? to : from + firstEnd + 1;
  const body = { from: start, to: Math.max(start, closed ? from + lastStart : to) };
  return { from, to, language: language.toLowerCase(), body, closed };
}

function addHeading(text: string, level: number, { from, to }: Span, headings: Heading[]): void {
  const whole = text.slice(from, to);
  const isMarked = whole.startsWith('#') && !whole.includes('\n');
  const closing = isMarked
    ? (/[ \t]#{1,20}[ \t]{0,20}$/.exec(whole)?.index ?? whole.length)
    : whole.lastIndexOf('\n');
  const start = from + (isMarked ? level : 0);
  const words = trimmed(text, { from: start, to: Math.max(start, from + closing) });
  let parent = headings.at(-1);
  for (; parent && parent.level >= level; parent = parent.parent) parent.end = from;
  headings.push({ from, to, level, words, end: text.length, parent });
}

const OTHER_URLS =
  /^ {0,3}\[(?!\^)[^\]\n]{1,200}\]:[ \t]{1,20}(?:<([^<>\n]{1,1000})>|(?=\S{0,500}[./#])([^\s<>]{1,1000}))(?=[ \t]{0,20}$|[ \t]{1,20}["'(])|<(?:a|img)\s[^<>]{0,300}?\b(?:href|src)="([^"<>\n]{1,1000})"|https?:\/\/[^\s<>|)]+/dgm;

/** Link definitions, HTML links and bare addresses, outside code. */
function withOtherUrls(text: string, outline: Outline): Outline {
  const asides: Aside[] = [];
  let next = 0;
  const keepBefore = (offset: number) => {
    for (let aside; (aside = outline.asides[next]) && aside.from < offset; next++) asides.push(aside);
  };
  for (const { index, 0: whole, indices } of /\]:|:\/\/|<a\s|<img\s/.test(text)
    ? text.matchAll(OTHER_URLS)
    : []) {
    const [from, to] = indices?.[1] ?? indices?.[2] ?? indices?.[3] ?? [index, index + whole.length];
    keepBefore(to);
    if ((asides.at(-1)?.to ?? 0) > from) continue;
    asides.push({ from, to, kind: 'url' });
    if (from > index) outline.links.push({ from: index, to, label: undefined, url: { from, to } });
  }
  keepBefore(Infinity);
  return { ...outline, asides, links: outline.links.sort((one, other) => one.from - other.from) };
}

/** Reads the text from `start` on, in time that grows no faster than its length. */
export function outlineOf(text: string, start = 0, walk = walkMarkdown): Outline {
  const outline = emptyOutline();
  const { headings, paragraphs, tables, fences, items, links, asides } = outline;
  const lists: number[] = [];
  const open: (Span & { labelFrom: number })[] = [];
  let quotes = 0;
  const aside = (kind: Aside['kind'], { from, to }: Span) => asides.push({ from, to, kind });
  walk(text.slice(start), {
    enter(name, from, to) {
      const span = { from: start + from, to: start + to };
      if (name === 'Paragraph') {
        paragraphs.push(span);
        addTables(text, span, tables);
      } else if (name === 'ListItem')
        items.push({ from: span.from, to: span.to, list: lists.at(-1) ?? 0, nested: lists.length > 1 });
      else if (name === 'BulletList' || name === 'OrderedList') lists.push(span.from);
      else if (name === 'Blockquote') quotes++;
      else if (name === 'InlineCode') aside('code', span);
      else if (name === 'Comment' || name === 'CommentBlock') aside('comment', span);
      else if (name === 'FencedCode' || name === 'CodeBlock') {
        aside('fence', span);
        if (name === 'FencedCode') fences.push(fenceOf(text, span));
        return false;
      } else if (name === 'Link' || name === 'Image')
        open.push({ from: span.from, to: span.to, labelFrom: span.from + (name === 'Link' ? 1 : 2) });
      else if (name === 'URL') {
        aside('url', span);
        const link = open.at(-1);
        const url = text[span.from] === '<' ? { from: span.from + 1, to: span.to - 1 } : span;
        const label = link && { from: link.labelFrom, to: text.lastIndexOf('](', span.from) };
        if (link) links.push({ from: link.from, to: link.to, label, url });
      } else if (name.includes('Heading') && quotes + lists.length === 0)
        addHeading(text, Number(name.at(-1)), span, headings);
      return name !== 'InlineCode';
    },
    leave(name) {
      if (name === 'BulletList' || name === 'OrderedList') lists.pop();
      else if (name === 'Link' || name === 'Image') open.pop();
      else if (name === 'Blockquote') quotes--;
    },
  });
  return withOtherUrls(text, outline);
}

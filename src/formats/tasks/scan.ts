import type { Edit } from '../editable.js';
import { cellsOf } from '../outline.js';
import { beginningIn, linesOf, type Span } from '../spans.js';

// Task files are read by their lines, not by the Markdown parser. A list of 500 has to appear at once,
// and a fence that one task leaves open must not swallow the next task.

export interface Heading extends Span {
  level: number;
  title: string;
  /** Where the next heading of this level or a higher one begins. */
  end: number;
}

export interface Scan {
  text: string;
  /** The same offsets, with front matter, fenced code and comments turned into spaces. */
  prose: string;
  headings: Heading[];
}

const MARK = /^[ \t]{0,12}(?:(`{3,20}|~{3,20})([^`\n]*)$|<!--)/gm;

function hiddenIn(text: string): Span[] {
  const marks = [...text.matchAll(MARK)];
  const fences = marks.filter((mark) => mark[1] !== undefined);
  const lastComment = text.lastIndexOf('-->');
  const hidden: Span[] = [];
  let passed = 0;
  for (const { index: from, 1: fence } of marks) {
    if (fence) passed++;
    if (from < (hidden.at(-1)?.to ?? 0)) continue;
    if (!fence) {
      if (lastComment > from) hidden.push({ from, to: text.indexOf('-->', from) + 3 });
      continue;
    }
    let next = passed;
    while (fences[next]?.[1]?.startsWith(fence) === false) next++;
    const closer = fences[next];
    if (closer?.[2]?.trim() === '') hidden.push({ from, to: closer.index + closer[0].length });
  }
  return hidden;
}

const blank = (part: string) => part.replace(/[^\n]+/g, (line) => ' '.repeat(line.length));

export function scan(text: string, start = 0): Scan {
  const body = blank(text.slice(0, start)) + text.slice(start).replace(/[\u00A0\u3000]/g, ' ');
  let at = 0;
  const parts = hiddenIn(body).map(
    ({ from, to }) => body.slice(at, from) + blank(body.slice(from, (at = to))),
  );
  const prose = parts.join('') + body.slice(at);
  const [headings, open]: [Heading[], Heading[]] = [[], []];
  for (const { index: from, 0: line, 1: marks = '', 2: title = '' } of prose.matchAll(
    /^ {0,3}(#{1,6})[ \t]([^\n]*)/gm,
  )) {
    for (let last; (last = open.at(-1)) && last.level >= marks.length; open.pop()) last.end = from;
    const heading = {
      from,
      to: from + line.length,
      level: marks.length,
      title: title.trim(),
      end: text.length,
    };
    headings.push(heading);
    open.push(heading);
  }
  return { text, prose, headings };
}

export const bodyOf = ({ to, end }: Heading): Span => ({ from: to, to: end });

/** In lower case, without emoji, emphasis, numbering and punctuation. */
export const keyOf = (title: string) =>
  title
    .slice(0, 200)
    .toLowerCase()
    .replace(/^[^\p{L}]+/u, '')
    .replace(/[^\p{L}\p{N}]+/gu, ' ')
    .trim();

export interface Item {
  text: string;
  /** Where the mark of its box stands, if it has a box. */
  mark: number | undefined;
  ticked: boolean;
  indent: number;
}

const ITEM =
  /^([ \t]{0,40})(?:[-*+]|\d{1,9}[.)])[ \t]{1,8}(\[[ xX]\](?=\s|$))?([^\n]*(?:\n[ \t]{2,40}(?![-*+] |\d{1,9}[.)] )\S[^\n]*){0,40})/gm;

/** The list items in a span, each with the lines that go on with it. */
export function itemsIn({ prose }: Pick<Scan, 'prose'>, { from, to }: Span): Item[] {
  return [...prose.slice(from, to).matchAll(ITEM)].map(
    ({ index, 0: whole, 1: indent = '', 2: box, 3: words = '' }) => ({
      text: words.replace(/\s+/g, ' ').trim(),
      mark: box === undefined ? undefined : from + index + whole.length - words.length - 2,
      ticked: box !== undefined && box !== '[ ]',
      indent: indent.length,
    }),
  );
}

export interface Cell extends Span {
  text: string;
}

export interface Row extends Span {
  cells: Cell[];
}

export interface Table extends Span {
  header: Cell[];
  rows: Row[];
}

export function tablesIn({ text, prose }: Scan): Table[] {
  if (!prose.includes('|')) return [];
  const lines = linesOf(prose);
  const at = (place: number) => prose.slice(lines[place]?.from ?? 0, lines[place]?.to ?? 0);
  const rowOf = (line: Span): Row => ({
    ...line,
    cells: cellsOf(prose, line).map((cell) => ({ ...cell, text: text.slice(cell.from, cell.to).trim() })),
  });
  const tables: Table[] = [];
  for (let rule = 1; rule < lines.length; rule++) {
    const [line, header] = [at(rule), lines[rule - 1]];
    if (!header || !line.includes('|') || !line.includes('-') || /[^ \t|:-]/.test(line)) continue;
    if (!at(rule - 1).includes('|')) continue;
    const first = rule + 1;
    while (at(rule + 1).includes('|')) rule++;
    const rows = lines.slice(first, rule + 1).map(rowOf);
    tables.push({ from: header.from, to: lines[rule]?.to ?? 0, header: rowOf(header).cells, rows });
  }
  return tables;
}

export const tablesUnder = (tables: Table[], heading: Heading) => beginningIn(tables, bodyOf(heading));

export const cellText = (text: string) => text.replaceAll('|', '\\|');

export const setCell = ({ from, to, text }: Cell, value: string): Edit => ({
  from,
  to,
  text: text === '' ? ` ${value} ` : value,
});

export const insertion = (at: number, text: string): Edit => ({ from: at, to: at, text });

export const newRows = (table: Table, rows: string[][]): Edit =>
  insertion(table.to, rows.map((cells) => `\n| ${cells.join(' | ')} |`).join(''));

/** Puts a block after the last word before `end`, with an empty line on each side. */
export function blockBefore(text: string, end: number, block: string): Edit {
  const last = text.slice(0, end).trimEnd().length;
  if (last === 0) return insertion(0, `${block}\n`);
  const at = text.includes('\n', last) ? Math.min(end, text.indexOf('\n', last)) : text.length;
  const gap = text.slice(at, at + 2);
  return insertion(at, `\n\n${block}${gap === '\n\n' || gap === '\n' ? '' : '\n'}`);
}

/** Counts lines for offsets that are asked for in rising order. */
export function lineCounter(text: string): (offset: number) => number {
  let [line, next] = [1, text.indexOf('\n')];
  return (offset) => {
    for (; next !== -1 && next < offset; next = text.indexOf('\n', next + 1)) line++;
    return line;
  };
}

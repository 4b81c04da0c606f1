import { cellsOf, outlineOf } from '../outline.js';
import { beginningIn, linesOf, spanAt, type Span } from '../spans.js';

/** The sections of `STATE.md`. `name` also matches the shortened headings. */
export const SECTIONS = {
  decision: { title: 'Recent Decisions', name: /^(?:recent |key |architecture )?decisions/, prefix: 'AD' },
  blocker: { title: 'Active Blockers', name: /^(?:active |open )?blockers/, prefix: 'B' },
  lesson: { title: 'Lessons Learned', name: /^lessons/, prefix: 'L' },
  quick: { title: 'Quick Tasks Completed', name: /^quick tasks/, prefix: null },
  idea: { title: 'Deferred Ideas', name: /^(?:deferred|ideas)/, prefix: null },
  todo: { title: 'Todos', name: /^to ?dos?\b/, prefix: null },
} as const;
export type Kind = keyof typeof SECTIONS;

export interface Entry extends Span {
  form: 'heading' | 'row' | 'item';
  text: string;
  cells: string[];
}

export interface Section extends Span {
  level: number;
  entries: Entry[];
  /** Its table's header and rule, and the names of the columns in lower case. */
  table: (Span & { columns: string[] }) | undefined;
}

export const plainWords = (text: string) =>
  text
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]+/gu, ' ')
    .trim();

export const cellTexts = (text: string, row: Span) =>
  cellsOf(text, row).map(({ from, to }) => text.slice(from, to).trim());

/** The text below a section's heading, and its entries in whichever form they are kept. */
export function sectionOf(text: string, kind: Kind): Section | undefined {
  const { headings, tables, items, fences } = outlineOf(text);
  const heading = headings
    .filter(({ words }) =>
      SECTIONS[kind].name.test(plainWords(text.slice(words.from, words.to)).replace(/^\d+ /, '')),
    )
    .sort((one, other) => one.level - other.level)[0];
  if (!heading) return undefined;
  const body = { from: heading.to, to: heading.end };
  const below = beginningIn(headings, body).filter(({ parent }) => parent === heading);
  const direct = { from: body.from, to: below[0]?.from ?? body.to };
  const header = beginningIn(tables, direct)[0]?.header;
  // A blank line ends a table for Markdown, but people go on adding rows below it.
  const [, rule, ...rows] = (header ? linesOf(text, { from: header.from, to: direct.to }) : []).filter(
    (line, at) =>
      at < 2 || (text.slice(line.from, line.to).includes('|') && !spanAt(fences, line.from) && isRow(line)),
  );
  function isRow({ from, to }: Span) {
    return spanAt(tables, from) !== undefined || text.slice(from, to).trimStart().startsWith('|');
  }
  const entry = (form: Entry['form'], { from, to }: Span): Entry => {
    const own = text
      .slice(from, to)
      .trimEnd()
      .replace(/\n-{3,20}$/, '')
      .trimEnd();
    return {
      form,
      from,
      to: from + own.length,
      text: own,
      cells: form === 'row' ? cellTexts(text, { from, to }) : [],
    };
  };
  return {
    ...body,
    level: heading.level,
    table: header && {
      from: header.from,
      to: (rule ?? header).to,
      columns: cellTexts(text, header).map((name) => plainWords(name) || name),
    },
    entries: [
      ...rows.map((row) => entry('row', row)),
      ...beginningIn(items, direct).flatMap((item) => (item.nested ? [] : [entry('item', item)])),
      ...below.map(({ from, end }) => entry('heading', { from, to: end })),
    ].sort((one, other) => one.from - other.from),
  };
}

const firstLine = ({ text }: Entry) => text.split('\n', 1).join('');

export const idOf = (entry: Entry) => /\b(?:AD|B|L)-\d+\b/i.exec(firstLine(entry))?.[0].toUpperCase();

const DATE = /^\d{4}-\d\d-\d\d/;

/** When it was written. A date that its text merely speaks of does not count. */
export const dateOf = (entry: Entry) =>
  entry.form === 'row'
    ? entry.cells.find((cell) => DATE.test(cell))?.slice(0, 10)
    : (/(?:\(|\[|^[-*+#]{1,6} \*{0,2})(\d{4}-\d\d-\d\d)/.exec(firstLine(entry)) ??
        /\*\*Date[:*]{3} (\d{4}-\d\d-\d\d)/i.exec(entry.text))?.[1];

/** `Resolution` does not tell: an open blocker names there what would resolve it. */
export const isResolved = (entry: Entry) =>
  /\*\*resolved[:*]{3}|\*\*status[:*]{3} resolved/i.test(entry.text) ||
  /^[-*+#]{1,6} (?:~~|\[[xX]\])|✅|(?<!NOT )\bRESOLVED\b|[([][Rr]esolved\b/.test(firstLine(entry)) ||
  entry.cells.some((cell) => plainWords(cell) === 'resolved');

export const titleOf = (entry: Entry) =>
  entry.form === 'row'
    ? entry.cells
        .filter((cell) => !DATE.test(cell))
        .slice(0, /^\W*\w+-\d+\W*$/.test(entry.cells[0] ?? '') ? 2 : 1)
        .join(': ')
    : firstLine(entry).replace(/^[-*+#]+ +(?:\[.\] )?/, '');

const PLACEHOLDER = /^[-_*( ]{0,4}(?:none|nothing|n\/a|no \w+)(?: recorded)?(?: yet)?[._*) ]{0,4}$/i;

/** Adds an entry after the last of its form, and a missing section at the end. */
export function withEntry(
  text: string,
  kind: Kind,
  form: Entry['form'],
  entry: string,
  tableHead = '',
): string {
  const section = sectionOf(text, kind);
  const first = form === 'row' && !section?.table ? `${tableHead}\n${entry}` : entry;
  if (!section) return `${text.trimEnd()}\n\n## ${SECTIONS[kind].title}\n\n${first}\n`;
  const body = text
    .slice(section.from, section.to)
    .trimEnd()
    .replace(/\n-{3,20}$/, '')
    .trimEnd();
  const splice = (from: number, to: number, added: string) =>
    text.slice(0, from) + added + (text.slice(to) || '\n');
  const end = section.from + body.length;
  if (PLACEHOLDER.test(body.trim())) return splice(section.from, end, `\n\n${first}`);
  const last =
    section.entries.findLast((one) => one.form === form) ?? (form === 'row' ? section.table : undefined);
  return last && form !== 'heading'
    ? splice(last.to, last.to, `\n${entry}`)
    : splice(end, end, `\n\n${first}`);
}

import { cellsOf, type Table } from '../../formats/outline.js';
import { beginningIn, linesOf, type Span } from '../../formats/spans.js';
import { inputError } from '../../model/errors.js';
import { once, type Page } from '../read/page.js';

export interface Row extends Span {
  cells: Span[];
}

/** A table of findings, cut into cells. */
export interface Grid {
  header: Row;
  rule: Span;
  rows: Row[];
  labels: string[];
  /** Columns, or -1 where the table has none. */
  number: number;
  status: number;
}

/** The same offsets, with no pipe inside code. */
const masked = once((page: Page) => {
  let at = 0;
  const parts = page.outline.asides
    .filter(({ kind }) => kind === 'code')
    .map((code) => {
      const before = page.text.slice(at, code.from);
      at = code.to;
      return before + page.slice(code).replaceAll('|', 'x');
    });
  return parts.join('') + page.text.slice(at);
});

/** Stray backticks in two cells look like code, and then only the plain reading fits the header. */
function rowOf(page: Page, line: Span, width: number): Row {
  const readings = [cellsOf(masked(page), line), page.cells(line)];
  return { ...line, cells: readings.find(({ length }) => length === width) ?? readings[0] ?? [] };
}

function gridOf(page: Page, table: Table): Grid {
  const labels = page.words(table.header);
  return {
    header: { ...table.header, cells: page.cells(table.header) },
    rule: page.lineAt(table.header.to + 1),
    rows: table.rows.map((line) => rowOf(page, line, labels.length)),
    labels,
    number: labels.findIndex((label) => /^(?:[#＃]|no\.?|id)$/i.test(label)),
    status: labels.findIndex((label) => /^(?:status|状態|ステータス)/i.test(label)),
  };
}

/** Rows that a blank line has parted from their table still belong to it. */
export function gridsIn(page: Page, section: Span): Grid[] {
  const grids: Grid[] = [];
  for (const paragraph of beginningIn(page.outline.paragraphs, section)) {
    const [table] = beginningIn(page.outline.tables, paragraph);
    for (const line of linesOf(page.text, paragraph)) {
      if (table && line.from === table.from) grids.push(gridOf(page, table));
      if (table && line.from >= table.from && line.from < table.to) continue;
      if (!page.slice(line).trimStart().startsWith('|')) continue;
      const grid = grids.at(-1);
      if (!grid)
        throw inputError(
          `line ${page.lineNumber(line.from)} is a table row with no header and rule above it`,
        );
      grid.rows.push(rowOf(page, line, grid.labels.length));
    }
  }
  return grids;
}

/** A loose pipe gives a row too many cells; a last column is then still the last cell. */
export const statusColumn = ({ status, labels }: Grid, { cells }: Row) =>
  status === labels.length - 1 ? Math.max(status, cells.length - 1) : status;

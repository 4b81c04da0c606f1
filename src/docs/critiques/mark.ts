import { canSave, withEdits, type Edit, type Editable } from '../../formats/editable.js';
import type { Span } from '../../formats/spans.js';
import { statusColumn, type Grid, type Row } from './grid.js';
import type { Finding } from './read.js';

/** Puts `cell` at the end of a line, after `missing` empty ones. */
function appended(text: string, line: Span, cell: string, missing = 0): Edit {
  const written = text.slice(line.from, line.to).trimEnd();
  const at = line.from + written.length;
  const closing = /(?<!\\)\|$/.test(written.slice(-2)) ? '' : ' |';
  return { from: at, to: at, text: `${closing}${' |'.repeat(Math.max(0, missing))}${cell}|` };
}

function rowEdits(text: string, grid: Grid, row: Row, status: string): Edit[] {
  const cell = ` ${status} `;
  if (grid.status === -1) {
    return [
      appended(text, grid.header, ' Status '),
      appended(
        text,
        grid.rule,
        text.slice(grid.rule.from, grid.rule.to).includes('| ') ? ' ------ ' : '--------',
      ),
      // A row that is already short of cells stays so.
      ...grid.rows
        .filter((one) => one === row || one.cells.length >= grid.labels.length)
        .map((one) => appended(text, one, one === row ? cell : ' ', grid.labels.length - one.cells.length)),
    ];
  }
  const span = row.cells[statusColumn(grid, row)];
  if (!span) return [appended(text, row, cell, grid.status - row.cells.length)];
  return [{ ...span, text: text.slice(span.from, span.to).trim() === '' ? cell : status }];
}

/** The report, with nothing changed but the finding's status. */
export function withFixed(report: Editable, { place }: Finding, date: string): Editable {
  const status = `Fixed (${date})`;
  if (typeof place !== 'number')
    return withEdits(report, rowEdits(report.text, place.grid, place.row, status));
  const marked = (text: string) => withEdits(report, [{ from: place, to: place, text }]);
  const ticked = marked(` ✓ ${status}`);
  return canSave(ticked) ? ticked : marked(` ${status}`);
}

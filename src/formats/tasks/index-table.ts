import { idKey } from '../../model/task-rules.js';
import { plannedFiles, type TaskEntry } from '../../model/task.js';
import type { Edit } from '../editable.js';
import { dependenciesIn, speller, TASK_ID, withDependencies } from './ids.js';
import type { News } from './layout.js';
import { cellText, newRows, setCell, type Row, type Table } from './scan.js';
import { statusIn, statusLike } from './status.js';

export const STATUS_HEADER = /\b(?:status|state|stato|estado|statut)\b|状态|状態|ステータス/i;
const HEADERS = {
  title: /\b(?:title|name|titolo|título|titre)\b|标题|タイトル/i,
  dependencies: /\bd[eé]pend|\bdipend|依赖|依存/i,
  focus: /focus/i,
};

const TASK_CELL = new RegExp(`^[*\`[]{0,3}(${TASK_ID})`, 'i');
export const STEP_CELL = /^[*`[]{0,3}(?:(?:Step|ステップ) ?)?(\d{1,9})(?!\d)/i;

/** A table with a row for each task, and a column for its status. */
export interface Index {
  table: Table;
  columns: Record<'id' | 'status' | keyof typeof HEADERS, number>;
  /** By `idKey`. */
  rows: Map<string, Row>;
}

export function indexesIn(tables: Table[], idCell = TASK_CELL): Index[] {
  return tables.flatMap((table) => {
    const { header, rows } = table;
    const named = (pattern: RegExp) => header.findIndex(({ text }) => pattern.test(text));
    const isCounted = /^(?:#|no?\.?)$/i.test(header[0]?.text ?? '');
    const id = isCounted && !idCell.test(rows[0]?.cells[0]?.text ?? '') ? 1 : 0;
    const status = Math.max(named(STATUS_HEADER), -1);
    const guessed = rows[0]?.cells.findLastIndex(({ text }) => /\p{L}/u.test(text) && statusIn(text)) ?? -1;
    const own = rows.flatMap((row): [string, Row][] => {
      const written = idCell.exec(row.cells[id]?.text ?? '')?.[1];
      return written === undefined ? [] : [[idKey(written), row]];
    });
    const isIndex = own.length > 0 || (rows.length === 0 && /task|step/i.test(header[0]?.text ?? ''));
    if (!isIndex || Math.max(status, guessed) === -1) return [];
    const columns = {
      id,
      status: status === -1 ? guessed : status,
      title: named(HEADERS.title),
      dependencies: named(HEADERS.dependencies),
      focus: named(HEADERS.focus),
    };
    return [{ table, columns, rows: new Map(own.toReversed()) }];
  });
}

export const statusCell = (indexes: Index[], id: string) =>
  indexes.map(({ rows, columns }) => rows.get(idKey(id))?.cells[columns.status]).find(Boolean);

const ownIds = (part: string) => dependenciesIn(part).own;

function rowEdits({ columns }: Index, row: Row, task: TaskEntry, news: News): Edit[] {
  const change = news.changes.get(task.id) ?? {};
  const set = (column: number, valueOf: (old: string) => string) => {
    const cell = row.cells[column];
    return cell && valueOf(cell.text) !== cell.text ? [setCell(cell, valueOf(cell.text))] : [];
  };
  const title = cellText(task.title);
  const retitled = () =>
    columns.title === -1 || columns.title === columns.id
      ? set(columns.id, (old) =>
          old.replace(/(?<=\S)( [-–—] |: ).*/, (_rest, joint: string) => joint + title),
        )
      : set(columns.title, () => title);
  return [
    ...(change.status ? set(columns.status, (old) => statusLike(old, task.status)) : []),
    ...(change.title === undefined ? [] : retitled()),
    ...(change.dependencies
      ? set(columns.dependencies, (old) => {
          const { has } = speller(task.dependencies);
          const isSame = ownIds(old).length === task.dependencies.length && ownIds(old).every(has);
          return isSame ? old : withDependencies(old, task.dependencies, ownIds).join(', ') || '—';
        })
      : []),
  ];
}

function newRow({ table, columns }: Index, task: TaskEntry, idText: string): string[] {
  const title = cellText(task.title);
  const values = new Map([
    [columns.title, title],
    [columns.focus, cellText(plannedFiles(task).slice(0, 3).join(', '))],
    [columns.dependencies, task.dependencies.join(', ')],
    [columns.status, statusLike(table.rows[0]?.cells[columns.status]?.text ?? '', task.status)],
    [columns.id, columns.title === -1 ? `${idText} — ${title}` : idText],
  ]);
  return table.header.map((_, at) => values.get(at) ?? '').map((value) => value || '—');
}

/** Brings the cells that the news touch up to date. With `idText`, the last index also gains and loses rows. */
export function indexEdits(indexes: Index[], news: News, idText?: (task: TaskEntry) => string): Edit[] {
  const touched = news.tasks.filter(({ id }) => news.changes.has(id));
  const last = idText && indexes.at(-1);
  const edits = indexes.flatMap((index) =>
    touched.flatMap((task) => {
      const row = index.rows.get(idKey(task.id));
      return row ? rowEdits(index, row, task, news) : [];
    }),
  );
  if (!last) return edits;
  const missing = touched.filter(({ id }) => !indexes.some(({ rows }) => rows.has(idKey(id))));
  const existing = news.growth?.existing && new Set(news.growth.existing.map(idKey));
  const stale = [...last.rows].filter(([key]) => existing?.has(key) === false);
  return [
    ...edits,
    ...stale.map(([, { from, to }]) => ({ from: from - 1, to, text: '' })),
    newRows(
      last.table,
      missing.map((task) => newRow(last, task, idText(task))),
    ),
  ];
}

import { idKey, standIns } from '../../model/task-rules.js';
import type { TaskEntry } from '../../model/task.js';
import { markdownTable, oneLine } from '../../model/untrusted.js';
import type { Edit } from '../editable.js';
import type { Desk } from './desk.js';
import { requirementIdsIn, requirementKey, speller, taskIdsIn } from './ids.js';
import { STATUS_HEADER } from './index-table.js';
import type { News } from './layout.js';
import { blockBefore, cellText, newRows, scan, setCell, tablesIn, type Cell, type Table } from './scan.js';

const TICK = /✅|✓|✔|^\[?x\]?$/i;
const HEADER = ['REQ ID', 'Requirement', 'Task(s)', 'Test Files', 'Code Files', 'Status'];
const COLUMNS = {
  tasks: /task|attivit|tarea|tâche|任务/i,
  tests: /test|prueba|测试/i,
  code: /cod(?:e|ice)|código|source|代码/i,
  wording: /requi(?!.*\bid\b)|descri|criteri/i,
};

const isEmpty = (text: string) => /^(?:[-–—]|n\/a|tbd)?$/i.test(text);
const columnOf = ({ header }: Table, pattern: RegExp) => header.findIndex(({ text }) => pattern.test(text));

/** The rows that name a requirement, read by the ids in their cells. */
function rowsOf(text: string) {
  const tables = tablesIn(scan(text));
  const rows = tables.flatMap((table) => {
    const heads = table.header.map((cell) => taskIdsIn(cell.text)[0]);
    return table.rows.flatMap(({ cells }) => {
      // Prose may mention a requirement in passing, so a cell counts only if it begins with an id.
      const requirements = cells
        .filter(({ text: own }) => /^[*`[]{0,3}(?:REQ|AC|N?FR)-/.test(own))
        .flatMap((cell) => requirementIdsIn(cell.text));
      const taskCell = cells.find((cell) => /^[*`[]{0,3}TASK-\d/i.test(cell.text));
      const ticked = cells.flatMap((cell, at) => (TICK.test(cell.text) ? (heads[at] ?? []) : []));
      const tasks = [...taskIdsIn(taskCell?.text ?? ''), ...ticked];
      const isGrid = heads.some(Boolean);
      return requirements.length > 0 ? [{ table, cells, requirements, tasks, taskCell, isGrid }] : [];
    });
  });
  return { tables, rows };
}

/** The requirements of each task, by `idKey`. */
export function matrixLinks(text: string): Map<string, string[]> {
  const links = new Map<string, string[]>();
  for (const { tasks, requirements } of rowsOf(text).rows)
    for (const key of tasks.map(idKey))
      links.set(key, [...(links.get(key) ?? []), ...requirements].slice(0, 500));
  return links;
}

function withMore(cell: Cell | undefined, more: string[]): Edit[] {
  const present = new Set(cell?.text.split(/[\s,;`()]+|<br\s?\/?>/));
  const fresh = [...new Set(more.map(cellText))].filter(
    (one) => !present.has(one) && !(/[\s,()]/.test(one) && cell?.text.includes(one)),
  );
  if (!cell || fresh.length === 0) return [];
  return [setCell(cell, [...(isEmpty(cell.text) ? [] : [cell.text]), ...fresh].join(', '))];
}

/** A grid gets a column for each task that it lacks. */
function gridEdits(text: string, tasks: TaskEntry[]): Edit[] {
  const { rows } = rowsOf(text);
  const table = rows.find(({ isGrid }) => isGrid)?.table;
  if (!table) return [];
  const heads = table.header.map((cell) => taskIdsIn(cell.text)[0]);
  const { has } = speller(heads.filter((id) => id !== undefined));
  const [missing, last] = [tasks.filter(({ id }) => !has(id)), heads.findLastIndex(Boolean)];
  const after = (cell: Cell | undefined, values: string[]) =>
    cell ? [{ from: cell.to, to: cell.to, text: values.map((value) => ` | ${value}`).join('') }] : [];
  const ruleEnd = table.rows[0] ? table.rows[0].from - 1 : table.to;
  const isClosed = text.slice(table.from, ruleEnd).trimEnd().endsWith('|');
  return [
    ...after(
      table.header[last],
      missing.map(({ id }) => id),
    ),
    { from: ruleEnd, to: ruleEnd, text: (isClosed ? '---|' : '|---').repeat(missing.length) },
    ...table.rows.flatMap(({ cells }) =>
      after(
        cells[last],
        missing.map(() => ''),
      ),
    ),
  ];
}

/** Gives each requirement of these tasks a row, and names the tasks there. */
function linkEdits(text: string, tasks: TaskEntry[], wordingOf: (id: string) => string): Edit[] {
  const { rows, tables } = rowsOf(text);
  const wanted = new Map<string, { id: string; tasks: string[] }>();
  for (const task of tasks) {
    for (const id of task.requirements) {
      const link = wanted.get(requirementKey(id)) ?? { id, tasks: [] };
      wanted.set(requirementKey(id), link);
      link.tasks.push(task.id);
    }
  }
  for (const row of rows) {
    const { has } = speller(row.tasks);
    for (const link of row.requirements.flatMap((id) => wanted.get(requirementKey(id)) ?? []))
      link.tasks = link.tasks.filter((id) => !has(id));
  }
  const edits = rows.flatMap(({ table, cells, requirements, taskCell, isGrid }) => {
    const keys = requirements.map(requirementKey);
    const ids = keys.flatMap((key) => wanted.get(key)?.tasks ?? []);
    for (const key of keys) wanted.delete(key);
    if (!isGrid) return withMore(taskCell ?? cells[columnOf(table, COLUMNS.tasks)], ids);
    const { has } = speller(ids);
    return cells
      .filter((_, at) => taskIdsIn(table.header[at]?.text ?? '').some(has))
      .map((cell) => setCell(cell, '✅'));
  });
  const table = rows[0]?.table ?? tables.find(({ header }) => /\bREQ/i.test(header[0]?.text ?? ''));
  const cellsFor = (header: string[]) =>
    [...wanted.values()].map(({ id, tasks: ids }) =>
      header.map((name, at) => {
        if (at === 0) return id;
        if (taskIdsIn(name).length > 0) return taskIdsIn(name).some(speller(ids).has) ? '✅' : '';
        if (STATUS_HEADER.test(name)) return 'Pending';
        if (COLUMNS.tasks.test(name)) return ids.join(', ');
        return COLUMNS.wording.test(name) ? cellText(oneLine(wordingOf(id), 160)) || '—' : '—';
      }),
    );
  if (table) return [...edits, newRows(table, cellsFor(table.header.map((cell) => cell.text)))];
  const lines = cellsFor(HEADER).map((cells) => `\n| ${cells.join(' | ')} |`);
  return [blockBefore(text, text.length, `## Matrix\n\n${markdownTable(HEADER, [])}${lines.join('')}`)];
}

/** A requirement is implemented once all its tasks have passed review. */
function progressEdits(text: string, { tasks, changes }: News): Edit[] {
  const [{ spell }, meant] = [speller(tasks.map(({ id }) => id)), standIns(tasks)];
  const passed = new Set(
    tasks.filter(({ status }) => status === 'reviewed' || status === 'completed').map(({ id }) => id),
  );
  return rowsOf(text).rows.flatMap(({ table, cells, tasks: written, isGrid }) => {
    const [named, ids] = [spell(written), meant(spell(written))];
    const own = [...named, ...ids].flatMap((id) => changes.get(id) ?? []);
    const files = (kind: 'tests' | 'code') =>
      withMore(
        cells[columnOf(table, COLUMNS[kind])],
        own.flatMap((change) => change.files?.[kind] ?? []),
      );
    const cell =
      cells[columnOf(table, STATUS_HEADER)] ??
      cells.find((one) => /^(?:pending|implemented)$/i.test(one.text));
    const isImplemented = ids.length > 0 && ids.every((id) => passed.has(id));
    const isStale = (isImplemented ? /^\W*(?:pending|planned|in progress|todo|$)/i : /^\W*implemented/i).test(
      cell?.text ?? '',
    );
    const moves = cell && isStale && own.some(({ status }) => status);
    const isFiled = !isGrid && columnOf(table, COLUMNS.tests) !== columnOf(table, COLUMNS.code);
    return [
      ...(isFiled ? [...files('tests'), ...files('code')] : []),
      ...(moves ? [setCell(cell, isImplemented ? 'Implemented' : 'Pending')] : []),
    ];
  });
}

/** Only a summary in the form that specloom writes is counted again. */
function summaryEdits(text: string): Edit[] {
  const { rows } = rowsOf(text);
  const counts = new Map([
    ['Covered by tasks', rows.filter(({ tasks }) => tasks.length > 0).length],
    ['Implemented', rows.filter(({ cells }) => cells.some((cell) => cell.text === 'Implemented')).length],
  ]);
  return [...text.matchAll(/^- \*\*(Covered by tasks|Implemented)\*\*: (\d+\/\d+)$/gm)].map(
    ({ index, 0: line, 1: label = '', 2: figure = '' }) => ({
      from: index + line.length - figure.length,
      to: index + line.length,
      text: `${counts.get(label) ?? 0}/${rows.length}`,
    }),
  );
}

/** The words after a requirement's id, where a line of the spec begins with it. */
function wordingsIn(spec: string): Map<string, string> {
  const lines = spec.matchAll(
    /^[\s|#*`[-]{0,12}([A-Z]{2,8}-[A-Z]{0,4}\d{1,9})[\s|:*`\].–—-]{1,12}([^|\n]+)/gm,
  );
  return new Map([...lines].toReversed().map(([, id = '', words = '']) => [requirementKey(id), words]));
}

export function followMatrix(
  desk: Desk,
  path: string,
  news: News,
  about: { name: string; spec: string },
): void {
  const { tasks, changes, growth } = news;
  if (growth) {
    const summary = '## Coverage Summary\n\n- **Covered by tasks**: 0/0\n- **Implemented**: 0/0';
    const head = `# Traceability Matrix: ${about.name}\n\n${summary}`;
    const fresh = tasks.filter(({ id, status }) => changes.has(id) && status !== 'superseded');
    const said = wordingsIn(about.spec);
    desk.edit(path, (text) => (text.trim() === '' ? [blockBefore(text, 0, head)] : gridEdits(text, fresh)));
    desk.edit(path, (text) => linkEdits(text, fresh, (id) => said.get(requirementKey(id)) ?? ''));
  }
  const before = desk.text(path);
  desk.edit(path, (text) => progressEdits(text, news));
  if (growth || desk.text(path) !== before) desk.edit(path, summaryEdits);
}

import { statSync } from 'node:fs';
import { join, posix } from 'node:path';
import { nodeAt } from '../../formats/yaml-tree.js';
import { inputError } from '../../model/errors.js';
import type { Doc } from '../read/document.js';
import { keyOf } from '../read/ids.js';
import { parseName, REPORT } from '../read/names.js';
import { Page } from '../read/page.js';
import type { Project } from '../read/project.js';
import { reportsOf } from '../read/reports.js';

/** A table row of a report that holds a rule code. */
export interface Row {
  code: string;
  severity: string;
  issue: string;
  location: string;
}

export interface Review {
  path: string;
  rows: Row[];
  field: (name: string) => string | undefined;
}

const CODE = /^(?:[A-Z]{2,7}-)[A-Z]{0,4}\d{3}$/;
const CODE_COLUMN = /code|rule|check|^id$/i;

/** An id such as `FR-001` has the same look, and counts only in a column of codes. */
const isCode = (cell: string, column: string) =>
  CODE.test(cell) && (/^(?:XDOC|AP)-|-[A-Z]/.test(cell) || /code|rule/i.test(column));

function rowsOf(page: Page): Row[] {
  return page.outline.tables.flatMap(({ header, rows }) => {
    const names = page.words(header);
    return rows.flatMap((row) => {
      const cells = page.words(row).map((cell) => cell.replace(/\\(?=[^\w\s])/g, ''));
      const at = cells.findIndex((cell, column) => isCode(cell, names[column] ?? ''));
      const under = (name: RegExp) =>
        cells[names.findIndex((one, column) => column !== at && name.test(one) && !CODE_COLUMN.test(one))];
      const issue =
        under(/issue|description|finding|message/i) ??
        cells.filter((_cell, column) => column !== at).join(' ');
      return at === -1
        ? []
        : [
            {
              code: cells[at] ?? '',
              severity: (under(/severity/i) ?? '').toLowerCase(),
              issue,
              location: under(/location|file|section/i) ?? '',
            },
          ];
    });
  });
}

function fieldOf(page: Page | undefined, name: string): string | undefined {
  const root = page?.frontMatter?.root;
  return (nodeAt(root, 'custom_fields', name) ?? nodeAt(root, name))?.text;
}

export const kindOfReport = (path: string) => REPORT.exec(posix.basename(path))?.[1];
const numberOfReport = (path: string) => Number(REPORT.exec(posix.basename(path))?.[2] ?? 0);

function timeOf(path: string, { tree }: Project): number {
  const page = tree.page(path);
  const [date = '', time] = [
    fieldOf(page, 'review_date') ?? fieldOf(page, 'audit_date'),
    fieldOf(page, 'review_time') ?? fieldOf(page, 'audit_time'),
  ];
  const written = Date.parse(date.length === 10 ? `${date}T${time ?? '00:00:00'}` : date) || Date.parse(date);
  return (
    written ||
    (statSync(join(tree.disk.root, tree.originOf(path) ?? path), { throwIfNoEntry: false })?.mtimeMs ?? 0)
  );
}

/** The newest review or audit. On a tie an audit wins, and then the higher number. */
export function latestReview(doc: Doc, project: Project): string | undefined {
  const ranked = reportsOf(doc, project)
    .filter((path) => kindOfReport(path) !== 'F' && /\.md$/i.test(path))
    .map((path) => ({ path, time: timeOf(path, project), audit: Number(kindOfReport(path) === 'A') }));
  return ranked.sort(
    (one, other) =>
      other.time - one.time ||
      other.audit - one.audit ||
      numberOfReport(other.path) - numberOfReport(one.path),
  )[0]?.path;
}

export function readReview(path: string, doc: Doc, { tree }: Project): Review {
  const page = tree.open(path);
  if (!(page instanceof Page) || page.format !== 'md') {
    const why = page instanceof Page ? 'it is not Markdown' : (page?.why ?? 'there is no such file');
    throw inputError(
      `The report ${path} cannot be read: ${why}. Nothing was changed. For a new one, run: specloom docs review ${doc.id}`,
    );
  }
  const parent = parseName(fieldOf(page, 'parent_doc') ?? posix.basename(path).split(REPORT, 1).join(''));
  const general = (one: typeof doc.main | NonNullable<typeof parent>) =>
    keyOf({ type: one.type, number: one.number });
  if (parent && general(parent) !== general(doc.main))
    throw inputError(`The report ${path} is about ${parent.id}, not ${doc.id}.`);
  return { path, rows: rowsOf(page), field: (name) => fieldOf(page, name) };
}

/** Reports are never overwritten: each takes the highest number plus one. */
export function nextReport(
  doc: Doc,
  project: Project,
  kind: 'R' | 'F',
): { path: string; version: string; number: number } {
  const number =
    1 +
    reportsOf(doc, project)
      .filter((path) => kindOfReport(path) === kind)
      .reduce((most, path) => Math.max(most, numberOfReport(path)), 0);
  const version = `v${String(number).padStart(3, '0')}`;
  return {
    number,
    version,
    path: posix.join(doc.folder, `${doc.id}.${kind}_${kind === 'R' ? 'review' : 'fix'}_report_${version}.md`),
  };
}

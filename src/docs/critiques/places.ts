import { join, posix, relative, resolve } from 'node:path';
import { findFiles } from '../../formats/files.js';
import { REVIEWS_FOLDER } from '../../model/documents.js';
import { inputError } from '../../model/errors.js';
import { oneLine } from '../../model/untrusted.js';
import { leaves } from '../../formats/root.js';
import { type Disk } from '../read/disk.js';
import { isReport, realPath } from './files.js';

const stemOfReport = (name: string) => name.replace(/\.md$/i, '');
const reportName = (document: string) => `${stemOfReport(document.replaceAll('/', '.'))}.md`;

/** An existing report counts in any letter case. */
export async function reportOf({ root }: Disk, document: string): Promise<string> {
  const [existing] = await findFiles(join(root, REVIEWS_FOLDER), [reportName(document)]);
  return existing === undefined ? `${REVIEWS_FOLDER}/${reportName(document)}` : relative(root, existing);
}

export const allReports = (disk: Disk) =>
  disk
    .entries(REVIEWS_FOLDER)
    .filter((entry) => !entry.isDirectory() && /\.md$/i.test(entry.name))
    .map(({ name }) => `${REVIEWS_FOLDER}/${name}`);

/** The files whose path, in lower case and with `joint` for each slash, is `name`. Only folders that fit are entered. */
function filesSpelled(disk: Disk, name: string, joint: string, folder = ''): string[] {
  return disk.entries(folder).flatMap((entry) => {
    const [path, own] = [posix.join(folder, entry.name), entry.name.toLowerCase()];
    if (!entry.isDirectory()) return own === name ? [path] : [];
    return name.startsWith(own + joint) ? filesSpelled(disk, name.slice(own.length + 1), joint, path) : [];
  });
}

/** People write the path as code or as a link, and with backslashes. */
function pathOfOriginal(disk: Disk, original: string): string {
  const bare = (/^\[([^\]]+)\]\(/.exec(original)?.[1] ?? original)
    .replace(/^[`"'<]|[`"'>]$/g, '')
    .replaceAll('\\', '/');
  const [literal = '', path = ''] = [original, bare].map((one) =>
    relative(disk.root, resolve(disk.root, one)),
  );
  if (leaves(path)) return path;
  if (!leaves(literal) && disk.exists(literal)) return literal;
  const [only, other] = disk.exists(path) ? [] : filesSpelled(disk, path.toLowerCase(), '/');
  return only !== undefined && other === undefined ? only : path;
}

export const namesDocument = (disk: Disk, original: string, document: string) =>
  realPath(disk, pathOfOriginal(disk, original)) === realPath(disk, document);

const ENDINGS = [['.md', ''], ['.yaml'], ['.yml'], ['.json'], ['.txt']];

function documentsNamed(disk: Disk, report: string): string[] {
  const stem = stemOfReport(posix.basename(report));
  const tiers = ENDINGS.map((endings) =>
    endings
      .flatMap((ending) => filesSpelled(disk, (stem + ending).toLowerCase(), '.'))
      .filter((path) => !isReport(disk, path)),
  );
  const found = tiers.find(({ length }) => length > 0) ?? [];
  const exact = found.filter((path) => path.replaceAll('/', '.').startsWith(stem));
  return exact.length > 0 ? exact : found;
}

/** The `Original` line decides. The report's name counts only where it says something that the line does not. */
export function documentOf(disk: Disk, report: string, original: string | undefined): string {
  if (original !== undefined) {
    const path = pathOfOriginal(disk, original);
    const says = `${report}: its Original, ${oneLine(original)},`;
    if (leaves(path) || disk.escapes(path)) throw inputError(`${says} leads out of the project.`);
    if (disk.exists(path)) return path;
    if (reportName(path) === posix.basename(report) || documentsNamed(disk, report).length === 0)
      throw inputError(`${says} does not exist. Correct that line, or delete the report.`);
  }
  const [only, ...others] = documentsNamed(disk, report);
  const advice = 'Name the document below its title: > Original: <path>';
  if (only === undefined) throw inputError(`${report}: no document has this name. ${advice}`);
  if (others.length > 0)
    throw inputError(`${report}: its name fits ${[only, ...others].join(' and ')}. ${advice}`);
  return only;
}

import { existsSync, realpathSync } from 'node:fs';
import { join, relative } from 'node:path';
import { decodeEditable, type Editable } from '../../formats/editable.js';
import { readBytes } from '../../formats/files.js';
import { REVIEWS_FOLDER } from '../../model/documents.js';
import { inputError, messageOf } from '../../model/errors.js';
import type { Disk } from '../read/disk.js';
import { isInside } from '../read/names.js';
import { readCritique, type Critique } from './read.js';

/** Where a path leads, from the project's root. */
export const realPath = ({ root }: Disk, path: string) =>
  existsSync(join(root, path)) ? relative(root, realpathSync.native(join(root, path))) : path;

export const isReport = (disk: Disk, path: string) =>
  isInside(path.toLowerCase(), REVIEWS_FOLDER) ||
  isInside(realPath(disk, path), realPath(disk, REVIEWS_FOLDER));

/** The file as it is now. The disk decides whether it may be read, but keeps only its first reading. */
async function readAfresh(disk: Disk, path: string): Promise<Editable> {
  const first = disk.read(path);
  if (first && 'refused' in first && first.refused !== 'encoding')
    throw inputError(`${path} is not read: ${first.why}.`);
  const bytes = first && !disk.escapes(path) ? await readBytes(join(disk.root, path)) : undefined;
  if (!bytes) throw inputError(`${path}: there is no such file.`);
  const file = decodeEditable(bytes);
  if (file) return file;
  throw inputError(`${path} is not read: it is binary, or text in an encoding that cannot be told.`);
}

export async function readDocument(disk: Disk, path: string): Promise<Editable> {
  if (isReport(disk, path))
    throw inputError(`${path} is in ${REVIEWS_FOLDER}: a report is never itself critiqued or fixed.`);
  if (realPath(disk, path).toLowerCase().split('/').includes('.git'))
    throw inputError(`${path} is one of git's own files, and not a document.`);
  return readAfresh(disk, path);
}

export async function readReport(disk: Disk, path: string): Promise<Critique & { file: Editable }> {
  const file = await readAfresh(disk, path);
  try {
    return { ...readCritique(file.text), file };
  } catch (error) {
    throw inputError(`${path} cannot be read as a critique: ${messageOf(error)}.`);
  }
}

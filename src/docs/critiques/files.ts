import { existsSync, realpathSync } from 'node:fs';
import { join, relative } from 'node:path';
import type { Editable } from '../../formats/editable.js';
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

function readAfresh(disk: Disk, path: string): Promise<Editable> {
  const file = disk.load(path);
  if (file && 'text' in file) return Promise.resolve(file);
  const why =
    file?.refused === 'encoding' ? 'it is binary, or text in an encoding that cannot be told' : file?.why;
  return Promise.reject(
    inputError(why === undefined ? `${path}: there is no such file.` : `${path} is not read: ${why}.`),
  );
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

import { closeSync, fstatSync, openSync, readdirSync, readFileSync, readSync } from 'node:fs';
import { join } from 'node:path';
import { codeOf, inputError, messageOf } from '../model/errors.js';
import { decodeText, encodeText, plainStyle, type Text } from './text.js';
import { writeWhole } from './whole.js';

async function unlessMissing<T>(path: string, read: () => T | Promise<T>): Promise<T | undefined> {
  try {
    return await read();
  } catch (error) {
    if (codeOf(error) === 'ENOENT' || codeOf(error) === 'ENOTDIR') return undefined;
    throw inputError(`${path} cannot be read (${messageOf(error)}). Check its type and permissions.`);
  }
}

/** The files are small and many, and a read or write through the thread pool costs ten times as much. */
export const readBytes = (path: string) => unlessMissing(path, () => readFileSync(path));

export async function readText(path: string): Promise<Text | undefined> {
  const bytes = await readBytes(path);
  return bytes && decodeText(bytes, path);
}

/** The end of a log, however large, in whatever bytes a program wrote. */
export async function readTail(path: string, maxBytes: number): Promise<string> {
  const file = await unlessMissing(path, () => openSync(path, 'r'));
  if (file === undefined) return '';
  try {
    const { size } = fstatSync(file);
    const buffer = Buffer.alloc(Math.min(size, maxBytes));
    readSync(file, buffer, 0, buffer.length, size - buffer.length);
    return buffer.toString();
  } finally {
    closeSync(file);
  }
}

export async function listFolder(path: string): Promise<string[]> {
  return ((await unlessMissing(path, () => readdirSync(path))) ?? []).sort();
}

/** The paths of those names that exist in the folder, in any letter case; an exact match comes first. */
export async function findFiles(folder: string, names: string[]): Promise<string[]> {
  const present = await listFolder(folder);
  return names.flatMap((name) => {
    const found = present.includes(name)
      ? name
      : present.find((entry) => entry.toLowerCase() === name.toLowerCase());
    return found === undefined ? [] : [join(folder, found)];
  });
}

export const writeBytes = (path: string, bytes: Buffer | string, mode?: number) =>
  Promise.resolve().then(() => writeWhole(path, bytes, mode));

/** Keeps the encoding and line ends of the file that it replaces. */
export async function writeText(path: string, text: string): Promise<void> {
  const before = await readText(path);
  if (before?.text !== text) await writeBytes(path, encodeText(text, before?.style ?? plainStyle));
}

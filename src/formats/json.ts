import { appendFileSync, closeSync, fstatSync, mkdirSync, openSync, readSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { dirname } from 'node:path';
import type { z } from 'zod';
import { blocked, describeIssues, inputError, messageOf } from '../model/errors.js';
import { readText, writeBytes, writeText } from './files.js';
import { withLock } from './lock.js';

export const formatJson = (value: unknown) => `${JSON.stringify(value, null, 2)}\n`;

export function parseJson(text: string, name: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    const cause = messageOf(error).replace(/\s+/g, ' ');
    const position = /position (\d+)/.exec(cause)?.[1];
    const line = position ? `, line ${text.slice(0, Number(position)).split('\n').length}` : '';
    throw inputError(`${name}${line}: not valid JSON (${cause}). Correct the file; it was left as it is.`);
  }
}

export function validate<T>(schema: z.ZodType<T>, value: unknown, name: string): T {
  const parsed = schema.safeParse(value);
  if (parsed.success) return parsed.data;
  throw inputError(`${name}: ${describeIssues(parsed.error)}. Correct that and run the command again.`);
}

export async function readJson<T>(path: string, schema: z.ZodType<T>): Promise<T | undefined> {
  const file = await readText(path);
  return file && validate(schema, parseJson(file.text, path), path);
}

export const writeJson = (path: string, value: unknown, mode?: number) =>
  writeBytes(path, formatJson(value), mode);

/** Writers take turns. Give a loose schema, so that keys which it does not name survive. */
export function updateJson<T>(
  path: string,
  schema: z.ZodType<T>,
  change: (current: T | undefined) => T,
): Promise<T> {
  return withLock(path, async () => {
    const changed = change(await readJson(path, schema));
    await writeText(path, formatJson(changed));
    return changed;
  });
}

/** A file that specloom keeps for itself. */
export function jsonFile<T>(path: string, schema: z.ZodType<T>) {
  return {
    read: () => readJson(path, schema),
    write: (value: T) => writeJson(path, value),
    update: (change: (current: T | undefined) => T) => updateJson(path, schema, change),
    remove: () => rm(path, { force: true }),
    async require(): Promise<T> {
      const value = await readJson(path, schema);
      if (value !== undefined) return value;
      throw blocked(`${path} is missing. Run "specloom stop", then "specloom resume", to make it again.`);
    },
  };
}

/** Adds a line of JSON for each value, at once. A last line that a crash cut short is closed first. */
export function appendLines(path: string, values: object[]): void {
  mkdirSync(dirname(path), { recursive: true });
  const file = openSync(path, 'a+');
  try {
    const [{ size }, last] = [fstatSync(file), Buffer.from('\n')];
    if (size > 0) readSync(file, last, 0, 1, size - 1);
    const lines = values.map((value) => `${JSON.stringify(value)}\n`);
    appendFileSync(path, (last.toString() === '\n' ? '' : '\n') + lines.join(''));
  } finally {
    closeSync(file);
  }
}

import { randomUUID } from 'node:crypto';
import {
  chmodSync,
  existsSync,
  mkdirSync,
  readdirSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { codeOf } from '../model/errors.js';

const TRIES = 10;
const MOST_SWEPT = 5000;
const swept = new Set<string>();

/** Whether it is a file in the making, or one that a killed process has left so. */
export const isUnfinishedWrite = (path: string) => /(^|\/)\.specloom-[\da-f]{8}\.tmp$/.test(path);

/** Whoever goes on after a kill is a new process, so once is enough. A living writer whose file goes writes again. */
function sweep(folder: string): void {
  if (swept.has(folder)) return;
  if (swept.size >= MOST_SWEPT) swept.clear();
  swept.add(folder);
  try {
    for (const name of readdirSync(folder).filter(isUnfinishedWrite))
      rmSync(join(folder, name), { force: true });
  } catch {
    // In a shared folder it may be another user's.
  }
}

/** A reader sees the old content or the new, also on a full disk, where write-file-atomic would put a short write in its place. */
export function writeWhole(path: string, bytes: Buffer | string, mode?: number): void {
  mkdirSync(dirname(path), { recursive: true });
  const exists = existsSync(path);
  const target = exists ? realpathSync(path) : path;
  sweep(dirname(target));
  for (let tried = 1; ; tried++) {
    const temporary = join(dirname(target), `.specloom-${randomUUID().slice(0, 8)}.tmp`);
    try {
      writeFileSync(temporary, bytes, { flag: 'wx', flush: true, mode });
      if (exists) chmodSync(temporary, mode ?? statSync(target).mode);
      renameSync(temporary, target);
      return;
    } catch (error) {
      if (codeOf(error) !== 'ENOENT' || tried === TRIES) throw error;
    } finally {
      rmSync(temporary, { force: true });
    }
  }
}

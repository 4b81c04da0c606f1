import { randomUUID } from 'node:crypto';
import {
  chmodSync,
  existsSync,
  mkdirSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { dirname } from 'node:path';

/** A reader sees the old content or the new, also on a full disk, where write-file-atomic would put a short write in its place. */
export function writeWhole(path: string, bytes: Buffer | string, mode?: number): void {
  mkdirSync(dirname(path), { recursive: true });
  const exists = existsSync(path);
  const target = exists ? realpathSync(path) : path;
  const temporary = `${target}.${randomUUID().slice(0, 8)}`;
  try {
    writeFileSync(temporary, bytes, { flag: 'wx', flush: true, mode });
    if (exists) chmodSync(temporary, mode ?? statSync(target).mode);
    renameSync(temporary, target);
  } finally {
    rmSync(temporary, { force: true });
  }
}

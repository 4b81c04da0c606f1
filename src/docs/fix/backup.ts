import { dateOf, timeOf } from '../../formats/dates.js';
import { formatJson } from '../../formats/json.js';
import { BACKUPS_FOLDER, type DocumentFix } from '../../model/documents.js';
import type { Disk } from '../read/disk.js';
import type { Write } from './journal.js';

export function backupFolder(id: string, now: Date, disk: Disk, taken: Set<string>): string {
  const name = `${BACKUPS_FOLDER}/${id}_${dateOf(now).replaceAll('-', '')}_${timeOf(now).replaceAll(':', '')}`;
  let folder = name;
  for (let suffix = 2; taken.has(folder) || disk.exists(folder); suffix++) folder = `${name}_${suffix}`;
  taken.add(folder);
  return folder;
}

/** Each file as it was, at its own path below the backup folder, with a record of what was moved and made. */
export function backupWrites(
  disk: Disk,
  writes: Write[],
  fixes: { fix: DocumentFix; touched: Set<string> }[],
): Write[] {
  const originals = new Map(writes.map((write) => [write.path, write]));
  const made = (path: string, text: string): Write => ({ path, before: undefined, after: Buffer.from(text) });
  const copies = fixes.flatMap(({ fix: { backup, moved, created, modified }, touched }) => {
    if (backup === null) return [];
    const files = [...touched].flatMap((path) => {
      const original = originals.get(path);
      return original?.before
        ? [{ path: `${backup}/${path}`, before: undefined, after: original.before, mode: original.mode }]
        : [];
    });
    return [...files, made(`${backup}/manifest.json`, formatJson({ modified, moved, created }))];
  });
  const ignore = `${BACKUPS_FOLDER}/.gitignore`;
  return copies.length === 0 || disk.exists(ignore) ? copies : [made(ignore, '*\n'), ...copies];
}

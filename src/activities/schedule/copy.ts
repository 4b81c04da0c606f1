import { copyFile } from 'node:fs/promises';
import type { Premises } from '../../adapters/settings.js';
import { digestOf } from '../../formats/home.js';
import { readSchedule, schedulePath, updateSchedule } from '../../formats/schedule.js';
import type { Schedule } from '../../model/schedule.js';

/** A payload may have 2 MB, and the workflow has more to carry. */
const MOST_BYTES = 1_000_000;

export interface Copy {
  digest: string;
  schedule: Schedule;
}

/** What a batch writes as it goes does not count. */
const RUNNING_NOTES = new Set([
  'status',
  'error',
  'started_at',
  'completed_at',
  'worktree_path',
  'work_id',
  'progress',
]);

/** `undefined` if the workflow has these tickets already. */
export function copyOf(schedule: Schedule, known: string): Copy | undefined {
  const tickets = JSON.stringify(schedule, (key, value: unknown) =>
    RUNNING_NOTES.has(key) ? undefined : value,
  );
  const digest = digestOf(tickets);
  return digest === known || Buffer.byteLength(JSON.stringify(schedule)) > MOST_BYTES
    ? undefined
    : { digest, schedule };
}

/** A schedule of other tickets that is in the way is kept beside it. */
export async function adoptSchedule({ repository: { root } }: Premises, schedule: Schedule): Promise<void> {
  const present = await readSchedule(root);
  const other = present && copyOf(present, copyOf(schedule, '')?.digest ?? '');
  if (other) await copyFile(schedulePath(root), `${schedulePath(root)}.${other.digest.slice(0, 8)}.bak`);
  await updateSchedule(root, () => schedule);
}

import { join } from 'node:path';
import { z } from 'zod';
import { oneLine } from '../../model/untrusted.js';
import { readTail } from '../files.js';
import { repoFolder, specloomHome } from '../home.js';
import { appendLines } from '../json.js';
import { withLock } from '../lock.js';
import type { Author, Place } from './layout.js';

const taskEvent = z.object({
  at: z.string(),
  source: z.string(),
  task: z.string(),
  /** A field such as `status`, or what happened in words. */
  what: z.string(),
  from: z.string().optional(),
  to: z.string().optional(),
  by: z.string(),
  why: z.string().optional(),
  key: z.string().optional(),
});

export type TaskEvent = z.infer<typeof taskEvent>;
export type Happening = Pick<TaskEvent, 'task' | 'what' | 'from' | 'to'>;

/** Notes the id of a task before it is written, so that a retry after a crash writes no second one. */
export const RESERVED = 'reserved';

const trailPath = (root: string) => join(repoFolder(specloomHome(), root), 'task-events.jsonl');

function eventsIn(text: string, source: string | undefined): TaskEvent[] {
  const mention = source === undefined ? '' : `"source":${JSON.stringify(source)}`;
  return text.split('\n').flatMap((line) => {
    try {
      return line.includes(mention) ? [taskEvent.parse(JSON.parse(line))] : [];
    } catch {
      // A crash may have cut it short.
      return [];
    }
  });
}

/** Oldest first; of one source, or of all. */
export const readTrail = async (root: string, source?: string) =>
  eventsIn(await readTail(trailPath(root), Infinity), source);

export async function record(
  root: string,
  { path: source }: Pick<Place, 'path'>,
  happenings: Happening[],
  { by, why, key }: Author,
): Promise<void> {
  if (happenings.length === 0) return;
  const path = trailPath(root);
  await withLock(path, async () => {
    const identity = ({ task, what, to }: Happening) => JSON.stringify([task, what, to]);
    const earlier = key === undefined ? [] : await readTrail(root, source);
    const known = new Set(earlier.filter((event) => event.key === key).map(identity));
    const at = new Date().toISOString();
    const lines = happenings
      .filter((one) => !known.has(identity(one)))
      .map((one) => ({ at, source, ...one, by, why: why && oneLine(why, 1000), key }));
    appendLines(path, lines);
  });
}

/** For what happens to a task without changing its file, such as a review or a commit. */
export const recordTaskEvent = (
  root: string,
  source: Pick<Place, 'path'>,
  id: string,
  what: string,
  author: Author,
) => record(root, source, [{ task: id, what: oneLine(what, 1000) }], author);

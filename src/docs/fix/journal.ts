import { existsSync, readFileSync, realpathSync, renameSync, rmdirSync, rmSync, statSync } from 'node:fs';
import { mkdir } from 'node:fs/promises';
import { dirname, join, posix } from 'node:path';
import { setImmediate as breathe } from 'node:timers/promises';
import { z } from 'zod';
import { bytesOf } from '../../formats/editable.js';
import { readBytes, writeBytes } from '../../formats/files.js';
import { digestOf, repoFolder } from '../../formats/home.js';
import { readJson, writeJson } from '../../formats/json.js';
import { withLock } from '../../formats/lock.js';
import { BACKUPS_FOLDER } from '../../model/documents.js';
import { blocked, codeOf, inputError, messageOf, transient } from '../../model/errors.js';
import { escapes, leaves } from '../../formats/root.js';
import { folderOf } from '../read/names.js';
import type { Tree } from '../read/tree.js';

const UNFINISHED = `${BACKUPS_FOLDER}/.unfinished`;

const inside = z.string().refine((path) => !leaves(posix.normalize(path)), 'leads out of the project');
const digest = z.string().nullable();
const journalSchema = z.object({
  /** `null` stands for no file. */
  files: z.array(z.object({ path: inside, before: digest, after: digest })),
  /** A file outside the project, which exists once all is written. */
  receipt: z.string().optional(),
});
type Journal = z.infer<typeof journalSchema>;

export interface Write {
  path: string;
  before: Buffer | undefined;
  after: Buffer | undefined;
  mode?: number | undefined;
}

const digestOrNull = (bytes: Buffer | undefined) => (bytes ? digestOf(bytes) : null);

/** What must be written for the disk to become the tree. Files are removed last, so a moved one is never nowhere. */
export function writesOf({ disk, drafts }: Tree): Write[] {
  const asRead = (path: string) => {
    const file = disk.read(path);
    return file && ('text' in file ? bytesOf(file) : readFileSync(join(disk.root, path)));
  };
  return [...drafts]
    .map(([path, draft]): Write => {
      const origin = draft?.origin;
      const after = draft?.content
        ? bytesOf(draft.content)
        : origin === undefined
          ? undefined
          : asRead(origin);
      const mode =
        origin === undefined ? undefined : statSync(join(disk.root, origin), { throwIfNoEntry: false })?.mode;
      return { path, before: asRead(path), after, mode };
    })
    .filter(({ before, after }) => digestOrNull(before) !== digestOrNull(after))
    .sort((one, other) => Number(!one.after) - Number(!other.after));
}

function removeEmpty(root: string, folder: string): void {
  try {
    for (let empty = folder; empty !== ''; empty = folderOf(empty))
      if (existsSync(join(root, empty))) rmdirSync(join(root, empty));
  } catch {
    // It is not empty.
  }
}

/** The new content is made apart, so that a kill leaves no stray file among the documents. */
async function put(root: string, path: string, bytes: Buffer | undefined, mode?: number): Promise<void> {
  const [target, staged] = [join(root, path), join(root, UNFINISHED, 'next')];
  if (!bytes) {
    rmSync(target, { force: true });
    removeEmpty(root, folderOf(path));
    return;
  }
  await writeBytes(staged, bytes, mode);
  await mkdir(dirname(target), { recursive: true });
  try {
    renameSync(staged, existsSync(target) ? realpathSync(target) : target);
  } catch (error) {
    if (codeOf(error) !== 'EXDEV') throw error;
    await writeBytes(target, bytes, mode);
  }
}

function close(root: string): void {
  rmSync(join(root, UNFINISHED, 'journal.json'), { force: true });
  rmSync(join(root, UNFINISHED), { recursive: true, force: true });
  removeEmpty(root, BACKUPS_FOLDER);
}

const digestAt = async (root: string, path: string) =>
  digestOrNull(await readBytes(join(root, path)).catch(() => undefined));

/** Returns the files that someone has edited since, which stay as they are; then so do the backups. */
async function undo(root: string, { files }: Journal): Promise<string[]> {
  const edited: string[] = [];
  for (const [at, { path, before, after }] of [...files.entries()].reverse()) {
    const [now, saved] = [await digestAt(root, path), join(root, UNFINISHED, String(at))];
    if (escapes(root, path)) continue;
    // A kill may have come between a new file's folder and the file.
    if (now === null && before === null) removeEmpty(root, folderOf(path));
    if (now === before || (edited.length > 0 && path.startsWith(`${BACKUPS_FOLDER}/`))) continue;
    if (now !== after) edited.push(path);
    else if (before === null) await put(root, path, undefined);
    else await put(root, path, readFileSync(saved), statSync(saved).mode);
  }
  close(root);
  return edited;
}

export const isUnfinished = (root: string) => existsSync(join(root, UNFINISHED, 'journal.json'));

/** One writer at a time for a project. What a killed one had begun is undone first. */
export function exclusively<T>(
  home: string,
  root: string,
  say: (line: string) => void,
  action: () => Promise<T>,
): Promise<T> {
  return withLock(join(repoFolder(home, root), 'documents'), async () => {
    if (escapes(root, UNFINISHED))
      throw inputError(
        `${BACKUPS_FOLDER} leads out of the project, so no backup can be made there. Remove the link.`,
      );
    const journal = await readJson(join(root, UNFINISHED, 'journal.json'), journalSchema);
    if (journal && !(journal.receipt !== undefined && existsSync(journal.receipt))) {
      const edited = await undo(root, journal);
      say(
        `An interrupted fix was undone.${edited.length > 0 ? ` Edited since, and left as they are: ${edited.join(', ')}` : ''}`,
      );
    } else if (existsSync(join(root, UNFINISHED))) close(root);
    return action();
  });
}

/** Writes all of it or none. With a `receipt`, that file is written as the last step of the same whole. */
export async function commit(
  root: string,
  writes: Write[],
  receipt?: { path: string; value: unknown },
): Promise<void> {
  const files = writes.map(({ path, before, after }) => ({
    path,
    before: digestOrNull(before),
    after: digestOrNull(after),
  }));
  const requireUnchanged = async ({ path, before }: Write) => {
    if ((await digestAt(root, path)) !== digestOrNull(before))
      throw transient(`${path} was edited during the fix, so nothing was changed. Run the command again.`);
  };
  let begun = 0;
  try {
    for (const [at, { path, before }] of writes.entries()) {
      if (before)
        await writeBytes(
          join(root, UNFINISHED, String(at)),
          before,
          statSync(join(root, path), { throwIfNoEntry: false })?.mode,
        );
    }
    if (writes.length > 0)
      await writeJson(join(root, UNFINISHED, 'journal.json'), { files, receipt: receipt?.path });
    for (const write of writes) {
      await requireUnchanged(write);
      begun++;
      await put(root, write.path, write.after, write.mode);
      await breathe();
    }
    if (receipt) await writeJson(receipt.path, receipt.value);
  } catch (error) {
    await undo(root, { files: files.slice(0, begun) });
    throw typeof codeOf(error) === 'string'
      ? blocked(`A file could not be written (${messageOf(error)}), so nothing was changed.`)
      : error;
  }
  if (writes.length > 0) close(root);
}

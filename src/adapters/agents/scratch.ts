import { constants, copyFileSync, lstatSync, mkdirSync, rmSync, type Stats } from 'node:fs';
import { dirname, join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { execa } from 'execa';
import { glob } from 'tinyglobby';
import { z } from 'zod';
import { decodeEditable } from '../../formats/editable.js';
import { readBytes, writeBytes } from '../../formats/files.js';
import { jsonFile } from '../../formats/json.js';
import { codeOf } from '../../model/errors.js';
import { childEnvironment } from '../processes/environment.js';

const MOST_BYTES = 10 << 20;

const filesIn = (folder: string) =>
  glob('**', {
    cwd: folder,
    dot: true,
    followSymbolicLinks: false,
    ignore: ['**/.git', '**/node_modules', 'tmp/backup'],
  });

/** Git need not be installed, and the caller may be one of its hooks. */
function git(cwd: string, ...args: string[]) {
  const env = Object.fromEntries(
    Object.entries(childEnvironment(process.env)).filter(([name]) => !name.startsWith('GIT_')),
  );
  return execa('git', args, { cwd, env, extendEnv: false, reject: false });
}

export async function filesOfProject(root: string): Promise<string[]> {
  const listed = await git(
    root,
    'ls-files',
    '-z',
    '--cached',
    '--others',
    '--exclude-standard',
    '--',
    '.',
    ':!tmp/backup',
  );
  return !listed.failed && listed.stdout !== '' ? listed.stdout.split('\0').filter(Boolean) : filesIn(root);
}

function plainFile(path: string): Stats | undefined {
  try {
    const stats = lstatSync(path);
    return stats.isFile() ? stats : undefined;
  } catch {
    return undefined;
  }
}

/** Tells that a file was written, without reading the whole project again. */
function stampOf(path: string): string | undefined {
  const stats = plainFile(path);
  return stats && `${stats.size} ${stats.mtimeMs}`;
}

/** A file that is only context may be left out: one that is large, unreadable, or gone since it was listed. */
function copied(source: string, target: string): boolean {
  if ((plainFile(source)?.size ?? Infinity) > MOST_BYTES) return false;
  try {
    mkdirSync(dirname(target), { recursive: true });
    copyFileSync(source, target, constants.COPYFILE_FICLONE);
    return true;
  } catch (error) {
    if (codeOf(error) === 'ENOENT' || codeOf(error) === 'EACCES') return false;
    throw error;
  }
}

/**
 * A copy of a project for an agent to work in, so that the user's files change only by what code has accepted.
 * It holds no symbolic links, through which an edit could reach them.
 */
export function scratchCopy(root: string, folder: string) {
  const [path, originals] = [join(folder, 'project'), join(folder, 'before')];
  const manifest = jsonFile(join(folder, 'manifest.json'), z.record(z.string(), z.string()));
  const before = (file: string) => readBytes(join(originals, file));
  const after = async (file: string) =>
    plainFile(join(path, file)) ? readBytes(join(path, file)) : undefined;
  const remove = () => {
    for (const one of [path, originals]) rmSync(one, { recursive: true, force: true });
  };
  return {
    path,
    /** `needed` are copied even if git ignores them, as UTF-8 with `\n`, which every agent's tools can edit. */
    async ensure(needed: string[], furnish?: (copy: string) => Promise<string[]>): Promise<void> {
      if (await manifest.read()) return;
      remove();
      mkdirSync(path, { recursive: true });
      const files: string[] = [];
      for (const file of (await filesOfProject(root)).filter((one) => !needed.includes(one))) {
        if (copied(join(root, file), join(path, file))) files.push(file);
        // Locks and heartbeats lapse unless their timers get a turn.
        if (files.length % 200 === 0) await setImmediate();
      }
      for (const file of needed) {
        const bytes = await readBytes(join(root, file));
        if (!bytes) continue;
        const content = decodeEditable(bytes)?.text ?? bytes;
        for (const target of [path, originals]) await writeBytes(join(target, file), content);
        files.push(file);
      }
      // Some agents run only in a repository.
      await git(path, 'init', '--quiet');
      files.push(...((await furnish?.(path)) ?? []));
      await manifest.write(Object.fromEntries(files.map((file) => [file, stampOf(join(path, file)) ?? ''])));
    },
    /** A needed file counts by its content, and any other as soon as it was written. */
    async changed(): Promise<string[]> {
      const stamps = new Map(Object.entries((await manifest.read()) ?? {}));
      const needed = new Set(await filesIn(originals));
      const changed: string[] = [];
      for (const file of new Set([...stamps.keys(), ...(await filesIn(path))])) {
        const was = needed.has(file) ? await before(file) : undefined;
        const isSame = was
          ? (await after(file))?.equals(was)
          : stampOf(join(path, file)) === stamps.get(file);
        if (!isSame) changed.push(file);
      }
      return changed.sort();
    },
    before,
    after,
    remove,
  };
}

import { lstat, readFile, readlink } from 'node:fs/promises';
import { join } from 'node:path';
import pMap from 'p-map';
import { z } from 'zod';
import { digestOf } from '../../formats/home.js';
import { some } from '../../model/untrusted.js';
import { splitZero, type Git } from '../git/git.js';
import { commitOf } from '../git/repository.js';

const MOST_READ = 10 << 20;

const stamps = z.array(z.tuple([z.string(), z.string()]));
export const pictureSchema = z.object({ files: stamps, index: stamps, refs: stamps });
/** What a reader must leave as it is. `files` has only those that differ from the index. */
export type Picture = z.infer<typeof pictureSchema>;

async function stampOf(path: string): Promise<string> {
  try {
    const stats = await lstat(path);
    if (stats.isSymbolicLink()) return `link ${await readlink(path)}`;
    if (!stats.isFile()) return 'folder';
    return `${stats.mode} ${stats.size > MOST_READ ? `${stats.size} ${stats.mtimeMs}` : digestOf(await readFile(path))}`;
  } catch {
    return 'unreadable';
  }
}

export async function refsOf(git: Git): Promise<[string, string][]> {
  const listed = await git.text(['for-each-ref', '--format=%(refname) %(objectname)']);
  return [...listed.matchAll(/^(\S+) (\w+)$/gm)].map(([, name = '', id = '']) => [name, id]);
}

/** Writes nothing, not even to the index. */
export async function pictureOf(git: Git): Promise<Picture> {
  const [loose, index, refs, branch, head] = await Promise.all([
    git.text(['ls-files', '-z', '--modified', '--others', '--exclude-standard']),
    git.text(['ls-files', '-z', '--stage']),
    refsOf(git),
    git.optional(['symbolic-ref', '--quiet', 'HEAD']),
    commitOf(git, 'HEAD'),
  ]);
  return {
    files: await pMap(
      splitZero(loose),
      async (path): Promise<[string, string]> => [path, await stampOf(join(git.cwd, path))],
      { concurrency: 8 },
    ),
    index: splitZero(index).map((line) => {
      const tab = line.indexOf('\t');
      return [line.slice(tab + 1), line.slice(0, tab)];
    }),
    refs: [...refs, ['HEAD', `${branch ?? ''} ${head ?? ''}`]],
  };
}

export type Moved = Record<keyof Picture, string[]>;

export function movedBetween(before: Picture, after: Picture): Moved {
  const differing = (part: keyof Picture) => {
    const [was, is] = [new Map(before[part]), new Map(after[part])];
    return [...new Set([...was.keys(), ...is.keys()])].filter((name) => was.get(name) !== is.get(name));
  };
  return { files: differing('files'), index: differing('index'), refs: differing('refs') };
}

const MOST_NAMED = 10;

/** Empty if nothing has moved. */
export function describeMoved({ files, index, refs }: Moved): string {
  return Object.entries({ files, index, refs })
    .flatMap(([part, names]) => (names.length > 0 ? [`${part}: ${some(names, MOST_NAMED)}`] : []))
    .join('; ');
}

import { posix } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { languageOf } from '../../code/languages/index.js';
import { outliningOf } from '../../code/languages/outlines.js';
import { namesDefined, namesDefinedIn, namesNeeded } from '../../code/skim/names.js';
import type { Sketch } from '../../code/skim/sketch.js';

/** The other files of the repository, in which the functions that a file calls may be defined. */
export interface Neighbours {
  paths: string[];
  texts: (paths: string[]) => Promise<(string | undefined)[]>;
}

export interface Family {
  names: Set<string>;
  /** Whether the search ended at its limit. */
  isPartial: boolean;
}

/** In bytes. A larger file is generated. */
export const LARGEST_NEIGHBOUR = 1 << 20;
const MOST = { read: 64 << 20, parsed: 6 << 20 };
const BATCH = 200;
const NOT_OURS = /(?:^|\/)(?:node_modules|vendor|third_party|\.venv)\/|\.min\./;

function nearestFirst(paths: string[], targets: string[]): string[] {
  const foldersOf = (path: string) =>
    posix
      .dirname(path)
      .split('/')
      .map((_, at, all) => all.slice(0, at + 1).join('/'));
  const near = new Set(targets.flatMap(foldersOf));
  return paths
    .map((path) => ({ path, shared: foldersOf(path).filter((folder) => near.has(folder)).length }))
    .sort((one, other) => other.shared - one.shared)
    .map(({ path }) => path);
}

/** Parses only the files that mention a name which is still wanted. */
async function search(
  paths: string[],
  { texts }: Neighbours,
  wanted: Set<string>,
  names: Set<string>,
): Promise<Family> {
  let [read, parsed] = [0, 0];
  for (let at = 0; at < paths.length && wanted.size > 0; at += BATCH) {
    const batch = paths.slice(at, at + BATCH);
    for (const [index, text = ''] of (await texts(batch)).entries()) {
      if (read > MOST.read || parsed > MOST.parsed) return { names, isPartial: true };
      read += text.length;
      const words = text.match(/(?:(?<=self\.)|(?<![.\p{ID_Continue}$]))[\p{ID_Continue}$]+[?!]?/gu) ?? [];
      if (!words.some((word) => wanted.has(word) || wanted.has(word.replace(/[?!]$/, '')))) continue;
      parsed += text.length;
      for (const name of await namesDefinedIn(batch[index] ?? '', text))
        if (wanted.delete(name)) names.add(name);
      // In the worker, heartbeats lapse unless their timers get a turn.
      await setImmediate();
    }
  }
  return { names, isPartial: false };
}

function familyOf(path: string): string | undefined {
  const language = languageOf(path);
  return language && outliningOf(language).family;
}

/** For each family of languages, the functions that the sketched files call and the repository defines. */
export async function definedNames(
  sketches: Map<string, Sketch>,
  neighbours: Neighbours,
): Promise<Map<string, Family>> {
  const families = new Map<string, Family>();
  for (const family of new Set([...sketches.values()].map(({ table }) => table.family))) {
    const own = [...sketches.values()].filter(({ table }) => table.family === family);
    const names = new Set(own.flatMap(namesDefined));
    const called = own.flatMap(({ calls }) => calls.flatMap((call) => namesNeeded(call) ?? []));
    const others = neighbours.paths.filter(
      (path) => !sketches.has(path) && !NOT_OURS.test(path) && familyOf(path) === family,
    );
    const wanted = new Set(called.filter((name) => !names.has(name)));
    families.set(family, await search(nearestFirst(others, [...sketches.keys()]), neighbours, wanted, names));
  }
  return families;
}

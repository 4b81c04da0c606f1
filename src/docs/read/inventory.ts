import { posix } from 'node:path';
import { TEST_KINDS } from '../layers.js';
import { documentKey, keyOf } from './ids.js';
import {
  folderOf,
  hasOwnFormat,
  isCompanionName,
  namedFile,
  otherKindOf,
  type NamedFile,
  type OtherKind,
} from './names.js';
import type { Tree } from './tree.js';

/** The files that make up one document. */
export interface Entry {
  /** Its index or only file, which also stands for it. */
  main: NamedFile;
  /** In reading order. */
  files: NamedFile[];
  companions: string[];
  /** The kind of a TSPEC, from its name or its folder. */
  kind: string | undefined;
}

/** The documents below one base folder, which cite one another. */
export interface Shelf {
  base: string;
  entries: Entry[];
  byNumber: Map<string, Entry[]>;
  types: Set<string>;
}

export interface Inventory {
  shelves: Map<string, Shelf>;
  /** By the path of any of its files. */
  entries: Map<string, Entry>;
  others: Map<string, OtherKind>;
  /** Paths by their file name in lower case. */
  named: Map<string, string[]>;
  /** Folders and files of the eight-layer YAML dialect. */
  dialect: string[];
}

export function grouped<T>(things: Iterable<T>, keyFor: (thing: T) => string): Map<string, T[]> {
  const groups = new Map<string, T[]>();
  for (const thing of things) {
    const key = keyFor(thing);
    const group = groups.get(key);
    if (group) group.push(thing);
    else groups.set(key, [thing]);
  }
  return groups;
}

const sectionRank = ({ section }: NamedFile) =>
  (section ?? [0.5]).reduce((rank, part, at) => rank + part / 1000 ** at, 0);

const inReadingOrder = (one: NamedFile, other: NamedFile) =>
  sectionRank(one) - sectionRank(other) || Number(other.format === 'md') - Number(one.format === 'md');

/** Files of one id in one folder are one document, unless they are whole documents with different names. */
function entriesOf(group: NamedFile[]): Entry[] {
  const whole = group.filter(({ section }) => !section);
  const isPair = whole.length === 2 && whole[0]?.format !== whole[1]?.format;
  const [first = [], ...others] = grouped(whole, ({ slug }) => (isPair ? '' : slug.toLowerCase())).values();
  return [[...first, ...group.filter(({ section }) => section)], ...others].flatMap((files) => {
    const [main] = files.sort(inReadingOrder);
    const folderKind = main?.path
      .toUpperCase()
      .split('/')
      .findLast((folder) => folder in TEST_KINDS);
    return main
      ? [{ main, files, companions: [], kind: main.kind ?? (main.type === 'TSPEC' ? folderKind : undefined) }]
      : [];
  });
}

const DIALECT_FOLDER = /^(?:(.*)\/)?(?:06_SPEC|07_TDD|08_IPLAN)\//;

export function takeInventory(tree: Tree, ignores: (path: string) => boolean): Inventory {
  const others = new Map<string, OtherKind>();
  const dialectBases = new Map<string, string>();
  const candidates: NamedFile[] = [];
  for (const path of tree.paths.filter((one) => !ignores(one))) {
    const dialect = DIALECT_FOLDER.exec(path);
    if (dialect) dialectBases.set(dialect[1] ?? '', dialect[0]);
    const [kind, file] = [otherKindOf(path), namedFile(path)];
    if (kind) others.set(path, kind);
    else if (file && hasOwnFormat(file) && /^\s{0,20}@redirect\b/.test(tree.text(path) ?? ''))
      others.set(path, 'redirect');
    else if (file) candidates.push(file);
  }
  const idOf = (file: NamedFile) => `${file.base}\0${keyOf(file)}`;
  const supported = candidates.filter(({ base }) => !dialectBases.has(base));
  const mains = new Set(
    supported.filter((file) => hasOwnFormat(file) && !isCompanionName(file.path)).map(idOf),
  );
  const isCompanion = (file: NamedFile) =>
    mains.has(idOf(file)) && (isCompanionName(file.path) || !hasOwnFormat(file));
  const placeOf = (file: NamedFile) => `${folderOf(file.path)}\0${keyOf(file)}`;
  const companions = grouped(supported.filter(isCompanion), placeOf);
  const documents = supported.filter((file) => hasOwnFormat(file) && !isCompanion(file));
  const entries = [...grouped(documents, placeOf).values()].flatMap(entriesOf);
  for (const entry of entries)
    entry.companions = (companions.get(placeOf(entry.main)) ?? []).map(({ path }) => path);
  for (const { path } of [...companions.values()].flat()) others.set(path, 'companion');
  const foreign = supported.filter(
    (file) =>
      file.format === 'yaml' && !hasOwnFormat(file) && !isCompanion(file) && !isCompanionName(file.path),
  );
  const shelves = [...grouped(entries, ({ main }) => main.base)].map(([base, own]): [string, Shelf] => [
    base,
    {
      base,
      entries: own,
      byNumber: grouped(own, ({ main }) => documentKey(main)),
      types: new Set(own.map(({ main }) => main.type)),
    },
  ]);
  return {
    shelves: new Map(shelves),
    entries: new Map(entries.flatMap((entry) => entry.files.map(({ path }) => [path, entry]))),
    others,
    named: grouped(tree.paths, (path) => posix.basename(path).toLowerCase()),
    dialect: [...dialectBases.values(), ...foreign.map(({ path }) => path)],
  };
}

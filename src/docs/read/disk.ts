import { existsSync, readdirSync, readFileSync, realpathSync, statSync, type Dirent } from 'node:fs';
import { basename, join, relative } from 'node:path';
import { decodeEditable, type Editable } from '../../formats/editable.js';
import { escapes, leaves } from '../../formats/root.js';
import { codeOf, messageOf } from '../../model/errors.js';

export const MAX_MEGABYTES = 10;

/** Why a file was not read. */
export interface Refusal {
  refused: 'size' | 'encoding' | 'runaway' | 'access' | 'dialect';
  why: string;
}

const UNSCANNED = /^(?:\.|(?:archive|changelogs|tmp|node_modules)$|backup_)/;

export const isScanned = (path: string) => !path.split('/').some((name) => UNSCANNED.test(name));

/** A project's files as they were when first asked for. Paths count from its root, and never lead out of it. */
export class Disk {
  readonly paths: string[] = [];
  /** Links and folders that the scan could not follow. */
  readonly refusals = new Map<string, Refusal>();
  private readonly files = new Map<string, Editable | Refusal | undefined>();
  /** The plain files that the scan met. No link lies on the way to them. */
  private readonly scanned = new Set<string>();
  private readonly listed = new Map<string, Dirent[]>();
  private readonly present = new Map<string, boolean>();

  constructor(readonly root: string) {
    this.scan('');
  }

  private scan(folder: string): void {
    const entries = this.entries(folder);
    this.listed.set(folder, entries);
    for (const entry of entries.filter(({ name }) => !UNSCANNED.test(name))) {
      const path = folder === '' ? entry.name : `${folder}/${entry.name}`;
      if (entry.isDirectory()) this.scan(path);
      else if (entry.isFile()) this.paths.push(path);
      else if (entry.isSymbolicLink()) this.follow(path);
      if (entry.isFile()) this.scanned.add(path);
    }
  }

  entries(folder: string): Dirent[] {
    try {
      return readdirSync(join(this.root, folder), { withFileTypes: true }).sort((one, other) =>
        one.name < other.name ? -1 : 1,
      );
    } catch (error) {
      if (codeOf(error) !== 'ENOENT') this.refusals.set(folder, unreadable(error));
      return [];
    }
  }

  /** What a link inside the project points at is found under its own name. */
  private follow(path: string): void {
    try {
      const real = relative(this.root, realpathSync(join(this.root, path)));
      if (leaves(real)) this.refusals.set(path, OUTSIDE);
      else if (real === '' || path.startsWith(`${real}/`)) this.refusals.set(path, LOOP);
      else if (basename(real) !== basename(path) && statSync(join(this.root, real)).isFile())
        this.paths.push(path);
    } catch (error) {
      this.refusals.set(path, unreadable(error));
    }
  }

  exists(path: string): boolean {
    if (this.scanned.has(path)) return true;
    const cut = path.lastIndexOf('/');
    // A hidden name, such as a cache's, is never in another letter case.
    if (
      path[cut + 1] === '.' &&
      /\w$/.test(path) &&
      this.listed.get(path.slice(0, Math.max(0, cut)))?.some(({ name }) => name === path.slice(cut + 1)) ===
        false
    )
      return false;
    const known = this.present.get(path) ?? existsSync(join(this.root, path));
    this.present.set(path, known);
    return known;
  }

  escapes(path: string): boolean {
    return escapes(this.root, path);
  }

  /** `undefined` if there is no such file. */
  read(path: string): Editable | Refusal | undefined {
    if (!this.files.has(path)) this.files.set(path, this.load(path, true));
    return this.files.get(path);
  }

  /** As it is now, whatever was read before. */
  load(path: string, isKnown = false): Editable | Refusal | undefined {
    try {
      const stats = statSync(join(this.root, path));
      if (!stats.isFile()) return undefined;
      if (!(isKnown && this.scanned.has(path)) && this.escapes(path)) return OUTSIDE;
      return stats.size > MAX_MEGABYTES << 20 ? TOO_LARGE : decoded(readFileSync(join(this.root, path)));
    } catch (error) {
      return codeOf(error) === 'ENOENT' || codeOf(error) === 'ENOTDIR' ? undefined : unreadable(error);
    }
  }
}

export function decoded(bytes: Buffer): Editable | Refusal {
  if (bytes.length > MAX_MEGABYTES << 20) return TOO_LARGE;
  return (
    decodeEditable(bytes) ?? {
      refused: 'encoding',
      why: 'it is not UTF-8 or UTF-16, and its code page cannot be told',
    }
  );
}

const TOO_LARGE: Refusal = { refused: 'size', why: `it is larger than ${MAX_MEGABYTES} MB` };
const OUTSIDE: Refusal = { refused: 'access', why: 'it is a symbolic link that leads out of the project' };
const LOOP: Refusal = { refused: 'access', why: 'it is a symbolic link that forms a loop' };

const unreadable = (error: unknown): Refusal =>
  codeOf(error) === 'ELOOP'
    ? LOOP
    : { refused: 'access', why: `it cannot be read (${messageOf(error).split(',')[0] ?? ''})` };

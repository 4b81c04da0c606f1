import { lstatSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join, posix } from 'node:path';
import { codeOf, inputError, messageOf } from '../../model/errors.js';
import {
  bytesOf,
  canSave,
  decodeEditable,
  editable,
  withEdits,
  type Edit,
  type Editable,
} from '../editable.js';
import { writeBytes } from '../files.js';
import { digestOf, repoFolder, specloomHome } from '../home.js';
import { withLock } from '../lock.js';
import { escapes } from '../root.js';

const MAX_MEGABYTES = 10;

function unlessMissing<T>(path: string, read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (codeOf(error) === 'ENOENT' || codeOf(error) === 'ENOTDIR') return undefined;
    throw inputError(`${path}: it cannot be read (${messageOf(error).split(',')[0] ?? ''}).`);
  }
}

/** A project's files with edits that are not saved yet. Paths count from its root, and never lead out of it. */
export class Desk {
  private readonly files = new Map<string, Editable | undefined>();
  private readonly edited = new Map<string, Editable>();
  private readonly inside = new Set<string>();

  constructor(readonly root: string) {}

  private keepInside(path: string): void {
    if (!this.inside.has(path) && escapes(this.root, path))
      throw inputError(`${path}: it leads out of the project.`);
    this.inside.add(path);
  }

  private load(path: string): Editable | undefined {
    const full = join(this.root, path);
    const own = unlessMissing(path, () => lstatSync(full));
    this.keepInside(own?.isSymbolicLink() ? path : posix.dirname(path));
    const stats = own?.isSymbolicLink() ? unlessMissing(path, () => statSync(full)) : own;
    if (!stats) return undefined;
    if (!stats.isFile()) throw inputError(`${path}: it is not a file.`);
    if (stats.size > MAX_MEGABYTES << 20) throw inputError(`${path}: it is larger than ${MAX_MEGABYTES} MB.`);
    const bytes = unlessMissing(path, () => readFileSync(full));
    const file = bytes && decodeEditable(bytes);
    if (!bytes || file) return file;
    throw inputError(
      `${path}: it is not UTF-8 or UTF-16, and its code page cannot be told. Save it as UTF-8.`,
    );
  }

  file(path: string): Editable | undefined {
    if (!this.files.has(path)) this.files.set(path, this.load(path));
    return this.edited.get(path) ?? this.files.get(path);
  }

  /** Empty if there is no such file. */
  text(path: string): string {
    return this.file(path)?.text ?? '';
  }

  /** The names in a folder, with those that are not saved yet. */
  names(folder: string): string[] {
    const fresh = [...this.edited.keys()].filter((path) => posix.dirname(path) === folder);
    const saved = unlessMissing(folder, () => readdirSync(join(this.root, folder))) ?? [];
    return [...new Set([...saved, ...fresh.map((path) => posix.basename(path))])].sort();
  }

  /** The path of this name in the folder, in the letter case that it has there. */
  find(folder: string, name: string): string {
    const names = this.names(folder);
    const found = names.includes(name) ? name : names.find((one) => one.toLowerCase() === name.toLowerCase());
    return posix.join(folder, found ?? name);
  }

  /** Makes the file if there is none. */
  edit(path: string, editsOf: (text: string) => Edit[]): void {
    const file = this.file(path) ?? editable('');
    const edits = editsOf(file.text).filter(({ from, to, text }) => file.text.slice(from, to) !== text);
    if (edits.length > 0) this.edited.set(path, withEdits(file, edits));
  }

  /** Throws unless all can be saved. */
  vet(): void {
    for (const [path, file] of this.edited) {
      if (!canSave(file))
        throw inputError(
          `${path}: its encoding (${file.encoding}) cannot hold the new text. Save it as UTF-8.`,
        );
    }
  }

  async save(): Promise<void> {
    this.vet();
    for (const [path, file] of this.edited) {
      if (file.raw !== this.files.get(path)?.raw) await writeBytes(join(this.root, path), bytesOf(file));
    }
  }
}

/** Runs `work` while no other writer of `subject` does. The lock lies outside the repository. */
export const inTurn = <T>(root: string, subject: string, work: (desk: Desk) => Promise<T>): Promise<T> =>
  withLock(join(repoFolder(specloomHome(), root), 'task-locks', digestOf(subject)), () =>
    work(new Desk(root)),
  );

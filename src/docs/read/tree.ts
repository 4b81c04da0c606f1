import type { Editable } from '../../formats/editable.js';
import { SpecloomError } from '../../model/errors.js';
import { isScanned, type Disk, type Refusal } from './disk.js';
import { folderOf, isInside } from './names.js';
import { Page } from './page.js';

/** A file that differs from the disk: edited, moved, or new. */
export interface Draft {
  /** Where it lies on the disk, if it does. */
  origin: string | undefined;
  /** `undefined` while only its place has changed. */
  content: Editable | undefined;
}

const pages = new WeakMap<Editable, Map<string, Page | Refusal>>();

function parsed(path: string, file: Editable): Page | Refusal {
  try {
    return new Page(path, file.text);
  } catch (error) {
    if (!(error instanceof SpecloomError)) throw error;
    return { refused: 'runaway', why: error.message };
  }
}

/** The disk with changes laid over it. A fix is made and checked here before anything is written. */
export class Tree {
  constructor(
    readonly disk: Disk,
    /** `null` for a file that has moved away. */
    readonly drafts: ReadonlyMap<string, Draft | null> = new Map(),
    readonly paths: readonly string[] = disk.paths,
  ) {}

  with(changes: Map<string, Draft | null>): Tree {
    const listed = [...changes].filter(([path]) => isScanned(path));
    const added = listed.filter(([path, draft]) => draft && !this.exists(path)).map(([path]) => path);
    const isSame = added.length === 0 && listed.every(([, draft]) => draft);
    const paths = isSame
      ? this.paths
      : [...this.paths.filter((path) => changes.get(path) !== null), ...added].sort();
    return new Tree(this.disk, new Map([...this.drafts, ...changes]), paths);
  }

  originOf(path: string): string | undefined {
    const draft = this.drafts.get(path);
    return draft === undefined ? path : draft?.origin;
  }

  /** Of a file or a folder. */
  exists(path: string): boolean {
    const draft = this.drafts.get(path);
    if (draft !== undefined) return draft !== null;
    return this.disk.exists(path) || [...this.drafts].some(([other, one]) => one && isInside(other, path));
  }

  /** Every file below the folder, hidden ones too. */
  below(folder: string): string[] {
    const walk = (from: string): string[] =>
      this.disk
        .entries(from)
        .flatMap((entry) => (entry.isDirectory() ? walk(`${from}/${entry.name}`) : `${from}/${entry.name}`));
    const drafted = [...this.drafts.keys()].filter((path) => isInside(folderOf(path), folder));
    return [...new Set([...walk(folder), ...drafted])].filter((path) => this.drafts.get(path) !== null);
  }

  read(path: string): Editable | Refusal | undefined {
    const origin = this.originOf(path);
    return this.drafts.get(path)?.content ?? (origin === undefined ? undefined : this.disk.read(origin));
  }

  /** `undefined` also for a file that is refused. */
  text(path: string): string | undefined {
    const file = this.read(path);
    return file && 'text' in file ? file.text : undefined;
  }

  open(path: string): Page | Refusal | undefined {
    const file = this.read(path);
    if (!file || 'refused' in file) return file;
    const known = pages.get(file) ?? new Map<string, Page | Refusal>();
    const page = known.get(path) ?? parsed(path, file);
    pages.set(file, known.set(path, page));
    return page;
  }

  page(path: string): Page | undefined {
    const page = this.open(path);
    return page instanceof Page ? page : undefined;
  }
}

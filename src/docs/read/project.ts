import type { LayerType } from '../../model/documents.js';
import type { Settings } from '../settings.js';
import { documentOf, type Doc } from './document.js';
import { elementsOf, type Element } from './elements.js';
import { documentKey, keyOf, type Reference } from './ids.js';
import { takeInventory, type Entry, type Inventory } from './inventory.js';
import { once, type Page } from './page.js';
import type { Tree } from './tree.js';

const inventories = new WeakMap<readonly string[], Inventory>();

const subIdsOn = once(({ text }: Page) => new Set(text.match(/\b[A-Z]{3,7}-\d{2,9}-\d{3}/g)));

/** The documents of a tree, and what their ids point at. */
export class Project {
  readonly inventory: Inventory;
  private readonly docs = new Map<Entry, Doc>();

  constructor(
    readonly tree: Tree,
    readonly settings: Settings,
  ) {
    this.inventory = inventories.get(tree.paths) ?? takeInventory(tree, settings.ignores);
    inventories.set(tree.paths, this.inventory);
  }

  open(entry: Entry): Doc {
    const doc = this.docs.get(entry) ?? documentOf(entry, this.tree);
    this.docs.set(entry, doc);
    return doc;
  }

  /** The document that this file is a part of. */
  at(path: string): Doc | undefined {
    const entry = this.inventory.entries.get(path);
    return entry && this.open(entry);
  }

  /** The documents that `from` can cite, itself among them. */
  beside(from: Entry): Entry[] {
    return this.inventory.shelves.get(from.main.base)?.entries ?? [];
  }

  hasLayer(from: Entry, type: LayerType): boolean {
    return this.inventory.shelves.get(from.main.base)?.types.has(type) ?? false;
  }

  /** One id can name several: the kinds of a TSPEC, the sub-documents of a REQ. */
  find(from: Entry, reference: Reference): Entry[] {
    const { kind, sub } = reference;
    const all = this.inventory.shelves.get(from.main.base)?.byNumber.get(documentKey(reference)) ?? [];
    const ofKind = kind === undefined ? all : all.filter((entry) => entry.kind === kind);
    const subs = ofKind.filter(({ main }) => main.sub === sub);
    if (sub === undefined) return ofKind;
    // `EARS-01-001` is an element where no file has that name.
    return subs.length > 0
      ? subs
      : ofKind.filter((entry) => this.open(entry).pages.some((page) => subIdsOn(page).has(keyOf(reference))));
  }

  element(from: Entry, reference: Reference): Element | undefined {
    const key = keyOf(reference);
    for (const entry of this.find(from, reference)) {
      const element = elementsOf(this.open(entry)).byKey.get(key);
      if (element) return element;
    }
    return undefined;
  }

  /** An element of a document that could not be read is given the benefit of the doubt. */
  resolves(from: Entry, reference: Reference): boolean {
    const entries = this.find(from, reference);
    if (!reference.element) return entries.length > 0;
    return (
      this.element(from, reference) !== undefined ||
      entries.some((entry) => this.open(entry).refusals.length > 0)
    );
  }
}

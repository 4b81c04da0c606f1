import { posix } from 'node:path';
import picomatch from 'picomatch';
import { Disk } from '../../docs/read/disk.js';
import { takeInventory, type Entry, type Inventory } from '../../docs/read/inventory.js';
import { namedFile, parseName } from '../../docs/read/names.js';
import { Tree } from '../../docs/read/tree.js';
import { loadConfig } from '../../formats/config.js';
import { documentLayout } from './document.js';
import { openSource } from './open.js';
import type { TaskSource } from './source.js';

function sourceOf(root: string, entry: Entry, { shelves }: Inventory): TaskSource {
  const { id, path, base, number } = entry.main;
  const beside = (shelves.get(base)?.entries ?? []).map(({ main }) => main);
  const specs = new Map(beside.filter(({ type }) => type === 'SPEC').map((spec) => [spec.number, spec.path]));
  const above = posix.dirname(path);
  const folder = parseName(posix.basename(above))?.number === number ? above : posix.join(above, `_${id}`);
  return openSource(root, { format: 'document', name: id, path, folder }, documentLayout(entry, specs));
}

/** The TASKS documents, but for those that `docs.ignore` leaves out. */
export async function documentSources(disk: Disk): Promise<TaskSource[]> {
  const ignored = (await loadConfig(disk.root)).config.docs.ignore.map((one) =>
    one.replace(/^\.\/|\/$/g, ''),
  );
  const patterns = ignored.flatMap((pattern) => [pattern, `${pattern}/**`]);
  const inventory = takeInventory(
    new Tree(disk),
    patterns.length > 0 ? picomatch(patterns, { dot: true }) : () => false,
  );
  return [...new Set(inventory.entries.values())]
    .filter(({ main }) => main.type === 'TASKS')
    .map((entry) => sourceOf(disk.root, entry, inventory));
}

/** The TASKS document that this file is a part of. */
export function documentSource(root: string, path: string): TaskSource | undefined {
  const main = namedFile(path);
  if (main?.type !== 'TASKS' || main.format !== 'md') return undefined;
  const inventory = takeInventory(new Tree(new Disk(root)), () => false);
  return sourceOf(
    root,
    inventory.entries.get(path) ?? { main, files: [main], companions: [], kind: undefined },
    inventory,
  );
}

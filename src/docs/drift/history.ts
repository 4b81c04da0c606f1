import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { bytesOf, type Editable } from '../../formats/editable.js';
import { nodeAt } from '../../formats/yaml-tree.js';
import { decoded, MAX_MEGABYTES, type Disk } from '../read/disk.js';
import type { Baseline } from '../read/drift-cache.js';
import { folderOf } from '../read/names.js';
import { once } from '../read/page.js';
import type { Tree } from '../read/tree.js';

const MOST_COMMITS = 200;

export const sha256 = once((file: Editable) => createHash('sha256').update(bytesOf(file)).digest('hex'));

export const recordedHash = ({ hash }: Baseline) =>
  /^(?:sha256:)?([\da-f]{64})$/i.exec(hash?.text ?? '')?.[1]?.toLowerCase();

export const snapshotPath = (cache: string, hash: string) =>
  `${folderOf(cache)}/.drift_snapshots/${hash}`.replace(/^\//, '');

/** Rules cannot wait, and git is asked only when a hash differs. `undefined` also where there is no git. */
function git({ root }: Disk, ...args: string[]): Buffer | undefined {
  const { status, stdout } = spawnSync('git', ['--literal-pathspecs', ...args], {
    cwd: root,
    maxBuffer: (2 * MAX_MEGABYTES) << 20,
    timeout: 30_000,
  });
  return status === 0 ? stdout : undefined;
}

const committed = once(
  (disk: Disk) =>
    new Set(
      git(disk, 'ls-tree', '-r', '-z', 'HEAD')
        ?.toString()
        .match(/(?<= blob )[\da-f]{40}(?=\t)/g),
    ),
);

/** The id under which git keeps exactly these bytes, if it does. */
export function blobOf(disk: Disk, file: Editable): string | undefined {
  const bytes = bytesOf(file);
  const id = createHash('sha1').update(`blob ${bytes.length}\0`).update(bytes).digest('hex');
  return committed(disk).has(id) ? id : undefined;
}

const found = once<Disk, Map<string, Editable | undefined>>(() => new Map());

function* blobIds(disk: Disk, baseline: Baseline, path: string): Iterable<string> {
  const named = nodeAt(baseline.record, 'git_blob')?.text ?? '';
  if (/^[\da-f]{40}$/.test(named)) yield named;
  const log =
    git(
      disk,
      'log',
      '--follow',
      '--raw',
      '--no-abbrev',
      '--format=',
      `-${MOST_COMMITS}`,
      '--',
      path,
    )?.toString() ?? '';
  yield* log.match(/(?<=^:\d+ \d+ [\da-f]+ )[\da-f]{40,64}/gm) ?? [];
}

/** The upstream file as its baseline knew it: from a snapshot, the recorded blob, or the file's history. */
export function baselineText(tree: Tree, baseline: Baseline, path: string): Editable | undefined {
  const [hash = '', { disk }] = [recordedHash(baseline), tree];
  const ifRight = (file: ReturnType<Tree['read']>) =>
    file && 'text' in file && sha256(file) === hash ? file : undefined;
  const snapshot = ifRight(tree.read(snapshotPath(baseline.page.path, hash)));
  if (snapshot ?? found(disk).has(hash)) return snapshot ?? found(disk).get(hash);
  found(disk).set(hash, undefined);
  for (const id of blobIds(disk, baseline, tree.originOf(path) ?? path)) {
    const bytes = git(disk, 'cat-file', 'blob', id);
    const file = ifRight(bytes && decoded(bytes));
    if (file) return found(disk).set(hash, file).get(hash);
  }
  return undefined;
}

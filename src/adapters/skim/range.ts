import { diffLines } from 'diff';
import { SKIM_LIMITS } from '../../code/skim/sketch.js';
import { readBlobs, splitZero, type Git } from '../git/git.js';
import { listed, opened, outlineFiles, sourceText, type FileChange, type SkimFile } from './files.js';
import { LARGEST_NEIGHBOUR, type Neighbours } from './neighbours.js';
import { codeSpan, skimOf, type Skim } from './report.js';

export { findingLine, type Skim, type SkimFinding } from './report.js';

export interface RangeOptions {
  include?: ((path: string) => boolean) | undefined;
}

const DIFF_MS = 5000;
const RAW = /:\d+ (\d+) (\w+) (\w+) (?:R\d+\0([^\0]+)|(\w))\0([^\0]+)\0/g;

/** Of the decoded texts, since git takes UTF-16 for binary, and a change of line ends for a change of every line. */
function changeBetween(before: string, after: string): FileChange {
  const count = (text: string) => (text === '' ? 0 : text.replace(/\n$/, '').split('\n').length);
  const parts = (before && after
    ? diffLines(before, after, { timeout: DIFF_MS, ignoreNewlineAtEof: true })
    : undefined) ?? [
    { count: count(before), added: false, removed: true },
    { count: count(after), added: true, removed: false },
  ];
  const change: FileChange = { added: 0, removed: 0, rows: [] };
  let row = 0;
  parts.forEach(({ count: lines, added, removed }, at) => {
    if (added && lines > 0) change.rows.push({ from: row, to: row + lines - 1 });
    if (removed && !parts[at + 1]?.added)
      change.rows.push({ from: Math.max(0, row - 1), to: Math.max(0, row - 1), isGap: true });
    if (added || removed) change[added ? 'added' : 'removed'] += lines;
    if (!removed) row += lines;
  });
  return change;
}

async function blobsAt(git: Git, commit: string): Promise<Map<string, { id: string; size: number }>> {
  const entries = splitZero(await git.text(['ls-tree', '-r', '-l', '-z', '--full-tree', commit]));
  return new Map(
    entries.flatMap((entry) => {
      const [, id, size, path] = /^100\d+ blob (\w+) +(\d+)\t(.+)$/s.exec(entry) ?? [];
      return id && path ? [[path, { id, size: Number(size) }]] : [];
    }),
  );
}

/** What `head` changed since it parted from `base`, read from git and never from the working tree. */
export async function rangeFiles(
  git: Git,
  base: string,
  head: string,
  { include }: RangeOptions = {},
): Promise<SkimFile[]> {
  const from = (await git.optional(['merge-base', '--end-of-options', base, head])) ?? base;
  const raw = await git.text(['diff-tree', '-r', '-z', '-M', '--no-abbrev', '--end-of-options', from, head]);
  const blobs = await blobsAt(git, head);
  const entries = [...raw.matchAll(RAW)]
    .map(([, , old = '', id = '', renamedFrom, letter, path = '']) => ({
      old,
      id,
      renamedFrom,
      letter,
      path,
    }))
    .filter(({ path }) => include?.(path) ?? true);
  const isReadable = (path: string) => (blobs.get(path)?.size ?? Infinity) <= 2 * SKIM_LIMITS.length;
  const ids = entries.flatMap(({ old, id, path }) => (isReadable(path) ? [old, id] : []));
  const contents = new Map((await readBlobs(git, ids)).map((bytes, at) => [ids[at], bytes]));

  const files = entries.map(({ old, id, letter, path }): SkimFile => {
    const [before, bytes] = [contents.get(old), contents.get(id)];
    if (letter === 'D') return listed(path, 'deleted');
    if (!bytes || !blobs.has(path)) return listed(path, blobs.has(path) ? 'too-large' : 'link');
    const file = opened(path, bytes);
    if (file.status === 'binary') return file;
    const change = changeBetween((before && sourceText(before)) ?? '', file.text);
    return before && change.added + change.removed === 0 ? listed(path, 'unchanged') : { ...file, change };
  });

  const neighbours: Neighbours = {
    paths: [...blobs].flatMap(([path, { size }]) => (size <= LARGEST_NEIGHBOUR ? [path] : [])),
    texts: async (paths) =>
      (
        await readBlobs(
          git,
          paths.map((path) => blobs.get(path)?.id ?? ''),
        )
      ).map((bytes) => bytes && sourceText(bytes)),
  };
  async function newModules(modules: string[]) {
    if (modules.length === 0) return new Set<string>();
    const grep = [
      'grep',
      '-h',
      '-o',
      '-w',
      '-I',
      '-F',
      '--no-color',
      '--no-line-number',
      '--no-column',
      '-f',
      '-',
      from,
      '--',
      ':/',
    ];
    const { stdout, exitCode } = await git.run(grep, { input: `${modules.join('\n')}\n`, timeoutMs: 20_000 });
    const used = new Set(stdout.toString().split('\n'));
    return new Set(exitCode > 1 ? [] : modules.filter((module) => !used.has(module)));
  }
  return (await outlineFiles(files, neighbours, newModules)).map((file, at) => {
    const renamedFrom = entries[at]?.renamedFrom;
    return renamedFrom ? { ...file, notes: [`Renamed from ${codeSpan(renamedFrom)}.`, ...file.notes] } : file;
  });
}

export const skimRange = async (
  git: Git,
  base: string,
  head: string,
  options?: RangeOptions,
): Promise<Skim> => skimOf(await rangeFiles(git, base, head, options));

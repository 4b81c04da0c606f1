import { statSync } from 'node:fs';
import { join, posix } from 'node:path';
import { decodeEditable } from '../../formats/editable.js';
import { readBytes } from '../../formats/files.js';
import { escapes, leaves } from '../../formats/root.js';
import { counted } from '../../model/documents.js';
import { messageOf } from '../../model/errors.js';
import { readBlobs, type Git } from '../git/git.js';
import { commitOf } from '../git/repository.js';
import { gitHubOf, type Reach } from '../trackers/registry.js';

const LINES = /^(.+?)(?::|#L)(\d+(?:[-–]L?\d+)?(?:, ?\d+(?:[-–]\d+)?)*)$/;
const MOST_BYTES = 50 << 20;

function faultInLines(bytes: Buffer, lines: string): string | undefined {
  const text = decodeEditable(bytes)?.text ?? (bytes.includes(0) ? undefined : bytes.toString());
  if (text === undefined) return 'the file is not text, and has no lines';
  const count = text === '' ? 0 : text.replace(/\n$/, '').split('\n').length;
  for (const range of lines.split(',')) {
    const [first = 0, last = first] = range.match(/\d+/g)?.map(Number) ?? [];
    if (first < 1 || last < first) return 'that is no range of lines';
    if (last > count) return `the file has ${counted(count, 'line')}`;
  }
  return undefined;
}

function statsOf(path: string) {
  try {
    return statSync(path);
  } catch {
    return undefined;
  }
}

async function faultInPlace(git: Git, source: string): Promise<string | undefined> {
  const [, named = source, lines] = LINES.exec(source) ?? [];
  const path = posix.normalize(named);
  if (leaves(path)) return "the path must count from the repository's root, and stay inside it";
  const stats = statsOf(join(git.cwd, path));
  if (stats) {
    if (escapes(git.cwd, path)) return 'it leads out of the repository';
    if (lines === undefined) return undefined;
    const bytes = stats.isFile() && stats.size < MOST_BYTES && (await readBytes(join(git.cwd, path)));
    return bytes ? faultInLines(bytes, lines) : 'it is no text file, and has no lines';
  }
  const [, revision, file] = /^([^\s:]+):(.+)$/.exec(named) ?? [];
  const commit = revision === undefined ? undefined : await commitOf(git, revision);
  if (commit === undefined || file === undefined)
    return lines === undefined && (await commitOf(git, source.replace(/^(?:commit|branch|tag) /i, '')))
      ? undefined
      : 'the repository has no such file, commit or branch';
  const [bytes] = await readBlobs(git, [`${commit}:${file}`]);
  if (!bytes) return 'that commit has no such file';
  return lines === undefined ? undefined : faultInLines(bytes, lines);
}

/** Why a source is not known to exist, if it is not: a path, `path:lines`, `commit:path:lines`, a commit, a ref or `PR #n`. */
export async function faultIn(git: Git, reach: Reach, source: string): Promise<string | undefined> {
  const number = /^(?:PR ?#?|#)(\d{1,9})$/i.exec(source)?.[1];
  try {
    if (number === undefined) return await faultInPlace(git, source);
    if (!reach.github) return 'the repository has no GitHub remote';
    await (await gitHubOf(reach)).pull(Number(number));
    return undefined;
  } catch (error) {
    return messageOf(error);
  }
}

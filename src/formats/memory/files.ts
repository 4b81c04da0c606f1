import { join, relative } from 'node:path';
import { inputError } from '../../model/errors.js';
import { bytesOf, canSave, decodeEditable, rewritten } from '../editable.js';
import { findFiles, readBytes } from '../files.js';
import { digestOf, repoFolder, specloomHome } from '../home.js';
import { withLock } from '../lock.js';
import { escapes } from '../root.js';
import { undecodable } from '../text.js';
import { writeWhole } from '../whole.js';

/** In tokens, by a file's name without `.md`. */
const LIMITS: Record<string, number> = {
  project: 2000,
  roadmap: 3000,
  state: 10_000,
  handoff: 500,
  spec: 5000,
  design: 8000,
  tasks: 10_000,
  stack: 2000,
  architecture: 4000,
  conventions: 3000,
  structure: 2000,
  testing: 4000,
  integrations: 5000,
  concerns: 5000,
};
const CLEANUP_FROM = 7000;

export const limitOf = (path: string) =>
  LIMITS[/(\w{1,20})\.md$/.exec(path.toLowerCase())?.[1] ?? ''] ?? null;

/** A token is about 0.6 words. In scripts without spaces, each character counts as a word. */
export const tokensIn = (text: string) =>
  Math.round((text.match(/[\u3040-\u9FFF]|[^\s\u3040-\u9FFF]+/g) ?? []).length / 0.6);

export const aboutTokens = (tokens: number) => `about ${tokens.toLocaleString('en-US')} tokens`;

export function sizeWarning(path: string, tokens: number): string | undefined {
  const [limit, isState] = [limitOf(path), /state\.md$/i.test(path)];
  if (limit === null || tokens < (isState ? CLEANUP_FROM : limit * 0.8)) return undefined;
  const advice = isState ? 'Run: specloom project note --cleanup' : 'Shorten it.';
  return `${path} is ${aboutTokens(tokens)}, ${tokens > limit ? 'over' : 'near'} its limit of ${limit.toLocaleString('en-US')}. ${advice}`;
}

/** The path from the root of a file under `.specs/`, in the letter case that it has, or would be given. */
export async function memoryPath(root: string, name: string): Promise<string> {
  let path = root;
  for (const part of ['.specs', ...name.split('/')])
    path = (await findFiles(path, [part]))[0] ?? join(path, part);
  return relative(root, path);
}

/** `STATE.md` may also sit directly in `.specs/`. */
export async function statePath(root: string): Promise<string> {
  const usual = await memoryPath(root, 'project/STATE.md');
  if (await readBytes(join(root, usual))) return usual;
  const direct = await memoryPath(root, 'STATE.md');
  return (await readBytes(join(root, direct))) ? direct : usual;
}

async function open(root: string, path: string) {
  if (escapes(root, path))
    throw inputError(`${path} leads out of the project. Replace the link with a file.`);
  const bytes = await readBytes(join(root, path));
  if (!bytes) return undefined;
  const file = decodeEditable(bytes);
  if (!file) throw undecodable(bytes, path);
  return file;
}

export const readMemory = async (root: string, path: string) => (await open(root, path))?.text;

/** Keeps the encoding and line ends, and every line that did not change. */
export async function writeMemory(root: string, path: string, text: string): Promise<void> {
  const before = await open(root, path);
  if (before?.text === text) return;
  const after = rewritten(before, text);
  if (!canSave(after))
    throw inputError(`${path} is saved as ${after.encoding}, which cannot hold this text. Save it as UTF-8.`);
  writeWhole(join(root, path), bytesOf(after));
}

/** One lock for all of a project's memory, since an entry moves between two files. */
export const inTurn = <T>(root: string, action: () => Promise<T>) =>
  withLock(join(repoFolder(specloomHome(), root), 'memory'), action);

export const markerOf = (key: string) => `<!-- specloom:${digestOf(key)} -->`;
export const withoutMarkers = (text: string) => text.replace(/ ?<!-- specloom:[0-9a-f]{16} -->/g, '');

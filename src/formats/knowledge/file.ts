import { isAbsolute, join, posix, relative } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { blocked, codeOf, inputError, messageOf, SpecloomError } from '../../model/errors.js';
import { isObject } from '../../model/json.js';
import type { Graph } from '../../model/knowledge.js';
import { shellWord } from '../../model/untrusted.js';
import { findFiles, readText, writeText } from '../files.js';
import { repoFolder, specloomHome } from '../home.js';
import { appendLines, formatJson } from '../json.js';
import { withLock } from '../lock.js';
import { escapes } from '../root.js';

export const GRAPH_FILE = 'knowledge-graph.json';
export const SPECS = 'docs/specs';

const tidy = (root: string, folder: string) =>
  posix.normalize(isAbsolute(folder) ? relative(root, folder) : folder).replace(/\/$/, '');

export const mayHoldGraph = (root: string, folder: string) =>
  /^(?:docs\/specs|\.specs\/features)\/[^/]/i.test(tidy(root, folder));

/** From the root. The project's own graph, directly in `docs/specs`, can only be read. */
export async function graphPath(root: string, folder: string, access: 'read' | 'write'): Promise<string> {
  const refuse = (why: string) =>
    inputError(
      `${folder} ${why}, so no graph was read or written. Name a feature's folder in docs/specs/ or .specs/features/.`,
    );
  if (folder.split(/[/\\]/).includes('..')) throw refuse('has a ".." in it');
  const own = tidy(root, folder);
  if (!mayHoldGraph(root, own) && (access === 'write' || own !== SPECS))
    throw refuse("is not a feature's folder");
  if (escapes(root, own)) throw refuse('leads out of the project');
  const path = relative(
    root,
    (await findFiles(join(root, own), [GRAPH_FILE]))[0] ?? join(root, own, GRAPH_FILE),
  );
  if (escapes(root, path)) throw refuse('has a graph that leads out of the project');
  return path;
}

export const graphLog = (root: string) => join(repoFolder(specloomHome(), root), 'graph.jsonl');

/** A log that cannot be written must not stop the work that it tells of. */
export function log(root: string, operation: string, path: string, level: string, message: string): void {
  try {
    appendLines(graphLog(root), [{ at: new Date().toISOString(), operation, path, level, message }]);
  } catch {
    return;
  }
}

export async function logged<T>(
  root: string,
  operation: string,
  path: string,
  action: () => Promise<T>,
  say: (result: T) => string,
): Promise<T> {
  try {
    const result = await action();
    log(root, operation, path, 'info', say(result));
    return result;
  } catch (error) {
    log(root, operation, path, 'error', messageOf(error));
    throw error;
  }
}

/** For some faults V8 names no position and quotes the text instead, which may hold a secret. */
function faultIn(text: string): string {
  const isSound = (length: number) => {
    try {
      JSON.parse(text.slice(0, length));
      return true;
    } catch (error) {
      const message = messageOf(error);
      return message.startsWith('Unexpected end') || Number(/position (\d+)/.exec(message)?.[1]) >= length;
    }
  };
  let [low, high] = [0, text.length];
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (isSound(middle)) low = middle;
    else high = middle - 1;
  }
  const lines = text.slice(0, low).split('\n');
  return `line ${lines.length}, column ${(lines.at(-1)?.length ?? 0) + 1}: not valid JSON`;
}

/** The object, or what is wrong and where. */
export function parseObject(text: string): Graph | string {
  try {
    const value: unknown = JSON.parse(text);
    return isObject(value) ? value : 'line 1, column 1: not a JSON object';
  } catch {
    return faultIn(text);
  }
}

export class DamagedGraph extends SpecloomError {
  /** Without the advice. */
  readonly fault: string;

  constructor(path: string, fault: string) {
    const command = `specloom graph update ${shellWord(posix.dirname(path))}`;
    super(
      'input',
      `${path}, ${fault}. The file is untouched, and work goes on without its facts. Repair it by hand, or run "${command} --restore" or "${command} --rebuild".`,
    );
    this.fault = `${path}, ${fault}`;
  }
}

export async function loadGraph(root: string, path: string): Promise<Graph | undefined> {
  const file = await readText(join(root, path));
  const graph = file && parseObject(file.text);
  if (typeof graph === 'string') throw new DamagedGraph(path, graph);
  return graph;
}

const LASTING: unknown[] = ['EACCES', 'EPERM', 'EROFS', 'ENOSPC', 'EDQUOT', 'EFBIG', 'EISDIR'];
const WAITS_MS = [1000, 2000];

/** Writers take turns, and a fault that may pass gets three attempts. */
export async function writing<T>(root: string, path: string, action: () => Promise<T>): Promise<T> {
  for (let attempt = 0; ; attempt++) {
    try {
      return await withLock(join(root, path), action);
    } catch (error) {
      if (error instanceof SpecloomError && error.kind !== 'transient') throw error;
      const wait = LASTING.includes(codeOf(error)) ? undefined : WAITS_MS[attempt];
      if (wait === undefined)
        throw blocked(
          `${path} could not be written (${messageOf(error)}). The old file is intact, and only this update is lost. Check the folder's permissions and the disk, then update it again.`,
        );
      log(root, 'write', path, 'warning', `${messageOf(error)}; trying again in ${wait / 1000} s`);
      await sleep(wait);
    }
  }
}

/** Keeps the encoding and line ends of the file that it replaces. */
export const saveGraph = (root: string, path: string, graph: Graph) =>
  writeText(join(root, path), formatJson(graph));

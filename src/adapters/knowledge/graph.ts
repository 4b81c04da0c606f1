import { existsSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import {
  graphPath,
  loadGraph,
  log,
  logged,
  mayHoldGraph,
  saveGraph,
  writing,
} from '../../formats/knowledge/file.js';
import { escapes } from '../../formats/root.js';
import { describeIssues, inputError, messageOf } from '../../model/errors.js';
import { isObject } from '../../model/json.js';
import { fingerprint, mergeGraph, type Merge } from '../../model/knowledge-merge.js';
import { credentialIn } from '../../model/knowledge-secrets.js';
import {
  ageInDays,
  emptyGraph,
  listOf,
  REBUILD_AFTER_DAYS,
  updateSchema,
  type Graph,
} from '../../model/knowledge.js';
import type { TaskEntry } from '../../model/task.js';
import { fenced, shellWord } from '../../model/untrusted.js';
import { factsFor } from './extract.js';
import { judge } from './reliance.js';

export interface ReadGraph {
  path: string;
  exists: boolean;
  /** With every core section, empty where the file has none. */
  graph: Graph;
  /** About its age. */
  notes: string[];
}

function ageNotes(graph: Graph, path: string): string[] {
  const days = ageInDays(graph, Date.now());
  if (Number.isNaN(days)) return [`${path} has no valid updated_at, so its age is unknown.`];
  if (days < 7) return [];
  const offer =
    Math.floor(days) > REBUILD_AFTER_DAYS
      ? ` To rebuild it, run: specloom graph update ${shellWord(dirname(path))} --rebuild`
      : '';
  return [`${path} is ${Math.floor(days)} days old, and may be behind the code.${offer}`];
}

/** Throws for a damaged graph, and for a folder that may hold none. */
export const readGraph = (root: string, folder: string) =>
  logged(
    root,
    'read',
    folder,
    async (): Promise<ReadGraph> => {
      const path = await graphPath(root, folder, 'read');
      const stored = await loadGraph(root, path);
      const graph = { ...emptyGraph(), ...stored };
      return { path, exists: stored !== undefined, graph, notes: stored ? ageNotes(stored, path) : [] };
    },
    ({ exists, notes }) => (exists ? notes.join(' ') || 'Read.' : 'There is no graph yet.'),
  );

/** Who or what found the facts. */
export type Source = string | { agent: string; focus?: string | undefined };

export interface Updated extends Pick<Merge, 'added' | 'conflicts'> {
  path: string;
  changed: boolean;
}

export function stamped(graph: Graph, path: string, source: Source): Graph {
  const [now, old] = [new Date().toISOString(), isObject(graph.metadata) ? graph.metadata : {}];
  const sources = [
    ...listOf(old.analysis_sources),
    { ...(typeof source === 'string' ? { agent: source } : source), timestamp: now },
  ];
  const metadata = {
    ...old,
    spec_id: old.spec_id ?? basename(dirname(path)),
    created_at: old.created_at ?? now,
    updated_at: now,
    version: old.version ?? '1.0',
    analysis_sources: sources,
  };
  return { ...graph, metadata };
}

/** Applies a change to the latest content. A change that changes nothing writes nothing. */
export async function changeGraph<Change extends { graph: Graph }>(
  root: string,
  folder: string,
  source: Source,
  change: (stored: Graph) => Change,
): Promise<Change & { path: string; changed: boolean }> {
  const path = await graphPath(root, folder, 'write');
  return writing(root, path, async () => {
    const stored = await loadGraph(root, path);
    const result = change(stored ?? emptyGraph());
    const changed = fingerprint(result.graph) !== (stored && fingerprint(stored));
    if (changed) {
      await saveGraph(root, path, stamped(result.graph, path, source));
      log(root, 'write', path, 'info', 'Written.');
    }
    return { ...result, path, changed };
  });
}

const rejected = (folder: string, why: string) =>
  inputError(`The update of the graph in ${folder} was rejected whole, and the graph is as it was. ${why}`);

/** Merges an update into a graph, or throws the reason why it cannot be taken. */
function withUpdate(stored: Graph, partial: unknown, folder: string, source: Source): Merge {
  const secret = credentialIn(partial) ?? credentialIn({ source });
  if (secret !== undefined)
    throw rejected(
      folder,
      `${secret} holds something like a credential. Name the variable that holds it instead.`,
    );
  const { error } = updateSchema.safeParse(partial);
  if (error || !isObject(partial))
    throw rejected(folder, `Correct this: ${error ? describeIssues(error) : 'expected an object'}.`);
  const own = ['created_at', 'updated_at', 'version'];
  const metadata =
    isObject(partial.metadata) && Object.entries(partial.metadata).filter(([key]) => !own.includes(key));
  const merge = mergeGraph(stored, {
    ...partial,
    metadata: metadata ? Object.fromEntries(metadata) : undefined,
  });
  if (merge.missing.length > 0)
    throw rejected(folder, `Add the required ${merge.missing.slice(0, 8).join(', ')}.`);
  return merge;
}

/** Throws `input` for a bad update or a damaged graph, and `blocked` when the file cannot be written. */
export const updateGraph = (root: string, folder: string, partial: unknown, source: Source) =>
  logged(
    root,
    'merge',
    folder,
    async (): Promise<Updated> => {
      const { path, changed, added, conflicts } = await changeGraph(root, folder, source, (stored) =>
        withUpdate(stored, partial, folder, source),
      );
      return { path, changed, added, conflicts };
    },
    ({ added, conflicts }) =>
      `${added} added; conflicts: ${conflicts.map(({ field }) => field).join(', ') || 'none'}`,
  );

/** For work that goes on without a graph. */
async function usable(root: string, folder: string): Promise<{ graph?: Graph; notes: string[] }> {
  if (!mayHoldGraph(root, folder)) return { notes: [] };
  try {
    const { exists, graph, notes } = await readGraph(root, folder);
    return exists ? { graph, notes } : { notes };
  } catch (error) {
    return { notes: [messageOf(error)] };
  }
}

export interface Validation {
  valid: boolean;
  errors: string[];
  warnings: string[];
}

/** Whether what a task relies on is in the graph. Never throws. */
export async function validateAgainst(root: string, folder: string, task: TaskEntry): Promise<Validation> {
  const { graph, notes } = await usable(root, folder);
  const none =
    notes.length > 0 ? [] : [`There is no knowledge graph in ${folder}, so no component was checked.`];
  const { errors, warnings } = graph
    ? judge(graph, task, (path) => existsSync(join(root, path)) && !escapes(root, path))
    : { errors: [], warnings: none };
  log(
    root,
    'validate',
    folder,
    errors.length > 0 ? 'error' : 'info',
    `${task.id}: ${errors.join(' ') || 'valid'}`,
  );
  return { valid: errors.length === 0, errors, warnings: [...notes, ...warnings] };
}

/** What a prompt carries of the graph, bounded and fenced, and the patterns for a reviewer to judge. Never throws. */
export async function graphExtract(
  root: string,
  folder: string,
  task: TaskEntry,
): Promise<{ text: string | undefined; patterns: string[]; notes: string[] }> {
  const { graph = {}, notes } = await usable(root, folder);
  const { facts, patterns } = factsFor(graph, task);
  const text = facts.map(({ kind, lines }) => [`${kind}:`, ...lines].join('\n- ')).join('\n');
  return { text: text === '' ? undefined : fenced(text), patterns, notes };
}

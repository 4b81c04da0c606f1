import { basename } from 'node:path';
import { glob } from 'tinyglobby';
import { GRAPH_FILE, loadGraph, logged, SPECS, saveGraph, writing } from '../../formats/knowledge/file.js';
import { escapes } from '../../formats/root.js';
import { inputError, messageOf } from '../../model/errors.js';
import { fingerprint } from '../../model/knowledge-merge.js';
import { itemsAt, textOf, valueAt, type Graph } from '../../model/knowledge.js';
import { readGraph } from './graph.js';

const GLOBAL = `${SPECS}/.global-knowledge-graph.json`;

async function foldersWithGraphs(root: string): Promise<string[]> {
  const files = await glob([`${SPECS}/*/${GRAPH_FILE}`, `.specs/features/*/${GRAPH_FILE}`], {
    cwd: root,
    caseSensitiveMatch: false,
  });
  return [...new Set(files.map((file) => file.slice(0, -GRAPH_FILE.length - 1)))].sort();
}

/** The graphs come oldest first, so a pattern is described as it was where it was first seen. */
function byName(graphs: { spec: string; graph: Graph }[], list: string, name: string) {
  const patterns = new Map<string, { item: Graph; sources: Set<string>; first: string }>();
  for (const { spec, graph } of graphs) {
    for (const item of itemsAt(graph, list)) {
      const key = textOf(item[name]).trim().toLowerCase();
      const known = patterns.get(key) ?? { item, sources: new Set<string>(), first: spec };
      if (key !== '') patterns.set(key, { ...known, sources: known.sources.add(spec) });
    }
  }
  return [...patterns.values()]
    .map(({ item, sources, first }) => ({
      // An id holds only within its own graph.
      ...Object.fromEntries(Object.entries(item).filter(([key]) => key !== 'id')),
      name: textOf(item[name]),
      sources: [...sources].sort(),
      frequency: sources.size,
      first_seen: first,
    }))
    .sort((one, other) => other.frequency - one.frequency);
}

async function aggregate(root: string) {
  const [graphs, problems]: [{ spec: string; graph: Graph; created: number }[], string[]] = [[], []];
  for (const folder of await foldersWithGraphs(root)) {
    try {
      const { graph } = await readGraph(root, folder);
      const created = Date.parse(textOf(valueAt(graph, 'metadata.created_at'))) || Number.MAX_SAFE_INTEGER;
      graphs.push({ spec: basename(folder), graph, created });
    } catch (error) {
      problems.push(messageOf(error));
    }
  }
  if (graphs.length === 0)
    throw inputError(
      ['No feature has a graph that can be read, so nothing was written.', ...problems].join(' '),
    );
  if (escapes(root, GLOBAL))
    throw inputError(`${GLOBAL} leads out of the project, so nothing was written. Remove the link.`);
  const specs = graphs.map(({ spec }) => spec);
  graphs.sort((one, other) => one.created - other.created);
  const patterns = {
    architectural: byName(graphs, 'patterns.architectural', 'name'),
    conventions: byName(graphs, 'patterns.conventions', 'rule'),
  };
  const changed = await writing(root, GLOBAL, async () => {
    // It is derived, so a damaged one is simply made again.
    const old = await loadGraph(root, GLOBAL).catch(() => undefined);
    if (fingerprint([old?.patterns, valueAt(old, 'metadata.specs')]) === fingerprint([patterns, specs]))
      return false;
    const metadata = { version: '1.0', updated_at: new Date().toISOString(), specs };
    await saveGraph(root, GLOBAL, { ...old, metadata, patterns });
    return true;
  });
  return { path: GLOBAL, changed, specs, patterns, problems };
}

/** Gathers the patterns of all features. One damaged graph is a problem, and hides no other. */
export const aggregateGraphs = (root: string) =>
  logged(
    root,
    'aggregate',
    GLOBAL,
    () => aggregate(root),
    ({ specs }) => `From ${specs.join(', ')}`,
  );

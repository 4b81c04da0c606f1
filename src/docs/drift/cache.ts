import { posix } from 'node:path';
import { bytesOf, rewritten, type Editable } from '../../formats/editable.js';
import { nodeAt, type YamlNode } from '../../formats/yaml-tree.js';
import { isObject } from '../../model/json.js';
import type { Doc } from '../read/document.js';
import {
  baselinesIn,
  baselinesOf,
  CACHE_NAME,
  HASH_KEYS,
  ownersIn,
  recordsOf,
  UPSTREAM_LISTS,
  upstreamOf,
  type Baseline,
} from '../read/drift-cache.js';
import { versionOf } from '../read/fields.js';
import { folderOf } from '../read/names.js';
import { Page } from '../read/page.js';
import { Project } from '../read/project.js';
import type { Tree } from '../read/tree.js';
import { sourceFiles } from './drift.js';
import { blobOf, recordedHash, sha256, snapshotPath } from './history.js';

type Data = Record<string, unknown>;

const dataOf = (node: YamlNode | undefined): Data => (isObject(node?.value) ? node.value : {});

/** Changes only the lines that differ, so the file keeps its encoding and line ends. Nothing is written through a link out of the project. */
export function withText(tree: Tree, path: string, text: string): Tree {
  const file = tree.read(path);
  if ((file && 'refused' in file) || tree.disk.escapes(path)) return tree;
  const content = rewritten(file, text);
  return tree.with(new Map([[path, { origin: file && tree.originOf(path), content }]]));
}

export function asJsonLike(value: unknown, old: string | undefined): string {
  const indent = old === undefined ? 2 : /\n([ \t]+)\S/.exec(old)?.[1];
  return JSON.stringify(value, null, indent) + (old === undefined || old.endsWith('\n') ? '\n' : '');
}

/** A document outside a folder of its own shares its layer's cache. */
function withRoomFor(doc: Doc, project: Project): Tree {
  const { tree } = project;
  const path = posix.join(doc.folder, CACHE_NAME);
  const [old, own] = [
    tree.page(path),
    { document_id: doc.id, document_version: versionOf(doc), upstream_documents: {} },
  ];
  const isShared = doc.folder === doc.main.layerFolder || doc.main.sub !== undefined;
  if (!tree.exists(path))
    return withText(
      tree,
      path,
      asJsonLike(
        { schema_version: '1.0', ...(isShared ? { documents: { [doc.id]: own } } : own) },
        undefined,
      ),
    );
  const root = old?.yaml?.root?.value;
  if (!isObject(root) || !isObject(root.documents ?? {})) return tree;
  return withText(
    tree,
    path,
    asJsonLike(
      { ...root, documents: { ...(isObject(root.documents) && root.documents), [doc.id]: own } },
      old?.text,
    ),
  );
}

export interface Ledger {
  path: string;
  /** The document's part of the cache, to be changed in place. */
  data: Data;
  owner: YamlNode;
  baselines: Baseline[];
}

/** Edits a document's part of each cache that has one, in that cache's own shape. The first is where new things go. */
function withCache(doc: Doc, start: Project, change: (ledger: Ledger, isFirst: boolean) => void): Tree {
  const project =
    recordsOf(doc, start).length > 0 ? start : new Project(withRoomFor(doc, start), start.settings);
  let { tree } = project;
  [...new Set(recordsOf(doc, project).map(({ page }) => page))].forEach((known, turn) => {
    // Parsed again, since the values of the known page must stay as they are.
    const page = new Page(known.path, known.text);
    ownersIn(page, doc, project).forEach((owner, at) =>
      change(
        { path: page.path, data: dataOf(owner), owner, baselines: baselinesIn(page, owner) },
        turn + at === 0,
      ),
    );
    const [before, after] = [known, page].map(({ yaml }) => JSON.stringify(yaml?.root?.value));
    if (before !== after) tree = withText(tree, page.path, asJsonLike(page.yaml?.root?.value, page.text));
  });
  return tree;
}

export function push(data: Data, key: string, item: unknown): void {
  const list: unknown[] = Array.isArray(data[key]) ? data[key] : [];
  data[key] = [...list, item];
}

function factsOf(path: string, file: Editable, project: Project): Data {
  const blob = blobOf(project.tree.disk, file);
  return {
    version: versionOf(project.at(path)),
    last_modified: project.settings.now.toISOString(),
    file_size: bytesOf(file).length,
    git_blob: blob ?? null,
  };
}

/** Only the keys that the record has are renewed. */
function advance({ record, list, name }: Baseline, hash: string, facts: Data): void {
  if (!record.entries) return void Object.assign(dataOf(list), { [name]: hash });
  const data = dataOf(record);
  data[HASH_KEYS.find((key) => key in data) ?? 'hash'] = hash;
  for (const key of Object.keys(facts).filter((one) => one in data)) data[key] = facts[key];
  if ('drift_detected' in data) data.drift_detected = false;
}

/** In the form of the records that are there already. */
function add(
  { data, owner, baselines: [model], path }: Ledger,
  file: string,
  hash: string,
  facts: Data,
): void {
  const key = UPSTREAM_LISTS.find((one) => nodeAt(owner, one)) ?? 'upstream_documents';
  const name = posix.relative(`/${folderOf(path)}`, `/${file}`);
  const hashKey = HASH_KEYS.find((one) => nodeAt(model?.record, one)) ?? 'hash';
  const record =
    key === 'upstream_documents'
      ? { hash, ...facts, sections_tracked: [] }
      : model && !model.record.entries
        ? hash
        : { [hashKey]: hash };
  if (Array.isArray(data[key])) push(data, key, { path: name, [hashKey]: hash });
  else data[key] = { ...(isObject(data[key]) && data[key]), [name]: record };
}

/** Keeps a copy of each baseline's file that git does not have, and drops the copies that nothing needs. */
function withSnapshots(doc: Doc, project: Project): Tree {
  const drafts = new Map<string, { origin: undefined; content: Editable } | null>();
  const { tree } = project;
  const baselines = baselinesOf(doc, project);
  for (const baseline of baselines) {
    const file = tree.read(upstreamOf(doc, project, baseline) ?? '');
    if (!file || 'refused' in file || sha256(file) !== recordedHash(baseline)) continue;
    const path = snapshotPath(baseline.page.path, sha256(file));
    if (!tree.exists(path) && !blobOf(tree.disk, file) && !tree.disk.escapes(path))
      drafts.set(path, { origin: undefined, content: file });
  }
  for (const page of new Set(baselines.map((baseline) => baseline.page))) {
    const folder = folderOf(snapshotPath(page.path, 'any'));
    for (const path of tree.disk.escapes(folder) ? [] : tree.below(folder)) {
      if (/\/[\da-f]{64}$/.test(path) && !page.text.toLowerCase().includes(path.slice(-64)))
        drafts.set(path, null);
    }
  }
  return drafts.size === 0 ? tree : tree.with(drafts);
}

/** Records the sources that have no baseline yet. The baselines of `advanced` files move on to how they are now; no others ever do. */
export function withBaselines(
  doc: Doc,
  project: Project,
  advanced: string[] = [],
  note?: (data: Data) => void,
): Tree {
  if (doc.refusals.length > 0) return project.tree;
  const known = new Set(baselinesOf(doc, project).map((baseline) => upstreamOf(doc, project, baseline)));
  const fresh = sourceFiles(doc, project).filter(
    (path) => !known.has(path) && project.tree.text(path) !== undefined,
  );
  const set = (path: string, write: (hash: string, facts: Data) => void) => {
    const file = project.tree.read(path);
    if (file && 'text' in file) write(`sha256:${sha256(file)}`, factsOf(path, file, project));
  };
  const isDue = fresh.length + advanced.length > 0 || note !== undefined;
  const tree = !isDue
    ? project.tree
    : withCache(doc, project, (ledger, isFirst) => {
        for (const baseline of ledger.baselines) {
          const path = upstreamOf(doc, project, baseline) ?? '';
          if (advanced.includes(path)) set(path, (hash, facts) => advance(baseline, hash, facts));
        }
        if (!isFirst) return;
        for (const path of fresh) set(path, (hash, facts) => add(ledger, path, hash, facts));
        if ('upstream_documents' in ledger.data && 'document_id' in ledger.data)
          ledger.data.last_reviewed = project.settings.now.toISOString();
        note?.(ledger.data);
      });
  return withSnapshots(doc, tree === project.tree ? project : new Project(tree, project.settings));
}

const HISTORY_KEYS = {
  date: ['date', 'merge_date'],
  tier: ['tier'],
  change_percentage: ['change_percentage', 'change_pct', 'drift_percentage'],
  version_before: ['version_before'],
  version_after: ['version_after'],
  upstream_version: ['upstream_version'],
  added_ids: ['added_ids', 'additions', 'tasks_added', 'items_added', 'changes_merged'],
  updated_ids: ['updated_ids', 'modifications', 'tasks_modified', 'items_updated'],
  deprecated_ids: ['deprecated_ids', 'deprecations', 'tasks_cancelled'],
};

/** Past merges under the canonical keys. Some tools give a count in place of a list. */
export const mergeHistoryOf = (doc: Doc, project: Project): Data[] =>
  recordsOf(doc, project)
    .flatMap(({ owner }) => nodeAt(owner, 'merge_history')?.items ?? [])
    .map((merge) =>
      Object.fromEntries(
        Object.entries(HISTORY_KEYS).map(([key, names]) => [
          key,
          names.map((name) => nodeAt(merge, name)).find(Boolean)?.value ?? null,
        ]),
      ),
    );

import { posix } from 'node:path';
import { nodeAt, type YamlEntry, type YamlNode } from '../../formats/yaml-tree.js';
import { leaves } from '../../formats/root.js';
import type { Doc } from './document.js';
import { keyOf } from './ids.js';
import { folderOf, parseName, stemOf } from './names.js';
import { once, Page } from './page.js';
import type { Project } from './project.js';

export const CACHE_NAME = '.drift_cache.json';

/** What a drift cache records of one upstream file. */
export interface Baseline {
  page: Page;
  from: number;
  /** The file as the cache names it. */
  name: string;
  /** The record, which is the hash itself in some shapes. */
  record: YamlNode;
  /** The map or list that holds it. */
  list: YamlNode | undefined;
  hash: YamlNode | undefined;
}

const DOCUMENT_LISTS = ['documents', 'entries', 'specs', 'sys_documents', 'spec_files', 'tasks_files'];
export const UPSTREAM_LISTS = ['upstream_documents', 'upstream_hashes', 'upstream_state', 'upstream_refs'];
export const HASH_KEYS = ['hash', 'content_hash', 'file_hash', 'full_hash', 'prd_hash', 'last_known_hash'];
const OWNER_KEYS = ['document_id', 'tasks_document', 'ears_document', 'req_id', 'id', 'file', 'path'];

const firstOf = (node: YamlNode | undefined, keys: string[]) =>
  keys.map((key) => nodeAt(node, key)).find(Boolean);

/** The members of a map, or of a list whose items name themselves. */
const membersOf = (list: YamlNode | undefined, names: string[]): YamlEntry[] =>
  list?.entries ??
  (list?.items ?? []).map((node) => ({
    key: firstOf(node, names)?.text ?? node.text ?? '',
    from: node.from,
    node,
  }));

export function baselinesIn(page: Page, owner: YamlNode | undefined): Baseline[] {
  return (
    UPSTREAM_LISTS.flatMap((list) => {
      const node = nodeAt(owner, list);
      // A list of plain names records no hashes.
      return membersOf(node, ['path', 'prd_file', 'file'])
        .filter((member) => node?.entries ?? member.node.entries)
        .map((member) => ({ ...member, holder: node }));
    })
      .map(({ key, from, node, holder }) => ({
        page,
        list: holder,
        from,
        name: firstOf(node, ['path', 'prd_file'])?.text ?? key,
        record: node,
        hash: node.entries ? firstOf(node, HASH_KEYS) : node,
      }))
      // Another tool's hash of a section cannot be reproduced.
      .filter(({ name }) => name !== '' && !name.includes('#'))
  );
}

const ownerKey = (name: string) => {
  const id = parseName(posix.basename(name).replace(/\.(?:md|ya?ml|feature)$/, ''));
  return id ? keyOf(id) : '';
};

/** By document id; under `''`, the root of a cache that does not say whose it is. */
const byOwner = once((page: Page) => {
  const root = page.yaml?.root;
  const listed = DOCUMENT_LISTS.flatMap((list) => membersOf(nodeAt(root, list), OWNER_KEYS)).filter(
    ({ key }) => ownerKey(key) !== '',
  );
  return new Map([
    [ownerKey(firstOf(root, OWNER_KEYS)?.text ?? ''), root],
    ...listed.map(({ key, node }): [string, YamlNode | undefined] => [ownerKey(key), node]),
  ]);
});

const isFirstIn = (doc: Doc, project: Project, folder: string) =>
  (folder !== doc.main.layerFolder && doc.main.sub === undefined) ||
  project
    .beside(doc)
    .find(
      ({ main }) => main.type === doc.type && (folder === main.layerFolder || folder === folderOf(main.path)),
    )?.main.path === doc.path;

function cachePaths(doc: Doc, { tree }: Project): string[] {
  return [...new Set([doc.folder, doc.main.layerFolder ?? doc.folder])]
    .map((folder) => (folder === '' ? CACHE_NAME : `${folder}/${CACHE_NAME}`))
    .filter((path) => tree.exists(path));
}

/** A cache that several documents share is the business of the first. */
export function unreadableCaches(doc: Doc, project: Project): { path: string; why: string }[] {
  return cachePaths(doc, project).flatMap((path) => {
    const page = project.tree.open(path);
    const why =
      page instanceof Page
        ? (page.yaml?.error?.message ?? (page.yaml?.root?.entries ? undefined : 'it holds no object'))
        : page?.why;
    return why !== undefined && isFirstIn(doc, project, folderOf(path)) ? [{ path, why }] : [];
  });
}

/** The parts of a cache that are about this document. */
export function ownersIn(page: Page, doc: Doc, project: Project): YamlNode[] {
  const [own, unowned] = [byOwner(page).get(keyOf(doc.main)), byOwner(page).get('')];
  const isShared = folderOf(page.path) === doc.main.layerFolder && baselinesIn(page, unowned).length === 0;
  return [
    own,
    unowned && !isShared && isFirstIn(doc, project, folderOf(page.path)) ? unowned : undefined,
  ].flatMap((node) => (node?.entries ? [node] : []));
}

export function recordsOf(doc: Doc, project: Project): { page: Page; owner: YamlNode }[] {
  return cachePaths(doc, project).flatMap((path) => {
    const page = project.tree.page(path);
    return !page || page.yaml?.error ? [] : ownersIn(page, doc, project).map((owner) => ({ page, owner }));
  });
}

export const baselinesOf = (doc: Doc, project: Project) =>
  recordsOf(doc, project).flatMap(({ page, owner }) => baselinesIn(page, owner));

/** From the cache's folder, else from the project's root, else by a file name or id that only one file has. */
export function upstreamOf(doc: Doc, project: Project, { page, name }: Baseline): string | undefined {
  const direct = [folderOf(page.path), '.']
    .map((folder) => posix.join(folder, name))
    .find((path) => !leaves(path) && project.tree.read(path));
  const named = project.inventory.named.get(posix.basename(name).toLowerCase()) ?? [];
  const id = parseName(stemOf(name));
  const entries = id ? project.find(doc, id) : [];
  return direct ?? (named.length === 1 ? named[0] : entries.length === 1 ? entries[0]?.main.path : undefined);
}

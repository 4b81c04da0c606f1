import { lstatSync } from 'node:fs';
import { join } from 'node:path';
import { canSave, editable, inOrder, withEdits } from '../../formats/editable.js';
import { blocked } from '../../model/errors.js';
import { leaves } from '../../formats/root.js';
import type { Doc } from '../read/document.js';
import { grouped } from '../read/inventory.js';
import { folderOf } from '../read/names.js';
import type { Project } from '../read/project.js';
import type { Draft, Tree } from '../read/tree.js';
import type { Change, FileEdit } from '../rules/rule.js';
import { anchorEdits, changedAnchors, moveEdits } from './links.js';
import { renameEdits } from './renames.js';

function edited(tree: Tree, edits: FileEdit[]): Tree {
  const drafts = [...grouped(edits, ({ path }) => path)].map(([path, own]): [string, Draft] => {
    const [file, sorted] = [tree.read(path), inOrder(own)];
    if (!file || 'refused' in file) throw blocked(`${path} cannot be read`);
    if (sorted.some(({ from }, at) => from < (sorted[at - 1]?.to ?? 0)))
      throw blocked(`two edits of ${path} overlap`);
    const content = withEdits(file, own);
    if (!canSave(content))
      throw blocked(`the encoding of ${path} (${file.encoding}) has no room for the new text`);
    return [path, { origin: tree.originOf(path), content }];
  });
  return drafts.length === 0 ? tree : tree.with(new Map(drafts));
}

function withLinksToHeadings(tree: Tree, edits: FileEdit[]): Tree {
  const after = edited(tree, edits);
  const anchors = [...grouped(edits, ({ path }) => path)].flatMap(([path, own]) => {
    const [old, now] = [tree.page(path), after.page(path)];
    const changed = old && now && changedAnchors(old, now, own);
    return changed && changed.size > 0 ? [[path, changed] as const] : [];
  });
  return anchors.length === 0 ? after : edited(after, anchorEdits(after, new Map(anchors)));
}

function requireRoom(tree: Tree, path: string): void {
  if (leaves(path) || tree.disk.escapes(path)) throw blocked(`${path} is outside the project`);
  const link = tree.drafts.has(path) ? undefined : entryAt(tree, path);
  if (tree.exists(path) || link) throw blocked(`${path} exists`);
  for (let folder = folderOf(path); folder !== ''; folder = folderOf(folder)) {
    if (entryAt(tree, folder)?.isFile()) throw blocked(`${folder} is a file`);
  }
}

function entryAt({ disk }: Tree, path: string) {
  try {
    return lstatSync(join(disk.root, path));
  } catch {
    return undefined;
  }
}

function moved(before: Tree, moves: [string, string][]): Tree {
  for (const [from, to] of moves) {
    requireRoom(before, to);
    if (entryAt(before, from)?.isSymbolicLink()) throw blocked(`${from} is a symbolic link`);
  }
  const tree = edited(before, moveEdits(before, new Map(moves)));
  return tree.with(
    new Map(
      moves.flatMap(([from, to]): [string, Draft | null][] => [
        [from, null],
        [to, { origin: tree.originOf(from), content: tree.drafts.get(from)?.content }],
      ]),
    ),
  );
}

export function withNewFiles(tree: Tree, files: [path: string, text: string][]): Tree {
  for (const [path] of files) requireRoom(tree, path);
  return files.length === 0
    ? tree
    : tree.with(new Map(files.map(([path, text]) => [path, { origin: undefined, content: editable(text) }])));
}

/** The one place where fixes take effect, and only in memory. Throws a `SpecloomError` for one that cannot be made. */
export function applied(doc: Doc, project: Project, changes: Change[]): Tree {
  const [ids, moves] = [
    changes.flatMap((change) => change.ids ?? []),
    changes.flatMap((change) => change.moves ?? []),
  ];
  const edits = [
    ...changes.flatMap((change) => change.edits ?? []),
    ...(ids.length > 0 ? renameEdits(doc, project, ids) : []),
  ];
  const tree = withLinksToHeadings(project.tree, edits);
  return withNewFiles(moves.length > 0 ? moved(tree, moves) : tree, [
    ...new Map(changes.flatMap((change) => change.creates ?? [])),
  ]);
}

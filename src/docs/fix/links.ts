import { inOrder, type Edit } from '../../formats/editable.js';
import { leaves } from '../../formats/root.js';
import { addressOf, linksOn, type Link } from '../read/links.js';
import { folderOf, namedFile } from '../read/names.js';
import { headingAnchors, type Page } from '../read/page.js';
import type { Tree } from '../read/tree.js';
import type { FileEdit } from '../rules/rule.js';

function linksIn(tree: Tree, isOfInterest: (text: string, path: string) => boolean): Link[] {
  return tree.paths
    .filter((path) => /\.(md|ya?ml|feature)$/i.test(path) && isOfInterest(tree.text(path) ?? '', path))
    .flatMap((path) => {
      const page = tree.page(path);
      return page ? linksOn(page) : [];
    });
}

/** The anchors that edits have changed. A heading is the same one if it stands where the edits have moved it. */
export function changedAnchors(before: Page, after: Page, edits: Edit[]): Map<string, string> {
  const now = new Map(headingAnchors(after).map(({ heading, anchor }) => [heading.from, anchor]));
  const sorted = inOrder(edits);
  let [next, shift] = [0, 0];
  return new Map(
    headingAnchors(before).flatMap(({ heading, anchor }) => {
      for (let edit = sorted[next]; edit && edit.from <= heading.from; edit = sorted[++next]) {
        if (edit.from === heading.from && edit.to > edit.from) break;
        shift += edit.text.length - (edit.to - edit.from);
      }
      const moved = now.get(heading.from + shift);
      return moved === undefined || moved === anchor ? [] : [[anchor, moved] as const];
    }),
  );
}

/** `anchors` maps old to new, by file. */
export function anchorEdits(tree: Tree, anchors: Map<string, Map<string, string>>): FileEdit[] {
  return linksIn(tree, (text) => /\S#/.test(text)).flatMap(({ page, to, target = '', anchor }) => {
    const text = anchor === undefined ? undefined : anchors.get(target)?.get(anchor.toLowerCase());
    const written = text === undefined ? null : /^([^#\s)]*#)([^\s)>"'`|]*)/.exec(page.after(to));
    const from = to + (written?.[1]?.length ?? 0);
    return written && text !== undefined ? [{ path: page.path, from, to: to + written[0].length, text }] : [];
  });
}

/** A folder goes with its files if none stays behind. */
function withFolders(tree: Tree, moves: Map<string, string>): Map<string, string> {
  const folders = new Map([...moves].map(([from, to]) => [folderOf(from), folderOf(to)]));
  return new Map([
    ...[...folders].filter(([from, to]) => from !== to && tree.below(from).every((path) => moves.has(path))),
    ...moves,
  ]);
}

/** Each link to or from a file that moves is worked out again from its target. The edits count before the move. */
export function moveEdits(tree: Tree, files: Map<string, string>): FileEdit[] {
  const moves = withFolders(tree, files);
  return linksIn(tree, () => true).flatMap((link) => {
    const { page, target, written, kind, from, to } = link;
    if (target === undefined || written === '' || !(moves.has(page.path) || moves.has(target))) return [];
    if (written.startsWith('/') && !moves.has(target)) return [];
    const isReal = !leaves(target) && tree.exists(target);
    // A plain value may be no path at all, or count from the project's root.
    if ((kind === 'path' || kind === 'source') && !isReal && !(written.startsWith('.') && namedFile(target)))
      return [];
    const [source, goal] = [moves.get(page.path) ?? page.path, moves.get(target) ?? target];
    // The padding keeps the way right for a link that leads out of the project.
    const padding = '_/'.repeat(leaves(target) ? target.split('/').length : 0);
    const text = addressOf(padding + source, padding + goal, link);
    return text === addressOf(padding + page.path, padding + target, link)
      ? []
      : [{ path: page.path, from, to, text }];
  });
}

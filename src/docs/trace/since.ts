import { gitIn, readBlobs, splitZero } from '../../adapters/git/git.js';
import { merged } from '../../formats/spans.js';
import { inputError } from '../../model/errors.js';
import { decoded, isScanned } from '../read/disk.js';
import type { Doc } from '../read/document.js';
import type { Entry } from '../read/inventory.js';
import { namedFile } from '../read/names.js';
import { Project } from '../read/project.js';
import { textOf } from '../read/sections.js';
import type { Draft } from '../read/tree.js';
import { documentId, dottedElements } from './graph.js';

export interface Changed {
  id: string;
  change: 'added' | 'changed' | 'removed';
}

/** The project as it was at a commit: the present one, with the old text laid over the files that differ. */
async function projectAt(project: Project, ref: string): Promise<Project> {
  const { tree, settings } = project;
  const git = gitIn(tree.disk.root);
  const commit = await git
    .optional(['rev-parse', '--verify', '--quiet', '--end-of-options', `${ref}^{commit}`])
    .catch(() => undefined);
  if (commit === undefined) throw inputError(`--since: git knows no commit ${ref} in ${tree.disk.root}.`);
  const listed = splitZero(await git.text(['ls-tree', '-r', '-z', '--name-only', commit]));
  const differing = splitZero(
    await git.text(['diff', '--name-only', '--no-renames', '--relative', '-z', commit, '--']),
  );
  const old = new Set(listed);
  const paths = differing.filter(
    (path) => old.has(path) && namedFile(path) && !path.includes('\n') && isScanned(path),
  );
  const blobs = await readBlobs(
    git,
    paths.map((path) => `${commit}:./${path}`),
  );
  const drafts = new Map<string, Draft | null>(
    tree.paths.filter((path) => !old.has(path)).map((path) => [path, null]),
  );
  paths.forEach((path, at) => {
    const bytes = blobs[at];
    const content = bytes && decoded(bytes);
    drafts.set(path, content && 'text' in content ? { origin: undefined, content } : null);
  });
  return new Project(tree.with(drafts), settings);
}

/** Line ends, spacing and the way that a link takes are no change of meaning. */
export const meaningOf = (text: string) =>
  text
    .replace(/(?:\.\.\/)+(?:[\w.-]{1,200}\/){0,10}/g, '')
    .replace(/\s+/g, ' ')
    .trim();

/** Each element's text, and under the document's own id, all the rest. */
function textsOf(doc: Doc): [string, string][] {
  if (doc.refusals.length > 0) return [[documentId(doc), '']];
  const elements = dottedElements(doc);
  const rest = doc.pages.flatMap((page) => {
    const spans = merged(elements.filter((element) => element.page === page));
    return [...spans, { from: page.text.length, to: 0 }].map(({ from }, at) =>
      page.text.slice(spans[at - 1]?.to ?? 0, from),
    );
  });
  return [
    [documentId(doc), meaningOf(rest.join(' '))],
    ...elements.map((element): [string, string] => [element.key, meaningOf(textOf(element))]),
  ];
}

/** What differs between a commit and the files as they are now, committed or not. */
export async function changedSince(project: Project, entries: Entry[], ref: string): Promise<Changed[]> {
  const earlier = await projectAt(project, ref);
  const texts = (one: Project) =>
    new Map((entries[0] ? one.beside(entries[0]) : []).flatMap((entry) => textsOf(one.open(entry))));
  const [before, now] = [texts(earlier), texts(project)];
  return [...new Set([...now.keys(), ...before.keys()])]
    .filter((id) => before.get(id) !== now.get(id))
    .map((id) => ({ id, change: !before.has(id) ? 'added' : now.has(id) ? 'changed' : 'removed' }));
}

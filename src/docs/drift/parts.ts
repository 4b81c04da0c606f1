import { dateOf } from '../../formats/dates.js';
import type { MergePart } from '../../model/documents.js';
import { tried } from '../fix/plan.js';
import type { Doc } from '../read/document.js';
import { Project } from '../read/project.js';
import type { Tree } from '../read/tree.js';
import { bullets } from '../reports/blocks.js';
import { affectedElements } from './affected.js';
import { archived, isArchived } from './archive.js';
import { driftOf, type Drift } from './drift.js';
import { markObsolete } from './marks.js';
import { causeOf, changelogOf, citingDocuments, withChangelogEntry } from './record.js';

/** `undefined` where it is done already. */
type Part = (doc: Doc, project: Project, drift: Drift) => { tree: Tree; did: string } | undefined;

/** In their order: the archive is of the text before any mark. */
const PARTS: [MergePart, Part][] = [
  [
    'archive',
    (doc, project, drift) => {
      if (isArchived(doc, project)) return undefined;
      const downstream = citingDocuments(doc, project).map(({ id }) => id);
      const { tree, folder } = archived(doc, project, {
        reason: causeOf(drift),
        next: null,
        drift,
        downstream,
      });
      return { tree, did: `Archived in ${folder}` };
    },
  ],
  [
    'deprecate',
    (doc, project, drift) => {
      const { obsolete } = affectedElements(doc, project, drift);
      const stamp = { tier: drift.tier ?? 2, now: project.settings.now };
      const edits = obsolete.flatMap((one) => markObsolete(doc, one, stamp));
      const after = edits.length > 0 && tried(doc, project, [{ edits, reveals: true }]);
      return typeof after === 'object'
        ? { tree: after.tree, did: `Deprecated ${obsolete.map(({ element }) => element.id).join(', ')}` }
        : undefined;
    },
  ],
  [
    'changelog',
    (doc, { tree, settings }, drift) => {
      const entry = bullets([`Not merged, ${dateOf(settings.now)}: ${causeOf(drift)}.`]);
      return tree.text(changelogOf(doc))?.includes(entry)
        ? undefined
        : { tree: withChangelogEntry(doc, tree, entry), did: 'Noted in the changelog' };
    },
  ],
];

/** Parts of a merge by themselves. No baseline or version moves. */
export function withParts(doc: Doc, project: Project, parts: readonly MergePart[]) {
  const drift = driftOf(doc, project);
  const did: string[] = [];
  let { tree } = project;
  for (const [, part] of PARTS.filter(([name]) => parts.includes(name))) {
    const now = new Project(tree, project.settings);
    const done = part(now.at(doc.path) ?? doc, now, drift);
    if (!done) continue;
    tree = done.tree;
    did.push(done.did);
  }
  return { tree, did };
}

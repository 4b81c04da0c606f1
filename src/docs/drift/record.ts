import { posix } from 'node:path';
import { dateOf } from '../../formats/dates.js';
import type { MergeOptions, Tier } from '../../model/documents.js';
import { isObject } from '../../model/json.js';
import { citersOf } from '../read/citations.js';
import type { Doc } from '../read/document.js';
import { keyOf } from '../read/ids.js';
import { layerNumber } from '../layers.js';
import type { Project } from '../read/project.js';
import type { Tree } from '../read/tree.js';
import { bullets } from '../reports/blocks.js';
import { dottedElements } from '../trace/graph.js';
import { asJsonLike, push, withBaselines, withText } from './cache.js';
import type { Drift } from './drift.js';

/** What a merge or a regeneration did. The lists hold the document's own ids. */
export interface Merge {
  tier: Tier;
  drift: Drift;
  before: string | null;
  after: string;
  added: string[];
  updated: string[];
  deprecated: string[];
}

/** The documents of later layers that cite this one, or any of its elements. */
export const citingDocuments = (doc: Doc, project: Project) =>
  [
    ...new Set(
      [
        keyOf(doc.main),
        keyOf({ type: doc.type, number: doc.main.number }),
        ...dottedElements(doc).map(({ key }) => key),
      ].flatMap((key) => citersOf(doc, project, key)),
    ),
  ].filter(({ type }) => layerNumber(type) > layerNumber(doc.type));

export const causeOf = ({ files }: Drift) =>
  files
    .map(
      ({ file, percent }) =>
        `${posix.basename(file)} changed by ${percent === null ? 'an unknown amount' : `${percent}%`}`,
    )
    .join('; ');

export const changelogOf = (doc: Doc) => posix.join(doc.folder, 'changelogs', `${doc.id}_changelog.md`);

export function withChangelogEntry(doc: Doc, tree: Tree, entry: string): Tree {
  const before = tree.text(changelogOf(doc)) ?? `# Changelog of ${doc.id}\n\n`;
  return withText(tree, changelogOf(doc), `${before.replace(/([^\n])$/, '$1\n')}${entry}\n`);
}

function withChangelog(
  doc: Doc,
  tree: Tree,
  { tier, drift, after, added, updated, deprecated }: Merge,
  downstream: string[],
  date: string,
): Tree {
  const lists = Object.entries({
    Added: added,
    Updated: updated,
    Deprecated: deprecated,
    'Downstream impact': downstream,
  }).map(([name, ids]) => `${name}: ${ids.join(', ') || 'none'}`);
  const line = bullets([
    `${after}, ${date}, tier ${tier}: ${causeOf(drift)}.${tier === 1 && added.length > 0 ? ` Added ${added.join(', ')}.` : ''}`,
  ]);
  const details = tier === 1 ? '' : `\n${bullets(lists).replace(/^/gm, '  ')}`;
  return withChangelogEntry(doc, tree, line + details);
}

/** A file of notices that cannot be read is left alone; the cache still has the notice. */
function withNotice(tree: Tree, folder: string, notice: object): Tree {
  const path = posix.join(folder, '.downstream_notifications.json');
  const old = tree.exists(path) ? tree.page(path)?.yaml?.root?.value : { notifications: [] };
  const earlier: unknown = isObject(old) ? (old.notifications ?? []) : old;
  if (!Array.isArray(earlier)) return tree;
  const notices = Array.from<unknown>(earlier).concat(notice);
  return withText(
    tree,
    path,
    asJsonLike(isObject(old) ? { ...old, notifications: notices } : notices, tree.text(path)),
  );
}

/** Moves the baselines on, and writes the history, the changelog and the notices. Downstream documents are not edited. */
export function recorded(
  doc: Doc,
  project: Project,
  merge: Merge,
  { changelog = true, notify = true }: MergeOptions,
): Tree {
  const { tier, drift, before, after, added, updated, deprecated } = merge;
  const { now } = project.settings;
  const citing = citingDocuments(doc, project);
  let tree = withBaselines(
    doc,
    project,
    drift.files.map(({ file }) => file),
    (data) => {
      const percents = drift.files.flatMap(({ percent }) => percent ?? []);
      push(data, 'merge_history', {
        date: now.toISOString(),
        tier,
        change_percentage: percents.length > 0 ? Math.max(...percents) : null,
        version_before: before,
        version_after: after,
        upstream_version: drift.files[0]?.version ?? null,
        added_ids: added,
        updated_ids: updated,
        deprecated_ids: deprecated,
      });
      for (const key of ['document_version', 'req_version', 'current_version', 'ears_version'].filter(
        (one) => one in data,
      ))
        data[key] = after;
      const notices = citing.map(({ id }): [string, object] => [
        id,
        { notified: now.toISOString(), version: after, pending_review: true },
      ]);
      if (notify && notices.length > 0)
        data.downstream_notifications = {
          ...(isObject(data.downstream_notifications) && data.downstream_notifications),
          ...Object.fromEntries(notices),
        };
    },
  );
  if (changelog)
    tree = withChangelog(
      doc,
      tree,
      merge,
      citing.map(({ id }) => id),
      dateOf(now),
    );
  for (const { id, main, folder } of notify ? citing : []) {
    const notice = {
      type: 'UPSTREAM_CHANGE',
      source: doc.id,
      target: id,
      version: after,
      timestamp: now.toISOString(),
      changes: { added, updated, deprecated },
      action_required: `specloom docs drift ${id}`,
    };
    tree = withNotice(tree, main.layerFolder ?? folder, notice);
  }
  return tree;
}

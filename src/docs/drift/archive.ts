import { posix } from 'node:path';
import { dateOf } from '../../formats/dates.js';
import { editable, type Editable } from '../../formats/editable.js';
import { inputError } from '../../model/errors.js';
import type { Doc } from '../read/document.js';
import { CACHE_NAME } from '../read/drift-cache.js';
import { versionOf } from '../read/fields.js';
import { isInside, REPORT } from '../read/names.js';
import type { Project } from '../read/project.js';
import { reportsOf } from '../read/reports.js';
import type { Draft, Tree } from '../read/tree.js';
import { bullets, facts, table } from '../reports/blocks.js';
import type { Drift } from './drift.js';
import { sha256 } from './history.js';

const MANIFEST = 'ARCHIVE_MANIFEST.md';

const ownFiles = (doc: Doc) => [...doc.files.map(({ path }) => path), ...doc.companions];
const versionName = (version: string | null) => (version ?? '0').replace(/^v/i, '').replace(/[^\w.-]+/g, '_');

function readable(tree: Tree, path: string): Editable {
  const file = tree.read(path);
  if (file && 'text' in file) return file;
  throw inputError(`${path} cannot be read: ${file?.why ?? 'there is no such file'}. Nothing was changed.`);
}

/** The cache and snapshots of a shared folder are not this document's alone. */
function cacheFiles(doc: Doc, { tree }: Project): string[] {
  const isOwn =
    doc.folder !== doc.main.layerFolder &&
    doc.main.sub === undefined &&
    tree.exists(`${doc.folder}/${CACHE_NAME}`);
  return isOwn ? [`${doc.folder}/${CACHE_NAME}`, ...tree.below(`${doc.folder}/.drift_snapshots`)] : [];
}

export interface Occasion {
  reason: string;
  next: string | null;
  drift: Drift;
  downstream: string[];
}

/** Copies the document as it is into a folder that did not exist. */
export function archived(
  doc: Doc,
  project: Project,
  { reason, next, drift, downstream }: Occasion,
): { tree: Tree; folder: string } {
  const { tree, settings } = project;
  const name = posix.join(doc.folder, '.archive', `v${versionName(versionOf(doc))}`);
  let folder = name;
  for (let copy = 2; tree.exists(folder); copy++) folder = `${name}_${copy}`;
  if (tree.disk.escapes(folder)) throw inputError(`${folder} leads out of the project. Nothing was changed.`);
  const files = [...ownFiles(doc), ...reportsOf(doc, project), ...cacheFiles(doc, project)].map((path) => ({
    name: posix.relative(`/${doc.folder}`, `/${path}`),
    content: readable(tree, path),
  }));
  const manifest = [
    `# Archive of ${doc.id}`,
    facts({
      Document: doc.id,
      Version: versionOf(doc),
      'New version': next,
      Date: dateOf(settings.now),
      Reason: reason,
    }),
    '## Upstream Change',
    table(
      ['File', 'Change'],
      drift.files.map(({ file, percent }) => [file, percent === null ? 'unknown' : `${percent}%`]),
    ),
    '## Files',
    table(
      ['File', 'SHA-256'],
      files.map((file) => [file.name, sha256(file.content)]),
    ),
    '## Id Migration',
    'None: every element keeps its id.',
    '## Downstream Impact',
    bullets(downstream),
  ].join('\n\n');
  const copies = [...files, { name: MANIFEST, content: editable(`${manifest}\n`) }];
  return {
    folder,
    tree: tree.with(
      new Map(copies.map((file) => [`${folder}/${file.name}`, { origin: undefined, content: file.content }])),
    ),
  };
}

/** Its own archives by version, and those that other tools keep as `archive/TYPE-NN_v<version>`. */
function archivesOf(doc: Doc, { tree }: Project): Map<string, string> {
  const foreign = new RegExp(`^${doc.id}_v(.+?)(?:_\\d{8})?$`, 'i');
  const places = [
    { folder: `${doc.folder}/.archive`, name: /^v(.+)$/ },
    ...[doc.folder, doc.main.layerFolder ?? doc.folder].map((folder) => ({
      folder: `${folder}/archive`,
      name: foreign,
    })),
  ];
  const all = places.flatMap(({ folder, name }) =>
    tree.disk
      .entries(folder)
      .filter((entry) => entry.isDirectory())
      .map((entry): [string, string] => [name.exec(entry.name)?.[1] ?? '', `${folder}/${entry.name}`]),
  );
  return new Map(
    all.filter(
      ([version, folder]) =>
        version !== '' && tree.below(folder).some((path) => posix.basename(path).startsWith(doc.id)),
    ),
  );
}

export function isArchived(doc: Doc, project: Project): boolean {
  const { tree } = project;
  const isCopy = (folder: string) =>
    ownFiles(doc).every(
      (path) => tree.text(`${folder}/${posix.relative(`/${doc.folder}`, `/${path}`)}`) === tree.text(path),
    );
  return [...archivesOf(doc, project).values()].some(isCopy);
}

/** Checks the archive against its manifest, archives the present state, and brings the chosen version back to the byte. */
export function restored(doc: Doc, project: Project, version: string): { tree: Tree; kept: string } {
  const archives = archivesOf(doc, project);
  const folder = archives.get(versionName(version));
  if (folder === undefined)
    throw inputError(
      `${doc.id} has no archive of version ${version}. ${archives.size > 0 ? `There are: ${[...archives.keys()].join(', ')}.` : 'It has none.'}`,
    );
  const all = project.tree.below(folder);
  const manifests = all.filter((path) => /^manifest|archive_manifest/i.test(posix.basename(path)));
  const listed = manifests.map((path) => readable(project.tree, path).text.toLowerCase()).join('\n');
  const files = all
    .filter((path) => !manifests.includes(path))
    .map((path) => ({ path, content: readable(project.tree, path) }));
  const hashes = new Set(listed.match(/\b[\da-f]{64}\b/g));
  const altered = hashes.size > 0 ? files.find(({ content }) => !hashes.has(sha256(content))) : undefined;
  const missing =
    manifests.some((path) => path.endsWith(MANIFEST)) &&
    listed.includes('| sha-256 |') &&
    [...hashes].some((hash) => !files.some(({ content }) => sha256(content) === hash));
  if (altered ?? missing)
    throw inputError(`${altered?.path ?? folder} is not as its manifest records it. Nothing was changed.`);
  const saved = archived(doc, project, {
    reason: `Before version ${version} was restored`,
    next: version,
    drift: { tier: null, files: [] },
    downstream: [],
  });
  const back = files
    .filter(({ path }) => !REPORT.test(path))
    .map(({ path, content }): [string, Draft] => {
      const place = posix.join(doc.folder, posix.relative(`/${folder}`, `/${path}`));
      if (!isInside(place, doc.folder) || project.tree.disk.escapes(place))
        throw inputError(`${place} leads out of the project. Nothing was changed.`);
      return [
        place,
        { origin: project.tree.exists(place) ? project.tree.originOf(place) : undefined, content },
      ];
    });
  const since = ownFiles(doc)
    .filter((path) => !back.some(([place]) => place === path))
    .map((path): [string, null] => [path, null]);
  return { tree: saved.tree.with(new Map<string, Draft | null>([...since, ...back])), kept: saved.folder };
}

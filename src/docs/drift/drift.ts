import { posix } from 'node:path';
import { diffArrays } from 'diff';
import type { Editable } from '../../formats/editable.js';
import { nodeAt } from '../../formats/yaml-tree.js';
import type { Tier } from '../../model/documents.js';
import type { Doc } from '../read/document.js';
import { baselinesOf, recordsOf, upstreamOf, type Baseline } from '../read/drift-cache.js';
import { customText, versionOf } from '../read/fields.js';
import { keyOf } from '../read/ids.js';
import { linksOf } from '../read/links.js';
import { isInside } from '../read/names.js';
import { once } from '../read/page.js';
import { Project } from '../read/project.js';
import { textOf } from '../read/sections.js';
import { chainTags } from '../read/tags.js';
import { contractBlocks } from '../read/tasks.js';
import { citesOf, dottedElements } from '../trace/graph.js';
import { meaningOf } from '../trace/since.js';
import { baselineText, recordedHash, sha256 } from './history.js';

const DIFF_MS = 5000;

/** One upstream file that has changed since its baseline. The lists hold element ids. */
export interface FileDrift {
  file: string;
  /** `null` if the old text cannot be found. */
  percent: number | null;
  tier: Tier;
  versionBefore: string | null;
  version: string | null;
  added: string[];
  updated: string[];
  /** Removed or deprecated, and cited by the document. */
  lost: string[];
  /** Names that a TASKS document's contracts take from the SPEC, and that it has changed. */
  broken: string[];
}

export interface Drift {
  tier: Tier | null;
  files: FileDrift[];
}

/** The files that a document is derived from: those of the documents that it tags in the layer above, or a BRD's references. */
export function sourceFiles(doc: Doc, project: Project): string[] {
  if (doc.type !== 'BRD') {
    const tags = doc.layer.sources.flatMap((type) => chainTags(doc, type));
    return [
      ...new Set(
        tags
          .flatMap(({ reference }) => (reference ? project.find(doc, reference) : []))
          .flatMap(({ files }) => files.map(({ path }) => path)),
      ),
    ];
  }
  if (customText(doc, 'upstream_mode')?.toLowerCase() !== 'ref') return [];
  const [folder, cited] = [
    customText(doc, 'upstream_ref_path'),
    new Set(linksOf(doc).map(({ target }) => target)),
  ];
  const within = folder ? posix.join(doc.folder, folder).replace(/\/$/, '') : undefined;
  return project.tree.paths.filter(
    (path) =>
      /(^|\/)00_REF\//.test(path) && (cited.has(path) || (within !== undefined && isInside(path, within))),
  );
}

const linesOf = ({ text }: Editable) =>
  text
    .trimEnd()
    .split('\n')
    .map((line) => line.trimEnd());

/** Lines added and removed, over the longer text's lines. */
function changeBetween(before: Editable, after: Editable): { percent: number; removed: string[] } {
  const [old, now] = [linesOf(before), linesOf(after)];
  const changes = diffArrays(old, now, { timeout: DIFF_MS })?.filter(
    ({ added, removed }) => added || removed,
  );
  const count = changes?.reduce((sum, { value }) => sum + value.length, 0) ?? Infinity;
  return {
    percent: Math.min(100, (100 * count) / Math.max(old.length, now.length)),
    removed: changes?.flatMap(({ removed, value }) => (removed ? value : [])) ?? old,
  };
}

const elementTexts = (doc: Doc | undefined, path: string) =>
  new Map(
    (doc && doc.refusals.length === 0 ? dottedElements(doc) : [])
      .filter(({ page, retired }) => page.path === path && !retired)
      .map((element) => [element.key, meaningOf(textOf(element))]),
  );

const NAME = /\b[a-z_]\w{2,60}(?=\(|: )/g;

/** Methods and fields on the lines that the SPEC lost, which a contract also has. */
function brokenNames(doc: Doc, removed: string[]): string[] {
  const used = new Set(textOf(contractBlocks(doc)).match(NAME));
  return [
    ...new Set(
      removed.flatMap(
        (line) => line.replace(/^[\s-]*(?:id|name|type|signature|description): /, '').match(NAME) ?? [],
      ),
    ),
  ].filter((name) => used.has(name));
}

function isAcknowledged(doc: Doc, project: Project, hash: string): boolean {
  const notes = recordsOf(doc, project).flatMap(
    ({ owner }) => nodeAt(owner, 'acknowledged_drift')?.items ?? [],
  );
  return notes.some(
    (note) => nodeAt(note, 'hash_at_acknowledgment')?.text?.toLowerCase().replace('sha256:', '') === hash,
  );
}

function driftFrom(doc: Doc, project: Project, baseline: Baseline): FileDrift | undefined {
  const { tree, settings } = project;
  const [file = '', recorded] = [upstreamOf(doc, project, baseline), recordedHash(baseline)];
  const now = tree.read(file);
  if (
    !recorded ||
    !now ||
    'refused' in now ||
    sha256(now) === recorded ||
    isAcknowledged(doc, project, sha256(now))
  )
    return undefined;
  const [old, current] = [baselineText(tree, baseline, file), project.at(file)];
  const change = old && changeBetween(old, now);
  if (change?.percent === 0) return undefined;
  const earlier =
    old && new Project(tree.with(new Map([[file, { origin: undefined, content: old }]])), settings).at(file);
  const [before, after] = [elementTexts(earlier, file), elementTexts(old && current, file)];
  const cited = new Set(citesOf(doc, project).map(({ reference }) => keyOf(reference)));
  const lost = [...before.keys()].filter((id) => !after.has(id) && cited.has(id));
  const broken =
    doc.type === 'TASKS' && current?.type === 'SPEC' ? brokenNames(doc, change?.removed ?? []) : [];
  const [low, high] = settings.tierLimits;
  const size = !change ? 2 : change.percent < low ? 1 : change.percent <= high ? 2 : 3;
  return {
    file,
    percent: change ? Math.round(change.percent * 100) / 100 : null,
    tier: broken.length > 0 ? 3 : size === 1 && lost.length > 0 ? 2 : size,
    versionBefore: versionOf(earlier) ?? nodeAt(baseline.record, 'version')?.text ?? null,
    version: versionOf(current),
    added: [...after.keys()].filter((id) => !before.has(id)),
    updated: [...after].filter(([id, text]) => (before.get(id) ?? text) !== text).map(([id]) => id),
    lost,
    broken,
  };
}

const known = once<Project, Map<Doc, Drift>>(() => new Map());

/** The worst upstream file sets the tier. */
export function driftOf(doc: Doc, project: Project): Drift {
  const kept = known(project).get(doc);
  if (kept) return kept;
  const all =
    doc.refusals.length > 0
      ? []
      : baselinesOf(doc, project).flatMap((baseline) => driftFrom(doc, project, baseline) ?? []);
  const files = [...new Map(all.map((one) => [one.file, one])).values()];
  const drift = {
    files,
    tier: ([3, 2, 1] as const).find((tier) => files.some((one) => one.tier === tier)) ?? null,
  };
  known(project).set(doc, drift);
  return drift;
}

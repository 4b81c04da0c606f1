import { isDrift, type AppliedFix, type MergeOptions, type Tier } from '../../model/documents.js';
import { inputError } from '../../model/errors.js';
import { findingsOf } from '../findings.js';
import { nameOf, note, tried, type Plan } from '../fix/plan.js';
import { layerNumber } from '../layers.js';
import type { Doc } from '../read/document.js';
import { versionOf } from '../read/fields.js';
import { keyOf, parseId } from '../read/ids.js';
import { Project } from '../read/project.js';
import type { Tree } from '../read/tree.js';
import { waitingTasks } from '../rules/drift.js';
import type { Change } from '../rules/rule.js';
import { citesOf, dottedElements, titleOfElement } from '../trace/graph.js';
import { affectedElements } from './affected.js';
import { archived, restored } from './archive.js';
import { push, withBaselines } from './cache.js';
import { driftOf, type Drift } from './drift.js';
import { sha256 } from './history.js';
import {
  bumped,
  draftEdits,
  freeIds,
  markObsolete,
  markUpdated,
  markWaiting,
  versionEdits,
} from './marks.js';
import { withParts } from './parts.js';
import { causeOf, citingDocuments, recorded, type Merge } from './record.js';

const driftFindings = (doc: Doc, project: Project) =>
  findingsOf(doc, project)
    .map(({ finding }) => finding)
    .filter(isDrift);

function log(
  plan: Plan,
  doc: Doc,
  project: Project,
  fix: string,
  confidence: AppliedFix['confidence'] = 'auto-assisted',
): void {
  const found = driftFindings(doc, project);
  for (const { code, message, file, line } of found.length > 0
    ? found
    : [{ code: 'drift', message: 'Asked for.', file: doc.path, line: 1 }]) {
    plan.fixes.push({ code, issue: message, fix, file, line, confidence, phase: 'drift' });
  }
}

/** An unknown amount of change is a person's to judge, unless the tier is forced. */
export const tierFor = ({ tier, files }: Drift, { forceTier }: MergeOptions): Tier | null =>
  tier === null
    ? null
    : (forceTier ?? (tier < 3 && files.some(({ percent }) => percent === null) ? null : tier));

/** Tiers 1 and 2: drafts for what is new, marks on what has changed, and no value rewritten. */
function mergeOf(doc: Doc, project: Project, tier: Tier): { change: Change; merge: Merge } {
  const [drift, stamp] = [driftOf(doc, project), { tier, now: project.settings.now }];
  const cited = new Set(citesOf(doc, project).map(({ reference }) => keyOf(reference)));
  const sources = drift.files.flatMap(({ added }) => added).filter((id) => !cited.has(id));
  const drafts = freeIds(doc, project, sources.length).map((id, at) => {
    const [source = '', reference] = [sources[at], parseId(sources[at] ?? '')];
    const element = reference && project.element(doc, reference);
    return { id, source, title: (element && titleOfElement(element)) || `From ${source}` };
  });
  const { updated, obsolete } = affectedElements(doc, project, drift);
  const marked = tier === 1 ? [] : updated;
  const after = bumped(versionOf(doc), tier);
  const edits = [
    ...marked.flatMap((one) => markUpdated(doc, one, stamp)),
    ...obsolete.flatMap((one) => markObsolete(doc, one, stamp)),
    ...waitingTasks(doc, project).flatMap((one) => markWaiting(one, stamp)),
    ...versionEdits(doc, project, after, drift, `Tier ${tier}: ${causeOf(drift)}`),
    ...draftEdits(doc, drafts, stamp),
  ];
  const idsOf = (some: typeof updated) => some.map(({ element }) => element.id);
  // A draft is unfinished by design, so what the rules say of it is no harm done.
  return {
    change: { edits, reveals: true },
    merge: {
      tier,
      drift,
      before: versionOf(doc),
      after,
      added: drafts.map(({ id }) => id),
      updated: idsOf(marked),
      deprecated: idsOf(obsolete),
    },
  };
}

function merged(doc: Doc, project: Project, plan: Plan, tier: Tier, options: MergeOptions): Tree {
  const { change, merge } = mergeOf(doc, project, tier);
  const after = tried(doc, project, [change]);
  if (typeof after === 'string') {
    for (const finding of driftFindings(doc, project))
      plan.refused.set(nameOf(finding), `The merge was not made: ${after}.`);
    return project.tree;
  }
  const parts = Object.entries({
    added: merge.added,
    marked: merge.updated,
    deprecated: merge.deprecated,
  }).filter(([, ids]) => ids.length > 0);
  log(
    plan,
    doc,
    project,
    [
      `Merged as tier ${tier}, to version ${merge.after}`,
      ...parts.map(([verb, ids]) => `${verb} ${ids.join(', ')}`),
    ].join('; '),
  );
  return recorded(after.at(doc.path) ?? doc, after, merge, options);
}

/** Tier 3: the old version goes to the archive, and an agent's edits, already vetted, become the next major version. */
export function regenerated(
  doc: Doc,
  project: Project,
  edited: Project,
  plan: Plan,
  options: MergeOptions,
): Tree {
  const [drift, after, now] = [driftOf(doc, project), bumped(versionOf(doc), 3), edited.at(doc.path) ?? doc];
  const occasion = {
    reason: `Tier 3: ${causeOf(drift)}`,
    next: after,
    drift,
    downstream: citingDocuments(doc, project).map(({ id }) => id),
  };
  const archive = archived(doc, project, occasion);
  const versioned = tried(now, edited, [
    { edits: versionEdits(now, edited, after, drift, occasion.reason), reveals: true },
  ]);
  if (typeof versioned === 'string')
    throw inputError(`${doc.id} cannot be given its new version: ${versioned}.`);
  const both = new Project(
    versioned.tree.with(
      new Map([...archive.tree.drafts].filter(([path]) => path.startsWith(`${archive.folder}/`))),
    ),
    project.settings,
  );
  const old = new Map(dottedElements(doc).map((element) => [element.key, element]));
  const idsWhere = (
    test: (element: ReturnType<typeof dottedElements>[number], was: ReturnType<typeof old.get>) => unknown,
  ) =>
    dottedElements(now)
      .filter((one) => test(one, old.get(one.key)))
      .map(({ id }) => id);
  const merge = {
    tier: 3 as const,
    drift,
    before: versionOf(doc),
    after,
    added: idsWhere((_one, was) => !was),
    updated: idsWhere((one, was) => was && !one.retired && was.page.slice(was) !== one.page.slice(one)),
    deprecated: idsWhere((one, was) => one.retired && was && !was.retired),
  };
  log(
    plan,
    doc,
    project,
    `Regenerated by the agent as version ${after}; the old one is in ${archive.folder}`,
  );
  const tree = recorded(both.at(doc.path) ?? now, both, merge, options);
  note(plan, project.tree, tree, []);
  return tree;
}

function acknowledged(doc: Doc, project: Project, plan: Plan, reason: string): Tree {
  const files = driftOf(doc, project).files.map(({ file }) => file);
  log(plan, doc, project, `Acknowledged: ${reason.replace(/\.$/, '')}`, 'auto-safe');
  return withBaselines(doc, project, files, (data) => {
    for (const path of files) {
      const file = project.tree.read(path);
      push(data, 'acknowledged_drift', {
        document: path,
        acknowledged_date: project.settings.now.toISOString(),
        reason,
        hash_at_acknowledgment: file && 'text' in file ? `sha256:${sha256(file)}` : null,
      });
    }
  });
}

function handled(doc: Doc, project: Project, plan: Plan, options: MergeOptions): Tree {
  const drift = driftOf(doc, project);
  const tier = tierFor(drift, options);
  if (options.restore !== undefined) {
    const { tree, kept } = restored(doc, project, options.restore);
    plan.fixes.push({
      code: 'drift',
      issue: 'Asked for.',
      fix: `Restored version ${options.restore}; the replaced one is in ${kept}`,
      file: doc.path,
      line: 1,
      confidence: 'auto-safe',
      phase: 'drift',
    });
    return tree;
  }
  if (options.acknowledge !== undefined && drift.tier !== null)
    return acknowledged(doc, project, plan, options.acknowledge);
  if (options.parts && drift.tier !== null) {
    const { tree, did } = withParts(doc, project, options.parts);
    if (did.length > 0) log(plan, doc, project, `${did.join('; ')}. The drift stays open`);
    return tree;
  }
  return tier !== null && tier <= (options.upTo ?? 0)
    ? merged(doc, project, plan, tier, options)
    : project.tree;
}

/** The drift phase of a fix, from the top layer down, so that each document sees its source as the run leaves it. */
export function planDrift(
  start: Tree,
  plans: Plan[],
  options: MergeOptions,
  recordsBaselines: boolean,
): Tree {
  let tree = start;
  for (const plan of plans.toSorted(
    (one, other) => layerNumber(one.doc.type) - layerNumber(other.doc.type),
  )) {
    const project = new Project(tree, plan.settings);
    const doc = project.at(plan.path);
    if (!doc || (doc.refusals.length > 0 && options.restore === undefined)) continue;
    tree = handled(doc, project, plan, options);
    note(plan, project.tree, tree, []);
    if (recordsBaselines && tree === project.tree) tree = withBaselines(doc, project);
  }
  return tree;
}

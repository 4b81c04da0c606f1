import { setImmediate as breathe } from 'node:timers/promises';
import { FIX_TYPES, type AppliedFix, type FixOptions, type FixType } from '../../model/documents.js';
import { SpecloomError } from '../../model/errors.js';
import { findingsOf, type Found } from '../findings.js';
import { layerNumber } from '../layers.js';
import type { Doc } from '../read/document.js';
import { Project } from '../read/project.js';
import type { Tree } from '../read/tree.js';
import { RULES } from '../rules/registry.js';
import type { Change } from '../rules/rule.js';
import { resultOf } from '../scores/review.js';
import type { Settings } from '../settings.js';
import { applied } from './apply.js';
import { objectionTo } from './guards.js';

/** Far more than any real document takes; it ends two fixes that undo each other. */
const MOST_STEPS = 500;

export interface Choice {
  types: readonly FixType[];
  only: FixOptions['only'];
  safeOnly: boolean;
  keepPassing: boolean;
}

/** What is done to one document, in memory. */
export interface Plan {
  /** As it was found. */
  doc: Doc;
  settings: Settings;
  /** Where it lies now. */
  path: string;
  fixes: AppliedFix[];
  ids: [string, string][];
  /** Where the files that its fixes wrote lay at the start, if they existed. */
  touched: Set<string>;
  /** Why a fix was not made, by the finding's code and message. */
  refused: Map<string, string>;
}

export const planFor = (doc: Doc, settings: Settings): Plan => ({
  doc,
  settings,
  path: doc.path,
  fixes: [],
  ids: [],
  touched: new Set(),
  refused: new Map(),
});

export const nameOf = ({ code, message }: { code: string; message: string }) => `${code} ${message}`;

type Fixable = Found & { change: Change; phase: FixType };

const isOptionalScaffold = ({ finding, change }: Fixable) =>
  finding.severity !== 'error' && (change.edits ?? []).some(({ text }) => text.includes('[TODO'));

function fixable(
  doc: Doc,
  project: Project,
  plan: Plan,
  { types, only, safeOnly, keepPassing }: Choice,
): Fixable[] {
  const all = findingsOf(doc, project).flatMap((found) => {
    const { hit, general, finding } = found;
    const phase = hit.fix?.phase ?? general.fix?.[0] ?? 'content';
    const isWanted =
      types.includes(phase) &&
      (only?.(phase, finding.code) ?? true) &&
      (!safeOnly || finding.confidence === 'auto-safe');
    return hit.fix && isWanted && !plan.refused.has(nameOf(finding))
      ? [{ ...found, change: hit.fix, phase }]
      : [];
  });
  const isSpared =
    keepPassing &&
    all.some(isOptionalScaffold) &&
    resultOf(doc, project, findingsOf(doc, project)).status === 'PASS';
  return isSpared ? all.filter((one) => !isOptionalScaffold(one)) : all;
}

/** YAML that does not parse hides all else, so its repair comes right after the moves. A scaffold for a mere warning comes last. */
function rankOf(one: Fixable): number {
  const turn = one.change.reveals
    ? 0.5
    : isOptionalScaffold(one)
      ? FIX_TYPES.length
      : FIX_TYPES.indexOf(one.phase);
  return turn * RULES.length * 2 + RULES.indexOf(one.general);
}

/** The next rule's fixes, as far as they do not meet. Moves and front matter go one at a time, as each changes what the next must do. */
function nextBatch(all: Fixable[], doc: Doc): Fixable[] {
  const least = all.reduce((rank, one) => Math.min(rank, rankOf(one)), Infinity);
  const due = all.filter((one) => rankOf(one) === least);
  const isAlone = ({ change }: Fixable) =>
    change.moves ??
    change.edits?.some(({ path, from }) => path === doc.prose[0]?.path && from <= doc.prose[0].start);
  if (due.some(isAlone)) return due.slice(0, 1);
  const ends = new Map<string, number>();
  return due.filter(({ change: { edits = [] } }) => {
    if (edits.some(({ path, from }) => from <= (ends.get(path) ?? -1))) return false;
    for (const { path, to } of edits) ends.set(path, Math.max(to, ends.get(path) ?? 0));
    return true;
  });
}

/** The project after these fixes, or why they may not be made. */
export function tried(doc: Doc, project: Project, changes: Change[], byAgent = false): Project | string {
  try {
    const after = new Project(applied(doc, project, changes), project.settings);
    return objectionTo(doc, project, after, changes, byAgent) ?? after;
  } catch (error) {
    if (error instanceof SpecloomError) return error.message;
    throw error;
  }
}

export function note(plan: Plan, before: Tree, after: Tree, changes: Change[]): void {
  plan.path = new Map(changes.flatMap(({ moves = [] }) => moves)).get(plan.path) ?? plan.path;
  plan.ids.push(...changes.flatMap(({ ids = [] }) => ids));
  for (const [path, draft] of after.drafts)
    if (draft && draft !== before.drafts.get(path)) plan.touched.add(draft.origin ?? path);
}

/** Makes the first fixes of the batch that pass the guards. One that does not is set aside. */
function step(doc: Doc, project: Project, plan: Plan, batch: Fixable[]): Project {
  const changes = batch.map(({ change }) => change);
  const after = tried(doc, project, changes);
  if (typeof after === 'string') {
    if (batch.length > 1) return step(doc, project, plan, batch.slice(0, batch.length >> 1));
    for (const { finding } of batch) plan.refused.set(nameOf(finding), `The fix was not made: ${after}.`);
    return project;
  }
  note(plan, project.tree, after.tree, changes);
  for (const {
    finding: { code, message, file, line, confidence },
    change,
    general,
    phase,
  } of batch) {
    plan.fixes.push({
      code,
      issue: message,
      fix: change.does ?? general.fix?.[2] ?? '',
      file,
      line,
      confidence,
      phase,
    });
  }
  return after;
}

async function fixOne(tree: Tree, plan: Plan, choice: Choice): Promise<Tree> {
  let project = new Project(tree, plan.settings);
  for (let steps = 0; steps < MOST_STEPS; steps++) {
    const doc = project.at(plan.path);
    const batch = doc ? nextBatch(fixable(doc, project, plan, choice), doc) : [];
    if (!doc || batch.length === 0) break;
    project = step(doc, project, plan, batch);
    // Locks and heartbeats run on timers.
    await breathe();
  }
  return project.tree;
}

const MOST_PASSES = 5;

/** Goes on until no fix is left, since one document's fix can make another's possible. So a second run finds nothing to do. */
export async function planFixes(start: Tree, plans: Plan[], choice: Choice): Promise<Tree> {
  let tree = start;
  for (let pass = 0; pass < MOST_PASSES; pass++) {
    const before = tree;
    for (const plan of plans.toSorted(
      (one, other) => layerNumber(one.doc.type) - layerNumber(other.doc.type),
    )) {
      plan.refused.clear();
      tree = await fixOne(tree, plan, choice);
    }
    if (tree === before) break;
  }
  return tree;
}

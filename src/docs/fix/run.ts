import { setImmediate as breathe } from 'node:timers/promises';
import {
  countsOf,
  FIX_TYPES,
  isDrift,
  type DocumentFinding,
  type DocumentFix,
  type FixOptions,
  type FixResult,
} from '../../model/documents.js';
import { inputError } from '../../model/errors.js';
import { regeneratedContracts } from '../authoring/task-contracts.js';
import { driftOf } from '../drift/drift.js';
import { planDrift } from '../drift/merge.js';
import { byPlace, findingsOf, refusalOf } from '../findings.js';
import type { Doc } from '../read/document.js';
import { Project } from '../read/project.js';
import { reportsOf } from '../read/reports.js';
import type { Tree } from '../read/tree.js';
import { locationIn } from '../reports/blocks.js';
import { fixReport } from '../reports/fix.js';
import { kindOfReport, latestReview, nextReport, readReview, type Review } from '../reports/read.js';
import { reviewReport } from '../reports/review.js';
import { hubsOf } from '../rules/tasks.js';
import { resultOf } from '../scores/review.js';
import type { Selection } from '../select.js';
import { withNewFiles } from './apply.js';
import { backupFolder, backupWrites } from './backup.js';
import { diffOf } from './diff.js';
import { writesOf, type Write } from './journal.js';
import { nameOf, note, planFixes, planFor, tried, type Plan } from './plan.js';
import { pointedSettings, uncheckable } from './pointers.js';
import { typeCheck } from './type-check.js';

/** A fix that is worked out, and not yet written. */
export interface Prepared {
  result: FixResult;
  writes: Write[];
}

export type ReviewedPlan = Plan & { review: Review | undefined };

export function reviewedPlan(doc: Doc, project: Project, named?: string): ReviewedPlan {
  const path = named ?? (doc.refusals.length === 0 ? latestReview(doc, project) : undefined);
  const review = path === undefined ? undefined : readReview(path, doc, project);
  return { ...planFor(doc, pointedSettings(project.settings, doc, review)), review };
}

function fileChanges(tree: Tree, { touched }: Plan) {
  const own = [...tree.drafts].flatMap(([path, draft]) =>
    draft && touched.has(draft.origin ?? path) ? [{ path, ...draft }] : [],
  );
  return {
    created: own.filter(({ origin }) => origin === undefined).map(({ path }) => path),
    modified: own.filter(({ origin, content }) => origin !== undefined && content).map(({ path }) => path),
    moved: own.flatMap(({ origin, path }) =>
      origin === undefined || origin === path ? [] : [{ from: origin, to: path }],
    ),
  };
}

function reasonOf(finding: DocumentFinding, { refused }: Plan): string {
  const unasked =
    finding.confidence === 'manual-required' || isDrift(finding)
      ? ''
      : 'The options of this run left its fix out. ';
  return refused.get(nameOf(finding)) ?? unasked + finding.suggestion;
}

/** Adds the reports and backups to what the plans have made of the tree. */
export async function conclude(
  start: Project,
  fixed: Tree,
  plans: ReviewedPlan[],
  options: FixOptions,
  selection?: Selection,
): Promise<Prepared> {
  const { disk } = fixed;
  const [reports, pruned, folders] = [new Map<string, string>(), new Set<string>(), new Set<string>()];
  const findings = (selection?.refused ?? []).map(
    ([path, refusal]) => refusalOf(path, refusal, undefined, start).finding,
  );
  const fixes: { fix: DocumentFix; touched: Set<string> }[] = [];
  const projects = new Map(
    [start.settings, ...plans.map(({ settings }) => settings)].map((settings) => [
      settings,
      { old: new Project(start.tree, settings), now: new Project(fixed, settings) },
    ]),
  );
  for (const plan of plans) {
    await breathe();
    const { old, now } = projects.get(plan.settings) ?? { old: start, now: start };
    const doc = now.at(plan.path) ?? plan.doc;
    const [earlier, left] = [findingsOf(plan.doc, old), findingsOf(doc, now).map(({ finding }) => finding)];
    const before = resultOf(plan.doc, old, earlier);
    const { path, score, status, errors, warnings, info } = before;
    const fix: DocumentFix = {
      ...resultOf(doc, now, findingsOf(doc, now)),
      before: { path, score, status, errors, warnings, info },
      fixes: plan.fixes,
      manual: [
        ...left.map((one) => ({
          code: one.code,
          issue: one.message,
          location: locationIn(doc, one),
          reason: reasonOf(one, plan),
        })),
        ...uncheckable(doc, plan.review),
      ],
      ids: plan.ids.map(([from, to]) => ({ old: from, new: to })),
      ...fileChanges(fixed, plan),
      driftTier: driftOf(doc, now).tier,
      sourceReview: plan.review?.path ?? null,
      report: null,
      backup: null,
    };
    findings.push(...left);
    fixes.push({ fix, touched: plan.touched });
    const types = options.typeCheck ? await typeCheck(doc) : undefined;
    if (types) fix.typeCheck = types;
    if (plan.fixes.length === 0 || options.dryRun) continue;
    if (!plan.review) {
      const [reviewPath, text] = reviewReport(
        doc,
        now,
        before,
        earlier.map(({ finding }) => ({
          ...finding,
          file: fix.moved.find(({ from }) => from === finding.file)?.to ?? finding.file,
        })),
      );
      reports.set((fix.sourceReview = reviewPath), text);
    }
    fix.sourceReview = fix.moved.find(({ from }) => from === fix.sourceReview)?.to ?? fix.sourceReview;
    const older = options.pruneReports ? reportsOf(doc, now).filter((one) => kindOfReport(one) === 'F') : [];
    for (const one of older) {
      pruned.add(one);
      plan.touched.add(fixed.originOf(one) ?? one);
    }
    fix.backup = options.backup === false ? null : backupFolder(doc.id, start.settings.now, disk, folders);
    const { path: report, version } = nextReport(doc, now, 'F');
    // Two documents with one id in one folder would take the same name.
    if (reports.has(report)) continue;
    fix.report = report;
    reports.set(
      report,
      fixReport(doc, now, fix, {
        version,
        pruned: older,
        issuesInReview: plan.review?.rows.length ?? earlier.length,
      }),
    );
  }
  const writes = options.dryRun
    ? []
    : writesOf(withNewFiles(fixed, [...reports]).with(new Map([...pruned].map((path) => [path, null]))));
  const result = {
    root: disk.root,
    documents: fixes.map(({ fix }) => fix),
    findings: findings.sort(byPlace),
    skipped: [],
    ...countsOf(findings),
    dryRun: options.dryRun ?? false,
    diff: options.dryRun ? diffOf(fixed) : null,
  };
  return { result, writes: [...backupWrites(disk, writes, fixes), ...writes] };
}

function withContractsListed(tree: Tree, plan: Plan): Tree {
  const project = new Project(tree, plan.settings);
  const doc = project.at(plan.path);
  const change = doc && regeneratedContracts(doc, project, hubsOf(doc));
  const after = change && tried(doc, project, [{ ...change, reveals: true }]);
  if (typeof after !== 'object') return tree;
  note(plan, tree, after.tree, []);
  plan.fixes.push({
    code: 'REV-IC001',
    issue: 'Asked for.',
    fix: 'Lists the contracts that are needed anew',
    file: plan.path,
    line: 1,
    confidence: 'auto-assisted',
    phase: 'contracts',
  });
  return after.tree;
}

/** One pass of the fixes that code can make. It reads, and writes nothing. */
export async function prepareFix(
  project: Project,
  selection: Selection,
  options: FixOptions,
): Promise<Prepared> {
  const { reviewReport: named, safeOnly = false, keepPassing = false, types = FIX_TYPES } = options;
  if (named !== undefined && selection.entries.length > 1)
    throw inputError('--review-report goes with one document.');
  const plans = selection.entries.map((entry) => reviewedPlan(project.open(entry), project, named));
  const merge = options.merge ?? {};
  // A restored document is to be the archive's, to the byte.
  const fixed =
    merge.restore === undefined
      ? await planFixes(project.tree, plans, { types, only: options.only, safeOnly, keepPassing })
      : project.tree;
  const listed = options.regenerateContracts ? plans.reduce(withContractsListed, fixed) : fixed;
  return conclude(
    project,
    types.includes('drift') ? planDrift(listed, plans, merge, !options.dryRun) : listed,
    plans,
    options,
    selection,
  );
}

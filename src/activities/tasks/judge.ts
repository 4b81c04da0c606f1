import { differences } from '../../adapters/git/changes.js';
import { checkContracts } from '../../adapters/quality/contracts.js';
import { lintAmong } from '../../adapters/quality/lint.js';
import { measureTask, missingFiles, runLint } from '../../adapters/quality/measure.js';
import { isTestFile } from '../../code/symbols.js';
import { recordDrift } from '../../formats/tasks/fidelity.js';
import { writeKpi } from '../../formats/tasks/kpi.js';
import { writeReviewReport } from '../../formats/tasks/review-report.js';
import type { Answer, CriterionRating } from '../../model/answers.js';
import type { CheckResult } from '../../model/checks.js';
import { blocking, fault, type Finding } from '../../model/findings.js';
import { describeScore, kpiGate, verdictOf } from '../../model/kpi.js';
import type { Review } from '../../model/milestones.js';
import { oneLine } from '../../model/untrusted.js';
import { isAboutLostTests } from '../../model/warnings.js';
import { codeChange } from '../diffs.js';
import { outgrowthOf } from '../outgrowth.js';
import { beginningOf, changedFiles, loopAs, noteBeginning, taskAt, treeNow, type Desk } from './desk.js';
import { markStep } from './mark.js';
import { isQuick } from './quick.js';

/** What code can tell of a task whose checks pass. No box that is ticked counts here. */
export async function vetTask(
  desk: Desk,
  key: string,
  tree: string,
): Promise<{ findings: Finding[]; notes: string[]; tree: string; outgrown?: string }> {
  const { root, source, tasks, context } = desk;
  const [task, changed, red] = [taskAt(desk), await changedFiles(desk, tree), (await beginningOf(desk))?.red];
  const excess = isQuick(source) ? await outgrowthOf(desk, tree, context.baseCommit) : undefined;
  if (excess !== undefined) {
    const outgrown = `It is not small: ${excess}. The changes are left uncommitted.`;
    await markStep(desk, {
      key,
      task: task.id,
      state: { step: 'failed', error: outgrown },
      status: 'blocked',
    });
    return { findings: [], notes: [], tree, outgrown };
  }
  const [notes, missing, contracts, { warnings }] = await Promise.all([
    recordDrift(root, source.folder, task, changed),
    missingFiles(root, task, changed),
    checkContracts(root, task, tasks, 'provides', changed),
    codeChange(desk, red ?? context.baseCommit, tree, []),
  ]);
  const findings = [
    ...missing.map((file) =>
      fault(`missing-${file}`, 'The task plans this file, and it does not exist.', { file }),
    ),
    ...contracts.unsatisfied.map(({ expectation, reason }, at) =>
      fault(`provides-${at + 1}`, oneLine(`The task must provide ${expectation}: ${reason}`, 400)),
    ),
    // A person may confirm that a task was meant to remove tests, but not those of its own red step.
    ...warnings
      .filter(isAboutLostTests)
      .map((warning, at) => fault(`tests-${at + 1}`, warning, { by: red ? 'code' : 'reviewer' })),
  ].slice(0, 30);
  const isDone = findings.length === 0 && task.status !== 'reviewed';
  await markStep(desk, {
    key,
    task: task.id,
    state: { step: 'review' },
    status: isDone ? 'implemented' : undefined,
  });
  const now = await treeNow(desk);
  const isSame = !(await differences(desk.git, tree, now)).some(({ path }) => desk.isCode(path));
  return { findings, notes: notes.slice(0, 10), tree: isSame ? now : tree };
}

export interface Verdict {
  key: string;
  review: Review;
  criteria: CriterionRating[];
  patterns?: Answer['patterns'];
  checks: CheckResult[];
  tree: string;
  /** The findings that a person has overruled. */
  accepted: string[];
}

/** Writes the review's report, measures a task that has passed it, and ticks the boxes that the review found met. */
export async function judgeTask(
  desk: Desk,
  { key, review, criteria: ratings, patterns, checks, tree, accepted }: Verdict,
) {
  const { root, source, tasks, settings } = desk;
  const { config } = settings;
  const [task, changed] = [taskAt(desk), await changedFiles(desk, tree)];
  const { summary, reviewer, findings: found } = review;
  await writeReviewReport(root, source, task, {
    specFile: await source.spec(),
    ratings,
    findings: found.open,
    summary,
    reviewer,
  });
  if (blocking(found.open).length > 0) return { findings: [], notes: [], kpi: null };
  const kpi =
    config.kpi.gate === 'off'
      ? undefined
      : await measureTask(root, {
          ...{ task, tasks, ratings, config, patterns: patterns ?? null },
          changed: changed.length > 0 ? changed : null,
          lint: lintAmong(checks) ?? (await runLint(root, config, task.lang, desk.env, desk.signal)),
        });
  if (kpi) await writeKpi(root, source, task, { ...kpi, reviewed_by: reviewer });
  const gate = kpi && kpiGate(kpi);
  const findings = gate?.holds && !accepted.some((id) => id.startsWith('kpi')) ? gate.findings : [];
  if (findings.length === 0) {
    const ticks = Object.fromEntries(ratings.map(({ id, met }) => [id, met]));
    const files = { code: changed.filter((path) => !isTestFile(path)), tests: changed.filter(isTestFile) };
    await source.update(
      task.id,
      { status: 'reviewed', ticks, files },
      loopAs(desk, key, `Reviewed by ${reviewer}`),
    );
    await noteBeginning(desk, task.id, (earlier) => earlier && { ...earlier, reviewed: tree });
  }
  return {
    findings,
    notes: gate ? [`${task.id}: ${gate.note}`] : [],
    kpi: kpi ? `${task.id}: ${describeScore(kpi)}, ${verdictOf(kpi)}` : null,
  };
}

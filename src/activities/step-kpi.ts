import { lintAmong } from '../adapters/quality/lint.js';
import { measureTask } from '../adapters/quality/measure.js';
import { analyse } from '../code/symbols.js';
import { criteriaOf, idsIn, stepsOf, type PlanStep } from '../formats/work/contents.js';
import { readDocuments, type WorkDocuments } from '../formats/work/layout.js';
import type { CheckResult } from '../model/checks.js';
import { blocked } from '../model/errors.js';
import { kpiGate, type Kpi } from '../model/kpi.js';
import type { Judged } from '../model/milestones.js';
import { changedCode } from './diffs.js';
import { checkedStatus, recordOf, type Workspace } from './workspace.js';

/** Long enough for the agent to have been started. */
const WARM_UP_MS = 500;

/** Loads the step's grammars while its agent works, so that its commit does not wait for them. */
export function warmUp({ settings }: Workspace, { files }: PlanStep): void {
  if (settings.config.kpi.gate === 'off') return;
  setTimeout(() => void Promise.allSettled(files.map((path) => analyse(path, ''))), WARM_UP_MS).unref();
}

/** From the checks and the review that the step has just had: nothing is run again. */
export function measureStep(
  { context, settings }: Workspace,
  documents: WorkDocuments,
  step: PlanStep,
  { changed, checks, ratings = [], patterns }: Judged & { changed: string[]; checks: CheckResult[] },
): Promise<Kpi> {
  const criteria = criteriaOf(documents, step);
  const text = [step, ...criteria].map((one) => one.text).join('\n');
  // A plan's list of files may also name symbols.
  const modify = step.files.filter((name) => /^[^()]*[./]|\//.test(name) || changed.includes(name));
  return measureTask(context.worktree, {
    task: {
      id: step.id,
      planned: { create: [], modify },
      provides: [],
      expects: [],
      dependencies: step.dependencies,
      // A plan has no boxes to tick, so a criterion that was not rated is unmeasured.
      criteria: criteria
        .filter(({ id }) => ratings.some((rating) => rating.id === id))
        .map(({ id, title }) => ({ id, text: title, ticked: false })),
      requirements: [...idsIn(text, 'FR'), ...idsIn(text, 'NFR')],
    },
    tasks: [],
    changed,
    ratings,
    patterns: patterns ?? null,
    lint: lintAmong(checks) ?? { unmeasured: 'no linter' },
    config: settings.config,
  });
}

/** What the KPI gate makes of a step's uncommitted code. */
export async function judgeStep(
  workspace: Workspace,
  id: string,
  { tree, ...evidence }: Judged & { tree: string; checks: CheckResult[] },
): Promise<ReturnType<typeof kpiGate>> {
  const { context } = workspace;
  const [record, documents, { head }] = await Promise.all([
    recordOf(workspace),
    readDocuments(context.worktree, context.id),
    checkedStatus(workspace),
  ]);
  const step = stepsOf(documents, record).find((one) => one.id === id);
  if (!step) throw blocked(`${documents.plan.path} no longer has a step ${id}. Put it back.`);
  const changed = await changedCode(workspace, head, tree);
  return kpiGate(await measureStep(workspace, documents, step, { ...evidence, changed }));
}

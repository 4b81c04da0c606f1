import { resultOf, severityOf, type Trial } from '../../model/feature-acceptance.js';
import { acceptInput, commandOn, type Feature } from '../../model/feature.js';
import type { FlowStatus } from '../../model/flow.js';
import { oneLine } from '../../model/untrusted.js';
import { keepAsking } from '../asking.js';
import type { FlowRun } from '../flow/run.js';
import { onFeature, openFeature } from './lifetime.js';
import { approval, type Asking } from './questions.js';

const MOST_DIAGNOSES = 3;

export interface AcceptOptions extends Asking {
  /** User acceptance, whatever the feature's size. */
  user?: boolean | undefined;
}

/** Only a person can pass one of these, so with nobody there it is skipped. */
async function tryOut(
  run: FlowRun,
  { yes }: Asking,
  reason: string,
): Promise<Pick<Trial, 'result' | 'words'>> {
  if (yes) {
    run.board.say(`${reason} Skipped: --yes cannot try it.`);
    return { result: 'skip' };
  }
  const details = ['1. pass', '2. skip', 'Anything else is recorded as an issue, in your words.'];
  const reply = await run.wait({
    kind: 'question',
    reason,
    details,
    commands: ['specloom answer "<pass, skip, or what is wrong>"'],
  });
  const words = reply?.name === 'answer' ? reply.message.text : 'skip';
  const result = resultOf(words);
  return result === 'issue' ? { result, words } : { result };
}

/** Gives the id of the approved fix task, unless the person takes the issue over. */
async function fixTaskFor(
  run: FlowRun,
  repo: string,
  feature: Feature,
  trial: Trial,
): Promise<string | undefined> {
  const issue = oneLine(trial.words ?? '', 100);
  const tried: string[] = [];
  for (let failures = 1; ; failures++) {
    const { proposal, cause, task } = await keepAsking(run, {
      doing: `Diagnose "${issue}"`,
      label: 'diagnose',
      start: ({ diagnoseIssue }, attempt) =>
        diagnoseIssue(repo, attempt, feature, trial, tried.slice(-6).join('\n')),
    });
    const ruling =
      task && (await approval(run, {}, `Add this fix task for "${issue}"?`, [`Cause: ${cause}`, ...task]));
    if (ruling?.approved)
      return run.attempt('Add the fix task', ({ ensureFixTask }) =>
        ensureFixTask(repo, feature, proposal, trial),
      );
    tried.push(`This diagnosis failed: ${cause} ${ruling?.why ?? ''}`.trim());
    if (failures % MOST_DIAGNOSES > 0) continue;
    const reply = await run.wait({
      kind: 'blocked',
      reason: `${MOST_DIAGNOSES} diagnoses of "${issue}" failed. Give a lead, or resume to leave it open with no fix task.`,
      details: tried.slice(-MOST_DIAGNOSES),
      commands: ['specloom answer "<a lead>"', 'specloom resume'],
    });
    if (reply?.name !== 'answer') return undefined;
    tried.push(reply.message.text);
  }
}

/** The final check, and user acceptance where it is due. Anything but Ready makes the flow exit 1. */
async function acceptFeature(
  run: FlowRun,
  repo: string,
  given: string,
  options: AcceptOptions,
): Promise<void> {
  const { feature, size } = await openFeature(repo, given, { criteria: true });
  const { proposal, tryouts } = await keepAsking(run, {
    doing: 'Check every criterion and edge case',
    label: 'accept',
    start: ({ judgeFeature }, attempt) => judgeFeature(repo, attempt, feature, options.user === true),
  });
  const due = options.user === true || size === 'complex' ? tryouts : [];
  const trials: Trial[] = [];
  const save = () => {
    const [key, stage] = [run.nextKey('report'), { proposal, trials, untried: due.length - trials.length }];
    return run.attempt('Write the report', ({ ensureAcceptance }) =>
      ensureAcceptance(repo, feature, key, stage),
    );
  };
  let result = await save();
  for (const [at, tryout] of due.entries()) {
    trials.push({
      ...tryout,
      ...(await tryOut(run, options, `Check ${at + 1} of ${due.length}: ${tryout.check}`)),
    });
    result = await save();
  }
  const issues = trials.filter((trial) => trial.result === 'issue');
  for (const issue of issues) {
    issue.fixTask = await fixTaskFor(run, repo, feature, issue);
    result = await save();
  }
  const fixTasks = issues.flatMap(({ fixTask }) => fixTask ?? []);
  run.board.note({
    ...result,
    issues: issues.map(({ words = '' }) => `${severityOf(words)}: ${oneLine(words, 100)}`),
    skipped: due.length > 0 ? trials.filter((trial) => trial.result === 'skip').length : null,
    fixTasks,
  });
  const hasWork = fixTasks.length + result.unfinished.length > 0;
  if (result.verdict !== 'Ready')
    run.board.update({ passed: false, next: commandOn(hasWork ? 'loop' : 'feature accept', feature) });
}

export const featureAccept = (raw: unknown): Promise<FlowStatus> =>
  onFeature(raw, 'accept', acceptInput, (run, input) => acceptFeature(run, input.repo, input.feature, input));

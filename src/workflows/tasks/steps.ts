import { ApplicationFailure, workflowInfo } from '@temporalio/workflow';
import type { Chosen } from '../../activities/tasks/choose.js';
import { checkFindings } from '../../model/checks.js';
import { blocking, describeFinding, fault, type Finding } from '../../model/findings.js';
import type { Job } from '../../model/jobs.js';
import type { FinishedTask } from '../../model/milestones.js';
import { shellWord } from '../../model/untrusted.js';
import { askAgent } from '../agent.js';
import { check } from '../checks.js';
import { askForRuling, reviewFix, sayFindings } from '../review-fix.js';
import { Examiner, runTask, type Course } from '../task-loop.js';
import { passGates } from './gates.js';
import type { TaskRun } from './run.js';

/** Tests first: they count once specloom has seen them fail. */
async function red(run: TaskRun, id: string): Promise<void> {
  const write = (job: Partial<Job> = {}) =>
    askAgent(run, `Write failing tests for ${id}`, { name: 'red', task: id, ...job });
  let { summary } = (await write()).answer;
  await reviewFix({
    rounds: run.rules.limits.fix_rounds,
    async review() {
      const checked = await check(run, `Run the tests of ${id}`, true);
      const key = run.nextKey('red');
      return run.attempt('Look at the tests', ({ ensureRed }) => ensureRed(run.ref, key, checked, summary));
    },
    async fix(findings, told) {
      sayFindings(run, findings);
      const { changed, answer } = await write({ findings, told });
      ({ summary } = answer);
      return changed;
    },
    stuck: (open, why) => askForRuling(run, `The red step of ${id}`, open, why),
  });
  run.board.say(`${id} is red`);
}

/** Gives the agent's summary, or `undefined` if a person said to go on without. */
async function cleanUp(run: TaskRun, id: string, reviewed: string): Promise<string | undefined> {
  await run.mark({ step: 'cleanup' });
  for (let told: Job['told']; ;) {
    const { answer, changed } = await askAgent(run, `Clean up ${id}`, { name: 'cleanup', task: id, told });
    const failures = changed
      ? checkFindings((await check(run, `Check ${id} again`)).checks, run.knownFailures)
      : [];
    if (failures.length === 0) return answer.summary;
    const key = run.nextKey('undo');
    await run.attempt('Undo the cleanup', ({ undoCleanup }) => undoCleanup(run.ref, key, reviewed));
    const open = failures.map(({ id: check, message, log }) =>
      fault(check, message, { log, by: 'reviewer' }),
    );
    const ruling = await askForRuling(run, `The cleanup of ${id}`, open, 'it broke a check, and was undone');
    if (ruling.overruled) return undefined;
    ({ told } = ruling);
  }
}

function courseOf(run: TaskRun, { id, title, status }: Chosen): Course {
  const { board, ref, input } = run;
  const seen: { tree: string; isClean?: true; hasIdeas?: true; cleanup?: string | undefined } = { tree: '' };
  const said = <Result extends { notes: string[] }>(result: Result) => {
    for (const note of result.notes) board.say(note);
    return result;
  };
  async function keepIdeas({ ideas = [] }: FinishedTask): Promise<void> {
    if (ideas.length === 0 || seen.hasIdeas) return;
    seen.hasIdeas = true;
    const file = await run.attempt('Keep the ideas', ({ ensureIdeas }) => ensureIdeas(ref, ideas));
    for (const idea of ideas) board.say(`Left for later, in ${file}: ${idea}`);
    board.note({ deferredIdeas: file });
  }
  async function conclude(task: FinishedTask): Promise<Finding[]> {
    if (!input.fast) {
      if (!seen.isClean) seen.cleanup = await cleanUp(run, id, seen.tree);
      seen.isClean = true;
      await run.mark({ step: 'sync' });
      said(await run.attempt('Sync the context', ({ syncTask }) => syncTask(ref)));
    }
    await run.mark({ step: 'update_done' });
    const request = {
      key: run.nextKey(`commit-${id}`).replace(/.*\//, ''),
      run: workflowInfo().runId.slice(-8),
    };
    const refusals = await run.attempt(`Commit ${id}`, ({ commitTask }) =>
      commitTask(ref, request, task, seen.cleanup),
    );
    if (refusals.length === 0)
      board.say(input.commit ? `Committed ${id}` : `${id} is completed, and not committed`);
    return refusals;
  }
  const isImplemented = status === 'implemented' || status === 'reviewed' || input.only === 'review';
  return {
    id,
    name: id,
    implementing: isImplemented ? undefined : `Implement ${id}: ${title}`,
    reviews: input.only === 'implement' ? 'never' : 'always',
    async vet({ tree }) {
      seen.tree = tree;
      const key = run.nextKey('vet');
      const { outgrown, ...vetted } = said(
        await run.attempt(`Look at what ${id} changed`, ({ vetTask }) => vetTask(ref, key, tree)),
      );
      if (outgrown !== undefined) throw ApplicationFailure.nonRetryable(outgrown, 'outgrown');
      run.state = { ...run.state, step: 'review' };
      board.note({ step: 'review' });
      return vetted;
    },
    async judge(reviewer, { checks, tree }, accepted) {
      const { criteria = [], patterns } = reviewer.last?.answer ?? {};
      const verdict = {
        key: run.nextKey('judge'),
        review: reviewer.report('code'),
        criteria,
        patterns,
        checks,
        tree,
        accepted,
      };
      const { findings, kpi } = said(
        await run.attempt(`Measure ${id}`, ({ judgeTask }) => judgeTask(ref, verdict)),
      );
      board.note({ kpi });
      return findings;
    },
    fixing(open) {
      const counter = open.every(({ id: one }) => one.startsWith('kpi'))
        ? 'quality_iteration'
        : 'retry_count';
      return run.mark({ step: 'fix', [counter]: run.state[counter] + 1 }, 'in_progress');
    },
    async finish(task) {
      await keepIdeas(task);
      return input.only === 'implement' ? [] : conclude(task);
    },
  };
}

/** Takes a task on from where its status says that it stands. */
export async function takeTask(run: TaskRun, task: Chosen): Promise<void> {
  const { board, input } = run;
  const { id, status } = task;
  run.task = task;
  if (status === 'pending' || status === 'in_progress') await passGates(run, id);
  const { isRed, isReviewed } = await run.attempt(`Begin ${id}`, ({ beginTask }) => beginTask(run.ref, id));
  const wantsRed = input.only === 'red' || (input.red === true && status === 'pending' && !isRed);
  if (wantsRed) await red(run, id);
  const next = (command: string) =>
    board.update({ next: `specloom task ${command} ${id} --spec ${shellWord(run.memory.opened.source)}` });
  if (input.only === 'red') return run.mark({}).then(() => next('run'));
  const course = courseOf(run, task);
  await run.mark(
    { step: course.implementing ? 'implementation' : 'review' },
    course.implementing ? 'in_progress' : undefined,
  );
  if (input.only !== 'review') {
    // A review counts only for the code that it saw.
    await runTask(run, isReviewed ? { ...course, reviews: 'never' } : course);
    if (input.only === 'implement') next('review');
    return;
  }
  const open = blocking((await new Examiner(run, course).examine()).findings);
  await run.mark({ step: open.length > 0 ? 'fix' : 'cleanup' }, open.length > 0 ? 'in_progress' : undefined);
  board.note({ review: open.length > 0 ? 'FAILED' : 'PASSED', findings: open.map(describeFinding) });
  board.update({ passed: open.length === 0 });
  next(open.length > 0 ? 'run' : 'cleanup');
}

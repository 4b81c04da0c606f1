import type { ChecksRun } from '../../activities/commands.js';
import { blocking, type Finding } from '../../model/findings.js';
import type { Judged } from '../../model/milestones.js';
import { isSmall } from '../../model/sizing.js';
import { nextTask, type Task } from '../../model/task.js';
import type { WorkRun } from '../run.js';
import { runTask, type Course } from '../task-loop.js';
import { requireFit } from './size.js';

async function kpiFindings(run: WorkRun, id: string, checked: ChecksRun, judged: Judged): Promise<Finding[]> {
  const { tree, checks, dirty } = checked;
  if (!run.rules.gatesOnKpi || !dirty) return [];
  const { note, findings } = await run.attempt(`Measure step ${id}`, ({ judgeStep }) =>
    judgeStep(run.ref, id, { ...judged, tree, checks }),
  );
  run.board.say(note);
  return findings;
}

function courseOf(run: WorkRun, { id, title }: Task): Course {
  const name = `step ${id}`;
  let judged: Judged = {};
  const course: Course = {
    id,
    name,
    implementing: `Implement ${name} of ${run.progress.tasks.length}: ${title}`,
    reviews: 'changes',
    async judge(reviewer, checked) {
      judged = { ratings: reviewer.last?.answer.criteria, patterns: reviewer.last?.answer.patterns };
      return blocking(reviewer.open).length > 0 ? [] : kpiFindings(run, id, checked, judged);
    },
    finish: (task) => run.tryCommit(name, { kind: 'step', task, judged }),
  };
  if (!isSmall(run.progress)) return course;
  // Its one review is its verification.
  return {
    ...course,
    reviews: 'never',
    fixing: () => requireFit(run),
    async vet(checked) {
      await requireFit(run);
      return kpiFindings(run, id, checked, judged);
    },
  };
}

/** One step: the given one, or the first that is ready. */
export async function implement(run: WorkRun, step?: number): Promise<void> {
  const { tasks } = run.progress;
  const task = step === undefined ? nextTask(tasks) : tasks.find(({ id }) => id === String(step));
  if (task) return runTask(run, courseOf(run, task));
  await run.wait({
    kind: 'error',
    reason: 'No step of the plan is ready.',
    commands: ['specloom plan update "<what to change>"'],
  });
}

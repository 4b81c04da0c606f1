import type { ChecksRun } from '../activities/commands.js';
import { checkFindings } from '../model/checks.js';
import { blocking, fault, NO_CHANGE, type Finding } from '../model/findings.js';
import type { Job } from '../model/jobs.js';
import type { FinishedTask } from '../model/milestones.js';
import { askAgent, type Builder } from './agent.js';
import { check } from './checks.js';
import { askForRuling, reviewFix, sayFindings } from './review-fix.js';
import { Reviewer } from './reviewer.js';

/** What is particular to one task, and to the place that it comes from. */
export interface Course {
  id: string;
  /** Such as `step 2` or `TASK-002`. */
  name: string;
  /** `undefined` for a task that is implemented already. */
  implementing: string | undefined;
  /** `changes` leaves out the review of a task that changed nothing. */
  reviews: 'always' | 'changes' | 'never';
  /** What code has against it, beside the checks. It gives a `tree` if its own bookkeeping has made a new one. */
  vet?(checked: ChecksRun): Promise<Finding[] | { findings: Finding[]; tree: string }>;
  /** Hears of each review, and may object to what that has passed. */
  judge?(reviewer: Reviewer, checked: ChecksRun, accepted: string[]): Promise<Finding[]>;
  fixing?(open: Finding[]): Promise<void>;
  /** Commits it, or says what a hook has against that. */
  finish(task: FinishedTask): Promise<Finding[]>;
}

export async function fixCode(run: Builder, job: Omit<Job, 'name'>, name = 'the code'): Promise<boolean> {
  sayFindings(run, job.findings ?? []);
  return (await askAgent(run, `Fix ${name}`, { name: 'fix-code', ...job })).changed;
}

/** Checks and reviews a task, round after round. */
export class Examiner {
  readonly reviewer: Reviewer;
  /** The ids of the findings that a person has overruled. */
  readonly accepted: string[] = [];

  constructor(
    private readonly run: Builder,
    private readonly course: Course,
  ) {
    this.reviewer = new Reviewer(run, `Review ${course.name}`, { name: 'review-step', task: course.id });
  }

  async examine(): Promise<ChecksRun & { findings: Finding[] }> {
    const { run, course, reviewer, accepted } = this;
    const open = (findings: Finding[] = []) => findings.filter(({ id }) => !accepted.includes(id));
    const needsChange = course.implementing !== undefined && !accepted.includes(NO_CHANGE);
    const checked = await check(run, `Check ${course.name}`, needsChange);
    const { checks, dirty, digest } = checked;
    if (needsChange && !dirty)
      return { ...checked, findings: [fault(NO_CHANGE, 'The step is not done: no file was changed.')] };
    const failures = checkFindings(checks, run.knownFailures);
    const vetted = failures.length === 0 && course.vet ? await course.vet(checked) : [];
    const { findings: faults, tree } = Array.isArray(vetted) ? { ...checked, findings: vetted } : vetted;
    failures.push(...open(faults));
    if (failures.length > 0 || course.reviews === 'never') return { ...checked, findings: failures };
    const earlier = reviewer.last;
    const findings = dirty || course.reviews === 'always' ? await reviewer.review(digest, checks) : [];
    // Files that were edited during a pause have not been checked.
    if (reviewer.last !== earlier && reviewer.last?.tree !== tree) return this.examine();
    const more = course.judge && (await course.judge(reviewer, checked, accepted));
    return { ...checked, findings: [...findings, ...open(more)] };
  }
}

/** One task: implement, check, review and fix, then exactly one commit. The agent's "done" counts for nothing. */
export async function runTask(run: Builder, course: Course): Promise<void> {
  const { id, name, implementing } = course;
  const startedAt = new Date().toISOString();
  const {
    summary = '',
    handover,
    ideas,
  } = implementing === undefined
    ? {}
    : (await askAgent(run, implementing, { name: 'implement', task: id })).answer;
  const examiner = new Examiner(run, course);
  const mended = new Map<string, Finding>();
  await reviewFix({
    rounds: run.rules.limits.fix_rounds,
    async review() {
      const { findings, checks } = await examiner.examine();
      if (blocking(findings).length > 0) return findings;
      return course.finish({
        id,
        startedAt,
        summary,
        handover,
        ideas,
        checks,
        mended: [...mended.values()],
        advice: findings,
      });
    },
    async fix(findings, told) {
      for (const finding of findings) mended.set(finding.id, finding);
      if (course.fixing) await course.fixing(findings);
      return fixCode(run, { task: id, findings, told }, name);
    },
    async stuck(open, why) {
      const ruling = await askForRuling(run, name.replace(/^step/, 'Step'), open, why);
      for (const finding of ruling.overruled ? open : []) {
        mended.delete(finding.id);
        examiner.accepted.push(finding.id);
      }
      // A person may have edited the task itself.
      if (run.ref.flow && !ruling.overruled) examiner.reviewer.forget();
      await examiner.reviewer.follow(ruling);
      return ruling;
    },
  });
}

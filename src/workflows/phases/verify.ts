import type { ChecksRun } from '../../activities/commands.js';
import { checkFindings, failed } from '../../model/checks.js';
import { blocking, type Finding } from '../../model/findings.js';
import type { Request } from '../../model/requests.js';
import { check } from '../checks.js';
import { askForRuling, reviewFix } from '../review-fix.js';
import { Reviewer } from '../reviewer.js';
import type { WorkRun } from '../run.js';
import { fixCode } from '../task-loop.js';
import { restack } from './restack.js';
import { requireFit } from './size.js';

const MAX_REWRITES = 2;

/** Runs the checks, and commits the code that is not committed yet once it passes them. */
async function checkAndCommit(
  run: WorkRun,
  reason: string,
  forEvidence = false,
): Promise<ChecksRun & { faults: Finding[] }> {
  for (let rewrites = 0; ; rewrites++) {
    const checked = await check(run, 'Check the whole work', false, forEvidence);
    await requireFit(run);
    const failures = checkFindings(checked.checks, run.ledger.knownFailures);
    if (failures.length > 0 || !checked.dirty) return { ...checked, faults: failures };
    const faults = await run.tryCommit('repair', { kind: 'repair', reason });
    // A hook may have rewritten what was checked.
    if (faults.length > 0 || run.progress.digests.code === checked.digest || rewrites === MAX_REWRITES)
      return { ...checked, faults };
  }
}

/** Checking nothing is not a pass, and neither is a check that still fails. */
function doubtOf({ checks }: ChecksRun): string | undefined {
  if (checks.every(({ result }) => result === 'skipped'))
    return 'No check is configured or detected, so nothing was run.';
  const names = failed(checks).map(({ name }) => name);
  return names.length > 0
    ? `The ${names.join(' and ')} check fails, as it did before the work began.`
    : undefined;
}

async function acceptsDoubt(run: WorkRun, doubt: string): Promise<boolean> {
  const reason = `${doubt} Approve to accept the work like this, or set verify.test and resume.`;
  const reply = await run.wait({
    kind: 'unverified',
    reason,
    commands: ['specloom approve', 'specloom resume --reload-config'],
  });
  if (reply?.name === 'approve') run.override(doubt);
  return reply?.name === 'approve';
}

export async function verify(run: WorkRun): Promise<void> {
  const reviewer = new Reviewer(run, 'Verify against the criteria', { name: 'verify' });
  let checked: ChecksRun | undefined;
  const record = async (passed: boolean) => {
    const { summary = '', criteria = [] } = reviewer.last?.answer ?? {};
    if (!checked) return;
    const { checks, tree, evidence } = checked;
    await run.commit('verify', {
      kind: 'verify',
      verification: { passed, summary, criteria, checks, tree, evidence: evidence?.key },
    });
    run.board.say(`Verification: ${passed ? 'PASS' : 'FAIL'}`);
  };
  await reviewFix({
    rounds: run.rules.limits.fix_rounds,
    async review() {
      for (;;) {
        const outcome = await checkAndCommit(
          run,
          checked ? 'address the findings of verification' : 'take in changes made before verification',
          true,
        );
        checked = outcome;
        const faults = outcome.faults.length > 0 ? outcome.faults : (outcome.evidence?.gaps ?? []);
        if (faults.length === 0) run.turns.nearEnd();
        const findings = faults.length > 0 ? faults : await reviewer.review(outcome.digest, outcome.checks);
        const doubt = blocking(findings).length === 0 && doubtOf(outcome);
        if (!doubt || (await acceptsDoubt(run, doubt))) return findings;
      }
    },
    fix: (findings, told) => fixCode(run, { findings, told }),
    async stuck(open, why) {
      await record(false);
      const ruling = await askForRuling(run, 'Verification', open, why);
      await reviewer.follow(ruling);
      return ruling;
    },
  });
  run.turns.finish();
  await record(true);
  if (run.progress.verified) return;
  const reason =
    'The files changed while they were verified. If a git hook did that, it has to stop; resume verifies again.';
  await run.wait({ kind: 'error', reason, commands: ['specloom resume'] });
}

/** Commits a change to finished code once it passes the checks. The result has to be verified again. */
function commitRework(run: WorkRun, reason: string): Promise<void> {
  return reviewFix({
    rounds: run.rules.limits.fix_rounds,
    review: async () => (await checkAndCommit(run, reason)).faults,
    fix: (findings, guidance) => fixCode(run, { findings, told: guidance }),
    stuck: (open, why) => askForRuling(run, 'The rework', open, why),
  });
}

export async function rework(run: WorkRun, instruction: string): Promise<void> {
  const told = { question: 'Why was the code rejected?', answer: instruction };
  if (!(await fixCode(run, { instruction, told }))) run.board.say('The agent changed nothing.');
  await commitRework(run, 'address the feedback at the gate');
}

/** One round on an open pull request, for its failed CI and its maintainers' change requests. */
export async function mend(run: WorkRun, request: Extract<Request, { action: 'mend' }>): Promise<void> {
  await restack(run, 'sync');
  const findings = await run.attempt('Read the objections', ({ gatherObjections }) =>
    gatherObjections(run.ref, run.nextKey('objections'), request),
  );
  const changed = findings.length > 0 && (await fixCode(run, { findings, cause: 'pull-request' }));
  if (changed)
    await commitRework(run, request.reviews?.length ? 'address the review' : 'address the failure in CI');
  if (run.isComplete)
    run.board.update({ reply: { text: 'The round changed nothing.', outcome: 'findings' } });
}

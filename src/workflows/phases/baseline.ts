import { failed } from '../../model/checks.js';
import { check } from '../checks.js';
import type { WorkRun } from '../run.js';

/** Finds the failures that are there before any change, while no money has been spent. */
export async function checkBaseline(run: WorkRun): Promise<void> {
  for (;;) {
    const { checks } = await check(run, 'Check the base');
    const failures = failed(checks);
    if (checks.every(({ result }) => result === 'skipped')) {
      run.board.say('The project has no check (verify.test), so a person will have to accept the result.');
    }
    if (failures.length === 0) return;
    const names = failures.map(({ name }) => name);
    const reply = await run.wait({
      kind: 'baseline',
      reason: `The ${names.join(' and ')} check fails before any change. Commit a mend to the base, push it if there is a remote, and resume; or approve to go on with it failing.`,
      details: failures.map(({ name, detail, log }) => `${name} (${detail}): see ${log ?? ''}`),
      commands: ['specloom resume', 'specloom approve'],
    });
    if (reply?.name === 'approve') {
      run.ledger = { ...run.ledger, knownFailures: names };
      run.override(`The ${names.join(' and ')} check failed before the work began.`);
      return;
    }
    const baseCommit = await run.attempt('Catch up with the base', ({ catchUpWithBase }) =>
      catchUpWithBase(run.ref),
    );
    run.board.update({ baseCommit });
  }
}

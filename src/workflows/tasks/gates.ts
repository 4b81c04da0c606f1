import { failed } from '../../model/checks.js';
import { RESUME } from '../asking.js';
import { check } from '../checks.js';
import type { TaskRun } from './run.js';

/** Says whether a person said to go on in spite of it. `--yes` is no such word: these are faults, not approvals. */
async function goesOn(run: TaskRun, reason: string, details: string[]): Promise<boolean> {
  const reply = await run.wait({
    kind: 'baseline',
    reason: `${reason} Mend that and resume, or approve to go on in spite of it.`,
    details,
    commands: [...RESUME, 'specloom approve', 'specloom stop'],
  });
  if (reply?.name === 'approve') run.override(`${reason} ${details.join(' ')}`);
  return reply?.name === 'approve';
}

/** Finds what stands in a task's way while no money has been spent on it. */
export async function passGates(run: TaskRun, id: string): Promise<void> {
  const { board, memory } = run;
  for (;;) {
    const { faults, doubts, notes, isBegun } = await run.attempt(`Look at ${id}`, ({ inspectTask }) =>
      inspectTask(run.ref, id),
    );
    if (faults.length > 0) {
      await run.wait({
        kind: 'blocked',
        reason: `${id} cannot be done as it is written.`,
        details: faults,
        commands: [...RESUME, 'specloom stop'],
      });
      continue;
    }
    if (doubts.length > 0 && !(await goesOn(run, `${id} is not ready to begin.`, doubts))) continue;
    for (const note of notes) board.say(note);
    if (isBegun || memory.isChecked) return;
    const { checks } = await check(run, 'Check the base');
    const failures = failed(checks);
    const names = failures.map(({ name }) => name);
    const details = failures.map(({ name, detail, log }) => `${name} (${detail}): see ${log ?? ''}`);
    if (
      names.length > 0 &&
      !(await goesOn(run, `The ${names.join(' and ')} check fails before any change.`, details))
    )
      continue;
    if (checks.some(({ name, result }) => name === 'test' && result === 'skipped'))
      board.say('The project has no test command (verify.test), so tests are unmeasured.');
    Object.assign(memory, { isChecked: true, knownFailures: names });
    return;
  }
}

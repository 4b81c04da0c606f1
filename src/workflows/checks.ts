import type { ChecksRun } from '../activities/commands.js';
import { describeChecks } from '../model/checks.js';
import type { Builder } from './agent.js';

export async function check(
  run: Builder,
  doing: string,
  needsChange = false,
  forEvidence = false,
): Promise<ChecksRun> {
  await run.checkpoint('check');
  const checked = await run.attempt(doing, ({ runChecks }) =>
    runChecks(run.ref, run.nextKey('checks'), needsChange, forEvidence),
  );
  if (checked.checks.length > 0) run.board.say(`${doing}: ${describeChecks(checked.checks)}`);
  for (const note of checked.notes ?? []) run.board.say(note);
  return checked;
}

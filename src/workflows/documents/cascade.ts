import type { DocumentRef } from '../../activities/documents.js';
import type { ReviewFixStatus, Standing } from '../../model/revalidation.js';
import { keepAsking, RESUME } from '../asking.js';
import { runOnDocuments } from './lifetime.js';
import type { LoopRun } from './run.js';

/** Carries a change down the layers, one document at a time, until none of them has drifted. */
export function cascade(input: unknown): Promise<ReviewFixStatus> {
  return runOnDocuments(input, 'openCascade', async (run) => {
    const key = run.nextKey('baselines');
    await run.attempt('Record the baselines', ({ ensureBaselines }) =>
      ensureBaselines(run.input, run.opened.documents, key),
    );
    for (const ref of run.opened.documents) {
      show(run, ref, 'running');
      while (await hadDrifted(run, ref));
      show(run, ref, 'completed');
    }
  });
}

function show({ board }: LoopRun, { workflowId }: DocumentRef, state: Standing['state']): void {
  board.claimed = state === 'running' ? workflowId : '';
  board.update({
    documents: board.view().documents.map((one) => (one.workflowId === workflowId ? { ...one, state } : one)),
  });
}

/** Takes one step towards settling a document's drift, if it has any. */
async function hadDrifted(run: LoopRun, ref: DocumentRef): Promise<boolean> {
  const { input, board } = run;
  const { hasDrifted, tier, cause, digest, hasAgent } = await run.attempt(
    `Look for drift in ${ref.id}`,
    ({ assessDrift }) => assessDrift(input, ref),
  );
  if (!hasDrifted) return false;
  const leaveToPerson = (why: string) =>
    run.wait({
      kind: 'blocked',
      reason: `${ref.id}: ${cause}. ${why}`,
      details: [`Once you have revised it, run: specloom docs fix ${ref.id} --acknowledge-drift`],
      commands: [...RESUME, 'specloom stop'],
    });
  if (tier === null) await leaveToPerson('Code cannot merge that.');
  else if (tier < 3) {
    const key = run.nextKey('merge');
    const { did, why } = await run.attempt(`Merge into ${ref.id}`, ({ mergeDrift }) =>
      mergeDrift(input, ref, key),
    );
    if (did === null) await leaveToPerson(why ?? 'It was not merged.');
    else board.say(`${ref.id}: ${did}`);
  } else if (!hasAgent)
    await leaveToPerson('Tier 3 needs an agent to regenerate it, and none is configured.');
  else {
    const reason = `${ref.id}: ${cause}. That is tier 3: approve to have it archived and regenerated.`;
    if (!input.yes)
      await run.wait({ kind: 'gate', reason, digest, commands: ['specloom approve', 'specloom stop'] });
    const now = await run.attempt(`Look for edits in ${ref.id}`, ({ assessDrift }) =>
      assessDrift(input, ref),
    );
    if (now.digest !== digest) return true;
    const { left } = await keepAsking(run, {
      doing: `Have the agent regenerate ${ref.id}`,
      label: 'regenerate',
      start: ({ regenerateDocument }, attempt) => regenerateDocument(input, ref, attempt, digest),
    });
    for (const question of left) board.say(`The agent asks: ${question}`);
  }
  return true;
}

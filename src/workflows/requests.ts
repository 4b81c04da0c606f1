import { advances, proceeds, requestRefusal, type Request } from '../model/requests.js';
import { askAgent } from './agent.js';
import { takeClaim } from './claim.js';
import { vetTicket } from './gates.js';
import { writeDocument } from './phases/documents.js';
import { runPhase } from './phases/index.js';
import { restack } from './phases/restack.js';
import { reviewCode, reviewPullRequest } from './phases/review.js';
import { resize } from './phases/size.js';
import { mend } from './phases/verify.js';
import type { WorkRun } from './run.js';

/** A chat changes nothing, so the work goes on waiting for whatever it was. */
export async function serveAside(run: WorkRun, request: Request): Promise<boolean> {
  if (request.action !== 'chat') return false;
  const paused = run.board.isPaused;
  run.board.setPaused(false);
  const { answer } = await askAgent(run, 'Discuss the kickoff', {
    name: 'chat',
    instruction: request.message,
  });
  run.board.update({ reply: { text: answer.summary, outcome: 'ok' } });
  if (paused) run.board.setPaused(true);
  return true;
}

async function revise(
  run: WorkRun,
  { instruction, chosenBy }: Extract<Request, { action: 'revise' }>,
): Promise<void> {
  // The revision goes on the same branch, which others may have pushed to.
  if (run.progress.pr && run.isComplete) await restack(run, 'sync');
  const count = await run.attempt('Gather feedback', ({ gatherFeedback }) =>
    gatherFeedback(run.ref, chosenBy),
  );
  if (chosenBy) await vetTicket(run);
  run.board.say(`Feedback since the last revision: ${count}`);
  await writeDocument(run, 'kickoff', { instruction, revising: true });
}

async function promote(
  run: WorkRun,
  { to = 'github', ticket, rename }: Extract<Request, { action: 'promote' }>,
): Promise<void> {
  const formerId = run.ref.id;
  const { source, owner, names } = await run.attempt('Create the issue', ({ ensureIssue }) =>
    ensureIssue(run.ref, to, ticket),
  );
  await run.attempt('Claim the issue', () => takeClaim(owner));
  if (rename) {
    await run.attempt('Rename the work', ({ ensureRenamed }) => ensureRenamed(run.ref, names));
    run.rules = { ...run.rules, ref: { ...run.ref, id: names.id } };
    run.place.documents = run.place.documents.slice(0, -formerId.length) + names.id;
    run.board.update({ id: names.id, branch: names.branch });
  }
  await run.commit('promotion', { kind: 'promotion', source, formerId });
  run.board.update({ reply: { text: `Promoted to ${source.url ?? `#${source.id}`}`, outcome: 'ok' } });
}

async function perform(run: WorkRun, request: Request): Promise<unknown> {
  const { next } = run.progress;
  switch (request.action) {
    case 'next':
      return next === 'complete' ? undefined : runPhase(run, next);
    case 'phase':
      return runPhase(run, request.phase, request.step);
    case 'update':
      return writeDocument(run, request.document, { instruction: request.instruction });
    case 'revise':
      return revise(run, request);
    case 'chat':
      return serveAside(run, request);
    case 'review':
      return request.target === 'code' ? reviewCode(run) : reviewPullRequest(run);
    case 'promote':
      return promote(run, request);
    case 'resize':
      run.hold = request.until;
      return resize(run, request.size);
    case 'mend':
      run.isRound = true;
      return mend(run, request);
    case 'restack':
      run.isRound = true;
      return restack(run, request.catchUp ? 'catch-up' : 'sync');
  }
}

/** Does what a phase command asks. Unless the request proceeds, the work then stands still, at a gate or paused. */
export async function serveRequest(run: WorkRun, request: Request): Promise<void> {
  if (run.dueGate && advances(request, run.progress)) return;
  const { hold } = run;
  run.hold = proceeds(request) ? undefined : 'now';
  const refusal = requestRefusal(request, run.progress);
  run.unserved = request;
  if (refusal === undefined) await perform(run, request);
  else run.board.update({ reply: { text: refusal, outcome: 'refused' } });
  run.unserved = undefined;
  if (run.dueGate && !proceeds(request)) run.hold = hold;
}

import { condition, workflowInfo } from '@temporalio/workflow';
import { hasEnded, needsPerson, type WorkStatus } from '../model/work.js';
import { activities, causeOf } from './activities.js';
import type { WorkRun } from './run.js';

const TRIES = 8;

/** Any worker may run a workflow task, so on a shared server the status and the log go to their machine by activity. */
function journalOnHost(run: WorkRun): () => Promise<void> {
  let [sent, last] = [Promise.resolve(), 0];
  const send = async () => {
    const { events, ...status } = run.board.view();
    const fresh = events.filter(({ number }) => number > last);
    await activities('Keep the log', TRIES).keepJournal(
      run.ref,
      { ...status, events: fresh },
      workflowInfo().runId,
    );
    last = fresh.at(-1)?.number ?? last;
  };
  // Saying that it failed would be more to keep. The next try takes the same events.
  return () => (sent = sent.then(send).catch(() => undefined));
}

/**
 * Keeps the ticket's one status comment current, and runs `notify`, beside the work and never in its way.
 * The returned function waits for the last of it.
 */
export function announce(run: WorkRun): () => Promise<unknown> {
  const { board, waits } = run;
  let closing = false;

  /** Tells whenever `news` has changed to something. What changes meanwhile is told once, as it then is. */
  async function follow(
    news: (status: WorkStatus) => string | undefined,
    tell: (status: WorkStatus) => Promise<void>,
  ) {
    let told: string | undefined;
    const fresh = () => ![told, undefined].includes(news(board.view()));
    for (;;) {
      await condition(() => closing || fresh());
      if (!fresh()) return;
      told = news(board.view());
      await tell({ ...board.view(), events: [] }).catch((error: unknown) =>
        board.say(`Could not announce: ${causeOf(error)}`),
      );
    }
  }

  const journal = journalOnHost(run);
  const kept = follow(
    ({ host, state, doing, events }) => host && `${state} ${doing ?? ''} ${events.at(-1)?.number ?? 0}`,
    journal,
  );
  const comment = () => activities('Update the status comment', TRIES).ensureComment(run.ref);
  const comments = follow(
    ({ source, state, next, steps, waitingFor }) =>
      source?.type === 'github' && waitingFor?.kind !== 'batch'
        ? `${state} ${next} ${steps.done} ${waitingFor?.since ?? ''}`
        : undefined,
    ({ host }) => (host ? journal().then(comment) : comment()),
  );
  const notices = follow(
    (status) =>
      run.rules.notifies && (needsPerson(status) || hasEnded(status))
        ? `${status.state} ${waits.count}`
        : undefined,
    async (status) => {
      const problem = await activities('Notify', TRIES).notify(run.ref, run.nextKey('notify'), status);
      if (problem) board.say(problem);
    },
  );
  return () => {
    closing = true;
    return Promise.all([comments, notices, kept]);
  };
}

import {
  allHandlersFinished,
  ApplicationFailure,
  CancellationScope,
  condition,
  continueAsNew,
  isCancellation,
  TemporalFailure,
  workflowInfo,
} from '@temporalio/workflow';
import type { Opened } from '../activities/open.js';
import { proceeds, requestRefusal } from '../model/requests.js';
import { workInput, type State, type WorkInput, type WorkStatus } from '../model/work.js';
import { activities, causeOf, kindOf } from './activities.js';
import { announce } from './announce.js';
import { Board } from './board.js';
import { carriedBy, inputToGoOn, type Carried } from './carried.js';
import { takeClaim } from './claim.js';
import { locate } from './hosts.js';
import { parseInput } from './listen.js';
import { listenForMessages, type Controls } from './messages.js';
import { ensureWatch, startOrTell } from './others.js';
import { serveAside } from './requests.js';
import { Redirect, WorkRun } from './run.js';
import { Turns } from './turns.js';
import { Waits } from './waits.js';
import { stayAt, whereabouts } from './whereabouts.js';

/** `undefined` when the work is done already. */
async function open(board: Board, input: WorkInput, lost?: string[]): Promise<Opened | undefined> {
  const held = [workflowInfo().workflowId];
  board.update({ repo: input.repo, doing: 'Open the work' });
  for (;;) {
    const opening = await locate(
      input.repo,
      (repo, gone) => activities('Open the work').openWork({ ...input, repo }, held, gone),
      lost,
    );
    if ('claim' in opening) {
      await takeClaim(opening.claim);
      held.push(opening.claim);
      continue;
    }
    board.searchable = opening.searchable;
    if ('opened' in opening) return opening.opened;
    board.update({ ...opening.done, events: [] });
    board.say('This work is done already. To change it, run: specloom kickoff revise "<what to change>"');
    return undefined;
  }
}

function begin(
  { board, waits, turns }: Controls,
  input: WorkInput,
  opened: Opened,
  carried: Carried | undefined,
): WorkRun {
  const run = new WorkRun(board, waits, turns, opened);
  const { branch, base, baseCommit, worktree, prText } = opened.place;
  const { current, next } = opened.progress;
  run.hold = input.until ?? (input.request && !proceeds(input.request) ? 'now' : undefined);
  run.request = input.request;
  run.aside = (request) => serveAside(run, request);
  if (carried) {
    ({
      ledger: run.ledger,
      hold: run.hold,
      lastKey: run.lastKey,
      baselineChecked: run.baselineChecked,
      isRound: run.isRound,
    } = carried);
    if (carried.paused) board.setPaused(true);
  }
  const phase = current === 'complete' || next === 'complete' ? 'wf7-pr' : (current ?? next);
  board.update({ branch, base, baseCommit, worktree, prText, phase, host: whereabouts()?.host ?? undefined });
  run.show();
  if (!carried)
    board.say(`${run.ref.id} is on ${branch ?? ''}, from ${base ?? ''} at ${baseCommit?.slice(0, 8) ?? ''}`);
  for (const note of opened.notes) board.say(note);
  run.request ??= resizeFor(input, run);
  return run;
}

/** A new work has its size from the start. One that is taken up again may be given another. */
function resizeFor({ size, until }: WorkInput, { progress, board }: WorkRun): WorkRun['request'] {
  if (size === undefined || size === progress.sizing?.size) return undefined;
  const request = { action: 'resize', size, until } as const;
  const refusal = requestRefusal(request, progress);
  if (refusal === undefined) return request;
  board.say(`The size ${size} is not applied. ${refusal}`);
  return undefined;
}

/** An open pull request outlives its work. */
async function handOver(
  { rules, ref, progress: { pr }, turns }: WorkRun,
  { ids, yes }: Opened,
): Promise<void> {
  if (!pr || !rules.follows) return;
  const input = { repo: ref.repo, work: ref.id, batch: turns.standing.batch, ...(whereabouts() && { yes }) };
  await startOrTell(
    'followPr',
    `${ids.followerPrefix}${pr.number}`,
    input,
    'look',
    `Follows pull request ${pr.number}`,
  );
}

/**
 * Opens a work, gives it turns until it is complete, and sees to every way in which it can end:
 * stopped, cancelled, failed, or continued as new.
 */
export async function runWork(
  raw: unknown,
  given: Carried | undefined,
  takeTurn: (run: WorkRun) => Promise<void>,
): Promise<WorkStatus> {
  const board = new Board();
  const scope = new CancellationScope();
  const turns = new Turns(board);
  const controls: Controls = { board, turns, waits: new Waits(board), stop: () => scope.cancel() };
  const carried = workflowInfo().continuedFromExecutionRunId ? given : undefined;
  if (carried) turns.standing = carried.standing;
  stayAt(carried?.whereabouts);
  listenForMessages(controls);
  let announced = (): Promise<unknown> => Promise.resolve();
  let handedOver = () => Promise.resolve();
  const settle = () =>
    CancellationScope.nonCancellable(() => announced().then(() => condition(allHandlersFinished)));
  const end = async (state: State, text: string, failure?: { error: string; kind: string }) => {
    board.update({ state, error: failure?.error ?? null, doing: null, waitingFor: null });
    board.say(text);
    await settle();
    if (state === 'completed') await CancellationScope.nonCancellable(handedOver);
    await turns.rest({ state, kind: failure?.kind ?? null, reason: failure?.error ?? null });
    return board.view();
  };

  try {
    const unfinished = await scope.run(async () => {
      const input = parseInput(workInput, raw);
      if (input.assignment?.turn && turns.standing.batch === undefined) turns.take(input.assignment.turn);
      const opened = await open(board, input, carried?.lost);
      if (!opened) return undefined;
      const run = begin(controls, input, opened, carried);
      controls.run = run;
      handedOver = () => handOver(run, opened);
      announced = await CancellationScope.nonCancellable(() => Promise.resolve(announce(run)));
      if (opened.remote) await ensureWatch(opened.ids.watch, run.ref.repo);
      while (run.request ?? !run.isComplete) {
        await takeTurn(run).catch((error: unknown) => {
          if (!(error instanceof Redirect)) throw error;
        });
        const isFull = workflowInfo().continueAsNewSuggested && !run.request && !run.isComplete;
        if (run.successor ?? isFull) return { run, input: inputToGoOn(run, input, opened) };
      }
      return undefined;
    });
    if (!unfinished) return await end('completed', 'Completed');
    // What was to be announced on a lost machine would only wait for it.
    if (unfinished.run.successor) announced = () => Promise.resolve();
    await settle();
    if (scope.consideredCancelled) return await end('stopped', 'Stopped');
    return await continueAsNew(unfinished.input, carriedBy(unfinished.run));
  } catch (error) {
    if (!(error instanceof TemporalFailure)) throw error;
    if (!isCancellation(error)) {
      await end('failed', `Failed: ${causeOf(error)}`, { error: causeOf(error), kind: kindOf(error) });
      throw ApplicationFailure.nonRetryable(causeOf(error), kindOf(error));
    }
    const status = await end('stopped', 'Stopped');
    if (CancellationScope.current().consideredCancelled) throw error;
    return status;
  }
}

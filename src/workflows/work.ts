import type { WorkStatus } from '../model/work.js';
import type { Carried } from './carried.js';
import { holdBefore, passGate, vetTicket } from './gates.js';
import { runWork } from './lifetime.js';
import { adoptEdits } from './phases/documents.js';
import { runPhase } from './phases/index.js';
import { restack } from './phases/restack.js';
import { outgrow } from './phases/size.js';
import { serveRequest } from './requests.js';
import type { WorkRun } from './run.js';

/**
 * Takes one ticket through kickoff, spec, plan, review, implement and verify to a pull request. A small one
 * goes from its kickoff straight to implement, for as long as its change stays small.
 * The input is a `WorkInput`, and is validated here because any client can send it.
 */
export function work(input: unknown, carried?: Carried): Promise<WorkStatus> {
  return runWork(input, carried, takeTurn);
}

async function takeTurn(run: WorkRun): Promise<void> {
  await run.checkpoint();
  if (run.isStale) await run.refresh();
  if (run.progress.unvetted) await vetTicket(run);
  if (run.progress.merging) await restack(run, 'sync');
  await adoptEdits(run);
  if (run.progress.outgrown) await outgrow(run, run.progress.outgrown);
  const { request, dueGate } = run;
  const { next } = run.progress;
  run.request = undefined;
  if (request) return serveRequest(run, request);
  if (next === 'complete') return;
  if (dueGate) return passGate(run, dueGate);
  if (run.isHeld) return holdBefore(run, next);
  return runPhase(run, next);
}

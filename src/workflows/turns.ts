import { condition, workflowInfo } from '@temporalio/workflow';
import type { Usage } from '../model/agent.js';
import type { Report } from '../model/batch.js';
import { addSpend, nothingSpent, type Budget, type Spend } from '../model/spend.js';
import { oneLine } from '../model/untrusted.js';
import type { Turn, WaitingFor } from '../model/work.js';
import type { Board } from './board.js';
import { tell } from './others.js';

const QUEUED: WaitingFor = {
  kind: 'batch',
  reason: 'Waiting for its turn in the batch.',
  details: [],
  commands: ['specloom batch status'],
};

export type Runner = 'agent' | 'check';

type Rest = Pick<Report, 'state' | 'kind' | 'reason'>;

export interface Standing {
  /** The schedule's workflow id. A work whose schedule has ended goes on alone. */
  batch: string | undefined;
  allowance: Budget | null;
  /** Not reported yet. */
  spent: Spend;
}

/** A work's side of sharing a batch's slots and budget. It asks before it runs anything, and gives back when it rests. */
export class Turns {
  standing: Standing = { batch: undefined, allowance: null, spent: nothingSpent };
  private resting: Rest | undefined;
  /** Two signals in flight could overtake each other. */
  private sent: Promise<unknown> = Promise.resolve();

  constructor(private readonly board: Board) {}

  take({ batch, allowance }: Turn): void {
    Object.assign(this.standing, { batch, allowance });
    if (this.resting && !(this.resting.kind === 'batch' && allowance)) void this.rest(this.resting);
  }

  charge(usage: Usage, runs: number): void {
    if (this.standing.batch !== undefined) this.standing.spent = addSpend(this.standing.spent, usage, runs);
  }

  rest(rest: Rest): Promise<unknown> {
    const { batch, spent } = this.standing;
    this.resting = rest;
    if (batch === undefined) return this.sent;
    Object.assign(this.standing, { allowance: null, spent: nothingSpent });
    const { workflowId } = workflowInfo();
    const report: Report = {
      ...rest,
      reason: rest.reason && oneLine(rest.reason, 400),
      workflowId,
      id: this.board.view().id,
      host: this.board.view().host,
      spent,
    };
    return (this.sent = this.sent.then(async () => {
      if (!(await tell(batch, 'report', report))) this.standing.batch = undefined;
    }));
  }

  nearEnd(): void {
    const { batch } = this.standing;
    if (batch !== undefined)
      this.sent = this.sent.then(() => tell(batch, 'nearEnd', workflowInfo().workflowId));
  }

  /** What is left needs no agent and no check, so the slot can go to the next work. */
  finish(): void {
    void this.rest({ state: 'running', kind: 'finishing', reason: null });
  }

  /** After a wait the batch learns at once that the work runs, whether or not it will need a slot. */
  goOn(): void {
    if (this.resting?.kind !== 'usage-limit' && this.resting?.kind !== 'outage')
      void this.rest({ state: 'running', kind: 'resuming', reason: null });
    this.resting = undefined;
  }

  /** A check needs a slot; an agent also needs something left of the allowance. */
  mayRun(what: Runner): boolean {
    const { batch, allowance, spent } = this.standing;
    if (batch === undefined) return true;
    return (
      allowance !== null &&
      (what === 'check' || (spent.agentRuns < allowance.agentRuns && (spent.usd ?? 0) < allowance.usd))
    );
  }

  async obtain(what: Runner): Promise<void> {
    if (this.mayRun(what)) return;
    this.board.update({ state: 'waiting', waitingFor: QUEUED, doing: null });
    // Asking again is how a work learns that its schedule was terminated.
    do void this.rest({ state: 'waiting', kind: 'batch', reason: null });
    while (!(await condition(() => this.mayRun(what), '10 minutes')));
    this.resting = undefined;
    this.board.update({ state: 'running', waitingFor: null });
  }
}

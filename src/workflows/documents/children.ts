import { WorkflowExecutionAlreadyStartedError } from '@temporalio/common';
import {
  ApplicationFailure,
  CancellationScope,
  condition,
  defineSignal,
  isCancellation,
  ParentClosePolicy,
  setHandler,
  startChild,
} from '@temporalio/workflow';
import { counted } from '../../model/documents.js';
import {
  DOCUMENTS_AT_ONCE,
  progressSchema,
  type ReviewFixStatus,
  type Standing,
} from '../../model/revalidation.js';
import { nothingSpent, totalSpend, type Spend } from '../../model/spend.js';
import { causeOf } from '../activities.js';
import { RESUME } from '../asking.js';
import { tell } from '../others.js';
import type { LoopRun } from './run.js';

export interface Child {
  standing: Standing;
  spend: Spend;
  heard: number;
  /** Whether it has one of the slots. One that waits for a person has none. */
  isBusy: boolean;
  /** `later` is for one that may not start yet. */
  due: 'start' | 'resume' | 'later' | undefined;
  isOver: boolean;
}

/** A folder's documents as parallel children, on one budget. */
export class Children {
  private readonly results: Promise<unknown>[] = [];
  readonly all: Child[];
  /** Whether more will be started without a person. */
  goesOn = false;

  constructor(
    private readonly run: LoopRun,
    standings: Standing[],
    due: 'start' | 'later' = 'start',
  ) {
    this.all = standings.map((standing) => ({
      standing,
      spend: nothingSpent,
      heard: 0,
      isBusy: false,
      due,
      isOver: false,
    }));
  }

  private get next(): Child | undefined {
    const hasRoom =
      !this.run.board.isPaused && this.all.filter(({ isBusy }) => isBusy).length < DOCUMENTS_AT_ONCE;
    return hasRoom ? this.all.find(({ due }) => due && due !== 'later') : undefined;
  }

  private spendBeside(child?: Child): Spend {
    return this.all
      .filter((other) => other !== child)
      .reduce((total, { spend }) => totalSpend(total, spend), nothingSpent);
  }

  show(): void {
    const waiting = this.all.filter(({ isOver, due }) => !isOver && due !== 'later');
    const isMoving = this.goesOn || waiting.some(({ isBusy, due }) => isBusy || due);
    const reason = `${counted(waiting.length, 'document')} of ${this.all.length} ${waiting.length === 1 ? 'needs' : 'need'} a person.`;
    const details = waiting
      .slice(0, 30)
      .map(({ standing }) => `${standing.id}: ${standing.reason ?? standing.state}`);
    const isStuck = waiting.length > 0 && !isMoving;
    this.run.board.update({
      documents: this.all.map(({ standing }) => standing),
      spend: this.spendBeside(),
      state: isStuck ? 'needs-attention' : 'running',
      doing: waiting.some(({ isBusy }) => isBusy) ? 'Review and fix the documents' : null,
      waitingFor: isStuck
        ? { kind: 'findings', reason, details, commands: [...RESUME, 'specloom stop'] }
        : null,
    });
  }

  take(child: Child, { standing, spend, isBusy }: Pick<Child, 'standing' | 'spend' | 'isBusy'>): void {
    const hasSpent = spend.agentRuns !== child.spend.agentRuns;
    if (standing.state !== child.standing.state && standing.state !== 'running')
      this.run.board.say(`${standing.id}: ${standing.reason ?? standing.status ?? standing.state}`);
    Object.assign(child, { standing, spend, isBusy });
    for (const other of hasSpent ? this.all.filter((one) => one.isBusy && one !== child) : [])
      void tell(other.standing.workflowId, 'spent', this.spendBeside(other));
    this.show();
  }

  end(child: Child, standing: Partial<Standing>, spend = child.spend): void {
    Object.assign(child, { isOver: true, due: undefined });
    this.take(child, { standing: { ...child.standing, ...standing }, spend, isBusy: false });
  }

  async resume(child: Child): Promise<void> {
    await tell(child.standing.workflowId, 'spent', this.spendBeside(child));
    await tell(child.standing.workflowId, 'resume', { budget: this.run.rules.budget });
  }

  private async start(child: Child): Promise<void> {
    const { input, opened, rules } = this.run;
    const { id, path, workflowId } = child.standing;
    const lost = (error: unknown) => {
      const reason =
        error instanceof WorkflowExecutionAlreadyStartedError
          ? `It has a run of its own: ${workflowId}`
          : causeOf(error);
      this.end(child, isCancellation(error) ? { state: 'stopped' } : { state: 'failed', reason });
    };
    try {
      const handle = await startChild<(input: unknown) => Promise<ReviewFixStatus>>('reviewFix', {
        workflowId,
        args: [
          {
            ...input,
            repo: opened.root,
            target: path,
            budget: rules.budget,
            shared: this.spendBeside(child),
          },
        ],
        staticSummary: `Review and fix ${id}`,
        parentClosePolicy: ParentClosePolicy.REQUEST_CANCEL,
      });
      this.results.push(
        handle
          .result()
          .then(({ documents, spend, state }) => this.end(child, { ...documents[0], state }, spend), lost),
      );
      if (this.run.board.isPaused) await tell(workflowId, 'pause');
    } catch (error) {
      lost(error);
    }
  }

  launch(child: Child): Promise<void> {
    const { due } = child;
    Object.assign(child, {
      due: undefined,
      isBusy: true,
      standing: { ...child.standing, state: 'running', reason: null },
    });
    this.show();
    return due === 'start' ? this.start(child) : this.resume(child);
  }

  relay(message: 'pause' | 'resume'): void {
    for (const child of this.all.filter(({ isOver, due }) => !isOver && due !== 'start' && due !== 'later')) {
      if (message === 'pause' && child.isBusy) void tell(child.standing.workflowId, 'pause');
      if (message === 'resume' && child.isBusy) void this.resume(child);
      else if (message === 'resume') child.due = 'resume';
    }
    this.show();
  }

  /** Starts and resumes children as slots come free, until `isDone` holds. */
  async drive(isDone: () => boolean): Promise<void> {
    for (;;) {
      await condition(() => this.next !== undefined || isDone());
      if (!this.next) return;
      await this.launch(this.next);
    }
  }

  private hear(payload: unknown): void {
    const progress = progressSchema.safeParse(payload).data;
    const child = this.all.find(
      ({ standing, isOver }) => !isOver && standing.workflowId === progress?.standing.workflowId,
    );
    if (!progress || !child || progress.number <= child.heard) return;
    child.heard = progress.number;
    this.take(child, progress);
  }

  /** Listens to the children during `job`, sees them all to their end, and fails unless each has passed. */
  async supervise(job?: () => Promise<void>): Promise<void> {
    this.run.relay = (message) => this.relay(message);
    setHandler(defineSignal<[unknown]>('progress'), (payload) => this.hear(payload), {
      description: 'Sent by a document, to say where it stands',
    });
    this.show();
    try {
      if (job) await job();
      await this.drive(() => this.all.every(({ isOver }) => isOver));
    } finally {
      await CancellationScope.nonCancellable(() => Promise.all(this.results));
    }
    const short = this.all
      .filter(({ standing }) => standing.state !== 'completed')
      .map(({ standing }) => `${standing.id} (${standing.reason ?? standing.state})`);
    if (short.length > 0)
      throw ApplicationFailure.nonRetryable(
        `Not brought to PASS: ${short.slice(0, 10).join(', ')}`,
        'blocked',
      );
  }
}

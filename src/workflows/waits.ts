import { condition } from '@temporalio/workflow';
import { WAITS, type Messages, type State, type WaitingFor } from '../model/work.js';

type ReplyName = 'approve' | 'reject' | 'answer' | 'resume' | 'request';
export type Reply = { [Name in ReplyName]: { name: Name; message: Messages[Name] } }[ReplyName];

export interface WaitOptions {
  /** Says why a reply cannot be taken, if it cannot. The wait then goes on. */
  vet?: (reply: Reply) => string | undefined | Promise<string | undefined>;
  /** When to go on without a reply, in milliseconds since the epoch. */
  until?: number;
}

export type Wait = Omit<WaitingFor, 'details'> & { details?: string[] };

interface Open {
  waitingFor: WaitingFor;
  offer?: { reply: Reply; settle: (refusal: string | undefined) => void } | undefined;
}

/** The one thing that a work waits for. A message is offered to this wait or refused; none is kept for later. */
export class Waits {
  private current: Open | undefined;
  /** How many waits have begun. */
  count = 0;

  constructor(
    private readonly board: {
      update(changes: { state: State; waitingFor: WaitingFor | null; doing?: null }): void;
    },
  ) {}

  /** What is open to a reply right now. */
  get open(): WaitingFor | undefined {
    return this.current?.offer ? undefined : this.current?.waitingFor;
  }

  /** Resolves with the refusal, or with `undefined` once the work has taken the reply. */
  offer(reply: Reply): Promise<string | undefined> {
    const { current } = this;
    if (!current || current.offer) return Promise.resolve('The work is not waiting for anything.');
    return new Promise((settle) => {
      current.offer = { reply, settle };
    });
  }

  async wait(waitingFor: WaitingFor, { vet, until }: WaitOptions = {}): Promise<Reply | undefined> {
    const wait: Open = { waitingFor };
    const show = () => this.board.update({ state: WAITS[waitingFor.kind].state, waitingFor, doing: null });
    this.current = wait;
    this.count++;
    show();
    let refusal: string | undefined = 'The work has ended.';
    try {
      for (;;) {
        const offered = () => wait.offer !== undefined;
        await (until === undefined
          ? condition(offered)
          : condition(offered, Math.max(1, until - Date.now())));
        const { offer } = wait;
        if (!offer) return undefined;
        const objection = offer.reply.name === 'request' ? undefined : await vet?.(offer.reply);
        if (objection === undefined) {
          refusal = undefined;
          return offer.reply;
        }
        wait.offer = undefined;
        show();
        offer.settle(objection);
      }
    } finally {
      this.current = undefined;
      this.board.update({ state: 'running', waitingFor: null });
      wait.offer?.settle(refusal);
    }
  }
}

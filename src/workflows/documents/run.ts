import { isCancellation, workflowInfo } from '@temporalio/workflow';
import type { OpenedDocuments } from '../../activities/documents.js';
import type { Usage } from '../../model/agent.js';
import type { ReviewFixInput } from '../../model/revalidation.js';
import { addSpend, nothingSpent, totalSpend, type Spend } from '../../model/spend.js';
import { activities, causeOf, type Activities } from '../activities.js';
import { RESUME, type Employer } from '../asking.js';
import { PAUSE } from '../board.js';
import type { Reply, Wait, WaitOptions, Waits } from '../waits.js';
import type { LoopPanel } from './panel.js';

/** One open review and fix loop, of a document or a folder. */
export class LoopRun implements Employer {
  rules: Employer['rules'];
  /** What the other documents of its folder have spent. */
  shared: Spend;
  /** Takes a pause or a resume on to a folder's documents. */
  relay: ((message: 'pause' | 'resume') => void) | undefined;
  private lastKey = 0;

  constructor(
    readonly board: LoopPanel,
    private readonly waits: Waits,
    readonly input: ReviewFixInput,
    readonly opened: OpenedDocuments,
  ) {
    this.rules = opened.rules;
    this.shared = input.shared ?? nothingSpent;
  }

  get spend(): Spend {
    return totalSpend(this.board.view().spend, this.shared);
  }

  charge(usage: Usage, runs: number): void {
    this.board.update({ spend: addSpend(this.board.view().spend, usage, runs) });
  }

  nextKey(label: string): string {
    return `${workflowInfo().runId}/${String(++this.lastKey).padStart(3, '0')}-${label}`;
  }

  async wait(wait: Wait, { vet, until }: WaitOptions = {}): Promise<Reply | undefined> {
    const commands = wait.commands.filter((command) => this.opened.hasAgent || !command.includes('answer'));
    if (wait.kind !== 'pause') this.board.say(wait.reason);
    const shown = { ...wait, commands, details: wait.details ?? [], since: new Date().toISOString() };
    return this.waits.wait(shown, {
      until,
      vet: async (reply) => {
        const objection = await vet?.(reply);
        return objection && this.board.inOwnWords(objection);
      },
    });
  }

  async checkpoint(): Promise<void> {
    while (this.board.isPaused) await this.wait(PAUSE);
  }

  /** If it fails for good, the loop parks until a person resumes it. */
  async attempt<T>(doing: string, action: (activities: Activities) => Promise<T>): Promise<T> {
    for (;;) {
      await this.checkpoint();
      this.board.update({ doing });
      try {
        return await action(activities(doing));
      } catch (error) {
        if (isCancellation(error)) throw error;
        await this.wait({ kind: 'error', reason: causeOf(error), commands: [...RESUME, 'specloom stop'] });
      }
    }
  }
}

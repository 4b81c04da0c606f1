import { isCancellation, workflowInfo } from '@temporalio/workflow';
import type { Usage } from '../../model/agent.js';
import type { FlowRules } from '../../model/flow.js';
import { addSpend, type Spend } from '../../model/spend.js';
import { activities, causeOf, type Activities } from '../activities.js';
import { RESUME, type Employer } from '../asking.js';
import { PAUSE } from '../board.js';
import type { Reply, Wait, WaitOptions, Waits } from '../waits.js';
import type { AnyPanel, FlowPanel } from './panel.js';

/** One open flow, as its steps see it. */
export class FlowRun<Board extends AnyPanel = FlowPanel> implements Employer {
  private lastKey = 0;

  constructor(
    readonly board: Board,
    readonly waits: Waits,
    public rules: FlowRules,
  ) {}

  get spend(): Spend {
    return this.board.view().spend;
  }

  charge(usage: Usage, runs: number): void {
    this.board.update({ spend: addSpend(this.board.view().spend, usage, runs) });
  }

  nextKey(label: string): string {
    return `${workflowInfo().runId}/${String(++this.lastKey).padStart(3, '0')}-${label}`;
  }

  async wait(wait: Wait, { vet, until }: WaitOptions = {}): Promise<Reply | undefined> {
    if (wait.kind !== 'pause') this.board.say(wait.reason);
    const shown = { ...wait, details: (wait.details ?? []).slice(0, 50), since: new Date().toISOString() };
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

  /** If it fails for good, the flow parks until a person resumes it. */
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

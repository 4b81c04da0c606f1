import type { OpenedDocuments } from '../../activities/documents.js';
import type { ReviewFixInput } from '../../model/revalidation.js';
import { nothingSpent, totalSpend, type Spend } from '../../model/spend.js';
import { FlowRun } from '../flow/run.js';
import type { Reply, Wait, WaitOptions, Waits } from '../waits.js';
import type { LoopPanel } from './panel.js';

/** One open review and fix loop, of a document or a folder. */
export class LoopRun extends FlowRun<LoopPanel> {
  /** What the other documents of its folder have spent. */
  shared: Spend;
  /** Takes a pause or a resume on to a folder's documents. */
  relay: ((message: 'pause' | 'resume') => void) | undefined;

  constructor(
    board: LoopPanel,
    waits: Waits,
    readonly input: ReviewFixInput,
    readonly opened: OpenedDocuments,
  ) {
    super(board, waits, opened.rules);
    this.shared = input.shared ?? nothingSpent;
  }

  override get spend(): Spend {
    return totalSpend(super.spend, this.shared);
  }

  override wait(wait: Wait, options?: WaitOptions): Promise<Reply | undefined> {
    const commands = wait.commands.filter((command) => this.opened.hasAgent || !command.includes('answer'));
    return super.wait({ ...wait, commands }, options);
  }
}

import { workflowInfo } from '@temporalio/workflow';
import { reviewFixMarkdown, type ReviewFixStatus } from '../../model/revalidation.js';
import { nothingSpent } from '../../model/spend.js';
import { shellWord } from '../../model/untrusted.js';
import { hasEnded } from '../../model/work.js';
import { PAUSE } from '../board.js';
import { Panel } from '../panel.js';

export class LoopPanel extends Panel<ReviewFixStatus> {
  isPaused = false;
  /** What names this run on the command line. */
  targets: string[] = [];
  verb = 'fix';
  flag = '--revalidate';
  /** The workflow id of the document that is in hand, which shares the run's state. */
  claimed = '';
  /** Hears of each change. */
  changed = (): void => undefined;

  constructor() {
    const { workflowId } = workflowInfo();
    super(
      {
        id: null,
        workflowId,
        repo: '',
        state: 'running',
        doing: null,
        waitingFor: null,
        round: 0,
        documents: [],
        spend: nothingSpent,
        budget: null,
        error: null,
        events: [],
      },
      reviewFixMarkdown,
    );
  }

  /** The shared loops word their advice for a work. A document is steered by flags of the command that began it. */
  inOwnWords(text: string): string {
    const command = `specloom docs ${this.verb} ${this.targets.map(shellWord).join(' ')} ${this.flag}`.trim();
    return text.replace(/specloom (resume|stop|answer|approve)\b/, (_words, name: string) =>
      name === 'resume' ? command : `${command} --${name}`,
    );
  }

  /** A pause covers whatever else the loop is doing or waiting for. */
  override view(): ReviewFixStatus {
    const shown =
      this.isPaused && !hasEnded(this.status)
        ? { ...this.status, state: 'paused' as const, waitingFor: PAUSE }
        : this.status;
    const { waitingFor, documents, state, error } = shown;
    return {
      ...shown,
      waitingFor: waitingFor && {
        ...waitingFor,
        commands: waitingFor.commands.map((command) => this.inOwnWords(command)),
      },
      documents: documents.map((one) =>
        one.workflowId === this.claimed
          ? { ...one, state, reason: error ?? waitingFor?.reason ?? null }
          : one,
      ),
    };
  }

  override update(changes: Partial<ReviewFixStatus>): void {
    super.update(changes);
    this.changed();
  }
}

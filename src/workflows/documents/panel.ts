import { proxySinks, workflowInfo, type Sinks } from '@temporalio/workflow';
import { reviewFixMarkdown, type OpenLoop, type ReviewFixStatus } from '../../model/revalidation.js';
import { blankFlow } from '../../model/flow.js';
import { shellWord } from '../../model/untrusted.js';
import { PausablePanel } from '../flow/panel.js';

export interface DocumentSinks extends Sinks {
  documentLoops: { record(loop: OpenLoop): void };
}

const { documentLoops } = proxySinks<DocumentSinks>();

/** It also tells the worker that it is open, for `status all`. */
export class LoopPanel extends PausablePanel<ReviewFixStatus> {
  /** What names this run on the command line. */
  targets: string[] = [];
  verb = 'fix';
  flag = '--revalidate';
  /** The workflow id of the document that is in hand, which shares the run's state. */
  claimed = '';
  /** Hears of each change. */
  changed = (): void => undefined;

  constructor() {
    super({ ...blankFlow(workflowInfo().workflowId), round: 0, documents: [] }, reviewFixMarkdown);
  }

  /** A document is steered by flags of the command that began it. */
  inOwnWords(text: string): string {
    const command = `specloom docs ${this.verb} ${this.targets.map(shellWord).join(' ')} ${this.flag}`.trim();
    return text
      .replace(/ --follow$/, '')
      .replace(/specloom (resume|stop|answer|approve)\b/, (_words, name: string) =>
        name === 'resume' ? command : `${command} --${name}`,
      );
  }

  override view(): ReviewFixStatus {
    const shown = super.view();
    const { waitingFor, documents, state, error } = shown;
    return {
      ...shown,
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
    const { repo, id, workflowId, state, waitingFor } = this.view();
    const { parent, workflowType: type } = workflowInfo();
    if (!parent && id !== null) documentLoops.record({ repo, id, workflowId, type, state, waitingFor });
  }
}

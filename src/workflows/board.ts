import { proxySinks, workflowInfo, type Sinks } from '@temporalio/workflow';
import { blankStatus, statusMarkdown } from '../model/status.js';
import { hasEnded, withId, type JournalEntry, type WaitingFor, type WorkStatus } from '../model/work.js';
import { Panel } from './panel.js';

export interface JournalSinks extends Sinks {
  journal: { record(entry: JournalEntry): void };
}

const { journal } = proxySinks<JournalSinks>();

export const PAUSE: WaitingFor = {
  kind: 'pause',
  reason: 'Paused.',
  details: [],
  commands: ['specloom resume'],
};

const PAUSING = {
  ...PAUSE,
  reason: 'Pausing once the running step has ended. Do not edit its files until then.',
};

/** A work's panel, which also writes the worker's journal. */
export class Board extends Panel<WorkStatus> {
  private paused = false;

  constructor() {
    super(blankStatus('', workflowInfo().workflowId), statusMarkdown);
  }

  /** A pause covers whatever else the work is doing or waiting for, which is still there afterwards. */
  override view(): WorkStatus {
    const { status } = this;
    const shown =
      this.paused && !hasEnded(status)
        ? { ...status, state: 'paused' as const, waitingFor: status.doing === null ? PAUSE : PAUSING }
        : status;
    const { waitingFor, id } = shown;
    if (!waitingFor || !id) return shown;
    const commands = waitingFor.commands.map((command) => withId(command, id));
    return { ...shown, waitingFor: { ...waitingFor, commands } };
  }

  get isPaused(): boolean {
    return this.paused;
  }

  setPaused(paused: boolean): void {
    this.paused = paused;
    this.update({});
  }

  override update(changes: Partial<WorkStatus>): void {
    super.update(changes);
    journal.record({ status: this.view(), event: null });
  }

  override say(text: string): void {
    super.say(text);
    journal.record({ status: this.view(), event: null });
    journal.record({ status: this.view(), event: this.status.events.at(-1) ?? null });
  }
}

import { proxySinks, workflowInfo, type Sinks } from '@temporalio/workflow';
import {
  blankFlow,
  factRows,
  flowMarkdown,
  type Fact,
  type FlowState,
  type FlowStatus,
} from '../../model/flow.js';
import { inlineText } from '../../model/untrusted.js';
import { hasEnded, withId, type WorkEvent } from '../../model/work.js';
import { PAUSE } from '../board.js';
import { Panel } from '../panel.js';

/** A pause covers whatever else the flow is doing or waiting for. */
export abstract class PausablePanel<Status extends FlowState> extends Panel<Status> {
  isPaused = false;

  /** The shared loops word their advice for a work. */
  abstract inOwnWords(text: string): string;

  override view(): Status {
    const shown =
      this.isPaused && !hasEnded(this.status)
        ? { ...this.status, state: 'paused' as const, waitingFor: PAUSE }
        : this.status;
    const { waitingFor } = shown;
    const commands = waitingFor?.commands.map((command) => this.inOwnWords(command));
    return { ...shown, waitingFor: waitingFor && { ...waitingFor, commands } };
  }
}

/** What the shared parts need of any flow's panel. */
export interface AnyPanel {
  isPaused: boolean;
  view(): FlowState;
  update(changes: Partial<FlowState>): void;
  say(text: string): void;
  inOwnWords(text: string): string;
}

export interface FlowSinks extends Sinks {
  flows: { record(entry: { status: FlowStatus; event: WorkEvent | null }): void };
}

const { flows } = proxySinks<FlowSinks>();

const markdownOf = (status: FlowStatus) =>
  flowMarkdown(
    status,
    factRows(status.facts).map(([name = '', value = '']) => `**${name}:** ${inlineText(value, 300)}`),
  );

/** It also writes the worker's journal, by which the steering commands find the flow. */
export class FlowPanel extends PausablePanel<FlowStatus> {
  constructor() {
    const { workflowId, workflowType: type } = workflowInfo();
    super({ ...blankFlow(workflowId), type, facts: {}, passed: true, next: null }, markdownOf);
  }

  inOwnWords(text: string): string {
    return withId(text, this.status.id ?? '');
  }

  note(facts: Record<string, Fact>): void {
    this.update({ facts: { ...this.status.facts, ...facts } });
  }

  override update(changes: Partial<FlowStatus>): void {
    super.update(changes);
    flows.record({ status: this.view(), event: null });
  }

  override say(text: string): void {
    super.say(text);
    flows.record({ status: this.view(), event: this.status.events.at(-1) ?? null });
  }
}

import { z } from 'zod';
import type { FlowRules } from '../../model/flow.js';
import { budgetInput, messageSchemas, WAITS } from '../../model/work.js';
import { listen } from '../listen.js';
import type { Waits } from '../waits.js';
import type { AnyPanel } from './panel.js';

export interface FlowControls {
  board: AnyPanel;
  waits: Waits;
  /** There is none until the flow is open. */
  run?: { rules: FlowRules; relay?: ((message: 'pause' | 'resume') => void) | undefined };
  stop(): void;
}

export function accepts({ waits }: FlowControls, name: string): boolean {
  const names: readonly string[] = waits.open ? WAITS[waits.open.kind].accepts : [];
  return names.includes(name);
}

/** What every flow takes. */
export function listenForSteering(controls: FlowControls, afterResume?: () => void): void {
  const { board, waits } = controls;
  listen(board, 'pause', z.unknown(), {
    description: 'Pauses once the running step has ended',
    take() {
      if (!board.isPaused) board.say('Paused');
      board.isPaused = true;
      board.update({});
      controls.run?.relay?.('pause');
    },
  });
  listen(board, 'resume', z.strictObject({ budget: budgetInput.optional() }).nullish(), {
    description: 'Goes on after a pause, or looks again after a person has edited. Optional: {"budget"}',
    async take(message) {
      const { run } = controls;
      if (run) run.rules = { ...run.rules, budget: { ...run.rules.budget, ...message?.budget } };
      if (board.isPaused || accepts(controls, 'resume')) board.say('Resumed');
      board.isPaused = false;
      board.update({ budget: run?.rules.budget ?? null });
      run?.relay?.('resume');
      const refusal = accepts(controls, 'resume')
        ? await waits.offer({ name: 'resume', message: {} })
        : undefined;
      afterResume?.();
      return refusal;
    },
  });
  listen(board, 'stop', z.unknown(), {
    description: 'Ends it now; what it has done so far stays',
    take: () => controls.stop(),
  });
}

export function listenForReplies(controls: FlowControls): void {
  const { board, waits } = controls;
  const unless = (name: string) => () => {
    const { waitingFor, doing } = board.view();
    if (accepts(controls, name) && !board.isPaused) return undefined;
    return waitingFor
      ? `There is nothing to ${name}. ${waitingFor.reason} Run: ${waitingFor.commands.join(' or ')}`
      : `There is nothing to ${name}: it is running (${doing ?? 'starting'}).`;
  };
  listen(board, 'approve', messageSchemas.approve, {
    description: 'Accepts what is waiting now. Optional: {"overrule"}',
    refusal: unless('approve'),
    take: (message) => waits.offer({ name: 'approve', message }),
  });
  listen(board, 'reject', messageSchemas.reject, {
    description: 'Sends it back with a reason, given as a string',
    refusal: unless('reject'),
    take: (message) => waits.offer({ name: 'reject', message }),
  });
  listen(board, 'answer', messageSchemas.answer, {
    description: 'Answers the question that is waiting, or guides a stuck fix, with a string',
    refusal: unless('answer'),
    take: (message) => waits.offer({ name: 'answer', message }),
  });
}

import { defineSignal, setHandler, workflowInfo } from '@temporalio/workflow';
import { z } from 'zod';
import type { DocumentProgress } from '../../model/revalidation.js';
import { spendSchema } from '../../model/spend.js';
import { hasEnded, messageSchemas } from '../../model/work.js';
import { accepts, listenForSteering } from '../flow/messages.js';
import { listen } from '../listen.js';
import { tell } from '../others.js';
import type { Waits } from '../waits.js';
import type { LoopPanel } from './panel.js';
import type { LoopRun } from './run.js';

export interface Controls {
  board: LoopPanel;
  waits: Waits;
  /** There is none until the documents are open. */
  run?: LoopRun;
  stop(): void;
}

/** Keeps a folder's run told of one of its documents. Returns what tells it even when nothing has changed. */
function reportToFolder(controls: Controls): () => void {
  const { board } = controls;
  let [number, last] = [0, ''];
  board.changed = () => {
    const status = board.view();
    const [standing] = status.documents;
    if (!controls.run?.input.shared || !standing || hasEnded(status)) return;
    const isBusy =
      status.state === 'running' || status.doing !== null || status.waitingFor?.wakeAt !== undefined;
    const news = JSON.stringify([standing.state, standing.reason, status.spend, isBusy]);
    const progress: DocumentProgress = { number: ++number, standing, spend: status.spend, isBusy };
    if (news !== last) void tell(workflowInfo().parent?.workflowId ?? '', 'progress', progress);
    last = news;
  };
  return () => {
    last = '';
    board.changed();
  };
}

export function listenForMessages(controls: Controls): void {
  const { board, waits } = controls;
  listenForSteering(controls, reportToFolder(controls));
  listen(board, 'answer', messageSchemas.answer, {
    description:
      "Guides the agent of a document that is stuck, or is the manual agent's answer, with a string",
    refusal() {
      if (controls.run?.opened.isFolder)
        return 'Guidance is for one document. Name it in place of the folder.';
      if (controls.run?.opened.hasAgent === false)
        return 'There is no agent to guide. Mend the document, then resume.';
      return accepts(controls, 'answer') && !board.isPaused ? undefined : 'Nothing waits for an answer.';
    },
    take: (message) => waits.offer({ name: 'answer', message }),
  });
  listen(board, 'approve', z.unknown(), {
    description: "Opens a cascade's gate, if one is waiting now",
    refusal: () => (waits.open?.kind === 'gate' && !board.isPaused ? undefined : 'No gate is waiting.'),
    take: () => waits.offer({ name: 'approve', message: {} }),
  });
  setHandler(
    defineSignal<[unknown]>('spent'),
    (payload) => {
      const { run } = controls;
      const spend = spendSchema.safeParse(payload).data;
      if (run && spend && spend.agentRuns > run.shared.agentRuns) run.shared = spend;
    },
    { description: "Sent by a folder's run, to say what its other documents have spent" },
  );
}

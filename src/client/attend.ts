import { userName } from '../adapters/git/repository.js';
import { inputError, messageOf, SpecloomError } from '../model/errors.js';
import type { FlowState } from '../model/flow.js';
import { needsPerson, type WaitingFor, type WorkStatus } from '../model/work.js';
import { askChoice, askText, askYes } from './ask.js';
import type { Handle } from './handle.js';
import { EXIT, type ExitCode, type Invocation } from './invocation.js';
import { describeStatus } from './render.js';
import { standsStill, watch } from './session.js';
import { detachably, eventPrinter } from './terminal.js';

type Attended = FlowState & Partial<Pick<WorkStatus, 'reply'>>;
type Dialogue = (handle: Handle<unknown>, waitingFor: WaitingFor, cwd: string) => Promise<unknown>;

const answer: Dialogue = async (handle) => {
  const text = await askText('Your answer (leave it empty to answer later)');
  return text ? handle.send('answer', { text }) : undefined;
};

/** What can be settled on the terminal. Each gives `undefined` when the person leaves it for later. */
const dialogues: Partial<Record<WaitingFor['kind'], Dialogue>> = {
  async gate(handle, { gate }, cwd) {
    const choices = { later: 'Decide later', approve: 'Approve', reject: 'Reject, and say why' };
    const choice = await askChoice('You may edit the files first. Then:', choices);
    if (choice === 'approve') return handle.send('approve', { gate, by: await userName(cwd) });
    const reason = choice === 'reject' && (await askText('What should change?'));
    return reason ? handle.send('reject', { reason }) : undefined;
  },
  question: answer,
  discussion: answer,
  manual: async (handle) =>
    (await askYes('Is the step done, and the answer saved?', false)) ? handle.send('resume') : undefined,
};

/** Whether it was set going again, or should at least be looked at again. */
async function converse(
  invocation: Invocation,
  handle: Handle<unknown>,
  { waitingFor }: Attended,
): Promise<boolean> {
  const dialogue = waitingFor && invocation.interactive ? dialogues[waitingFor.kind] : undefined;
  if (!waitingFor || !dialogue) return false;
  for (const line of waitingFor.details) invocation.progress(`          ${line}`);
  try {
    return (await dialogue(handle, waitingFor, invocation.cwd)) !== undefined;
  } catch (error) {
    if (!(error instanceof SpecloomError) || error.kind !== 'input') throw error;
    invocation.progress(messageOf(error));
    return true;
  }
}

/** Follows a work or a flow with live progress until it ends or needs a person who is not there. */
export async function attend<Status extends Attended>(
  invocation: Invocation,
  handle: Handle<Status>,
  seen?: Status,
  farewell = 'the work goes on. To follow it again, run: specloom status --watch',
): Promise<Status> {
  const show = eventPrinter(invocation, seen);
  // A detached start still waits until the work is open, so that bad input is reported.
  const done = invocation.options.detach ? ({ id }: Status) => id !== null : standsStill;
  return detachably(invocation, farewell, async () => {
    for (;;) {
      const status = await watch(invocation, handle, show, done);
      if (status.reply?.outcome === 'refused' && status.reply.text !== seen?.reply?.text)
        throw inputError(status.reply.text);
      if (invocation.options.detach || !(await converse(invocation, handle, status))) return status;
    }
  });
}

export function exitCodeOf(status: Pick<WorkStatus, 'state' | 'waitingFor'>): ExitCode {
  if (needsPerson(status) || status.waitingFor?.kind === 'pause') return EXIT.waiting;
  return status.state === 'failed' || status.state === 'stopped' ? EXIT.failed : EXIT.done;
}

export function report(invocation: Invocation, status: WorkStatus, link: string | null): ExitCode {
  invocation.result({ ...status, ui: link }, describeStatus(status, link, { folder: invocation.options.C }));
  return invocation.options.detach ? EXIT.done : exitCodeOf(status);
}

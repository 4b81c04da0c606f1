import type { z } from 'zod';
import { inputError } from '../model/errors.js';
import { standingCells, type reviewFixInput, type ReviewFixStatus } from '../model/revalidation.js';
import { hasEnded } from '../model/work.js';
import { askYes } from './ask.js';
import { exitCodeOf } from './attend.js';
import type { DocumentWorkflow } from './client.js';
import type { Handle } from './handle.js';
import { budgetOf, EXIT, type ExitCode, type Invocation } from './invocation.js';
import { shownFrom } from './render-findings.js';
import { columns, describeStanding } from './render.js';
import { connect, standsStill, statusNow, watch } from './session.js';
import { detachably, eventPrinter } from './terminal.js';

type Input = z.input<typeof reviewFixInput>;

function describe(
  invocation: Invocation,
  root: string,
  status: ReviewFixStatus,
  link: string | null,
): string {
  const { id, state, documents } = status;
  const shown = shownFrom(invocation.cwd, root);
  const rows = documents.map((one) => [...standingCells(one), one.report === null ? '' : shown(one.report)]);
  const folder = shown('') === '.' && invocation.options.C === undefined ? undefined : root;
  return describeStanding(`${id ?? status.workflowId}: ${state}\n${columns(rows, '  ')}`, status, {
    link,
    folder,
  });
}

/** Starts the workflow, or does to the running one what the flags say. Gives the status that was last seen before. */
async function steer(
  invocation: Invocation,
  type: DocumentWorkflow,
  input: Input,
): Promise<{ handle: Handle<ReviewFixStatus>; seen?: ReviewFixStatus }> {
  const { options, args } = invocation;
  const [client, budget] = [await connect(invocation), budgetOf(options)];
  const message = (['stop', 'pause', 'approve', 'answer'] as const).find(
    (name) => options[name] !== undefined,
  );
  const handle = message ? await client.runningOn(type, input) : await client[type](input);
  if (!handle)
    throw inputError(`No loop is running for ${args.join(' ')}. To start one, leave out --${message ?? ''}.`);
  if ('attached' in handle && !handle.attached) return { handle };
  const seen = await statusNow(invocation, handle);
  if (!hasEnded(seen) && (message ?? budget ?? standsStill(seen)))
    await handle.send(message ?? 'resume', message ? options.answer : { budget });
  if (!message)
    invocation.progress('This loop was already running, and keeps the options that it began with.');
  return { handle, seen };
}

/** Follows a workflow on documents until it ends or needs a person, and prints where it stands. */
export async function followDocuments(
  invocation: Invocation,
  type: DocumentWorkflow,
  input: Input,
): Promise<ExitCode> {
  const { options } = invocation;
  const { handle, seen } = await steer(invocation, type, input);
  const show = eventPrinter(invocation, seen);
  const done = options.stop
    ? hasEnded
    : options.detach
      ? ({ id }: ReviewFixStatus) => id !== null
      : standsStill;
  const mayAsk = invocation.interactive && input.autopilot?.pauseBetweenChunks && !options.pause;
  const status = await detachably(
    invocation,
    'the loop goes on. To follow it again, run the same command.',
    async () => {
      for (;;) {
        const now = await watch(invocation, handle, show, done);
        if (!mayAsk || now.state !== 'paused' || !(await askYes('Go on with the next chunk?'))) return now;
        await handle.send('resume');
      }
    },
  );
  invocation.result({ ...status, ui: handle.link }, describe(invocation, input.repo, status, handle.link));
  return (options.detach ?? options.stop ?? options.pause) ? EXIT.done : exitCodeOf(status);
}

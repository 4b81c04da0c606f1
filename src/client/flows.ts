import { factRows, type FlowInput, type FlowStatus } from '../model/flow.js';
import { WAITS } from '../model/work.js';
import { attend, exitCodeOf } from './attend.js';
import type { Handle } from './handle.js';
import { budgetOf, EXIT, type ExitCode, type Invocation } from './invocation.js';
import { columns, describeStanding } from './render.js';
import { connect, statusNow } from './session.js';

export function reportFlow(invocation: Invocation, status: FlowStatus, link: string | null): ExitCode {
  const { id, state, doing, facts, passed, next } = status;
  const head = [`${id ?? status.workflowId}: ${state}`, columns(factRows({ doing, ...facts }), '  ')];
  const then = state === 'completed' && next !== null ? [next] : [];
  invocation.result(
    { ...status, ui: link },
    describeStanding(head.filter(Boolean).join('\n'), status, { link, folder: invocation.options.C, then }),
  );
  return invocation.options.detach ? EXIT.done : exitCodeOf(status) || (passed ? EXIT.done : EXIT.failed);
}

export const attendFlow = (
  invocation: Invocation,
  handle: Handle<FlowStatus>,
  id: string,
  seen?: FlowStatus,
) => attend(invocation, handle, seen, `it goes on. To follow it again, run: specloom status ${id} --watch`);

/** Starts a flow, or resumes the one that is running under this id, and follows it until it ends or needs a person. */
async function followFlow(
  invocation: Invocation,
  type: string,
  id: string,
  own: FlowInput & Record<string, unknown>,
): Promise<{ status: FlowStatus; link: string | null }> {
  const { options, progress } = invocation;
  const budget = budgetOf(options);
  const handle = await (await connect(invocation)).flow(type, id, { yes: options.yes, budget, ...own });
  if (handle.link) progress(`Web UI: ${handle.link}`);
  if (!handle.attached) return { status: await attendFlow(invocation, handle, id), link: handle.link };
  const seen = await statusNow(invocation, handle);
  progress(`${id} was already running, and keeps the options that it began with.`);
  const kind = seen.waitingFor?.kind;
  const accepted: readonly string[] = kind && kind !== 'manual' ? WAITS[kind].accepts : [];
  if (budget ?? accepted.includes('resume')) await handle.send('resume', { budget });
  return { status: await attendFlow(invocation, handle, id, seen), link: handle.link };
}

export async function runAsFlow(
  invocation: Invocation,
  type: string,
  id: string,
  own: FlowInput & Record<string, unknown>,
): Promise<ExitCode> {
  const { status, link } = await followFlow(invocation, type, id, own);
  return reportFlow(invocation, status, link);
}

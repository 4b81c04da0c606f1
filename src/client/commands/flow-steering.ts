import { existsSync } from 'node:fs';
import { specloomHome } from '../../formats/home.js';
import { saveEnvironment } from '../../formats/host.js';
import { flowJournal, storedFlows } from '../../formats/journal.js';
import { workStore } from '../../formats/work/store.js';
import { inputError } from '../../model/errors.js';
import type { FlowStatus } from '../../model/flow.js';
import { shellWord } from '../../model/untrusted.js';
import { hasEnded } from '../../model/work.js';
import { attendFlow, reportFlow } from '../flows.js';
import { budgetOf, EXIT, type ExitCode, type Handler, type Invocation } from '../invocation.js';
import { findWork, openProject, surveyOf } from '../project.js';
import { rootOf } from '../root.js';
import { connect, statusNow, watch } from '../session.js';
import { printLog, showRun } from './logs.js';

type Command = 'status' | 'logs' | 'approve' | 'reject' | 'answer' | 'pause' | 'resume' | 'stop';

const textsOf = (command: Command) => (command === 'answer' || command === 'reject' ? 1 : 0);

const lastActive = ({ events }: Pick<FlowStatus, 'events'>) => events.at(-1)?.at ?? '';

/** The flow that ended last, where there is no work, or where that is only to be looked at and ended earlier. */
async function lastFlow(invocation: Invocation, command: Command, flows: FlowStatus[]) {
  const last = flows.toSorted((one, other) => lastActive(one).localeCompare(lastActive(other))).at(-1);
  if (!last) return undefined;
  if (!(await openProject(invocation).catch(() => undefined))) return last;
  if ((await surveyOf(invocation)).works.length === 0) return last;
  if (command !== 'status' && command !== 'logs') return undefined;
  const status = (await findWork(invocation).catch(() => undefined))?.work.status;
  return status && hasEnded(status) && lastActive(status) < lastActive(last) ? last : undefined;
}

/** The flow that is named. With no name, the only one that has not ended, unless the usual work is under way. */
async function flowMeant(invocation: Invocation, command: Command): Promise<FlowStatus | undefined> {
  const { args, cwd } = invocation;
  const flows = existsSync(cwd) ? await storedFlows(specloomHome(), rootOf(invocation)) : [];
  const open = flows.filter((flow) => !hasEnded(flow) && !flow.idle);
  if (args.length > textsOf(command))
    return flows.find(({ id }) => args.some((arg) => arg.toLowerCase() === id));
  if (open.length === 0) return lastFlow(invocation, command, flows.filter(hasEnded));
  const found = await findWork(invocation, textsOf(command)).catch(() => undefined);
  if (found && !hasEnded(found.work.status)) return undefined;
  if (open.length > 1)
    throw inputError(`Several are running. Name one: ${open.map(({ id }) => id).join(', ')}`);
  return open[0];
}

const afterItsEnd = ({ type, facts: { source } }: FlowStatus) =>
  type === 'taskLoop' && typeof source === 'string'
    ? `To go on with it, run: specloom loop ${shellWord(source)}`
    : 'What it wrote is kept, and the command that began it would start anew.';

async function steer(invocation: Invocation, command: Command, stored: FlowStatus): Promise<ExitCode> {
  const { options, args } = invocation;
  const [home, id, root] = [specloomHome(), stored.id ?? '', stored.repo];
  if (options.run !== undefined) {
    await showRun(invocation, workStore(home, root, id, true), options.run, true);
    return EXIT.done;
  }
  if (command === 'logs') {
    const events = await printLog(invocation, flowJournal(home, root, id), stored);
    if (options.json) invocation.result({ id, events }, '');
    return EXIT.done;
  }
  const handle = hasEnded(stored) ? undefined : await (await connect(invocation)).runningFlow(root, id);
  if (!handle && command !== 'status') throw inputError(`${id} is not running. ${afterItsEnd(stored)}`);
  if (!handle) {
    // It may have ended since it was found.
    const last = (await flowJournal(home, root, id).status()) ?? stored;
    reportFlow(invocation, hasEnded(last) ? last : { ...last, state: 'stopped', waitingFor: null }, null);
    return EXIT.done;
  }
  const text = args.find((arg) => arg.toLowerCase() !== id);
  const payloads: Partial<Record<Command, unknown>> = {
    approve: { overrule: options.overrule },
    reject: { reason: text },
    answer: { text },
    resume: { budget: budgetOf(options) },
  };
  if (command === 'resume') await saveEnvironment(home, root);
  const seen = command === 'status' ? undefined : await handle.send(command, payloads[command]);
  if (options.follow ?? options.watch)
    return reportFlow(invocation, await attendFlow(invocation, handle, id, seen), handle.link);
  const status = await (command === 'stop'
    ? watch(invocation, handle, () => undefined, hasEnded)
    : statusNow(invocation, handle));
  reportFlow(invocation, status, handle.link);
  return EXIT.done;
}

/** The steering commands are for a work, unless a flow is meant. */
export const orFlow =
  (command: Command, forWork: Handler): Handler =>
  async (invocation) => {
    const flow = await flowMeant(invocation, command);
    return flow ? steer(invocation, command, flow) : forWork(invocation);
  };

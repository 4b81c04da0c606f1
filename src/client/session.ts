import { setTimeout as sleep } from 'node:timers/promises';
import { specloomHome } from '../formats/home.js';
import { blocked, SpecloomError } from '../model/errors.js';
import { hasEnded, needsPerson, type State, type WorkStatus } from '../model/work.js';
import { ensureRuntime, readRuntime } from '../worker/runtime.js';
import { configuredTarget } from '../worker/target.js';
import type { Specloom, WorkHandle } from './client.js';
import type { Handle } from './handle.js';
import type { Invocation } from './invocation.js';
import type { Work } from './project.js';
import type { RepositoryClient } from './repository.js';

const POLL_MS = 300;
const CLOSING_MS = 20_000;
const ANSWER_MS = 3000;
const MAX_MISSES = 30;
const POLLS_PER_LOOK_FOR_RETRIES = 15;

/** Temporal's client is the slowest thing to load, so only commands that need a server load it. */
export async function connect({ progress }: Invocation): Promise<Specloom> {
  return (await import('./client.js')).connect({ progress });
}

export const connectToRepository = async (invocation: Invocation): Promise<RepositoryClient> =>
  (await connect(invocation)).repository(invocation.cwd);

/** For commands that only look: a runtime that crashed is revived, and one that is down or never ran is left so. */
export async function connectIfUp(invocation: Invocation): Promise<RepositoryClient | undefined> {
  const { server, down } = await readRuntime(specloomHome());
  return (server && !down) || (await configuredTarget()) ? connectToRepository(invocation) : undefined;
}

export async function runningWork(client: Specloom, work: Work): Promise<WorkHandle | undefined> {
  for (const workflowId of work.workflowIds) {
    const handle = await client.running(workflowId);
    if (handle) return handle;
  }
  return undefined;
}

/** A work that sleeps through a usage limit goes on by itself, and a pause takes hold when its step ends. */
export const standsStill = (status: Pick<WorkStatus, 'state' | 'waitingFor' | 'doing'>) =>
  hasEnded(status) || needsPerson(status) || (status.state === 'paused' && status.doing === null);

async function revive({ progress }: Invocation, misses: number): Promise<void> {
  const home = specloomHome();
  if (await configuredTarget()) {
    if (misses === 1) progress('No worker answers. To start one, run: specloom up');
  } else if ((await readRuntime(home)).down) {
    throw blocked('The runtime was stopped. The work goes on after: specloom up');
  } else {
    await ensureRuntime(home, undefined, progress);
  }
  if (misses === MAX_MISSES) throw blocked('The work does not answer; nothing is lost. Run: specloom doctor');
}

/** Shows a workflow until `done` holds or it ends, through crashes of the worker and the server. */
export async function watch<Status extends { state: State }>(
  invocation: Invocation,
  handle: Handle<Status>,
  show: (status: Status) => unknown,
  done: (status: Status) => boolean | Promise<boolean>,
): Promise<Status> {
  const end: { wait?: Promise<unknown> | undefined; status?: Status; failure?: SpecloomError } = {};
  let lastRetry: string | undefined;
  for (let [polls, misses] = [1, 0]; ; polls++) {
    end.wait ??= handle.result().then(
      (status) => (end.status = status),
      (error: unknown) =>
        error instanceof SpecloomError
          ? (end.failure = error)
          : sleep(POLL_MS).then(() => (end.wait = undefined)),
    );
    const status =
      end.status ??
      (await Promise.race([
        handle.status().catch(() => undefined),
        end.wait.then(() => end.status),
        sleep(ANSWER_MS, undefined),
      ]));
    if (status && (status.state !== 'failed' || end.status)) await show(status);
    // The last comment and notice go out after the last status.
    if (status && hasEnded(status)) await Promise.race([end.wait, sleep(CLOSING_MS)]);
    if (end.failure) throw end.failure;
    if (status && (hasEnded(status) || (await done(status)))) return status;
    misses = status ? 0 : misses + 1;
    if (!status) await revive(invocation, misses);
    const retry =
      status && polls % POLLS_PER_LOOK_FOR_RETRIES === 0
        ? await handle.retrying().catch(() => undefined)
        : undefined;
    if (retry !== undefined && retry !== lastRetry)
      invocation.progress(`Trying again: ${(lastRetry = retry)}`);
    await Promise.race([end.wait, sleep(POLL_MS)]);
  }
}

/** One status, through a crash of the worker or the server. */
export const statusNow = <Status extends { state: State }>(invocation: Invocation, handle: Handle<Status>) =>
  watch(
    invocation,
    handle,
    () => undefined,
    () => true,
  );

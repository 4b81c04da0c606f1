import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { open, rename } from 'node:fs/promises';
import { dirname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { endGroup, identify, isRunning, type ProcessIdentity } from '../adapters/processes/identity.js';
import { readTail } from '../formats/files.js';
import { blocked, messageOf } from '../model/errors.js';

export const START_MS = 90_000;

export interface Background {
  name: string;
  command: string[];
  env: NodeJS.ProcessEnv;
  log: string;
  /** What its log says once it serves. An open port could be another program's. */
  ready: RegExp;
  /** Called before the wait, so that the process is on record even if its starter is killed. */
  started: (identity: ProcessIdentity) => Promise<unknown>;
}

/** Starts a program that outlives this one, and waits until it is ready. The log of its last run is kept. */
export async function startInBackground({
  name,
  command,
  env,
  log,
  ready,
  started,
}: Background): Promise<ProcessIdentity> {
  await rename(log, `${log}.1`).catch(() => undefined);
  const file = await open(log, 'a');
  const [program = '', ...args] = command;
  const child = spawn(program, args, {
    cwd: dirname(log),
    env,
    detached: true,
    stdio: ['ignore', file.fd, file.fd],
  });
  try {
    await once(child, 'spawn');
  } catch (error) {
    throw blocked(`The ${name} did not start: ${messageOf(error)}`);
  } finally {
    await file.close();
  }
  child.unref();
  const identity = child.pid === undefined ? undefined : await identify(child.pid);
  if (identity) {
    await started(identity);
    const deadline = Date.now() + START_MS;
    while (Date.now() < deadline && (await isRunning(identity))) {
      await sleep(25);
      if (ready.test(await readTail(log, 100_000))) return identity;
    }
    await endGroup(identity);
  }
  throw await failureToStart(name, log);
}

export async function failureToStart(name: string, log: string): Promise<Error> {
  const lastWords = (await readTail(log, 2000)).trim().split('\n').slice(-3).join(' ');
  return blocked(`The ${name} did not start: ${lastWords || 'it printed nothing'}. Its log is ${log}`);
}

import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import getPort, { clearLockedPorts } from 'get-port';
import { z } from 'zod';
import { childEnvironment } from '../adapters/processes/environment.js';
import {
  endGroup,
  isRunning,
  processIdentity,
  type ProcessIdentity,
} from '../adapters/processes/identity.js';
import { packagePath } from '../formats/home.js';
import { ensureHome, forgetEnvironments } from '../formats/host.js';
import { readJson, writeJson } from '../formats/json.js';
import { withLock } from '../formats/lock.js';
import { messageOf } from '../model/errors.js';
import { SEARCH_ATTRIBUTES } from '../model/temporal.js';
import { startInBackground } from './background.js';
import { localTarget, type Target } from './target.js';
import { ensureTemporal } from './temporal-bin.js';

const service = processIdentity.extend({ ready: z.boolean() });
const runtimeSchema = z.object({
  server: service.extend({ port: z.int(), uiPort: z.int(), bin: z.string() }).optional(),
  worker: service.extend({ build: z.string(), address: z.string() }).optional(),
  /** Whether the user stopped it, as against a crash or a reboot. */
  down: z.boolean().default(false),
});
export type Runtime = z.infer<typeof runtimeSchema>;
type Server = NonNullable<Runtime['server']>;
type Progress = (line: string) => void;

export const WORKER_READY = 'specloom worker is ready';
const STOP_MS = 15_000;
const LOOK_MS = 2000;

export const runtimeFile = (home: string) => join(home, 'runtime.json');
export const readRuntime = async (home: string): Promise<Runtime> =>
  (await readJson(runtimeFile(home), runtimeSchema)) ?? { down: false };

const note = async (home: string, changes: Partial<Runtime>) =>
  writeJson(runtimeFile(home), { ...(await readRuntime(home)), ...changes });

async function locked<T>(home: string, action: () => Promise<T>): Promise<T> {
  await ensureHome(home);
  return withLock(runtimeFile(home), action);
}

export const isServing = async (process: z.infer<typeof service> | undefined) =>
  process?.ready === true && isRunning(process);

const buildId = async () =>
  (await readJson(packagePath('dist/build.json'), z.object({ id: z.string() })))?.id ?? '';

async function startServer(
  home: string,
  bin: string,
  wanted: { port?: number; uiPort?: number },
): Promise<Server> {
  // The library withholds a port that it has lately given out, and all who are connected expect the same one again.
  clearLockedPorts();
  const free = (port: number | undefined) => getPort({ host: '127.0.0.1', ...(port && { port }) });
  const ports = { port: await free(wanted.port), uiPort: await free(wanted.uiPort), bin };
  const identity = await startInBackground({
    name: 'Temporal server',
    command: [
      ...[bin, 'server', 'start-dev', '--db-filename', join(home, 'temporal.db'), '--log-level', 'warn'],
      ...[
        '--ip',
        '127.0.0.1',
        '--port',
        String(ports.port),
        '--ui-port',
        String(ports.uiPort),
        '--ui-disable-news-fetch',
      ],
      ...['--sqlite-pragma', 'journal_mode=WAL'],
      ...['--dynamic-config-value', 'system.enableActivityEagerExecution=true'],
      ...Object.values(SEARCH_ATTRIBUTES).flatMap((name) => ['--search-attribute', `${name}=Keyword`]),
    ],
    env: { PATH: process.env.PATH, HOME: process.env.HOME },
    log: join(home, 'server.log'),
    ready: /UI: +http/,
    started: (started) => note(home, { server: { ...started, ...ports, ready: false } }),
  });
  const server = { ...identity, ...ports, ready: true };
  await note(home, { server });
  return server;
}

async function ensureServer(home: string, progress: Progress): Promise<Server> {
  const { server } = await readRuntime(home);
  if (server && (await isServing(server))) return server;
  if (server) await endGroup(server);
  const bin = await ensureTemporal(progress);
  progress('Starting the local Temporal server');
  return startServer(home, bin, server ?? { port: 7233, uiPort: 8233 }).catch((error: unknown) => {
    // Another program can take a port between our look and the server's start.
    if (!/address already in use|can't set/i.test(messageOf(error))) throw error;
    return startServer(home, bin, {});
  });
}

async function isCurrent({ worker }: Runtime, { address }: Target): Promise<boolean> {
  return worker?.address === address && worker.build === (await buildId()) && isServing(worker);
}

/** Puts a worker in place of the one on record, unless that one will do. `start` gives the new one's identity. */
async function replaceWorker(
  home: string,
  { address }: Target,
  start: (started: (identity: ProcessIdentity) => Promise<void>) => Promise<ProcessIdentity>,
) {
  const { worker } = await readRuntime(home);
  if (worker) await endGroup(worker, STOP_MS);
  const facts = { address, build: await buildId() };
  const identity = await start((started) =>
    note(home, { worker: { ...started, ...facts, ready: false }, down: false }),
  );
  await note(home, { worker: { ...identity, ...facts, ready: true }, down: false });
}

/** Starts or revives what is missing: the worker, and the local server unless another is `configured`. */
export async function ensureRuntime(
  home: string,
  configured: Target | undefined,
  progress: Progress,
): Promise<Target> {
  const runtime = await readRuntime(home);
  const known =
    configured ??
    (runtime.server && (await isServing(runtime.server)) ? localTarget(runtime.server) : undefined);
  if (known && (await isCurrent(runtime, known))) return known;
  return locked(home, async () => {
    const target = configured ?? localTarget(await ensureServer(home, progress));
    if (await isCurrent(await readRuntime(home), target)) return target;
    progress('Starting the worker');
    const command = [process.execPath, packagePath('dist/worker/main.js')];
    const env = { ...(configured ? process.env : childEnvironment(process.env)), SPECLOOM_HOME: home };
    const ready = new RegExp(WORKER_READY);
    await replaceWorker(home, target, (started) =>
      startInBackground({ name: 'worker', command, env, log: join(home, 'worker.log'), ready, started }),
    );
    return target;
  });
}

/** Waits for a call that needs the local runtime, and revives a worker or a server that dies meanwhile. */
export async function keptUpDuring<T>(home: string, call: Promise<T>): Promise<T> {
  const ended = Promise.allSettled([call]);
  while (!(await Promise.race([ended, sleep(LOOK_MS, false, { ref: false })]))) {
    if (!(await readRuntime(home)).down) await ensureRuntime(home, undefined, () => undefined);
  }
  return call;
}

/** For a worker in the foreground, which takes the place of the one in the background. */
export function becomeWorker(home: string, self: ProcessIdentity, progress: Progress): Promise<Target> {
  return locked(home, async () => {
    const target = localTarget(await ensureServer(home, progress));
    await replaceWorker(home, target, () => Promise.resolve(self));
    return target;
  });
}

export function reviveServer(home: string, progress: Progress): Promise<void> {
  return locked(home, async () => {
    const { server, down } = await readRuntime(home);
    if (!server || down || (await isRunning(server))) return;
    progress('The Temporal server has ended; starting it again');
    await startServer(home, server.bin, server);
  });
}

/** The worker goes first, so that it can end its agents and tell the server. */
export function stopRuntime(home: string): Promise<{ worker: boolean; server: boolean }> {
  return locked(home, async () => {
    const { worker, server } = await readRuntime(home);
    await note(home, { down: true });
    const stop = async (identity: ProcessIdentity | undefined) => {
      const wasRunning = identity !== undefined && (await isRunning(identity));
      if (wasRunning) await endGroup(identity, STOP_MS);
      return wasRunning;
    };
    const stopped = { worker: await stop(worker), server: await stop(server) };
    await forgetEnvironments(home);
    return stopped;
  });
}

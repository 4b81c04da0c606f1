import { setTimeout as sleep } from 'node:timers/promises';
import { z } from 'zod';
import {
  ended,
  endGroup,
  identify,
  isRunning,
  signalProcess,
  type ProcessIdentity,
} from '../adapters/processes/identity.js';
import { packagePath } from '../formats/home.js';
import { forgetEnvironments } from '../formats/host.js';
import { readJson } from '../formats/json.js';
import { blocked, messageOf } from '../model/errors.js';
import { failureToStart, START_MS, startInBackground } from './background.js';
import { ensureServer } from './local-server.js';
import {
  isSame,
  isServing,
  locked,
  note,
  readRuntime,
  runningWorker,
  workerLog,
  type Progress,
  type Runtime,
  type WorkerRecord,
} from './runtime-file.js';
import { MANAGERS } from './service/managers.js';
import { isOwn, readService, serviceEnvironment, type Service } from './service/record.js';
import { settingsDigest, workerEnvironment, workerSettings } from './settings.js';
import { localTarget, type Target } from './target.js';

export { readRuntime };

export const WORKER_READY = 'specloom worker is ready';
const STOP_MS = 15_000;
const LOOK_MS = 2000;
const ASK_AGAIN_MS = 2000;

const buildId = async () =>
  (await readJson(packagePath('dist/build.json'), z.object({ id: z.string() })))?.id ?? '';

/** What is put on record of a worker that starts with this process's code and variables. */
export const factsFor = async ({ address }: Target) => ({
  address,
  build: await buildId(),
  settings: settingsDigest(process.env),
});

export async function ownIdentity(): Promise<ProcessIdentity> {
  const self = await identify(process.pid);
  if (self) return self;
  throw blocked('This system does not tell about its processes. specloom needs /proc or ps.');
}

const willDo = async (worker: WorkerRecord | undefined, { address }: Target) =>
  worker?.address === address && !worker.ending && worker.build === (await buildId());

const isCurrent = async ({ worker }: Runtime, target: Target) =>
  (await willDo(worker, target)) && isServing(worker);

/** Ends the worker on record without waiting for its steps, and says whether one ran. Only under `locked`. */
async function dismissWorker(home: string): Promise<boolean> {
  const worker = await runningWorker(home);
  if (!worker) return false;
  await note(home, { worker: { ...worker, ending: 'dismissed' } });
  await endGroup(worker, STOP_MS);
  return true;
}

/** Ends the worker on record once its steps have finished. The worker itself bounds the wait. */
export async function drainWorker(home: string, progress: Progress): Promise<void> {
  const worker = await runningWorker(home);
  if (!worker) return;
  if (!worker.ending) signalProcess(worker.pid, 'SIGTERM');
  progress('Waiting for the worker to finish its running steps. To interrupt them, run: specloom down');
  await ended(worker, Infinity);
}

/** Puts a worker in place of the one on record. `start` gives the new one's identity. */
async function replaceWorker(
  home: string,
  target: Target,
  start: (started: (identity: ProcessIdentity) => Promise<void>) => Promise<ProcessIdentity>,
) {
  await dismissWorker(home);
  const facts = await factsFor(target);
  const identity = await start((started) =>
    note(home, { worker: { ...started, ...facts, ready: false }, down: false }),
  );
  await note(home, { worker: { ...identity, ...facts, ready: true }, down: false });
}

/** The service's worker needs the lock to put itself on record, so this waits without it. */
async function startAsService(
  home: string,
  service: Service,
  configured: Target | undefined,
  progress: Progress,
): Promise<Target | undefined> {
  const { target, before } = await locked(home, async () => {
    const target = configured ?? localTarget(await ensureServer(home, progress));
    const running = await runningWorker(home);
    if ((running?.isService || running?.ready) && (await willDo(running, target))) return { target };
    await dismissWorker(home);
    const { worker } = await readRuntime(home);
    const saved = serviceEnvironment(home);
    if (worker?.address !== target.address || !(await saved.read()))
      await saved.write(workerEnvironment(home, configured));
    await note(home, { down: false });
    return { target, before: worker };
  });
  progress(`Starting the worker through ${service.manager}`);
  for (let [askedAt, deadline] = [0, Date.now() + START_MS]; Date.now() < deadline;) {
    await sleep(50);
    const runtime = await readRuntime(home);
    if (await isCurrent(runtime, target)) return target;
    if (runtime.down) throw blocked('The runtime was stopped meanwhile. Run: specloom up');
    if (runtime.worker && !isSame(runtime.worker, before) && !(await isRunning(runtime.worker))) break;
    if (Date.now() - askedAt < ASK_AGAIN_MS) continue;
    // A manager that has not yet seen the last worker end does nothing.
    askedAt = Date.now();
    try {
      await MANAGERS[service.manager].start(service);
    } catch (error) {
      progress(`${messageOf(error)} The worker runs outside the service for now.`);
      return undefined;
    }
  }
  throw await failureToStart('worker', workerLog(home));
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
  workerSettings(process.env);
  if ((await runningWorker(home))?.ending === 'draining') {
    await drainWorker(home, progress);
    if ((await readRuntime(home)).down) throw blocked('The runtime was stopped meanwhile. Run: specloom up');
  }
  const service = await readService(home);
  const served =
    service && isOwn(service, home) && (await startAsService(home, service, configured, progress));
  if (served) return served;
  return locked(home, async () => {
    const target = configured ?? localTarget(await ensureServer(home, progress));
    if (await isCurrent(await readRuntime(home), target)) return target;
    progress('Starting the worker');
    const command = [process.execPath, packagePath('dist/worker/main.js')];
    const env = workerEnvironment(home, configured);
    const ready = new RegExp(WORKER_READY);
    await replaceWorker(home, target, (started) =>
      startInBackground({ name: 'worker', command, env, log: workerLog(home), ready, started }),
    );
    return target;
  });
}

/** Waits for a call that needs the local runtime, and revives a worker or a server that dies meanwhile. */
export async function keptUpDuring<T>(home: string, call: Promise<T>): Promise<T> {
  const settled = Promise.allSettled([call]);
  while (!(await Promise.race([settled, sleep(LOOK_MS, false, { ref: false })]))) {
    if (!(await readRuntime(home)).down) await ensureRuntime(home, undefined, () => undefined);
  }
  return call;
}

/** For a worker in the foreground, which takes the place of the one in the background. */
export function becomeWorker(home: string, progress: Progress): Promise<Target> {
  return locked(home, async () => {
    const target = localTarget(await ensureServer(home, progress));
    await replaceWorker(home, target, ownIdentity);
    return target;
  });
}

/** The worker goes first, so that it can end its agents and tell the server. */
export function stopRuntime(home: string): Promise<{ worker: boolean; server: boolean }> {
  return locked(home, async () => {
    await note(home, { down: true });
    const worker = await dismissWorker(home);
    const { server } = await readRuntime(home);
    const wasRunning = server !== undefined && (await isRunning(server));
    if (wasRunning) await endGroup(server, STOP_MS);
    await Promise.all([forgetEnvironments(home), serviceEnvironment(home).remove()]);
    return { worker, server: wasRunning };
  });
}

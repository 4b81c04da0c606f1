import { existsSync } from 'node:fs';
import { setFlagsFromString } from 'node:v8';
import { NativeConnection, Worker } from '@temporalio/worker';
import Long from 'long';
import { createActivities } from '../activities/index.js';
import { runGitWith } from '../adapters/git/git.js';
import { endGroup } from '../adapters/processes/identity.js';
import { packagePath } from '../formats/home.js';
import { ensureHost } from '../formats/host-name.js';
import { messageOf } from '../model/errors.js';
import { hostQueue } from '../model/hosts.js';
import { SEARCH_ATTRIBUTES, TASK_QUEUE } from '../model/temporal.js';
import { gitRunner } from './git-runner.js';
import { journal } from './journal.js';
import { reviveServer } from './local-server.js';
import { createLog, type Log } from './log.js';
import { serveRepositories } from './queues.js';
import { readRuntime, runtimeFile } from './runtime-file.js';
import { WORKER_READY } from './runtime.js';
import type { WorkerSettings } from './settings.js';
import { LAST_MS, shutdownOf } from './shutdown.js';
import type { Target } from './target.js';
import { installTelemetry } from './telemetry.js';
import { unreachable } from './unreachable.js';

const RETENTION_SECONDS = 30 * 24 * 3600;
const WATCH_MS = 3000;

async function knowsSearchAttributes(connection: NativeConnection, namespace: string): Promise<boolean> {
  const listed = await connection.operatorService.listSearchAttributes({ namespace }).catch(() => undefined);
  return Object.values(SEARCH_ATTRIBUTES).every((name) => listed?.customAttributes[name] !== undefined);
}

/** Starts the local server again when it has died, and ends both when their home is deleted. */
async function watchOverServer(home: string, worker: Worker, log: Log): Promise<NodeJS.Timeout> {
  let { server } = await readRuntime(home);
  const look = async () => {
    if (worker.getState() !== 'RUNNING') return;
    if (existsSync(runtimeFile(home))) {
      await reviveServer(home, log.warn);
      ({ server } = await readRuntime(home));
      return;
    }
    if (server) await endGroup(server);
    process.exit(0);
  };
  return setInterval(() => void look().catch((error: unknown) => log.error(messageOf(error))), WATCH_MS);
}

/** Runs until the process is told to end. */
export async function runWorker(
  home: string,
  target: Target,
  settings: WorkerSettings,
  onReady?: () => Promise<void>,
): Promise<void> {
  const { address, namespace, options, ui } = target;
  const log = createLog(settings);
  // Where memory is plentiful, V8 lets a heap reach four times what is in use before it collects.
  setFlagsFromString('--heap-growing-percent=25');
  runGitWith(gitRunner());
  installTelemetry(settings, log);
  const connection = await NativeConnection.connect({ address, ...options }).catch(unreachable(target));
  const shutdown = shutdownOf(home, settings.graceMs, log);
  const isLocal = ui !== null;
  if (isLocal) {
    const workflowExecutionRetentionTtl = { seconds: Long.fromNumber(RETENTION_SECONDS) };
    await connection.workflowService.updateNamespace({
      namespace,
      config: { workflowExecutionRetentionTtl },
    });
  } else {
    await connection.workflowService.describeNamespace({ namespace }).catch(unreachable(target));
  }
  const host = isLocal ? undefined : await ensureHost(home, process.env);
  const forActivities = {
    connection,
    namespace,
    activities: createActivities({
      home,
      host,
      isSearchable: async () => isLocal || knowsSearchAttributes(connection, namespace),
      shutdown: shutdown.interrupted,
    }),
    // This decides how soon a stop reaches an agent.
    maxHeartbeatThrottleInterval: 1000,
    // Later than our own interruption, which a second signal can bring forward.
    shutdownGraceTime: settings.graceMs + LAST_MS,
  };
  const create = (taskQueue: string) =>
    Worker.create({
      ...forActivities,
      taskQueue,
      workflowBundle: { codePath: packagePath('dist/workflow-bundle.js') },
      sinks: journal(home, log),
      // Each holds over 2 MB while it waits, and one that is dropped is only replayed.
      maxCachedWorkflows: 40,
      // This decides how soon a new worker gets a dead one's works.
      stickyQueueScheduleToStartTimeout: '2 seconds',
    });
  const worker = await create(TASK_QUEUE);
  // What edits a person's own checkout runs on its machine's queue alone, workflow tasks too.
  const own = host && (await create(hostQueue(host.name)));
  const failed = (error: unknown) => log.error(messageOf(error));
  const endServing =
    host &&
    (await serveRepositories(
      home,
      (taskQueue) => Worker.create({ ...forActivities, taskQueue, maxConcurrentActivityTaskPolls: 2 }),
      failed,
    ));
  const watch = isLocal ? await watchOverServer(home, worker, log) : undefined;
  const workers = own ? [worker, own] : [worker];
  const ending = shutdown.oversee(Promise.all(workers.map((one) => one.run())), async () => {
    clearInterval(watch);
    for (const one of workers) if (one.getState() === 'RUNNING') one.shutdown();
    await endServing?.();
  });
  log.always(WORKER_READY, {
    address,
    namespace,
    taskQueue: TASK_QUEUE,
    host: host?.name,
    metrics: settings.metrics && `http://${settings.metrics}/metrics`,
  });
  // Not awaited: a command that is ending this worker holds the lock that it needs.
  onReady?.().catch(failed);
  await ending;
  log.info('The worker has ended');
}

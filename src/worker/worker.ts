import { existsSync } from 'node:fs';
import { DefaultLogger, NativeConnection, Runtime, Worker } from '@temporalio/worker';
import Long from 'long';
import { createActivities } from '../activities/index.js';
import { runGitWith } from '../adapters/git/git.js';
import { endGroup } from '../adapters/processes/identity.js';
import { packagePath } from '../formats/home.js';
import { ensureHost } from '../formats/host-name.js';
import { blocked, messageOf } from '../model/errors.js';
import { hostQueue } from '../model/hosts.js';
import { SEARCH_ATTRIBUTES, TASK_QUEUE } from '../model/temporal.js';
import { gitRunner } from './git-runner.js';
import { journal } from './journal.js';
import { serveRepositories } from './queues.js';
import { readRuntime, reviveServer, runtimeFile, WORKER_READY } from './runtime.js';
import type { Target } from './target.js';

const RETENTION_SECONDS = 30 * 24 * 3600;
const WATCH_MS = 3000;

const log = (line: string) => console.error(`${new Date().toISOString()} ${line}`);

async function knowsSearchAttributes(connection: NativeConnection, namespace: string): Promise<boolean> {
  const listed = await connection.operatorService.listSearchAttributes({ namespace }).catch(() => undefined);
  return Object.values(SEARCH_ATTRIBUTES).every((name) => listed?.customAttributes[name] !== undefined);
}

/** Starts the local server again when it has died, and ends both when their home is deleted. */
async function watchOverServer(home: string, worker: Worker): Promise<NodeJS.Timeout> {
  let { server } = await readRuntime(home);
  const look = async () => {
    if (worker.getState() !== 'RUNNING') return;
    if (existsSync(runtimeFile(home))) {
      await reviveServer(home, log);
      ({ server } = await readRuntime(home));
      return;
    }
    if (server) await endGroup(server);
    process.exit(0);
  };
  return setInterval(() => void look().catch((error: unknown) => log(messageOf(error))), WATCH_MS);
}

/** Runs until the process is told to end. */
export async function runWorker(home: string, { address, namespace, options, ui }: Target): Promise<void> {
  runGitWith(gitRunner());
  Runtime.install({ logger: new DefaultLogger('WARN') });
  const connection = await NativeConnection.connect({ address, ...options }).catch((error: unknown) => {
    throw blocked(`Temporal at ${address} cannot be reached (${messageOf(error)}). Check TEMPORAL_ADDRESS.`);
  });
  const isLocal = ui !== null;
  if (isLocal) {
    const workflowExecutionRetentionTtl = { seconds: Long.fromNumber(RETENTION_SECONDS) };
    await connection.workflowService.updateNamespace({
      namespace,
      config: { workflowExecutionRetentionTtl },
    });
  }
  const host = isLocal ? undefined : await ensureHost(home, process.env);
  const forActivities = {
    connection,
    namespace,
    activities: createActivities({
      home,
      host,
      isSearchable: async () => isLocal || knowsSearchAttributes(connection, namespace),
    }),
    // This decides how soon a stop reaches an agent.
    maxHeartbeatThrottleInterval: 1000,
    shutdownGraceTime: 2000,
    shutdownForceTime: 12_000,
  };
  const create = (taskQueue: string) =>
    Worker.create({
      ...forActivities,
      taskQueue,
      workflowBundle: { codePath: packagePath('dist/workflow-bundle.js') },
      sinks: journal(home),
      maxCachedWorkflows: 200,
      // This decides how soon a new worker gets a dead one's works.
      stickyQueueScheduleToStartTimeout: '2 seconds',
    });
  const worker = await create(TASK_QUEUE);
  // What edits a person's own checkout runs on its machine's queue alone, workflow tasks too.
  const own = host && (await create(hostQueue(host.name)));
  const failed = (error: unknown) => log(messageOf(error));
  const endServing =
    host &&
    (await serveRepositories(
      home,
      (taskQueue) => Worker.create({ ...forActivities, taskQueue, maxConcurrentActivityTaskPolls: 2 }),
      failed,
    ));
  const watch = isLocal ? await watchOverServer(home, worker) : undefined;
  log(`${WORKER_READY}: task queue ${TASK_QUEUE} at ${address}${host ? `, as the host ${host.name}` : ''}`);
  try {
    await Promise.all([worker.run(), own?.run()]);
  } finally {
    clearInterval(watch);
    await endServing?.();
  }
}

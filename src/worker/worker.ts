import { existsSync } from 'node:fs';
import { DefaultLogger, NativeConnection, Runtime, Worker, type InjectedSinks } from '@temporalio/worker';
import Long from 'long';
import { createActivities } from '../activities/index.js';
import { runGitWith } from '../adapters/git/git.js';
import { endGroup } from '../adapters/processes/identity.js';
import { packagePath } from '../formats/home.js';
import { flowJournal } from '../formats/journal.js';
import { workStore } from '../formats/work/store.js';
import { blocked, messageOf } from '../model/errors.js';
import { SEARCH_ATTRIBUTES, TASK_QUEUE } from '../model/temporal.js';
import type { JournalSinks } from '../workflows/board.js';
import type { FlowSinks } from '../workflows/flow/panel.js';
import { gitRunner } from './git-runner.js';
import { readRuntime, reviveServer, runtimeFile, WORKER_READY } from './runtime.js';
import type { Target } from './target.js';

const RETENTION_SECONDS = 30 * 24 * 3600;
const WATCH_MS = 3000;

const log = (line: string) => console.error(`${new Date().toISOString()} ${line}`);

/** Gives each work and flow a log and a last status that can be read with no server, at no cost to its history. */
function journal(home: string): InjectedSinks<JournalSinks & FlowSinks> {
  const latest = new Map<string, unknown>();
  /** One workflow task reports many statuses, and only its last is worth writing. */
  async function isDue(runId: string, entry: { event: unknown }): Promise<boolean> {
    if (entry.event) return true;
    latest.set(runId, entry);
    await Promise.resolve();
    return latest.get(runId) === entry && latest.delete(runId);
  }
  return {
    journal: {
      record: {
        async fn({ runId }, entry) {
          const { repo, id } = entry.status;
          if (id !== null && (await isDue(runId, entry))) workStore(home, repo, id).journal(entry, runId);
        },
      },
    },
    flows: {
      record: {
        async fn({ runId }, entry) {
          const { repo, id } = entry.status;
          if (id !== null && (await isDue(runId, entry))) flowJournal(home, repo, id).journal(entry, runId);
        },
      },
    },
  };
}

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
  const worker = await Worker.create({
    connection,
    namespace,
    taskQueue: TASK_QUEUE,
    workflowBundle: { codePath: packagePath('dist/workflow-bundle.js') },
    activities: createActivities({
      home,
      isSearchable: async () => isLocal || knowsSearchAttributes(connection, namespace),
    }),
    sinks: journal(home),
    maxCachedWorkflows: 200,
    // These two decide how soon a stop reaches an agent, and how soon a new worker gets a dead one's works.
    maxHeartbeatThrottleInterval: '1 second',
    stickyQueueScheduleToStartTimeout: '2 seconds',
    shutdownGraceTime: '2 seconds',
    shutdownForceTime: '12 seconds',
  });
  const watch = isLocal ? await watchOverServer(home, worker) : undefined;
  log(`${WORKER_READY}: task queue ${TASK_QUEUE} at ${address}`);
  try {
    await worker.run();
  } finally {
    clearInterval(watch);
  }
}

import { basename } from 'node:path';
import {
  ScheduleAlreadyRunning,
  ScheduleNotFoundError,
  WithStartWorkflowOperation,
  type ScheduleOptionsStartWorkflowAction,
} from '@temporalio/client';
import type { Repository } from '../adapters/git/repository.js';
import { followerPrefix, repoWorkflowId, watchId } from '../formats/home.js';
import { register, saveEnvironment } from '../formats/host.js';
import { validate } from '../formats/json.js';
import { scheduleInput, type BatchOptions, type ScheduleStatus } from '../model/batch.js';
import { inputError, messageOf } from '../model/errors.js';
import type { FollowStatus } from '../model/follow.js';
import { TASK_QUEUE } from '../model/temporal.js';
import { inlineText } from '../model/untrusted.js';
import type { watchMessages, WatchStatus } from '../model/watch.js';
import {
  handleOf,
  runningUnder,
  startingFrom,
  startOrAttach,
  undelivered,
  type Handle,
  type Server,
} from './handle.js';

export interface Cron {
  cron: string;
  nextRun: string | null;
}

/** A handle is `undefined` where that workflow is not running. */
export interface RepositoryClient {
  schedule(): Promise<Handle<ScheduleStatus> | undefined>;
  /** Starts the schedule, or gives the running one these options. */
  startSchedule(options?: BatchOptions): Promise<Handle<ScheduleStatus>>;
  watch(): Promise<Handle<WatchStatus> | undefined>;
  /** Sends the watch a message, and starts it for that if need be. */
  tellWatch(message: keyof typeof watchMessages, payload?: unknown): Promise<Handle<WatchStatus>>;
  follower(pullRequest: number): Promise<Handle<FollowStatus> | undefined>;
  startFollower(work: string, pullRequest: number): Promise<Handle<FollowStatus>>;
  cron(): Promise<Cron | undefined>;
  /** Has Temporal start the schedule at these times, in this machine's time zone. `null` ends that. */
  setCron(cron: string | null, options?: BatchOptions): Promise<void>;
}

const unlessMissing = (error: unknown) => {
  if (!(error instanceof ScheduleNotFoundError)) throw error;
};

export function repositoryClient(server: Server, home: string, repository: Repository): RepositoryClient {
  const { client, host } = server;
  const { root, identity } = repository;
  const [scheduleId, cronId] = [repoWorkflowId('schedule', identity), repoWorkflowId('cron', identity)];
  const fromHere = startingFrom(server, repository);
  // One that was started before this machine had a name is still the repository's only watch.
  const watch = async () =>
    (await runningUnder<WatchStatus>(server, watchId(identity, undefined))) ??
    (host && runningUnder<WatchStatus>(server, watchId(identity, host)));
  const summary = (what: string) => inlineText(`${basename(root)}: ${what}`, 60);
  const inputOf = (options: BatchOptions) =>
    validate(scheduleInput, { ...options, repo: root }, 'The options');
  const serve = () => register(home, root).then(() => saveEnvironment(home, root));
  const cronHandle = client.schedule.getHandle(cronId);

  return {
    schedule: () => runningUnder(server, scheduleId),
    async startSchedule(options = {}) {
      const input = inputOf(options);
      await serve();
      const handle = await startOrAttach<ScheduleStatus>(server, 'schedule', {
        ...fromHere,
        workflowId: scheduleId,
        args: [input],
        staticSummary: summary('the schedule'),
      });
      if (handle.attached) await handle.send('start', input);
      return handle;
    },
    watch,
    async tellWatch(message, payload) {
      await serve();
      const workflowId = (await watch())?.workflowId ?? watchId(identity, host);
      const startWorkflowOperation = new WithStartWorkflowOperation<(input: unknown) => Promise<WatchStatus>>(
        'watch',
        {
          ...fromHere,
          workflowId,
          taskQueue: TASK_QUEUE,
          args: [{ repo: root }],
          staticSummary: summary('polls the tracker'),
          workflowIdConflictPolicy: 'USE_EXISTING',
        },
      );
      await client.workflow
        .executeUpdateWithStart<(input: unknown) => Promise<WatchStatus>, WatchStatus, [unknown]>(message, {
          args: [payload],
          startWorkflowOperation,
        })
        .catch((error: unknown) => {
          throw undelivered(message, error);
        });
      return handleOf(server, workflowId);
    },
    follower: (number) => runningUnder(server, `${followerPrefix(identity)}${number}`),
    async startFollower(work, number) {
      await serve();
      const workflowId = `${followerPrefix(identity)}${number}`;
      return startOrAttach(server, 'followPr', {
        ...fromHere,
        workflowId,
        args: [{ repo: root, work }],
        staticSummary: summary(`pull request ${number}`),
      });
    },
    async cron() {
      const found = await cronHandle.describe().catch(unlessMissing);
      return found
        ? { cron: found.state.note ?? '', nextRun: found.info.nextActionTimes[0]?.toISOString() ?? null }
        : undefined;
    },
    async setCron(cron, options = {}) {
      if (cron === null) return cronHandle.delete().catch(unlessMissing);
      await serve();
      const action: ScheduleOptionsStartWorkflowAction<(input: unknown) => Promise<void>> = {
        ...fromHere,
        type: 'startWorkflow',
        workflowType: 'scheduleTrigger',
        taskQueue: TASK_QUEUE,
        args: [inputOf(options)],
      };
      const wanted = {
        spec: { cronExpressions: [cron], timezone: Intl.DateTimeFormat().resolvedOptions().timeZone },
        action,
        // A machine that was off at the time catches up within the hour, and not at noon the next day.
        policies: { overlap: 'SKIP', catchupWindow: '1 hour' } as const,
        state: { note: cron },
      };
      try {
        await client.schedule.create({ scheduleId: cronId, ...wanted }).catch((error: unknown) => {
          if (!(error instanceof ScheduleAlreadyRunning)) throw error;
          return cronHandle.update(() => wanted);
        });
      } catch (error) {
        const cause = messageOf(error instanceof Error ? (error.cause ?? error) : error);
        throw /invalid|cron|range/i.test(cause)
          ? inputError(`--cron: "${cron}" is not a cron expression such as "0 22 * * 1-5" (${cause}).`)
          : error;
      }
    },
  };
}

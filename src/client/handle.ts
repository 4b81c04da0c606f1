import {
  ApplicationFailure,
  WorkflowExecutionAlreadyStartedError,
  WorkflowFailedError,
  WorkflowNotFoundError,
  WorkflowUpdateFailedError,
  type Client,
  type WorkflowStartOptions,
} from '@temporalio/client';
import type { Repository } from '../adapters/git/repository.js';
import { specloomHome } from '../formats/home.js';
import { blocked, inputError, messageOf } from '../model/errors.js';
import { hostQueue, remoteUrlOf, whereaboutsOn, type Host } from '../model/hosts.js';
import { TASK_QUEUE } from '../model/temporal.js';
import { keptUpDuring } from '../worker/runtime.js';
import { workflowLink, type Target } from '../worker/target.js';

const QUERY_MS = 15_000;
const UPDATE_MS = 90_000;

export interface Handle<Status> {
  workflowId: string;
  /** Its page in the Web UI, where that is known. */
  link: string | null;
  status(): Promise<Status>;
  /** Why a step is being tried again, such as a tracker that is down. */
  retrying(): Promise<string | undefined>;
  /** Resolves with the status after the message, or throws a `SpecloomError` that says why it was refused. */
  send(message: string, payload?: unknown): Promise<Status>;
  /** Waits for the end. Throws if the workflow failed, or was cancelled or terminated. */
  result(): Promise<Status>;
}

export interface Server {
  client: Client;
  target: Target;
  /** This machine, if the server is a configured one and a worker has served it from here. */
  host: Host | undefined;
}

/** Has a workflow look for its files on this machine first. */
export const startingFrom = ({ host }: Server, repository: Repository, mayMove = true) =>
  host && { memo: { whereabouts: whereaboutsOn(host, repository, mayMove) } };

/** A machine with no worker leaves a work to any that has a clone. */
export const repoNameOf = ({ host, target }: Server, repository: Repository) =>
  (target.ui === null && !host ? remoteUrlOf(repository) : null) ?? repository.root;

/** For what works in this machine's checkout, and so can run nowhere else. */
export const onThisMachine = ({ host }: Server) => ({ taskQueue: host ? hostQueue(host.name) : TASK_QUEUE });

function failureOf(cause: unknown): Error {
  if (!(cause instanceof ApplicationFailure))
    return blocked(`The workflow was ended from outside (${messageOf(cause)}).`);
  return cause.type === 'input' || cause.type === 'refused'
    ? inputError(cause.message)
    : blocked(cause.message);
}

export function undelivered(message: string, error: unknown): Error {
  if (error instanceof WorkflowUpdateFailedError) return failureOf(error.cause);
  if (error instanceof WorkflowNotFoundError) return inputError('The work has ended. Run: specloom status');
  const cause = messageOf(error instanceof Error ? (error.cause ?? error) : error);
  return blocked(
    `No worker took the ${message} message (${cause}). See the worker's log, or run: specloom doctor`,
  );
}

export function handleOf<Status>({ client, target }: Server, workflowId: string): Handle<Status> {
  const handle = client.workflow.getHandle<() => Promise<Status>>(workflowId);
  const within = <T>(ms: number, call: () => Promise<T>) => client.withDeadline(Date.now() + ms, call);
  return {
    workflowId,
    link: workflowLink(target, workflowId),
    status: () => within(QUERY_MS, () => handle.query<Status>('status')),
    async retrying() {
      const { raw } = await within(QUERY_MS, () => handle.describe());
      const failures = (raw.pendingActivities ?? []).map(({ lastFailure }) => lastFailure);
      return failures.find((failure) => failure?.applicationFailureInfo)?.message ?? undefined;
    },
    send(message, payload) {
      const sent = within(UPDATE_MS, () =>
        handle.executeUpdate<Status, [unknown]>(message, { args: [payload] }),
      );
      return (target.ui === null ? sent : keptUpDuring(specloomHome(), sent)).catch((error: unknown) => {
        throw undelivered(message, error);
      });
    },
    async result(): Promise<Status> {
      try {
        return await handle.result();
      } catch (error) {
        throw error instanceof WorkflowFailedError ? failureOf(error.cause) : error;
      }
    },
  };
}

/** The workflow that is running under this id, or that holds a claim on it. */
export async function runningUnder<Status>(
  server: Server,
  workflowId: string,
): Promise<Handle<Status> | undefined> {
  try {
    const { status, type, memo } = await server.client.workflow.getHandle(workflowId).describe();
    if (status.name !== 'RUNNING') return undefined;
    const owner: unknown = memo?.owner;
    return type === 'claim' && typeof owner === 'string'
      ? await runningUnder(server, owner)
      : handleOf(server, workflowId);
  } catch (error) {
    if (error instanceof WorkflowNotFoundError) return undefined;
    throw error;
  }
}

export async function startOrAttach<Status>(
  server: Server,
  type: string,
  options: Omit<WorkflowStartOptions, 'taskQueue'> & { taskQueue?: string },
): Promise<Handle<Status> & { attached: boolean }> {
  for (;;) {
    try {
      await server.client.workflow.start(type, { taskQueue: TASK_QUEUE, ...options });
      return { ...handleOf(server, options.workflowId), attached: false };
    } catch (error) {
      if (!(error instanceof WorkflowExecutionAlreadyStartedError)) throw error;
    }
    const twin = await runningUnder<Status>(server, options.workflowId);
    if (twin) return { ...twin, attached: true };
    await new Promise((done) => setTimeout(done, 200));
  }
}

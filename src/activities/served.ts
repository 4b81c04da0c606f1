import { Context, getClient } from '@temporalio/activity';
import proto from '@temporalio/proto';
import type { Repository } from '../adapters/git/repository.js';
import { registeredPaths } from '../formats/host.js';
import { inputError, SpecloomError } from '../model/errors.js';
import { repositoryQueue, type Elsewhere, type Host } from '../model/hosts.js';
import { remoteIdentity } from '../model/names.js';
import { TASK_QUEUE } from '../model/temporal.js';
import { registeredRepository } from './workspace.js';

/** The registered repositories that are still there. */
export async function servedRepositories(home: string): Promise<Repository[]> {
  const open = (path: string) => registeredRepository(home, path).catch(() => undefined);
  return (await Promise.all((await registeredPaths(home)).map(open))).filter((one) => one !== undefined);
}

/** The repository that a path or a remote's URL names on this machine. */
export async function servedRepository(home: string, repo: string): Promise<Repository> {
  if (repo.startsWith('/')) return registeredRepository(home, repo);
  const identity = remoteIdentity(repo);
  const found = (await servedRepositories(home)).find((one) => one.remote && one.identity === identity);
  if (found) return found;
  throw inputError(
    `repo: no clone of ${identity} is registered on this worker's machine. Run in one: specloom up`,
  );
}

/** The repository, unless this machine lacks it and another has it. */
export async function servedOrElsewhere(
  home: string,
  host: Host | undefined,
  repo: string,
): Promise<Repository | Elsewhere> {
  try {
    return await servedRepository(home, repo);
  } catch (error) {
    if (!host || !(error instanceof SpecloomError) || Context.current().info.taskQueue !== TASK_QUEUE)
      throw error;
    const { workflowService, options } = getClient();
    const { pollers } = await workflowService.describeTaskQueue({
      namespace: options.namespace,
      taskQueue: { name: repositoryQueue(repo) },
      taskQueueType: proto.temporal.api.enums.v1.TaskQueueType.TASK_QUEUE_TYPE_ACTIVITY,
    });
    if (pollers.length === 0) throw error;
    return { elsewhere: { host: null, root: null, remote: repo, takeoverMs: null } };
  }
}

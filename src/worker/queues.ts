import type { Worker } from '@temporalio/worker';
import { servedRepositories } from '../activities/served.js';
import { repositoryQueue } from '../model/hosts.js';

const LOOK_MS = 2000;

/**
 * Polls the queues of each repository that is registered here, now or later, so that a work can ask for
 * any machine that has it. The returned function waits for those workers, once they are told to end.
 */
export async function serveRepositories(
  home: string,
  create: (taskQueue: string) => Promise<Worker>,
  failed: (error: unknown) => void,
): Promise<() => Promise<unknown>> {
  const running = new Map<string, { worker: Worker; ended: Promise<void> }>();
  async function look(): Promise<void> {
    const names = (await servedRepositories(home)).flatMap(({ root, identity }) => [root, identity]);
    const wanted = new Set(names.map(repositoryQueue));
    for (const [queue, { worker }] of running) if (!wanted.has(queue)) end(worker);
    for (const queue of [...wanted].filter((one) => !running.has(one))) {
      const worker = await create(queue);
      const ended = worker
        .run()
        .catch(failed)
        .finally(() => running.delete(queue));
      running.set(queue, { worker, ended });
    }
  }
  const end = (worker: Worker) => worker.getState() === 'RUNNING' && worker.shutdown();
  let looking = look();
  await looking;
  const timer = setInterval(() => {
    looking = looking.then(look).catch(failed);
  }, LOOK_MS);
  return async () => {
    clearInterval(timer);
    await looking;
    for (const { worker } of running.values()) end(worker);
    return Promise.all([...running.values()].map(({ ended }) => ended));
  };
}

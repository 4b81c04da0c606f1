import { requireBase } from '../../adapters/git/remote.js';
import { requireIdentity } from '../../adapters/git/repository.js';
import { reachOf, readSettings } from '../../adapters/settings.js';
import { hostTokenOf } from '../../adapters/trackers/registry.js';
import { saveEnvironment } from '../../formats/host.js';
import { readSchedule, requireSchedule } from '../../formats/schedule.js';
import { parallelOf, type BatchOptions, type ScheduleStatus } from '../../model/batch.js';
import { inputError } from '../../model/errors.js';
import { finderIn, refuseCycle, type Schedule } from '../../model/schedule.js';
import { hasEnded } from '../../model/work.js';
import { exitCodeOfBoard, followBatch, readBoard, reportBoard } from '../board.js';
import type { Handle } from '../handle.js';
import { budgetOf, EXIT, type ExitCode, type Handler, type Invocation } from '../invocation.js';
import { openProject, type Project } from '../project.js';
import { drawOrder } from '../render-schedule.js';
import type { Cron, RepositoryClient } from '../repository.js';
import { connectIfUp, connectToRepository, statusNow, watch } from '../session.js';

export function batchOptions({ options }: Invocation): BatchOptions {
  const { parallel, yes, until, base } = options;
  return { parallel, yes, until, base, budget: budgetOf(options) };
}

export async function runnableSchedule({ repository: { root } }: Project): Promise<Schedule> {
  const schedule = requireSchedule(root, await readSchedule(root));
  refuseCycle(schedule);
  return schedule;
}

export const isDone = ({ works }: Schedule) =>
  Object.values(works).every(({ status }) => status === 'completed');

export async function reportAtRest(invocation: Invocation, project: Project): Promise<ExitCode> {
  reportBoard(invocation, await readBoard(project, undefined), null);
  return EXIT.done;
}

/** Finds what is wrong before a server is started. */
export async function checkSetUp(
  { progress }: Invocation,
  { repository }: Project,
  options: BatchOptions,
  { checksBase = true } = {},
): Promise<void> {
  const [{ config }] = await Promise.all([readSettings(repository), requireIdentity(repository.git)]);
  const base = options.base ?? config.default_base_branch;
  if (checksBase && base !== undefined)
    await requireBase(repository, base, hostTokenOf(reachOf(repository, config)));
  const { warning } = parallelOf(options, config.batch);
  if (warning) progress(`warning: ${warning}`);
}

/** A batch that only waits takes the new options, and looks again. */
export async function begin(
  repository: RepositoryClient,
  options: BatchOptions,
): Promise<Handle<ScheduleStatus>> {
  const present = await (await repository.schedule())?.status();
  if (present?.state === 'running' && present.works.some(({ holdsSlot }) => holdsSlot))
    throw inputError('The schedule is already running. To follow it, run: specloom batch status --watch');
  const handle = await repository.startSchedule(options);
  if (present?.state === 'paused') await handle.send('resume');
  return handle;
}

async function follow(
  invocation: Invocation,
  project: Project,
  handle: Handle<ScheduleStatus>,
): Promise<ExitCode> {
  const board = await readBoard(project, await followBatch(invocation, project, handle));
  reportBoard(invocation, board, handle.link);
  return invocation.options.detach ? EXIT.done : exitCodeOfBoard(board);
}

const describeCron = (cron: Cron | undefined) =>
  cron
    ? `Starts at "${cron.cron}", next at ${cron.nextRun ?? 'no time'}. To end that, run: specloom batch start --cron off`
    : '';

async function setCron(invocation: Invocation, project: Project, cron: string): Promise<ExitCode> {
  const isOff = cron.trim().toLowerCase() === 'off';
  if (!isOff) {
    await checkSetUp(invocation, project, batchOptions(invocation));
    if ((await readSettings(project.repository)).config.batch.sources.length === 0)
      await runnableSchedule(project);
    if (cron.trim() === '') throw inputError('--cron: give an expression such as "0 22 * * 1-5", or off.');
  }
  const repository = await connectToRepository(invocation);
  await repository.setCron(isOff ? null : cron, batchOptions(invocation));
  const now = isOff ? undefined : await repository.cron();
  invocation.result({ cron: now ?? null }, describeCron(now) || 'The batch no longer starts by itself.');
  return EXIT.done;
}

export const start: Handler = async (invocation) => {
  const project = await openProject(invocation);
  const { cron, dryRun } = invocation.options;
  if (cron !== undefined && !dryRun) return setCron(invocation, project, cron);
  const schedule = await runnableSchedule(project);
  if (dryRun) {
    invocation.result(schedule, drawOrder(schedule));
    return EXIT.done;
  }
  if (isDone(schedule)) return reportAtRest(invocation, project);
  const options = batchOptions(invocation);
  await checkSetUp(invocation, project, options);
  const handle = await begin(await connectToRepository(invocation), options);
  invocation.progress(`${drawOrder(schedule)}\n`);
  return follow(invocation, project, handle);
};

export const status: Handler = async (invocation) => {
  const project = await openProject(invocation);
  const board = await readBoard(project, undefined);
  const repository = await connectIfUp(invocation);
  const [handle, cron] = await Promise.all([repository?.schedule(), repository?.cron()]);
  if (handle && invocation.options.watch) return follow(invocation, project, handle);
  const live = handle && (await statusNow(invocation, handle));
  reportBoard(
    invocation,
    live ? await readBoard(project, live) : board,
    handle?.link ?? null,
    { cron: cron ?? null },
    describeCron(cron),
  );
  return EXIT.done;
};

async function running(invocation: Invocation) {
  const repository = await connectToRepository(invocation);
  const handle = await repository.schedule();
  if (!handle) throw inputError('No batch is running. To start one, run: specloom batch start');
  return { repository, handle };
}

export const pause: Handler = async (invocation) => {
  const project = await openProject(invocation);
  const { handle } = await running(invocation);
  const live = await handle.send('pause');
  reportBoard(invocation, await readBoard(project, live), handle.link);
  return EXIT.done;
};

export const resume: Handler = async (invocation) => {
  const project = await openProject(invocation);
  if (isDone(await runnableSchedule(project))) return reportAtRest(invocation, project);
  const budget = budgetOf(invocation.options);
  await checkSetUp(invocation, project, {}, { checksBase: false });
  await saveEnvironment(project.home, project.repository.root);
  const repository = await connectToRepository(invocation);
  const live = await repository.schedule();
  await live?.send('resume', { budget });
  return follow(invocation, project, live ?? (await repository.startSchedule({ resume: true, budget })));
};

export const stop: Handler = async (invocation) => {
  const project = await openProject(invocation);
  const names = invocation.options.all ? [] : invocation.args;
  const find = names.length > 0 ? finderIn((await readBoard(project, undefined)).schedule) : undefined;
  const works = names.map((name) => find?.(name) ?? name);
  const { repository, handle } = await running(invocation);
  const isGone = (live: ScheduleStatus) =>
    works.length > 0 && !live.works.some(({ id }) => works.includes(id));
  if (works.length === 0) {
    // Auto mode would start it again with the next issue.
    await (await repository.watch())?.send('stopAuto');
    await handle.send('stop');
  }
  for (const work of works) await handle.send('stop', { work });
  const live = await watch(
    invocation,
    handle,
    () => undefined,
    async (now) => {
      const { schedule } = await readBoard(project, now);
      return hasEnded(now) || (isGone(now) && works.every((id) => schedule.works[id]?.status !== 'running'));
    },
  );
  reportBoard(invocation, await readBoard(project, live), handle.link);
  return EXIT.done;
};

import { discover } from '../../adapters/schedule/discovery.js';
import { premisesOf } from '../../adapters/settings.js';
import { requireLogin } from '../../adapters/trackers/registry.js';
import { readAutoProgress, readSchedule } from '../../formats/schedule.js';
import type { ScheduleStatus } from '../../model/batch.js';
import { maxOf, type AutoOptions, type Taken, type WatchStatus } from '../../model/watch.js';
import { nothingRuns } from '../board.js';
import { budgetOf, EXIT, type ExitCode, type Handler, type Invocation } from '../invocation.js';
import { openProject, type Project } from '../project.js';
import { columns } from '../render.js';
import { connectIfUp, connectToRepository, statusNow, watch } from '../session.js';
import { detachably, eventPrinter } from '../terminal.js';
import { checkSetUp } from './batch.js';

const kindOf = ({ revision }: Pick<Taken, 'revision'>) => (revision === null ? 'new' : 'revision');

async function listCandidates(
  invocation: Invocation,
  { home, repository }: Project,
  options: AutoOptions,
): Promise<ExitCode> {
  const premises = await premisesOf(home, repository);
  const { candidates, orphans, passedOver } = await discover(premises);
  const max = maxOf(options, premises.config.auto);
  const listed = candidates.map((one, at) => ({
    issue: one.issue,
    id: one.id,
    kind: kindOf(one),
    title: one.entry.source.title,
    withinMax: at < max,
  }));
  const others = [
    ...passedOver,
    ...orphans.map((issue) => `#${issue}: it asks for a revision, and has no work`),
  ];
  const rows = listed.map(({ issue, kind, id, withinMax }) => [
    `#${issue}`,
    kind,
    id,
    withinMax ? '' : `beyond the limit of ${max}`,
  ]);
  invocation.result(
    { candidates: listed, passedOver: others },
    [
      columns(rows) || `No open issue with the label ${premises.config.auto.query} is due.`,
      ...others.map((line) => `Passed over ${line}`),
    ].join('\n'),
  );
  return EXIT.done;
}

/** The schedule knows of a work's end before the watch's next poll does. */
async function report(
  invocation: Invocation,
  { repository: { root } }: Project,
  live: WatchStatus | undefined,
): Promise<Taken[]> {
  const [progress, schedule] = await Promise.all([readAutoProgress(root), readSchedule(root)]);
  const auto = live?.auto;
  const taken = (auto?.taken ?? []).map((one) =>
    one.status === 'completed' ? one : { ...one, status: schedule?.works[one.id]?.status ?? one.status },
  );
  const enabled = auto?.enabled ?? false;
  const rows = taken.map((one) => [
    `#${one.issue}`,
    kindOf(one),
    one.id,
    one.status,
    schedule?.works[one.id]?.error ?? '',
  ]);
  const lines = [
    `Auto mode is ${enabled ? 'on' : 'off'}.${progress.session_start ? ` Since ${progress.session_start}: ${progress.processed_count} finished` : ''}`,
    columns(rows, '  '),
    ...(auto?.passedOver ?? []).map((line) => `Passed over ${line}`),
    live?.problem,
    taken.some(({ status }) => status !== 'completed') && 'For each work, run: specloom batch status',
  ];
  const json = {
    ...progress,
    enabled,
    max: auto?.max ?? null,
    taken,
    passedOver: auto?.passedOver ?? [],
    problem: live?.problem ?? null,
  };
  invocation.result(json, lines.filter(Boolean).join('\n'));
  return taken;
}

export const start: Handler = async (invocation) => {
  const { max, cooldown, once, yes, parallel, dryRun, detach } = invocation.options;
  const options = {
    max,
    cooldownMinutes: cooldown,
    once,
    yes,
    parallel,
    budget: budgetOf(invocation.options),
  };
  const project = await openProject(invocation);
  const { home, repository: found } = project;
  await requireLogin((await premisesOf(home, found)).reach, 'github');
  if (dryRun) return listCandidates(invocation, project, options);
  await Promise.all([
    checkSetUp(invocation, project, options),
    readSchedule(found.root),
    readAutoProgress(found.root),
  ]);

  const repository = await connectToRepository(invocation);
  const since = new Date().toISOString();
  const handle = await repository.tellWatch('startAuto', options);
  const print = eventPrinter(invocation);
  const printNew = ({ events }: WatchStatus | ScheduleStatus) =>
    print({ events: events.filter(({ at }) => at >= since) });
  async function canDoNoMore({ auto }: WatchStatus): Promise<boolean> {
    const batch = await (await repository.schedule())?.status().catch(() => undefined);
    if (batch) printNew(batch);
    if (detach || !auto?.enabled) return true;
    if (auto.taken.length < (auto.max ?? 0)) return false;
    if (!batch) await handle.send('look').catch(() => undefined);
    return (
      batch !== undefined &&
      nothingRuns(batch) &&
      batch.progress.in_progress + batch.progress.pending + batch.works.length > 0
    );
  }
  const live = await detachably(invocation, 'auto mode goes on. To end it, run: specloom auto stop', () =>
    watch(invocation, handle, printNew, canDoNoMore),
  );
  const taken = await report(invocation, project, live);
  if (detach) return EXIT.done;
  if (taken.some(({ status }) => status === 'failed')) return EXIT.failed;
  return taken.every(({ status }) => status === 'completed') ? EXIT.done : EXIT.waiting;
};

export const status: Handler = async (invocation) => {
  const project = await openProject(invocation);
  const handle = await (await connectIfUp(invocation))?.watch();
  await report(invocation, project, handle && (await statusNow(invocation, handle)));
  return EXIT.done;
};

export const stop: Handler = async (invocation) => {
  const project = await openProject(invocation);
  const handle = await (await connectToRepository(invocation)).watch();
  await report(invocation, project, await handle?.send('stopAuto'));
  return EXIT.done;
};

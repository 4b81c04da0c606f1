import { join } from 'node:path';
import { remoteHead } from '../../adapters/git/remote.js';
import { currentBranch, requireIdentity } from '../../adapters/git/repository.js';
import { draftEntries, findTickets, withEntries } from '../../adapters/schedule/collect.js';
import { readSettings, type Premises } from '../../adapters/settings.js';
import { hostTokenOf } from '../../adapters/trackers/registry.js';
import { digestOf, repoFolder, repoWorkflowId, watchId } from '../../formats/home.js';
import { repositoryStore } from '../../formats/repository-store.js';
import { readSchedule, requireSchedule, updateSchedule } from '../../formats/schedule.js';
import { parallelOf, type BatchOptions, type ScheduleStatus } from '../../model/batch.js';
import { inputError } from '../../model/errors.js';
import { whereaboutsOn, type Host } from '../../model/hosts.js';
import { emptySchedule, refuseCycle, type ScheduleSource } from '../../model/schedule.js';
import { nothingSpent, type Budget, type Spend } from '../../model/spend.js';
import { runNotify } from '../announce.js';

export const identify = ({ repository, config }: Premises, host: Host | undefined) => ({
  repo: repository.root,
  scheduleId: repoWorkflowId('schedule', repository.identity),
  watchId: watchId(repository.identity, host),
  whereabouts: host && whereaboutsOn(host, repository),
  pollMs: config.watch.poll_seconds * 1000,
});

/** Adds the tickets that the sources find, to the schedule or to a new one. Says how many. */
export async function extendSchedule(premises: Premises, given: ScheduleSource[] | true): Promise<number> {
  const { repository, config, reach } = premises;
  const present = await readSchedule(repository.root);
  const own = present?.sources.length ? present.sources : config.batch.sources;
  const sources = given === true ? own : given;
  if (sources.length === 0)
    throw inputError('sources: there is none. Run: specloom schedule create <sources>');
  const fresh = emptySchedule(sources, new Date().toISOString());
  const entries = await draftEntries(premises, present ?? fresh, await findTickets(reach, sources));
  await updateSchedule(repository.root, (schedule = fresh) => {
    const extended = withEntries(schedule, entries);
    refuseCycle(extended);
    return extended;
  });
  return Object.keys(entries).length;
}

/** The options of a run, with what the config and the last run add to them. */
export interface Terms {
  options: BatchOptions & { base: string };
  parallel: number;
  budget: Budget;
  spend: Spend;
  /** Whether the works share the user's checkout, so that one has to end before the next begins. */
  inPlace: boolean;
  notes: string[];
}

export async function settleTerms(
  { home, repository, config, reach }: Premises,
  given: BatchOptions,
): Promise<Terms> {
  const { root, git } = repository;
  await Promise.all([readSettings(repository), requireIdentity(git)]);
  refuseCycle(requireSchedule(root, await readSchedule(root)));
  const last =
    given.resume || given.auto?.more ? await repositoryStore(home, root).lastRun.read() : undefined;
  const earlier = given.resume ? { ...last?.options, limit: undefined, noBranch: undefined } : {};
  const options = { ...earlier, ...given, sources: undefined, resume: undefined };
  const base =
    options.base ??
    config.default_base_branch ??
    (await remoteHead(repository, hostTokenOf(reach))) ??
    (await currentBranch(git));
  if (base === undefined)
    throw inputError(`${root} has a detached HEAD and no remote. Name the base branch with --base.`);
  const { usd, agent_runs: agentRuns } = config.batch.budget;
  const inPlace = options.noBranch === true || !(config.batch.auto_worktree || config.worktree.enabled);
  const { parallel, warning } = parallelOf(options, config.batch);
  return {
    options: { ...options, base },
    parallel: inPlace ? 1 : parallel,
    budget: { usd, agentRuns, ...last?.options.budget, ...given.budget },
    spend: last?.spend ?? nothingSpent,
    inPlace,
    notes: warning ? [warning] : [],
  };
}

export const notifyOfBatch = (
  { home, repository, config, reach }: Premises,
  signal: AbortSignal,
  key: string,
  status: ScheduleStatus,
) =>
  runNotify(
    config,
    reach,
    { folder: join(repoFolder(home, repository.root), 'notices', digestOf(key)), signal },
    status,
  );

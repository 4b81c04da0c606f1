import type { Premises } from '../../adapters/settings.js';
import { repositoryStore } from '../../formats/repository-store.js';
import { requireSchedule, updateSchedule } from '../../formats/schedule.js';
import { workStore } from '../../formats/work/store.js';
import type { Host } from '../../model/hosts.js';
import {
  countsOf,
  failedCount,
  readyWorks,
  type Counts,
  type Entry,
  type Schedule,
} from '../../model/schedule.js';
import type { Spend } from '../../model/spend.js';
import { isRunning } from '../workflows.js';
import { copyOf, type Copy } from './copy.js';
import { chooseLaunches, type Choice } from './launches.js';
import type { Terms } from './open.js';

/** Where a work that the batch has started stands. */
export interface Standing {
  entry: string;
  id: string | null;
  status: Entry['status'];
  error: string | null;
}

export interface Advance {
  options: Terms['options'];
  spend: Spend;
  status: Schedule['status'];
  standings: Standing[];
  /** The works that have a workflow, or are being concluded. */
  started: string[];
  /** Whether failed works get another try. */
  retry: boolean;
  /** Whether a work may start; at the limit of `run`, only one of auto mode's may. */
  starts: false | 'now' | 'soon';
  isAtLimit: boolean;
  /** Workflow ids to look for, in case one was terminated. */
  doubted: string[];
  /** The digest of the workflow's copy of the schedule, where it keeps one. */
  copied?: string;
}

export interface Advanced extends Choice {
  progress: Counts;
  /** How many works have their dependencies completed, and were not started. */
  unstarted: number;
  gone: string[];
  copy?: Copy | undefined;
}

function mark(entry: Entry | undefined, status: Entry['status'], error: string | null): void {
  if (!entry) return;
  const now = new Date().toISOString();
  entry.status = status;
  entry.error = error ?? undefined;
  if (status === 'running') entry.started_at ??= now;
  entry.completed_at = status === 'completed' ? (entry.completed_at ?? now) : null;
}

/** Writes down where the started works stand, and picks the one to start now. */
export async function advanceSchedule(
  premises: Premises,
  request: Advance,
  host: Host | undefined,
): Promise<Advanced> {
  const { home, repository } = premises;
  const { root } = repository;
  const { options, spend, standings } = request;
  const contexts = await Promise.all(
    standings.map(async ({ id }) => (id === null ? undefined : workStore(home, root, id).context.read())),
  );
  const schedule = await updateSchedule(root, (file) => {
    const changed = requireSchedule(root, file);
    for (const entry of request.retry ? Object.values(changed.works) : []) {
      if (entry.status === 'failed') mark(entry, 'pending', null);
    }
    standings.forEach(({ entry: name, id, status, error }, at) => {
      const entry = changed.works[name];
      mark(entry, status, error);
      if (entry && id !== null)
        Object.assign(entry, { worktree_path: contexts[at]?.worktree, ...(id !== name && { work_id: id }) });
    });
    const endsBadly = request.status === 'pending' && failedCount(countsOf(changed)) > 0;
    return { ...changed, status: endsBadly ? 'failed' : request.status };
  });
  await repositoryStore(home, root).lastRun.write({ options, spend });

  const ready = readyWorks(schedule).filter(
    ({ id, entry }) => !request.started.includes(id) && (!options.auto || entry.auto),
  );
  const choice = await chooseLaunches(premises, schedule, ready, request, host);
  const after =
    choice.launches.length === 0
      ? schedule
      : await updateSchedule(root, (file) => {
          const changed = requireSchedule(root, file);
          for (const entry of choice.launches.map((launch) => changed.works[launch.entry ?? ''])) {
            mark(entry, 'running', null);
            if (entry && request.starts === 'soon') entry.status = 'pending';
          }
          return changed;
        });
  const alive = await Promise.all(request.doubted.map(isRunning));
  return {
    ...choice,
    progress: countsOf(after),
    unstarted: ready.length - choice.launches.filter(({ entry }) => entry !== null).length,
    gone: request.doubted.filter((_, at) => !alive[at]),
    copy: request.copied === undefined ? undefined : copyOf(after, request.copied),
  };
}

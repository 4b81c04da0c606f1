import { setTimeout as sleep } from 'node:timers/promises';
import { listSharedWorks } from '../../adapters/git/shared-works.js';
import { listWorks, workForTicket, type FoundWork, type KnownWork } from '../../adapters/git/works.js';
import { lookOutside } from '../../adapters/schedule/outside.js';
import { placer, type Placement } from '../../adapters/schedule/placement.js';
import type { Premises } from '../../adapters/settings.js';
import { ticketDigest } from '../../adapters/trackers/local.js';
import { hostTokenOf } from '../../adapters/trackers/registry.js';
import { ownerId } from '../../formats/home.js';
import { validate } from '../../formats/json.js';
import { workStore } from '../../formats/work/store.js';
import { messageOf, SpecloomError, transient } from '../../model/errors.js';
import { onHost, otherHostOf, whereaboutsOn, type Host, type Whereabouts } from '../../model/hosts.js';
import { sourceOf } from '../../model/record.js';
import { TAKE_IN_FEEDBACK } from '../../model/requests.js';
import type { Entry, Schedule, Scheduled } from '../../model/schedule.js';
import { workInput, type WorkInput, type WorkStatus } from '../../model/work.js';
import { handleOf, isRunning } from '../workflows.js';
import type { Advance } from './advance.js';

const MOST_REASONS = 30;
const PAUSES_MS = [300, 1500];

export interface Launch {
  /** Its id in the schedule; `null` for a finished work that only has to catch up with its base. */
  entry: string | null;
  workflowId: string;
  /** `null` when the work is running already, and only has to join. */
  input: WorkInput | null;
  /** Whether a work that joins stands still, and is to be resumed. */
  resumes?: boolean;
  /** For a catch-up, what it is to achieve. */
  purpose?: string;
  /** Whether it counts against the limit of `run`. */
  counts: boolean;
  /** On a shared server: the machine to open it on, or any. */
  place?: Whereabouts | undefined;
}

export interface Choice {
  launches: Launch[];
  waiting: { id: string; reason: string }[];
}

const awaitsRevision = ({ auto }: Entry, { record }: FoundWork) =>
  auto?.revision !== undefined && (record.kickoff?.revision ?? 1) <= auto.revision;

function inputFor(
  { repository, config }: Premises,
  { options }: Advance,
  { id, entry }: Scheduled,
  start: FoundWork | { base: string },
) {
  const { auto, source } = entry;
  const isOnlyOne = options.limit === 1 && !auto;
  const assignment = { remote: auto !== undefined, background: !isOnlyOne };
  const common = {
    repo: repository.root,
    yes: auto ? auto.yes : options.yes,
    until: auto ? undefined : options.until,
  };
  if ('base' in start) {
    const title = source.type === 'local' ? (source.title ?? undefined) : undefined;
    const worktree = config.batch.auto_worktree || config.worktree.enabled;
    return {
      ...common,
      source: { type: source.type, id: source.id, title },
      ...(isOnlyOne && options.noBranch ? { noBranch: true } : { base: start.base }),
      assignment: {
        ...assignment,
        id,
        trunk: options.noBranch ? undefined : options.base,
        chosenBy: entry.chosen_by,
        worktree,
      },
    };
  }
  const chosenBy = [config.auto.query, config.auto.revision_label];
  return {
    ...common,
    work: start.id,
    assignment,
    ...(awaitsRevision(entry, start) && {
      request: { action: 'revise', instruction: TAKE_IN_FEEDBACK, proceed: true, chosenBy },
    }),
  };
}

async function placeOf(
  premises: Premises,
  schedule: Schedule,
  works: KnownWork[],
  place: ReturnType<typeof placer>,
  work: Scheduled,
): Promise<Placement> {
  const below: FoundWork[] = [];
  for (const name of work.dependencies) {
    const inside = Object.hasOwn(schedule.works, name) ? schedule.works[name] : undefined;
    const found = inside
      ? workForTicket(works, { ...inside.source, title: undefined })
      : await lookOutside(premises.reach, works, name);
    if (found === 'open') return { wait: `It depends on ${name}, which is open and not in the schedule.` };
    if (typeof found === 'object') below.push(found);
  }
  return place(below);
}

/** One lost reply is no outage, which would leave the batch waiting until it next looks. */
async function persistently<T>(ask: () => Promise<T>): Promise<T> {
  for (const pause of PAUSES_MS) {
    try {
      return await ask();
    } catch (error) {
      if (!(error instanceof SpecloomError) || error.kind !== 'transient' || error.retryAfterMs) throw error;
      await sleep(pause);
    }
  }
  return ask();
}

/** A new work goes to whichever machine takes it first, unless it needs this one's checkout. */
async function shareOut({ repository }: Premises, host: Host, input: WorkInput, work: FoundWork | undefined) {
  const inPlace = input.noBranch === true || input.assignment?.worktree === false;
  const here = whereaboutsOn(host, repository, !inPlace);
  if (work || inPlace || !here.remote) return { input, place: here };
  const digest =
    input.source?.type === 'local' ? await ticketDigest(repository.root, input.source.id) : undefined;
  const assignment = { ...input.assignment, ...(digest && { ticket: { digest, host: host.name } }) };
  return { input: { ...input, assignment }, place: onHost(here, null) };
}

/** Goes through the ready works in order, until one can start. */
export async function chooseLaunches(
  premises: Premises,
  schedule: Schedule,
  ready: Scheduled[],
  request: Advance,
  host: Host | undefined,
): Promise<Choice> {
  const { home, repository } = premises;
  const { root, identity } = repository;
  const choice: Choice = { launches: [], waiting: [] };
  if (!request.starts || ready.length === 0) return choice;
  const { works, unfetched } = host
    ? await listSharedWorks(home, repository, host.name, hostTokenOf(premises.reach))
    : { works: await listWorks(home, repository) };
  const place = placer(premises, request.options.base, works);
  let outage =
    unfetched === undefined ? undefined : transient(`What it depends on cannot be fetched: ${unfetched}`);

  async function launchOf(scheduled: Scheduled): Promise<Launch | Extract<Placement, { wait: string }>> {
    const { id, entry, dependencies } = scheduled;
    const work = workForTicket(works, { ...entry.source, title: undefined });
    const launch = { entry: id, workflowId: ownerId(identity, entry.source), counts: !entry.auto };
    const store = work && workStore(home, root, work.id);
    const isElsewhere = host && otherHostOf(work?.record, host.name) !== undefined;
    const last = isElsewhere ? launch.workflowId : (await store?.context.read())?.workflowId;
    if (work && last && (await isRunning(last))) {
      const status = await (isElsewhere ? handleOf(last).query<WorkStatus>('status') : store?.status());
      const resumes =
        status?.state === 'needs-attention' || (status?.waitingFor?.kind === 'until' && !entry.auto);
      return awaitsRevision(entry, work)
        ? { wait: 'Its revision waits for the round that is running.' }
        : { ...launch, workflowId: last, input: null, resumes };
    }
    if (outage && !work && dependencies.length > 0) throw outage;
    const start = work ?? (await persistently(() => placeOf(premises, schedule, works, place, scheduled)));
    if ('wait' in start) return start;
    const input = validate(workInput, inputFor(premises, request, scheduled, start), id);
    return { ...launch, ...(host ? await shareOut(premises, host, input, work) : { input }) };
  }

  for (const scheduled of ready.filter(({ entry }) => !request.isAtLimit || entry.auto)) {
    const found = await launchOf(scheduled).catch((error: unknown): Extract<Placement, { wait: string }> => {
      if (!(error instanceof SpecloomError)) throw error;
      if (error.kind === 'transient') outage = error;
      return { wait: messageOf(error) };
    });
    if (!('wait' in found)) {
      choice.launches.push(found);
      break;
    }
    if (choice.waiting.length < MOST_REASONS) choice.waiting.push({ id: scheduled.id, reason: found.wait });
    if (!found.catchUp) continue;
    const { id, record } = found.catchUp;
    choice.launches.push({
      entry: null,
      workflowId: ownerId(identity, sourceOf(record, id)),
      input: {
        repo: root,
        work: id,
        request: { action: 'restack', catchUp: true },
        assignment: { background: true },
      },
      purpose: `${id}: ${found.wait}`,
      counts: false,
    });
  }
  return choice;
}

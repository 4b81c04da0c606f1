import {
  allHandlersFinished,
  condition,
  continueAsNew,
  isCancellation,
  workflowInfo,
} from '@temporalio/workflow';
import type { Whereabouts } from '../../model/hosts.js';
import {
  watchInput,
  watchMarkdown,
  watchMessages,
  type Cursor,
  type RemoteTargets,
  type WatchStatus,
} from '../../model/watch.js';
import { activities, causeOf, explained } from '../activities.js';
import { takeClaim } from '../claim.js';
import { findRepository } from '../hosts.js';
import { listen, parseInput } from '../listen.js';
import { tell } from '../others.js';
import { Panel } from '../panel.js';
import { stayAt, whereabouts } from '../whereabouts.js';
import { Auto } from './auto.js';

interface Carried {
  status: WatchStatus;
  cursor: Cursor | null;
  polls: number;
  site: Awaited<ReturnType<typeof findRepository>>;
}

const blank = (workflowId: string): WatchStatus => ({
  ...{ workflowId, repo: '', state: 'running', lastCheck: null, problem: null },
  ...{ pullRequests: 0, remoteWorks: 0, auto: null, events: [] },
});

/** Polls the tracker once for all of a repository's works, for as long as any of them, or auto mode, needs that. */
export async function watch(raw: unknown, given?: Carried): Promise<WatchStatus> {
  const { workflowId, continuedFromExecutionRunId } = workflowInfo();
  const carried = continuedFromExecutionRunId ? given : undefined;
  const panel = new Panel(carried?.status ?? blank(workflowId), watchMarkdown);
  const input = parseInput(watchInput, raw);
  const opening = open(panel, input.repo, carried);
  const state = { woken: false, stopped: false };
  const hasNews = () => state.woken || state.stopped;
  listenForMessages(panel, opening, state);
  const { auto, repo, scheduleId, ...site } = await opening;
  if (input.remote) await setRemote(panel, input.remote, true);
  if (input.auto) await auto.start(input.auto);

  let { cursor, polls } = carried ?? { cursor: null, polls: 0 };
  let { pollMs } = site;
  for (let needed = true; ;) {
    state.woken = false;
    try {
      const poll = await activities('Poll the tracker', 1).pollTracker(repo, cursor, polls++, auto.isOn);
      for (const event of poll.events) panel.say(event);
      if (poll.changed) await tell(scheduleId, 'look');
      await auto.carryOn(poll.changed);
      // Only now, so that a poll that failed halfway sees the same changes again.
      ({ cursor, needed, pollMs } = poll);
      const { pullRequests, remoteWorks } = poll;
      panel.update({ pullRequests, remoteWorks, problem: null, lastCheck: new Date().toISOString() });
    } catch (error) {
      if (isCancellation(error)) throw error;
      if (panel.view().problem === null) panel.say(causeOf(error));
      panel.update({ problem: causeOf(error) });
      state.stopped ||= await activities('Look for the repository').isGone(repo);
    }
    if (needed || auto.isOn) await condition(hasNews, pollMs);
    await condition(allHandlersFinished);
    if (state.stopped || !(needed || auto.isOn || hasNews())) break;
    if (workflowInfo().continueAsNewSuggested)
      return continueAsNew(
        { repo },
        { status: panel.view(), cursor, polls, site: { repo, scheduleId, ...site } },
      );
  }
  panel.update({ state: state.stopped ? 'stopped' : 'completed' });
  return panel.view();
}

/** A later run does not ask again, since a slip in the config must not end a watch that has been running. */
async function open(panel: Panel<WatchStatus>, folder: string, carried: Carried | undefined) {
  // It reads its own machine's files, so it never moves.
  const pin = (place: Whereabouts | undefined) => stayAt(place && { ...place, takeoverMs: null });
  pin(whereabouts());
  const site = carried?.site ?? (await explained(findRepository(folder)));
  pin(site.whereabouts);
  await takeClaim(site.watchId, 'The repository is already being watched');
  panel.searchable = site.searchable;
  panel.update({ repo: site.repo });
  return { ...site, auto: new Auto(panel, site.scheduleId) };
}

async function setRemote(panel: Panel<WatchStatus>, targets: RemoteTargets, enabled: boolean): Promise<void> {
  const works = await explained(
    activities('Switch remote control', 3).setRemote(panel.view().repo, targets, enabled),
  );
  panel.say(`Remote control is ${enabled ? 'on' : 'off'} for: ${works.join(', ') || 'no work yet'}`);
}

function listenForMessages(
  panel: Panel<WatchStatus>,
  opening: Promise<{ auto: Auto }>,
  state: { woken: boolean; stopped: boolean },
): void {
  const then =
    <Message>(action: (auto: Auto, message: Message) => Promise<unknown> | undefined) =>
    async (message: Message) => {
      await action((await opening).auto, message);
      state.woken = true;
    };
  listen(panel, 'look', watchMessages.look, { description: 'Polls now', take: then(() => undefined) });
  listen(panel, 'startAuto', watchMessages.startAuto, {
    description:
      'Starts auto mode. Optional: {"max", "parallel", "yes", "once", "cooldownMinutes", "budget"}',
    refusal: () =>
      panel.view().auto?.enabled
        ? 'Auto mode is running already. To end it, run: specloom auto stop'
        : undefined,
    take: then((auto, options) => auto.start(options)),
  });
  listen(panel, 'stopAuto', watchMessages.stopAuto, {
    description: 'Takes no more issues; those that have begun go on',
    take: then((auto) => auto.stop()),
  });
  listen(panel, 'startRemote', watchMessages.startRemote, {
    description: 'Takes commands from comments, for {"works"} or for all',
    take: then((_auto, targets) => setRemote(panel, targets, true)),
  });
  listen(panel, 'stopRemote', watchMessages.stopRemote, {
    description: 'Takes no more commands, for {"works"} or for all',
    take: then((_auto, targets) => setRemote(panel, targets, false)),
  });
  listen(panel, 'stop', watchMessages.stop, {
    description: 'Ends the watch and auto mode',
    take: then((auto) => auto.stop().then(() => (state.stopped = true))),
  });
}

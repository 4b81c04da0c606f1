import { CancellationScope, continueAsNew, workflowInfo } from '@temporalio/workflow';
import {
  batchMessages,
  blankSchedule,
  scheduleInput,
  scheduleMarkdown,
  type ScheduleStatus,
} from '../../model/batch.js';
import { explained } from '../activities.js';
import { takeClaim } from '../claim.js';
import { findRepository } from '../hosts.js';
import { listen, parseInput } from '../listen.js';
import { startOrTell } from '../others.js';
import { Panel } from '../panel.js';
import { stayAt, whereabouts } from '../whereabouts.js';
import { Batch } from './batch.js';
import { freshMemory, type Memory } from './memory.js';
import { readTerms } from './terms.js';

/** With no news for this many polls of the watch, a batch looks for itself. */
const POLLS_BETWEEN_LOOKS = 5;

interface Carried {
  memory: Memory;
  status: ScheduleStatus;
  site: Awaited<ReturnType<typeof findRepository>>;
}

/** Runs the works of `.wf/schedule.json` in dependency order, a few at a time, within one budget. */
export async function schedule(raw: unknown, given?: Carried): Promise<ScheduleStatus> {
  const { workflowId, continuedFromExecutionRunId } = workflowInfo();
  const carried = continuedFromExecutionRunId ? given : undefined;
  const panel = new Panel(carried?.status ?? blankSchedule(workflowId), scheduleMarkdown);
  const input = parseInput(scheduleInput, raw);
  const site = carried?.site ?? (await explained(findRepository(input.repo)));
  const { repo, scheduleId, pollMs, searchable } = site;
  stayAt(site.whereabouts);
  await takeClaim(scheduleId, "The repository's schedule is already running");
  panel.searchable = searchable;
  panel.update({ repo });
  const batch = new Batch(
    panel,
    carried?.memory ?? freshMemory(await readTerms(panel, input)),
    POLLS_BETWEEN_LOOKS * pollMs,
  );
  batch.due.retry = input.resume === true;
  listenForMessages(batch);
  CancellationScope.current().cancelRequested.catch(() => batch.stop());

  return CancellationScope.nonCancellable(async () => {
    for (;;) {
      await batch.advance();
      if (batch.isOver && (await batch.close())) return panel.view();
      if (workflowInfo().continueAsNewSuggested && batch.isSettled) {
        const status = panel.view();
        const now = { ...site, repo: status.repo, whereabouts: whereabouts() };
        return continueAsNew({ repo: status.repo }, { memory: batch.memory, status, site: now });
      }
      await batch.news();
    }
  });
}

function listenForMessages(batch: Batch): void {
  const { panel } = batch;
  listen(panel, 'start', batchMessages.start, {
    description: 'Takes new options or sources, given as the input is',
    take: (input) => batch.restart(input),
  });
  listen(panel, 'look', batchMessages.look, {
    description: 'Reads schedule.json and looks for merges now',
    take: () => batch.look(),
  });
  listen(panel, 'pause', batchMessages.pause, {
    description: 'Holds every work once its running step has ended',
    take: () => batch.pause(),
  });
  listen(panel, 'resume', batchMessages.resume, {
    description: 'Goes on after a pause, and tries failed works again. Optional: {"budget"}',
    take: ({ budget }) => batch.resume(budget),
  });
  listen(panel, 'stop', batchMessages.stop, {
    description: 'Stops every work, or the one whose id is given',
    take: ({ work }) => batch.stop(work),
  });
  listen(panel, 'nearEnd', batchMessages.nearEnd, {
    description: 'Sent by a work as its verification begins',
    take: (workflowId) => batch.expectEnd(workflowId),
  });
  listen(panel, 'report', batchMessages.report, {
    description: 'Sent by a work when it rests, ends or wants a turn',
    take: (report) => batch.hear(report),
  });
}

/** What a Temporal Schedule starts. It ends at once, so that it never overlaps itself. */
export async function scheduleTrigger(raw: unknown): Promise<void> {
  const input = parseInput(scheduleInput, raw);
  const { repo, scheduleId } = await explained(findRepository(input.repo));
  await startOrTell('schedule', scheduleId, { sources: true, ...input, repo }, 'start', 'Runs the schedule');
}

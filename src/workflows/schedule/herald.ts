import { workflowInfo } from '@temporalio/workflow';
import type { ScheduleStatus } from '../../model/batch.js';
import { shownMember, wantsTurn } from '../../model/slots.js';
import { overBudget } from '../../model/spend.js';
import { activities } from '../activities.js';
import type { Panel } from '../panel.js';
import type { Memory } from './memory.js';

interface Pace {
  isBusy: boolean;
  unstarted: number;
  /** Why the schedule could not be advanced. */
  trouble: string | null;
}

/** Tells people where a batch stands. */
export class Herald {
  private told: string | null = null;

  constructor(private readonly panel: Panel<ScheduleStatus>) {}

  show({ slots, restUntil, stopping }: Memory, { isBusy, unstarted, trouble }: Pace): void {
    const { spend, budget, parallel, members, paused } = slots;
    const over = (unstarted > 0 || members.some(wantsTurn)) && overBudget(spend, budget);
    const reason =
      trouble ?? (over ? `${over.reason} To raise it, run: specloom batch resume ${over.flag}` : null);
    const isResting = Date.now() < restUntil && unstarted > 0 && !paused && reason === null;
    const needsPerson = reason !== null || members.some(({ state }) => state === 'needs-attention');
    const isRunning = isBusy || isResting || stopping;
    this.panel.update({
      state:
        paused && !stopping ? 'paused' : isRunning ? 'running' : needsPerson ? 'needs-attention' : 'waiting',
      reason: reason ?? (isResting ? `The next work starts at ${new Date(restUntil).toISOString()}.` : null),
      works: members.map(shownMember),
      ...{ spend, budget, parallel },
    });
  }

  /** Each work tells of itself. This is for what holds up the whole batch. */
  async notify(): Promise<void> {
    const status = this.panel.view();
    if (status.state !== 'needs-attention' || status.reason === null || status.reason === this.told) return;
    this.told = status.reason;
    this.panel.say(status.reason);
    await activities('Notify', 3)
      .notifyOfBatch(status.repo, `${workflowInfo().runId} ${Date.now()}`, { ...status, events: [] })
      .catch(() => null);
  }
}

import type { Report } from './batch.js';
import { totalSpend, type Budget, type Spend } from './spend.js';
import { hasEnded } from './work.js';

/** Each allowance costs a round trip, and a large one would keep the budget from the others. */
const MOST_RUNS_AT_ONCE = 10;

/** A running work, as its batch sees it. */
export interface Member extends Pick<Report, 'workflowId' | 'id' | 'state' | 'kind' | 'reason' | 'host'> {
  /** Its id in the schedule; `null` for a round on a pull request, which only shares the slots and the budget. */
  entry: string | null;
  holdsSlot: boolean;
  allowance: Budget | null;
  /** Whether it is at its last agent run, as far as can be told. */
  nearEnd?: boolean;
  /** Whether it was opened ahead of time, and has not had a slot yet. */
  early?: boolean;
}

/** Who may run an agent now. Plain data, so that it can be carried into a new run of the workflow. */
export interface Slots {
  parallel: number;
  budget: Budget;
  spend: Spend;
  paused: boolean;
  /** In the order of their last report, which is the order of the queue. */
  members: Member[];
}

export const wantsTurn = ({ kind, allowance }: Member) => kind === 'batch' && allowance === null;

/** What is neither spent nor promised. */
function unpromised({ budget, spend, members }: Slots): Budget {
  const promised = (what: keyof Budget) =>
    members.reduce((sum, { allowance }) => sum + (allowance?.[what] ?? 0), 0);
  return {
    usd: budget.usd - (spend.usd ?? 0) - promised('usd'),
    agentRuns: budget.agentRuns - spend.agentRuns - promised('agentRuns'),
  };
}

const freeSlots = ({ parallel, members }: Slots) =>
  parallel - members.filter(({ holdsSlot }) => holdsSlot).length;

/**
 * How many new works could run `now`, and how many `soon`: those are opened early, so that no slot stands idle
 * while a ticket is read and a worktree made. Works that have begun come first.
 */
export function roomForNew(slots: Slots): { now: number; soon: number } {
  const { members, parallel } = slots;
  const left = unpromised(slots);
  // One at a time means in order, so the next is not chosen until the last has counted as completed.
  const isEnding =
    parallel === 1 && members.some((member) => member.kind === 'finishing' || hasEnded(member));
  if (isEnding || left.usd <= 0 || left.agentRuns <= 0) return { now: 0, soon: 0 };
  const now = freeSlots(slots) - members.filter(wantsTurn).length;
  const ending = parallel === 1 ? 0 : members.filter(({ nearEnd }) => nearEnd).length;
  return { now: Math.max(0, now), soon: Math.max(0, now + ending) };
}

/** Gives a slot and a share of the budget to each member that waits for one, as far as they go. */
export function grantTurns(slots: Slots): Member[] {
  const granted: Member[] = [];
  for (const member of slots.paused ? [] : slots.members.filter(wantsTurn)) {
    const left = unpromised(slots);
    if (left.agentRuns <= 0 || left.usd <= 0 || (!member.holdsSlot && freeSlots(slots) <= 0)) continue;
    const agentRuns = Math.min(Math.ceil(left.agentRuns / slots.parallel), MOST_RUNS_AT_ONCE);
    const allowance = { agentRuns, usd: left.usd / slots.parallel };
    granted.push(
      Object.assign(member, {
        holdsSlot: true,
        allowance,
        early: false,
        state: 'running',
        kind: null,
        reason: null,
      }),
    );
  }
  return granted;
}

/** A work that sleeps through a usage limit or an outage keeps its slot, since a new one would meet the same. */
export function takeReport(slots: Slots, { spent, ...report }: Report): Member {
  const earlier = slots.members.find(({ workflowId }) => workflowId === report.workflowId);
  const keepsSlot = !hasEnded(report) && ['batch', 'usage-limit', 'outage'].includes(report.kind ?? '');
  const member = {
    entry: null,
    ...earlier,
    ...report,
    holdsSlot: keepsSlot && (earlier?.holdsSlot ?? false),
    allowance: null,
    nearEnd: false,
  };
  slots.spend = totalSpend(slots.spend, spent);
  slots.members = slots.members.filter((other) => other !== earlier);
  if (member.entry !== null || keepsSlot) slots.members.push(member);
  return member;
}

export const shownMember = ({ entry, id, workflowId, state, holdsSlot, kind, reason }: Member) => ({
  id: entry ?? id ?? workflowId,
  workflowId,
  state,
  holdsSlot: holdsSlot && kind !== 'batch',
  reason: kind === 'batch' ? 'Waiting for its turn.' : reason,
});

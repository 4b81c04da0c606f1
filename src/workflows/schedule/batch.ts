import { allHandlersFinished, condition } from '@temporalio/workflow';
import type { Advance, Standing } from '../../activities/schedule/advance.js';
import type { Launch } from '../../activities/schedule/launches.js';
import type { BatchOptions, Report, ScheduleInput, ScheduleStatus } from '../../model/batch.js';
import { failedCount } from '../../model/schedule.js';
import { roomForNew, wantsTurn, type Member } from '../../model/slots.js';
import { nothingSpent } from '../../model/spend.js';
import { hasEnded } from '../../model/work.js';
import { activities, causeOf } from '../activities.js';
import { isHostLost } from '../hosts.js';
import type { Panel } from '../panel.js';
import { whereabouts } from '../whereabouts.js';
import { Crew } from './crew.js';
import { Herald } from './herald.js';
import type { Memory } from './memory.js';
import { moveSchedule, noteEnds } from './move.js';
import { outcomeOf } from './outcome.js';
import { readTerms } from './terms.js';

/** One run of a schedule. The file says what there is to do; this knows what is being done. */
export class Batch {
  private readonly crew: Crew;
  private readonly herald: Herald;
  /** Ends that the file does not have yet. */
  private readonly ended: Standing[] = [];
  /** Activities beside the main loop. */
  private underWay = 0;
  private advancing = false;
  private unstarted = 0;
  private trouble: string | null = null;
  readonly due = { advance: true, retry: false, doubt: false };

  constructor(
    readonly panel: Panel<ScheduleStatus>,
    readonly memory: Memory,
    /** How long it goes without news before it looks for merges and lost works itself. */
    private readonly patienceMs: number,
  ) {
    this.crew = new Crew(memory.slots);
    this.herald = new Herald(panel);
  }

  get isSettled(): boolean {
    return (
      !this.due.advance &&
      this.underWay + this.ended.length === 0 &&
      this.crew.isSettled &&
      allHandlersFinished()
    );
  }

  /** `run` ends where a batch would wait for a merge. */
  get isOver(): boolean {
    const { stopping, terms, slots, taken } = this.memory;
    const { limit } = terms.options;
    const hasNoMore =
      limit !== undefined && (taken >= limit || this.panel.view().waiting.length >= this.unstarted);
    return (
      this.isSettled &&
      slots.members.length === 0 &&
      (stopping || (this.trouble === null && (this.unstarted === 0 || hasNoMore)))
    );
  }

  /** Writes down what has happened, and starts the next work. Works that start together would crowd each other at every step. */
  async advance(): Promise<void> {
    const { slots, terms, restUntil, stopping, taken } = this.memory;
    const isHeld = slots.paused || Date.now() < restUntil || (terms.inPlace && slots.members.length > 0);
    const { now, soon } = isHeld ? { now: 0, soon: 0 } : roomForNew(slots);
    const isAtLimit = taken >= (terms.options.limit ?? Infinity);
    this.advancing = true;
    const advanced = await this.record(slots.paused || stopping ? 'paused' : 'running', {
      starts: soon > 0 && (now > 0 ? 'now' : 'soon'),
      isAtLimit,
    });
    for (const workflowId of advanced?.gone ?? []) {
      const member = slots.members.find((one) => one.workflowId === workflowId && !hasEnded(one));
      if (member)
        this.hear({
          ...member,
          state: 'failed',
          kind: null,
          reason: 'Its workflow was ended from outside.',
          spent: nothingSpent,
        });
    }
    for (const launch of advanced?.launches ?? []) await this.launch(launch);
    this.due.advance ||= soon > 1 && advanced?.launches.at(-1)?.entry != null;
    this.advancing = false;
    this.show();
    await this.herald.notify();
  }

  /** Says whether it has ended: a message that came meanwhile keeps it going. */
  async close(): Promise<boolean> {
    const { stopping } = this.memory;
    await this.record(stopping ? 'paused' : 'pending', { starts: false, isAtLimit: true }, true);
    if (!this.isOver) return false;
    const state = stopping ? 'stopped' : failedCount(this.panel.view().progress) > 0 ? 'failed' : 'completed';
    this.panel.update({ state, reason: null });
    return true;
  }

  async news(): Promise<void> {
    const rest = this.memory.restUntil - Date.now();
    const patience = this.memory.stopping ? Math.min(this.patienceMs, 5000) : this.patienceMs;
    const woken = await condition(
      () => this.due.advance || this.isOver,
      rest > 0 ? Math.min(rest, patience) : patience,
    );
    if (!woken) this.look();
  }

  look(): void {
    Object.assign(this.due, { advance: true, doubt: true });
    this.show();
  }

  hear(report: Report): void {
    const before = this.memory.slots.members.find(
      ({ workflowId }) => workflowId === report.workflowId,
    )?.state;
    const member = this.crew.hear(report);
    const { entry, state, kind, reason } = member;
    if (this.memory.stopping && kind === 'batch') this.crew.stop([member]);
    if (entry !== null && kind !== 'batch' && state !== before && before !== undefined)
      this.panel.say(`${entry}: ${state}${reason ? `. ${reason}` : ''}`);
    if (entry !== null && hasEnded(member) && !(before && hasEnded({ state: before })))
      void this.conclude({ ...member, entry });
    // An end is written down once it is concluded, and a turn that was granted at once changes nothing.
    const isNews = hasEnded(member) ? entry === null : kind !== 'batch' || wantsTurn(member);
    this.due.advance ||=
      isNews || (roomForNew(this.memory.slots).now > 0 && this.unstarted > this.panel.view().waiting.length);
    this.show();
  }

  expectEnd(workflowId: string): void {
    const member = this.memory.slots.members.find((one) => one.workflowId === workflowId);
    if (member) member.nearEnd = true;
    this.due.advance ||= this.unstarted > this.panel.view().waiting.length;
  }

  async restart(input: ScheduleInput): Promise<void> {
    const { memory, panel } = this;
    // Auto mode adds to whatever is running, and leaves its terms alone.
    if (!input.auto || memory.terms.options.auto) {
      this.underWay++;
      this.show();
      memory.terms = await readTerms(panel, { ...input, repo: panel.view().repo }).finally(() => {
        this.underWay--;
        this.look();
      });
      memory.slots.parallel = memory.terms.parallel;
      memory.taken = this.crew.scheduled.filter(({ state }) => state !== 'needs-attention').length;
      memory.slots.budget = { ...memory.slots.budget, ...input.budget };
      // New tickets are no reason to let go of a work that a person is holding.
      if (!input.auto && !input.sources) this.goOn(false);
      this.crew.grant();
    }
    this.look();
  }

  pause(): void {
    if (!this.memory.slots.paused) this.panel.say('Paused');
    this.crew.pause();
    this.look();
  }

  resume(budget: BatchOptions['budget']): void {
    const { slots, stopping } = this.memory;
    if (stopping) return;
    this.panel.say('Resumed');
    slots.paused = false;
    this.due.retry = true;
    slots.budget = { ...slots.budget, ...budget };
    this.goOn(true);
    this.crew.grant();
    this.look();
  }

  /** Returns a refusal if no such work is running. */
  stop(work?: string): string | undefined {
    const isNamed = ({ entry, id }: Member) =>
      [entry, id].some((name) => name?.toLowerCase() === work?.toLowerCase());
    const named = this.memory.slots.members.filter((member) => work === undefined || isNamed(member));
    if (work !== undefined && named.length === 0)
      return `${work} is not running in this batch. See: specloom batch status`;
    if (work === undefined) this.memory.stopping = this.memory.slots.paused = true;
    this.crew.stop(named);
    this.look();
    return undefined;
  }

  private goOn(parkedToo: boolean): void {
    this.memory.catchUps = [];
    for (const member of this.crew.scheduled)
      this.crew.prod(member, this.memory.terms.options.until, parkedToo);
  }

  private async record(
    status: Advance['status'],
    may: Pick<Advance, 'starts' | 'isAtLimit'>,
    isLast = false,
  ) {
    const { slots, terms } = this.memory;
    const { retry, doubt } = this.due;
    const ended = [...this.ended];
    Object.assign(this.due, { advance: false, retry: false, doubt: false });
    try {
      const advanced = await activities('Advance the schedule').advanceSchedule(this.panel.view().repo, {
        options: { ...terms.options, budget: slots.budget },
        spend: slots.spend,
        standings: [...this.crew.standings, ...ended],
        started: this.crew.scheduled.map(({ entry }) => entry),
        doubted: doubt ? slots.members.map(({ workflowId }) => workflowId) : [],
        ...{ status, retry, ...may },
        ...(whereabouts()?.takeoverMs && { copied: this.memory.copy?.digest ?? '' }),
      });
      noteEnds(this.memory, ended);
      this.memory.copy = advanced.copy ?? this.memory.copy;
      this.ended.splice(0, ended.length);
      [this.unstarted, this.trouble] = [advanced.unstarted, null];
      this.panel.update({ progress: advanced.progress, ...(!isLast && { waiting: advanced.waiting }) });
      return advanced;
    } catch (error) {
      this.due.retry ||= retry;
      if (isHostLost(error)) {
        await moveSchedule(this.panel, this.memory).catch((failure: unknown) =>
          this.panel.say(causeOf(failure)),
        );
        this.look();
        return undefined;
      }
      this.trouble = causeOf(error);
      if (this.memory.stopping) this.ended.length = 0;
      return undefined;
    }
  }

  private async launch(launch: Launch): Promise<void> {
    const { memory } = this;
    const { entry, purpose = '', workflowId } = launch;
    const isDue =
      entry !== null ||
      !(
        memory.catchUps.includes(purpose) || memory.slots.members.some((one) => one.workflowId === workflowId)
      );
    if (!isDue) return;
    if (memory.stopping || !(await this.crew.launch(launch, memory.terms.options.until))) {
      if (entry === null) return;
      this.ended.push({ entry, id: null, status: 'pending', error: null });
      this.look();
      return;
    }
    if (entry === null) memory.catchUps = [...memory.catchUps, purpose].slice(-200);
    if (launch.counts) memory.taken++;
    this.panel.say(entry === null ? `Catching up ${purpose}` : `${entry}: started`);
  }

  private async conclude(member: Member & { entry: string }): Promise<void> {
    this.underWay++;
    const { standing, restMs } = await outcomeOf(
      this.panel.view().repo,
      member,
      this.memory,
      this.patienceMs,
    );
    this.underWay--;
    this.memory.restUntil = Math.max(this.memory.restUntil, Date.now() + restMs);
    this.crew.remove(member.workflowId);
    this.ended.push(standing);
    this.due.advance = true;
  }

  private show(): void {
    const { crew, due, advancing, underWay, isOver, unstarted, trouble } = this;
    const isBusy = crew.isActive || due.advance || advancing || underWay > 0 || isOver;
    this.herald.show(this.memory, { isBusy, unstarted, trouble });
  }
}

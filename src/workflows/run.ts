import { isCancellation, workflowInfo } from '@temporalio/workflow';
import type { Opened, Rules } from '../activities/open.js';
import type { Usage } from '../model/agent.js';
import type { Finding } from '../model/findings.js';
import type { Whereabouts } from '../model/hosts.js';
import type { Job } from '../model/jobs.js';
import type { Milestone } from '../model/milestones.js';
import { isBefore, type Phase } from '../model/phases.js';
import { dueGate, type Progress } from '../model/progress.js';
import type { Ledger } from '../model/record.js';
import { resizeCommand, type Request } from '../model/requests.js';
import { gatesFor, isSmall } from '../model/sizing.js';
import { addSpend } from '../model/spend.js';
import { shownSize } from '../model/status.js';
import { oneLine } from '../model/untrusted.js';
import { WAITS } from '../model/work.js';
import { activities, causeOf, kindOf, type Activities } from './activities.js';
import { PAUSE, type Board } from './board.js';
import { findSuccessor, isHostLost } from './hosts.js';
import type { Runner, Turns } from './turns.js';
import type { Reply, Wait, WaitOptions, Waits } from './waits.js';
import { glanceAt, whereabouts } from './whereabouts.js';

/** After an activity's own tries, an outage is waited out for two hours more. */
const OUTAGE = { waits: 12, ms: 10 * 60_000 };

/** Leaves whatever the work was in the middle of, so that it looks again at what is due. */
export class Redirect extends Error {}

/** One open work, as its phases see it. */
export class WorkRun {
  rules: Rules;
  progress: Progress;
  ledger: Ledger;
  readonly place: Opened['place'];
  /** The last phase to run before pausing, or `now` to run none. */
  hold: Phase | 'now' | undefined;
  request: Request | undefined;
  /** What a person said to a step that was then left. The next agent is told. */
  untold: Job['told'];
  baselineChecked = false;
  /** Whether it runs only to bring an open pull request up to date. */
  isRound = false;
  /** Whether a person has had the chance to edit files since `progress` was read. */
  isStale = false;
  lastKey: number;
  /** The request in hand, until it has led to a commit. */
  unserved: Request | undefined;
  /** The machine that is to go on in place of a lost one. */
  successor: Whereabouts | undefined;
  /** Serves a request that leaves the present wait as it is. Says whether it did. */
  aside: (request: Request) => Promise<boolean> = () => Promise.resolve(false);

  constructor(
    readonly board: Board,
    readonly waits: Waits,
    readonly turns: Turns,
    opened: Opened,
  ) {
    ({
      rules: this.rules,
      progress: this.progress,
      ledger: this.ledger,
      place: this.place,
      lastKey: this.lastKey,
    } = opened);
  }

  get ref() {
    return this.rules.ref;
  }

  get knownFailures() {
    return this.ledger.knownFailures;
  }

  get spend() {
    return this.ledger.spend;
  }

  charge(usage: Usage, runs: number): void {
    this.ledger = { ...this.ledger, spend: addSpend(this.ledger.spend, usage, runs) };
    this.turns.charge(usage, runs);
    this.show();
  }

  get dueGate(): Phase | undefined {
    return dueGate(gatesFor(this.rules.gates, this.progress), this.progress, this.ledger.approvals);
  }

  get isComplete(): boolean {
    return this.progress.next === 'complete' && !this.progress.merging;
  }

  get isHeld(): boolean {
    return this.hold === 'now' || (this.hold !== undefined && isBefore(this.hold, this.progress.next));
  }

  show(): void {
    const { next, tasks, pr, source } = this.progress;
    const { ref, gates, budget } = this.rules;
    const steps = { done: tasks.filter((task) => task.done).length, total: tasks.length };
    this.board.update({
      id: ref.id,
      repo: ref.repo,
      source,
      next,
      steps,
      pr,
      ...shownSize(this.progress.sizing),
      gates: gatesFor(gates, this.progress),
      dueGate: this.dueGate,
      approvals: this.ledger.approvals,
      budget,
      spend: this.ledger.spend,
    });
  }

  /** Names a side effect. The same name on a retry is what lets an activity find its own earlier work. */
  nextKey(label: string): string {
    return `${String(++this.lastKey).padStart(3, '0')}-${label}`;
  }

  override(what: string): void {
    const override = {
      phase: this.board.view().phase,
      what: oneLine(what, 500),
      at: new Date().toISOString(),
    };
    this.ledger = { ...this.ledger, overrides: [...this.ledger.overrides, override] };
    this.board.say(`Accepted by a person: ${what}`);
  }

  /** Waits for a person. A request for something else, or a change to approved documents, redirects the work. */
  async wait(wait: Wait, options?: WaitOptions): Promise<Reply | undefined> {
    const shown = Object.assign(wait, {
      details: (wait.details ?? []).slice(0, 30),
      commands: wait.commands.flatMap((command) => this.inPlaceOf(command)),
      since: new Date().toISOString(),
    });
    const rest = () => {
      void this.turns.rest({ state: WAITS[wait.kind].state, kind: wait.kind, reason: wait.reason });
      return this.waits.wait(shown, options).finally(() => this.turns.goOn());
    };
    this.isStale = true;
    if (wait.kind !== 'pause') this.board.say(wait.reason);
    let reply = await rest();
    while (reply?.name === 'request' && (await this.aside(reply.message))) {
      reply = await rest();
    }
    if (reply?.name === 'request') {
      this.request = reply.message;
      this.isStale = true;
      if (this.board.isPaused) this.hold = 'now';
      this.board.setPaused(false);
      throw new Redirect();
    }
    if (['gate', 'manual', 'until'].includes(wait.kind) || !(await this.werePlansEdited())) return reply;
    if (reply?.name === 'answer')
      this.untold = { question: [wait.reason, ...shown.details].join(' '), answer: reply.message.text };
    throw new Redirect();
  }

  /** A small work has no plan to update. */
  private inPlaceOf(command: string): string[] {
    if (!isSmall(this.progress) || !command.startsWith('specloom plan update')) return [command];
    return [command.replace('plan', 'kickoff'), resizeCommand(this.progress)];
  }

  private async werePlansEdited(): Promise<boolean> {
    if (isBefore(this.board.view().phase, 'wf5-implement')) return false;
    // A failure here is met again, and reported, by the step that follows.
    const now = await activities('Look for edits', 100, glanceAt(whereabouts()))
      .readProgress(this.ref)
      .catch(() => this.progress);
    return now.digests.plan !== this.progress.digests.plan;
  }

  /** A pause holds the work here, and before it runs an agent or a check, so does its batch's queue. */
  async checkpoint(what?: Runner): Promise<void> {
    while (this.board.isPaused || (what && !this.turns.mayRun(what))) {
      await (this.board.isPaused || !what ? this.wait({ ...PAUSE }) : this.turns.obtain(what));
    }
  }

  /** Does something outside the workflow. If that fails for good, the work parks until a person resumes it. */
  async attempt<T>(doing: string, action: (activities: Activities) => Promise<T>): Promise<T> {
    for (let outages = 0; ;) {
      if (this.successor) throw new Redirect();
      this.board.update({ doing });
      try {
        return await action(activities(doing));
      } catch (error) {
        if (isCancellation(error)) throw error;
        if (isHostLost(error)) {
          this.board.update({ doing: `Wait for a machine: ${whereabouts()?.host ?? ''} does not answer` });
          this.successor = await findSuccessor();
          continue;
        }
        const trouble = { reason: causeOf(error), commands: ['specloom resume'] };
        const until = Date.now() + OUTAGE.ms;
        if (kindOf(error) === 'transient' && outages++ < OUTAGE.waits)
          await this.wait({ kind: 'outage', ...trouble, wakeAt: new Date(until).toISOString() }, { until });
        else await this.wait({ kind: 'error', ...trouble });
        await this.turns.obtain('check');
      }
    }
  }

  async refresh(): Promise<void> {
    this.take(await this.attempt('Read the documents', ({ readProgress }) => readProgress(this.ref)));
  }

  take(progress: Progress): void {
    this.progress = progress;
    this.isStale = false;
    this.show();
  }

  /** Commits, or returns what a hook has against it. */
  async tryCommit(label: string, milestone: Milestone): Promise<Finding[]> {
    const key = this.nextKey(`commit-${label.replaceAll(' ', '-')}`);
    const run = workflowInfo().runId.slice(-8);
    const push = Boolean(whereabouts()?.takeoverMs);
    const result = await this.attempt(`Commit ${label}`, ({ ensureCommit }) =>
      ensureCommit(this.ref, { key, run, milestone, ledger: this.ledger, ...(push && { push }) }),
    );
    if ('refused' in result) return [result.refused];
    this.take(result.progress);
    this.unserved = undefined;
    this.board.say(`Committed ${label}`);
    if (result.unpushed) this.board.say(`If this machine is lost, the step runs again: ${result.unpushed}`);
    return [];
  }

  /** For what specloom alone wrote, where no agent could mend what a hook objects to. */
  async commit(label: string, milestone: Milestone): Promise<void> {
    for (;;) {
      const [refusal] = await this.tryCommit(label, milestone);
      if (!refusal) return;
      const reason = `A commit hook refused the record of the ${label}. Its output is in ${refusal.log ?? ''}`;
      await this.wait({ kind: 'error', reason, commands: ['specloom resume'] });
    }
  }
}

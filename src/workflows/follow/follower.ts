import { condition, isCancellation, workflowInfo } from '@temporalio/workflow';
import { fault, type Finding } from '../../model/findings.js';
import type { FollowInput, FollowStatus, Look } from '../../model/follow.js';
import { onHost } from '../../model/hosts.js';
import type { Request } from '../../model/requests.js';
import type { State } from '../../model/work.js';
import { activities, causeOf, kindOf } from '../activities.js';
import { isHostLost, locate } from '../hosts.js';
import { ensureWatch, startWork, tell } from '../others.js';
import { Panel } from '../panel.js';
import type { Ruling } from '../review-fix.js';
import { stayAt, whereabouts } from '../whereabouts.js';

/** The watch tells of every change. This is for when the watch itself was ended. */
const QUIET_MS = 6 * 3600_000;

const CALM = 'The pull request is followed until it is merged or closed.';

/** Failures, reviews and restacks by their keys, so that none is answered twice. */
export interface Memory {
  answered: string[];
  givenUp: string[];
}

export const findPullRequest = ({ repo, work, yes }: FollowInput, lost?: string[]) =>
  locate(
    repo,
    (name, gone) => activities('Find the pull request').openFollowing(name, work, { lost: gone, yes }),
    lost,
  );

export class Follower {
  readonly panel: Panel<FollowStatus>;
  private outcome: 'merged' | 'closed' | 'stopped' | undefined;
  private woken = true;
  private notes = 0;
  /** The checks that have to pass before the count of rounds starts afresh; unset outside a series of rounds. */
  private mending: Set<string> | undefined;
  private last: Look | undefined;

  constructor(
    private opened: Awaited<ReturnType<typeof findPullRequest>>,
    private readonly input: FollowInput,
    readonly memory: Memory = { answered: [], givenUp: [] },
  ) {
    const { ref, number, searchable } = opened;
    const { workflowId } = workflowInfo();
    const status: FollowStatus = {
      workflowId,
      repo: ref.repo,
      id: ref.id,
      number,
      state: 'running',
      note: '',
      events: [],
    };
    this.panel = new Panel(
      status,
      ({ id, state, note }) => `### Pull request ${number} of ${id}: ${state}\n\n${note}`,
    );
    this.panel.searchable = searchable;
  }

  get goesOn(): boolean {
    return this.outcome === undefined;
  }

  get mayContinueAsNew(): boolean {
    return this.goesOn && !this.mending && this.panel.view().state === 'running';
  }

  wake(): void {
    this.woken = true;
  }

  resume(): void {
    this.memory.givenUp = [];
    this.wake();
  }

  stop(): void {
    this.outcome = 'stopped';
    this.wake();
  }

  async begin(): Promise<void> {
    await this.note('running', CALM);
    await ensureWatch(this.opened.ids.watch, this.opened.ref.repo);
  }

  /** Waits for something to mend. It returns nothing once the last round has held, or the pull request has ended. */
  async objections(): Promise<Finding[]> {
    for (let look = await this.nextLook(); look; look = await this.nextLook()) {
      if (look.busy) continue;
      const move =
        look.mergedBase === null ? look.conflicts && `conflict ${look.head}` : `restack ${look.mergedBase}`;
      if (move && this.isNew(move)) {
        await this.restack(move, look.mergedBase === null);
        continue;
      }
      const { pending, failed, passed } = look.ci;
      const keys = [
        ...(!pending && failed.length > 0 ? [`ci ${look.head}`] : []),
        ...look.reviews.map((id) => `review ${id}`),
      ];
      const open = keys.filter((key) => this.isNew(key));
      if (open.length > 0)
        return open.map((key) => fault(key, key.startsWith('ci') ? 'CI fails' : 'Changes are requested'));
      const isStillGivenUp = [move, ...keys].some((key) => key && this.memory.givenUp.includes(key));
      if (!isStillGivenUp && this.panel.view().note !== CALM) await this.note('running', CALM);
      const hasHeld = this.mending && !pending && [...this.mending].every((name) => passed.includes(name));
      if (hasHeld) this.mending = undefined;
      if (hasHeld || (workflowInfo().continueAsNewSuggested && this.mayContinueAsNew)) break;
    }
    return [];
  }

  /** Says whether the round changed anything. */
  async mend(open: Finding[]): Promise<boolean> {
    const keys = open.map(({ id }) => id);
    const ci = keys.some((key) => key.startsWith('ci'));
    const reviews = keys.filter((key) => key.startsWith('review')).map((key) => Number(key.split(' ')[1]));
    this.mending = new Set([...(this.mending ?? []), ...(ci ? (this.last?.ci.failed ?? []) : [])]);
    await this.note('running', `${describe(open)}, so a fix round runs.`);
    const result = await this.round({ action: 'mend', ci, reviews });
    if (result === 'done') this.memory.answered = [...this.memory.answered, ...keys].slice(-500);
    return result !== 'nothing' || !this.goesOn;
  }

  /** Nothing waits here: what a person does next, to the pull request or with `resume`, is news like any other. */
  async giveUp(open: Finding[], why: string): Promise<Ruling> {
    this.memory.givenUp.push(...open.map(({ id }) => id));
    this.mending = undefined;
    await this.note(
      'needs-attention',
      `${describe(open)}, and ${why}. Mend it by hand, or run: specloom resume ${this.opened.ref.id}`,
    );
    return {};
  }

  async end(): Promise<void> {
    const { ref } = this.opened;
    if (this.outcome === 'stopped') return this.note('stopped', 'The pull request is no longer followed.');
    if (this.outcome === 'closed')
      return this.note('completed', 'The pull request was closed without a merge.');
    const removal = await activities('Remove the worktree')
      .removeWorktree(ref)
      .catch(() => 'Its worktree could not be removed.');
    return this.note('completed', ['The pull request is merged.', removal].filter(Boolean).join(' '));
  }

  private isNew(key: string): boolean {
    return !this.memory.answered.includes(key) && !this.memory.givenUp.includes(key);
  }

  private async restack(key: string, catchUp: boolean): Promise<void> {
    const trouble = catchUp ? 'It conflicts with its base' : 'The pull request below it is merged';
    await this.note('running', `${trouble}, so the base is merged in.`);
    const result = await this.round({ action: 'restack', catchUp });
    if (result === 'done') this.memory.answered.push(key);
    if (result === 'nothing' && this.goesOn)
      await this.giveUp([fault(key, trouble)], 'the restack did not finish');
  }

  /** Runs the work once more, and stops it if the pull request ends meanwhile. */
  private async round(request: Request): Promise<'done' | 'nothing' | 'busy'> {
    const { ref, ids, number } = this.opened;
    const { batch } = this.input;
    const turn = batch === undefined ? undefined : { batch, allowance: null };
    const input = { repo: ref.repo, work: ref.id, request, assignment: { turn, background: true } };
    const child = await startWork(ids.work, input, `A round on pull request ${number}`);
    if (!child) return 'busy';
    let isOver = false;
    const result = child
      .result()
      .catch(() => undefined)
      .finally(() => {
        isOver = true;
        this.wake();
      });
    while (await this.nextLook(() => isOver));
    if (!this.goesOn) await tell(ids.work, 'stop');
    const status = await result;
    if (status?.host && status.host !== whereabouts()?.host) await this.move([]);
    this.wake();
    return status?.state === 'completed' && status.reply === null ? 'done' : 'nothing';
  }

  /** The pull request after the next news. `undefined` once it has ended, or `enough` holds. */
  private async nextLook(enough = () => false): Promise<Look | undefined> {
    const soon = Math.min(10 * this.opened.pollMs, QUIET_MS);
    // A lost machine's watch tells of nothing, so only a look finds that it is lost.
    for (
      let patience = whereabouts()?.takeoverMs ? soon : QUIET_MS;
      this.goesOn && !enough();
      patience = soon
    ) {
      const { ref, ids, number } = this.opened;
      if (!(await condition(() => this.woken, patience))) await ensureWatch(ids.watch, ref.repo);
      if (this.outcome !== undefined || enough()) break;
      this.woken = false;
      try {
        this.last = await activities('Look at the pull request', 2).lookAtPullRequest(ref, number);
        if (this.last.state !== 'open') this.outcome = this.last.state;
        return this.outcome === undefined ? this.last : undefined;
      } catch (error) {
        if (isCancellation(error)) throw error;
        if (isHostLost(error)) await this.move([whereabouts()?.host ?? '']);
        else await this.explain(error);
      }
    }
    return undefined;
  }

  private async explain(error: unknown): Promise<void> {
    const isGone = await activities('Look for the repository')
      .isGone(this.opened.ref.repo)
      .catch((failure: unknown) => {
        if (!isHostLost(failure)) throw failure;
      });
    if (isGone) this.stop();
    this.panel.say(causeOf(error));
  }

  /** Goes to the machine that has the work now, or has one take it over from those that are `lost`. */
  private async move(lost: string[]): Promise<void> {
    const before = whereabouts();
    stayAt(before && onHost(before, null));
    try {
      this.opened = await findPullRequest(this.input, lost);
    } catch (error) {
      if (isCancellation(error)) throw error;
      stayAt(before);
      if (kindOf(error) === 'input') this.stop();
      this.panel.say(causeOf(error));
      return;
    }
    this.panel.update({ repo: this.opened.ref.repo });
    await this.begin();
    this.wake();
  }

  private async note(state: State, note: string): Promise<void> {
    const { ref, number } = this.opened;
    const { workflowId, runId } = workflowInfo();
    this.panel.say(note);
    this.panel.update({ state, note });
    await activities('Note the state', 8)
      .noteFollowing(ref, { workflowId, number, state, note }, `${runId} ${++this.notes}`)
      .catch((error: unknown) => this.panel.say(causeOf(error)));
  }
}

const describe = (open: Finding[]) =>
  [...new Set(open.map(({ message }) => message))].join(' and ').replace(' and Changes', ' and changes');

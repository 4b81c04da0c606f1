import { workflowInfo } from '@temporalio/workflow';
import type { Standing } from '../../activities/schedule/advance.js';
import type { Launch } from '../../activities/schedule/launches.js';
import type { Report } from '../../model/batch.js';
import type { Phase } from '../../model/phases.js';
import { grantTurns, takeReport, type Member, type Slots } from '../../model/slots.js';
import { hasEnded } from '../../model/work.js';
import { startWork, tell } from '../others.js';

/** The running works of a batch: it starts them, gives them their turns, and passes on pauses and stops. */
export class Crew {
  /** Works that joined while they stood still, and are resumed once they have said why. */
  private readonly toProd = new Map<string, Phase | undefined>();
  /** Two signals in flight to one work could overtake each other. */
  private readonly sending = new Map<string, Promise<unknown>>();

  constructor(private readonly slots: Slots) {}

  get scheduled(): (Member & { entry: string })[] {
    return this.slots.members.filter((member): member is Member & { entry: string } => member.entry !== null);
  }

  /** Whether some work runs, or will go on with no person's help. */
  get isActive(): boolean {
    return this.slots.members.some(
      ({ state, holdsSlot, kind }) => state === 'running' || (holdsSlot && kind !== 'batch'),
    );
  }

  get isSettled(): boolean {
    return this.sending.size === 0;
  }

  get standings(): Standing[] {
    return this.scheduled.map(({ entry, id, state, kind, reason, early }): Standing => {
      if (state === 'needs-attention') return { entry, id, status: 'failed', error: reason };
      return { entry, id, status: early && kind === 'batch' ? 'pending' : 'running', error: null };
    });
  }

  /** Says whether the work is now part of the batch. */
  async launch(
    { entry, workflowId, input, resumes, place }: Launch,
    until: Phase | undefined,
  ): Promise<boolean> {
    const batch = workflowInfo().workflowId;
    this.remove(workflowId);
    const member: Member = {
      entry,
      workflowId,
      id: null,
      state: 'waiting',
      kind: 'batch',
      reason: null,
      holdsSlot: false,
      allowance: null,
      early: true,
    };
    this.slots.members.push(member);
    if (input) {
      this.grant(member);
      const assignment = { ...input.assignment, turn: { batch, allowance: member.allowance } };
      if (
        await startWork(workflowId, { ...input, assignment }, entry ?? `Catch up ${input.work ?? ''}`, place)
      )
        return true;
    }
    // A request would be lost on a run that someone else has just started.
    if (entry !== null && !input?.request) {
      // It may be in the middle of a step, so it counts as running until it says otherwise.
      Object.assign(member, { state: 'running', kind: null, holdsSlot: true, allowance: null });
      if (resumes) this.toProd.set(workflowId, until);
      if (await tell(workflowId, 'turn', { batch, allowance: null })) return true;
    }
    this.remove(workflowId);
    return false;
  }

  hear(report: Report): Member {
    const member = takeReport(this.slots, report);
    if (this.toProd.has(member.workflowId)) this.prod(member, this.toProd.get(member.workflowId), true);
    this.toProd.delete(member.workflowId);
    this.grant();
    return member;
  }

  remove(workflowId: string): void {
    this.slots.members = this.slots.members.filter((member) => member.workflowId !== workflowId);
  }

  /** A work that is `starting` gets its turn in its input. */
  grant(starting?: Member): void {
    for (const member of grantTurns(this.slots).filter((one) => one !== starting))
      this.sendTurn(member, member.allowance);
  }

  pause(): void {
    this.slots.paused = true;
    for (const member of this.slots.members.filter(({ allowance }) => allowance)) this.sendTurn(member, null);
  }

  /** Lets a work go on that paused at an earlier `until`, and with `parked`, one that needs attention. */
  prod(member: Member, until: Phase | undefined, parked: boolean): void {
    const { workflowId, kind, state } = member;
    // A work's own budget is raised by a person, and it would refuse to resume without that.
    if (kind !== 'until' && !(parked && state === 'needs-attention' && kind !== 'budget')) return;
    Object.assign(member, { state: 'running', kind: 'resuming', reason: null });
    this.send(workflowId, 'resume', { until });
  }

  stop(members: Member[]): void {
    for (const member of members.filter((one) => !hasEnded(one))) this.send(member.workflowId, 'stop');
  }

  private sendTurn({ workflowId }: Member, allowance: Member['allowance']): void {
    this.send(workflowId, 'turn', { batch: workflowInfo().workflowId, allowance });
  }

  private send(workflowId: string, name: string, payload?: unknown): void {
    const sent = (this.sending.get(workflowId) ?? Promise.resolve())
      .then(() => tell(workflowId, name, payload))
      .finally(() => {
        if (this.sending.get(workflowId) === sent) this.sending.delete(workflowId);
      });
    this.sending.set(workflowId, sent);
  }
}

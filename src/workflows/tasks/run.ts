import type { OpenedLoop } from '../../activities/tasks/open.js';
import { JOBS } from '../../model/answers.js';
import type { Role } from '../../model/config.js';
import type { Job } from '../../model/jobs.js';
import { BETWEEN_TASKS, type LoopInput, type LoopState } from '../../model/loop.js';
import type { TaskStatus } from '../../model/task.js';
import { oneLine } from '../../model/untrusted.js';
import { activities } from '../activities.js';
import type { Builder } from '../agent.js';
import { FlowRun } from '../flow/run.js';
import type { Reply, Wait, WaitOptions } from '../waits.js';

/** What a loop has learnt, and takes along when it continues as new. */
export interface Memory {
  opened: OpenedLoop;
  knownFailures: string[];
  /** Whether the checks are known to have passed on the code as it stands between tasks. */
  isChecked: boolean;
  /** How often each role has had an agent of its rotation. */
  turns: Partial<Record<Role, number>>;
}

/** One open task loop, as its steps see it. */
export class TaskRun extends FlowRun implements Builder {
  untold: Job['told'];
  task: { id: string; agent: string | null } | undefined;
  state = BETWEEN_TASKS;
  private overrides: string[] = [];

  constructor(
    private readonly flow: FlowRun,
    readonly input: LoopInput,
    readonly memory: Memory,
  ) {
    super(flow.board, flow.waits, flow.rules);
  }

  /** Keys go on from the flow's, which may have had steps of its own. */
  override nextKey(label: string): string {
    return this.flow.nextKey(label);
  }

  get ref() {
    return this.memory.opened.ref;
  }

  get knownFailures() {
    return this.memory.knownFailures;
  }

  agentFor({ name }: Job): string | undefined {
    const { step: role } = JOBS[name];
    const { turns, opened } = this.memory;
    const chosen = (role === 'review' ? this.input.reviewer : undefined) ?? this.task?.agent ?? opened.agent;
    if (chosen !== 'auto') return chosen;
    const [rotation = [], turn] = [opened.rotations[role], turns[role] ?? 0];
    turns[role] = turn + 1;
    return rotation[turn % rotation.length];
  }

  override(what: string): void {
    this.overrides.push(oneLine(what, 500));
    this.board.say(`Accepted by a person: ${what}`);
  }

  /** Brings the task's status, `fix_plan.json` and the decision log up to date. */
  async mark(state: Partial<LoopState>, status?: TaskStatus): Promise<void> {
    this.state = { ...this.state, error: null, ...state };
    const mark = {
      key: this.nextKey('mark'),
      task: this.task?.id,
      state: this.state,
      status,
      overrides: this.overrides,
    };
    this.overrides = [];
    this.board.note({ step: this.state.step });
    await this.attempt('Record the step', ({ markStep }) => markStep(this.ref, mark));
  }

  /** The files say what stopped the loop, also to someone who has only those. */
  override async wait(wait: Wait, options?: WaitOptions): Promise<Reply | undefined> {
    if (wait.kind === 'pause')
      await activities('Write the handoff', 3)
        .ensureHandoff(this.ref)
        .catch(() => undefined);
    if (!['findings', 'blocked', 'baseline'].includes(wait.kind) || this.board.isPaused)
      return super.wait(wait, options);
    const { step } = this.state;
    const isAtLimit = wait.kind === 'findings' && step !== 'cleanup' && step !== 'choose_task';
    await this.mark({ step: 'failed', error: wait.reason }, isAtLimit ? 'blocked' : undefined);
    const reply = await super.wait(wait, options);
    await this.mark({ step, retry_count: 0, quality_iteration: 0 }, isAtLimit ? 'in_progress' : undefined);
    return reply;
  }
}

import { logDecision } from '../../formats/tasks/decisions.js';
import { writeFixPlan } from '../../formats/tasks/fix-plan.js';
import type { LoopState } from '../../model/loop.js';
import type { TaskStatus } from '../../model/task.js';
import { loopAs, type Desk } from './desk.js';

export interface Step {
  key: string;
  task?: string | undefined;
  state: Partial<LoopState> & { iteration?: number };
  status?: TaskStatus | undefined;
  overrides?: string[];
}

function reasonFor(from: TaskStatus, to: TaskStatus): string {
  if (from === 'blocked') return 'A person let it go on';
  if (to === 'implemented') return 'Its checks passed';
  return from === 'pending' ? 'Work on it began' : 'It has findings to fix';
}

export async function markStep(
  desk: Desk,
  { key, task: id, state, status, overrides = [] }: Step,
): Promise<void> {
  const { root, source, input, defaultAgent } = desk;
  const task = desk.tasks.find((one) => one.id === id);
  for (const [at, what] of overrides.entries()) {
    await logDecision(root, source.folder, {
      key: `${key}/${at}`,
      title: `Go on in spite of a finding${id === undefined ? '' : ` in ${id}`}`,
      task: id,
      phase: state.step ?? '',
      context: what,
      decision: 'Accepted as it is.',
      decidedBy: 'A person',
    });
  }
  if (task && status && status !== task.status)
    await source.update(
      task.id,
      { status },
      loopAs(desk, key, state.error ?? reasonFor(task.status, status)),
    );
  await writeFixPlan(
    root,
    source,
    desk.tasks.map((one) =>
      one === task && status ? { ...one, status, done: status === 'completed' } : one,
    ),
    {
      defaultAgent,
      from: input.task ?? input.from ?? null,
      to: input.task ?? input.to ?? null,
      state: {
        ...state,
        current_task: task?.id ?? null,
        current_task_file: task?.file ?? null,
        current_task_lang: task?.lang ?? null,
      },
    },
  );
}

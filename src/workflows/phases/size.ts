import type { Size } from '../../model/size.js';
import { chosenSize, isSmall } from '../../model/sizing.js';
import { Redirect, type WorkRun } from '../run.js';

export function saySize({ board, progress }: WorkRun): void {
  const { sizing } = progress;
  if (!sizing) return;
  const course = isSmall(progress) ? 'so it skips spec, plan and review' : 'and takes the full pipeline';
  board.say(`The work is ${sizing.size}, ${course}. ${sizing.reason}`);
}

export async function resize(run: WorkRun, size: Size): Promise<void> {
  await run.commit('size', { kind: 'size', sizing: chosenSize(size) });
  saySize(run);
}

/** Code that is not committed stays in the worktree, and is reviewed with the plan's first step. */
export async function outgrow(run: WorkRun, excess: string): Promise<void> {
  run.board.say(`The work is no longer small: ${excess}. It moves to the full pipeline, and keeps its code.`);
  const reason = `It began as small, but ${excess}.`;
  await run.commit('size', { kind: 'size', sizing: { size: 'medium', reason, by: 'diff' } });
}

/** Leaves what a small work is in the middle of, if its real change has outgrown the limits. */
export async function requireFit(run: WorkRun): Promise<void> {
  if (!isSmall(run.progress) || run.progress.sizing?.settled) return;
  const { outgrown } = await run.attempt('Measure the change', ({ readProgress }) => readProgress(run.ref));
  if (outgrown === undefined) return;
  await outgrow(run, outgrown);
  throw new Redirect();
}

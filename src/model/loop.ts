import { z } from 'zod';
import { flowId, flowInput } from './flow.js';
import { personText } from './requests.js';

const name = z.string().trim().min(1).max(4096);
const agent = z.string().trim().toLowerCase().min(1).max(100);

export const loopInput = flowInput.extend({
  /** A folder, a file or a feature's name. */
  source: name,
  from: name.optional(),
  to: name.optional(),
  /** This task alone, even if it is optional. */
  task: name.optional(),
  /** With `task`: this part of it alone. */
  only: z.enum(['red', 'implement', 'review', 'cleanup']).optional(),
  /** `auto` takes each role's agents in turn. */
  agent: agent.optional(),
  reviewer: agent.optional(),
  red: z.boolean().optional(),
  fast: z.boolean().optional(),
  commit: z.boolean().default(true),
  /** Pauses after each task. */
  step: z.boolean().optional(),
});
export type LoopInput = z.infer<typeof loopInput>;

/** The `state` of `fix_plan.json`, as far as the workflow knows it. */
export interface LoopState {
  step:
    | 'choose_task'
    | 'implementation'
    | 'review'
    | 'fix'
    | 'cleanup'
    | 'sync'
    | 'update_done'
    | 'complete'
    | 'failed';
  retry_count: number;
  quality_iteration: number;
  error: string | null;
}

export const BETWEEN_TASKS: LoopState = {
  step: 'choose_task',
  retry_count: 0,
  quality_iteration: 0,
  error: null,
};

export const quickInput = flowInput.extend({ change: personText });
export type QuickInput = z.infer<typeof quickInput>;

export const quickId = (change: string) => flowId('quick', change);

/** More steps than this, or steps that are no simple sequence, call for real tasks. */
export const MOST_INLINE_STEPS = 5;

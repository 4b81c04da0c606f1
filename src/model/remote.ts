import { z } from 'zod';
import { inputError } from './errors.js';
import { hasEnded, type WorkStatus } from './work.js';

export const MAX_REMOTE_STEPS = 10;

const COMMANDS = ['approve', 'next', 'pause', 'stop'] as const;
export type RemoteCommand = (typeof COMMANDS)[number];

/** The comment has to be the command alone. */
export const commandIn = (body: string) => COMMANDS.find((name) => body.trim().toLowerCase() === `/${name}`);

const ACTIONS = ['approve', 'next', 'resume', 'pause', 'stop', 'start'] as const;
export type RemoteAction = (typeof ACTIONS)[number];

/** Remote control of one work. Comments are told apart and ordered by their ids, which needs no clock. */
export const remoteSchema = z.object({
  issue: z.string(),
  enabled: z.boolean(),
  /** Why it was switched off. */
  ended: z.enum(['stopped', 'max_steps_reached']).optional(),
  steps: z.int().default(0),
  /** The last comment that has been dealt with; unset until the issue has been read. */
  handled: z.int().optional(),
  /** The last comment that there was when the present wait was announced. */
  announced: z.object({ wait: z.string(), after: z.int() }).optional(),
  /** What was decided for a comment, so that a retry does the same. */
  intent: z
    .object({
      comment: z.int(),
      action: z.enum(ACTIONS),
      gate: z.string().optional(),
      digest: z.string().optional(),
    })
    .optional(),
  /** What came of the last command. */
  outcome: z.string().optional(),
});
export type Remote = z.infer<typeof remoteSchema>;

/** What a command does to a work as it stands, or why it does nothing. */
export function decide(
  command: RemoteCommand,
  comment: number,
  status: WorkStatus,
  { announced }: Remote,
): { action: RemoteAction } | { ignored: string } {
  const { waitingFor } = status;
  if (command === 'stop') return { action: 'stop' };
  if (status.state === 'completed') return { ignored: 'the work is complete' };
  if (hasEnded(status))
    return command === 'pause' ? { ignored: 'the work is not running' } : { action: 'start' };
  if (command === 'pause') return { action: 'pause' };
  if (waitingFor?.kind === 'pause') return { action: 'resume' };
  if (!waitingFor || waitingFor.kind === 'batch') return { ignored: 'the work was not waiting for it' };
  if (!announced || announced.wait !== waitingFor.since || comment <= announced.after)
    return { ignored: 'it was written before this wait began' };
  if (waitingFor.kind === 'until') return { action: 'next' };
  if (waitingFor.kind !== 'gate' && waitingFor.kind !== 'ticket')
    return { ignored: 'this wait has to be settled on the machine' };
  return command === 'approve' ? { action: 'approve' } : { ignored: 'only `/approve` approves' };
}

/** The word that `.wf/` tools use for where remote control stands. */
export function remoteStatus({ enabled, ended }: Remote, { state, waitingFor }: WorkStatus): string {
  if (!enabled) return ended ?? 'stopped';
  if (state === 'running' || state === 'completed') return state === 'running' ? 'executing' : state;
  return waitingFor?.kind === 'pause' ? 'paused' : 'waiting_approval';
}

export function remoteLines(
  { enabled, ended, outcome }: Remote,
  { state, waitingFor }: WorkStatus,
): string[] {
  const approves = waitingFor?.kind === 'gate' || waitingFor?.kind === 'ticket';
  const offer = `Maintainers can comment ${approves ? '`/approve`' : '`/next`'}, \`/pause\` or \`/stop\`.`;
  const limit = `**Remote control has ended after ${MAX_REMOTE_STEPS} steps.** To go on, run \`specloom remote start\` again.`;
  return [
    outcome && `Last command: ${outcome}.`,
    enabled && state !== 'completed' && offer,
    ended === 'max_steps_reached' && limit,
  ].flatMap((line) => (line ? [line] : []));
}

export const noIssueFor = (id: string) =>
  inputError(
    `${id} has no GitHub issue to take comments from. To give it one, run: specloom promote github ${id}`,
  );

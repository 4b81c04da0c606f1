import { z } from 'zod';
import { ticketId } from './names.js';
import { AUTHORED, isBefore, phaseId, phaseName, writtenIn, type Authored, type Phase } from './phases.js';
import type { Progress } from './progress.js';
import { size, type Size } from './size.js';
import { isSmall, SKIPPED_WHEN_SMALL } from './sizing.js';
import { taskRefusal } from './task.js';

export const personText = z.string().trim().min(1, 'must not be empty').max(20_000);

/** What a phase command asks of a work. */
export const requestSchema = z.discriminatedUnion('action', [
  z.strictObject({ action: z.literal('next') }),
  z.strictObject({ action: z.literal('phase'), phase: phaseId, step: z.int().positive().optional() }),
  z.strictObject({ action: z.literal('update'), document: z.enum(AUTHORED), instruction: personText }),
  z.strictObject({
    action: z.literal('revise'),
    instruction: personText,
    proceed: z.boolean().optional(),
    chosenBy: z.array(z.string().max(100)).max(20).optional(),
  }),
  z.strictObject({ action: z.literal('chat'), message: personText }),
  z.strictObject({ action: z.literal('review'), target: z.enum(['code', 'pr']) }),
  z.strictObject({
    action: z.literal('promote'),
    to: z.enum(['github', 'jira']).optional(),
    ticket: ticketId.optional(),
    rename: z.boolean().default(false),
  }),
  z.strictObject({
    action: z.literal('mend'),
    ci: z.boolean().optional(),
    reviews: z.array(z.int()).max(100).optional(),
  }),
  z.strictObject({ action: z.literal('restack'), catchUp: z.boolean().optional() }),
  z.strictObject({ action: z.literal('resize'), size, until: phaseId.optional() }),
]);

export type Request = z.infer<typeof requestSchema>;

/** Whether the work goes on to its pull request afterwards, where other requests leave it paused. */
export const proceeds = (request: Request) =>
  request.action === 'mend' ||
  request.action === 'restack' ||
  request.action === 'resize' ||
  (request.action === 'revise' && request.proceed === true);

/** Whether the request moves the work forward, which a waiting gate forbids. */
export function advances(request: Request, progress: Progress): boolean {
  if (request.action === 'next') return true;
  return request.action === 'phase' && !isBefore(request.phase, progress.next);
}

/** Why the work cannot do this at its present stage, if it cannot. */
export function requestRefusal(request: Request, progress: Progress): string | undefined {
  const needs = (document: Authored) =>
    progress.written.includes(document) ? undefined : `There is no ${document} yet. Run: specloom next`;
  switch (request.action) {
    case 'next':
      return undefined;
    case 'phase':
      return skipped(request.phase, progress) ?? phaseRefusal(request.phase, request.step, progress);
    case 'update':
      return (
        skipped(writtenIn[request.document], progress) ??
        needs(request.document) ??
        tooEarly(writtenIn[request.document], progress)
      );
    case 'resize':
      return needs('kickoff') ?? resizeRefusal(request.size, progress);
    case 'revise':
    case 'chat':
      return needs('kickoff');
    case 'review':
      if (request.target === 'pr')
        return progress.pr ? undefined : 'There is no pull request yet. Run: specloom pr';
      return progress.tasks.some((task) => task.done)
        ? undefined
        : 'There is no code to review yet. Run: specloom next';
    case 'mend':
    case 'restack':
      if (request.action === 'mend' && !progress.pr) return 'There is no pull request yet. Run: specloom pr';
      return tooEarly('wf6-verify', progress);
    case 'promote':
      if (progress.source.type === 'local') return needs('kickoff');
      return `Only a local work can be promoted; this one comes from ${progress.source.type} ${progress.source.id}.`;
  }
}

export const resizeCommand = ({ source }: Progress) =>
  `specloom start ${source.type}=${source.id} --size medium`;

function skipped(phase: Phase, progress: Progress): string | undefined {
  if (!isSmall(progress) || !SKIPPED_WHEN_SMALL.includes(phase)) return undefined;
  const remedy =
    progress.next === 'complete'
      ? 'To change it, run: specloom kickoff revise "<what to change>"'
      : `To go on, run: specloom next. For the full pipeline, run: ${resizeCommand(progress)}`;
  return `The work is small, so it has no spec, plan or plan review. ${remedy}`;
}

function resizeRefusal(wanted: Size, { next, sizing, hasSpec }: Progress): string | undefined {
  if (next === 'complete') return 'The work is complete.';
  if (wanted === sizing?.size) return `The work is ${wanted} already.`;
  if (wanted !== 'small') return undefined;
  if (sizing?.by === 'diff') return `The work cannot be small. ${sizing.reason}`;
  return hasSpec ? 'The work has a spec, so it cannot become small.' : undefined;
}

function tooEarly(phase: Phase, { next }: Progress): string | undefined {
  if (next === 'complete' || !isBefore(next, phase)) return undefined;
  const why = phase === 'wf7-pr' ? 'The work is not verified' : `It is too early for ${phaseName(phase)}`;
  return `${why}: ${phaseName(next)} comes first. Run: specloom ${phaseName(next)}`;
}

function phaseRefusal(phase: Phase, step: number | undefined, progress: Progress): string | undefined {
  const { next, tasks, verified } = progress;
  const name = phaseName(phase);
  if (isBefore(next, phase)) return tooEarly(phase, progress);
  if (phase === 'wf5-implement' && step !== undefined) return taskRefusal(tasks, String(step));
  if (phase === 'wf6-verify' && tasks.some((task) => !task.done))
    return 'Not every step is done. Run: specloom implement';
  if (phase === 'wf7-pr' && !verified)
    return 'The work has changed since it was verified. Run: specloom verify';
  if (phase === next) return undefined;
  if (phase === 'wf5-implement')
    return isSmall(progress)
      ? 'Its one step is done. To change it, run: specloom kickoff revise "<what to change>"'
      : 'Every step is done. To add one, run: specloom plan update "<what to add>"';
  const repeatable = !isBefore(phase, 'wf4-review');
  return repeatable
    ? undefined
    : `The ${name} is written. To change it, run: specloom ${name} update "<what to change>"`;
}

/** The instruction of a revision for which nobody gave one. */
export const TAKE_IN_FEEDBACK = 'Take in the feedback and the ticket as it is now.';

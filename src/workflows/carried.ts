import type { Opened } from '../activities/open.js';
import type { Whereabouts } from '../model/hosts.js';
import type { WorkInput } from '../model/work.js';
import type { WorkRun } from './run.js';
import type { Standing } from './turns.js';
import { whereabouts } from './whereabouts.js';

/** What a work takes along when it continues as new: because its history is full, or its machine is lost. */
export type Carried = Pick<WorkRun, 'ledger' | 'hold' | 'lastKey' | 'baselineChecked' | 'isRound'> & {
  paused: boolean;
  standing: Standing;
  whereabouts?: Whereabouts | undefined;
  /** The machine that it has left behind. */
  lost?: string[];
};

export function carriedBy(run: WorkRun): Carried {
  const { ledger, hold, lastKey, baselineChecked, isRound, board, turns, successor } = run;
  const here = whereabouts();
  return {
    ...{ ledger, hold, lastKey, baselineChecked, isRound },
    paused: board.isPaused,
    standing: turns.standing,
    whereabouts: successor ?? here,
    ...(successor && here?.host && { lost: [here.host] }),
  };
}

export function inputToGoOn(run: WorkRun, first: WorkInput, { yes, remote }: Opened): WorkInput {
  const { ref, rules, progress, place } = run;
  if (!whereabouts())
    return { repo: ref.repo, work: ref.id, budget: rules.budget, assignment: { background: true } };
  // Another machine has nothing of this one's, and starts the work anew if none of it was pushed.
  const { type, id } = progress.source;
  const isUnbegun = progress.next === 'wf1-kickoff';
  return {
    repo: ref.repo,
    source: first.source?.type === type && first.source.id === id ? first.source : { type, id },
    ...(isUnbegun && { type: first.type, size: first.size, base: place.base ?? undefined }),
    yes,
    budget: rules.budget,
    request: run.request ?? run.unserved,
    assignment: { ...first.assignment, turn: undefined, id: ref.id, remote, background: true },
  };
}

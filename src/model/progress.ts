import type { Finding } from './findings.js';
import { isBefore, PHASES, type Authored, type Next, type Phase } from './phases.js';
import type { Ledger, PullRequestLink, Source } from './record.js';
import type { Sizing } from './sizing.js';
import type { Task } from './task.js';

/** Names a work to an activity. What it stands for (commands, prompts, ticket text) stays on the worker's disk. */
export interface WorkRef {
  repo: string;
  id: string;
  /** The digest of the settings that were fixed when the work started. */
  settings: string;
  /** Set for a task loop, which has no ticket and works in the user's checkout. */
  flow?: true;
}

/** Where a work stands, as read from its record, its documents and git. */
export interface Progress {
  source: Source;
  current: Next | null;
  next: Next;
  /** Documents that have been committed. */
  written: Authored[];
  /** Those of them that have changed since. */
  edited: Authored[];
  /** What is wrong with the documents whose phase is over. */
  faults: Finding[];
  tasks: Task[];
  /** Whether the last verification passed, on exactly this content. */
  verified: boolean;
  /** Each covers the documents up to the one it is named for; `code` adds the code, once all steps are done. */
  digests: Record<Authored | 'code', string>;
  pr: PullRequestLink | null;
  /** Whether its base is the branch of another pull request. */
  stacked: boolean;
  /** Whether a merge of its base has been begun and not finished. */
  merging: boolean;
  /** Whether its ticket may hold a stranger's edit that nobody has approved. */
  unvetted: boolean;
  sizing?: Sizing | undefined;
  /** Whether a spec has been begun, after which the work cannot become small. */
  hasSpec?: boolean;
  /** Why a small work's real change is too much for one, if it is. */
  outgrown?: string | undefined;
}

const covers: Record<Phase, keyof Progress['digests']> = {
  'wf1-kickoff': 'kickoff',
  'wf2-spec': 'spec',
  'wf3-plan': 'plan',
  'wf4-review': 'plan',
  'wf5-implement': 'code',
  'wf6-verify': 'code',
  'wf7-pr': 'code',
};

export const gateDigest = (progress: Progress, gate: Phase) => progress.digests[covers[gate]];

/**
 * The gate that holds the work now. A gate stands after its phase, except that `wf7-pr` stands before the
 * pull request opens. Only the last one reached counts, since what it shows includes what the earlier ones did.
 */
export function dueGate(
  gates: Phase[],
  progress: Progress,
  approvals: Ledger['approvals'],
): Phase | undefined {
  if (progress.next === 'complete') return undefined;
  const reached = (gate: Phase) =>
    isBefore(gate, progress.next) || (gate === 'wf7-pr' && gate === progress.next);
  const gate = PHASES.findLast((phase) => gates.includes(phase) && reached(phase));
  return gate && approvals[gate]?.digest !== gateDigest(progress, gate) ? gate : undefined;
}

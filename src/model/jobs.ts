import type { Usage } from './agent.js';
import type { Answer, JobName } from './answers.js';
import type { CheckResult } from './checks.js';
import type { Finding } from './findings.js';
import type { Authored } from './phases.js';

/** One thing for an agent to do. The activity turns it into a prompt. */
export interface Job {
  name: JobName;
  /** In place of the agent of its role. */
  agent?: string | undefined;
  /** The plan step or task that it is about. */
  task?: string | undefined;
  /** The documents that it may edit. */
  documents?: Authored[] | undefined;
  /** Whether the first of them has been written before. */
  updating?: boolean | undefined;
  /** What a person asked for. */
  instruction?: string | undefined;
  /** Whether to take in the ticket's latest text and feedback. */
  revising?: boolean | undefined;
  /** What to mend, or for a review, what is still open from its last round. */
  findings?: Finding[] | undefined;
  /** Where the findings come from, if not from the work's own checks and reviews. */
  cause?: 'pull-request' | 'merge' | undefined;
  checks?: CheckResult[] | undefined;
  /** The tree that the last round of this review saw. */
  since?: string | undefined;
  /** What a person said in reply to the work. Every later prompt carries it too. */
  told?: { question: string; answer: string } | undefined;
}

/** One try at a job. */
export interface Try {
  /** Names the run's folder, so that a retry finds what the first try did. */
  key: string;
  usdLeft: number;
  /** How often this job has met the usage limit, and whether a person said to try in spite of it. */
  limit: { waits: number; insist: boolean };
  /** Why the last try did not count. */
  problem?: string | undefined;
  /** The manual agent's answer; `true` when it is in the answer file. */
  manualAnswer?: string | true | undefined;
}

export type AgentRun = Job & Try;

export interface Answered {
  agent: string;
  answer: Answer;
  tree: string;
  /** The files that differ from `since`. */
  changedSince: string[] | null;
}

export type Unanswered =
  | { outcome: 'manual'; promptFile: string; answerFile: string; worktree: string }
  | { outcome: 'usage-limit'; message: string; until: number; metByAnother?: boolean }
  | { outcome: 'bad-login' | 'failed' | 'interrupted'; message: string };

export type AgentOutcome<Result = Answered> = ({ outcome: 'answered' } & Result) | Unanswered;

export type AgentResult<Result = Answered> = AgentOutcome<Result> & {
  usage: Usage;
  runs: number;
  /** Whether the run left any file changed. */
  changed: boolean;
  notes: string[];
};

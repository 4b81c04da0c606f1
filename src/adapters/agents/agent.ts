import type { AgentTuning, Usage } from '../../model/agent.js';

export interface AgentRequest {
  access: 'edit' | 'read-only';
  tuning: AgentTuning;
  /** The project's check commands, which an editing agent may run without further permission. */
  checks: string[];
  /** What is left of the budget, for agents that can cap themselves. */
  usdLeft: number;
  /** A folder outside the worktree that belongs to this run. */
  scratch: string;
}

/** The program runs in the worktree with the prompt on standard input. */
export interface Launch {
  command: string[];
  /** These win over the user's own variables. */
  env?: Record<string, string>;
  /** These give way to them. */
  defaults?: Record<string, string>;
}

export interface AgentOutput {
  stdout: string;
  stderr: string;
  /** `null` when specloom ended the process, after its result or at a time limit. */
  exitCode: number | null;
  scratch: string;
  /** When the run ended; relative reset times count from here. */
  endedAt: Date;
}

export type AgentReport = { usage: Usage } & (
  | { outcome: 'answered'; answer: string }
  | { outcome: 'usage-limit'; message: string; resetAt: Date | null }
  | { outcome: 'bad-login'; message: string }
  | { outcome: 'failed'; message: string }
);

export interface Agent {
  /** `null` when no program is run: a person does the step and supplies the output. */
  launch(request: AgentRequest): Launch | null;
  /** Whether the output so far holds the final result, so that a process that lingers can be ended. */
  hasFinished(stdout: string): boolean;
  /** Never throws, whatever the output. */
  report(output: AgentOutput): AgentReport;
}

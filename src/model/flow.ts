import { z } from 'zod';
import type { Config } from './config.js';
import { describeSpend, nothingSpent, type Budget, type Spend } from './spend.js';
import { inlineText } from './untrusted.js';
import { budgetInput, repoPath, type State, type WaitingFor, type WorkEvent } from './work.js';

/** A flow is a workflow that employs agents outside any ticket. This much is in the status of each. */
export interface FlowState {
  /** `null` until its input has been read. */
  id: string | null;
  workflowId: string;
  repo: string;
  state: State;
  doing: string | null;
  waitingFor: WaitingFor | null;
  spend: Spend;
  budget: Budget | null;
  error: string | null;
  events: WorkEvent[];
}

export type Fact = string | number | boolean | null | string[];

/** The status of a flow that the steering commands reach by its id. */
export interface FlowStatus extends FlowState {
  type: string;
  /** What it has made or found so far. */
  facts: Record<string, Fact>;
  /** `false` if it ran to its end and found fault, for exit code 1. */
  passed: boolean;
  /** The command to run once it has completed. */
  next: string | null;
  /** It has nothing in hand, so steering that names no flow is not meant for it. */
  idle?: boolean;
}

export const blankFlow = (workflowId: string): FlowState => ({
  id: null,
  workflowId,
  repo: '',
  state: 'running',
  doing: null,
  waitingFor: null,
  spend: nothingSpent,
  budget: null,
  error: null,
  events: [],
});

/** Each flow's input extends this. */
export const flowInput = z.strictObject({
  repo: repoPath,
  budget: budgetInput.optional(),
  /** Nobody is there: take the default at each gate. */
  yes: z.boolean().optional(),
});
export type FlowInput = z.infer<typeof flowInput>;

export interface FlowRules {
  limits: Config['limits'];
  budget: Budget;
}

export const rulesFor = ({ limits, budget }: Config, asked: FlowInput['budget']): FlowRules => ({
  limits,
  budget: { usd: asked?.usd ?? budget.usd, agentRuns: asked?.agentRuns ?? budget.agent_runs },
});

/** Such as `loop-001-search`. It is also a folder's name. */
export const flowId = (...words: string[]) =>
  words
    .join('-')
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]+/gu, '-')
    .slice(0, 70)
    .replace(/^-|-$/g, '');

export const factRows = (facts: FlowStatus['facts']) =>
  Object.entries(facts)
    .map(([name, value]) => [
      name
        .replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`)
        .replace(/^./, (first) => first.toUpperCase()),
      [value ?? []].flat().join(', '),
    ])
    .filter(([, value]) => value !== '');

/** The live details in Temporal's Web UI, around what is a flow's own. */
export function flowMarkdown(
  { id, state, doing, waitingFor, error, spend, budget }: FlowState,
  own: (string | false)[],
): string {
  return [
    `### ${inlineText(id ?? 'Starting', 100)}: ${state}`,
    doing && `**Doing:** ${inlineText(doing)}`,
    waitingFor && `**${inlineText(waitingFor.reason)}**`,
    waitingFor?.details
      .slice(0, 10)
      .map((line) => `- ${inlineText(line, 300)}`)
      .join('\n'),
    waitingFor &&
      `**Next:** ${waitingFor.commands.map((command) => `\`${command.replaceAll('`', '')}\``).join(' or ')}`,
    error && `**Error:** ${inlineText(error)}`,
    ...own,
    `**Spend:** ${describeSpend(spend, budget ?? undefined)}`,
  ]
    .filter(Boolean)
    .join('\n\n');
}

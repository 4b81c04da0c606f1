import { z } from 'zod';
import type { Usage } from './agent.js';

export interface Spend {
  /** `null` until some run reports a cost. */
  usd: number | null;
  agentRuns: number;
  /** Runs whose cost is not known, and so is missing from `usd`. */
  unpricedRuns: number;
  inputTokens: number | null;
  outputTokens: number | null;
}

export const spendSchema = z.object({
  usd: z.number().nullable(),
  agentRuns: z.int(),
  unpricedRuns: z.int(),
  inputTokens: z.number().nullable(),
  outputTokens: z.number().nullable(),
}) satisfies z.ZodType<Spend>;

export interface Budget {
  usd: number;
  agentRuns: number;
}

export const nothingSpent: Spend = {
  usd: null,
  agentRuns: 0,
  unpricedRuns: 0,
  inputTokens: null,
  outputTokens: null,
};

const sum = (total: number | null, more: number | null) =>
  more === null ? total : Math.round(((total ?? 0) + more) * 1e6) / 1e6;

/** `runs` is 0 for a run that a usage limit or a bad login turned away. */
export function addSpend(spend: Spend, usage: Usage, runs: number): Spend {
  return {
    usd: sum(spend.usd, usage.usd),
    agentRuns: spend.agentRuns + runs,
    unpricedRuns: spend.unpricedRuns + (usage.usd === null ? runs : 0),
    inputTokens: sum(spend.inputTokens, usage.inputTokens),
    outputTokens: sum(spend.outputTokens, usage.outputTokens),
  };
}

export const totalSpend = (one: Spend, other: Spend): Spend => ({
  ...addSpend(one, other, other.agentRuns),
  unpricedRuns: one.unpricedRuns + other.unpricedRuns,
});

/** Fills in the cost from the user's prices (dollars per million tokens) where the agent gave only tokens. */
export function priced(usage: Usage, price: { input: number; output: number } | undefined): Usage {
  if (usage.usd !== null || !price || usage.inputTokens === null || usage.outputTokens === null) return usage;
  return { ...usage, usd: (usage.inputTokens * price.input + usage.outputTokens * price.output) / 1e6 };
}

export const dollars = (usd: number) => `$${usd.toFixed(2)}`;

/** What is used up, with the flag that raises it. */
export function overBudget(spend: Spend, budget: Budget): { reason: string; flag: string } | undefined {
  if (spend.agentRuns >= budget.agentRuns) {
    return {
      reason: `The budget of ${budget.agentRuns} agent runs is used up.`,
      flag: `--budget-runs ${spend.agentRuns + 20}`,
    };
  }
  if (spend.usd === null || spend.usd < budget.usd) return undefined;
  return {
    reason: `The budget of ${dollars(budget.usd)} is used up (${dollars(spend.usd)} spent).`,
    flag: `--budget-usd ${Math.ceil(spend.usd) + 10}`,
  };
}

export function describeSpend(spend: Spend, budget?: Budget): string {
  const runs = `${spend.agentRuns}${budget ? ` of ${budget.agentRuns}` : ''} agent runs`;
  if (spend.usd === null) return `${runs}, cost not reported`;
  const missing = spend.unpricedRuns > 0 ? ` (${spend.unpricedRuns} without a reported cost)` : '';
  return `${runs}, ${dollars(spend.usd)}${budget ? ` of ${dollars(budget.usd)}` : ''}${missing}`;
}

/** How long to sleep at a usage limit: until just after the reset, else 1, 2, 4 … up to 60 minutes. */
export function usageLimitDelay(resetAt: number | null, now: number, earlierWaits: number): number {
  if (resetAt !== null && resetAt > now) return Math.min(resetAt - now + 1000, 8 * 24 * 3600_000);
  return Math.min(2 ** earlierWaits, 60) * 60_000;
}

import type { CommandSpec } from './spec.js';

const options = {
  '--output <path>': 'where to write it, in place of review-skim.md; - is standard output',
  '--agent': 'have the reviewing agent write the summaries, and outline other languages',
  '--budget-usd <dollars>': 'the most that the agent may cost in all',
  '--budget-runs <count>': 'the most agent runs in all',
};

export const skim: Record<string, CommandSpec> = {
  'skim [file...]': {
    summary: 'Outline code, to choose what to read closely',
    example: 'skim src/cart.ts src/prices.py',
    options,
    load: async () => (await import('../reading/skim.js')).skimFiles,
    commands: {
      'pr <number>': {
        summary: 'Outline what a pull request changed',
        example: 'skim pr 42',
        options,
        load: async () => (await import('../reading/skim.js')).skimPull,
      },
      'branch <range>': {
        summary: 'Outline what a git range changed',
        example: 'skim branch main..HEAD',
        options,
        load: async () => (await import('../reading/skim.js')).skimBranch,
      },
    },
  },
};

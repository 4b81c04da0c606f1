import { budget, type CommandSpec } from './spec.js';

export const qa: Record<string, CommandSpec> = {
  'qa [question...]': {
    summary: 'Ask read-only questions about the repository, with checked citations',
    description:
      'On a terminal it keeps asking; elsewhere each call is one message of the same conversation. "qa report" appends the report to qa-report.md and ends it.',
    example: 'qa "Where are prices rounded?"',
    options: {
      '--agent <name>': "the agent that answers, in place of the reviewer's",
      '--output <file>': 'where the report goes',
      ...budget,
    },
    load: async () => (await import('../reading/qa.js')).qa,
  },
};

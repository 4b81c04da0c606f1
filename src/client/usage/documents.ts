import type { CommandSpec } from './spec.js';

const checking = () => import('../commands/check.js');
const revising = () => import('../commands/revise.js');

const budget = {
  '--budget-usd <dollars>': 'the most that the agent may cost',
  '--budget-runs <count>': 'the most agent runs that may be used',
};
const strict = { '--strict': 'also run the strict rules' };

const check: CommandSpec = {
  summary: 'Check layered documents, with no server or agent',
  description:
    'Checks BRD, PRD, EARS, BDD, ADR, SYS, REQ, CTR, SPEC, TSPEC and TASKS documents and scores them. A target is a file, a folder, a glob or an id; with none, it is the current folder.',
  example: 'docs check docs/07_REQ SPEC-01',
  options: {
    ...strict,
    '--external': 'also try the links to the web',
    '--format <name>': 'terminal, json, sarif or github',
  },
  load: async () => (await checking()).check,
};

export const documents: Record<string, CommandSpec> = {
  docs: {
    summary: 'Check, review and fix documents',
    example: 'docs check',
    load: check.load,
    commands: {
      'check [target...]': check,
      'review [target...]': {
        summary: 'Write a review report, or a critique of any other document',
        example: 'docs review REQ-03 README.md',
        options: { ...strict, ...budget },
        load: async () => (await revising()).review,
      },
      'fix [target...]': {
        summary: 'Fix layered documents, or apply critiques',
        example: 'docs fix docs --all --dry-run',
        options: {
          '--all': 'every document in a folder; every open finding of a critique',
          '--dry-run': 'show the diff, and write nothing',
          ...strict,
          ...budget,
        },
        load: async () => (await revising()).fix,
      },
      'rules [code]': {
        summary: 'List the rules, or explain one',
        example: 'docs rules REV-L001',
        options: { '--format <name>': 'terminal, json, or markdown for the whole reference' },
        load: async () => (await checking()).rules,
      },
    },
  },
};

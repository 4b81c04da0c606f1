import { budget, type CommandSpec } from './spec.js';

const phases = () => import('../commands/phases.js');
const steering = () => import('../commands/steering.js');
const flows = () => import('../commands/flow-steering.js');
const status = () => import('../commands/status.js');

const follow = { '--follow': 'follow the work until it ends or needs a person' };

export const steer: Record<string, CommandSpec> = {
  'status [work]': {
    summary: 'Show one work, or "all"',
    example: 'status all',
    options: {
      '--watch': 'keep showing it as it changes',
      '--evidence': "show each criterion's steps, commits and tests",
    },
    load: async () => {
      const { orEvidence } = await import('../commands/evidence.js');
      return orEvidence((await flows()).orFlow('status', (await status()).status));
    },
  },
  'logs [work]': {
    summary: 'Show what a work has done',
    example: 'logs --run 004-spec',
    options: {
      '-f, --follow': 'keep printing until it ends',
      '--run <name>': 'print the prompt and output of one run',
      '--task <task>': 'show who or what changed this task, by its id or file',
      '--tasks': 'show that for all tasks',
      '--spec <source>': 'with those, only for this feature, document or plan',
    },
    load: async () => {
      const { logs, orTaskLogs } = await import('../commands/logs.js');
      return orTaskLogs((await flows()).orFlow('logs', logs));
    },
  },
  'approve [work]': {
    summary: 'Open the gate that is waiting',
    example: 'approve --follow',
    options: {
      '--gate <phase>': 'only if this is the gate',
      '--digest <digest>': 'only if the content still has this digest',
      '--overrule': "go on despite a reviewer's findings; this is recorded",
      ...follow,
    },
    load: async () => (await flows()).orFlow('approve', (await steering()).approve),
  },
  'reject <why> [work]': {
    summary: 'Send the work back with feedback',
    example: 'reject "Keep the old flag"',
    options: follow,
    load: async () => (await flows()).orFlow('reject', (await steering()).reject),
  },
  'answer <text> [work]': {
    summary: "Answer the agent's question",
    example: 'answer "Use semicolons"',
    options: follow,
    load: async () => (await flows()).orFlow('answer', (await steering()).answer),
  },
  'pause [work]': {
    summary: 'Pause after the running step',
    example: 'pause',
    load: async () => (await flows()).orFlow('pause', (await steering()).pause),
  },
  'resume [work]': {
    summary: 'Go on after a pause, a problem or a stop',
    example: 'resume --budget-usd 40',
    options: {
      ...budget,
      '--until <phase>': 'pause after this phase: kickoff, spec, plan, review, implement or verify',
      '--reload-config': 'take the settings from your checkout again',
      ...follow,
    },
    load: async () => (await flows()).orFlow('resume', (await steering()).resume),
  },
  'stop [work]': {
    summary: 'End the work now; its branch stays',
    example: 'stop',
    load: async () => (await flows()).orFlow('stop', (await steering()).stop),
  },
  'restore [work]': {
    summary: 'Check a work out on this machine',
    example: 'restore FEAT-123-export-csv',
    load: async () => (await import('../commands/restore.js')).restore,
  },
  'promote <tracker> [work]': {
    summary: 'Turn a local work into a GitHub issue or a Jira ticket',
    example: 'promote github --rename',
    options: {
      '--rename': 'also rename its id, folder and branch after the issue',
      '--ticket <id>': 'use this ticket, which exists already',
    },
    load: async () => (await phases()).promote,
  },
};

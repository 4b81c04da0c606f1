import { budget, type CommandSpec } from './spec.js';

const start = () => import('../commands/start.js');
const phases = () => import('../commands/phases.js');
const documents = () => import('../commands/documents.js');

const detach = { '--detach': 'return at once, and leave the work running' };
const opening = {
  '--from <file>': "read a local ticket's body from this file",
  '--base <branch>': 'the branch to start from, and to open the pull request against',
  '--no-branch': 'work on the checked-out branch, with no worktree',
  '--size <size>': 'small, medium, large or complex, in place of the size that the kickoff proposes',
  '-y, --yes': 'run unattended: no gates and no dialogue',
  ...budget,
  ...detach,
};
const SOURCE =
  'The source is github=<number>, jira=<key> or local=<id>. A local ticket is .wf/tickets/<id>.md, or is given with title=<text>; type=<FEAT|FIX|REFACTOR|CHORE|RFC> sets its kind.';

const update = (document: 'kickoff' | 'spec' | 'plan', example: string): CommandSpec => ({
  summary: `Have the agent change the ${document}`,
  example: `${document} update "${example}"`,
  load: async () => (await phases()).update(document),
});

export const oneWork: Record<string, CommandSpec> = {
  'start <source...>': {
    summary: 'Take a ticket to a pull request',
    description: `Take a ticket to a pull request, or attach to its running work. Ctrl-C only detaches. ${SOURCE}`,
    example: 'start github=123',
    options: {
      ...opening,
      '--until <phase>': 'pause after this phase: kickoff, spec, plan, review, implement or verify',
    },
    load: async () => (await start()).start,
  },
  'kickoff [source...]': {
    summary: 'Begin a work, and pause after its kickoff',
    description: `Begin a work, and pause after its kickoff. ${SOURCE}`,
    example: 'kickoff local=7 title="Export CSV"',
    options: opening,
    load: async () => (await start()).kickoff,
    commands: {
      'update [instruction] [work]': update('kickoff', 'Leave Excel out'),
      'revise [instruction] [work]': {
        summary: 'Take in new wishes and feedback, and go back to the spec',
        example: 'kickoff revise "Also export the total" --yes',
        load: async () => (await phases()).revise,
      },
      'chat [message] [work]': {
        summary: 'Discuss the work with the agent',
        example: 'kickoff chat "What is the riskiest part?"',
        load: async () => (await phases()).chat,
      },
    },
  },
  'spec [work]': {
    summary: 'Write the spec',
    example: 'spec',
    options: detach,
    load: async () => (await phases()).phase('wf2-spec'),
    commands: {
      'update [instruction] [work]': update('spec', 'Cover an empty list'),
      'validate [work]': {
        summary: 'Rate the spec against the kickoff; writes nothing',
        example: 'spec validate',
        load: async () => (await documents()).validateSpec,
      },
    },
  },
  'plan [work]': {
    summary: 'Write the plan',
    example: 'plan',
    options: detach,
    load: async () => (await phases()).phase('wf3-plan'),
    commands: {
      'update [instruction] [work]': update('plan', 'Split step 2'),
      'step <n> [work]': {
        summary: 'Print one step',
        example: 'plan step 2',
        load: async () => (await documents()).showStep,
      },
    },
  },
  'review [work]': {
    summary: 'Review the plan, the code or the pull request',
    example: 'review code',
    options: detach,
    load: async () => (await phases()).phase('wf4-review'),
    commands: {
      'plan [work]': {
        summary: 'Review the plan, and mend what blocks it',
        example: 'review plan',
        load: async () => (await phases()).phase('wf4-review'),
      },
      'code [work]': {
        summary: 'Review the code so far',
        example: 'review code',
        load: async () => (await phases()).review('code'),
      },
      'pr [work]': {
        summary: "Read the pull request's CI and reviews",
        example: 'review pr',
        load: async () => (await phases()).review('pr'),
      },
    },
  },
  'implement [step] [work]': {
    summary: 'Implement one step of the plan',
    example: 'implement 2',
    options: detach,
    load: async () => (await phases()).implement,
  },
  'verify [work]': {
    summary: 'Run the checks and rate the criteria',
    example: 'verify',
    options: detach,
    load: async () => (await phases()).phase('wf6-verify'),
  },
  'pr [work]': {
    summary: 'Push, and open the pull request',
    example: 'pr',
    options: detach,
    load: async () => (await phases()).phase('wf7-pr'),
    commands: {
      'update [work]': {
        summary: 'Push, and refresh its text',
        example: 'pr update',
        load: async () => (await phases()).phase('wf7-pr'),
      },
      'restack [work]': {
        summary: 'Merge the base in, verify again and push',
        example: 'pr restack',
        load: async () => (await phases()).restack,
      },
    },
  },
  'next [work]': {
    summary: 'Run the phase or step that is due',
    example: 'next',
    options: detach,
    load: async () => (await phases()).next,
  },
};

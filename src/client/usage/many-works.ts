import type { CommandSpec } from './spec.js';

const schedule = () => import('../commands/schedule.js');
const batch = () => import('../commands/batch.js');
const remote = () => import('../commands/remote.js');
const auto = () => import('../commands/auto.js');

const budget = {
  '--budget-usd <dollars>': 'the most that the whole batch may cost',
  '--budget-runs <count>': 'the most agent runs that it may use',
};
const detach = { '--detach': 'return at once, and leave it running' };
const unattended = { '-y, --yes': 'run unattended: no gates and no dialogue, in the works that it begins' };
const running = {
  ...unattended,
  '--until <phase>': 'pause each work after this phase: kickoff, spec, plan, review, implement or verify',
  '--base <branch>': 'the branch that the works are to end up on',
  ...budget,
  ...detach,
};

const show: CommandSpec = {
  summary: 'Draw the order of the works',
  example: 'schedule show --mermaid',
  options: { '--mermaid': 'print the dependency graph as Mermaid' },
  load: async () => (await schedule()).show,
};

const batchStatus: CommandSpec = {
  summary: 'Show the board',
  example: 'batch status --watch',
  options: { '--watch': 'follow it until nothing more can run' },
  load: async () => (await batch()).status,
};

const remoteStatus: CommandSpec = {
  summary: 'List the works that take commands, and the last check',
  example: 'remote status',
  load: async () => (await remote()).status,
};

const targets = { '--all': 'every GitHub work, also those that start later' };

export const manyWorks: Record<string, CommandSpec> = {
  schedule: {
    ...show,
    summary: 'Put tickets in dependency order',
    commands: {
      'create [source...]': {
        summary: 'Make the schedule from labels, milestones, JQL and local tickets',
        description:
          'Make .wf/schedule.json. Sources can be mixed: github="label:a,label:b", github="milestone:v1.0", jira="<JQL>" and local=1,2.',
        example: 'schedule create github="label:tonight" local=7,8',
        options: {
          '--all': 'take the sources in batch.sources',
          '-y, --yes': 'replace an unfinished schedule',
        },
        load: async () => (await schedule()).create,
      },
      show,
      'edit <work> <change...>': {
        summary: "Change a work's priority or dependencies, also while it runs",
        description: 'The changes are priority=<1-10>, depends=<id,id> and remove-dep=<id>.',
        example: 'schedule edit 12 depends=10,11',
        load: async () => (await schedule()).edit,
      },
      validate: {
        summary: 'Look for cycles and dependencies that cannot be met',
        example: 'schedule validate',
        load: async () => (await schedule()).check,
      },
      clear: {
        summary: 'Delete the schedule',
        example: 'schedule clear --yes',
        options: { '-y, --yes': 'do not ask for confirmation' },
        load: async () => (await schedule()).clear,
      },
    },
  },
  run: {
    summary: "Run the schedule's next work",
    example: 'run --until plan',
    options: {
      '--all': 'keep taking works, at most 50',
      '--dry-run': 'show the next work, and change nothing',
      '--no-branch': 'work on the checked-out branch, with no worktree',
      ...running,
    },
    load: async () => (await import('../commands/run.js')).run,
  },
  batch: {
    ...batchStatus,
    summary: 'Run the schedule, several works at a time',
    example: 'batch start --parallel 3 --yes',
    commands: {
      start: {
        summary: 'Start, and show the board until nothing more can run',
        example: 'batch start --parallel 3 --yes',
        options: {
          '--parallel <count>': 'how many works run at a time',
          '--dry-run': 'show the order, and change nothing',
          '--cron <expression>':
            'start at these times instead, with new tickets from the sources; "off" ends that',
          ...running,
        },
        load: async () => (await batch()).start,
      },
      status: batchStatus,
      pause: {
        summary: 'Hold every work after its running step',
        example: 'batch pause',
        load: async () => (await batch()).pause,
      },
      resume: {
        summary: 'Go on, and try failed works again',
        example: 'batch resume --budget-usd 200',
        options: { ...budget, ...detach },
        load: async () => (await batch()).resume,
      },
      'stop [work...]': {
        summary: 'Stop the batch, or the named works',
        example: 'batch stop',
        options: { '--all': 'stop everything (the default)' },
        load: async () => (await batch()).stop,
      },
    },
  },
  remote: {
    ...remoteStatus,
    summary: 'Steer works with comments on their GitHub issues',
    example: 'remote start --all',
    commands: {
      'start [work...]': {
        summary: 'Take /approve, /next, /pause and /stop from people with write access',
        example: 'remote start "FEAT-1*"',
        options: targets,
        load: async () => (await remote()).switchTo('startRemote'),
      },
      'stop [work...]': {
        summary: 'Take no more commands',
        example: 'remote stop --all',
        options: targets,
        load: async () => (await remote()).switchTo('stopRemote'),
      },
      status: remoteStatus,
    },
  },
  auto: {
    summary: 'Take labelled GitHub issues to pull requests as they appear',
    example: 'auto --yes --parallel 3 --max 20',
    options: {
      '--max <count>': 'end after this many issues',
      '--parallel <count>': 'how many works run at a time',
      '--cooldown <minutes>': 'the rest between two issues',
      '--once': 'take at most one issue',
      '--dry-run': 'list the issues that it would take, and change nothing',
      ...unattended,
      ...budget,
      ...detach,
    },
    load: async () => (await auto()).start,
    commands: {
      status: {
        summary: 'Show what it has taken',
        example: 'auto status',
        load: async () => (await auto()).status,
      },
      stop: {
        summary: 'Take no more issues; works that have begun go on',
        example: 'auto stop',
        load: async () => (await auto()).stop,
      },
    },
  },
};

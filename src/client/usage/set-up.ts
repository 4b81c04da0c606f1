import type { CommandSpec } from './spec.js';

const config = () => import('../commands/config.js');
const runtime = () => import('../commands/runtime.js');

export const setUp: Record<string, CommandSpec> = {
  demo: {
    summary: 'Run a whole work on a sample project, with a scripted agent',
    example: 'demo --yes',
    options: { '-y, --yes': 'do not stop at the approval gate' },
    load: async () => (await import('../commands/demo.js')).demo,
  },
  init: {
    summary: 'Set up this repository, and list the agents that are installed',
    example: 'init --agent claude',
    options: {
      '--agent <name>': 'the agent to use',
      '--base <branch>': 'the default base branch',
      '-y, --yes': 'ask nothing',
    },
    load: async () => (await import('../commands/init.js')).init,
  },
  'config [category] [key=value...]': {
    summary: 'Show or change the settings',
    description: 'Show or change the settings. The categories are branch, worktree, commit, verify and jira.',
    example: 'config verify test="npm run test:unit" --yes',
    options: { '-y, --yes': 'do not ask for confirmation' },
    load: async () => (await config()).edit,
    commands: {
      show: {
        summary: 'List every setting, with the defaults marked',
        example: 'config show',
        load: async () => (await config()).show,
      },
      init: {
        summary: 'Choose the base branch and worktree use',
        example: 'config init',
        load: async () => (await import('../commands/init.js')).configInit,
      },
      'set <key> <value>': {
        summary: 'Set one key; the value may be JSON',
        example: 'config set budget.usd 5',
        load: async () => (await config()).set,
      },
      'unset <key>': {
        summary: 'Return one key to its default',
        example: 'config unset gates',
        load: async () => (await config()).set,
      },
    },
  },
  doctor: {
    summary: 'Check all that a work needs',
    example: 'doctor',
    load: async () => (await import('../commands/doctor.js')).doctor,
  },
  up: {
    summary: 'Start the local Temporal server and the worker',
    example: 'up --json',
    options: { '--install': 'run the worker as a systemd or launchd user service, also after a reboot' },
    load: async () => (await runtime()).up,
  },
  down: {
    summary: 'Stop the server and the worker; works go on at the next start',
    example: 'down',
    options: { '--uninstall': 'also remove the user service' },
    load: async () => (await runtime()).down,
  },
  worker: {
    summary: 'Run the worker in the foreground',
    description:
      'Run the worker in the foreground. With --json it logs JSON lines. Ctrl-C lets running steps finish first.',
    example: 'worker',
    load: async () => (await runtime()).worker,
  },
  'completion <shell> [word...]': {
    summary: 'Print the completion script for bash, zsh or fish',
    description:
      'Print the completion script for bash, zsh or fish. With words after "--", list what the last may become.',
    example: 'completion fish > ~/.config/fish/completions/specloom.fish',
    load: async () => (await import('../commands/completion.js')).completion,
  },
};

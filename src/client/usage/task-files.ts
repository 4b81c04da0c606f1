import type { CommandSpec } from './spec.js';

const spec = { '--spec <source>': 'the feature, document or plan: its path, name or number' };
const shared = {
  '--depends-on <ids>': 'all the tasks that it waits for, with commas, or "none"',
  '--agent <name>': 'the agent for this task, or "none"',
  '--optional': 'run it only when it is named, or needed by a required task',
  '--reason <text>': 'why, for the audit trail',
};

export const taskFiles: Record<string, CommandSpec> = {
  'list [path]': {
    summary: 'List the tasks of one feature, document or plan, or of all',
    description:
      'List tasks with their status and dependencies. It exits 1 if a task is malformed, a dependency is unknown, or tasks wait for one another.',
    example: 'task list docs/specs/001-search --status pending,blocked',
    options: {
      ...spec,
      '--status <statuses>': 'only tasks with one of these, with commas',
      '--ready': 'only tasks that can be taken now',
    },
    load: async () => (await import('../tasks/list.js')).list,
  },
  'add <title>': {
    summary: 'Add a task under the next free id',
    example: 'task add "Fold accents" --spec 001 --criteria "é finds e" --create src/fold.ts --depends-on 2',
    options: {
      ...spec,
      '--description <text>': 'what it delivers',
      '--criteria <text...>': 'its acceptance criteria',
      '--done <text...>': 'its Definition of Done',
      '--create <paths...>': 'the files that it creates',
      '--modify <paths...>': 'the files that it changes',
      '--requirements <ids>': 'the requirements that it implements, with commas',
      '--lang <language>': 'such as typescript or python',
      '--check <command>': 'its own gate: a command, or quick, full or build',
      ...shared,
    },
    load: async () => (await import('../tasks/add.js')).add,
  },
  'update [task]': {
    summary: "Change a task's status, title, dependencies or agent, or renew the index",
    example: 'task update TASK-003 --spec 001 --status in_progress --reason "Doing it by hand"',
    options: {
      ...spec,
      '--status <status>': 'move it, if its lifecycle allows that',
      '--unblock': 'take it from blocked back to in_progress',
      '--title <title>': 'rename it',
      ...shared,
      '--required': 'undo --optional',
      '--index': 'bring the index and the matrix up to date with the task files',
    },
    load: async () => (await import('../tasks/update.js')).update,
  },
};

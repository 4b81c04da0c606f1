import { budget, type CommandSpec } from './spec.js';

const commands = () => import('../features/commands.js');

const unasked = { ...budget, '--detach': 'return at once, and leave it running' };
const asking = { '-y, --yes': 'take the recommended answer to each question', ...unasked };

const steps: Record<string, CommandSpec> = {
  'new <idea...>': {
    summary: 'Turn an idea into a spec, by a brainstorm or a quick spec as its size calls for',
    example: 'feature new "Search books by title"',
    options: {
      '--size <size>': 'small, medium, large or complex, in place of the size that the agent proposes',
      '--layout <layout>': 'docs for docs/specs/NNN-slug/, or specs for .specs/features/<name>/',
      ...asking,
    },
    load: async () => (await commands()).create,
  },
  'clarify <feature>': {
    summary: "Rate a spec's quality, and ask at most 5 questions",
    example: 'feature clarify 001',
    options: asking,
    load: async () => (await commands()).clarify,
  },
  'design <feature>': {
    summary: 'Write the design, after research if the feature is complex',
    example: 'feature design 001',
    options: unasked,
    load: async () => (await commands()).design,
  },
  'tasks <feature>': {
    summary: 'Break a spec into tasks',
    example: 'feature tasks 001 --lang typescript',
    options: { '--lang <lang>': "the tasks' language or framework", ...asking },
    load: async () => (await commands()).tasks,
  },
  'sync <feature>': {
    summary: 'Bring the spec, or the graph and the tasks, in line with the code',
    example: 'feature sync 001 --after-task TASK-003',
    options: {
      '--after-task <id>': 'compare the spec with this finished task only',
      '--context': 'sync the graph and the Technical Context of tasks, in place of the spec',
      '--task <id>': 'sync the context of this task only',
      '--update-kg-only': 'sync the graph, and leave the tasks',
      '--dry-run': 'show what a sync of the context would do, and write nothing',
      ...asking,
    },
    load: async () => (await commands()).sync,
  },
  'accept <feature>': {
    summary: 'Check every criterion and edge case of a finished feature',
    example: 'feature accept 001 --user',
    options: {
      '--user': 'also try it by hand, as for a complex feature',
      '-y, --yes': 'skip the checks that need a person',
      ...unasked,
    },
    load: async () => (await commands()).accept,
  },
};

export const features: Record<string, CommandSpec> = {
  feature: {
    summary: 'Take a feature from an idea to tasks, and accept it',
    example: 'feature new "Search books by title"',
    commands: steps,
    load: async () => (await commands()).unknown,
  },
};

export const taskSplit: Record<string, CommandSpec> = {
  'split <task>': {
    summary: 'Split a task into 2 to 4 smaller ones',
    example: 'task split TASK-006 --spec 001-search',
    options: {
      '--spec <feature>': 'the feature that the task is in',
      '-y, --yes': 'approve the split',
      ...unasked,
    },
    load: async () => (await commands()).split,
  },
};

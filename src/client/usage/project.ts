import { budget, type CommandSpec } from './spec.js';

const flow = { ...budget, '--detach': 'start it and return at once' };

export const project: Record<string, CommandSpec> = {
  project: {
    summary: "Keep the project's vision, code maps and memory",
    description: 'With no command, shows the size of each file in .specs/ against its limit.',
    example: 'project',
    load: async () => (await import('../project/sizes.js')).sizes,
    commands: {
      init: {
        summary: 'Ask what the project is, and write PROJECT.md and ROADMAP.md',
        example: 'project init --what "A shop for seeds"',
        options: {
          '--what <text>': 'what you are building',
          '--for <text>': 'who it is for, and their problem',
          '--stack <text>': 'its languages, frameworks and services',
          '--scope <text>': 'the first version, as in "search; basket; not: payment"',
          '--constraints <text>': 'limits of time, technology or people',
          '--yes': 'overwrite without asking, and leave open all but --what',
          ...flow,
        },
        load: async () => (await import('../project/flows.js')).init,
      },
      map: {
        summary: 'Have an agent describe the code in seven files',
        example: 'project map --only testing,concerns --refresh',
        options: {
          '--only <names>':
            'some of stack, architecture, conventions, structure, testing, integrations, concerns',
          '--refresh': 'also write those that exist',
          ...flow,
        },
        load: async () => (await import('../project/flows.js')).map,
      },
      'note [kind] [text] [how]': {
        summary: 'Add a decision, blocker, lesson, idea or todo to STATE.md',
        description:
          'The kind is decision, blocker, lesson, idea or todo, and the text is its title. "resolve B-001 [how]" closes a blocker.',
        example: 'project note decision "Use SQLite" --reason "One file to back up"',
        options: {
          '--decision <text>': 'decision: what was decided',
          '--reason <text>': 'decision: why',
          '--trade-off <text>': 'decision: what it costs',
          '--impact <text>': 'decision, blocker: what it affects',
          '--workaround <text>': 'blocker: how to go on meanwhile',
          '--resolution <text>': 'blocker: what would resolve it',
          '--context <text>': 'lesson: the situation',
          '--problem <text>': 'lesson: what went wrong',
          '--solution <text>': 'lesson: what mended it',
          '--prevents <text>': 'lesson: what knowing it prevents',
          '--from <text>': 'idea, todo: where it came up',
          '--cleanup': 'archive resolved blockers, and decisions and lessons older than 60 days',
          '--dry-run': 'with --cleanup, only show what would move',
        },
        load: async () => (await import('../project/note.js')).note,
      },
      'handoff [source]': {
        summary: 'Pause the task loop, and write down where it stands',
        example: 'project handoff',
        load: async () => (await import('../project/handoff.js')).handoff,
      },
      'resume [source]': {
        summary: 'Go on from a handoff, here or in a fresh clone',
        example: 'project resume --yes',
        options: { '--yes': 'run the proposed command without asking', ...flow },
        load: async () => (await import('../project/resume.js')).resume,
      },
    },
  },
};

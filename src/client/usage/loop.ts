import type { LoopInput } from '../../model/loop.js';
import { budget, type CommandSpec } from './spec.js';

const code = () => import('../tasks/loop.js');

const running = {
  '--agent <name>': "for tasks that name none; auto takes each role's agents in turn",
  '-y, --yes': 'tell the agents that nobody is there to ask',
  '--detach': 'return at once, and leave it running',
  ...budget,
};
const reviewer = { '--reviewer <name>': 'the agent that reviews' };
const noCommit = { '--no-commit': 'leave the changes uncommitted' };

export const loop: Record<string, CommandSpec> = {
  'quick <change...>': {
    summary: 'Make a small change in one reviewed commit',
    description:
      'An agent names the files, the approach and the check. A change of more than three files goes on as a feature.',
    example: 'quick "Show the total in bold"',
    options: {
      '-y, --yes': 'go on without approval of the plan',
      '--detach': running['--detach'],
      ...budget,
    },
    load: async () => (await code()).quick,
  },
  'loop [source]': {
    summary: "Take a feature's tasks to one reviewed commit each",
    description:
      'The source is a folder in docs/specs or .specs, a TASKS document or a plan. It works in your checkout, on your branch. Run it again to resume.',
    example: 'loop docs/specs/001-search --to-task TASK-004',
    options: {
      '--from-task <id>': 'the first task',
      '--to-task <id>': 'the last task',
      '--task <id>': 'this task alone, even if it is optional',
      '--step': 'pause after each task',
      '--red': 'have failing tests written first',
      '--fast': 'leave out cleanup and sync',
      ...noCommit,
      ...reviewer,
      ...running,
    },
    load: async () => (await code()).loop,
  },
};

const step = (
  word: string,
  only: LoopInput['only'],
  summary: string,
  options = {},
): [string, CommandSpec] => [
  `${word} <task>`,
  {
    summary,
    example: `task ${word} TASK-002 --spec 001-search`,
    options: { '--spec <source>': 'the feature that it is in', ...options, ...running },
    load: async () => (await code()).oneStep(only),
  },
];

export const taskSteps = Object.fromEntries([
  step('red', 'red', "Have a task's tests written, and see them fail"),
  step('run', 'implement', 'Have a task implemented, until the checks pass'),
  step('review', 'review', 'Have a task reviewed, and measure it', reviewer),
  step('cleanup', 'cleanup', 'Have a reviewed task tidied, and commit it', noCommit),
]);

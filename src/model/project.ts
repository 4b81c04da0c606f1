import { z } from 'zod';
import { flowInput } from './flow.js';

export const TOPICS = {
  what: 'What are you building?',
  for: 'Who is it for, and what problem does it solve for them?',
  stack: 'Which languages, frameworks and services does it use?',
  scope: 'What is in the first version? Part the features with ";", and put what is left out after "not:".',
  constraints: 'What constrains it: time, technology, people? Part them with ";".',
} as const;
export const topic = z.enum(['what', 'for', 'stack', 'scope', 'constraints']);

export const projectInitInput = flowInput.extend({
  answers: z.partialRecord(topic, z.string().trim().min(1).max(4000)).optional(),
});
export type ProjectInitInput = z.infer<typeof projectInitInput>;

export interface Interview {
  answers: Partial<Record<keyof typeof TOPICS, string>>;
  /** To the agent's own questions. */
  more: { question: string; answer: string }[];
  /** The files that a person has agreed to lose. */
  replace: string[];
}

/** Each file of the codebase map, and what it holds. */
export const MAPS = {
  STACK: 'Languages, frameworks and tools, with their versions as the manifests give them.',
  ARCHITECTURE: 'The overall shape, the patterns in use with an example of each, and the main data flows.',
  CONVENTIONS:
    'Naming, the organisation of files, typing, error handling and comments, each with a real example.',
  STRUCTURE: 'The directory tree, three levels deep at most, and what lives where.',
  TESTING:
    'Test frameworks, layout and coverage targets. End with a section "Gate Check Commands": a table with the columns Gate Level, When to Use and Command, and the rows Quick (unit tests), Full (also end-to-end) and Build (build, lint, all tests). Give each command in backticks, and only one that the project really has.',
  INTEGRATIONS:
    'Outside services, APIs, webhooks and background jobs: purpose, place in the code, and the scheme of authentication.',
  CONCERNS:
    'Worst risk first: debt, bugs, security, performance, fragile areas, scaling limits, risky dependencies, missing features and test gaps. Each names its files, its effect and a way to mend it.',
} as const;
export const mapName = z.enum([
  'STACK',
  'ARCHITECTURE',
  'CONVENTIONS',
  'STRUCTURE',
  'TESTING',
  'INTEGRATIONS',
  'CONCERNS',
]);
export type MapName = z.infer<typeof mapName>;

export const projectMapInput = flowInput.extend({
  only: z.array(mapName).min(1).optional(),
  /** Also write those that exist. */
  refresh: z.boolean().optional(),
});
export type ProjectMapInput = z.infer<typeof projectMapInput>;

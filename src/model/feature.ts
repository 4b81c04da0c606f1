import { z } from 'zod';
import { flowId, flowInput } from './flow.js';
import { slugOf } from './names.js';
import { size, type Size } from './size.js';
import { oneLine, shellWord } from './untrusted.js';

/** `docs` is `docs/specs/NNN-slug/`, and `specs` is `.specs/features/<name>/`. */
export const LAYOUTS = ['docs', 'specs'] as const;
export type Layout = (typeof LAYOUTS)[number];

/** Paths are from the project's root. */
export interface Feature {
  name: string;
  layout: Layout;
  folder: string;
  spec: string;
}

/** What a feature's documents are checked as. */
export type Form = 'quick' | 'spec' | 'design';

/** What a command requires of a feature before any agent is paid. */
export interface Needs {
  /** What it would write, and so must not be there. */
  no?: 'design' | 'tasks' | undefined;
  /** Something to check. */
  criteria?: boolean | undefined;
  task?: string | undefined;
  finishedTask?: string | undefined;
}

export const MOST_TASKS = 15;

const name = z.string().trim().min(1, 'must not be empty').max(1000);

export const newFeatureInput = flowInput.extend({
  idea: z.string().max(20_000).regex(/\S/, 'must not be empty'),
  size: size.optional(),
  layout: z.enum(LAYOUTS).optional(),
});
export type NewFeatureInput = z.infer<typeof newFeatureInput>;

export const featureInput = flowInput.extend({ feature: name });
export const language = z.string().regex(/^[a-z][\w+#-]{0,30}$/i, 'expected a name such as typescript');
export const tasksInput = featureInput.extend({ lang: language.optional() });
export const acceptInput = featureInput.extend({ user: z.boolean().optional() });
export const syncInput = featureInput.extend({
  afterTask: name.optional(),
  context: z.boolean().optional(),
  task: name.optional(),
  updateKgOnly: z.boolean().optional(),
});
export const splitInput = flowInput.extend({ task: name, spec: name.optional() });

/** The checksum tells apart ideas that begin alike; a workflow has no access to a real hash. */
export function ideaId(idea: string): string {
  let sum = 0;
  for (let at = 0; at < idea.length; at++) sum = (sum * 31 + idea.charCodeAt(at)) % 1_679_609;
  return flowId('new', slugOf(idea).slice(0, 24), sum.toString(36));
}

/** A line of an agent's that may stand in history, a table or a heading. */
export const line = (max: number) =>
  z
    .string()
    .transform((text) => oneLine(text, max))
    .pipe(z.string().min(1, 'must not be empty'));

/** The recommended answer comes first. */
export const question = z.object({ question: line(400), options: z.array(line(400)).min(2).max(5) });
export type Question = z.infer<typeof question>;

export interface Exchange {
  question: string;
  answer: string;
  /** Whether nobody was asked, and the recommended answer was taken. */
  assumed: boolean;
}

export interface Decision {
  title: string;
  context: string;
  decision: string;
  alternatives: string[];
  by: string;
}

export const deciderOf = (assumed: boolean | undefined) => (assumed ? 'specloom (--yes)' : 'user');

export const commandOn = (verb: string, { folder }: Feature) => `specloom ${verb} ${shellWord(folder)}`;

/** Design is for large and complex features. Under `.specs/` the loop lists a lesser one's steps itself. */
export function afterSpec(feature: Feature, sized: Size | null): string {
  if (sized === 'large' || sized === 'complex') return commandOn('feature design', feature);
  return commandOn(sized === 'medium' && feature.layout === 'specs' ? 'loop' : 'feature tasks', feature);
}

export const AREAS = [
  'clarity',
  'data model',
  'interaction flow',
  'non-functional needs',
  'integrations',
  'edge cases',
  'constraints',
  'terminology',
  'completion criteria',
  'placeholders',
  'fit with architecture.md',
  'fit with ontology.md',
] as const;
export const RATINGS = ['Clear', 'Partial', 'Missing'] as const;

export type TaskName = Pick<z.infer<typeof splitInput>, 'task' | 'spec'>;

import { z } from 'zod';
import type { Interview } from '../../model/project.js';
import { inlineText } from '../../model/untrusted.js';

const words = z.string().trim().min(1);
const lines = z.array(words).default([]);

export const visionSchema = z.object({
  name: words,
  vision: words,
  for: z.string().default(''),
  solves: z.string().default(''),
  goals: lines,
  stack: lines,
  inScope: lines,
  outOfScope: lines,
  constraints: lines,
  milestones: z
    .array(
      z.object({
        name: words,
        goal: words,
        target: z.string().default(''),
        features: z.array(z.object({ name: words, details: lines })).default([]),
      }),
    )
    .min(1),
  future: lines,
});
export type Vision = z.infer<typeof visionSchema>;

const OPEN = 'Not decided yet.';

const partsOf = (text = '') =>
  text
    .split(/[;\n]/)
    .map((part) => part.trim())
    .filter(Boolean);

/** With no agent, the documents say what the answers say and leave the rest open. */
export function visionOf(name: string, answers: Interview['answers']): Vision {
  const [within, ...without] = (answers.scope ?? '').split(/\bnot:/i);
  const [inScope, outOfScope, vision] = [partsOf(within), without.flatMap(partsOf), answers.what ?? OPEN];
  const features = inScope.map((feature) => ({ name: feature, details: [] }));
  return {
    name,
    vision,
    for: answers.for ?? '',
    solves: '',
    goals: [],
    stack: partsOf(answers.stack),
    inScope,
    outOfScope,
    constraints: partsOf(answers.constraints),
    milestones: [{ name: 'v1', goal: vision, target: '', features }],
    future: outOfScope,
  };
}

const shown = (text: string) => inlineText(text, 10_000) || OPEN;
const bullets = (items: string[]) => items.map((item) => `- ${shown(item)}`).join('\n') || OPEN;
const page = (...blocks: string[]) => `${blocks.filter(Boolean).join('\n\n')}\n`;

export const projectText = (one: Vision) =>
  page(
    `# ${shown(one.name)}`,
    `**Vision:** ${shown(one.vision)}\n**For:** ${shown(one.for)}\n**Solves:** ${shown(one.solves)}`,
    '## Goals',
    bullets(one.goals),
    '## Tech Stack',
    bullets(one.stack),
    '## Scope',
    '**v1 includes:**',
    bullets(one.inScope),
    '**Explicitly out of scope:**',
    bullets(one.outOfScope),
    '## Constraints',
    bullets(one.constraints),
  );

export const roadmapText = ({ milestones, future }: Vision) =>
  page(
    '# Roadmap',
    `**Current Milestone:** ${shown(milestones[0]?.name ?? '')}\n**Status:** Planning`,
    ...milestones.flatMap(({ name, goal, target, features }) => [
      `## ${shown(name)}`,
      `**Goal:** ${shown(goal)}\n**Target:** ${shown(target)}`,
      '### Features',
      ...features.flatMap(({ name: feature, details }) => [
        `**${shown(feature.replaceAll('*', ''))}** - PLANNED`,
        details.length > 0 ? bullets(details) : '',
      ]),
    ]),
    '## Future Considerations',
    bullets(future),
  );

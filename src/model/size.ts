import { z } from 'zod';

export const SIZES = ['small', 'medium', 'large', 'complex'] as const;
export const size = z.enum(SIZES);
export type Size = z.infer<typeof size>;

/** What an agent expects of a change. The facts count for more than the size that it names. */
export const sizeProposal = z.object({
  size,
  reason: z.string().trim().min(1).max(500),
  files: z.array(z.string().trim().min(1).max(300)).max(200).default([]),
  estimated_tasks: z.number().int().min(0).default(1),
  criteria: z.number().int().min(0).default(0),
  design_choice: z.boolean().default(false),
  new_dependency: z.boolean().default(false),
  ambiguous: z.boolean().default(false),
});
export type SizeProposal = z.infer<typeof sizeProposal>;

export interface Sized {
  size: Size;
  reason: string;
}

export const SMALL = { files: 3, criteria: 4, tasks: 3 };
export const MEDIUM = { tasks: 9 };

/** The least size that each fact calls for. */
const LIMITS: { least: Size; broken: (facts: SizeProposal) => string | false }[] = [
  { least: 'complex', broken: ({ ambiguous }) => ambiguous && 'the request is ambiguous' },
  { least: 'large', broken: ({ design_choice }) => design_choice && 'it needs a design choice' },
  { least: 'large', broken: (facts) => over(facts.estimated_tasks, MEDIUM.tasks, 'tasks') },
  { least: 'medium', broken: (facts) => over(facts.estimated_tasks, SMALL.tasks, 'tasks') },
  { least: 'medium', broken: ({ files }) => over(new Set(files).size, SMALL.files, 'files') },
  { least: 'medium', broken: ({ criteria }) => over(criteria, SMALL.criteria, 'criteria') },
  { least: 'medium', broken: ({ new_dependency }) => new_dependency && 'it needs a new dependency' },
];

const over = (count: number, limit: number, things: string) =>
  count > limit && `it has ${count} ${things}, more than ${limit}`;

export const isLarger = (one: Size, other: Size): boolean => SIZES.indexOf(one) > SIZES.indexOf(other);

/** The proposed size, raised where the proposal's own facts break its limits. It is never lowered. */
export function checkedSize(proposal: SizeProposal): Sized {
  for (const { least, broken } of LIMITS) {
    const why = isLarger(least, proposal.size) && broken(proposal);
    if (why) return { size: least, reason: `Raised from ${proposal.size}: ${why}. ${proposal.reason}` };
  }
  return { size: proposal.size, reason: proposal.reason };
}

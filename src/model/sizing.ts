import { z } from 'zod';
import { isBefore, PHASES, type Phase } from './phases.js';
import type { WorkRecord } from './record.js';
import { checkedSize, size, sizeProposal, SMALL, type Size, type SizeProposal } from './size.js';
import { oneLine } from './untrusted.js';

/** A work's size, as its record keeps it. A work without one takes the full pipeline. */
export const sizingSchema = z.looseObject({
  size,
  reason: z.string(),
  /** `diff` for a small work that has outgrown its limits. */
  by: z.enum(['agent', 'person', 'diff']),
  /** What the kickoff expects a small work to change. */
  files: z.array(z.string()).optional(),
  /** Set once the last phase has run: later rounds do not resize the work, though a revision may. */
  settled: z.boolean().optional(),
});
export type Sizing = z.infer<typeof sizingSchema>;

export const isSmall = ({ sizing }: { sizing?: Sizing | undefined }) => sizing?.size === 'small';

export const SKIPPED_WHEN_SMALL: Phase[] = ['wf2-spec', 'wf3-plan', 'wf4-review'];

export const chosenSize = (chosen: Size): Sizing => ({
  size: chosen,
  reason: 'Chosen by a person.',
  by: 'person',
});

/** In a small work, any gate before the code stands after the kickoff. */
export function gatesFor(gates: Phase[], work: { sizing?: Sizing | undefined }): Phase[] {
  if (!isSmall(work)) return gates;
  const moved = gates.map((gate) => (isBefore(gate, 'wf5-implement') ? 'wf1-kickoff' : gate));
  return PHASES.filter((phase) => moved.includes(phase));
}

/** Why a real change is no small one, if it is not. */
export function excessOf(files: string[], dependencies: string[]): string | undefined {
  if (dependencies.length > 0) return oneLine(`it adds a dependency (${dependencies.join(', ')})`);
  return files.length > SMALL.files
    ? `it changes ${files.length} files, more than ${SMALL.files}`
    : undefined;
}

/** Gives the work this size, and the phase that is due under it. Its code stays as it is. */
export function withSizing(record: WorkRecord, sizing: Sizing | undefined): WorkRecord {
  const sized = { ...record, sizing };
  if (isSmall(sized) && record.next === 'wf2-spec')
    return { ...sized, next: 'wf5-implement', plan: { total_steps: 1, current_step: 0, steps: {} } };
  if (isSmall(sized) || !isSmall(record)) return sized;
  return { ...sized, current: 'wf1-kickoff', next: 'wf2-spec', plan: undefined, verify: undefined };
}

interface Kickoff {
  mode: 'create' | 'update' | 'revise';
  proposal: SizeProposal | undefined;
  /** How many success criteria it really has. */
  criteria: number;
  hasSpec: boolean;
}

/** An agent's size follows the kickoff as that changes. A person's does not, and a work with a spec is never small again. */
export function sizingAfter(earlier: Sizing | undefined, kickoff: Kickoff): Sizing | undefined {
  const { mode, proposal, criteria, hasSpec } = kickoff;
  if (earlier ? earlier.settled && mode !== 'revise' : mode !== 'create') return earlier;
  const claim = proposal ?? (earlier && sizeProposal.parse({ size: earlier.size, reason: 'As before.' }));
  if (!claim) return undefined;
  const checked = checkedSize({ ...claim, criteria: Math.max(claim.criteria, criteria) });
  const stands =
    earlier &&
    (earlier.by !== 'agent' ||
      (!proposal && checked.size === earlier.size) ||
      (hasSpec && checked.size === 'small'));
  const sizing: Sizing = stands ? earlier : { ...checked, by: 'agent' };
  const files = isSmall({ sizing }) ? (proposal?.files ?? earlier?.files) : undefined;
  return { ...sizing, files, settled: undefined };
}

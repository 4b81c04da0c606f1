import { z } from 'zod';
import { orderFaults, proposedTask, unknownRequirements } from '../../model/feature-tasks.js';
import { line, type Layout } from '../../model/feature.js';
import type { TaskEntry } from '../../model/task.js';
import type { Edit } from '../editable.js';
import { edited } from './amend.js';
import { requirementsOf } from './spec.js';

export const deviation = z.object({
  kind: z.enum(['expansion', 'refinement', 'reduction']),
  change: line(300),
  reason: line(300),
  decision: line(20).nullish(),
  quote: z.string().trim().min(1).max(5000),
  text: z.string().trim().max(5000).default(''),
  task: proposedTask.nullish(),
  supersedes: z.array(line(40)).default([]),
});
export type Deviation = z.infer<typeof deviation>;

const SIGNS = { expansion: '+', refinement: '~', reduction: '-' };

export const signed = ({ kind, change }: Deviation) => `(${SIGNS[kind]}) ${change}`;

/** `undefined` unless the quote stands in the spec exactly once. */
export function editOf(spec: string, { kind, quote, text }: Deviation): Edit | undefined {
  const from = spec.indexOf(quote);
  if (from < 0 || spec.includes(quote, from + 1)) return undefined;
  const to = from + quote.length;
  const [lineStart, lineEnd] = [spec.lastIndexOf('\n', from) + 1, `${spec}\n`.indexOf('\n', to)];
  if (kind === 'expansion') return { from: lineEnd, to: lineEnd, text: `\n${text}` };
  if (kind === 'refinement') return { from, to, text };
  const leavesWords = /\p{L}{2}/u.test(spec.slice(lineStart, from) + spec.slice(to, lineEnd));
  return leavesWords
    ? { from, to, text: '' }
    : { from: lineStart, to: Math.min(spec.length, lineEnd + 1), text: '' };
}

export const withDeviations = (spec: string, deviations: Deviation[]) =>
  edited(
    spec,
    deviations.flatMap((one) => editOf(spec, one) ?? []),
  );

export interface Standing {
  spec: string;
  layout: Layout;
  log: string;
  tasks: TaskEntry[];
}

export function deviationFaults(deviations: Deviation[], { spec, layout, log, tasks }: Standing): string[] {
  const ids = tasks.map(({ id }) => id);
  const edits = deviations.map((one) => editOf(spec, one));
  return deviations.flatMap((one, at) => {
    const { kind, text, task, decision, supersedes } = one;
    const edit = edits[at];
    const known = requirementsOf(withDeviations(spec, [one]), layout).map(({ id }) => id);
    return [
      !edit && 'Its quote is not in the spec exactly once.',
      edit &&
        edits.slice(0, at).some((other) => other && other.from < edit.to && edit.from < other.to) &&
        'Its quote overlaps an earlier one.',
      kind !== 'reduction' && text === '' && 'It has no text.',
      kind === 'expansion' && !task && 'An expansion proposes a task.',
      kind !== 'reduction' && supersedes.length > 0 && 'Only a reduction supersedes tasks.',
      decision && !hasId(log, decision) && `The decision log has no ${decision}.`,
      ...supersedes.map((id) => !ids.includes(id) && `There is no task ${id}.`),
      ...(task
        ? [...orderFaults([{ ...task, id: 'Its task' }], ids), ...unknownRequirements([task], known)]
        : []),
    ].flatMap((fault) => (fault ? `Deviation ${at + 1}: ${fault}` : []));
  });
}

/** Shorter words than these turn up in a task by chance. */
const LEAST_QUOTE = 12;

/** `AUTH-1` is not in `AUTH-10`, nor in `OAUTH-1`. */
const hasId = (text: string, id: string) =>
  text
    .split(id)
    .some(
      (after, at, parts) =>
        at > 0 && !/^[A-Z0-9]/i.test(after) && !/[A-Z0-9]/i.test(parts[at - 1]?.at(-1) ?? ''),
    );

/** The tasks that cite words or requirements which the spec no longer has. */
export function citingRemoved(
  tasks: TaskEntry[],
  before: string,
  deviations: Deviation[],
  layout: Layout,
): string[] {
  const after = withDeviations(before, deviations);
  const removed = deviations.filter(({ quote }) => !after.includes(quote));
  const kept = new Set(requirementsOf(after, layout).map(({ id }) => id));
  const dropped = removed.flatMap(({ kind, quote }) =>
    kind === 'reduction' ? (quote.match(/[\w-]+/g) ?? []) : [],
  );
  const gone = requirementsOf(before, layout).flatMap(({ id }) =>
    !kept.has(id) || dropped.includes(id) ? id : [],
  );
  const words = removed.map(({ quote }) => quote).filter(({ length }) => length >= LEAST_QUOTE);
  return tasks
    .filter(
      ({ text, requirements }) =>
        gone.some((id) => requirements.includes(id) || hasId(text, id)) ||
        words.some((part) => text.includes(part)),
    )
    .map(({ id }) => id);
}

import { z } from 'zod';
import { oneLine, withoutInvisible } from '../../model/untrusted.js';
import { NO_COMMENT, type Unexplained } from './comments.js';
import { TAGS, type OutlineLine } from './outline.js';

const line = z.number().int().positive();

export const summariesAnswer = z.object({
  summaries: z.array(z.object({ line, summary: z.string().max(400).nullable() })),
});

export const outlineAnswer = z.object({
  outline: z.array(z.string().refine((text) => !/[\n\r]/.test(text), 'each entry is one line')),
  uncommented: z.array(z.object({ line, name: z.string().min(1) })).default([]),
});

type Summaries = z.infer<typeof summariesAnswer>['summaries'];

/** Says which of the leaves that were asked about got no answer. */
export function unsummarised(asked: number[], summaries: Summaries): string | undefined {
  const given = new Set(summaries.map((one) => one.line));
  const missing = asked.filter((one) => !given.has(one));
  return missing.length > 0
    ? `There is no entry for the functions at lines ${missing.slice(0, 20).join(', ')}.`
    : undefined;
}

/** The side effects that code found stay, whatever the agent says. */
export function withSummaries(outline: OutlineLine[], summaries: Summaries): OutlineLine[] {
  const given = new Map(summaries.map((one) => [one.line, oneLine(one.summary ?? '', 400)]));
  return outline.map((one) => {
    const summary = one.leaf && given.get(one.leaf.line);
    if (!one.leaf || !summary) return one;
    const { lead, effects } = one.leaf;
    return {
      ...one,
      text: effects
        ? `${lead} ${summary.replace(/\.?$/, '.')} Side effects: ${effects}`
        : `${lead} ${summary}`,
    };
  });
}

/** A comment of any language, with nothing before its tag. */
const TAGGED =
  /^\s*(?:\/\/|#|--|;+|%|'|"|!|\*>?|REM|\/\*|\(\*|\{-?|<!--|\{#|\.\.)\s*(?:\[summary\]|\[side effect\]|\.\.\. \((?:data shaping|argument checks)\))/;

/** The outline with the row of each line, or why it cannot be taken: every untagged line must be in the source, in order. */
export function vetOutline(
  text: string,
  { outline, uncommented }: z.infer<typeof outlineAnswer>,
): { outline: OutlineLine[]; findings: Unexplained[] } | string {
  const source = text.split('\n').map((one) => one.trimEnd());
  const placed: OutlineLine[] = [];
  let [next, waiting] = [0, 0];
  for (const proposed of outline.map((one) => one.trimEnd())) {
    if (proposed === '' || TAGGED.test(proposed)) {
      placed.push({ from: next, to: source.length, text: withoutInvisible(proposed) });
      continue;
    }
    const row = source.indexOf(proposed, next);
    if (row < 0) {
      const fault = source.includes(proposed)
        ? 'is out of order'
        : 'is not a line of the source, with its indentation, and has no tag';
      return `${JSON.stringify(oneLine(proposed))} ${fault}. Copy lines exactly, and tag your own with ${TAGS.summary}.`;
    }
    for (const above of placed.slice(waiting)) above.to = Math.max(above.from, row - 1);
    waiting = placed.push({ from: row, to: row, text: proposed });
    next = row + 1;
  }
  if (waiting === 0) return 'The outline holds no line of the source.';
  const stray = uncommented.find((one) => !source[one.line - 1]?.includes(one.name));
  if (stray) return `${JSON.stringify(oneLine(stray.name))} is not on line ${stray.line}.`;
  const findings = uncommented.map((one) => ({
    ...one,
    from: one.line - 1,
    to: one.line - 1,
    reason: NO_COMMENT,
  }));
  return { outline: placed, findings: findings.sort((one, other) => one.line - other.line) };
}

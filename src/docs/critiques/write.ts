import { posix } from 'node:path';
import { z } from 'zod';
import { inlineText, markdownTable } from '../../model/untrusted.js';
import { NAMES, type Name } from './form.js';

const LONGEST = 4000;
const words = z.string().trim().min(1).max(LONGEST);
const verdict = z.object({ ok: z.boolean(), note: words });
const findings = z.array(z.object({ location: words, issue: words, suggestion: words })).max(100);

export const reviewAnswer = z.object({
  summary: words,
  evaluation: z.object({
    completeness: verdict,
    clarity: verdict,
    consistency: verdict,
    correct: verdict,
    current: verdict,
  }),
  high: findings,
  medium: findings,
  future: z.array(words).max(100),
  assessment: words,
});
export type Review = z.infer<typeof reviewAnswer>;

const inline = (text: string) => inlineText(text, LONGEST);

const paragraphs = (text: string) =>
  text
    .split(/\n[ \t]{0,20}\n/)
    .map(inline)
    .filter(Boolean);

export function critiqueText(
  review: Review,
  { document, date, bilingual }: { document: string; date: string; bilingual: boolean },
): string {
  const label = (name: Name) => (bilingual ? `${NAMES[name][1]} (${NAMES[name][0]})` : NAMES[name][0]);
  const checklist = (...names: (keyof Review['evaluation'])[]) =>
    names
      .map((name) => {
        const { ok, note } = review.evaluation[name];
        return `- [${ok ? 'x' : ' '}] **${label(name)}**: ${inline(note)}`;
      })
      .join('\n');
  const columns = ['location', 'issue', 'suggestion'] as const;
  const table = (rows: Review['high']) =>
    markdownTable(
      ['#', ...columns.map((name) => NAMES[name][bilingual ? 1 : 0])],
      rows.length > 0
        ? rows.map((row, at) => [String(at + 1), ...columns.map((name) => inline(row[name]))])
        : [['-', '-', '-', '-']],
    );
  const blocks = [
    `# Review: ${inline(posix.basename(document))}`,
    `> Reviewed: ${date}\n> Original: ${document}`,
    `## ${label('summary')}`,
    ...paragraphs(review.summary),
    `## ${label('evaluation')}`,
    `### ${label('quality')}`,
    checklist('completeness', 'clarity', 'consistency'),
    `### ${label('accuracy')}`,
    checklist('correct', 'current'),
    `## ${label('improvements')}`,
    `### ${label('high')}`,
    table(review.high),
    `### ${label('medium')}`,
    table(review.medium),
    `### ${label('future')}`,
    review.future.map((one) => `- ${inline(one)}`).join('\n') || '-',
    `## ${label('assessment')}`,
    ...paragraphs(review.assessment),
  ];
  return `${blocks.join('\n\n')}\n`;
}

import type { Entry } from '../../model/qa.js';
import { fenced, inlineText, markdownTable, withoutInvisible } from '../../model/untrusted.js';
import { asCode } from './answer.js';

const IN_HEADING = 300;
const LABELS = { answered: '', deferred: 'Deferred', skipped: 'Skipped', failed: 'Failed' };

function minuteOf(now: Date): string {
  const local = new Date(now.getTime() - now.getTimezoneOffset() * 60_000);
  return local.toISOString().slice(0, 16).replace('T', ' ');
}

function rowOf({ id, category, question, status, answer_summary, unverified }: Entry): string[] {
  const labels = [LABELS[status], unverified.length > 0 ? 'Not all sources verified' : ''].filter(Boolean);
  const summary = [...labels.map((label) => `**${label}.**`), inlineText(answer_summary)].join(' ');
  return [id, category, inlineText(question, IN_HEADING), summary];
}

function sectionOf({ id, question, category, sources, status, answer_detail }: Entry): string {
  return [
    `### ${id} — ${inlineText(question, IN_HEADING)}`,
    (question.length > IN_HEADING || question.includes('\n')) && fenced(withoutInvisible(question)),
    `**Category:** ${category}`,
    `**Sources:** ${sources.map(asCode).join(', ') || 'none'}`,
    status !== 'answered' && `**Status:** ${LABELS[status]}`,
    answer_detail,
  ]
    .filter(Boolean)
    .join('\n\n');
}

export function reportOf(entries: Entry[], about: { repository: string; branch: string; now: Date }): string {
  return [
    `# Q&A Report — ${minuteOf(about.now)}`,
    `**Repository:** ${inlineText(about.repository)}`,
    `**Branch:** ${inlineText(about.branch)}`,
    `**Session questions:** ${entries.length}`,
    '## Summary Table',
    markdownTable(['#', 'Category', 'Question', 'Answer (summary)'], entries.map(rowOf)),
    '## Details',
    entries.map(sectionOf).join('\n\n---\n\n'),
  ].join('\n\n');
}

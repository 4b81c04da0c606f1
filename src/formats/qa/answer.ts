import type { Entry, QaAnswer } from '../../model/qa.js';
import { inlineText, oneLine, withoutInvisible } from '../../model/untrusted.js';
import { isFileName } from '../memory/citations.js';
import { outlineOf } from '../outline.js';
import type { Draft } from './store.js';

const ONE_LINE = 300;
const PLACE =
  /(?<![\p{L}\p{N}_.@/:+\\[\]-])([\p{L}\p{N}_.][\p{L}\p{N}_.@/+[\]-]{0,300})(?::|#L)\d+(?:-L?\d+)?/gu;

const bare = (source: string) => oneLine(source.replace(/^`+|`+$/g, ''), 500);

/** The evidence, and every `path:line` in the prose outside code blocks. */
export function sourcesOf({ summary, answer, evidence, uncertainty }: QaAnswer): string[] {
  const inProse = [summary, answer, uncertainty, ...evidence.map(({ shows }) => shows)].flatMap((text) => {
    const { fences } = outlineOf(text);
    return [...text.matchAll(PLACE)].flatMap(({ 0: place, 1: path = '', index }) =>
      isFileName(path) && !fences.some(({ from, to }) => from <= index && index < to) ? [place] : [],
    );
  });
  return [...new Set([...evidence.map(({ source }) => bare(source)), ...inProse])];
}

export const isOneLine = ({ answer }: QaAnswer) => answer.length <= ONE_LINE && !answer.includes('\n');

/** An open code block or comment would swallow the rest of the report. */
export function leavesOpen(text: string): boolean {
  const followed = `${text}\n\n# End\n`;
  return (outlineOf(followed).headings.at(-1)?.from ?? -1) < text.length;
}

export const asCode = (text: string) => (text.includes('`') ? inlineText(text) : `\`${text}\``);

function detailOf({ answer, cited }: Draft): string {
  const shown = new Map(answer.evidence.map(({ source, shows }) => [bare(source), shows]));
  const bullet = (source: string, note = '') => `- ${asCode(source)}${note && ` — ${inlineText(note)}`}`;
  const sound = cited.flatMap(({ source, fault }) => (fault ? [] : [bullet(source, shown.get(source))]));
  const unsound = cited.flatMap(({ source, fault }) => (fault ? [bullet(source, fault)] : []));
  const isTrivial = isOneLine(answer) && cited.length === 0 && answer.uncertainty === '';
  const parts = [
    sound.length > 0 ? `**Evidence:**\n\n${sound.join('\n')}` : '**Evidence:** none that could be checked.',
    `**Uncertainty:** ${answer.uncertainty || 'none stated.'}`,
    ...(unsound.length > 0 ? [`**Cited, but not verified:**\n\n${unsound.join('\n')}`] : []),
  ];
  const opening = `**Answer:**${/^(?:```|~~~|[-*|>#]|\d+\. )/.test(answer.answer) ? '\n\n' : ' '}${answer.answer}`;
  return withoutInvisible([opening, ...(isTrivial ? [] : parts)].join('\n\n'));
}

export const entryOf = (id: string, question: string, draft: Draft): Entry => ({
  id,
  question,
  status: draft.answer.kind === 'deferred' ? 'deferred' : 'answered',
  answer_summary: oneLine(draft.answer.summary, 1000),
  answer_detail: detailOf(draft),
  category: draft.answer.category,
  sources: draft.cited.flatMap(({ source, fault }) => (fault ? [] : [source])),
  unverified: draft.cited.flatMap(({ source, fault }) => (fault ? [source] : [])),
});

export const unanswered = (
  id: string,
  question: string,
  status: 'skipped' | 'failed',
  why: string,
): Entry => ({
  id,
  question,
  status,
  answer_summary: oneLine(why, 1000),
  answer_detail: inlineText(why, 4000),
  category: 'other',
  sources: [],
  unverified: [],
});

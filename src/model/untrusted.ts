/** Controls, zero-width and direction marks, and Unicode tags. The joiners stay: emoji and some scripts need them. */
const INVISIBLE = /(?![\n\t\u200C\u200D])[\p{Cc}\p{Cf}]|[\u{E0100}-\u{E01EF}]/gu;

export const withoutInvisible = (text: string) => text.replace(INVISIBLE, '');

export function clip(text: string, max: number): string {
  if (text.length <= max) return text;
  return `${text.slice(0, max - 1).replace(/[\uD800-\uDBFF]$/, '')}…`;
}

export const oneLine = (text: string, max = 200) =>
  clip(withoutInvisible(text.replace(/\s+/g, ' ')).trim(), max);

const CLOSING_REFERENCE =
  /\b((?:close[sd]?|fix(?:e[sd])?|resolve[sd]?)[\s:*_]{1,9})((?:[\w.-]+\/[\w.-]+)?#\d+|GH-\d+|https?:\/\/\S+\/(?:issues|pull)\/\d+)/gi;

/**
 * For commits, titles, comments and PR bodies: the text neither notifies anyone nor closes an issue.
 * A mention is broken with a joiner, which later cleaning of the text keeps.
 */
export function inert(text: string): string {
  return text.replace(CLOSING_REFERENCE, '$1`$2`').replace(/(?<![A-Za-z0-9`])@(?=[A-Za-z0-9])/g, '@\u200D');
}

/** One line of Markdown that shows the text and does nothing else. Code spans are kept. */
export function inlineText(text: string, max = 1000): string {
  const line = oneLine(text, max);
  const simpleSpans = /^(?:[^`]|(?<![\\`])`[^`]+`(?!`))*$/.test(line);
  const escaped = simpleSpans
    ? line.replace(/`[^`]+`|[\\<[\]]/g, (found) => (found.length > 1 ? found : `\\${found}`))
    : line.replace(/[\\<[\]`]/g, '\\$&');
  return escaped.replace(/^[#>+*~=-]/, '\\$&');
}

/** One line of Markdown in which every character shows as itself, and that notifies nobody and closes nothing. */
export function literalText(text: string, max = 200): string {
  const escaped = oneLine(text, max).replace(/[\\`*[\]<>&~$]|(?<![A-Za-z0-9])_|_(?![A-Za-z0-9])/g, '\\$&');
  return inert(escaped.replaceAll('`@', '`@\u200D'));
}

/** A code fence that nothing in the text can close. */
export function fenced(text: string, info = 'text'): string {
  const longest = (text.match(/`{3,}/g) ?? []).reduce((most, run) => Math.max(most, run.length), 2);
  const fence = '`'.repeat(longest + 1);
  return `${fence}${info}\n${text.trimEnd()}\n${fence}`;
}

export function markdownTable(head: string[], rows: string[][]): string {
  const line = (cells: string[]) => `| ${cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |`;
  return [line(head), line(head.map(() => '---')), ...rows.map(line)].join('\n');
}

/** One word of a command that is shown for a person to run. */
export const shellWord = (word: string) =>
  /^[\w./=:@+-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;

/** A few of many, for a message or for workflow history. */
export const some = (items: string[], most = 5) =>
  items.slice(0, most).join(', ') + (items.length > most ? ` and ${items.length - most} more` : '');

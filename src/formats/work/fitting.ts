import { clip, inert } from '../../model/untrusted.js';

/** Whole lines, so that no row of a table is cut, and then a word on the rest. */
function firstLines(text: string, max: number): string {
  if (text.length <= max) return text;
  const end = text.lastIndexOf('\n', max - 100);
  if (end <= 0) return clip(text, max);
  return `${text.slice(0, end)}\n\nLines left out for lack of room: ${text.slice(end + 1).split('\n').length}.`;
}

/** The short texts stay whole, and the long ones share what is left. */
export function fitTogether(texts: string[], room: number): string[] {
  const lengths = texts.map(({ length }) => length).sort((one, other) => one - other);
  let [left, most] = [room, Infinity];
  for (const [at, length] of lengths.entries()) {
    const share = Math.floor(left / (lengths.length - at));
    if (length > share) most = Math.min(most, share);
    left -= Math.min(length, share);
  }
  return texts.map((text) => firstLines(text, most));
}

/** Code stays as it is. In the prose around it, a file's comment must notify nobody and close nothing. */
function quiet(markdown: string): string {
  const code = markdown.search(/^`{3,}\w*$/m);
  const at = code === -1 ? markdown.length : code;
  return inert(markdown.slice(0, at)).replace(/^## /, '#### ') + markdown.slice(at);
}

/** Folds as many whole sections of a skim as there is room for, the shortest first. Empty if not even the fold fits. */
export function foldedSkim(sections: string[], command: string, room: number): string {
  const fold = (shown: string[], rest: number) =>
    [
      '<details>\n<summary>Skim of the changes</summary>',
      'An outline, and not the real code. Comments with a tag or `...` stand for lines that were left out.',
      ...shown,
      ...(rest > 0
        ? [`Left out for lack of room: ${rest} of ${sections.length} parts. For all, run \`${command}\``]
        : []),
      '</details>',
    ].join('\n\n');
  let left = room - fold([], sections.length).length;
  if (sections.length === 0 || left < 0) return '';
  const all = sections.map((section) => ({ text: quiet(section) }));
  const fitting = new Set(
    all
      .toSorted((one, other) => one.text.length - other.text.length)
      .filter(({ text }) => (left -= text.length + 2) >= 0),
  );
  return fold(
    all.filter((one) => fitting.has(one)).map(({ text }) => text),
    all.length - fitting.size,
  );
}

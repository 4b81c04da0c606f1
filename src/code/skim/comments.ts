import type { Sketch, Span } from './sketch.js';

export interface Unexplained extends Span {
  /** Where its name stands, from 1. */
  line: number;
  name: string;
  reason: string;
}

/** Words for a tool, which explain nothing to a reader. */
const DIRECTIVE =
  /^(?:!|-\*-|eslint|prettier-|@ts-|istanbul |biome-|noqa|type: |pylint|pragma|nolint|go:|\+build|rubocop|frozen_string|:nodoc:|(?:en)?coding[:=]|TODO|FIXME|<reference)/;
const FILLER = new Set(
  'a an the this is of for to and function method class constructor type interface struct summary'.split(' '),
);

const prose = (comment: string) =>
  comment
    .replace(/^[rRuU]?(?:"""|'''|["'])|(?:"""|'''|\*\/)$|^=begin|=end$/g, '')
    .split('\n')
    .map((line) => line.replace(/^\s*(?:\/[/*]+!?|\*+|#+)?/, '').trim())
    .filter((line) => !DIRECTIVE.test(line))
    .join('\n')
    .trim();

const wordsOf = (text: string) =>
  (text.replace(/(\p{Ll})(\p{Lu})/gu, '$1 $2').match(/[\p{L}\p{N}]+/gu) ?? [])
    .map((word) => word.toLowerCase())
    .filter((word) => !FILLER.has(word))
    .map((word) => word.replace(/e?s$|e$/, ''));

/** The comment at the top, unless it belongs to the declaration right under it. */
export function fileComment({ comments, lines, imports }: Sketch): (Span & { text: string }) | undefined {
  const from = lines.findIndex((line) => !/^(?:\s*|#!.*|<\?php\s*)$/.test(line));
  const block: Sketch['comments'] = [];
  for (const one of comments) {
    if (one.from < from) continue;
    const isWhole = lines[one.to]?.trimEnd().endsWith(one.text.trimEnd().split('\n').at(-1) ?? '');
    if (!one.isAlone || !isWhole || one.from !== (block.at(-1)?.to ?? from - 1) + 1) break;
    block.push(one);
  }
  const last = block.at(-1);
  if (!last) return undefined;
  const standsApart = /^(?:\s*$|package )/.test(lines[last.to + 1] ?? '') || imports[0]?.from === last.to + 1;
  const text = block
    .map((one) => prose(one.text))
    .join('\n')
    .trim();
  return text && (standsApart || last.isDocstring) ? { from, to: last.to, text } : undefined;
}

export const NO_COMMENT = 'no comment says what it does or why';

const JUDGED = /^(?:class|interface|enum|type|function|method)$/;

/** Types, functions and exported constants with no comment that says more than their name. */
export function unexplained(sketch: Sketch): Unexplained[] {
  const { lines, comments, routines } = sketch;
  const ending = new Map(comments.map((one) => [one.to, one]));
  const marks = new Map(sketch.marks.map(({ from, to }) => [to, from]));
  const docstrings = new Map<number, string>();
  for (const { from, text, isDocstring } of comments) {
    if (!isDocstring) continue;
    let row = from - 1;
    while (row >= 0 && !/^\s*(?:async +)?(?:def|class)\b/.test(lines[row] ?? '')) row--;
    docstrings.set(row, text);
  }

  function commentOn(row: number): string {
    const texts = [docstrings.get(row), ending.get(row)?.text];
    for (let above = row - 1; above >= 0; above--) {
      const [comment, mark] = [ending.get(above), marks.get(above)];
      if (comment?.isAlone) texts.push(comment.text);
      else if (mark === undefined || !/^\s*(?:@|#?\[|template\b)[^;{]*$/.test(lines[mark] ?? '')) break;
      above = comment?.isAlone ? comment.from : (mark ?? above);
    }
    return texts.map((text) => prose(text ?? '')).join('\n');
  }

  const judged = sketch.declarations.filter(
    ({ kind, exported }) => JUDGED.test(kind) || (kind === 'variable' && exported),
  );
  const rows = new Set(judged.map(({ from }) => from));
  const unlisted = routines.flatMap(({ name, outer, from, to }) =>
    name === undefined || outer || rows.has(from) ? [] : [{ name, from, to }],
  );
  let previous: (Span & { name: string; indent: number }) | undefined;
  return [...judged, ...unlisted]
    .sort((one, other) => one.from - other.from)
    .flatMap(({ name, from, to }) => {
      const indent = (lines[from] ?? '').search(/\S/);
      // The signatures of one overloaded function share a comment.
      const isOverload = previous?.name === name && previous.indent === indent && from <= previous.to + 1;
      previous = { name, from, to, indent };
      if (isOverload) return [];
      const [said, named] = [wordsOf(commentOn(from)), wordsOf(name)];
      if (said.some((word) => !named.includes(word))) return [];
      let row = from;
      while (row <= to && !lines[row]?.includes(name)) row++;
      const reason = said.length > 0 ? 'its comment only repeats the name' : NO_COMMENT;
      return [{ from, to, line: (row > to ? from : row) + 1, name, reason }];
    });
}

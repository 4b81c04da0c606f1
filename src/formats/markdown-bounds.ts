import type { BlockParser, InlineContext, InlineParser, MarkdownConfig } from '@lezer/markdown';

// From each opener that is never closed, the parser searches to the end, so a run of them takes quadratic time.
// These rules pass over such openers, and leave what any other text means as it is.

const CLOSERS = [
  [/<!--/y, '-->'],
  [/<\?/y, '?>'],
  [/<!\[CDATA\[/y, ']]>'],
  [/</y, '>'],
] as const;
/** The limit of CommonMark's own parser. */
const MOST_PARENTHESES = 32;
const MOST_DEPTH = 100;
const MOST_STRIKES = 1000;

const lastClosers = new WeakMap<InlineContext, number[]>();

const unclosedTag: InlineParser = {
  name: 'UnclosedTag',
  before: 'HTMLTag',
  parse(context, _next, at) {
    const [{ text }, index] = [context, at - context.offset];
    if (text[index] !== '<') return -1;
    const last = lastClosers.get(context) ?? CLOSERS.map(([, closer]) => text.lastIndexOf(closer));
    lastClosers.set(context, last);
    const kind = CLOSERS.findIndex(([opener]) => Object.assign(opener, { lastIndex: index }).test(text));
    return (last[kind] ?? -1) < index ? at + 1 : -1;
  },
};

const unclosedTarget: InlineParser = {
  name: 'UnclosedTarget',
  before: 'LinkEnd',
  parse({ text, offset }, _next, at) {
    if (!text.startsWith('](', at - offset)) return -1;
    let depth = 1;
    for (let index = at - offset + 2; depth > 0 && /\S/.test(text.charAt(index)); index++) {
      if (text[index] === '\\') index++;
      else if (text[index] === ')') depth--;
      else if (text[index] === '(' && ++depth > MOST_PARENTHESES) return at + 1;
    }
    return -1;
  },
};

const strikes = new WeakMap<InlineContext, number>();

/** Each `~~` looks back over its paragraph, so those beyond any honest number are text. */
const manyStrikes: InlineParser = {
  name: 'ManyStrikes',
  before: 'Strikethrough',
  parse(context, _next, at) {
    if (!context.text.startsWith('~~', at - context.offset)) return -1;
    const count = (strikes.get(context) ?? 0) + 1;
    strikes.set(context, count);
    return count > MOST_STRIKES ? at + 2 : -1;
  },
};

/** A line that would open yet another list or quote is a paragraph. */
const deepLine: BlockParser = {
  name: 'DeepLine',
  before: 'Blockquote',
  parse(context, { text, pos }) {
    if (context.depth <= MOST_DEPTH) return false;
    const [from, to] = [context.lineStart + pos, context.lineStart + text.length];
    context.addElement(context.elt('Paragraph', from, to, context.parser.parseInline(text.slice(pos), from)));
    context.nextLine();
    return true;
  },
};

export const bounds: MarkdownConfig = {
  parseInline: [unclosedTag, unclosedTarget, manyStrikes],
  parseBlock: [deepLine],
};

import { parser, type BlockParser, type Element, type InlineParser } from '@lezer/markdown';

// The parser takes quadratic time within a paragraph, a line, a link definition and a table's rule. So it gets
// text in bounded pieces, and `outline.ts` finds those two kinds of block.
const PIECE = /[ \t]{0,40}\|[^\n]{0,4000}|(?:[^\n]|\n(?![ \t]{0,40}\|)){1,4000}/g;
const LONG_LINE = 1000;
const MARKS = /[`<]|\]\(/;

const PLAIN_RUN = /[^\\`<![\]]+/y;

/** Without it, each of the parser's inline rules is tried at each character. */
const plainRun: InlineParser = {
  name: 'PlainRun',
  before: 'Escape',
  parse({ text, offset }, _next, at) {
    PLAIN_RUN.lastIndex = at - offset;
    return PLAIN_RUN.test(text) ? offset + PLAIN_RUN.lastIndex : -1;
  },
};

const inlineParser = parser.configure({
  remove: ['Emphasis', 'HardBreak', 'Entity'],
  parseInline: [plainRun],
});
const blockParser = inlineParser.configure({ remove: ['LinkReference'] });

function inPieces(text: string, offset: number): Element[] {
  const elements: Element[] = [];
  for (const { 0: piece, index } of MARKS.test(text) ? text.matchAll(PIECE) : []) {
    if (MARKS.test(piece)) elements.push(...inlineParser.parseInline(piece, offset + index));
  }
  return elements;
}
blockParser.parseInline = inPieces;

const tamed = (line: string) =>
  line.slice(0, 300).replace(/^( {0,3})<(?!!--)/, '$1x') +
  line.slice(300).replace(/[ \t]{40}/g, '.'.repeat(40));

/** Same offsets. Only a long run of white space, or a tag that opens a long line, is costly. */
function forParser(text: string): string {
  const spaced = text.replace(/[\u00A0\u3000]/g, ' ');
  for (let [from, to] = [0, 0]; to !== -1; from = to + 1) {
    to = spaced.indexOf('\n', from);
    if ((to === -1 ? spaced.length : to) - from >= LONG_LINE)
      return spaced
        .split('\n')
        .map((line) => (line.length >= LONG_LINE ? tamed(line) : line))
        .join('\n');
  }
  return spaced;
}

export interface Visitor {
  /** Says whether to go into the node. */
  enter(name: string, from: number, to: number): boolean;
  leave(name: string): void;
}

/** A heading, paragraph or table at the top level, with nothing inline but simple code spans and links. */
interface PlainBlock {
  name: string;
  from: number;
  to: number;
  inline: RegExpExecArray[];
}

const PLAIN_BLOCK =
  /(#{1,6}) .*(?=\n|$)|(?:[|@A-Za-z]|\*\*\w).*(?:\n(?:[|@A-Za-z]|\*\*\w).*){0,500}(?=\n\n|\n?$)/y;
/** What the last branch finds is not simple. A `<` before a figure is no tag. */
const INLINE =
  /`[^`\n]{1,200}`(?!`)|\[[^[\]`\\<\n]{0,200}\]\(([^\s()<>\\`[\]]{1,500})\)|([\\`[\]]|!\[|<(?![ =]{0,2}\d[^@\s]{0,40}(?:\s|$)))/g;

function plainBlockAt(source: string, from: number): PlainBlock | undefined {
  PLAIN_BLOCK.lastIndex = from;
  const block = PLAIN_BLOCK.exec(source);
  if (!block) return undefined;
  const inline: RegExpExecArray[] = [];
  INLINE.lastIndex = 0;
  for (let match; (match = INLINE.exec(block[0])); inline.push(match)) if (match[2]) return undefined;
  return {
    name: block[1] ? `ATXHeading${block[1].length}` : 'Paragraph',
    from,
    to: from + block[0].length,
    inline,
  };
}

let parsing: { source: string; blocks: PlainBlock[] } = { source: '', blocks: [] };

/** Most blocks of a specification are plain. Keeping them out of the tree halves the time; all others are the parser's. */
const setAside: BlockParser = {
  name: 'PlainBlock',
  before: 'IndentedCode',
  parse(context, line) {
    const block =
      context.depth === 1 && line.pos === 0 ? plainBlockAt(parsing.source, context.lineStart) : undefined;
    if (!block) return false;
    parsing.blocks.push(block);
    while (context.lineStart < block.to && context.nextLine());
    return true;
  },
};

const quickParser = blockParser.configure({ parseBlock: [setAside] });
quickParser.parseInline = inPieces;

function visitPlain({ name, from, to, inline }: PlainBlock, visitor: Visitor): void {
  visitor.enter(name, from, to);
  for (const { index, 0: whole, 1: url } of inline) {
    const end = from + index + whole.length;
    visitor.enter(url ? 'Link' : 'InlineCode', from + index, end);
    if (!url) continue;
    visitor.enter('URL', end - 1 - url.length, end - 1);
    visitor.leave('Link');
  }
}

const walker = (chosen: typeof parser) => (text: string, visitor: Visitor) => {
  const blocks: PlainBlock[] = [];
  parsing = { source: forParser(text), blocks };
  const tree = chosen.parse(parsing.source);
  parsing = { source: '', blocks: [] };
  let next = 0;
  const catchUp = (offset: number) => {
    for (let block; (block = blocks[next]) && block.from < offset; next++) visitPlain(block, visitor);
  };
  tree.iterate({
    enter({ name, from, to }) {
      catchUp(from);
      return !name.endsWith('Mark') && visitor.enter(name, from, to);
    },
    leave: ({ name }) => visitor.leave(name),
  });
  catchUp(Infinity);
};

/** Visits the nodes of a Markdown text in order. */
export const walkMarkdown = walker(quickParser);

/** The same with no shortcut, to check the shortcut against. */
export const walkWholeTree = walker(blockParser);

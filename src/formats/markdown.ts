import { GFM, parser } from '@lezer/markdown';
import { LRUCache } from 'lru-cache';
import { withoutInvisible } from '../model/untrusted.js';
import { bounds } from './markdown-bounds.js';

/** Nothing here asks for hard breaks or emphasis, and looking for them takes quadratic time in a run of their signs. */
const markdown = parser.configure([GFM, bounds, { remove: ['HardBreak', 'Emphasis'] }]);

/** Keyboards and pasted text put these after `#` and `-`, where Markdown takes only a plain space. */
const plainSpaces = (text: string) => text.replace(/[\u00A0\u3000]/g, ' ');

/** Each check of a document asks for its tree again. */
const trees = new LRUCache<string, ReturnType<typeof markdown.parse>>({
  maxSize: 1 << 20,
  sizeCalculation: (_tree, text) => text.length + 100,
  memoMethod: (text) => markdown.parse(plainSpaces(text)),
});

interface Span {
  name: string;
  from: number;
  to: number;
}

/** The outermost nodes whose names match. */
function spans(text: string, names: RegExp): Span[] {
  const found: Span[] = [];
  trees.memo(text).iterate({
    enter({ name, from, to }) {
      if (!names.test(name)) return true;
      found.push({ name, from, to });
      return false;
    },
  });
  return found;
}

function replaceSpans(text: string, found: Span[], replace: (part: string, span: Span) => string): string {
  let at = 0;
  const parts = found.map((span) => {
    const before = text.slice(at, span.from);
    at = span.to;
    return before + replace(text.slice(span.from, span.to), span);
  });
  return parts.join('') + text.slice(at);
}

export const lineAt = (text: string, offset: number) => text.slice(0, offset).split('\n').length;

export interface Section {
  level: number;
  title: string;
  /** Offsets of the heading, of the text below it, and of the next heading of this level or a higher one. */
  from: number;
  bodyFrom: number;
  to: number;
  body: string;
}

export function sections(text: string): Section[] {
  // A heading inside a quote or a list belongs to that text, not to the document.
  const headings = spans(text, /Heading\d$|^(Blockquote|BulletList|OrderedList|Paragraph|Table)$/)
    .filter(({ name }) => name.includes('Heading'))
    .map(({ name, from, to }) => ({ level: Number(name.at(-1)), from, bodyFrom: to }));
  return headings.map((heading, index) => {
    let next = index + 1;
    while ((headings[next]?.level ?? 0) > heading.level) next++;
    const to = headings[next]?.from ?? text.length;
    const title = text.slice(heading.from, heading.bodyFrom).replace(/^#+[ \t]*|[ \t]#+[ \t]*$|\n.*$/g, '');
    return { ...heading, to, title: title.trim(), body: text.slice(heading.bodyFrom, to) };
  });
}

/** Headings match whatever their letter case, numbering, emphasis and punctuation. */
const headingKey = (title: string) =>
  title
    .toLowerCase()
    .replace(/^[\d.\s]+|\s*[(（][^()]*[)）]$/g, '')
    .replace(/[^\p{L}\p{N}]/gu, '');

const isTitled = (section: Section, names: string[]) =>
  names.some((name) => headingKey(name) === headingKey(section.title));

/** The highest section below the title that has one of these names. */
export function findSection(all: Section[], names: string[]): Section | undefined {
  const named = all.filter((section) => section.level > 1 && isTitled(section, names));
  return named.sort((one, other) => one.level - other.level)[0];
}

export const within = (all: Section[], parent: Section) =>
  all.filter((section) => section.from > parent.from && section.from < parent.to);

export function withBody(text: string, section: Section, body: string): string {
  const rest = text.slice(section.to);
  return `${text.slice(0, section.bodyFrom)}\n\n${body.trim()}\n${rest && `\n${rest}`}`;
}

/** The same offsets, with code turned into `x` and comments into spaces. */
export function proseOnly(text: string): string {
  const found = spans(text, /^(FencedCode|InlineCode|Comment|CommentBlock)$/);
  return replaceSpans(plainSpaces(text), found, (part, { name }) =>
    part.replace(/\S/g, name.includes('Code') ? 'x' : ' '),
  );
}

/** The same offsets, with all that the author does not say in their own voice turned into `~`. */
export function ownWords(text: string): string {
  const found = spans(
    text,
    /^(FencedCode|CodeBlock|InlineCode|Comment|CommentBlock|Blockquote|Strikethrough)$/,
  );
  const blank = (part: string) => part.replace(/\S/g, '~');
  return replaceSpans(plainSpaces(text), found, (part, { name }) =>
    name.startsWith('Comment') ? part.replace(/\S/g, ' ') : blank(part),
  ).replace(/<(code|pre|blockquote)\b[\s\S]*?<\/\1>|(?<!\w)"[^"\n]*"|“[^“”\n]*”/gi, blank);
}

/** The text of each item of the outermost lists, without bullet and checkbox. */
export function listItems(text: string): string[] {
  return spans(text, /^ListItem$/).map(({ from, to }) =>
    text
      .slice(from, to)
      .replace(/^\s*(?:[-*+]|\d+[.)])\s*(?:\[[ xX]\]\s*)?/, '')
      .trim(),
  );
}

const LABELLED =
  /^([ \t]*)(?:[-*+][ \t]+)?(\*\*)?(\p{L}[\p{L} ]{0,24}?)(?:[:：]\2|\2[:：]|(?<=\*\*[\p{L} ]+)\*\*)/gmu;

/** The value of a `**Label:** value` bullet, with the lines nested under it. */
export function field(text: string, names: string[]): string | undefined {
  const labels = [...proseOnly(text).matchAll(LABELLED)];
  const own = labels.find((label) => names.some((name) => name.toLowerCase() === label[3]?.toLowerCase()));
  if (!own) return undefined;
  const depth = own[1]?.length ?? 0;
  const next = labels.find((label) => label.index > own.index && (label[1]?.length ?? 0) <= depth);
  return text.slice(own.index + own[0].length, next?.index).trim();
}

export const codeSpans = (text: string) =>
  spans(text, /^InlineCode$/).map(({ from, to }) => text.slice(from, to).replace(/^`+ ?| ?`+$/g, ''));

const HIDDEN_ELEMENT =
  /<(script|style|template)\b[\s\S]*?(?:<\/\1\s*>|$)|<(\w+)\s[^<>]*?(?:(?<=\s)hidden\b|display\s*:\s*none|visibility\s*:\s*hidden)[^<>]*>[\s\S]*?(?:<\/\2\s*>|$)/gi;

/** Drops what a reader of the rendered text would not see, and so could not have agreed to. Code stays. */
export function visibleText(source: string): string {
  const text = withoutInvisible(source.replace(/\r\n?/g, '\n'));
  const code = spans(text, /^(FencedCode|InlineCode|CodeBlock)$/);
  const masked = replaceSpans(text, code, (part) => part.replace(/\S/g, 'x'));
  const hidden = new RegExp(`<!--[\\s\\S]*?(?:-->|$)|<\\?[\\s\\S]*?\\?>|${HIDDEN_ELEMENT.source}`, 'gi');
  // Each `<?` that nothing closes would be searched to the end.
  const closed = masked.lastIndexOf('?>') + 1;
  const searched = masked.slice(0, closed) + masked.slice(closed).replaceAll('<?', '<-');
  const found = [...searched.matchAll(hidden)].map(({ index, 0: part }) => ({
    name: 'hidden',
    from: index,
    to: index + part.length,
  }));
  const shown = replaceSpans(text, found, () => '');
  const used = new Set(shown.toLowerCase().match(/\[[^[\]]*\](?!:)/g));
  const asides = spans(shown, /^(LinkReference|LinkTitle|Image|HTMLTag|HTMLBlock)$/);
  return replaceSpans(shown, asides, (part, { name }) => {
    if (name === 'LinkTitle') return '';
    if (name === 'Image')
      return part.replace(/^!\[[\s\S]*\](?=[([])/, '![]').replace(/\s+["'][\s\S]*\)$/, ')');
    if (name !== 'LinkReference')
      return part.replace(/\s(?:alt|title|aria-\w+|data-[\w-]+)=("[^"]*"|'[^']*')/gi, '');
    const [definition = '', label = ''] = /^(\[[^\]]*\]):\s*\S+/.exec(part) ?? [];
    return used.has(label.toLowerCase()) ? definition : '';
  }).trim();
}

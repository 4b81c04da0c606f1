import GithubSlugger, { slug } from 'github-slugger';
import {
  cellsOf,
  emptyOutline,
  outlineOf,
  type Aside,
  type Fence,
  type Heading,
  type Outline,
} from '../../formats/outline.js';
import { countBefore, lastAt, linesOf, spanAt, type Span } from '../../formats/spans.js';
import { readYaml } from '../../formats/yaml-reader.js';
import type { Yaml } from '../../formats/yaml-tree.js';
import { inputError } from '../../model/errors.js';
import { formatOf } from './names.js';
import { remembered } from './remembered.js';

/** Computes a fact about an object once. */
export function once<Key extends object, Value>(compute: (key: Key) => Value): (key: Key) => Value {
  const known = new WeakMap<Key, { value: Value }>();
  return (key) => {
    let entry = known.get(key);
    if (!entry) known.set(key, (entry = { value: compute(key) }));
    return entry.value;
  };
}

/** The words as a reader sees them: no emphasis, tags or link targets. */
export const plain = (text: string) =>
  text.length < 2000 && !/[[<{*`~_]|\s\s|[^\S ]/.test(text)
    ? text.trim()
    : text
        .slice(0, 2000)
        .replace(/!?\[([^[\]]*)\]\([^()]*\)/g, '$1')
        .replace(
          /<\/?(?:a|b|br|span|em|strong|code)\b[^<>]*>|\{#[^{}]*\}|[*`]|~~|(?<![\p{L}\p{N}_])_+|_{1,3}(?![\p{L}\p{N}_])/gu,
          '',
        )
        .replace(/\s+/g, ' ')
        .trim();

export interface TitledHeading extends Heading {
  title: string;
  parent: TitledHeading | undefined;
}

const FRONT_MATTER = /^\s{0,20}---[ \t]*\n/;
const TOO_DEEP = /^[ \t]{0,3}(?:> ?|[-*+] |\d[.)] ){64}/m;

/** One file, parsed. Throws if its nesting runs away. */
export class Page {
  readonly format: string;
  readonly outline: Outline;
  readonly headings: TitledHeading[] = [];
  readonly frontMatter: Yaml | undefined;
  /** Where the text below the front matter begins. */
  readonly start: number = 0;
  /** The whole of a YAML file. */
  readonly yaml: Yaml | undefined;
  private lineSpans: Span[] | undefined;

  constructor(
    readonly path: string,
    readonly text: string,
  ) {
    this.format = formatOf(path);
    if (this.format === 'yaml' || this.format === 'json') this.yaml = readYaml(text);
    if (this.format !== 'md') {
      this.outline = emptyOutline();
      return;
    }
    if (TOO_DEEP.test(text)) throw inputError('its lists or quotes are nested more than 64 levels deep');
    const from = FRONT_MATTER.exec(text)?.[0].length ?? 0;
    const closing = from > 0 ? /^(?:---|\.\.\.)[ \t]*(?:\n|$)/m.exec(text.slice(from)) : null;
    if (closing) {
      this.frontMatter = readYaml(text, { from, to: from + closing.index });
      this.start = from + closing.index + closing[0].length;
    }
    this.outline = outlineOf(text, this.start);
    const titled = new Map<Heading | undefined, TitledHeading>();
    for (const heading of this.outline.headings) {
      const { from, to, level, words, end } = heading;
      const made = {
        from,
        to,
        level,
        words,
        end,
        title: plain(this.slice(words)),
        parent: titled.get(heading.parent),
      };
      titled.set(heading, made);
      this.headings.push(made);
    }
  }

  slice({ from, to }: Span): string {
    return this.text.slice(from, to);
  }

  get lines(): Span[] {
    return (this.lineSpans ??= linesOf(this.text));
  }

  lineNumber(offset: number): number {
    return Math.max(1, countBefore(this.lines, offset + 1));
  }

  lineAt(offset: number): Span {
    return lastAt(this.lines, offset) ?? { from: 0, to: 0 };
  }

  /** The start of a line up to the offset, or the last of it where that is long. */
  before(offset: number): string {
    return this.text.slice(Math.max(this.lineAt(offset).from, offset - 200), offset);
  }

  /** The rest of a line from the offset, or the first of it where that is long. */
  after(offset: number): string {
    return this.text.slice(offset, Math.min(this.lineAt(offset).to, offset + 200));
  }

  zoneAt(offset: number): Aside['kind'] | 'front' | 'prose' {
    return offset < this.start ? 'front' : (spanAt(this.outline.asides, offset)?.kind ?? 'prose');
  }

  fenceAt(offset: number): Fence | undefined {
    return spanAt(this.outline.fences, offset);
  }

  /** The matches of a global pattern that begin outside code, comments, addresses and front matter. */
  *inProse(
    pattern: RegExp,
    { from, to }: Span = { from: 0, to: this.text.length },
  ): Generator<{ match: RegExpExecArray; at: number }> {
    for (const match of this.text.slice(from, to).matchAll(pattern)) {
      if (this.zoneAt(from + match.index) === 'prose') yield { match, at: from + match.index };
    }
  }

  /** Whether the offset lies below a heading, other than the title, that matches. */
  isUnder(offset: number, title: RegExp): boolean {
    let heading = lastAt(this.headings, offset);
    while (heading && !(heading.level > 1 && title.test(heading.title))) heading = heading.parent;
    return heading !== undefined;
  }

  cells(row: Span): Span[] {
    return cellsOf(this.text, row);
  }

  words(row: Span): string[] {
    return this.cells(row).map((cell) => plain(this.slice(cell)));
  }
}

const slugOf = remembered(slug);

/** Each heading's anchor, as GitHub makes it. A repeated one gets a number. */
export const headingAnchors = once((page: Page) => {
  const slugs = page.headings.map(({ title }) => slugOf(title));
  const slugger = new Set(slugs).size < slugs.length ? new GithubSlugger() : undefined;
  return page.headings.map((heading, at) => ({
    heading,
    anchor: slugger?.slug(heading.title) ?? slugs[at] ?? '',
  }));
});

/** Every anchor of a page, in lower case, with its heading if it has one. */
export const anchorsOf = once((page: Page) => {
  const anchors = new Map<string, TitledHeading | undefined>([['top', undefined]]);
  for (const [, id, attribute] of (/=["']|\{#/.test(page.text) ? page.text : '').matchAll(
    /\s(?:id|name)=["']([^"'\n]{1,200})["']|\{#([^{}\s]{1,200})\}/g,
  )) {
    anchors.set((id ?? attribute ?? '').toLowerCase(), undefined);
  }
  for (const { anchor, heading } of headingAnchors(page)) anchors.set(anchor, heading);
  return anchors;
});

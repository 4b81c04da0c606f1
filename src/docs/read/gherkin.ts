import { AstBuilder, dialects, GherkinClassicTokenMatcher, Parser } from '@cucumber/gherkin';
import type * as Messages from '@cucumber/messages';
import { spanAt, type Span } from '../../formats/spans.js';
import { messageOf } from '../../model/errors.js';
import { GHERKIN_FENCE } from './fences.js';
import { once, type Page } from './page.js';

export interface Scenario extends Span {
  /** Where its `Scenario:` line begins. */
  at: number;
  /** Its tags and title. */
  head: Span;
  name: string;
  isOutline: boolean;
  hasBackground: boolean;
  steps: readonly Messages.Step[];
  examples: readonly Messages.Examples[];
}

export interface Feature {
  /** Where its `Feature:` line begins. */
  at: number;
  /** All that comes before its first scenario. */
  head: Span;
  scenarios: Scenario[];
  error: { message: string; at: number } | undefined;
}

const isGherkin = (page: Page, offset: number) => {
  const fence = page.fenceAt(offset);
  return (
    page.format === 'feature' ||
    (GHERKIN_FENCE.test(fence?.language ?? '') &&
      fence !== undefined &&
      spanAt([fence.body], offset) !== undefined)
  );
};

/** The parser refuses a tag with a space in it, so tags are read elsewhere, and so is the rest of a wrapped one. */
const isTagLine = (line: string) => /^\s*(?:@|[A-Z]+[-.]\d[\w.-]*(?:,|\s*$))/.test(line);

/** The parser takes quadratic time to trim a run of white space. */
const forParser = (line: string) => (isTagLine(line) ? '' : line.replace(/\s{40,}/g, ' '));

function parse(page: Page, lines: string[], first: number, from: number, language: string): Feature {
  const offsetOf = (line: number) => page.lines[first + line - 1]?.from ?? page.text.length;
  const feature: Feature = {
    at: offsetOf(1),
    head: { from, to: offsetOf(lines.length + 1) },
    scenarios: [],
    error: undefined,
  };
  try {
    const parser = new Parser(new AstBuilder(() => ''), new GherkinClassicTokenMatcher(language));
    const children = parser.parse(lines.map(forParser).join('\n')).feature?.children ?? [];
    const parts = children.flatMap((child): readonly Messages.RuleChild[] => child.rule?.children ?? [child]);
    const hasBackground = parts.some(({ background }) => background);
    for (const { location, name, keyword, steps, examples } of parts.flatMap(
      ({ scenario }) => scenario ?? [],
    )) {
      let top = location.line;
      while (top > 2 && (isTagLine(lines[top - 2] ?? '') || /^\s*#/.test(lines[top - 2] ?? ''))) top--;
      const head = { from: offsetOf(top), to: offsetOf(location.line + 1) };
      (feature.scenarios.at(-1) ?? feature.head).to = head.from;
      const isOutline = /Outline|Template/.test(keyword) || examples.length > 0;
      feature.scenarios.push({
        from: head.from,
        to: offsetOf(lines.length + 1),
        at: offsetOf(location.line),
        head,
        name,
        isOutline,
        hasBackground,
        steps,
        examples,
      });
    }
  } catch (error) {
    const [, line = '1', got] = /\((\d+):\d+\): (?:expected:.*, got '(.*)'|.*)/.exec(messageOf(error)) ?? [];
    const cause =
      got === undefined
        ? messageOf(error)
            .replace(/^[\s\S]*?\(\d+:\d+\): /, '')
            .split('\n', 1)
            .join('')
        : `"${got}" is no step, table or keyword`;
    feature.error = { message: cause, at: offsetOf(Number(line)) };
  }
  return feature;
}

/** The features of a `.feature` file, or of the Gherkin blocks in Markdown. What stands above `Feature:` is skipped. */
export const featuresOf = once((page: Page): Feature[] => {
  const lines = page.lines.map((line) => (isGherkin(page, line.from) ? page.slice(line) : ''));
  const language = /^[ \t]{0,8}#[ \t]{0,8}language:[ \t]{0,8}([\w-]+)/m.exec(page.text)?.[1] ?? 'en';
  const dialect = Object.hasOwn(dialects, language) ? language : 'en';
  const keywords = dialects[dialect]?.feature.filter((word) => dialect !== 'en' || word === 'Feature') ?? [];
  const starts = lines.flatMap((line, at) =>
    keywords.some((word) => line.trimStart().startsWith(`${word}:`)) ? [at] : [],
  );
  return starts.map((first, index) => {
    let top = index === 0 ? 0 : first;
    while (top > 0 && isTagLine(lines[top - 1] ?? '')) top--;
    return parse(page, lines.slice(first, starts[index + 1]), first, page.lines[top]?.from ?? 0, dialect);
  });
});

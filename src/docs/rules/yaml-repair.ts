import { linesOf, type Span } from '../../formats/spans.js';
import { readYaml } from '../../formats/yaml-reader.js';
import type { Page } from '../read/page.js';
import { inFile, type Change } from './rule.js';

const MOST_REPAIRS = 20;
const SCALAR_LINE = /^( {0,200}(?:- )?(?:[\w.$-]{1,100}: {1,40})?)([^\s"'[{|>&*!#-].*)$/;

/** A value that opens with `@` or a backtick, or has a colon in it, means itself once it is quoted. */
function withQuotes(line: string): string | undefined {
  const [, lead = '', rest = ''] = SCALAR_LINE.exec(line) ?? [];
  const value = rest.split(' #', 1).join('').trimEnd();
  const isBad = /^[@`]/.test(value) ? lead.trim() !== '' : lead.includes(':') && value.includes(': ');
  return isBad ? lead + JSON.stringify(value) + rest.slice(value.length) : undefined;
}

/** Never guesses a missing colon, dash or indent, and is kept only if the YAML then parses. */
export function repair(page: Page, span: Span): Change | undefined {
  const places = linesOf(page.text, span);
  const lines = places.map((place) => page.slice(place));
  for (let repairs = 0; repairs <= MOST_REPAIRS; repairs++) {
    const text = lines.join('\n');
    const { error } = readYaml(text);
    if (!error) {
      const edits = places
        .map((place, at) => ({ ...place, text: lines[at] ?? '' }))
        .filter((edit) => edit.text !== page.slice(edit));
      return { ...inFile(page, edits), reveals: true };
    }
    const at = text.slice(0, error.at).split('\n').length - 1;
    const mended = withQuotes(lines[at] ?? '');
    if (mended !== undefined) lines[at] = mended;
    else if (/^ *\t/m.test(text))
      lines.forEach(
        (line, index) => (lines[index] = line.replace(/^[ \t]+/, (indent) => indent.replaceAll('\t', '  '))),
      );
    else return undefined;
  }
  return undefined;
}

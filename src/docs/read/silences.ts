import { lastAt, type Span } from '../../formats/spans.js';
import { GHERKIN_FENCE, YAML_FENCE } from './fences.js';
import { once, type Page } from './page.js';

/** A comment that switches rules off for a stretch of its file. */
export interface Silence extends Span {
  at: number;
  codes: string[];
}

const COMMENT =
  /(?:<!--|#) {0,4}specloom-(disable(?:-next-line|-line|-file)?|enable)(?![\w-])([^\n]{0,500})/gi;

/** In Markdown it is an HTML comment, or a `#` comment in front matter, YAML or Gherkin. Elsewhere in code it is an example. */
function counts(page: Page, at: number): boolean {
  if (page.format !== 'md') return true;
  if (page.text[at] === '<') return page.zoneAt(at) === 'comment';
  return (
    page.zoneAt(at) === 'front' ||
    [YAML_FENCE, GHERKIN_FENCE].some((own) => own.test(page.fenceAt(at)?.language ?? ''))
  );
}

export const silencesOn = once((page: Page): Silence[] => {
  const silences: Silence[] = [];
  const open = new Map<string, Silence>();
  const end = page.text.length;
  for (const { index: at, 1: written = '', 2: rest = '' } of page.text.includes('specloom-')
    ? page.text.matchAll(COMMENT)
    : []) {
    if (!counts(page, at)) continue;
    const codes = rest
      .split(/--/, 1)
      .join('')
      .toUpperCase()
      .split(/[\s,]+/)
      .filter(Boolean);
    const [verb, line] = [written.toLowerCase(), page.lineAt(at)];
    if (verb === 'disable-file') silences.push({ at, codes, from: 0, to: end });
    if (verb === 'disable-line') silences.push({ at, codes, ...line });
    if (verb === 'disable-next-line') {
      const next = line.to + Math.max(0, page.text.slice(line.to, line.to + 200).search(/\S/));
      silences.push({ at, codes, ...(lastAt(page.lines, next) ?? line) });
    }
    if (verb === 'disable' && codes.length === 0) silences.push({ at, codes, from: at, to: at });
    for (const code of verb === 'disable' ? codes.filter((one) => !open.has(one)) : []) {
      const silence = { at, codes: [code], from: at, to: end };
      open.set(code, silence);
      silences.push(silence);
    }
    for (const code of verb === 'enable' ? (codes.length > 0 ? codes : [...open.keys()]) : []) {
      const silence = open.get(code);
      if (silence) silence.to = at;
      open.delete(code);
    }
  }
  return silences;
});

import { ownWords } from './markdown.js';

/** A ticket as some text names it. `hash` is `#x`, whose tracker is the text's own; `name` is a key or an id. */
export type Mention = { kind: 'hash' | 'name'; id: string } | { kind: 'issue'; id: string; repo: string };

const REFERENCE = new RegExp(
  [
    String.raw`https?://[^\s/]+/(?<linked>[\w.-]+/[\w.-]+)/(?:issues|pull)/(?<linkedId>\d+)[^\s,;)>]*`,
    String.raw`https?://\S+?/browse/(?<browsed>[A-Za-z]\w*-\d+)[^\s,;)>]*`,
    String.raw`(?<![\w/.-])(?<repo>[\w.-]+/[\w.-]+)#(?<repoId>\d+)`,
    String.raw`(?<![\w&])(?:#|GH-(?=\d))(?<hash>[A-Za-z0-9](?:[\w-]*[A-Za-z0-9])?)`,
    String.raw`(?<![\w/-])(?<name>[A-Z][A-Z0-9_]+-(?:[\w-]*-)?\d+(?:-[\w-]*[A-Za-z0-9])?)(?![A-Za-z0-9]|\.\d)`,
  ].join('|'),
  'g',
);
/** These look like ticket keys. */
const STANDARD =
  /^(?:UTF|UCS|SHA|MD|AES|RSA|ISO|IEC|IEEE|RFC|PEP|JEP|JSR|ES|ECMA|HTTP|TLS|CVE|CWE|GPT|GPL|BSD|WCAG)-[\d-]+$/;

const PHRASE =
  /(?<![a-z0-9])(?:depend(?:s|ent)?[ _-](?:up)?on|blocked[ _-]by|requires|(?:dependenc(?:y|ies)|depends|prerequisites?|blockers?)(?=[*_ ]*(?:[:：]|$))|after(?=[*_]*[:：]))(?![a-z0-9])/gi;
const DENIED = /(?:\bnot|n['’]t|\bno longer|\bnever|\bno|\bnothing|\bused to)\s+(?:\w+\s+)?$/i;
/** What may stand between the items of a list in a sentence. */
const BETWEEN =
  /^(?:[\s,;&+/*_<>[\]]|\([^()]*\)|\b(?:and|or|also|both|the|issues?|tickets?|PRs?|pull requests?)\b)*$/i;
const OTHER_RELATION =
  /\b(?:none|n\/a|blocks|blocking|related|see also|impacts|closes|fixes|part of|duplicates?)\b|\.\s/i;
const BULLET = /^\s*(?:[-*+•]|\d+[.)])\s+(?:\[[ xX]\]\s*)?/;

/** A phrase's list ends at the phrase this many further on, so that a line of thousands is read in linear time. */
const REACH = 8;
const LABEL = new RegExp(String.raw`^[*_\s]*${PHRASE.source}[*_\s:：]*$`, 'i');

function mentionOf({ groups = {} }: RegExpMatchArray): Mention | undefined {
  const { linked, linkedId, browsed, repo = linked, repoId = linkedId, hash, name = browsed } = groups;
  if (repo && repoId) return { kind: 'issue', id: repoId, repo };
  if (hash) return { kind: 'hash', id: hash };
  return name && !STANDARD.test(name) ? { kind: 'name', id: name } : undefined;
}

/** In a field, whatever is named before another relation is. */
const allIn = (text: string) =>
  [...(text.split(OTHER_RELATION)[0] ?? '').matchAll(REFERENCE)].flatMap((match) => mentionOf(match) ?? []);

/** In a sentence, only the list that follows at once. */
function leadingIn(text: string): Mention[] {
  const found: Mention[] = [];
  let at = 0;
  for (const match of text.matchAll(REFERENCE)) {
    if (!BETWEEN.test(text.slice(at, match.index))) break;
    found.push(...[mentionOf(match) ?? []].flat());
    at = match.index + match[0].length;
  }
  return found;
}

/** `after:` also takes bare ids, where the line holds nothing else. */
function idsIn(text: string): Mention[] {
  const words = text
    .replace(/\.\s*$/, '')
    .split(/[,;]|\band\b/)
    .map((word) => word.trim())
    .filter(Boolean);
  if (!words.every((word) => /^#?[\w-]+$/.test(word)) || /^none$/i.test(words[0] ?? ''))
    return leadingIn(text);
  return words.map(mentionIn);
}

/** One reference in any of its forms; anything else is taken as an id. */
export function mentionIn(word: string): Mention {
  const [match] = word.matchAll(REFERENCE);
  return (match && mentionOf(match)) ?? { kind: /^\d+$/.test(word) ? 'hash' : 'name', id: word };
}

/** The block below a heading or a label. Under a label that is itself a bullet, only what is indented further. */
function listBelow(lines: string[], at: number): Mention[] {
  const indentOf = (line: string) => line.search(/\S/);
  const label = lines[at] ?? '';
  const found: Mention[] = [];
  let [begun, afterGap] = [false, false];
  for (let below = at + 1; below < lines.length; below++) {
    const line = lines[below] ?? '';
    if (/^(?:=*|-+)$/.test(line.trim())) {
      afterGap = true;
      continue;
    }
    const isItem = BULLET.test(line);
    if (/^\s*(?:#+\s|\*\*[^*]+(?::\*\*|\*\*:))/.test(line) || (begun && afterGap && !isItem)) break;
    if (LABEL.test(line) && !BULLET.test(label)) break;
    if (BULLET.test(label) && indentOf(line) <= indentOf(label)) break;
    found.push(...(isItem ? allIn(line.replace(BULLET, '')) : leadingIn(line)));
    [begun, afterGap] = [true, false];
  }
  return found;
}

/** The tickets that a ticket's text says it depends on. `patterns` are the user's own, each with one group. */
export function readDependencies(body: string, patterns: string[] = []): Mention[] {
  // A link stands for its target, which says more exactly than its words what is meant.
  const text = ownWords(body.replace(/\r\n?/g, '\n')).replace(
    /\[([^[\]\n]*)\]\(([^\s)]{1,2000})\)/g,
    (_, words: string, url: string) => (allIn(url).length > 0 ? url : words),
  );
  const comparesStates = /^(?:(?!\w).)*before[*_]*[:：]/im.test(text);
  const lines = text.split('\n');
  const stated = lines.flatMap((line, at) =>
    [...line.matchAll(PHRASE)].flatMap(({ 0: phrase, index }, nth, phrases) => {
      if (DENIED.test(line.slice(Math.max(0, index - 40), index))) return [];
      const [, colon, rest = ''] =
        /^[*_\s]*([:：])?[*_\s]*(.*)$/.exec(line.slice(index + phrase.length, phrases[nth + REACH]?.index)) ??
        [];
      if (rest.trim() === '') return listBelow(lines, at);
      if (phrase.toLowerCase() === 'after') return comparesStates ? leadingIn(rest) : idsIn(rest);
      return colon ? allIn(rest) : leadingIn(rest);
    }),
  );
  const own = patterns.flatMap((source) =>
    [...text.matchAll(new RegExp(source, 'gim'))].flatMap(([, word]) =>
      word?.trim() ? [mentionIn(word.trim())] : [],
    ),
  );
  return [...new Map([...stated, ...own].map((mention) => [JSON.stringify(mention), mention])).values()];
}

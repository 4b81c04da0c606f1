import { beginningIn, spanAt } from '../../formats/spans.js';
import { PREFIXES } from '../layers.js';
import type { Doc } from '../read/document.js';
import { OWN_FENCES } from '../read/fences.js';
import { ID_IN_TEXT } from '../read/ids.js';
import { once, plain, type Page } from '../read/page.js';
import { listedIn, textOf, titled, wholeText } from '../read/sections.js';
import { tagsOf } from '../read/tags.js';
import { quoted, type Hit, type Rule } from './rule.js';

const tagged = once(
  (doc: Doc) =>
    new Set(tagsOf(doc).flatMap(({ page, from }) => [`${page.path}:${from}`, `${page.path}:${from - 1}`])),
);

/** Outside comments and code. A SPEC's YAML blocks and a BDD's Gherkin are its text. */
function isSaid(doc: Doc, page: Page, at: number): boolean {
  if (page.format !== 'md' || page.zoneAt(at) === 'front') return !/(?:^|\s)#/.test(page.before(at));
  return (
    page.zoneAt(at) === 'prose' || (OWN_FENCES[doc.type]?.test(page.fenceAt(at)?.language ?? '') ?? false)
  );
}

const marker = (pattern: RegExp) =>
  function* (doc: Doc): Iterable<Hit> {
    for (const page of doc.pages) {
      for (const { index, 0: text } of page.text.matchAll(pattern)) {
        if (isSaid(doc, page, index) && !tagged(doc).has(`${page.path}:${index}`))
          yield { message: `${quoted(text)} is still to be filled in.`, where: { page, from: index } };
      }
    }
  };

const VAGUE = /\b(?:(?<!fail[ -]|fails )fast|easy|easily|improved|user-friendly)\b/i;
const OBSERVABLE =
  /\d|@threshold|\b(?:returns?|shows?|displays?|logs?|rejects?|raises?|emits?|sends?|pass(?:es)?|fails?)\b/i;

export const isVague = (text: string) =>
  VAGUE.test(text) &&
  !OBSERVABLE.test(text.replace(ID_IN_TEXT, '').replace(/^\W*(?:\d+[.)]|[A-Z]+-\d+)|\bP\d\b/g, ''));

const COUNT_WORDS = 'zero one two three four five six seven eight nine ten eleven twelve'.split(' ');
const COUNT = new RegExp(
  String.raw`\b(?:following|these|there are|has|have|the|all) \*{0,2}(${COUNT_WORDS.slice(2).join('|')}|\d{1,2})\*{0,2} (?:[a-z-]{1,20} )?(?!(?:second|minute|hour|day|week|month|year|byte|time)s)[a-z]{2,20}s(?: are)?\*{0,2}:\*{0,2}\n{1,2}(?=[-*+|]|\d+[.)] )`,
  'gi',
);

function* counts(page: Page): Iterable<Hit> {
  const { tables, items } = page.outline;
  if (!/[se]\*{0,2}:\*{0,2}\n/i.test(page.text)) return;
  for (const { match, at } of page.inProse(COUNT)) {
    const [written = '', from] = [match[1]?.toLowerCase(), at + match[0].length];
    const limit = beginningIn(page.headings, { from, to: from + 20_000 })[0]?.from ?? from + 20_000;
    const rows = spanAt(tables, from)?.rows.filter((row) => !/^\W*total/i.test(page.slice(row)));
    const length = (rows ?? beginningIn(items, { from, to: limit }).filter(({ list }) => list === from))
      .length;
    const said = COUNT_WORDS.includes(written) ? COUNT_WORDS.indexOf(written) : Number(written);
    if (length > 0 && length !== said)
      yield { message: `The text says ${written}, and ${length} follow.`, where: { page, from: at } };
  }
}

const COMMON = new Set(
  `${PREFIXES.replaceAll('|', ' ')} API HTTP HTTPS JSON YAML XML HTML CSS SQL URL URI UUID REST CPU RAM SLA KPI MVP CSV PDF TLS SSL SSH DNS TCP UTC ISO RFC SDK CLI JWT AWS SMS PII FAQ USD EUR GET POST PUT PATCH HEAD CRUD TODO TBD THE SHALL WHEN WHILE WHERE THEN AND NOT MUST MAY FOR ALL NOTE PART PASS FAIL GIVEN`.split(
    ' ',
  ),
);

function* acronyms(doc: Doc): Iterable<Hit> {
  const glossary = textOf(titled(doc, /glossary|acronyms|definitions|terms/));
  const known = new Set(
    [
      ...glossary.matchAll(/\b[A-Z]{3,5}\b/g),
      ...wholeText(doc).matchAll(/(?<=\()[A-Z]{3,5}(?=s?\))|\b[A-Z]{3,5}(?= \()/g),
    ].map(([word]) => word),
  );
  for (const page of doc.prose) {
    for (const {
      match: [word],
      at,
    } of page.inProse(/(?<![\w.@/[-])[A-Z]{3,5}(?![\w/\]-]|\.\w)/g)) {
      if (!known.has(word) && !COMMON.has(word))
        yield { message: `${word} is never spelt out.`, where: { page, from: at } };
      known.add(word);
    }
  }
}

export const wordingRules: Rule[] = [
  {
    code: 'REV-P001',
    severity: 'error',
    category: 'placeholders',
    finds: '`[TODO]` or `[TODO: …]` stands in the text.',
    advice: 'Write what is missing.',
    check: marker(/\[TODO(?::[^\]\n]{0,200})?\](?![([])/g),
  },
  {
    code: 'REV-P002',
    severity: 'error',
    category: 'placeholders',
    aliases: ['AP-002'],
    finds: '`[TBD]` stands in the text.',
    advice: 'Decide the point, and write it down.',
    check: marker(/\[TBD(?::[^\]\n]{0,200})?\](?![([])/g),
  },
  {
    code: 'AP-002',
    severity: 'warning',
    category: 'placeholders',
    finds: '`TODO` or `XXX` stands as a word of its own. A "TODO list" and an id are no findings.',
    advice: 'Write what is missing.',
    check: marker(
      /(?<![\w[./$-])(?:TODO|XXX)(?![\w-]|\.\w| (?:[Ll]ist|[Tt]ask|[Ii]tem|[Aa]pp|[Cc]omment|[Mm]arker))/g,
    ),
  },
  {
    code: 'AP-003',
    severity: 'warning',
    finds:
      'A criterion or metric says fast, easy, improved or user-friendly, with no number, threshold or result to observe.',
    advice: 'Say how it is measured.',
    check: (doc) =>
      titled(doc, /criteria|metrics|kpis?/).flatMap((part) =>
        listedIn(part).flatMap((line) => {
          const text = plain(part.page.slice(line));
          return isVague(text)
            ? [
                {
                  message: `${quoted(VAGUE.exec(text)?.[0] ?? '')} cannot be measured.`,
                  where: { ...line, page: part.page },
                },
              ]
            : [];
        }),
      ),
  },
  {
    code: 'AP-015',
    severity: 'info',
    strict: true,
    aliases: ['TERM-E002'],
    finds: 'An acronym is not spelt out, in a glossary, or in common use.',
    advice: 'Spell it out once.',
    check: acronyms,
  },
  {
    code: 'AP-016',
    severity: 'warning',
    aliases: ['COUNT-E001'],
    finds: 'A count that introduces a list or a table is not its length.',
    advice: 'Correct the count, or add what is missing.',
    check: ({ prose }) => prose.flatMap((page) => [...counts(page)]),
  },
];

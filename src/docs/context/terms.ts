import type { Doc } from '../read/document.js';
import { titleOf } from '../read/fields.js';
import { once } from '../read/page.js';
import { listedIn, sectionsOf, titled, wholeText } from '../read/sections.js';
import { LAYERS } from '../layers.js';

const EVERYDAY =
  'the and for with that this from are not but has have was were will can may shall should must when then while where which who what each all any one two its their they into than only also more most per via after before given does other such same there these those been being how why our you your new use used uses item details status version notes appendix section';

/** The words of the layers' own outlines say nothing about a project. */
const EMPTY = new Set(
  [
    EVERYDAY,
    ...Object.entries(LAYERS).flatMap(([type, { sections, expected, control }]) => [
      type,
      ...sections,
      ...expected,
      ...control,
    ]),
  ]
    .join(' ')
    .toLowerCase()
    .split(/[^a-z]+/),
);

/** A plural counts as its singular. */
export const wordsOf = (text: string) =>
  (text.toLowerCase().match(/\p{L}[\p{L}\p{N}]{1,40}/gu) ?? [])
    .filter((word) => !EMPTY.has(word) && /.{3}|\P{ASCII}/u.test(word))
    .map((word) => word.replace(/(?<=..[^su])s$/, ''));

/** From its title, its headings and the terms of its glossary. */
export const headWords = once((doc: Doc) => {
  const glossary = titled(doc, /glossary|definitions/).flatMap((part) =>
    listedIn(part).map((line) => part.page.slice(line).replace(/^\W+/, '').split(/[|:]/, 1).join('')),
  );
  return wordsOf(
    [titleOf(doc), ...sectionsOf(doc).map(({ heading }) => heading.title), ...glossary].join('\n'),
  );
});

export const allWords = once((doc: Doc) => wordsOf(wholeText(doc).replace(/\]\([^()\n]{0,500}\)/g, '')));

const MOST_TERMS = 30;

export function keyTerms(docs: Doc[], wordsIn: (doc: Doc) => string[]) {
  const terms = new Map<string, { count: number; documents: Set<string> }>();
  for (const doc of docs) {
    for (const word of wordsIn(doc)) {
      const term = terms.get(word) ?? { count: 0, documents: new Set() };
      term.count++;
      term.documents.add(doc.id);
      terms.set(word, term);
    }
  }
  return [...terms]
    .sort(([word, one], [next, other]) => other.count - one.count || (word < next ? -1 : 1))
    .slice(0, MOST_TERMS)
    .map(([term, { count, documents }]) => ({ term, count, documents: [...documents] }));
}

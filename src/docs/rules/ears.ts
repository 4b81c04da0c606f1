import type { Doc } from '../read/document.js';
import { bodyOf, withCode, type Element } from '../read/elements.js';
import { once } from '../read/page.js';
import type { Project } from '../read/project.js';
import { textOf } from '../read/sections.js';
import { namesDocument } from './ids.js';
import { rulesOf, type Hit } from './rule.js';

export interface Statement {
  element: Element;
  /** The paragraph that says what is required, on one line. Empty if none does. */
  text: string;
  fault: 'modal' | 'pattern' | 'condition' | undefined;
}

const MODAL = /\b(?:shall|should|may|must)\b/i;

const KEYWORD = /\b(?:when|while|if|where)\b/i;
const BARE_KEYWORD =
  /(?:^|[|:] ?|\b(?=[A-Z]{2}))(?:WHEN|WHILE|IF|WHERE|[Ww]hen|[Ww]hile|[Ii]f|[Ww]here)\b[ ,.…]{0,9}(?:$|(?:WHEN|WHILE|IF|WHERE)\b)/;
/** A condition in other words than the patterns have. */
const OTHER_CONDITION =
  /(?:^|[|:] )(?:after|before|upon|on|once|during|unless|until|whenever|given)\b[^|]{0,300}, $/i;

function faultOf(text: string): Statement['fault'] {
  if (text === '') return 'modal';
  const lead = text.slice(0, (/\b(?:SHALL|SHOULD|MAY|MUST)\b/.exec(text) ?? MODAL.exec(text))?.index);
  const articles = [...lead.matchAll(/\bthe\b/gi)];
  const article = articles.findLast(([word]) => word === 'THE') ?? articles.at(-1);
  // An article before a closing comma belongs to the condition.
  const subject = article?.[0] !== 'THE' && /(?:,|\bTHEN) ?$/.test(lead) ? undefined : article;
  const clauses = lead.slice(0, subject?.index).replace(/\bTHEN\b ?/gi, '');
  if (BARE_KEYWORD.test(clauses)) return 'condition';
  const fits = KEYWORD.test(clauses) || !OTHER_CONDITION.test(clauses);
  return subject && /\S/.test(lead.slice(subject.index + 3)) && fits ? undefined : 'pattern';
}

export const statementsOf = once((doc: Doc): Statement[] =>
  withCode(doc, 25, 26).map((element) => {
    const body = textOf(bodyOf(element)).slice(0, 20_000);
    const blocks = [...body.split(/\n[ \t]{0,8}\n|^```.*/m), element.title].map((block) =>
      block.replace(/[*`_]/g, '').replace(/\s+/g, ' ').trim(),
    );
    const text =
      blocks.find((block) => /\b(?:SHALL|SHOULD|MUST)\b/.test(block)) ??
      blocks.find((block) => MODAL.test(block)) ??
      '';
    return { element, text, fault: faultOf(text) };
  }),
);

const faulty =
  (fault: Statement['fault'], what: string) =>
  (doc: Doc, project: Project): Hit[] =>
    statementsOf(doc)
      .filter(({ element }) => !namesDocument(doc, project, element))
      .filter((statement) => statement.fault === fault && !textOf(statement.element).includes('[TODO'))
      .map(({ element: { id, page, at } }) => ({ message: `${id} ${what}.`, where: { page, from: at } }));

export const earsRules = rulesOf('EARS', [
  {
    code: 'REV-E001',
    severity: 'error',
    category: 'ES',
    aliases: ['REV-ES001'],
    finds: 'A statement has no shall, should, may or must.',
    advice: 'Write: THE <system> SHALL <action>.',
    check: faulty('modal', 'does not say what shall happen'),
  },
  {
    code: 'REV-E002',
    severity: 'warning',
    category: 'ES',
    aliases: ['REV-ES003'],
    finds:
      'A statement does not have `THE <system>` before its verb, or opens its condition with no keyword.',
    advice: 'Write: [WHEN, WHILE, IF or WHERE <condition>] THE <system> SHALL <action>.',
    check: faulty('pattern', 'fits no pattern, or names no system that acts'),
  },
  {
    code: 'REV-E003',
    severity: 'error',
    category: 'ES',
    aliases: ['REV-ES002'],
    finds: 'WHEN, WHILE, IF or WHERE has no condition after it.',
    advice: 'State the condition, or remove the word.',
    check: faulty('condition', 'has a keyword with no condition'),
  },
]);

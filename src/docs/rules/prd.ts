import type { Doc } from '../read/document.js';
import { hasText, textOf, titled } from '../read/sections.js';
import { headOf, rulesOf, type Hit } from './rule.js';

/** The value follows in brackets, or after an equals sign. */
const THRESHOLD =
  /@threshold: ?([\w.-]{3,200}\w)[`*]{0,2} ?(?:\(|= ?)([<>≤≥]? ?\d[\d.,]{0,15} ?[a-zA-Z%]{0,12})/g;

function* twoValues({ prose }: Doc): Iterable<Hit> {
  const values = new Map<string, string>();
  const fold = (value: string) =>
    value
      .toLowerCase()
      .replace(/[\s,<>≤≥]|\.$/g, '')
      .replace(/(?<=\d)(?:(s)ec(?:ond)?s?|(min)(?:ute)?s?)$/, '$1$2');
  for (const page of prose) {
    for (const {
      match: [, key = '', value = ''],
      at,
    } of page.inProse(THRESHOLD)) {
      const first = values.get(key) ?? value;
      values.set(key, first);
      if (fold(first) !== fold(value))
        yield {
          message: `The threshold ${key} is ${value.trim()} here, and ${first.trim()} above.`,
          where: { page, from: at },
        };
    }
  }
}

const customerContent = (doc: Doc) => titled(doc, /customer facing|customer content|messaging/)[0];

export const prdRules = rulesOf('PRD', [
  {
    code: 'REV-T001',
    severity: 'error',
    finds: 'One `@threshold` key is given two values.',
    advice: 'Settle on one.',
    check: twoValues,
  },
  {
    code: 'REV-C001',
    severity: 'error',
    strict: true,
    finds: 'There is no section of customer-facing content.',
    advice: 'Add the words that customers will see.',
    check: (doc) =>
      customerContent(doc) ? [] : [{ message: 'There is no Customer-Facing Content section.' }],
  },
  {
    code: 'REV-C002',
    severity: 'warning',
    strict: true,
    finds: 'The customer-facing content is only placeholders.',
    advice: 'Write it.',
    check(doc) {
      const part = customerContent(doc);
      const isWritten =
        hasText(part, { headings: false }) && /\p{L}/u.test(textOf(part).replace(/\[[^[\]\n]*\]|^#.*/gm, ''));
      return part && !isWritten
        ? [{ message: 'The customer-facing content is not written yet.', where: headOf(part) }]
        : [];
    },
  },
]);

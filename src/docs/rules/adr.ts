import { citationsOf } from '../read/citations.js';
import type { Doc } from '../read/document.js';
import { withCode } from '../read/elements.js';
import { holds, listedIn, sectionsOf, titled } from '../read/sections.js';
import { ASSISTED, rulesOf, type Rule } from './rule.js';

export function alternativeCount(doc: Doc): number {
  const [part] = titled(doc, /alternatives|options/);
  const subsections = part
    ? sectionsOf(doc).filter((one) => one.heading.parent === part.heading && holds(part, one))
    : [];
  return withCode(doc, 12).length || subsections.length || listedIn(part).length;
}

const empty = (code: string, name: string): Rule => ({
  code,
  severity: 'error',
  finds: `The ${name} section is empty.`,
  advice: 'Write it.',
  fix: ['content', ASSISTED, 'Adds a [TODO]'],
  refines: { 'REV-P005': name },
});

export const adrRules = rulesOf('ADR', [
  empty('REV-DC001', 'Context'),
  empty('REV-DC002', 'Decision'),
  empty('REV-CC001', 'Consequences'),
  {
    code: 'REV-BA001',
    severity: 'error',
    strict: true,
    finds: 'No architecture topic of a BRD (code 32) is cited.',
    advice: 'Cite the topic that this decides.',
    check: (doc, project) =>
      !project.hasLayer(doc, 'BRD') ||
      citationsOf(doc).some(({ reference }) => reference.type === 'BRD' && reference.element?.code === 32)
        ? []
        : [{ message: 'No BRD architecture topic is cited.' }],
  },
  {
    code: 'REV-AE001',
    severity: 'error',
    strict: true,
    finds: 'No alternative is described.',
    advice: 'Say what else was weighed.',
    check: (doc) => (alternativeCount(doc) === 0 ? [{ message: 'No alternative is described.' }] : []),
  },
  {
    code: 'REV-AE002',
    severity: 'warning',
    strict: true,
    finds: 'Only one alternative is described.',
    advice: 'Weigh a second.',
    check: (doc) => (alternativeCount(doc) === 1 ? [{ message: 'Only one alternative is described.' }] : []),
  },
]);

import type { Level } from '../../model/documents.js';
import type { Doc } from '../read/document.js';
import { field } from '../read/fields.js';
import { wholeText } from '../read/sections.js';
import { rulesOf, type Rule } from './rule.js';

function statedCoverage(doc: Doc): number | undefined {
  const stated =
    /^[-*| ]{0,6}(?:total |overall )?coverage[*:| ]{1,6}(\d{1,3}(?:\.\d{1,3})?) ?%/im.exec(wholeText(doc)) ??
    /(\d{1,3}(?:\.\d{1,3})?) ?%/.exec(field(doc, 'Coverage Target')?.value ?? '');
  return stated ? Number(stated[1]) : undefined;
}

const coverage = (code: string, severity: Level, kind: string, least: number): Rule => ({
  code,
  severity,
  strict: true,
  finds: `A ${kind} states a coverage under ${least}%.`,
  advice: 'Add test cases.',
  check: (doc) =>
    doc.kind === kind && (statedCoverage(doc) ?? least) < least
      ? [{ message: `The stated coverage is ${statedCoverage(doc) ?? 0}%; ${least}% is asked for.` }]
      : [],
});

export const tspecRules = rulesOf('TSPEC', [
  coverage('REV-TC001', 'error', 'UTEST', 80),
  coverage('REV-TC002', 'error', 'ITEST', 70),
  coverage('REV-TC004', 'warning', 'FTEST', 85),
]);

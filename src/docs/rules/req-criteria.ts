import type { Doc } from '../read/document.js';
import type { Project } from '../read/project.js';
import { criteriaIn, criteriaOf } from '../read/requirement.js';
import { titled, type Section } from '../read/sections.js';
import { written } from './parts.js';
import { mentions, rulesOf } from './rule.js';

const [LEAST, GOAL] = [3, 15];

const fewCriteria = (least: number, kind: string, count: (doc: Doc, part: Section) => number) =>
  written(
    'Acceptance Criteria',
    (doc, part) =>
      count(doc, part) < least && `There are ${count(doc, part)} ${kind} criteria; ${least} are asked for.`,
  );

const qualityCriteria = (doc: Doc, part: Section) =>
  titled(doc, /quality|non functional|performance/, part).flatMap((one) => criteriaIn(doc, one)).length;

/** While there are too few in all, that is the one finding. */
const fewOfKind =
  (...asked: Parameters<typeof fewCriteria>) =>
  (doc: Doc, { settings }: Project) =>
    criteriaOf(doc).length < (settings.strict ? GOAL : LEAST) ? [] : fewCriteria(...asked)(doc);

export const criteriaRules = rulesOf('REQ', [
  {
    code: 'REQ-E013',
    severity: 'error',
    category: 'AC',
    finds: 'There are fewer than 3 acceptance criteria: rows, list items or id headings.',
    advice: 'Add criteria for success, errors and limits.',
    check: fewCriteria(LEAST, 'acceptance', (doc) => criteriaOf(doc).length),
  },
  {
    code: 'REQ-W002',
    severity: 'warning',
    strict: true,
    category: 'AC',
    finds: 'There are fewer than 15 acceptance criteria.',
    advice: 'Aim for 5 functional, 5 for errors and edges, 3 for quality, 2 for data and 3 for integration.',
    check: fewCriteria(GOAL, 'acceptance', (doc) =>
      criteriaOf(doc).length < LEAST ? GOAL : criteriaOf(doc).length,
    ),
  },
  {
    code: 'REV-AC001',
    severity: 'error',
    strict: true,
    finds: 'There are fewer than 10 functional criteria.',
    advice: 'Add criteria.',
    check: fewOfKind(10, 'functional', (doc, part) => criteriaOf(doc).length - qualityCriteria(doc, part)),
  },
  {
    code: 'REV-AC002',
    severity: 'error',
    strict: true,
    finds: 'There are fewer than 5 criteria under a heading for quality.',
    advice: 'Add criteria.',
    check: fewOfKind(5, 'quality', qualityCriteria),
  },
  {
    code: 'REV-AC003',
    severity: 'warning',
    strict: true,
    finds: 'No criterion is about security.',
    advice: 'Add one.',
    check: mentions(
      'Acceptance Criteria',
      /secur|authenticat|authori[sz]|encrypt|permission|\bPII\b/i,
      'No criterion is about security.',
    ),
  },
]);

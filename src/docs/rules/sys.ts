import type { Level } from '../../model/documents.js';
import { bodyOf, type Element } from '../read/elements.js';
import { hasText } from '../read/sections.js';
import { eachElement } from './parts.js';
import { mentions, rulesOf, type Rule } from './rule.js';

export const QUALITIES = {
  performance: /performance|latency|throughput|response time/i,
  security: /security|authenticat|encrypt/i,
  availability: /availab|uptime|reliab/i,
  scalability: /scalab|scaling|capacity/i,
  maintainability: /maintain|maintenance|observab/i,
};

const LEVELS: Level[] = ['error', 'error', 'warning', 'warning', 'info'];

const isBare = (element: Element) => !hasText(bodyOf(element)) && !/\b(?:shall|must)\b/i.test(element.title);

const lacks = (pattern: RegExp) => (text: string, element: Element) =>
  !isBare(element) && !pattern.test(`${element.title}\n${text}`);

export const sysRules = rulesOf('SYS', [
  {
    code: 'REV-FR001',
    severity: 'error',
    finds: 'A requirement has a heading and no description.',
    advice: 'Describe it.',
    check: eachElement([1, 26], (_text, element) => isBare(element), 'has no description'),
  },
  {
    code: 'REV-FR002',
    severity: 'error',
    strict: true,
    finds: 'A requirement has no acceptance criteria.',
    advice: 'Say how it is accepted.',
    check: eachElement([1, 26], lacks(/acceptance|success criteria|verif/i), 'has no acceptance criteria'),
  },
  {
    code: 'REV-FR003',
    severity: 'warning',
    strict: true,
    finds: 'A requirement has no priority.',
    advice: 'Give it one.',
    check: eachElement([1, 26], lacks(/priority|\bP[0-3]\b/i), 'has no priority'),
  },
  ...Object.entries(QUALITIES).map(([topic, pattern], at): Rule => ({
    code: `REV-QA00${at + 1}`,
    severity: LEVELS[at] ?? 'info',
    strict: true,
    finds: `The document never mentions ${topic}.`,
    advice: 'State the need, or that there is none.',
    check: mentions(undefined, pattern, `Nothing is said about ${topic}.`),
  })),
]);

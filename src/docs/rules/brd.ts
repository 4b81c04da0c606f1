import { posix } from 'node:path';
import { leaves } from '../../formats/root.js';
import { elementsOf, withCode, type Element } from '../read/elements.js';
import { linksOf } from '../read/links.js';
import { labelled, listedIn, section, tablesIn, textOf, titled, wholeText } from '../read/sections.js';
import { repoint, substitute } from './links.js';
import { eachElement } from './parts.js';
import { headOf, quoted, rulesOf, SAFE } from './rule.js';

export const TOPICS = [
  'Infrastructure',
  'Data Architecture',
  'Integration',
  'Security',
  'Observability',
  'AI/ML',
  'Technology Selection',
];

const topicStatus = (element: Element) => labelled(element, 'Status')?.toLowerCase() ?? '';
const OPTIONS = /alternative|option/i;
const isOpenTopic = (element: Element) => !/n\/a|not applicable|pending/.test(topicStatus(element));

const LEAST_WORDS = {
  'executive summary': 100,
  problem: 75,
  objectives: 150,
  '(?<!non )functional requirements': 200,
  'non functional|quality attributes': 150,
  'architecture decision': 300,
  appendices: 100,
};

export const brdRules = rulesOf('BRD', [
  {
    code: 'REV-R001',
    severity: 'error',
    strict: true,
    finds: 'A functional requirement has no acceptance criteria.',
    advice: 'Say how it is accepted.',
    check: eachElement(
      [1],
      (text) => !/acceptance|success criteria|BRD\.\d+\.06\./i.test(text),
      'has no acceptance criteria',
    ),
  },
  {
    code: 'REV-R002',
    severity: 'error',
    finds: 'The document has no success metrics.',
    advice: 'Add measures of success, with targets.',
    check: (doc) =>
      withCode(doc, 8).length > 0 ||
      /\bmetrics?\b|\bKPIs?\b|success (?:criteria|measure)/i.test(wholeText(doc)) ||
      /\d ?%/.test(textOf(section(doc, 'Business Objectives')))
        ? []
        : [{ message: 'No success metric is stated.' }],
  },
  {
    code: 'REV-R004',
    severity: 'warning',
    strict: true,
    finds: 'A functional requirement has no priority.',
    advice: 'Give it one.',
    check: eachElement(
      [1],
      (text, { title }) => !/priority|\bP[0-3]\b|must.have/i.test(title + text),
      'has no priority',
    ),
  },
  {
    code: 'REV-ADR001',
    severity: 'error',
    strict: true,
    finds: 'One of the seven architecture topics (code 32) is absent.',
    advice: 'Add it as Selected, Pending or N/A.',
    check(doc) {
      const absent = TOPICS.filter(
        (_, at) => !withCode(doc, 32).some(({ reference }) => reference?.element?.sequence === at + 1),
      );
      return absent.length > 0
        ? [{ message: `These architecture topics are absent: ${absent.join(', ')}.` }]
        : [];
    },
  },
  {
    code: 'REV-ADR002',
    severity: 'error',
    strict: true,
    finds: 'A topic that is neither Pending nor N/A names no alternatives.',
    advice: 'List the options that were weighed.',
    check: eachElement(
      [32],
      (text, topic) => isOpenTopic(topic) && !OPTIONS.test(text),
      'names no alternatives',
    ),
  },
  {
    code: 'REV-ADR003',
    severity: 'error',
    strict: true,
    finds: 'A Selected topic has no table that compares the options.',
    advice: 'Add the comparison.',
    check: eachElement(
      [32],
      (text, topic) =>
        topicStatus(topic).includes('selected') && OPTIONS.test(text) && tablesIn(topic).length === 0,
      'is Selected without a comparison table',
    ),
  },
  {
    code: 'REV-ADR004',
    severity: 'warning',
    strict: true,
    finds: 'A topic that is neither Pending nor N/A names no driver.',
    advice: 'Say what the business needs from it.',
    check: eachElement(
      [32],
      (text, topic) => isOpenTopic(topic) && !/driver/i.test(text),
      'names no business driver',
    ),
  },
  {
    code: 'REV-TR001',
    severity: 'error',
    finds: 'The file that a `@ref:` tag names does not exist.',
    advice: 'Correct the path.',
    fix: ['references', SAFE, 'Points it at the one file of that name'],
    check: (doc, project) =>
      linksOf(doc).flatMap((link) => {
        const { kind, target, written } = link;
        if (kind !== 'source' || target === undefined || leaves(target)) return [];
        if (
          [target, posix.join(written), posix.join(doc.main.base, written)].some(
            (path) => !leaves(path) && project.tree.exists(path),
          )
        )
          return [];
        const other = substitute(doc, project, target);
        return [
          {
            message: `@ref names ${written}, which does not exist.`,
            where: link,
            fix: other ? repoint(link, other) : undefined,
          },
        ];
      }),
  },
  {
    code: 'REV-TR002',
    severity: 'warning',
    strict: true,
    finds: 'The functional requirements have no ids.',
    advice: 'Give each an id with the code 01.',
    check(doc) {
      const part = section(doc, 'Functional Requirements');
      const hasIds = elementsOf(doc).all.some(
        ({ page, at }) => page === part?.page && at >= part.from && at < part.to,
      );
      return part && !hasIds && listedIn(part).length > 0
        ? [{ message: 'No functional requirement has an id.', where: headOf(part) }]
        : [];
    },
  },
  {
    code: 'REV-S002',
    severity: 'warning',
    strict: true,
    category: 'sections',
    advice: 'Say more.',
    finds:
      'A section has fewer words than usual: summary 100, problem 75, objectives 150, functional 200, quality 150, architecture topics 300, appendices 100.',
    check: (doc) =>
      Object.entries(LEAST_WORDS).flatMap(([title, least]) => {
        const [part] = titled(doc, new RegExp(title));
        const words = textOf(part).match(/[\p{L}\p{N}]+/gu)?.length ?? 0;
        return part && words < least
          ? [
              {
                message: `${quoted(part.heading.title)} has ${words} words; ${least} are usual.`,
                where: headOf(part),
              },
            ]
          : [];
      }),
  },
]);

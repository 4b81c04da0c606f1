import { posix } from 'node:path';
import { lastAt } from '../../formats/spans.js';
import { removal } from '../../formats/yaml-tree.js';
import { leaves } from '../read/disk.js';
import type { Doc } from '../read/document.js';
import { bodyOf, elementsOf, withCode, type Element } from '../read/elements.js';
import { customField, customText } from '../read/fields.js';
import { addressOf, linksOf } from '../read/links.js';
import { folderOf } from '../read/names.js';
import type { Page } from '../read/page.js';
import { labelled, listedIn, section, tablesIn, textOf, titled, wholeText } from '../read/sections.js';
import { onFrontMatter, setCustom } from './front-matter.js';
import { repoint, substitute } from './links.js';
import { ASSISTED, headOf, inFile, insert, listOf, quoted, rulesOf, SAFE, todo, type Hit } from './rule.js';

export const TOPICS = [
  'Infrastructure',
  'Data Architecture',
  'Integration',
  'Security',
  'Observability',
  'AI/ML',
  'Technology Selection',
];

/** A check of each element with one of these codes that has a heading of its own. */
export const eachElement =
  (codes: number[], lacks: (text: string, element: Element) => boolean, what: string) =>
  (doc: Doc): Hit[] =>
    withCode(doc, ...codes)
      .filter((element) => element.place === 'heading' && lacks(textOf(bodyOf(element)), element))
      .map(({ id, page, at }) => ({ message: `${id} ${what}.`, where: { page, from: at } }));

const topicStatus = (element: Element) => labelled(element, 'Status')?.toLowerCase() ?? '';
const isOpenTopic = (element: Element) => !/n\/a|not applicable|pending/.test(topicStatus(element));

const DELIVERABLES: [string, RegExp][] = [
  ['ux', /wireframe|mockup|user interface|ui\/ux|design system/i],
  ['document', /user guide|api documentation|technical manual|help content/i],
  ['risk', /risk assessment|compliance framework|audit trail|security audit/i],
  ['process', /workflow automation|process improvement|business process|operational procedure/i],
];

const referenceLinks = (doc: Doc) =>
  linksOf(doc).filter(({ kind, written }) => kind === 'source' && written.includes('00_REF/'));
const upstreamMode = (doc: Doc) => customText(doc, 'upstream_mode')?.toLowerCase();
const wantsReferences = (doc: Doc) =>
  (upstreamMode(doc) === 'none' && referenceLinks(doc).length > 0) ||
  (!upstreamMode(doc) && Boolean(customText(doc, 'upstream_ref_path')));

/** Each Mermaid block, with the text that leads up to it. */
function diagramsOf(doc: Doc) {
  return doc.prose.flatMap((page: Page) =>
    page.outline.fences.flatMap((fence, at, all) => {
      if (fence.language !== 'mermaid') return [];
      const before = all[at - 1];
      const from = Math.max(
        lastAt(page.headings, fence.from)?.to ?? 0,
        before?.language === 'mermaid' ? before.to : (before?.from ?? 0),
      );
      const [lead, code] = [page.slice({ from, to: fence.to }), page.slice(fence.body).trimStart()];
      return [{ page, from: fence.from, lead, code, tag: /@diagram: ?([\w-]+)/.exec(lead)?.[1] }];
    }),
  );
}

const above = ({ page, from }: { page: Page; from: number }, text: string) =>
  page.before(from) === '' ? insert(page, from, `${text}\n\n`) : undefined;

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
      (text, topic) => isOpenTopic(topic) && !/alternative|option/i.test(text),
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
      (_text, topic) => topicStatus(topic).includes('selected') && tablesIn(topic).length === 0,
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
  {
    code: 'REV-DC001',
    severity: 'warning',
    strict: true,
    finds: 'No diagram is tagged `@diagram: c4-l1`, or none `@diagram: dfd-l0`.',
    advice: 'Draw the context diagram and the top data flow, and tag them.',
    fix: ['content', ASSISTED, 'Tags a diagram that is of that kind'],
    check: (doc) =>
      Object.entries({ 'c4-l1': /C4Context|system context/i, 'dfd-l0': /data.flow|\bDFD\b/i })
        .filter(([tag]) => !wholeText(doc).includes(`@diagram: ${tag}`))
        .map(([tag, looks]) => {
          const diagram = diagramsOf(doc).find((one) => !one.tag && looks.test(one.lead));
          return {
            message: `No diagram is tagged ${tag}.`,
            where: diagram,
            fix: diagram && above(diagram, `@diagram: ${tag}`),
          };
        }),
  },
  {
    code: 'REV-DC002',
    severity: 'warning',
    strict: true,
    finds: 'A sequence diagram is not tagged `sequence-sync`, `sequence-async` or `sequence-error`.',
    advice: 'Tag it with its kind.',
    fix: ['content', ASSISTED, 'Adds the tag that fits its arrows'],
    check: (doc) =>
      diagramsOf(doc)
        .filter(
          ({ code, tag = '' }) =>
            code.startsWith('sequenceDiagram') && !/^sequence-(a?sync|error)$/.test(tag),
        )
        .map((diagram) => ({
          message: 'The sequence diagram is not tagged with its kind.',
          where: diagram,
          fix: diagram.tag
            ? undefined
            : above(
                diagram,
                `@diagram: sequence-${diagram.code.includes('-x') ? 'error' : diagram.code.includes('-)') ? 'async' : 'sync'}`,
              ),
        })),
  },
  {
    code: 'REV-DC003',
    severity: 'warning',
    finds:
      'A tagged diagram lacks `diagram_type`, `level`, `scope_boundary`, `upstream_refs` or `downstream_refs`.',
    advice: 'List them above the diagram.',
    fix: ['content', ASSISTED, 'Adds the fields, each with a [TODO]'],
    check: (doc) =>
      diagramsOf(doc).flatMap((diagram) => {
        const absent = ['diagram_type', 'level', 'scope_boundary', 'upstream_refs', 'downstream_refs'].filter(
          (key) => !diagram.lead.includes(key),
        );
        return diagram.tag && absent.length > 0
          ? [
              {
                message: `The diagram lacks ${listOf(absent)}.`,
                where: diagram,
                fix: above(diagram, absent.map((key) => `- ${key}: ${todo('fill in')}`).join('\n')),
              },
            ]
          : [];
      }),
  },
  {
    code: 'FIX-M001',
    severity: 'info',
    finds: 'The front matter has no `deliverable_type`.',
    advice: 'Set it to code, document, ux, risk or process.',
    fix: ['drift', SAFE, 'Sets deliverable_type to code'],
    check: onFrontMatter((doc, page, root) =>
      customText(doc, 'deliverable_type')
        ? []
        : [
            {
              message: 'deliverable_type is not set, and so means code.',
              fix: setCustom(doc, page, root, 'deliverable_type', 'code'),
            },
          ],
    ),
  },
  {
    code: 'FIX-M002',
    severity: 'warning',
    finds: '`deliverable_type` is not code, document, ux, risk or process.',
    advice: 'Use one of those.',
    fix: ['drift', ASSISTED, 'Chooses one by the words of the text'],
    check: onFrontMatter((doc, page, root) => {
      const written = customText(doc, 'deliverable_type');
      if (!written || /^(code|document|ux|risk|process)$/i.test(written)) return [];
      const [value = 'code'] =
        DELIVERABLES.find(([, words]) => words.test(wholeText(doc).replace(/^#.*/gm, ''))) ?? [];
      return [
        {
          message: `deliverable_type is ${quoted(written)}.`,
          where: { page, from: customField(doc, 'deliverable_type')?.from ?? 0 },
          fix: setCustom(doc, page, root, 'deliverable_type', value),
        },
      ];
    }),
  },
  {
    code: 'FIX-M003',
    severity: 'warning',
    finds: 'A real BRD has `document_type: template`.',
    advice: 'Set it to brd-document.',
    fix: ['drift', SAFE, 'Sets document_type to brd-document'],
    check: onFrontMatter((doc, page, root) =>
      customText(doc, 'document_type') === 'template'
        ? [
            {
              message: 'The document calls itself a template.',
              where: { page, from: customField(doc, 'document_type')?.from ?? 0 },
              fix: setCustom(doc, page, root, 'document_type', 'brd-document'),
            },
          ]
        : [],
    ),
  },
  {
    code: 'FIX-U001',
    severity: 'info',
    finds: 'The front matter has no `upstream_mode`.',
    advice: 'Set it to none, or to ref to follow reference files.',
    fix: ['drift', SAFE, 'Sets upstream_mode to none'],
    check: onFrontMatter((doc, page, root) =>
      upstreamMode(doc) || wantsReferences(doc)
        ? []
        : [
            {
              message: 'upstream_mode is not set, and so means none.',
              fix: setCustom(doc, page, root, 'upstream_mode', 'none'),
            },
          ],
    ),
  },
  {
    code: 'FIX-U002',
    severity: 'info',
    finds: 'The BRD cites files in `00_REF/`, or has an `upstream_ref_path`, and does not follow them.',
    advice: 'Set upstream_mode to ref.',
    check(doc) {
      const folders = referenceLinks(doc).map(({ target = '' }) => folderOf(target));
      let common = folders[0] ?? '';
      while (common !== '' && !folders.every((folder) => `${folder}/`.startsWith(`${common}/`)))
        common = folderOf(common);
      return wantsReferences(doc)
        ? [
            {
              message: 'Changes to the reference files are not followed.',
              suggestion: common
                ? `Set upstream_mode to ref, and upstream_ref_path to ${addressOf(doc.path, common)}.`
                : undefined,
            },
          ]
        : [];
    },
  },
  {
    code: 'FIX-U003',
    severity: 'info',
    finds: '`upstream_ref_path` is set, and `upstream_mode` is none.',
    advice: 'Remove the path.',
    fix: ['drift', SAFE, 'Removes the path'],
    check: onFrontMatter((doc, page) => {
      const path = customField(doc, 'upstream_ref_path');
      if (!path?.node.text || upstreamMode(doc) !== 'none' || wantsReferences(doc)) return [];
      const edit = removal(page.text, path.from, path.node);
      return [
        {
          message: 'upstream_ref_path does nothing while upstream_mode is none.',
          where: { page, from: path.from },
          fix: edit && inFile(page, edit),
        },
      ];
    }),
  },
]);

import { removal } from '../../formats/yaml-tree.js';
import type { Doc } from '../read/document.js';
import { customField, customText } from '../read/fields.js';
import { addressOf, linksOf } from '../read/links.js';
import { folderOf } from '../read/names.js';
import { wholeText } from '../read/sections.js';
import { onFrontMatter, setCustom } from './front-matter.js';
import { ASSISTED, inFile, quoted, rulesOf, SAFE } from './rule.js';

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
  ((upstreamMode(doc) ?? 'none') === 'none' && referenceLinks(doc).length > 0) ||
  (!upstreamMode(doc) && Boolean(customText(doc, 'upstream_ref_path')));

export const modeRules = rulesOf('BRD', [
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
      const text = wholeText(doc).replace(/^#.*/gm, '');
      const [value = 'code'] = DELIVERABLES.find(([, words]) => words.test(text)) ?? [];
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

import type { Doc } from '../read/document.js';
import { linksOf } from '../read/links.js';
import type { Project } from '../read/project.js';
import {
  CODE_PATH,
  ENDPOINT,
  hasInterface,
  hasModelBlock,
  hasTypedModel,
  isWaived,
  listsErrors,
  schemaParts,
  TIMED,
} from '../read/requirement.js';
import { hasText, isScaffold, section, textOf } from '../read/sections.js';
import { tagsOf } from '../read/tags.js';
import { absentOrEmpty, subsection, written } from './parts.js';
import { ASSISTED, headOf, mentions, quoted, rulesOf } from './rule.js';
import { nullTags } from './tag-chain.js';

const TEST_CLASSES = ['[Logic]', '[Validation]', '[State]', '[Edge]', '[Security]'];

function relatives(doc: Doc, project: Project): Doc[] {
  const tagged = tagsOf(doc).flatMap(({ reference }) =>
    reference?.type === 'REQ' ? project.find(doc, reference).map((entry) => project.open(entry)) : [],
  );
  return [
    ...new Set([...tagged, ...linksOf(doc).flatMap(({ target = '' }) => project.at(target) ?? [])]),
  ].filter(({ type, path }) => type === 'REQ' && path !== doc.path);
}

export const reqRules = rulesOf('REQ', [
  absentOrEmpty('REQ-E010', 'Interface Definition'),
  {
    code: 'REQ-E011',
    severity: 'error',
    category: 'sections',
    finds: 'No heading or code block gives a data schema.',
    advice: 'Add a Data Schema part, or say why none applies.',
    fix: ['content', ASSISTED, 'Adds the part with a [TODO]'],
    check: written(
      'Interface Definition',
      (doc, part) =>
        schemaParts(doc).length === 0 && !hasModelBlock(doc) && !isWaived(part) && 'There is no data schema.',
      subsection('Data Schema', 'define the data'),
    ),
  },
  absentOrEmpty('REQ-E012', 'Error Handling'),
  {
    code: 'REQ-E015',
    severity: 'error',
    finds: 'Sections 3 and 4 hold no typed signature in any language, HTTP endpoint or table of operations.',
    advice: 'Define the interface, or write "Not applicable" with the reason.',
    check: written('Interface Definition', (doc) => !hasInterface(doc) && 'No interface is defined.'),
  },
  {
    code: 'REQ-E016',
    severity: 'error',
    finds: 'The data schema has no typed model, JSON Schema or table of fields.',
    advice: 'Give each field a type, or write "Not applicable" with the reason.',
    check(doc) {
      const [part] = schemaParts(doc);
      return part && !schemaParts(doc).some(isScaffold) && !hasTypedModel(doc)
        ? [{ message: 'The data schema has no typed fields.', where: headOf(part) }]
        : [];
    },
  },
  {
    code: 'REQ-E017',
    severity: 'error',
    finds: 'Error Handling has no table or list of errors, and no exception classes.',
    advice: 'List the errors, or write "Not applicable" with the reason.',
    fix: ['content', ASSISTED, 'Adds a catalogue with a [TODO]'],
    check: written(
      'Error Handling',
      (doc) => !listsErrors(doc) && 'No error is listed.',
      subsection('Error Catalog', 'list each error, its cause and the response'),
    ),
  },
  nullTags('REQ-W003'),
  {
    code: 'REQ-W004',
    severity: 'warning',
    finds: 'Requirement Description has no Context part.',
    advice: 'Say why the requirement exists.',
    fix: ['content', ASSISTED, 'Adds the part with a [TODO]'],
    check: written(
      'Requirement Description',
      (_doc, part) =>
        !/^(?:#.{0,60}|\W{0,6})(?:context|background|rationale)\b/im.test(textOf(part)) &&
        'The description gives no context.',
      subsection('Context', 'say why this is needed'),
    ),
  },
  {
    code: 'REQ-W005',
    severity: 'warning',
    finds: 'Quality Attributes has no percentile, `@threshold` or target in units of time.',
    advice: 'State a limit that can be measured.',
    check: mentions('Quality Attributes', TIMED, 'No timed target is stated.'),
  },
  {
    code: 'REQ-W006',
    severity: 'warning',
    finds: 'Implementation Notes has only headings.',
    advice: 'Describe the approach.',
    check: written(
      'Implementation Notes',
      (_doc, part) => !hasText(part, { headings: false }) && 'No approach is given.',
    ),
  },
  {
    code: 'REQ-W007',
    severity: 'warning',
    category: 'IP',
    finds: 'A code path in Implementation Notes has `[…]`, `{…}`, `path/to` or `xxx` in it.',
    advice: 'Name the real path.',
    check(doc) {
      const part = section(doc, 'Implementation Notes');
      return [
        ...textOf(part).matchAll(
          /(?<![^\s`(])(?:path\/to|(?:src|lib|apps?|tests?|packages|internal)\/[\w./-]{0,200}?(?:\[[\w -]{1,40}\]|\{[\w -]{1,40}\}|xxx|path\/to))[^\s`]{0,200}/g,
        ),
      ].flatMap(({ index, 0: path }) =>
        part
          ? [
              {
                message: `The path ${quoted(path)} is not a real one.`,
                where: { page: part.page, from: part.from + index },
              },
            ]
          : [],
      );
    },
  },
  {
    code: 'REQ-I001',
    severity: 'info',
    strict: true,
    finds: 'No database schema is given.',
    advice: 'Add one if data is stored.',
    check: mentions(
      undefined,
      /CREATE TABLE|database schema|__tablename__|primary key/i,
      'No database schema is given.',
    ),
  },
  {
    code: 'REQ-I002',
    severity: 'info',
    strict: true,
    finds: 'No REST endpoint is given.',
    advice: 'Add them if there are any.',
    check: mentions(undefined, ENDPOINT, 'No REST endpoint is given.'),
  },
  {
    code: 'REQ-I003',
    severity: 'info',
    strict: true,
    finds: 'A Python function has no type hints.',
    advice: 'Type its parameters and result.',
    check: ({ prose }) =>
      prose.flatMap((page) =>
        [...page.text.matchAll(/^ {0,20}(?:async )?def (?!test_)(\w{1,100})\([^():]{0,300}\):/gm)].map(
          ({ index, 1: name = '' }) => ({
            message: `${name} has no type hints.`,
            where: { page, from: index },
          }),
        ),
      ),
  },
  {
    code: 'REV-IP001',
    severity: 'error',
    strict: true,
    finds: 'Implementation Notes names no code path.',
    advice: 'Say where the code goes.',
    check: mentions('Implementation Notes', CODE_PATH, 'No code path is named.'),
  },
  {
    code: 'REV-IP003',
    severity: 'warning',
    strict: true,
    finds: 'Implementation Notes does not mention dependencies.',
    advice: 'List them, or say that there are none.',
    check: mentions('Implementation Notes', /dependenc|depends|librar/i, 'No dependencies are named.'),
  },
  {
    code: 'REV-UT001',
    severity: 'error',
    strict: true,
    finds: `Testing Requirements lacks one of ${TEST_CLASSES.map((one) => `\`${one}\``).join(', ')}.`,
    advice: 'Add a test of each class.',
    check: written('Testing Requirements', (_doc, part) => {
      const absent = TEST_CLASSES.filter((one) => !textOf(part).includes(one));
      return absent.length > 0 && `No test is marked ${absent.join(', ')}.`;
    }),
  },
  {
    code: 'REV-CL002',
    severity: 'warning',
    strict: true,
    finds: 'A related REQ does not point back.',
    advice: 'Add the relation to both.',
    check: (doc, project) =>
      relatives(doc, project)
        .filter((other) => !relatives(other, project).some(({ path }) => path === doc.path))
        .map(({ id }) => ({ message: `${id} does not point back to ${doc.id}.` })),
  },
]);

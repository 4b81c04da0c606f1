import {
  ADR,
  after,
  append,
  BDD,
  beside,
  CTR,
  cut,
  EARS,
  move,
  PRD,
  REQ,
  SPEC,
  swap,
  SYS,
  TASKS,
  unlink,
  UTEST,
  write,
} from './example.js';
import { fires, rule, spares } from './fixture.js';

const FLAT_TASKS = 'docs/11_TASKS/TASKS-01_reservation_service.md';
const tasksIn = (folder: string, name = 'TASKS-01_reservation_service.md') =>
  `docs/11_TASKS/${folder}/${name}`;
const INDEX = beside(TASKS, 'TASKS-01.0_index.md');
const sectioned = (total: number, ...numbers: number[]) => [
  after(TASKS, '  layer: 11\n', `  total_sections: ${total}\n`),
  move(TASKS, INDEX),
  numbers.map((one) =>
    write(beside(TASKS, `TASKS-01.${one}_notes.md`), `# TASKS-01.${one}: Notes\n\nNone.\n`),
  ),
];
const testsAt = (path: string) => [unlink(TASKS), unlink(UTEST), move(UTEST, path)];
const STRAY_TESTS = 'docs/10_TSPEC/UTEST-01_reservation_rules/UTEST-01_reservation_rules.md';
const FLAT_TESTS = 'docs/10_TSPEC/UTEST-01_reservation_rules.md';

export const structureFixtures = [
  rule(
    'PRD-E001',
    fires('tags without the type', swap(PRD, '  - prd\n', ''), [PRD, 'tags:']),
    fires('no front matter', swap(PRD, /^---[^]*?---\n\n/, ''), [PRD]),
    fires('front matter that does not parse', swap(PRD, 'layer: 2', 'layer: 2: 3'), [PRD, 'layer: 2: 3'], {
      manual: true,
    }),
    spares('the type with -document', swap(PRD, '- prd\n', '- prd-document\n')),
    spares('the kind of a TSPEC', swap(UTEST, '- tspec\n', '- utest\n')),
  ),
  rule(
    'CTR-E002',
    fires('no layer tag', swap(CTR, '  - layer-8-artifact\n', ''), [CTR, 'tags:']),
    fires('the old number', swap(CTR, 'layer-8', 'layer-9'), [CTR, 'layer-9'], { severity: 'warning' }),
    fires('another number', swap(CTR, 'layer-8', 'layer-3'), [CTR, 'layer-3']),
    spares('a list on one line', swap(CTR, '\n  - ctr\n  - layer-8-artifact', ' [ctr, layer-8-artifact]')),
  ),
  rule(
    'CTR-E003',
    fires('another type', swap(CTR, 'artifact_type: CTR', 'artifact_type: REQ'), [CTR, 'artifact_type']),
    fires('the old layer', swap(CTR, 'layer: 8', 'layer: 9'), [CTR, 'layer: 9'], { severity: 'warning' }),
    fires('no priority', swap(CTR, '  priority: primary\n', ''), [CTR, 'custom_fields'], { assisted: true }),
    fires('an unknown priority', swap(CTR, 'priority: primary', 'priority: P1'), [CTR, 'priority'], {
      manual: true,
    }),
    spares('fields under metadata', swap(CTR, 'custom_fields:', 'metadata:')),
  ),
  rule(
    'ADR-E004',
    fires('a scalar', swap(ADR, '[single-service]', 'single-service'), [ADR, 'architecture_approaches']),
    fires('no such field', swap(ADR, / {2}architecture_approaches.*\n/, ''), [ADR, 'custom_fields']),
    spares('an empty list', swap(ADR, '[single-service]', '[]')),
  ),
  rule(
    'REQ-E005',
    fires('a forbidden tag in place of the type', swap(REQ, '- req\n', '- req-document\n'), [
      REQ,
      'req-document',
    ]),
    fires('a numbered tag beside the type', after(REQ, '- req\n', '  - req-001\n'), [REQ, 'req-001']),
    spares('a tag that only contains a forbidden one', after(REQ, '- req\n', '  - lending-requirements\n')),
  ),
  rule(
    'PRD-E006',
    fires('a missing section', cut(PRD, '## 12. Constraints'), [PRD], { says: /Constraints/ }),
    fires('no Document Control', cut(PRD, '## 1. Document Control'), [PRD]),
    fires('no Traceability', cut(PRD, '## 17. Traceability'), [PRD]),
    fires('a heading in a fence', swap(PRD, '## 12. Constraints', '```\n## 12. Constraints\n```'), [PRD]),
    fires('a missing usual section', cut(PRD, '## 18. Glossary'), [PRD], {
      strict: true,
      severity: 'warning',
      manual: true,
    }),
    spares(
      'another number, case and suffix',
      swap(PRD, '12. Constraints', '40. CONSTRAINTS & Assumptions (draft)'),
    ),
    spares('another of its names', swap(PRD, '4. Target Audience', '4. User Needs')),
    spares('an EARS with tags and no Traceability', swap(EARS, '## 5. Traceability\n', '')),
  ),
  rule(
    'BDD-E006',
    fires('a feature with no Document Control', swap(BDD, /^#.*\n/gm, ''), [BDD], {
      strict: true,
      severity: 'warning',
      manual: true,
    }),
    spares('Document Control as a table', swap(BDD, /^(?:#.*\n)+/, '| Status | Approved |\n'), {
      strict: true,
    }),
  ),
  rule(
    'SYS-E007',
    fires('a second H1', append(SYS, '# Notes\n\nNone.'), [SYS, '# Notes']),
    spares('a comment in a fence', append(SYS, '```sh\n# Run the sweep\nsweep\n```')),
    spares('a divider', swap(SYS, '## 8. Testing', '# PART 2: Operation\n\n## 8. Testing')),
  ),
  rule(
    'REQ-E008',
    fires('a wrong number', swap(REQ, '## 11. Implementation', '## 12. Implementation'), [REQ, '## 12.']),
    fires(
      'a wrong number that is cited',
      [
        swap(REQ, '## 11. Implementation', '## 12. Implementation'),
        after(REQ, 'taken back.', ' See section 12.'),
      ],
      [REQ, '## 12.'],
      { manual: true },
    ),
    fires(
      'a wrong order',
      [cut(REQ, '## 7. Configuration'), append(REQ, '## 7. Configuration\n\nNone.')],
      [REQ, '## 8.'],
      { manual: true },
    ),
    spares('a trailing extra section', append(REQ, '## 12. Change History\n\nNone yet.')),
  ),
  rule(
    'SYS-E009',
    fires('an absent field with a default', swap(SYS, '| Version | 1.0 |\n', ''), [SYS, 'Document Control']),
    fires('an empty status', swap(SYS, '| Status | Approved |', '| Status | |'), [SYS, '| Status']),
    fires('an absent author', swap(SYS, '| Author | Web team |\n', ''), [SYS, 'Document Control'], {
      manual: true,
    }),
    fires('a claim that is no number', swap(SYS, /✅[^|]*/, 'high '), [SYS, 'REQ-Ready'], { manual: true }),
    fires('an unusual status', swap(SYS, '| Status | Approved', '| Status | Parked'), [SYS, 'Parked'], {
      severity: 'info',
      manual: true,
    }),
    fires(
      'a status that is not chosen',
      swap(SYS, '| Status | Approved', '| Status | Draft / Approved'),
      [SYS, 'Draft /'],
      { severity: 'info', manual: true },
    ),
    spares('a synonym in bold', swap(SYS, '| Author |', '| **Prepared By** |')),
    spares('a claim in another form', swap(SYS, /✅[^|]*/, '95/100 ')),
    spares(
      "another layer's score that does not apply",
      after(SYS, '| Author | Web team |\n', '| CTR-Ready Score | N/A |\n'),
    ),
  ),
  rule(
    'SPEC-E009',
    fires('metadata without a version', swap(SPEC, '  version: "1.0"\n', ''), [SPEC, 'metadata:']),
    spares('metadata without dates', swap(SPEC, / {2}created_date.*\n.*\n/, '')),
  ),
  rule(
    'TASKS-E014',
    fires('a dash before the slug', move(TASKS, beside(TASKS, 'TASKS-01-reservation_service.md')), [
      beside(TASKS, 'TASKS-01-reservation_service.md'),
    ]),
    fires(
      'capitals in the slug',
      move(TASKS, beside(TASKS, 'TASKS-01_Reservation_Service.md')),
      [beside(TASKS, 'TASKS-01_Reservation_Service.md')],
      { strict: true },
    ),
    spares('an extra zero', move(TASKS, tasksIn('TASKS-001_service', 'TASKS-001_service.md'))),
  ),
  rule(
    'TASKS-E020',
    fires(
      'a document in the layer folder',
      [swap(TASKS, /\.\.\/\.\.\//g, '../'), move(TASKS, FLAT_TASKS)],
      [FLAT_TASKS],
    ),
    spares('an index in the layer folder', write('docs/11_TASKS/TASKS-00_index.md', '# Index\n')),
    spares('a grouping folder', [
      unlink(TASKS),
      move(TASKS, tasksIn('backend/TASKS-01_reservation_service')),
    ]),
  ),
  rule(
    'TSPEC-E020',
    fires('tests with neither their own folder nor that of their kind', testsAt(FLAT_TESTS), [FLAT_TESTS]),
  ),
  rule(
    'TASKS-E021',
    fires("another document's folder", move(TASKS, tasksIn('TASKS-02_reservation_service')), [
      tasksIn('TASKS-02_reservation_service'),
    ]),
    spares('a folder with an extra zero', move(TASKS, tasksIn('TASKS-001_reservation_service'))),
  ),
  rule(
    'TASKS-E022',
    fires('a folder with another slug', move(TASKS, tasksIn('TASKS-01_service')), [
      tasksIn('TASKS-01_service'),
    ]),
    spares('sections and companions', [sectioned(1, 1), write(beside(TASKS, 'TASKS-01_contracts.py'), '')]),
  ),
  rule(
    'REV-STR003',
    fires('a file of over 25 KB', append(SYS, 'More words.\n'.repeat(2000)), [SYS]),
    spares('a file of 24 KB', append(SYS, 'More words.\n'.repeat(1800))),
  ),
  rule(
    'REV-STR004',
    fires('unit tests outside UTEST', testsAt(STRAY_TESTS), [STRAY_TESTS]),
    spares('a grouping folder below UTEST', testsAt(UTEST.replace('UTEST/', 'UTEST/service/'))),
  ),
  rule(
    'AP-011',
    fires('a wrong total', sectioned(5, 1, 2), [INDEX, 'total_sections']),
    fires('a wrong total, and a gap', sectioned(5, 1, 3), [INDEX, 'total_sections'], { manual: true }),
    spares('a total that counts the index', sectioned(3, 1, 2)),
  ),
  rule(
    'AP-006',
    fires("another document's id", swap(SYS, '# SYS-01:', '# SYS-02:'), [SYS, '# SYS-02'], { manual: true }),
    fires('an id without padding', swap(SYS, '# SYS-01:', '# sys-1:'), [SYS, '# sys-1']),
    spares('an extra zero', swap(SYS, '# SYS-01:', '# SYS-001:')),
  ),
  rule(
    'AP-009',
    fires('an H1 without the id', swap(SYS, '# SYS-01: ', '# '), [SYS, '# Reservation Service'], {
      says: /H1/,
    }),
    spares('the id in an anchor', swap(SYS, '# SYS-01: ', '<a id="SYS-01"></a>\n\n# ')),
  ),
];

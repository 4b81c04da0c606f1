import {
  ADR,
  after,
  append,
  BDD,
  CTR,
  cut,
  EARS,
  only,
  REQ,
  rewrite,
  SPEC,
  swap,
  SYS,
  unlink,
  write,
} from './example.js';
import { fires, rule, spares } from './fixture.js';

const statement = (text: string) => rewrite(EARS, '### EARS.01.25.03: Keep to the limits', text);
const LAST_THEN = '    Then another member can reserve it from 2026-05-09\n';
const ROWS = / {6}\| 2 [^]*?LIMIT_REACHED.*\n/;
const SECOND = '### SYS.01.01.02: Sweep for lapses';
const INTERFACE = '## 4. Interface Definition';
const SCHEMA = '### Data Schema\n\n| Field | Type |\n|---|---|\n| `id` | UUID, the primary key |';
const NOTES = '## 11. Implementation Notes';
const UNREADY = { also: ['REQ-W001'] };
const criteria = (text: string) => [
  swap(SPEC, ', REQ.01.06.01 to REQ.01.06.15', ''),
  rewrite(REQ, '## 9. Acceptance Criteria', text),
];
const counted = (functional: number, quality: number) =>
  criteria(
    `### Functional\n\n${'- A tool is held.\n'.repeat(functional)}\n### Quality\n\n${'- It needs authentication.\n'.repeat(quality)}`,
  );
const unsaid = (topic: string, row: RegExp, other: string) => [
  fires(`no word on ${topic}`, swap(SYS, row, '| Other | None |'), [SYS]),
  spares('another word for it', swap(SYS, row, `| ${other} | As the website |`)),
];
const emptied = (heading: string) => [
  fires(
    'an empty section',
    [unlink(SYS), swap(SYS, 'ADR.01.10.01', 'ADR-01'), rewrite(ADR, heading, '')],
    [ADR, heading],
  ),
  spares('a short one', [swap(SYS, 'ADR.01.10.01', 'ADR-01'), rewrite(ADR, heading, 'Overlaps.')]),
];

export const requirementFixtures = [
  rule(
    'EARS:REV-E001',
    fires('a statement without a modal verb', statement('The service refuses long periods.'), [
      EARS,
      'EARS.01.25.03',
    ]),
    spares('must, in lower case', statement('The service must refuse long periods.')),
    spares(
      'a statement in a fence',
      statement('```\nIF the period is long\nTHE service SHALL refuse it\n```'),
    ),
    spares(
      'a deprecated one',
      append(EARS, '## Retired\n\n### EARS.01.25.09: Diary [DEPRECATED]\n\nThe desk kept one.'),
    ),
  ),
  rule(
    'EARS:REV-E002',
    fires('no subject', statement('WHEN a period is long, SHALL refuse it.'), [EARS, 'EARS.01.25.03']),
    fires(
      'no subject after a condition with an article',
      statement('WHEN the period is long, SHALL refuse it.'),
      [EARS, 'EARS.01.25.03'],
    ),
    fires(
      'a condition without a keyword',
      statement('After a third reservation, THE service SHALL refuse more.'),
      [EARS, 'EARS.01.25.03'],
    ),
    spares(
      'a statement with no condition',
      statement('**Statement**: THE service SHALL refuse long periods.'),
    ),
    spares(
      'two conditions',
      statement('WHILE the desk is shut, WHEN a member asks, THE service SHALL answer.'),
    ),
  ),
  rule(
    'EARS:REV-E003',
    fires('a keyword alone', statement('WHEN THE service SHALL refuse it.'), [EARS, 'EARS.01.25.03']),
    spares(
      'a condition that opens with THE',
      statement('WHEN THE period is long, THE service SHALL refuse it.'),
    ),
  ),
  rule(
    'REV-GS001',
    fires(
      'no Feature line',
      [only(BDD), write(BDD, '@brd:null\nScenario: Free days are held\n  Then it is held\n')],
      [BDD],
    ),
    fires(
      'a line that is no step',
      [
        only(BDD),
        swap(BDD, /@(?:brd|prd|ears):\S+/g, '@brd:null'),
        after(BDD, LAST_THEN, '    Afterwards it is free\n'),
      ],
      [BDD, 'Afterwards'],
    ),
    spares(
      'a table above the feature',
      swap(BDD, '# Status: Approved', '| Item | Details |\n|---|---|\n| Status | Approved |'),
    ),
  ),
  rule(
    'REV-GS002',
    fires('no Then', swap(BDD, LAST_THEN, ''), [BDD, 'uncollected']),
    fires('Then first', after(BDD, 'Scenario: Free days are held\n', '    Then it is free\n'), [
      BDD,
      'Free days',
    ]),
    spares('only Then, after a Background', swap(BDD, / {4}Given nobody.*\n.*\n/, '')),
  ),
  rule(
    'REV-GS004',
    fires('an outline without Examples', swap(BDD, / {4}Examples:[^]*?LIMIT_REACHED.*\n/, ''), [
      BDD,
      'Outline',
    ]),
    spares('named Examples', swap(BDD, 'Examples:', 'Examples: At the limits')),
  ),
  rule(
    'REV-GS005',
    fires('a space in a tag', swap(BDD, '@ears:EARS.01.25.02', '@ears: EARS.01.25.02'), [BDD, '@ears: ']),
    spares('a space in a comment', after(BDD, '# Version: 1.0\n', '# @prd: PRD-01\n')),
  ),
  rule(
    'REV-EA001',
    fires('a scenario without a statement', swap(BDD, ' @ears:EARS.01.25.02', ''), [BDD, 'Taken days']),
    spares('a tag on the feature', [
      swap(BDD, ' @ears:EARS.01.25.02', ''),
      swap(BDD, 'Feature:', '@ears:EARS-01\nFeature:'),
    ]),
  ),
  rule(
    'REV-EA002',
    fires('a statement without a scenario', swap(BDD, 'EARS.01.25.02', 'EARS.01.25.01'), [BDD], {
      says: /EARS.01.25.02/,
    }),
    spares('two statements on one scenario', [
      swap(BDD, 'EARS.01.25.02', 'EARS.01.25.01'),
      after(BDD, 'EARS.01.25.03', ' @ears:EARS.01.25.02'),
    ]),
  ),
  rule(
    'REV-DT001',
    fires('Examples without rows', swap(BDD, ROWS, ''), [BDD, 'Outline']),
    spares('one row', swap(BDD, ROWS, '      | 2 | 7 | held |\n')),
  ),
  rule(
    'REV-DT002',
    fires('a name without a column', swap(BDD, '<days>', '<length>'), [BDD, 'Outline'], { says: /<length>/ }),
    spares('markup', swap(BDD, '"<answer>"', '"<b><answer></b>"')),
  ),
  rule('ADR:REV-DC001', ...emptied('## 2. Context')),
  rule('ADR:REV-DC002', ...emptied('## 3. Decision')),
  rule('ADR:REV-CC001', ...emptied('## 5. Consequences')),
  rule(
    'REV-BA001',
    fires('no topic', swap(ADR, /BRD\.01\.32\.02/g, 'BRD.01.01.01'), [ADR]),
    spares('a topic in the text only', swap(ADR, '@brd: BRD.01.32.02', '@brd: BRD-01')),
  ),
  rule(
    'REV-AE001',
    fires('no alternative', rewrite(ADR, '## 4. Alternatives Considered', 'None.'), [ADR]),
    spares(
      'alternatives as subsections',
      rewrite(ADR, '## 4. Alternatives Considered', '### A Lock\n\nFragile.\n\n### Days\n\nMany rows.'),
    ),
  ),
  rule(
    'REV-AE002',
    fires('one alternative', swap(ADR, /\| One row.*\n/, ''), [ADR]),
    spares('two in a list', rewrite(ADR, '## 4. Alternatives Considered', '- A lock\n- A row for each day')),
  ),
  rule(
    'REV-FR001',
    fires('a bare heading', rewrite(SYS, SECOND, ''), [SYS, SECOND]),
    spares('a heading that is the statement', [
      rewrite(SYS, SECOND, ''),
      swap(SYS, 'Sweep for lapses', 'The service shall sweep'),
    ]),
  ),
  rule(
    'REV-FR002',
    fires('no way to accept it', swap(SYS, '- **Verification**: BDD.01.14.04\n', ''), [SYS, SECOND]),
    spares(
      'acceptance criteria',
      swap(SYS, '**Verification**: BDD.01.14.04', '**Acceptance**: BDD.01.14.04'),
    ),
    spares('a bare heading, which is one finding', rewrite(SYS, SECOND, ''), { also: ['REV-FR001'] }),
  ),
  rule(
    'REV-FR003',
    fires('no priority', swap(SYS, '- **Priority**: P2\n', ''), [SYS, SECOND]),
    spares('a priority in the heading', [swap(SYS, '- **Priority**: P2\n', ''), after(SYS, SECOND, ' (P2)')]),
  ),
  rule('REV-QA001', ...unsaid('performance', /\| Performance.*/, 'Latency')),
  rule('REV-QA002', ...unsaid('security', /\| Security.*/, 'Authentication')),
  rule('REV-QA003', ...unsaid('availability', /\| Availability.*/, 'Uptime')),
  rule('REV-QA004', ...unsaid('scalability', /\| Scalability.*/, 'Capacity')),
  rule('REV-QA005', ...unsaid('maintainability', /\| Maintainability.*/, 'Maintenance')),
  rule(
    'REQ-E010',
    fires('no such section', [unlink(CTR), cut(REQ, INTERFACE)], [REQ], UNREADY),
    fires('an empty one', rewrite(REQ, INTERFACE, ''), [REQ, INTERFACE], UNREADY),
    spares('its older name', [unlink(CTR), swap(REQ, 'Interface Definition', 'Interface Specifications')]),
  ),
  rule(
    'REQ-E011',
    fires('no schema', cut(REQ, '### Data Schema'), [REQ, INTERFACE], UNREADY),
    spares(
      'a model in code',
      swap(REQ, /### Data Schema[^]*?`lapsed` \|/, '```ts\ninterface Reservation { id: string }\n```'),
    ),
    spares(
      'a reason why none applies',
      rewrite(REQ, INTERFACE, 'Not applicable: this is a rule for the desk.'),
    ),
  ),
  rule(
    'REQ-E012',
    fires('no such section', cut(REQ, '## 5. Error Handling'), [REQ], UNREADY),
    spares(
      'a reason why none applies',
      rewrite(REQ, '## 5. Error Handling', 'Not applicable: nothing here can fail.'),
    ),
  ),
  rule(
    'REQ-E013',
    fires('two criteria', criteria('- It is held.\n- It lapses.'), [REQ, '9. Acceptance']),
    spares(
      'three criteria of three kinds',
      criteria(
        '- It is held.\n\n| Id | Result |\n|---|---|\n| AC-001 | It lapses |\n\n### REQ.01.06.03: Restart\n\nIt is kept.',
      ),
    ),
    spares('strict mode, where two are still one finding', counted(1, 1), {
      strict: true,
      also: ['REQ-E013'],
    }),
  ),
  rule(
    'REQ-E015',
    fires(
      'an interface in words only',
      rewrite(REQ, INTERFACE, `The website calls the service.\n\n${SCHEMA}`),
      [REQ, INTERFACE],
      UNREADY,
    ),
    fires(
      'prose with the words of a signature',
      rewrite(REQ, INTERFACE, `The service has an interface for the website (later): soon.\n\n${SCHEMA}`),
      [REQ, INTERFACE],
      UNREADY,
    ),
    spares(
      'a signature in Go',
      rewrite(REQ, INTERFACE, `\`\`\`go\nfunc Reserve(tool string) error\n\`\`\`\n\n${SCHEMA}`),
    ),
    spares(
      'a table of operations',
      rewrite(REQ, INTERFACE, `| Operation | Result |\n|---|---|\n| Reserve | A hold |\n\n${SCHEMA}`),
    ),
  ),
  rule(
    'REQ-E016',
    fires(
      'a schema in words only',
      rewrite(REQ, '### Data Schema', 'A tool and its days.'),
      [REQ, 'Data Schema'],
      UNREADY,
    ),
    spares('JSON Schema', rewrite(REQ, '### Data Schema', '```json\n{ "type": "object" }\n```')),
  ),
  rule(
    'REQ-E017',
    fires(
      'errors in words only',
      rewrite(REQ, '## 5. Error Handling', 'Bad requests are refused.'),
      [REQ, '5. Error'],
      UNREADY,
    ),
    spares(
      'exception classes',
      rewrite(REQ, '## 5. Error Handling', '```python\nclass TakenError(Exception): ...\n```'),
    ),
  ),
  rule(
    'REQ-W001',
    fires('a claim under 90', swap(REQ, '✅ 100%', '89%'), [REQ]),
    spares('a claim of 90', swap(REQ, '✅ 100%', '90%')),
  ),
  rule(
    'REQ-W002',
    fires('14 criteria', counted(9, 5), [REQ, '9. Acceptance']),
    spares('15 criteria', counted(10, 5)),
  ),
  rule(
    'REQ-W004',
    fires('no context', cut(REQ, '### Context'), [REQ, '2. Requirement']),
    spares('context as a label', swap(REQ, '### Context\n\n', '**Context**: ')),
  ),
  rule(
    'REQ-W005',
    fires('no timed target', rewrite(REQ, '## 6. Quality Attributes', 'It answers at once.'), [
      REQ,
      '6. Quality',
    ]),
    spares('a threshold', rewrite(REQ, '## 6. Quality Attributes', '@threshold: PRD.01.perf.answer')),
    spares(
      'a unit that is written out',
      rewrite(REQ, '## 6. Quality Attributes', 'It answers in 500 milliseconds.'),
    ),
  ),
  rule(
    'REQ-W006',
    fires('only headings', rewrite(REQ, NOTES, '### Approach\n\n### Code'), [REQ, NOTES]),
    spares('a line below a heading', rewrite(REQ, NOTES, '### Approach\n\nInsert, and catch the violation.')),
  ),
  rule(
    'REQ-W007',
    fires('a gap in a path', swap(REQ, 'src/reservations/', 'src/[module]/'), [REQ, '[module]']),
    fires('a made-up path', swap(REQ, 'src/reservations/', 'path/to/'), [REQ, 'path/to']),
    spares('a route with a parameter', append(REQ, 'It serves `/v1/reservations/{id}`.')),
  ),
  rule(
    'REQ-I001',
    fires('no database schema', swap(REQ, 'Primary key', 'Unique'), [REQ]),
    spares('SQL', [
      swap(REQ, 'Primary key', 'Unique'),
      append(REQ, '```sql\ncreate table reservations (id uuid);\n```'),
    ]),
  ),
  rule(
    'REQ-I002',
    fires('no endpoint', swap(REQ, '`POST /v1/reservations`', 'the service'), [REQ]),
    spares(
      'one in two cells',
      swap(
        REQ,
        '`POST /v1/reservations`, which runs:',
        'this:\n\n| Method | Path |\n|---|---|\n| POST | `/v1/reservations` |',
      ),
    ),
  ),
  rule(
    'REQ-I003',
    fires('a function without hints', append(REQ, '```python\ndef sweep(now):\n    pass\n```'), [
      REQ,
      'def sweep',
    ]),
    spares('a test function', append(REQ, '```python\ndef test_sweep(clock):\n    pass\n```')),
  ),
  rule(
    'REV-AC001',
    fires('9 functional criteria of 15', counted(9, 6), [REQ, '9. Acceptance']),
    spares('10 of 16', counted(10, 6)),
  ),
  rule(
    'REV-AC002',
    fires('4 criteria for quality of 15', counted(11, 4), [REQ, '9. Acceptance']),
    spares('another heading', swap(REQ, '### Quality\n', '### Non-Functional\n')),
  ),
  rule(
    'REV-AC003',
    fires('nothing on security', swap(REQ, 'No authentication', 'No body'), [REQ, '9. Acceptance']),
    spares('permissions', swap(REQ, 'No authentication', 'No permission')),
  ),
  rule(
    'REV-IP001',
    fires('no path', swap(REQ, '`src/reservations/service.py`', 'the service'), [REQ, NOTES]),
    spares('a folder', swap(REQ, 'src/reservations/service.py', 'src/reservations/')),
  ),
  rule(
    'REV-IP003',
    fires('no dependencies', swap(REQ, 'dependency is', 'part is'), [REQ, NOTES]),
    spares('a library', swap(REQ, 'dependency is', 'library is')),
  ),
  rule(
    'REV-UT001',
    fires('no test of state', swap(REQ, '[State] ', ''), [REQ, '8. Testing'], { says: /\[State\]/ }),
    spares('a class in bold', swap(REQ, '[State]', '**[State]**')),
  ),
];

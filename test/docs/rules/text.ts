import {
  after,
  append,
  BRD,
  copy,
  EARS,
  REQ,
  rewrite,
  SPEC,
  swap,
  SYS,
  TASKS,
  UTEST,
  write,
} from './example.js';
import { fires, rule, spares } from './fixture.js';

const CREATED = '| Created | 2026-04-07 |';
const criterion = (text: string) => after(SYS, 'loses 0 reservations.\n', `- ${text}\n`);

export const textFixtures = [
  rule(
    'REV-P001',
    fires('a bare mark', append(SYS, '[TODO]'), [SYS, '[TODO]']),
    fires('a mark with a note', append(SYS, 'Ask [TODO: whom?] first.'), [SYS, '[TODO']),
    fires('a mark in a SPEC', swap(SPEC, 'Python 3.12', '"[TODO]"'), [SPEC, '[TODO]']),
    spares('code and comments', append(SYS, '`[TODO]` <!-- [TODO] -->\n\n```\n[TODO]\n```')),
    spares('a link', append(SYS, '[TODO](https://example.org/open)')),
  ),
  rule(
    'REV-P002',
    fires('an open point', append(SYS, 'The host is [TBD].'), [SYS, '[TBD]']),
    spares('a comment in YAML', append(SPEC, '# [TBD] marks an open point.')),
  ),
  rule(
    'AP-002',
    fires('TODO as a word', append(SYS, 'TODO name the host.'), [SYS, 'TODO']),
    fires('XXX as a word', append(SYS, 'It costs XXX a month.'), [SYS, 'XXX']),
    spares('a list of things to do', append(SYS, 'The desk has a TODO list with TODO tasks.')),
    spares('an id and a file name', append(SYS, 'Shelf labels read TOOL-XXX; see TODO.md.')),
  ),
  rule(
    'REV-P003',
    fires('a creation date', swap(SYS, CREATED, '| Created | YYYY-MM-DD |'), [SYS, 'YYYY']),
    fires('a pattern in brackets', swap(SYS, CREATED, '| Created | [YYYY-MM-DD] |'), [SYS, 'YYYY']),
    fires('a date in a SPEC', swap(SPEC, '2026-04-22', 'YYYY-MM-DDTHH:MM:SS'), [SPEC, 'YYYY']),
    fires('a date of approval', after(SYS, CREATED, '\n| Approval Date | MM/DD/YYYY |'), [SYS, 'YYYY'], {
      manual: true,
    }),
    spares(
      'a format in prose and in a table',
      append(SYS, 'Days are YYYY-MM-DD.\n\n| Field | Format |\n|---|---|\n| Date | YYYY-MM-DD |'),
    ),
  ),
  rule(
    'REV-P004',
    fires(
      'an author whom the front matter names',
      [swap(SYS, '| Web team |', '| [Name] |'), after(SYS, '  layer: 6\n', '  author: Web team\n')],
      [SYS, '[Name]'],
    ),
    fires('an approver', after(SYS, CREATED, '\n| Approver | [Name] |'), [SYS, '[Name]'], { manual: true }),
    fires('a prompt as the whole value', swap(SYS, '| Web team |', '| [Who wrote this] |'), [SYS, '[Who'], {
      manual: true,
    }),
    fires(
      'the system of a statement',
      [
        swap(EARS, 'THE reservation service', 'THE [System Name]'),
        after(EARS, '  layer: 3\n', '  system_name: reservation service\n'),
      ],
      [EARS, '[System Name]'],
    ),
    spares('a link', swap(SYS, '| Web team |', '| [Name](https://example.org/web-team) |')),
    spares('a link by reference', [
      swap(SYS, '| Web team |', '| [Web team] |'),
      append(SYS, '[web team]: https://example.org/web'),
    ]),
  ),
  rule(
    'REV-P005',
    fires('an empty section', rewrite(SYS, '## 3. Scope', ''), [SYS, '3. Scope']),
    fires(
      'a section with only a comment',
      rewrite(REQ, '## 6. Quality Attributes', '<!-- Later. -->'),
      [REQ, '6. Quality'],
      { also: ['REQ-W001'] },
    ),
    spares('a section with only subsections', rewrite(SYS, '## 3. Scope', '### Included\n\nReservations.')),
    spares('an empty section that is not required', rewrite(SYS, '## 9. Deployment', '')),
  ),
  rule(
    'REV-P006',
    fires('a status', swap(REQ, '| Approved |', '| [Status] |'), [REQ, '[Status]']),
    fires('a version', swap(REQ, '| 1.0 |', '| [Version] |'), [REQ, '[Version]']),
    spares('a real 1.0.0', swap(REQ, '| 1.0 |', '| 1.0.0 |')),
  ),
  rule(
    'REV-P007',
    fires('a priority', swap(REQ, '| P1 |', '| [Priority] |'), [REQ, '[Priority]']),
    spares('the word in prose', append(REQ, 'The board has a [Priority] column.')),
  ),
  rule(
    'REV-S003',
    fires('a table without rows', swap(SYS, '| 1.0 | 2026-04-10 | Approved |\n', ''), [
      SYS,
      '| Version | Date',
    ]),
    spares('one in a fence', append(SYS, '```\n| Tool | Day |\n|---|---|\n```')),
  ),
  rule(
    'REV-S004',
    fires('an empty diagram', append(SYS, '```mermaid\n```'), [SYS, '```mermaid']),
    fires('a diagram that is never closed', append(SYS, '```mermaid\nflowchart LR'), [SYS, '```mermaid']),
    spares('an empty block of another language', append(SYS, '```text\n```')),
  ),
  rule(
    'AP-003',
    fires('a vague criterion', criterion('Reserving is fast.'), [SYS, 'is fast']),
    spares('a vague word with a number', criterion('Reserving is fast: under 500 ms.')),
    spares('a vague word outside the criteria', append(SYS, 'Reserving is fast.')),
  ),
  rule(
    'AP-015',
    fires('an unknown acronym', append(SYS, 'Tools carry an RFID tag.'), [SYS, 'RFID']),
    spares(
      'one that is spelt out',
      append(SYS, 'Tools carry a radio-frequency identification (RFID) tag. RFID is cheap.'),
    ),
  ),
  rule(
    'AP-016',
    fires('a count before a list', append(SYS, 'There are three states:\n\n- held\n- lapsed'), [
      SYS,
      'three states',
    ]),
    spares(
      'a count that is right',
      append(SYS, 'There are two states:\n\n- held\n  - since today\n- lapsed'),
    ),
    spares('a span of time', append(SYS, 'Do this in the three days:\n\n- migrate\n- deploy')),
  ),
  rule(
    'REV-N001',
    fires('an id without padding', append(SYS, '### SYS.1.2.1: Speed\n\nUnder 500 ms.'), [SYS, 'SYS.1.2.1']),
    fires(
      "another document's number",
      append(SYS, '### SYS.02.02.01: Speed\n\nUnder 500 ms.'),
      [SYS, 'SYS.02.02.01'],
      { manual: true },
    ),
    fires(
      'an id that is defined twice',
      append(SYS, '### SYS.01.01.02: Remind\n\nA mail goes out.'),
      [SYS, 'Remind'],
      { manual: true },
    ),
    fires(
      'two documents with one id',
      copy(TASKS, 'docs/11_TASKS/TASKS-01_second/TASKS-01_second.md'),
      ['docs/11_TASKS/TASKS-01_second/TASKS-01_second.md'],
      { manual: true },
    ),
    spares(
      'a summary row beside the heading',
      append(SYS, '| Id | Title |\n|---|---|\n| SYS.01.01.02 | Sweep |'),
    ),
    spares('a sequence of three digits', append(SYS, '### SYS.01.02.101: Speed\n\nUnder 500 ms.')),
  ),
  rule(
    'REV-N002',
    fires('a code with one meaning', append(REQ, '### REQ.01.13.01: Remind\n\nA mail goes out.'), [
      REQ,
      'REQ.01.13.01',
    ]),
    fires(
      'a code with several',
      append(BRD, '### BRD.01.25.01: Renewals\n\nThey rise.'),
      [BRD, 'BRD.01.25.01'],
      { manual: true },
    ),
    fires(
      "another kind's code",
      append(UTEST, '## More\n\n### TSPEC.01.41.01: Restart\n\nExpect the hold.'),
      [UTEST, 'TSPEC.01.41.01'],
      { manual: true },
    ),
    spares('a tolerated code', append(SYS, '### SYS.01.25.01: Remind\n\nA mail goes out.')),
    spares('a code that the config adds', [
      append(SYS, '### SYS.01.77.01: Remind\n\nA mail goes out.'),
      write('.wf/config.yaml', 'docs:\n  codes:\n    SYS: [77]\n'),
    ]),
    spares('a reference with an odd code', append(SYS, 'The old wiki called this SYS.01.77.01.')),
  ),
  rule(
    'REV-N003',
    fires(
      'an old id in a heading',
      append(SYS, '### FR-007: Remind\n\nA mail goes out. FR-007 is optional.'),
      [SYS, '### FR-007'],
    ),
    fires('an old id whose number is taken', append(SYS, '### FR-001: Remind\n\nA mail goes out.'), [
      SYS,
      '### FR-001',
    ]),
    fires(
      'an old id that is defined twice',
      append(SYS, '### FR-007: Remind\n\nBy mail.\n\n### FR-007: Warn\n\nBy phone.'),
      [SYS, 'Remind'],
      { manual: true },
    ),
    spares('old ids in a table', append(REQ, '| Id | Result |\n|---|---|\n| AC-001 | A mail goes out |')),
    spares(
      'the id of a REQ in an EARS heading',
      append(EARS, '### REQ-01: Hold a Tool\n\nIt refines these statements.'),
    ),
  ),
  rule(
    'AP-013',
    fires('a dash in an element id', append(SYS, 'See PRD-01.01.02.'), [SYS, 'PRD-01.01.02']),
    fires('one that names nothing', append(SYS, 'See PRD-01.01.09.'), [SYS, 'PRD-01.01.09'], {
      manual: true,
    }),
    spares('both notations side by side', append(SYS, 'See ADR-01 and BRD.01.01.01.')),
    spares('the tolerated form of a TSPEC', append(TASKS, 'See TSPEC-01.40.01.')),
  ),
];

import {
  ADR,
  after,
  API,
  append,
  BDD,
  beside,
  BRD,
  copy,
  CTR,
  EARS,
  move,
  only,
  PRD,
  remove,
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

const TO_ADR = '../../05_ADR/ADR-01_overlap_constraint/ADR-01_overlap_constraint.md';
const OTHER_REQ = 'docs/07_REQ/REQ-02_remind/REQ-02_remind.md';
const secondReq = [
  copy(REQ, OTHER_REQ),
  swap(OTHER_REQ, /REQ-01/g, 'REQ-02'),
  swap(OTHER_REQ, /REQ\.01\./g, 'REQ.02.'),
  append(TASKS, '@req: REQ.02.01.01, REQ.02.06.01 to REQ.02.06.15'),
];
const aloneAs = (path: string) => [only(path), unlink(path), swap(path, /^(?:- )?@.*\n/gm, 'Nothing.\n')];

export const referenceFixtures = [
  rule(
    'REV-L001',
    fires('a file that has moved', swap(SYS, TO_ADR, '../ADR-01_overlap_constraint.md'), [SYS, '../ADR-01']),
    fires('a file that was renamed', swap(SYS, TO_ADR, '../ADR-01_overlaps_constraint.md'), [
      SYS,
      '../ADR-01',
    ]),
    fires(
      'the right id with another subject',
      swap(SYS, TO_ADR, '../ADR-01_hosting.md'),
      [SYS, '../ADR-01'],
      { assisted: true },
    ),
    fires('a file that is nowhere', append(SYS, '[Rota](rota.md)'), [SYS, 'rota.md'], { manual: true }),
    fires(
      'one target, linked three times',
      append(
        SYS,
        '[First](../ADR-01_overlap_constraint.md)\n[Second](../ADR-01_overlap_constraint.md#2-context)\n[Third](../ADR-01_overlap_constraint.md)',
      ),
      [SYS, '[First]'],
      { says: /3 links/ },
    ),
    fires('a missing anchor', swap(SYS, '#3-decision', '#verdict'), [SYS, '#verdict'], {
      severity: 'warning',
      manual: true,
    }),
    fires(
      'a later layer',
      append(SYS, '[Reminders](../../07_REQ/REQ-02_remind/REQ-02_remind.md)'),
      [SYS, 'REQ-02'],
      { severity: 'warning', manual: true },
    ),
    fires('source code', append(SYS, '[Sweep](../../../src/sweep.py)'), [SYS, 'sweep.py'], {
      severity: 'warning',
      manual: true,
    }),
    fires('Markdown that a SPEC names', append(SPEC, 'rules: ../lending_rules.md'), [SPEC, 'lending_rules'], {
      manual: true,
    }),
    spares('a file that a SPEC is to produce', append(SPEC, 'outputs: [./README.md, ../dist/service.py]')),
    fires('a definition in angle brackets', append(SYS, '[rota]: <desk rota.md>'), [SYS, 'rota.md'], {
      manual: true,
    }),
    fires('a missing index', append(SYS, '[All](../SYS-00_index.md)'), [SYS, 'SYS-00']),
    fires('a missing glossary', append(SYS, '[Terms](../SYS-00_GLOSSARY.md)'), [SYS, 'SYS-00'], {
      assisted: true,
    }),
    fires('a path in a SPEC', swap(SPEC, '../../07_REQ/REQ-01_hold_a_tool/', '../'), [SPEC, 'source:']),
    spares(
      'links in code and comments',
      append(SYS, '`[Rota](rota.md)` <!-- [Rota](rota.md) -->\n\n```\n[Rota](rota.md)\n```'),
    ),
    spares('an encoded space, and a folder', [
      write(beside(SYS, 'desk rota.md'), '# Rota\n'),
      append(SYS, '[Rota](desk%20rota.md#rota) [All](../)'),
    ]),
  ),
  rule(
    'REV-L003',
    fires('a path from the root', swap(SYS, '../../05_ADR', '/docs/05_ADR'), [SYS, '/docs/05_ADR']),
    fires('a path on another machine', append(SYS, '[Rota](/home/desk/rota.md)'), [SYS, 'rota.md'], {
      manual: true,
    }),
    fires('a path with a drive', append(SYS, '[Rota](C:/desk/rota.md)'), [SYS, 'rota.md'], { manual: true }),
    spares('an address without a scheme', append(SYS, '[Rota](//example.org/rota)')),
  ),
  rule(
    'REV-L004',
    fires('a broken link to the source', swap(REQ, '../../06_SYS/SYS-01_reservation_service/', '../'), [
      REQ,
      'Source Document',
    ]),
    fires('a source that is only tagged', unlink(EARS), [EARS, '@prd'], {
      strict: true,
      severity: 'warning',
    }),
    spares('a source that is only tagged, outside strict mode', unlink(EARS)),
  ),
  rule(
    'REV-L010',
    fires('a broken link to a SPEC', swap(TASKS, '../../09_SPEC/SPEC-01_reservation_service/', '../'), [
      TASKS,
      'Source SPEC',
    ]),
    spares('a link to its folder', swap(TASKS, 'SPEC-01_reservation_service.yaml', '')),
  ),
  rule(
    'REV-L011',
    fires('a broken link to a TSPEC', swap(TASKS, '10_TSPEC/UTEST/', '10_TSPEC/'), [TASKS, '10_TSPEC']),
    spares('a link without an anchor', swap(TASKS, '#4-test-case-details', '')),
  ),
  rule(
    'ADR:REV-CR001',
    fires(
      'a broken link to an ADR',
      append(ADR, '[Hosting](../ADR-02_hosting/ADR-02_hosting.md)'),
      [ADR, 'Hosting]'],
      { manual: true },
    ),
    spares('a link to the index of ADRs', [
      write('docs/05_ADR/ADR-00_index.md', '# Index\n'),
      append(ADR, '[All](../ADR-00_index.md)'),
    ]),
  ),
  rule(
    'REQ:REV-CL001',
    fires(
      'a broken link to a REQ',
      [secondReq, append(REQ, '[Reminders](REQ-02_remind.md)')],
      [REQ, 'Reminders'],
    ),
    spares('a whole one', [secondReq, append(REQ, '[Reminders](../REQ-02_remind/REQ-02_remind.md)')]),
  ),
  rule(
    'REQ:REV-CL002',
    fires('a relation in one direction', [secondReq, append(REQ, '@related-req: REQ-02')], [REQ]),
    spares('a tag that a link answers', [
      secondReq,
      append(REQ, '@related-req: REQ-02'),
      append(OTHER_REQ, '[Holding](../REQ-01_hold_a_tool/REQ-01_hold_a_tool.md)'),
    ]),
  ),
  rule(
    'FILE-006',
    fires('a link out of the project', append(SYS, '[Rota](../../../../rota.md)'), [SYS, 'rota.md']),
    spares('a link to the root', [write('rota.md', '# Rota\n'), append(SYS, '[Rota](../../../rota.md)')]),
  ),
  rule(
    'AP-012',
    fires('a wrong number', swap(PRD, '[Section 2.3', '[Section 2.4'), [PRD, 'Section 2.4']),
    fires('a wrong title', swap(PRD, '2.3: Success Metrics', '2.3: Budget'), [PRD, 'Budget]'], {
      severity: 'warning',
    }),
    spares('a shortened title', swap(PRD, '2.3: Success Metrics', '2.3: Metrics')),
  ),
  rule(
    'XDOC-004',
    fires('another title', swap(PRD, '[BRD-01: Tool Library]', '[BRD-01: Tool Shed]'), [PRD, 'Tool Shed']),
    spares('another case', swap(PRD, '[BRD-01: Tool Library]', '[BRD-01: tool library]')),
  ),
  rule(
    'XDOC-001',
    fires('an element that is not defined', swap(REQ, 'EARS.01.25.01', 'EARS.01.25.09'), [
      REQ,
      'EARS.01.25.09',
    ]),
    fires('the end of a range', swap(SYS, 'to EARS.01.25.04', 'to EARS.01.25.05'), [SYS, 'EARS.01.25.05']),
    fires(
      'an id that a feature only gives as an example',
      [
        after(BDD, '# Version: 1.0\n', '# Ids look like BDD.01.14.09.\n'),
        swap(REQ, 'BDD.01.14.01', 'BDD.01.14.09'),
      ],
      [REQ, 'BDD.01.14.09'],
    ),
    fires(
      'a section file that does not exist',
      [
        move(BDD, BDD.replace('BDD-01_reservations.f', 'BDD-01.1_holds.f')),
        unlink(BRD),
        swap(REQ, 'BDD.01.14.01', 'BDD-01.1, BDD-01.2'),
      ],
      [REQ, 'BDD-01.2'],
      { says: /BDD-01\.2/ },
    ),
    spares('a section of a document in one file', swap(REQ, '@adr: ADR-01', '@adr: ADR-01.3')),
    spares('extra zeros', swap(REQ, 'EARS.01.25.01', 'EARS.001.25.001')),
    spares('a tag in a block of code', append(REQ, '```python\nprint("@ears: EARS.01.25.09")\n```')),
  ),
  rule(
    'XDOC-002',
    fires('the first tag missing', swap(REQ, '@brd: BRD.01.01.01\n', ''), [REQ]),
    fires('a null tag for a layer that exists', swap(REQ, '@brd: BRD.01.01.01', '@brd: null'), [
      REQ,
      '@brd: null',
    ]),
    fires('a tag with no document to copy it from', swap(SYS, '- @adr: ADR.01.10.01\n', ''), [SYS], {
      manual: true,
    }),
    fires('a tag missing from a SPEC', swap(SPEC, '    brd: BRD.01.01.01\n', ''), [SPEC]),
    fires('a tag missing from a feature', swap(BDD, /@brd.*\n/, ''), [BDD]),
    spares('a document id as the value', swap(REQ, '@brd: BRD.01.01.01', '@brd: BRD-01')),
    spares('a link as the value', swap(SYS, 'ADR.01.10.01', `[ADR-01](${TO_ADR})`)),
    spares('no tag for the optional CTR', swap(SPEC, '    ctr: CTR.01.16.01\n', '')),
  ),
  rule(
    'XDOC-003',
    fires('a document that does not exist', swap(REQ, '@adr: ADR-01', '@adr: ADR-01, ADR-07'), [
      REQ,
      'ADR-07',
    ]),
    fires('a layer that does not exist', [remove(UTEST), unlink(TASKS)], [TASKS, '@tspec'], {
      severity: 'warning',
    }),
    fires('a planned document', append(SYS, 'Planned: @req: REQ-02'), [SYS, 'REQ-02'], { severity: 'info' }),
    fires('an index that does not exist', swap(REQ, '@adr: ADR-01', '@adr: ADR-01, ADR-00'), [REQ, 'ADR-00']),
    spares('an index that exists', [
      write('docs/05_ADR/ADR-00_index.md', '# Index\n'),
      swap(REQ, '@adr: ADR-01', '@adr: ADR-01, ADR-00'),
    ]),
    spares('an extra zero', swap(REQ, '@adr: ADR-01', '@adr: ADR-001')),
  ),
  rule(
    'XDOC-005',
    fires(
      'a deprecated element',
      [swap(SYS, 'Sweep for lapses', 'Sweep for lapses [DEPRECATED]')],
      [REQ, 'SYS.01.01.02'],
    ),
    spares(
      'an element that only speaks of deprecation',
      swap(SYS, 'Sweep for lapses', 'Sweep for deprecated holds'),
    ),
  ),
  rule(
    'XDOC-006',
    fires('an id without padding', swap(REQ, 'PRD.01.01.01', 'PRD.1.1.1'), [REQ, 'PRD.1.1.1']),
    fires('a placeholder', swap(REQ, 'PRD.01.01.01', 'PRD-XXX'), [REQ, 'PRD-XXX'], { manual: true }),
    fires('an obsolete form', swap(REQ, 'PRD.01.01.01', 'PRD-01:001'), [REQ, 'PRD-01:001'], { manual: true }),
    fires('an id of three parts', swap(REQ, 'PRD.01.01.01', 'PRD.01.01'), [REQ, 'PRD.01.01'], {
      manual: true,
    }),
    spares(
      'the form of a tag in code, and a decorator',
      append(REQ, 'Write `@prd: PRD.NN.TT.SS`, never @dataclass: Period.'),
    ),
    spares(
      'such a block after a line that says so',
      append(REQ, 'Downstream documents will add:\n\n```\n@spec: SPEC-NN\n```'),
    ),
    spares(
      'the form of the tags that later documents will have',
      append(REQ, '### Downstream Tags\n\n```\n@spec: SPEC-NN\n@tasks: TBD\n```'),
    ),
  ),
  rule(
    'XDOC-007',
    fires('a gap in the chain', swap(REQ, '@ears: EARS.01.25.01\n', ''), [REQ]),
    spares('the tag in a table', [
      swap(REQ, '@ears: EARS.01.25.01\n', ''),
      append(REQ, '| Tag | Value |\n|---|---|\n| @ears | EARS.01.25.01 |'),
    ]),
  ),
  rule(
    'XDOC-010',
    fires('an element that nothing cites', append(SYS, '### SYS.01.02.01: Speed\n\nUnder 500 ms.'), [
      SYS,
      'SYS.01.02.01',
    ]),
    spares('a deprecated one', append(SYS, '### SYS.01.02.01: Speed [DEPRECATED]\n\nUnder 500 ms.')),
  ),
  rule(
    'AP-008',
    fires(
      'a document with nothing above it',
      [aloneAs(SYS), swap(SYS, /(?:ADR|BDD)[-.][\d.]+/g, 'another')],
      [SYS],
    ),
    spares('one that cites a source in its text', aloneAs(SYS)),
  ),
  rule(
    'AP-010',
    fires('a repeat in one tag', swap(REQ, '@adr: ADR-01', '@adr: ADR-01, ADR-01'), [REQ, '@adr']),
    fires('a repeated line of a block', after(REQ, '@adr: ADR-01', '\n@adr: ADR-01'), [REQ, '@adr']),
    spares('two parts of one document', append(TASKS, '@spec: SPEC-01-STORE-01, SPEC-01-STORE-02')),
    spares('one id in two places', append(REQ, '@adr: ADR-01')),
    spares('a list in a SPEC', swap(SPEC, 'brd: BRD.01.01.01', 'brd: [BRD.01.01.01, BRD.01.01.02]')),
  ),
  rule(
    'AP-017',
    fires('a later document that does not exist', append(PRD, 'ADR-04 chooses the host.'), [PRD, 'ADR-04']),
    fires(
      'one under a heading for plans',
      append(PRD, '## Planned\n\nADR-04 chooses the host.'),
      [PRD, 'ADR-04'],
      { severity: 'info' },
    ),
    spares(
      'one that exists, and one in code',
      append(PRD, 'ADR-01 chooses the store. Ids look like `ADR-04`.'),
    ),
  ),
  rule(
    'PRD:REV-TR001',
    fires('an unknown BRD element', swap(PRD, '@brd: BRD.01.01.02', '@brd: BRD.01.01.07'), [
      PRD,
      'BRD.01.01.07',
    ]),
    spares('an element that a list item defines', swap(PRD, '@brd: BRD.01.01.02', '@brd: BRD.01.23.02')),
  ),
  rule(
    'PRD:REV-TR002',
    fires('an unknown PRD', append(PRD, '@depends-prd: PRD-02'), [PRD, 'PRD-02']),
    spares('its own element', append(PRD, '@related-prd: PRD.01.09.01')),
  ),
  rule(
    'PRD:REV-TR004',
    fires('a malformed tag', swap(PRD, '@brd: BRD.01.01.02', '@brd: brd-01-01-02'), [PRD, 'brd-01-01-02']),
    spares('a comment after the value', after(PRD, '@brd: BRD.01.01.02', ' # lapsing')),
  ),
  rule(
    'REQ:REV-SA001',
    fires('no SYS', swap(REQ, /@sys.*\n/, ''), [REQ], { manual: true }),
    spares('a SYS cited as a whole', swap(REQ, /@sys.*/, '@sys: SYS-01')),
  ),
  rule(
    'TASKS:REV-SA001',
    fires('no SPEC', swap(TASKS, '@spec: SPEC-01\n', ''), [TASKS]),
    spares('a path id', swap(TASKS, '@spec: SPEC-01', '@spec: SPEC-01.service.reserve')),
  ),
  rule(
    'REQ-W003',
    fires(
      'no tag for a layer that the project lacks',
      [
        only(REQ),
        unlink(REQ),
        swap(REQ, /@brd[^`]*/, '@brd: null\n@prd: null\n@ears: null\n@adr: null\n@sys: null\n'),
      ],
      [REQ],
      { says: /@bdd/ },
    ),
    spares('null tags', [only(REQ), unlink(REQ), swap(REQ, /(?<=^@\w+: ).*/gm, 'null')]),
  ),
  rule(
    'CTR-W003',
    fires(
      'no tag for a layer that the project lacks',
      [only(CTR, API), unlink(CTR), swap(CTR, /(?<=^@\w+: ).*/gm, 'null'), swap(CTR, '@req: null\n', '')],
      [CTR],
      { says: /@req/ },
    ),
    spares('null tags', [only(CTR, API), unlink(CTR), swap(CTR, /(?<=^@\w+: ).*/gm, 'null')]),
  ),
];

import { after, append, BRD, copy, cut, only, PRD, rewrite, swap, unlink, write } from './example.js';
import { fires, rule, spares } from './fixture.js';

const MODE = '  upstream_mode: none\n';
const RULES_FILE = write('docs/00_REF/lending_rules.md', '# Lending rules\n');
const OPTIONS = /\| Option \|[^]*?60 EUR.*\n/;
const WORDS = 'The committee discussed this point at some length with the desk. '.repeat(20);
const brdAlone = [only(BRD), unlink(BRD), swap(BRD, /(?:PRD|BDD)-01/g, 'the next document')];
const sequence = (lead: string) =>
  append(
    BRD,
    `### 18.2 A Request\n\n${lead}\`\`\`mermaid\nsequenceDiagram\n  Member->>Service: reserve\n\`\`\``,
  );
const FIELDS =
  '- diagram_type: sequence\n- level: 1\n- scope_boundary: the service\n- upstream_refs: none\n- downstream_refs: none\n\n';

export const businessFixtures = [
  rule(
    'REV-R001',
    fires('a requirement without acceptance', swap(BRD, '**Acceptance**: on', 'On'), [BRD, 'BRD.01.01.02']),
    spares('success criteria', swap(BRD, '**Acceptance**: on', '**Success criteria**: on')),
  ),
  rule(
    'REV-R002',
    fires(
      'no metric',
      [brdAlone, cut(BRD, '### 2.3 Success Metrics'), swap(BRD, 'the metrics', 'the service')],
      [BRD],
    ),
    spares('targets under another title', [
      brdAlone,
      swap(BRD, 'Success Metrics', 'Targets'),
      swap(BRD, 'the metrics', 'the service'),
    ]),
  ),
  rule(
    'REV-R004',
    fires('a requirement without a priority', swap(BRD, '- **Priority**: P2\n', ''), [BRD, 'BRD.01.01.02']),
    spares('a must-have', swap(BRD, '**Priority**: P2', 'A must-have.')),
  ),
  rule(
    'REV-ADR001',
    fires('a topic without its id', swap(BRD, 'BRD.01.32.05: ', ''), [BRD], { says: /Observability/ }),
    spares('a topic with another title', swap(BRD, ': Observability', ': Alerts')),
  ),
  rule(
    'REV-ADR002',
    fires('a selected topic without alternatives', swap(BRD, OPTIONS, `${WORDS}\n`), [BRD, 'BRD.01.32.02']),
    spares('a pending one', [swap(BRD, OPTIONS, `${WORDS}\n`), swap(BRD, ': Selected', ': Pending')]),
  ),
  rule(
    'REV-ADR003',
    fires('alternatives without a table', swap(BRD, OPTIONS, `The alternative is a calendar. ${WORDS}\n`), [
      BRD,
      'BRD.01.32.02',
    ]),
    spares('a table with other columns', swap(BRD, '| Option | Monthly cost', '| Alternative | Price')),
  ),
  rule(
    'REV-ADR004',
    fires('a selected topic without a driver', swap(BRD, '**Business driver**', '**Note**'), [
      BRD,
      'BRD.01.32.02',
    ]),
    spares('drivers in the plural', swap(BRD, '**Business driver**', '**Drivers**')),
  ),
  rule(
    'BRD:REV-TR001',
    fires('a file that has moved', [RULES_FILE, append(BRD, '@ref: ../lending_rules.md')], [BRD, '@ref']),
    fires('a file that is nowhere', append(BRD, '@ref: ../lending_rules.md'), [BRD, '@ref'], {
      manual: true,
    }),
    spares('a path from the root, and a title', [
      write('notes/rules.md', ''),
      append(BRD, '@ref: notes/rules.md\n\n@ref: Lending Rules'),
    ]),
  ),
  rule(
    'BRD:REV-TR002',
    fires(
      'requirements without ids',
      [brdAlone, swap(BRD, /BRD\.01\.01\.0\d: /g, '')],
      [BRD, '6. Functional'],
    ),
    spares('old ids in a list', [
      brdAlone,
      rewrite(BRD, '## 6. Functional Requirements', `- FR-001: Reserve a tool. ${WORDS}`),
    ]),
  ),
  rule(
    'REV-S002',
    fires('a short section', rewrite(BRD, '## 18. Appendices', 'None.'), [BRD, '18. Appendices']),
    spares('one of just 100 words', rewrite(BRD, '## 18. Appendices', 'word '.repeat(100))),
  ),
  rule(
    'BRD:REV-DC001',
    fires('no context diagram', swap(BRD, '@diagram: c4-l1\n', ''), [BRD], { manual: true }),
    fires('a data flow without its tag', swap(BRD, '@diagram: dfd-l0\n', ''), [BRD, '```mermaid']),
    spares('a tag without a space', swap(BRD, '@diagram: c4-l1', '@diagram:c4-l1')),
  ),
  rule(
    'BRD:REV-DC002',
    fires('a sequence without its kind', sequence(''), [BRD, '```mermaid']),
    spares('a tagged one', sequence(`@diagram: sequence-sync\n\n${FIELDS}`)),
  ),
  rule(
    'BRD:REV-DC003',
    fires('a tagged diagram without a level', swap(BRD, '- level: 1\n', ''), [BRD, '```mermaid'], {
      says: /level/,
    }),
    spares('a diagram that is not tagged', sequence('')),
  ),
  rule(
    'FIX-M001',
    fires('no deliverable_type', swap(BRD, '  deliverable_type: code\n', ''), [BRD]),
    spares('one at the top level', [
      swap(BRD, '  deliverable_type: code\n', ''),
      swap(BRD, 'tags:', 'deliverable_type: code\ntags:'),
    ]),
  ),
  rule(
    'FIX-M002',
    fires('an unknown deliverable_type', swap(BRD, 'type: code', 'type: software'), [BRD, 'software']),
    spares('another known one', swap(BRD, 'type: code', 'type: process')),
  ),
  rule(
    'FIX-M003',
    fires('a BRD that calls itself a template', swap(BRD, 'brd-document', 'template'), [
      BRD,
      'document_type',
    ]),
    spares('a real template', [
      copy(BRD, 'docs/01_BRD/BRD-TEMPLATE.md'),
      swap('docs/01_BRD/BRD-TEMPLATE.md', 'brd-document', 'template'),
    ]),
  ),
  rule(
    'FIX-U001',
    fires('no upstream_mode', swap(BRD, MODE, ''), [BRD]),
    spares('the mode ref', [
      RULES_FILE,
      swap(BRD, MODE, '  upstream_mode: ref\n  upstream_ref_path: ../../00_REF\n'),
    ]),
  ),
  rule(
    'FIX-U002',
    fires(
      'references that are not followed',
      [RULES_FILE, append(BRD, '@ref: ../../00_REF/lending_rules.md')],
      [BRD],
    ),
    fires(
      'references and no mode',
      [RULES_FILE, swap(BRD, MODE, ''), append(BRD, '@ref: ../../00_REF/lending_rules.md')],
      [BRD],
    ),
    fires('a path and no mode', swap(BRD, MODE, '  upstream_ref_path: ../../00_REF\n'), [BRD]),
    spares('a plain link to a reference', [
      RULES_FILE,
      append(BRD, '[Rules](../../00_REF/lending_rules.md)'),
    ]),
  ),
  rule(
    'FIX-U003',
    fires('a path that does nothing', after(BRD, MODE, '  upstream_ref_path: ../../00_REF\n'), [
      BRD,
      'upstream_ref_path',
    ]),
    spares('an empty path', after(BRD, MODE, '  upstream_ref_path: null\n')),
  ),
  rule(
    'REV-MVP001',
    fires('no hypothesis', swap(BRD, '2.1 MVP Hypothesis', '2.1 Why Now'), [BRD, '2. Business Objectives'], {
      manual: true,
    }),
    fires('a free place for one', swap(BRD, '### 2.1 MVP Hypothesis\n\n', ''), [
      BRD,
      '2. Business Objectives',
    ]),
    spares('a BRD that is not for an MVP', swap(BRD, /MVP /g, '')),
  ),
  rule(
    'REV-MVP002',
    fires('another subsection in its place', swap(BRD, '3.2 MVP Core Features', '3.2 Limits'), [
      BRD,
      '3. Project Scope',
    ]),
    spares('another number', swap(BRD, '3.2 MVP Core', '3.4 MVP Core')),
  ),
  rule(
    'REV-MVP003',
    fires(
      'a heading that means the same',
      swap(BRD, 'MVP Launch Criteria', 'Launch Readiness'),
      [BRD, 'Launch Readiness'],
      { safe: true },
    ),
    spares('a longer title', after(BRD, 'MVP Launch Criteria', ' for the Spring')),
  ),
  rule(
    'REV-MVP004',
    fires('no sign-off', cut(BRD, '### 14.5 Approval and Sign-off'), [BRD, '14. Project Governance']),
    spares('a BRD without the full outline', [
      cut(BRD, '### 14.5 Approval and Sign-off'),
      cut(BRD, '## 17. Glossary'),
    ]),
  ),
  rule(
    'REV-MVP008',
    fires('no test coverage', cut(BRD, '### 16.3 Test Coverage Traceability'), [BRD, '16. Traceability']),
    spares('another number', swap(BRD, '16.3', '16.2')),
  ),
  rule(
    'REV-MVP010',
    fires('no standards', cut(BRD, '### 17.6 External Standards'), [BRD, '17. Glossary']),
    spares('another spelling', swap(BRD, 'Cross-References', 'Cross References')),
  ),
  rule(
    'PRD:REV-T001',
    fires('two values for one key', append(PRD, 'At most @threshold: PRD.01.limit.days (10 days).'), [
      PRD,
      '10 days',
    ]),
    spares('one value in two spellings', append(PRD, 'Within @threshold: PRD.01.perf.answer (<500ms).')),
  ),
  rule(
    'PRD:REV-C001',
    fires('no words for customers', cut(PRD, '## 10. Customer-Facing Content'), [PRD]),
    spares('another title', swap(PRD, 'Customer-Facing Content', 'Messaging')),
  ),
  rule(
    'PRD:REV-C002',
    fires('only a prompt', rewrite(PRD, '## 10. Customer-Facing Content', '[The words of each message]'), [
      PRD,
      'Customer-Facing',
    ]),
    spares(
      'a message with a gap for a value',
      rewrite(PRD, '## 10. Customer-Facing Content', 'The [tool] is yours.'),
    ),
  ),
];

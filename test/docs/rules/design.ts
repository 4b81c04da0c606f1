import { after, append, beside, copy, cut, rewrite, SPEC, swap, TASKS, UTEST, write } from './example.js';
import { fires, rule, spares } from './fixture.js';

const SCHEMAS = beside(SPEC, 'SPEC-01_schemas.yaml');
const YAML_TESTS = 'docs/10_TSPEC/ITEST/ITEST-01_store/ITEST-01_store.yaml';
const yamlTests = (text: string) =>
  write(
    YAML_TESTS,
    `${['brd', 'prd', 'ears', 'bdd', 'adr', 'sys', 'req', 'spec'].map((tag) => `# @${tag}: ${tag.toUpperCase()}-01\n`).join('')}${text}\n`,
  );
const testsOf = (kind: string) => `docs/10_TSPEC/${kind}/${kind}-01_store/${kind}-01_store.md`;
const covering = (kind: string, percent: number) => [
  copy(UTEST, testsOf(kind)),
  swap(testsOf(kind), /UTEST-01/g, `${kind}-01`),
  swap(testsOf(kind), /TSPEC\.01\.40\.0/g, 'Case '),
  swap(testsOf(kind), '95%', `${percent}%`),
];
const LAST = '### TASKS.01.18.04: Sweep for lapses';
const UPSTREAM = '- **Upstream**: TASKS.01.18.01\n';
const CONTRACTS = '## 6. Implementation Contracts';
const python = (code: string) => swap(TASKS, '\n@runtime_checkable', `\n${code}\n\n\n@runtime_checkable`);
const COMPANION = write(beside(TASKS, 'TASKS-01_contracts.py'), 'class Clock: ...\n');

export const designFixtures = [
  rule(
    'REV-Y001',
    fires('a scalar that opens with @', swap(SPEC, 'p95_ms: 500', 'p95_ms: @threshold'), [SPEC, 'p95_ms']),
    fires('a wrong indent', swap(SPEC, '  package:', '   - package:'), [SPEC, '- package'], { manual: true }),
    fires('a companion that does not parse', write(SCHEMAS, 'schemas:\n\tPeriod: { type: string }\n'), [
      SCHEMAS,
      'Period',
    ]),
    fires('tests in YAML that do not parse', yamlTests('cases: held: twice'), [YAML_TESTS, 'cases']),
    spares('a custom tag', swap(SPEC, 'p95_ms: 500', 'p95_ms: !env P95')),
    spares('a sketch in the Markdown of a TSPEC', append(UTEST, '```yaml\nstate: held: or not\n```')),
  ),
  rule(
    'REV-Y002',
    fires('a missing key', swap(SPEC, /^summary:.*\n/m, ''), [SPEC], { says: /summary/ }),
    fires(
      'a schema without a type',
      write(SCHEMAS, 'schemas:\n  Period:\n    description: Days\n'),
      [SCHEMAS, 'Period'],
      { manual: true },
    ),
    spares('the British spelling', swap(SPEC, 'behavior:', 'behaviour:')),
  ),
  rule(
    'REV-Y003',
    fires('a quoted boolean', swap(SPEC, 'uuid, required: true', 'uuid, required: "true"'), [SPEC, '"true"']),
    fires('one author who is no list', swap(SPEC, '[Web team]', 'Web team'), [SPEC, 'authors']),
    spares('values that would lose something', append(SPEC, 'options:\n  enabled: "no"\n  minimum: "1.10"')),
  ),
  rule(
    'REV-Y004',
    fires('a repeat of one value', after(SPEC, '  p95_ms: 500\n', '  p95_ms: 500\n'), [SPEC, 'p95_ms']),
    fires('a key with two values', after(SPEC, '  p95_ms: 500\n', '  p95_ms: 900\n'), [SPEC, '900'], {
      manual: true,
    }),
    fires(
      'a repeat in a companion',
      write(SCHEMAS, 'schemas:\n  Day:\n    type: string\n    type: string\n'),
      [SCHEMAS, 'type'],
    ),
    spares(
      'a merged key that is overridden',
      append(SPEC, 'base: &base { days: 7 }\ndesk:\n  <<: *base\n  days: 14'),
    ),
  ),
  rule(
    'REV-L006',
    fires(
      'a file that lies in schemas/',
      [
        write(beside(SPEC, 'schemas/period.yaml'), 'type: string\n'),
        append(SPEC, 'period: !include period.yaml'),
      ],
      [SPEC, '!include'],
    ),
    fires('a file that is nowhere', append(SPEC, 'period: !include period.yaml'), [SPEC, '!include'], {
      manual: true,
    }),
    spares('a file that exists', [
      write(beside(SPEC, 'period.yaml'), 'type: string\n'),
      append(SPEC, 'period: !include period.yaml'),
    ]),
  ),
  rule(
    'REV-L007',
    fires('a file that has moved', swap(SPEC, '../../08_CTR/CTR-01_reservations_api/', '../'), [
      SPEC,
      '$ref',
    ]),
    fires('a pointer that leads nowhere', swap(SPEC, 'schemas/Request', 'schemas/Order'), [SPEC, '$ref'], {
      manual: true,
    }),
    spares('a pointer within the file', append(SPEC, 'model:\n  $ref: "#/data_models/0"')),
  ),
  rule(
    'REV-YS003',
    fires('an empty key', swap(SPEC, /^summary:.*/m, 'summary:'), [SPEC, 'summary']),
    spares('an empty key that is not required', swap(SPEC, / {2}counters.*\n/, '')),
  ),
  rule(
    'REV-YS004',
    fires('a missing usual key', swap(SPEC, /observability:\n.*\n/, ''), [SPEC], { says: /observability/ }),
    spares('another case', swap(SPEC, 'observability:', 'Observability:')),
  ),
  rule(
    'SPEC:REV-TR002',
    fires('performance without a figure', swap(SPEC, 'p95_ms: 500', 'p95_ms: low'), [SPEC, 'performance:']),
    fires('no performance at all', swap(SPEC, /performance:\n.*\n/, ''), [SPEC]),
    spares('a threshold', swap(SPEC, 'p95_ms: 500', 'answer: "@threshold: PRD.01.perf.answer"')),
  ),
  rule(
    'TSPEC:REV-TC001',
    fires('79% for unit tests', swap(UTEST, '95%', '79%'), [UTEST]),
    fires('a total below the target', append(UTEST, '**Total coverage**: 79.5%'), [UTEST]),
    spares('80%', swap(UTEST, '95%', '80.25%')),
  ),
  rule(
    'TSPEC:REV-TC002',
    fires('69% for integration tests', covering('ITEST', 69), [testsOf('ITEST')]),
    spares('70%', covering('ITEST', 70)),
  ),
  rule(
    'TSPEC:REV-TC004',
    fires('84% for functional tests', covering('FTEST', 84), [testsOf('FTEST')]),
    spares('85%', covering('FTEST', 85)),
  ),
  rule(
    'TASKS:REV-TC001',
    fires('a bare heading', rewrite(TASKS, LAST, ''), [TASKS, LAST]),
    spares('a bare heading without an id', swap(TASKS, LAST, `### Later\n\n${LAST}`)),
  ),
  rule(
    'TASKS:REV-TC003',
    fires('no priority', swap(TASKS, '- **Priority**: P2\n', ''), [TASKS, LAST]),
    spares('a priority in the heading', [
      swap(TASKS, '- **Priority**: P2\n', ''),
      after(TASKS, LAST, ' (P2)'),
    ]),
  ),
  rule(
    'TASKS:REV-TC004',
    fires('no complexity', swap(TASKS, '- **Complexity**: 1/5\n', ''), [TASKS, 'TASKS.01.18.01']),
    spares('an estimated one', swap(TASKS, '**Complexity**: 1/5', 'Estimated Complexity: 1/5')),
  ),
  rule(
    'REV-DA001',
    fires(
      'an unknown task',
      swap(TASKS, '**Upstream**: none', '**Upstream**: TASKS.01.18.09'),
      [TASKS, '### TASKS.01.18.01'],
      { says: /TASKS.01.18.09/ },
    ),
    spares('something outside', swap(TASKS, '**Upstream**: none', '**Upstream**: the hosting contract')),
  ),
  rule(
    'REV-DA002',
    fires(
      'a circle',
      [
        swap(TASKS, '**Upstream**: none', '**Upstream**: TASKS.01.18.02'),
        swap(TASKS, '**Downstream**: none', '**Downstream**: TASKS.01.18.01'),
        after(TASKS, 'Sweep]', '\n  store --> model'),
      ],
      [TASKS, '### TASKS.01.18.0'],
    ),
    spares('two ways to one task', [
      swap(TASKS, '**Downstream**: none', '**Downstream**: TASKS.01.18.03'),
      swap(TASKS, `16.01\n${UPSTREAM}`, '16.01\n- **Upstream**: TASKS.01.18.01, TASKS.01.18.02\n'),
      after(TASKS, 'Sweep]', '\n  store --> decide'),
    ]),
  ),
  rule(
    'REV-DA003',
    fires(
      'a Downstream that omits a task',
      swap(TASKS, ', TASKS.01.18.04', ''),
      [TASKS, '### TASKS.01.18.01'],
      { manual: true },
    ),
    fires('an arrow that is missing', swap(TASKS, / {2}model --> sweep.*\n/, ''), [TASKS, '```mermaid']),
    fires('an arrow too many', after(TASKS, 'Sweep]', '\n  store --> sweep'), [TASKS, '```mermaid'], {
      manual: true,
    }),
    spares('tasks with Upstream only', swap(TASKS, /- \*\*Downstream.*\n/g, '')),
    spares('arrows with labels', [
      swap(TASKS, 'model --> sweep', 'model -->|types| sweep'),
      swap(TASKS, 'model --> decide', 'model -- types --> decide'),
    ]),
    spares('a label with brackets', swap(TASKS, '[TASKS.01.18.01 Model]', '["TASKS.01.18.01 Model (P0)"]')),
  ),
  rule(
    'TASKS-I001',
    fires('a priority in words', swap(TASKS, '**Priority**: P2', '**Priority**: medium'), [TASKS, 'medium']),
    spares('a word with its number', swap(TASKS, '**Priority**: P2', '**Priority**: High (P2)')),
  ),
  rule(
    'TASKS-I002',
    fires('a graph in words', rewrite(TASKS, '## 5. Dependency Graph', 'The model comes first.'), [
      TASKS,
      '## 5.',
    ]),
    spares('a graph of other nodes', swap(TASKS, /TASKS\.01\.18\.0\d (?=\w+\])/g, '')),
  ),
  rule(
    'REV-IC001',
    fires('an empty promise of contracts', rewrite(TASKS, CONTRACTS, 'They follow.'), [
      TASKS,
      '### TASKS.01.18.01',
    ]),
    fires('three dependants and no contract', cut(TASKS, CONTRACTS), [TASKS, '### TASKS.01.18.01'], {
      manual: true,
    }),
    spares('contracts in a companion', [cut(TASKS, CONTRACTS), COMPANION]),
  ),
  rule(
    'REV-AI001',
    fires('no file', swap(TASKS, ' in `src/reservations/sweep.py`', ''), [TASKS, LAST]),
    spares('a file without a folder', swap(TASKS, 'src/reservations/sweep.py', 'sweep.py')),
  ),
  rule(
    'TASKS:REV-C001',
    fires('no decorator', swap(TASKS, '@runtime_checkable\n', ''), [TASKS, 'class Store']),
    fires('an untyped method', swap(TASKS, 'now: datetime', 'now'), [TASKS, 'class Store'], { manual: true }),
    spares('nested types', swap(TASKS, 'now: datetime', 'now: Callable[[dict[str, int], bool], datetime]')),
    spares('a protocol outside the contracts', append(TASKS, '```python\nclass Clock(Protocol): ...\n```')),
  ),
  rule(
    'TASKS:REV-C002',
    fires(
      'no shared base',
      [
        swap(TASKS, /class ReservationError[^]*?False\n\n\n/, ''),
        swap(TASKS, /\(ReservationError\)/g, '(Exception)'),
      ],
      [TASKS, 'class PeriodError'],
    ),
    fires(
      'no retry flag',
      swap(TASKS, '    retryable: bool = False\n', ''),
      [TASKS, 'class ReservationError'],
      { manual: true },
    ),
    spares('another name for the flag', swap(TASKS, 'retryable', 'is_retriable')),
  ),
  rule(
    'TASKS:REV-C003',
    fires('no transitions', swap(TASKS, /STATE_TRANSITIONS[^]*?\n\}\n/, ''), [
      TASKS,
      'class ReservationState',
    ]),
    fires(
      'an omitted state',
      swap(TASKS, '    ReservationState.LAPSED: set(),\n', ''),
      [TASKS, 'class ReservationState'],
      { says: /LAPSED/ },
    ),
    fires(
      'an unknown state',
      swap(TASKS, 'LAPSED: set()', 'LAPSED: {ReservationState.GONE}'),
      [TASKS, 'class ReservationState'],
      { says: /GONE/ },
    ),
    spares('an enum that is no state', python('class Shelf(Enum):\n    TOP = 1')),
    spares('a blank line in the table', after(TASKS, 'COLLECTED: set(),\n', '\n')),
  ),
  rule(
    'TASKS:REV-C004',
    fires('a model without validate()', swap(TASKS, /\n {4}def validate.*\n/, ''), [TASKS, 'class Period:']),
    spares(
      'Pydantic and TypedDict',
      python('class Tool(BaseModel):\n    id: str\n\n\nclass Row(TypedDict):\n    id: str'),
    ),
  ),
  rule(
    'REV-L012',
    fires(
      'an import of another number',
      [COMPANION, python('from TASKS_02_contracts import Clock')],
      [TASKS, 'TASKS_02'],
    ),
    spares('its own companion', [COMPANION, python('from TASKS_01_contracts import Clock')]),
  ),
];

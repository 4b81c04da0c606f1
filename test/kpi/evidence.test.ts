import { existsSync, readFileSync, rmSync, symlinkSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { checkContracts, extractProvides } from '../../src/adapters/quality/contracts.js';
import { lintAmong } from '../../src/adapters/quality/lint.js';
import { measureTask, missingFiles, runLint } from '../../src/adapters/quality/measure.js';
import { beginDrift, readDriftState, recordDrift } from '../../src/formats/tasks/fidelity.js';
import { readKpi } from '../../src/formats/tasks/kpi.js';
import { configSchema } from '../../src/model/config.js';
import { fidelityOf } from '../../src/model/fidelity.js';
import { kpiGate, metricsOf } from '../../src/model/kpi.js';
import { baseEnv, createProject, scratch, writeFiles } from '../support/project.js';
import { SAVED_AS } from '../support/saved-as.js';

const CODE = {
  'src/cart.ts': 'export class Cart { total() {} }\n',
  'src/cart.test.ts': "it('adds', add);\n",
};
const config = (more = {}) => configSchema.parse(more);
const taskOf = (more = {}) => ({
  id: 'TASK-002',
  file: 'docs/specs/001-shop/tasks/TASK-002.md',
  planned: { create: Object.keys(CODE), modify: [] },
  criteria: [{ id: 'AC-1', text: 'Adds', ticked: true }],
  requirements: [],
  provides: [],
  expects: [],
  dependencies: [],
  ...more,
});

function folderWith(files) {
  const root = scratch();
  writeFiles(root, files);
  return root;
}

const measure = (root, task = {}, more = {}) =>
  measureTask(root, {
    task: taskOf(task),
    tasks: [],
    changed: null,
    ratings: null,
    patterns: null,
    lint: 'clean',
    config: config(),
    ...more,
  });
const metric = (kpi, name) => metricsOf(kpi).find((one) => one.name === name);

describe('coverage', () => {
  const lcov = (path) =>
    `SF:${path}\nDA:1,3\nDA:2,0\nDA:3,1\nDA:4,1\nend_of_record\nSF:src/far.ts\nLF:6\nLH:0\nend_of_record\n`;
  const cobertura = (file) =>
    `<?xml version="1.0"?><coverage line-rate="0.3"><sources><source>/ci/job/src</source></sources><packages><package><classes>
    <class filename="${file}"><lines><line number="1" hits="3"/><line number="2" hits="0"/></lines></class>
    <class filename="${file}"><lines><line number="3" hits="1"/><line number="4" hits="1"/></lines></class>
    </classes></package></packages></coverage>`;
  const jacoco = (file) =>
    `<?xml version="1.0"?><!DOCTYPE report PUBLIC "-//JACOCO//DTD Report 1.1//EN" "report.dtd"><report name="shop"><group name="a">
    <package name="src"><sourcefile name="${file}"><counter type="BRANCH" missed="9" covered="0"/><counter type="LINE" missed="1" covered="3"/></sourcefile></package>
    </group><counter type="LINE" missed="7" covered="3"/></report>`;
  const coverage = async (root, more) => metric(await measure(root, {}, more), 'coverage_percentage');
  const REPORTS = [
    ['coverage/lcov.info', (name) => lcov(`src\\${name}`)],
    ['coverage.xml', cobertura],
    ['target/site/jacoco/jacoco.xml', jacoco],
  ];

  test.each(REPORTS)(
    "%s gives the task's own files where it lists them, else its total",
    async (path, report) => {
      expect((await coverage(folderWith({ ...CODE, [path]: report('cart.ts') }))).value).toBe(7.5);
      expect((await coverage(folderWith({ ...CODE, [path]: report('mycart.ts') }))).value).toBe(3);
      for (const save of Object.values(SAVED_AS)) {
        expect((await coverage(folderWith({ ...CODE, [path]: save(report('cart.ts')) }))).value).toBe(7.5);
      }
    },
  );

  test.each(REPORTS)('%s is unmeasured when it is cut off, or older than the code', async (path, report) => {
    expect(await coverage(folderWith({ ...CODE, [path]: report('cart.ts').slice(0, -12) }))).toMatchObject({
      value: null,
      evidence: expect.stringContaining(`${path} is unreadable`),
    });
    const root = folderWith({ ...CODE, [path]: report('cart.ts') });
    utimesSync(join(root, path), 1000, 1000);
    expect((await coverage(root)).evidence).toBe(`unmeasured: ${path} is older than src/cart.ts`);
  });

  test('a report in another place is read once it is configured', async () => {
    const root = folderWith({ ...CODE, 'out/lines': lcov('src/cart.ts') });
    expect((await coverage(root)).evidence).toBe('unmeasured: no coverage report');
    expect((await coverage(root, { config: config({ kpi: { coverage: 'out/lines' } }) })).value).toBe(7.5);
  });
});

test('lint is clean, has issues, or is unmeasured when there is no linter to run', async () => {
  const root = folderWith({ 'bin/ruff': '#!/bin/sh\nexit 2\n' });
  const lint = (command, lang = 'general', env = baseEnv) =>
    runLint(root, config({ verify: { lint: command } }), lang, env);
  expect(await lint('test -d bin')).toBe('clean');
  expect(await lint('exit 1', 'python')).toBe('issues');
  expect(await lint(undefined, 'java')).toEqual({ unmeasured: 'no linter' });
  expect(await lint('./not-installed')).toEqual({ unmeasured: 'the linter could not start (exit 127)' });
  expect(await lint(undefined, 'python', { PATH: `${root}/bin:${baseEnv.PATH}` })).toEqual({
    unmeasured: 'the linter failed to run (exit 2)',
  });
});

describe('the gate', () => {
  test('goes on when only what the task cannot change holds it back', async () => {
    const task = { requirements: ['REQ-001'], expects: [{ form: 'path', file: 'src/theirs.ts' }] };
    const kpi = await measure(folderWith(CODE), task);
    expect(kpi.passed_threshold).toBe(false);
    expect(kpiGate(kpi)).toEqual({
      holds: false,
      findings: [],
      note: expect.stringMatching(/number of requirements.*one test file for one code file.*other tasks/),
    });
  });

  test('holds for one weak metric that would pass the task, though the others outweigh it', async () => {
    const root = folderWith({ ...CODE, 'coverage.xml': '<coverage line-rate="0.75"/>' });
    const kpi = await measure(root, { criteria: [{ id: 'AC-1', text: 'Adds', ticked: false }] });
    expect(kpi.overall_score).toBe(7.36);
    expect(kpiGate(kpi).findings[0].id).toBe('kpi-acceptance_criteria_met');
  });

  test("holds for the three lowest metrics, going by the review's ratings and not the ticks", async () => {
    const root = folderWith({
      'src/cart.ts': `export function total() {${'\n'.repeat(50)}}\n`,
      'src/cart.test.ts': "it.skip('adds', add);\n",
    });
    const ratings = [
      { id: 'AC-1', met: false, evidence: 'no' },
      { id: 'DOD-1', met: true, evidence: 'yes' },
    ];
    const kpi = await measure(root, { requirements: ['REQ-001'] }, { ratings });
    const { holds, findings } = kpiGate(kpi);
    expect(holds).toBe(true);
    expect(findings.map(({ id, by }) => `${by} ${id}`)).toEqual(
      ['acceptance_criteria_met', 'unit_tests', 'test_code_ratio'].map((name) => `reviewer kpi-${name}`),
    );
    expect(findings[1].message).toContain('src/cart.test.ts holds no test');
    expect(metric(kpi, 'complexity')).toMatchObject({
      value: 5,
      evidence: expect.stringContaining('total at src/cart.ts:1 has 51 lines'),
    });
  });

  test('goes on by the review alone when too little was measured', async () => {
    const root = folderWith({ 'lib/a.dart': '', 'test/a_test.dart': '' });
    const kpi = await measure(root, { planned: { create: ['lib', 'test/*.dart'], modify: [] } });
    expect(metric(kpi, 'unit_tests').evidence).toBe('unmeasured: test/a_test.dart could not be parsed');
    expect(kpiGate(kpi)).toMatchObject({ holds: false, note: expect.stringContaining('review alone') });
  });

  test('passes no task with a file that was never written, however low the threshold', async () => {
    const lenient = { config: config({ kpi: { threshold: 1 } }) };
    const root = folderWith(CODE);
    const kpi = await measure(
      root,
      { planned: { create: [...Object.keys(CODE), 'docs/cart.md'], modify: [] } },
      lenient,
    );
    expect(kpi).toMatchObject({ passed_threshold: false, missing_files: ['docs/cart.md'] });
    expect(kpiGate(kpi).findings[0].id).toBe('kpi-missing-files');
    expect((await measure(root, {}, { ...lenient, changed: [] })).passed_threshold).toBe(false);
    expect((await measure(root, {}, { ...lenient, changed: Object.keys(CODE) })).passed_threshold).toBe(true);
  });

  test('does not miss a file that the task was to modify, and deleted', async () => {
    const { dir } = createProject({ files: CODE });
    rmSync(join(dir, 'src/cart.ts'));
    const task = { planned: { create: [], modify: ['src/cart.ts', 'src/never.ts'] } };
    expect(await missingFiles(dir, task)).toEqual(['src/never.ts']);
    expect(await missingFiles(dir, task, ['src/cart.ts'])).toEqual(['src/never.ts']);
  });
});

describe('contracts', () => {
  const files = {
    ...CODE,
    'src/tax.ts': '// export function taxRate() {}\nexport const vatRate = 1;\n',
    'src/broken.ts': 'export function half( {',
    '.env.example': 'SHOP_URL=\n',
  };
  const map = (file, ...symbols) => ({ form: 'map', file, symbols, type: 'component' });
  const symbol = (name) => ({ form: 'symbol', name });
  const names = (items) => items.map(({ expectation }) => expectation);

  test('what a task provides has to be declared, not mentioned', async () => {
    const root = folderWith(files);
    symlinkSync(folderWith(CODE), join(root, 'link'));
    const provides = [
      ...[map('./src/cart.ts', 'Cart.total()'), map('.env.example', 'SHOP_URL'), symbol('Cart')],
      ...[
        map('src/tax.ts', 'vatRate', 'taxRate'),
        symbol('Ledger'),
        map('link/src/cart.ts'),
        map('../cart.ts'),
      ],
      ...[symbol('filters'), { form: 'prose', text: 'a tidy cart' }],
    ];
    const check = await checkContracts(root, taskOf({ provides }), [], 'provides');
    expect([check.valid, check.satisfied.length]).toEqual([false, 3]);
    expect(check.unsatisfied.map(({ reason }) => reason)).toEqual([
      'src/tax.ts does not declare taxRate',
      "Ledger is not declared in the task's files",
      'link/src/cart.ts is outside the project',
      '../cart.ts is outside the project',
    ]);
    expect(names(check.unverifiable)).toEqual(['filters', 'a tidy cart']);
    const doubtful = await checkContracts(
      root,
      taskOf({ provides: [map('src/broken.ts', 'whole')] }),
      [],
      'provides',
    );
    expect(doubtful).toMatchObject({
      valid: true,
      unverifiable: [{ reason: 'src/broken.ts could not be parsed' }],
    });
  });

  test.each([
    ['with', () => createProject({ files }).dir],
    ['without', () => folderWith(files)],
  ])('what it expects comes from a completed dependency or the code, %s git', async (_, make) => {
    const tasks = [
      { id: 'TASK-001', status: 'superseded', provides: [], supersedes: ['TASK-001A', 'TASK-001B'] },
      { id: 'TASK-001A', status: 'completed', provides: [symbol('Ledger')], supersedes: [] },
      { id: 'TASK-001B', status: 'pending', provides: [symbol('taxRate')], supersedes: [] },
    ];
    const task = taskOf({
      dependencies: ['TASK-001'],
      expects: ['Ledger', 'vatRate', 'taxRate'].map(symbol),
    });
    expect(await checkContracts(make(), task, tasks, 'expects')).toMatchObject({
      satisfied: [{ provided_by: 'TASK-001A' }, { provided_by: 'src/tax.ts' }],
      unsatisfied: [{ expectation: 'taxRate', provided_by: 'TASK-001B' }],
    });
  });

  test('a file whose symbols cannot be extracted is named, and hides no other', async () => {
    const root = folderWith({ 'a.dart': '', 'cart.service.ts': SAVED_AS['UTF-16 BE'](CODE['src/cart.ts']) });
    expect(await extractProvides(root, ['a.dart', 'gone.ts', 'cart.service.ts'])).toEqual({
      provides: [{ file: 'cart.service.ts', symbols: ['Cart'], type: 'service' }],
      warnings: [expect.stringContaining('a.dart'), expect.stringContaining('gone.ts')],
    });
  });
});

describe('drift', () => {
  test.each([
    [['./a.ts', 'lib/', 'app/[id]/*.tsx'], ['a.ts', 'lib/x/b.ts', 'app/[id]/page.tsx'], 'Full fidelity'],
    [['lib'], ['lib/a.ts', 'library.ts'], 'Full fidelity with drift'],
    [[...'abcde'], [...'abcd'], 'Partial fidelity'],
    [[...'ab'], ['a'], 'Low fidelity'],
    [[...'abc'], ['a'], 'Very low fidelity'],
    [[], ['a'], 'Unmeasured'],
  ])('a plan of %j and changes to %j is: %s', (planned, changed, summary) => {
    expect(fidelityOf(planned, changed).summary).toBe(summary);
  });

  test('an unplanned file raises one notice for each task, however often it is seen', async () => {
    const [root, folder, task] = [scratch(), 'docs/specs/001-shop', taskOf()];
    const read = (name) => readFileSync(join(root, folder, '_drift', name), 'utf8');
    const changed = ['src/cart.ts', 'src/tax.ts', task.file];
    await beginDrift(root, folder, task, 'abc');
    expect(await recordDrift(root, folder, task, changed)).toEqual([expect.stringContaining('src/tax.ts')]);
    await beginDrift(root, folder, task, 'abc');
    expect(await recordDrift(root, folder, task, changed)).toEqual([]);
    expect(read('drift-events.log')).toMatch(/^\S+Z \| src\/cart\.ts\n\S+Z \| src\/tax\.ts\n$/);
    expect(read('fidelity-report.md')).toMatch(
      /TASK-002[^]*Low fidelity[^]*## Missing Files\n\n- `src\/cart.test.ts`/,
    );
    expect(await readDriftState(root, folder)).toMatchObject({
      base_commit: 'abc',
      alerted_files: ['src/tax.ts'],
    });

    await beginDrift(root, folder, taskOf({ id: 'TASK-003' }), 'def');
    expect(await recordDrift(root, folder, taskOf({ id: 'TASK-003' }), changed)).toHaveLength(1);
    await expect(beginDrift(root, '../away', task, 'abc')).rejects.toThrow('outside the project');
    expect(existsSync(join(root, '../away'))).toBe(false);
  });
});

test("the older analyzer's pass shows as unverified", async () => {
  const root = folderWith({
    'docs/specs/001-shop/tasks/TASK-002--kpi.json': '{"overall_score":8.2,"passed_threshold":true}',
  });
  expect(await readKpi(root, { format: 'folder', folder: 'docs/specs/001-shop' }, taskOf())).toMatchObject({
    verified: false,
    passed_threshold: null,
    summary: 'Score: 8.2/10 - UNVERIFIED',
  });
});

test.each([
  ['exit 1', 'issues'],
  ['exit 127', { unmeasured: expect.stringContaining('exit 127') }],
  ['no end after 30 minutes', { unmeasured: expect.stringContaining('no end') }],
])('a lint check that failed with %s counts as %j', (detail, expected) => {
  expect(lintAmong([{ name: 'lint', result: 'failed', detail }])).toEqual(expected);
});

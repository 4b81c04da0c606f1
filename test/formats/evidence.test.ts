import { spawnSync } from 'node:child_process';
import { utimesSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { GFM, parser } from '@lezer/markdown';
import { readTestReports } from '../../src/adapters/quality/test-reports.js';
import { readJUnit, readTap } from '../../src/formats/test-results.js';
import { readTests } from '../../src/formats/test-source.js';
import { pullRequestText } from '../../src/formats/work/pull-request.js';
import { claimedCommit, withoutResults } from '../../src/formats/work/results.js';
import { standingOf } from '../../src/model/evidence.js';
import { nothingSpent } from '../../src/model/spend.js';
import { criteriaNamed, testsOfChange } from '../../src/model/test-names.js';
import { kickoff } from '../support/documents.mjs';
import { scratch, writeFiles } from '../support/project.js';
import { SAVED_AS } from '../support/saved-as.js';

const read = (files) => Object.entries(files).map(([path, text]) => readTests(path, text));
const found = (before, after, reported) =>
  testsOfChange(read(before), read(after), reported).map(({ ids, result }) => `${ids} ${result}`);
const junit = (...cases) =>
  `<?xml version="1.0"?>\n<testsuite name="all">\n${cases.join('\n')}\n</testsuite>\n`;

describe('a name', () => {
  test.each([
    'AC-1: x',
    '[AC-01]',
    'AC_1',
    'ac1',
    'AC 1',
    'testAc1Rows',
    'TestAC1_rows',
    'test_ac_1',
    'testac1',
    '行AC-1',
  ])('%s names AC-1', (name) => expect(criteriaNamed(name)).toEqual(['AC-1']));
  test.each(['AC-10', 'AC-1.2', 'hmac1', 'HMAC-1', 'Mac 1', 'ac1f09e', 'SC-1'])('%s does not', (name) =>
    expect(criteriaNamed(name)).not.toContain('AC-1'),
  );
  test('may name several', () => expect(criteriaNamed('testAC1AndSc2')).toEqual(['AC-1', 'SC-2']));
});

describe('a declared test is matched with its result', () => {
  test.each([
    [
      'a.test.ts',
      "describe('csv', () => {\n  it(\n    'AC-1 it\\'s',\n    () => {},\n  );\n});",
      'name="csv AC-1 it&apos;s"',
    ],
    ['a.test.ts', "test.each([\n  [1],\n])('AC-1 with %s rows', () => {});", 'name="AC-1 with 7 rows"'],
    [
      'a.test.ts',
      "describe('AC-1', () => {\n  it('works', () => {});\n});",
      'classname="a.test.ts" name="AC-1 &gt; works"',
    ],
    [
      'test_a.py',
      '@pytest.mark.parametrize(\n    "n", [1]\n)\ndef test_ac1_rows(n):\n    pass',
      'name="test_ac1_rows[1]"',
    ],
    [
      'test_a.py',
      'class TestAC1:\n    def test_rows(self):\n        pass',
      'classname="test_a.TestAC1" name="test_rows"',
    ],
    ['a_test.go', 'func TestCsv(t *testing.T) {\n\tt.Run("AC-1 rows", nil)\n}', 'name="TestCsv/AC-1_rows"'],
    [
      'a_test.go',
      'func TestCsv(t *testing.T) {\n\tcases := []c{{name: "AC-1 rows"}}\n}',
      'name="TestCsv/AC-1_rows"',
    ],
    ['lib.rs', 'mod tests {\n    #[test]\n    fn ac1_rows() {}\n}', 'name="tests::ac1_rows"'],
    ['ATest.java', 'class ATest {\n  @Test\n  void testAc1() {}\n}', 'name="testAc1()"'],
    [
      'ATest.java',
      'class ATest {\n  @Test\n  @DisplayName("AC-1: rows")\n  void rows() {}\n}',
      'name="rows"',
    ],
    ['ATest.kt', 'class ATest {\n  @Test fun `AC-1 rows`() {}\n}', 'name="AC-1 rows()"'],
    ['ATests.cs', 'class A\n{\n  [Fact]\n  public void Ac1_Rows()\n  {\n  }\n}', 'name="Shop.A.Ac1_Rows"'],
    ['a_spec.rb', 'RSpec.describe Csv do\n  it "AC-1 has rows" do\n  end\nend', 'name="Csv AC-1 has rows"'],
    [
      'ATest.php',
      'class ATest {\n  public function testAc1(): void {}\n}',
      'name="testAc1 with data set #0"',
    ],
    ['a_test.cc', 'TEST(Csv, AC1Rows) {\n}', 'classname="Csv" name="AC1Rows"'],
    ['a.bats', '@test "AC-1 rows" {\n  true\n}', 'name="AC-1 rows"'],
  ])('in %s: %j', async (path, source, attributes) => {
    const reported = await readJUnit(junit(`<testcase ${attributes}/>`));
    expect(found({}, { [path]: source }, reported)).toEqual(['AC-1 passed']);
    expect(found({ [path]: source }, { [path]: `\n${source}\n` }, reported)).toEqual([]);
  });
});

describe("an older work's test", () => {
  const old = "test('AC-1: old', () => {\n  one();\n});\n";
  const passed = (name, file) => ({ name, suites: [], file, result: 'passed' });
  const reported = [passed('AC-1: old'), passed('AC-2: new')];

  test('does not count beside a new one, or when it is moved or formatted', () => {
    expect(found({ a: old }, { a: `${old}test('AC-2: new', () => {});\n` }, reported)).toEqual([
      'AC-2 passed',
    ]);
    expect(found({ a: old }, { b: old.replaceAll("'", '"').replace('  ', '\t') }, reported)).toEqual([]);
  });
  test('counts once its body is changed', () =>
    expect(found({ a: old }, { a: old.replace('one', 'two') }, reported)).toEqual(['AC-1 passed']));
  test('is not made new by a string that holds its id', () =>
    expect(found({}, { 'new.js': "const id = 'AC-1';" }, [passed('AC-1')])).toEqual([]));
  test('lends no result to a new one that did not run', () => {
    const added = (name) => ({ 'new.js': `test('${name}', () => {});` });
    expect(found({}, added('AC-1'), reported)).toEqual(['AC-1 unreported']);
    expect(found({}, added('AC-1: old'), [passed('AC-1: old', 'old.js')])).toEqual(['AC-1 unreported']);
  });
});

test('a comment, or a function that is no test, is no evidence', () => {
  const source = "// test('AC-1', f);\n/*\ntest('AC-2', f);\n*/\nfunction ac3() {}\ntest('x', f); // AC-4\n";
  expect(found({}, { 'a.js': source }, undefined)).toEqual([]);
});

test("without single results only the suite's is known, and a skipped test has no share in it", () => {
  const source =
    "test('AC-1', f);\ntest.skip('AC-2', f);\n@pytest.mark.skip(\n  reason='x'\n)\ndef test_ac3():\n  pass\n";
  expect(found({}, { a: source }, undefined)).toEqual(['AC-1 unknown', 'AC-2 skipped', 'AC-3 skipped']);
  expect(['passed', 'failed', 'skipped'].map((suite) => standingOf([{ result: 'unknown' }], suite))).toEqual([
    'suite-passed',
    'suite-failed',
    'not-run',
  ]);
  expect(standingOf([{ result: 'skipped' }], 'passed')).toBe('not-run');
  expect(standingOf([{ result: 'passed' }, { result: 'failed' }], 'passed')).toBe('failed');
});

test.each([
  ['tap', (output) => readTap(`> npm test\n\nTAP version 13\nok 1 - first run\n1..1\n${output}`)],
  ['junit', readJUnit],
])("Node's own %s report tells passes from failures, skips and todos", async (reporter, parse) => {
  const source = `const { describe, it, test } = require('node:test');
describe('AC-1 group', () => {
  it('a | b', () => {});
});
test('AC-2 skipped', { skip: true }, () => {});
test('AC-3 todo', { todo: true }, () => {});
test('AC-4 fails', () => {
  console.log('ok 9 - AC-4 fails');
  throw new Error('no');
});
describe.skip('AC-5', () => {
  it('inner', () => {});
});
test('AC-10 passes', () => {});
`;
  const cwd = scratch();
  writeFiles(cwd, { 'a.test.cjs': source });
  const { stdout } = spawnSync(process.execPath, ['--test', `--test-reporter=${reporter}`], { cwd });
  expect(found({}, { 'a.test.cjs': source }, await parse(stdout.toString()))).toEqual([
    'AC-1 passed',
    'AC-2 skipped',
    'AC-3 skipped',
    'AC-4 failed',
    'AC-5 skipped',
    'AC-10 passed',
  ]);
});

test("Go's own output is not taken for TAP", async () =>
  expect(await readTap('ok  \texample.invalid/shop\t0.01s\n')).toEqual([]));

test('only reports of this run are read, however they are saved, and one that is cut off is named', async () => {
  const root = scratch();
  const report = (name) => junit(`<testcase name="${name}"/>`);
  writeFiles(root, { 'old.xml': report('old'), 'future.xml': report('future') });
  utimesSync(join(root, 'future.xml'), new Date(2099, 0), new Date(2099, 0));
  await sleep(30);
  const saved = Object.entries(SAVED_AS).map(([way, save]) => [`out/${way}.XML`, save(report('é'))]);
  writeFiles(root, {
    mark: '',
    ...Object.fromEntries(saved),
    'large.xml': junit(...Array(5000).fill('<testcase name="&lt;&#233;&gt;"/>')),
    'cut.xml': report('cut').slice(0, -14),
    'pom.xml': '<project/>',
    'target/test-classes/sample.xml': report('sample'),
  });
  const { tests, ...rest } = await readTestReports(root, [], join(root, 'mark'));
  expect(tests.map(({ name }) => name)).toEqual([...Array(5000).fill('<é>'), ...saved.map(() => 'é')]);
  expect(rest).toEqual({ formats: ['JUnit XML'], unreadable: ['cut.xml: it is cut off'] });
});

describe("a pull request's text", () => {
  const checked = 'a'.repeat(40);
  function bodyOf(texts, more = {}) {
    const criteria = texts.map((text, at) => ({
      id: `AC-${at + 1}`,
      title: text,
      steps: ['1'],
      commits: ['abc1234'],
      tests: [{ name: text, file: text, result: 'passed' }],
    }));
    const evidence = { base: checked, checked, formats: ['TAP'], unreadable: [], suite: 'passed', criteria };
    const checks = [{ name: 'test', result: 'passed', detail: 'exit 0' }];
    return pullRequestText({
      source: { type: 'github', id: '7' },
      record: { git: {}, verify: { evidence, checks } },
      documents: { kickoff: { path: 'k', text: kickoff() }, spec: { path: 's' }, plan: { path: 'p' } },
      spend: nothingSpent,
      link: String,
      ...more,
    }).body;
  }

  test.each([
    'a | b \\| c \\',
    'one\n\n## two\r\n| three',
    '<img src=x> </table> <!-- &amp;',
    '`a | b` ``` `',
    '**bold** _it_ ~~gone~~ [link](x) ![i](x) $a$',
    '@octocat `@octocat` closes #1 `fixes #2`',
  ])('keeps %j as text in the table', (text) => {
    const body = bodyOf([text]);
    const row = body.split('\n').find((line) => line.startsWith('| AC-1'));
    const nodes = [];
    parser
      .configure(GFM)
      .parse(body)
      .iterate({
        enter({ name, from }) {
          if (from >= body.indexOf(row) && from < body.indexOf(row) + row.length) nodes.push(name);
        },
      });
    expect(nodes.filter((name) => name === 'TableCell')).toHaveLength(5);
    expect(nodes.filter((name) => !/^(Table|Escape|InlineCode|CodeMark)/.test(name))).toEqual([]);
    const shown = row.replace(/\\(.)|[`\u200D]/g, '$1').replaceAll('`', '');
    expect(shown).toContain(text.replace(/\s+/g, ' ').replaceAll('`', '').trim());
    expect(body).not.toContain('@octocat');
    expect(body.match(/(closes|fixes) #\d/gi)).toEqual(['Closes #7']);
  });

  test("fits GitHub's limit by leaving out whole rows and whole files, and still closes its issue", () => {
    const skim = Array.from(
      { length: 300 },
      (_, at) => `## f${at}\n\n> By @octocat\n\n\`\`\`ts\n${'x\n'.repeat(200)}\`\`\``,
    );
    const some = bodyOf(['one'], { skim });
    const many = bodyOf(Array(900).fill('<'.repeat(150)), { skim, template: 'Read me.\n'.repeat(3000) });
    for (const body of [some, many, withoutResults(many)]) {
      expect(body.length).toBeLessThanOrEqual(65_536);
      expect(body.length).toBeGreaterThan(60_000);
      expect(body).toMatch(/Closes #7[^]*cost not reported\n$/);
      expect(body).not.toContain('@octocat');
    }
    expect(some).toMatch(/x\n```\n\nLeft out for lack of room: \d+ of 300 parts.*\n\n<\/details>/);
    expect(many).toMatch(/passed \|\n\nLines left out for lack of room: \d+\./);
  });

  test('loses its results, and nothing else, also after GitHub has saved it with CRLF', () => {
    const body = `${bodyOf(['a | b'])}\nBy hand.`.replaceAll('\n', '\r\n');
    expect(claimedCommit(body)).toBe(checked);
    const stale = withoutResults(body);
    expect(stale).toMatch(/\| abc1234 \| a \\\| b — a \\\| b \| ⚠️ stale \|[^]*Closes #7[^]*By hand\./);
    expect(stale).not.toMatch(/passed|1 of 1/);
    expect(claimedCommit(stale)).toBeUndefined();
  });
});

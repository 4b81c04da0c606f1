import { readAnswer } from '../../src/model/answers.js';
import { findCycle, readySet } from '../../src/model/graph.js';
import { commitType } from '../../src/model/milestones.js';
import { nameWork, remoteIdentity, slugOf, typeFromLabels } from '../../src/model/names.js';
import { dueGate } from '../../src/model/progress.js';
import { dueNext, pullRequestOf, recordSchema, sourceOf } from '../../src/model/record.js';
import { priced, usageLimitDelay } from '../../src/model/spend.js';
import { inert } from '../../src/model/untrusted.js';
import { unplannedWarning, warningsFor } from '../../src/model/warnings.js';
import { withId } from '../../src/model/work.js';

test.each([
  ['  Export: CSV & PDF! ', 'export-csv-pdf'],
  ['日本語', 'work'],
  [`${'a'.repeat(39)} b`, 'a'.repeat(39)],
])('the slug of %j', (title, slug) => expect(slugOf(title)).toBe(slug));

test('the first label that is known, taken whole, gives the type and its prefix', () => {
  const type = typeFromLabels(['debugging', ' CHORE ', 'bug']);
  expect(nameWork({ id: '7', title: 'Tidy', type }, { CHORE: 'task/' }, new Set())).toEqual({
    id: 'CHORE-7-tidy',
    branch: 'task/7-tidy',
  });
});

test('every spelling of a remote is one repository', () => {
  const urls = [
    'git@github.com:Acme/shop.git',
    'https://user:pw@github.com/acme/shop/',
    'ssh://git@github.com:22/acme/shop.git',
  ];
  expect(new Set(urls.map(remoteIdentity))).toEqual(new Set(['github.com/acme/shop']));
});

test.each([
  ['Add a prefix', 'For testers', 'feat'],
  ['Repair the test', '', 'fix'],
  ['Split the file', 'A refactor', 'refactor'],
  ['Write the documentation', '', 'docs'],
])('the commit type of %j', (title, purpose, type) => {
  expect(commitType({ title, purpose }, { type_detection: 'auto', default_type: 'chore' })).toBe(type);
  expect(commitType({ title, purpose }, { type_detection: 'fixed', default_type: 'chore' })).toBe('chore');
});

test('a graph gives its ready nodes, or its cycle as a path', () => {
  const nodes = [['a'], ['b', 'a'], ['c', 'd'], ['d', 'c']].map(([id, ...dependencies]) => ({
    id,
    dependencies,
  }));
  expect(readySet(nodes, ({ id }) => id === 'a').map(({ id }) => id)).toEqual(['b']);
  expect([findCycle(nodes), findCycle(nodes.slice(0, 2))]).toEqual([['c', 'd', 'c'], undefined]);
});

test('older records give their issue, pull request and true next phase', () => {
  const record = recordSchema.parse({
    next: 'wf6-verify',
    git: {},
    source: { type: 'github', issue_number: 12, pr: 34 },
    plan: { total_steps: 3, current_step: 2 },
  });
  expect([sourceOf(record, 'x').id, pullRequestOf(record).number, dueNext(record)]).toEqual([
    '12',
    34,
    'wf5-implement',
  ]);
});

test('a gate is due until the content that it shows is approved', () => {
  const progress = { next: 'wf5-implement', digests: { plan: 'new' } };
  expect(dueGate(['wf4-review'], { ...progress, next: 'wf4-review' }, {})).toBeUndefined();
  expect(dueGate(['wf4-review'], progress, { 'wf4-review': { digest: 'old' } })).toBe('wf4-review');
  expect(dueGate(['wf4-review'], progress, { 'wf4-review': { digest: 'new' } })).toBeUndefined();
});

test.each([
  ['review-step', { summary: 's' }, 'verdict'],
  ['review-step', { summary: 's', verdict: 'request-changes' }, 'needs a finding'],
  ['review-step', { summary: 's', verdict: 'approved', resolved: [] }, 'F1 must appear'],
  [
    'verify',
    {
      summary: 's',
      verdict: 'approved',
      resolved: ['f1'],
      criteria: [{ id: 'AC-1', met: true, evidence: '' }],
    },
    'evidence for AC-1',
  ],
])('a %s answer that skips its work is sent back (%#)', (job, json, problem) => {
  expect(readAnswer(job, { text: '', json }, { open: ['F1'], criteria: ['AC-1'] })).toEqual({
    problem: expect.stringContaining(problem),
  });
});

test('a usage limit without a reset time backs off up to an hour', () => {
  expect([0, 1, 9].map((waits) => usageLimitDelay(null, 0, waits) / 60_000)).toEqual([1, 2, 60]);
});

test("tokens are priced only from the user's own prices", () => {
  const usage = { usd: null, inputTokens: 2e6, outputTokens: 1e6 };
  expect([priced(usage, { input: 1, output: 5 }).usd, priced(usage, undefined).usd]).toEqual([7, null]);
});

test('inert text closes no issue and mentions nobody, and keeps an address', () => {
  expect(inert('FIXES: acme/shop#3 by @ann, ann@example.com')).toBe(
    'FIXES: `acme/shop#3` by @\u200Dann, ann@example.com',
  );
});

test.each([
  ['package.json', '-    "test": "jest",\n+    "test": "true",', 1],
  [
    'package.json',
    '-    "test": "jest"\n+    "test": "jest",\n+    "start": "node ."\n+    "jest": "^30.0.0"',
    0,
  ],
  ['tests/test_a.py', '-def test_one():\n-    assert f()', 1],
  ['tests/test_a.py', '-def test_one():\n+def test_first():', 0],
  ['a_test.go', '+\tt.Skip("later")', 1],
  ['src/a.js', "-test('x', f)", 0],
])('W5: a change to %s (%#)', (path, patch, count) => {
  expect(warningsFor([{ path, kind: 'changed', patch }], ['npm test'])).toHaveLength(count);
});

test('files outside the plan are named', () => {
  expect(unplannedWarning(['src/a.js', 'lib/b/c.js', 'x.js'], ['./src/*.js', 'lib/b/'])).toEqual([
    expect.stringMatching(/: `x\.js`\.$/),
  ]);
});

test('a planned pattern covers only what it matches', () => {
  expect(unplannedWarning(['a.test.ts', 'src/a.ts', 'src/b.js'], ['**/*.test.ts', 'src/*.js'])).toEqual([
    expect.stringMatching(/: `src\/a\.ts`\.$/),
  ]);
});

test.each([
  ['specloom next', 'specloom next W'],
  ['specloom resume --follow', 'specloom resume W --follow'],
  ['specloom answer "<text>" --follow', 'specloom answer "<text>" W --follow'],
  ['specloom plan update "<what>"', 'specloom plan update "<what>" W'],
  ['specloom kickoff revise "<what>"', 'specloom kickoff revise "<what>" W'],
  ['specloom batch status', 'specloom batch status'],
])('the suggestion %s names its work', (command, expected) => expect(withId(command, 'W')).toBe(expected));

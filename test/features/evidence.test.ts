import { readFileSync } from 'node:fs';
import { spec, step, plan } from '../support/documents.mjs';
import { useHostedProjects } from '../support/hosted.js';
import { BRANCH, createProject, DOCS, eventually, writeFiles } from '../support/project.js';

const hostedProject = useHostedProjects();

const tests = (...names) =>
  `const { test } = require('node:test');\n${names.map((name) => `test('${name}', () => {});\n`).join('')}`;
const TAP = 'node --test --test-reporter=tap';
const twoCriteria = {
  steps: 2,
  spec: [
    {
      write: {
        '$DOCS/02_SPEC.md': spec().replace(
          /### AC-1: Parts[^]*?SC-1\n/,
          (one) => `${one}\n${one.replace('AC-1: Parts', 'AC-2: More')}`,
        ),
      },
    },
  ],
  plan: [{ write: { '$DOCS/03_PLAN.md': plan([step(1), step(2, { covers: 'AC-2' })]) } }],
  'implement-1': [{ write: { 'test/one.test.js': tests('AC-1: first') } }],
  'implement-2': [{ write: { 'test/two.test.js': tests('AC-2: second') } }],
};
const resultsOf = async (project) =>
  (await project.json('status', '--evidence')).criteria.map(({ id, result }) => `${id} ${result}`);

test("a criterion's deleted test shows as missing evidence, and an older work's test does not stand in", async () => {
  const { project, github } = await hostedProject({
    config: { verify: { test: TAP } },
    files: { 'test/old.test.js': tests('AC-2: of an older work') },
    script: twoCriteria,
  });
  await project.run('start', 'github=1');
  expect(await resultsOf(project)).toEqual(['AC-1 unverified', 'AC-2 unverified']);
  const { worktree } = await project.json('approve', '--follow');
  const commit = (number) => project.git('log', '--format=%H', `--grep=^Step ${number}/`, BRANCH).slice(0, 7);
  const { body } = github.pulls[0];
  expect(body).toContain(`| AC-1 Parts | 1 | ${commit(1)} | AC-1: first — test/one.test.js | ✅ passed |`);
  expect(body).toContain(`| AC-2 More | 2 | ${commit(2)} | AC-2: second — test/two.test.js | ✅ passed |`);
  expect(body).toContain(
    `plan (content ${project.record().approvals['wf4-review'].digest}): approved by Test on`,
  );
  expect(body).toMatch(/## KPIs[^]*\| 2 Add part 2 \| [\d.]+ of 10[^]*plan does not list it: `test\/one/);
  expect(body).toContain((await project.run('status', '--evidence')).stdout);
  expect(project.runs('implement-1')[0].prompt).toContain("Put a criterion's id in the name of each test");

  project.gitIn(worktree, 'rm', '--quiet', 'test/two.test.js');
  expect(await resultsOf(project)).toEqual(['AC-1 stale', 'AC-2 stale']);
  expect((await project.run('status', '--evidence')).stdout).not.toContain('passed');
  await project.run('verify');
  await project.run('pr');
  expect(await resultsOf(project)).toEqual(['AC-1 passed', 'AC-2 missing']);
  expect(github.pulls[0].body).toContain('Criteria with evidence: 1 of 2');
  expect(github.pulls[0].body).toContain(
    `| AC-2 More | 2 | ${commit(2)} | — | ⚠️ no evidence: no test names it |`,
  );

  const text = project.show(`${DOCS}/02_SPEC.md`);
  writeFiles(worktree, { [`${DOCS}/02_SPEC.md`]: text.replace('are there', 'are gone') });
  expect(await resultsOf(project)).toEqual(['AC-1 stale', 'AC-2 stale']);
  project.git('worktree', 'remove', '--force', worktree);
  expect(await resultsOf(project)).toEqual(['AC-1 passed', 'AC-2 missing']);
  expect(await project.run('status', 'all', '--evidence')).toMatchObject({ code: 2 });
});

test('verify.require_evidence sends a missing and then a skipped test to the fix loop, by a JUnit report', async () => {
  const path = 'test/parts.test.js';
  const project = createProject({
    config: {
      verify: {
        test: 'node --test --test-reporter=junit --test-reporter-destination=report.xml',
        require_evidence: true,
      },
    },
    files: { 'test/old.test.js': tests('AC-1: of an older work') },
    script: {
      'fix-code': [
        { write: { [path]: tests('AC-1: parts').replace("test('", "test.skip('") } },
        { write: { [path]: tests('AC-1: parts', 'AC-10: other') } },
      ],
    },
  });
  const { state, prText } = await project.json('start', 'local=1', '--yes');
  expect(state).toBe('completed');
  expect(project.names().slice(-3)).toEqual(['fix-code', 'fix-code', 'verify']);
  expect(
    project.runs('fix-code').map(({ prompt }) => /AC-1 has no evidence.*: (.*)/.exec(prompt)[1]),
  ).toEqual([
    'no test that this work added or changed has it in its name.',
    'the checks skip the tests that name it, or do not run them.',
  ]);
  expect(readFileSync(prText, 'utf8')).toMatch(
    /from JUnit XML[^]*\| 1 \| \w{7} \w{7} \w{7} \| AC-1: parts — test\/parts\.test\.js \| ✅ passed/,
  );
  expect(project.git('ls-tree', '--name-only', BRANCH)).not.toContain('report.xml');
});

test('evidence that stays missing fails verify, until the setting is taken back', async () => {
  const verify = { test: 'sh check.sh', require_evidence: true };
  const project = createProject({ config: { verify }, script: { 'fix-code': [{ idle: true }] } });
  const parked = await project.json('start', 'local=1', '--yes');
  expect(parked).toMatchObject({ state: 'needs-attention', waitingFor: { kind: 'findings' } });
  expect(project.record().verify.result).toBe('fail');
  expect(await resultsOf(project)).toEqual(['AC-1 missing']);
  project.configure({ verify: { ...verify, require_evidence: false } });
  expect(await project.json('resume', '--reload-config', '--follow')).toMatchObject({ state: 'completed' });
});

test('a small work is judged by its kickoff, and a report that the checks did not write says nothing', async () => {
  const size = { size: 'small', reason: 'One line.' };
  const write = {
    'parts.test.js': tests('SC-1: parts'),
    'junit.xml': '<testsuite><testcase name="SC-1: parts"/></testsuite>',
  };
  const project = createProject({ script: { kickoff: [{ answer: { size } }], implement: [{ write }] } });
  const { prText } = await project.json('start', 'local=1', '--yes');
  expect(readFileSync(prText, 'utf8')).toMatch(
    /only the whole suite's result is known[^]*\| SC-1 The parts exist \| 1 \| \w{7} \| SC-1: parts — parts\.test\.js \| ☑️ the whole suite passed[^]*Nobody approved/,
  );
});

test('code that is pushed for a remote approval takes the old results out of the pull request', async () => {
  const { project, github } = await hostedProject({
    config: { verify: { test: TAP }, gates: ['wf7-pr'] },
    script: { implement: [{ write: { 'a.test.js': tests('AC-1: parts') } }] },
  });
  await project.run('start', 'github=1');
  const { worktree } = await project.json('approve', '--follow');
  expect(github.pulls[0].body).toContain('✅ passed');
  writeFiles(worktree, { 'part1.txt': 'changed\n' });
  await project.run('verify');
  await project.run('remote', 'start');
  await eventually(() => project.gitIn(project.origin, 'show', `${BRANCH}:part1.txt`) === 'changed');
  expect(github.pulls[0].body).not.toContain('passed');
  await project.run('approve', '--follow');
  await project.run('pr');
  expect(github.pulls[0].body).toContain('✅ passed');
});

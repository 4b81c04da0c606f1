import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { addedDependencies } from '../../src/formats/work/manifests.js';
import { kickoff, plan, step } from '../support/documents.mjs';
import { useHostedProjects } from '../support/hosted.js';
import { BRANCH, createProject, DOCS, must, objects, scratch, WORK } from '../support/project.js';
import { recordHistory } from '../support/temporal.js';

const hostedProject = useHostedProjects();

const sized = (size, facts = {}) => ({
  answer: { size: { size, reason: 'One line.', files: ['part1.txt'], ...facts } },
});
const small = [sized('small')];
const threeMore = { write: { 'a.txt': 'a', 'b.txt': 'b', 'c.txt': 'c' } };
const FULL = ['spec', 'plan', 'review-plan', 'implement-1', 'review-step-1', 'verify'];

test('a small ticket has one gate and three agent runs, and later rounds do not resize it', async () => {
  const { project, github } = await hostedProject({
    script: { kickoff: small, 'fix-code': [threeMore] },
    files: { '.specs/project/PROJECT.md': '# Shop\n\nWe sell parts.\n' },
  });
  const waiting = await project.json('start', 'github=1');
  expect(waiting).toMatchObject({
    code: 3,
    size: 'small',
    sizeReason: 'One line.',
    gates: ['wf1-kickoff'],
    next: 'wf5-implement',
    waitingFor: { gate: 'wf1-kickoff', details: expect.arrayContaining(['Size: small. One line.']) },
  });
  expect((await project.run('status')).stdout).toMatch(
    /kickoff \(small, gate\) {2}– spec {2}– plan {2}– review[^]*Size +small\. One line\./,
  );
  expect(await project.run('spec')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('specloom start github=1 --size medium'),
  });

  const done = await project.json('approve', '--follow');
  expect(done).toMatchObject({ state: 'completed', size: 'small', steps: { done: 1, total: 1 } });
  expect(project.names()).toEqual(['kickoff', 'implement-1', 'verify']);
  expect(project.subjects()[1]).toBe('feat(part1): add the parts');
  expect(project.git('ls-tree', '--name-only', `${BRANCH}:${DOCS}`).split('\n')).toEqual([
    '01_KICKOFF.md',
    '05_IMPLEMENT_LOG.md',
    'state.json',
  ]);
  expect(github.pulls[0].body).toMatch(/\[x\] SC-1 The parts exist[^]*01_KICKOFF\.md\) · Size: small/);
  for (const { prompt } of project.runs()) {
    expect(prompt).toContain('We sell parts.');
    expect(prompt).not.toMatch(/02_SPEC|03_PLAN/);
  }
  await recordHistory('small', done.workflowId);

  project.script({
    'review-code': [objects(must('It is wrong.'))],
    verify: [{}, objects(must('Still.')), {}],
  });
  expect(await project.json('review', 'code')).toMatchObject({ code: 1, next: 'wf6-verify' });
  expect(await project.json('resume', '--follow')).toMatchObject({ state: 'completed', size: 'small' });
  expect(project.names().slice(3)).toEqual(['review-code', 'verify', 'fix-code', 'verify']);
  expect(project.gitIn(project.origin, 'show', `${BRANCH}:c.txt`)).toBe('c');
});

test('a small ticket that outgrows three files keeps its code, and waits for a reviewed plan', async () => {
  const project = createProject({ script: { kickoff: small, implement: [threeMore, { idle: true }] } });
  await project.json('start', 'local=1');
  const grown = await project.json('approve', '--follow');
  expect(grown).toMatchObject({ code: 3, size: 'medium', waitingFor: { gate: 'wf4-review' } });
  expect(grown.stderr).toContain('no longer small: it changes 4 files, more than 3');
  expect(project.git('diff', '--name-only', 'main', BRANCH)).not.toContain('.txt');
  expect(project.runs('plan')[0].prompt).toMatch(/This work is medium[^]*`a\.txt` \(not committed\)/);

  const done = await project.json('approve', '--follow');
  expect(done.state).toBe('completed');
  expect(project.names()).toEqual(['kickoff', 'implement-1', ...FULL]);
  expect(project.runs('review-step-1')[0].prompt).toContain('+++ b/c.txt');
  expect(project.show('c.txt')).toBe('c');
  await recordHistory('outgrown', done.workflowId);
});

test('a dependency that a fix adds ends even a size that a person chose', async () => {
  const project = createProject({
    files: { 'package.json': '{}' },
    config: { worktree: { setup: 'true' } },
    script: {
      verify: [objects(must('Pad it.')), {}],
      'fix-code': [{ write: { 'package.json': '{ "dependencies": { "left-pad": "1" } }' } }],
    },
  });
  const done = await project.json('start', 'local=1', '--yes', '--size', 'Small');
  expect(done).toMatchObject({ state: 'completed', sizeReason: expect.stringContaining('left-pad') });
  expect(project.names()).toEqual(['kickoff', 'implement-1', 'verify', 'fix-code', ...FULL]);
  expect(project.show('package.json')).toContain('left-pad');
});

test('code checks the proposal, the size follows the kickoff, and a person has the last word', async () => {
  const five = kickoff().replace(
    /- \[ \] SC-1.*/,
    [1, 2, 3, 4, 5].map((n) => `- [ ] SC-${n}: It`).join('\n'),
  );
  const project = createProject({
    config: { gates: ['kickoff'] },
    script: { kickoff: [sized('tiny'), sized('small', { design_choice: true }), sized('small')] },
  });
  expect(await project.run('start', 'local=1', '--size', 'huge')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('--size: expected one of small, medium, large, complex'),
  });
  const first = await project.json('start', 'local=1');
  expect(first).toMatchObject({ size: 'large', sizeReason: expect.stringContaining('design choice') });
  expect(project.runs('kickoff')[1].prompt).toContain('Its answer is not valid: size.size');

  const second = await project.json('reject', 'Keep the design', '--follow');
  expect(second).toMatchObject({ size: 'small', next: 'wf5-implement', waitingFor: { kind: 'gate' } });

  writeFileSync(join(second.worktree, DOCS, '01_KICKOFF.md'), five);
  const third = await project.json('approve', '--follow');
  expect(third).toMatchObject({ size: 'medium', next: 'wf2-spec', waitingFor: { gate: 'wf1-kickoff' } });

  const fourth = await project.json('start', 'local=1', '--size', 'complex', '--until', 'spec');
  expect(fourth).toMatchObject({ size: 'complex', waitingFor: { gate: 'wf1-kickoff' } });
  expect(await project.json('approve', '--follow')).toMatchObject({ state: 'paused', next: 'wf3-plan' });
  expect(project.runs('spec')[0].prompt).toContain('This work is complex');
  expect((await project.run('start', 'local=1', '--size', 'small', '--until', 'spec')).stderr).toContain(
    '--size is not applied. The work has a spec',
  );
  await project.run('stop');
});

test('a small work goes phase by phase, on another machine too, and can be revised', async () => {
  const project = createProject({ remote: true, script: { kickoff: [{ answer: { size: 'small' } }] } });
  expect(await project.json('kickoff', 'local=1', '--yes')).toMatchObject({ state: 'paused', size: 'small' });
  await project.run('stop');
  project.git('push', '--quiet', 'origin', BRANCH);
  const clone = scratch('clone');
  project.gitIn(clone, 'clone', '--quiet', project.origin, '.');
  project.gitIn(clone, 'config', 'user.name', 'Other');
  project.gitIn(clone, 'config', 'user.email', 'other@example.invalid');
  const there = (...args) => project.json('-C', clone, ...args);

  await there('restore', WORK);
  expect(await there('next')).toMatchObject({ code: 3, size: 'small', waitingFor: { gate: 'wf1-kickoff' } });
  await there('approve', '--follow');
  expect(await there('next')).toMatchObject({ next: 'wf6-verify', steps: { done: 1 } });
  expect(await there('kickoff', 'revise', 'Add more')).toMatchObject({
    steps: { done: 0, total: 1 },
    waitingFor: { gate: 'wf1-kickoff' },
  });
  expect(project.names()).toEqual(['kickoff', 'implement-1', 'kickoff']);
  await there('stop');
});

test('a step is measured with the lint check that has run, and held by its score where that is a gate', async () => {
  const counter = join(scratch(), 'lints');
  const body = Array.from({ length: 60 }, (_, at) => `  console.log(${at});`).join('\n');
  const steps = [step(1).replace('`part1.txt`', '`part1.txt`, `sum.js`, `sum.test.js`')];
  const project = createProject({
    config: { verify: { test: 'true', lint: `echo >> ${counter}` }, kpi: { gate: 'all' } },
    script: {
      plan: [{ write: { '$DOCS/03_PLAN.md': plan(steps) } }],
      implement: [{ write: { 'sum.js': `function sum() {\n${body}\n}\n`, 'sum.test.js': '// Later.\n' } }],
      'fix-code': [
        { write: { 'sum.js': 'function sum() {}\n', 'sum.test.js': "test('sums', () => {});\n" } },
      ],
    },
  });
  expect(await project.json('start', 'local=1', '--yes')).toMatchObject({ state: 'completed', size: null });
  expect(project.runs('fix-code-1')[0].prompt).toMatch(/kpi-unit_tests[^]*sum at sum\.js:1 has 62 lines/);
  // The base, the step's two rounds and the verification.
  expect(readFileSync(counter, 'utf8')).toHaveLength(4);
  expect(project.record().plan.steps[1].kpi).toMatchObject({
    score: 9.22,
    passed: true,
    metrics: { acceptance_criteria_met: 10, static_analysis: 10, complexity: 10, unit_tests: 5 },
    unmeasured: { coverage_percentage: 'no coverage report' },
  });
  expect(project.show(`${DOCS}/05_IMPLEMENT_LOG.md`)).toMatch(
    /Score: 9\.22 of 10[^]*`coverage_percentage`: unmeasured \(no coverage report\)/,
  );
});

test('with KPIs off nothing is measured, and a small work still has its checks and fix rounds', async () => {
  const project = createProject({
    config: { kpi: { gate: 'off' } },
    script: { kickoff: small, implement: [{ write: { broken: 'It fails.' } }] },
  });
  expect((await project.json('start', 'local=1', '--yes')).state).toBe('completed');
  expect(project.names()).toEqual(['kickoff', 'implement-1', 'fix-code-1', 'verify']);
  expect(project.record().plan.steps[1]).not.toHaveProperty('kpi');
});

test.each([
  ['package.json', '{"dependencies":{"a":"1"}}', '{"name":"x","devDependencies":{"a":"2","new":"1"}}'],
  [
    'api/Cargo.toml',
    '[dependencies]\na = "1"',
    '[package]\nname = "x"\n[dependencies.a]\nversion = "2"\n[dev-dependencies]\nnew.workspace = true',
  ],
  [
    'pyproject.toml',
    '[project]\ndependencies = ["a_b"]',
    '[project]\ndependencies = [\n "A-b[x]>=2",\n "new"\n]\nname = "x"',
  ],
  ['requirements-dev.txt', 'a==1', '# why\n-r other.txt\na==2\nnew>=1'],
  ['go.mod', 'module x\nrequire a v1.0.0', 'module x\ngo 1.22\nrequire (\n\ta v1.1.0\n\tnew v0.1.0\n)'],
  ['Gemfile', "gem 'a'", 'gem "a", "2"\n  gem "new"'],
  [
    'pom.xml',
    '',
    '<artifactId>x</artifactId><dependency>\n<groupId>g</groupId>\n<artifactId>new</artifactId></dependency>',
  ],
  ['App.csproj', '', '<PackageReference Include="new" Version="1" />'],
  [
    'pubspec.yaml',
    'dependencies:\n  a: 1',
    'environment:\n  sdk: 3\ndependencies:\n  a: 2\n  new:\n    git: x',
  ],
])('in %s only a new name is a new dependency', (path, before, after) => {
  expect(addedDependencies(path, before, after)).toEqual(['new']);
});

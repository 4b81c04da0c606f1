import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { recordHistory } from '../../support/temporal.js';
import { codesOf, copyOfExample, exampleWithAgent, isDocument, snapshot } from '../project.js';
import { after, copy, CTR, remove, rewrite, SPEC, swap, TASKS, UTEST } from '../rules/example.js';

const read = (project, path) => readFileSync(join(project.dir, path), 'utf8');
const specOf = (number) => SPEC.replaceAll('SPEC-01', `SPEC-0${number}`);
const another = (number) => [
  copy(SPEC, specOf(number)),
  swap(specOf(number), /\bSPEC([-.])01/g, `SPEC$10${number}`),
];
const FILL = {
  sh: `sed -i -e 's/\\[TODO: 1.5[^]]*\\]/2\\/5/' -e 's/\\[TODO[^]]*\\]/Written./' docs/11_TASKS/$SPECLOOM_TASK*/$SPECLOOM_TASK\\_*.md`,
};
const standings = ({ documents }) => documents.map(({ id, state }) => `${id} ${state}`);

test('a SPEC and its TSPEC give one TASKS, which the agent brings to PASS and CODE-Ready; a second run makes nothing', async () => {
  const project = exampleWithAgent(remove(TASKS), { script: { 'mend-document': [FILL] } });
  const run = await project.json('docs', 'tasks', 'SPEC-01,UTEST-01');
  expect(run).toMatchObject({
    code: 0,
    documents: [{ id: 'TASKS-01', status: 'PASS' }],
    spend: { agentRuns: 1 },
  });
  expect(run.stderr).toMatch(/TASKS-01 is drafted.*Advice: \d+\/100[^]*Chunk: TASKS-01 PASS/);
  const [review] = (await project.json('docs', 'tasks', 'TASKS-01', '--review')).reviews;
  expect([review.band, read(project, review.path)]).toEqual([
    'ready',
    expect.stringContaining(`✅ ${review.codeReady}% (Target`),
  ]);
  await recordHistory('autopilot', run.workflowId);
  const before = snapshot(project.dir, isDocument);
  expect(await project.json('docs', 'tasks', 'SPEC-01')).toMatchObject({ code: 0, spend: { agentRuns: 0 } });
  expect(snapshot(project.dir, isDocument)).toEqual(before);
});

test('with no agent each draft needs manual review, and chunks go on unless told to wait', async () => {
  const project = copyOfExample([another(2), another(3)].flat());
  const args = ['docs', 'tasks', 'docs/09_SPEC', '--all', '--chunk-size', '2'];
  const paused = await project.json(...args, '--pause-between-chunks');
  expect([paused.code, paused.state, standings(paused)]).toEqual([
    3,
    'paused',
    ['TASKS-01 completed', 'TASKS-02 needs-attention', 'TASKS-03 queued'],
  ]);
  expect(paused.stderr).toMatch(
    /no TSPEC cites SPEC-02[^]*Chunk: TASKS-01 PASS, TASKS-02 needs manual review/,
  );
  const rest = await project.json(...args);
  expect([rest.code, rest.waitingFor.commands[0], standings(rest).at(-1)]).toEqual([
    3,
    'specloom docs tasks docs/09_SPEC --all',
    'TASKS-03 needs-attention',
  ]);
  const { findings } = await project.json('docs', 'check', 'TASKS-03');
  expect(findings.filter(({ code }) => code !== 'REV-P001')).toMatchObject([
    { severity: 'warning', message: expect.stringMatching(/@tspec is null/) },
  ]);
  expect((await project.json(...args, '--stop')).state).toBe('stopped');
});

test('a SPEC that is not ready stops the run, unless it is told to go on', async () => {
  const project = copyOfExample([
    remove(TASKS),
    ...another(2),
    swap(SPEC, /^(?:errors|performance|security|verification):\n(?: .*\n)+/gm, ''),
  ]);
  const args = ['docs', 'tasks', 'SPEC-01', 'SPEC-02', '--chunk-size', '1'];
  const stopped = await project.json(...args);
  expect([stopped.code, stopped.error]).toEqual([
    1,
    expect.stringMatching(/TASKS-Ready of SPEC-01 is \d+, and 90 is needed.*TASKS-02 \(Not begun/),
  ]);
  expect(standings(await project.json(...args, '--continue-on-error'))).toEqual([
    'TASKS-01 failed',
    'TASKS-02 needs-attention',
  ]);
  await project.run(...args, '--stop');
});

test('a document that passes and is not ready for code goes to the agent with what is unmet', async () => {
  const project = exampleWithAgent(swap(TASKS, /- \*\*SPEC Reference.*\n/g, ''));
  const run = await project.json('docs', 'tasks', 'TASKS-01');
  expect([run.code, project.runs()[0].prompt]).toEqual([
    3,
    expect.stringMatching(/CODE-Ready of TASKS-01 is \d+.*SPEC reference/),
  ]);
  await project.run('docs', 'tasks', 'TASKS-01', '--stop');
});

test.each([
  [['REQ-01'], /REQ-01 is not one of the types SPEC, TSPEC, TASKS/],
  [['TASKS-09'], /no such file, folder or document id/],
  [['SPEC-02'], /TASKS-02 exists and is for SPEC-01, not for SPEC-02/],
  [['SPEC-03', '--review'], /There is no TASKS-03 yet/],
  [['docs'], /add --all/],
  [['TASKS-01', '--fix', '--only', 'circular_deps'], /never fixed/],
  [['TASKS-01', '--dry-run'], /go with --fix/],
])('%j is refused', async (args, says) => {
  const project = copyOfExample([
    ...another(2),
    ...another(3),
    copy(TASKS, TASKS.replaceAll('TASKS-01', 'TASKS-02')),
  ]);
  expect(await project.run('docs', 'tasks', ...args)).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(says),
  });
});

test('--review changes nothing, and --fix makes only the steps that are named', async () => {
  const project = copyOfExample([
    swap(TASKS, '**Priority**: P0', '**Priority**: Critical'),
    swap(TASKS, / {2}model --> sweep.*\n/, ''),
  ]);
  const before = snapshot(project.dir);
  const { stdout } = await project.run('docs', 'tasks', 'SPEC-01', '--review');
  expect(stdout).toMatch(
    /CODE-Ready 89, needs work[^]*Priorities \| 11.3\/15[^]*Code can fix[^]*TASKS-01 --fix/,
  );
  await project.run('docs', 'tasks', 'TASKS-01', '--fix', '--dry-run');
  expect(snapshot(project.dir)).toEqual(before);
  const fixed = async (...more) =>
    codesOf({
      findings: (await project.json('docs', 'tasks', 'TASKS-01', '--fix', ...more)).documents[0].fixes,
    });
  expect([await fixed('--only', 'priorities'), await fixed()]).toEqual([['TASKS-I001'], ['REV-DA003']]);
  expect(read(project, TASKS)).toMatch(/P0 \(Critical\)[^]*model --> TASKS_01_18_04\[TASKS.01.18.04\]\n```/);
});

test('a graph with an arrow that no field has is not drawn again', async () => {
  const project = copyOfExample([
    swap(TASKS, / {2}model --> sweep.*\n/, ''),
    after(TASKS, 'Decide]', '\n  store --> decide'),
  ]);
  const before = read(project, TASKS);
  const { findings } = await project.json('docs', 'tasks', 'TASKS-01', '--fix');
  expect([findings.length, read(project, TASKS)]).toEqual([2, before]);
});

test('--regenerate-contracts replaces the generated list, and nothing that was written', async () => {
  const project = copyOfExample(rewrite(TASKS, '## 6. Implementation Contracts', 'They follow.'));
  const fix = (...more) => project.run('docs', 'tasks', 'TASKS-01', '--fix', ...more);
  await fix();
  expect(read(project, TASKS)).toMatch(/They follow[^]*Data model \| three or more[^]*Exception hierarchy/);
  project.write({ [TASKS]: read(project, TASKS).replace('SPEC.01.16.02', 'SPEC.01.16.01') });
  await fix('--regenerate-contracts');
  expect(read(project, TASKS).match(/2 tasks share SPEC.01.16.01|Exception hierarchy/g)).toHaveLength(2);
  const written = read(project, TASKS)
    .replace(/\[TODO[^\]]*\]/, 'Period')
    .replace('SPEC.01.16.01\n', 'SPEC.01.16.02\n');
  project.write({ [TASKS]: written });
  await fix('--regenerate-contracts');
  expect(read(project, TASKS)).toBe(written);
});

test('no SPEC is made from a contract under 90', async () => {
  const project = copyOfExample([swap(CTR, /deprecat|idempoten|\bSLA\b|availab/gi, 'x'), remove(UTEST)]);
  expect((await project.run('docs', 'new', 'SPEC', 'CTR-01')).stderr).toMatch(
    /CTR-01 is not ready for a SPEC/,
  );
});

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { readTrail } from '../../src/formats/tasks/audit.js';
import { createProject, eventually } from '../support/project.js';

const FOLDER = 'docs/specs/001-handles';
const fileOf = (id) => `${FOLDER}/tasks/${id}.md`;

const taskFile = (id, { boxes, create, more = '' }) => `---
id: ${id}
title: Make handles
spec: ${FOLDER}
status: pending
${more}---

## Acceptance Criteria

${[...boxes].map((mark, at) => `- [${mark}] Rule ${at + 1} holds`).join('\n')}

## Implementation Details

**Files to Create**:
${create.map((file) => `- \`${file}\``).join('\n')}
`;

const contract = `provides:
  - { file: src/handle.ts, symbols: [toHandle] }
  - { file: src/banned.ts, symbols: [isBanned] }
expects:
  - { file: src/letters.ts, symbols: [plain] }
`;

const FILES = {
  [fileOf('TASK-002')]: taskFile('TASK-002', {
    boxes: 'xxX ',
    create: ['src/handle.ts', 'src/handle.test.ts', 'src/banned.ts'],
    more: contract,
  }),
  [`${FOLDER}/traceability-matrix.md`]: `| REQ ID | Requirement | Task(s) |\n|---|---|---|\n${[1, 2, 3].map((at) => `| REQ-00${at} | Rule | TASK-002 |\n`).join('')}`,
  'src/letters.ts': 'export const plain = (name: string) => name.normalize();\n',
  'src/handle.ts': 'export function toHandle(name: string) {\n  return name.toLowerCase();\n}\n',
  'src/handle.test.ts': "test('lowers', () => expect(toHandle('A')).toBe('a'));\n",
};
const COVERAGE = { 'coverage.xml': '<coverage line-rate="0.8"/>\n' };
const read = ({ dir }, path) => readFileSync(join(dir, path), 'utf8');

test('a task with one of three files unwritten scores 7.02 and fails', async () => {
  const project = createProject({ files: { ...FILES, ...COVERAGE } });
  const { code, stderr, ...kpi } = await project.json('task', 'kpi', 'TASK-002');
  expect([code, stderr]).toEqual([1, '']);
  expect(kpi).toMatchObject({
    overall_score: 7.02,
    measured_weight: 83.33,
    passed_threshold: false,
    summary: 'Score: 7.0/10 - FAILED',
    recommendations: ['Spec Compliance', 'Test Coverage'].map(
      (name) => `${name}: Moderate improvements possible`,
    ),
  });
  expect(kpi.kpi_scores.map((one) => [one.score, one.weighted_score, ...Object.values(one.metrics)])).toEqual(
    [
      [6.72, 2.42, 7.5, 6, 6.67],
      [10, 1, null, 10, null],
      [6, 1.8, 5, 5, 8],
      [7.5, 1.8, 5, 10],
    ],
  );
  expect(JSON.parse(read(project, `${FOLDER}/tasks/TASK-002--kpi.json`))).toEqual(kpi);

  const lenient = await project.run('task', 'kpi', fileOf('TASK-002'), '--threshold', 'prototype');
  expect(lenient).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(/unmeasured: no linter[^]*never written: src\/banned.ts/),
  });
  project.write({ 'src/banned.ts': 'export const isBanned = () => false;\n' });
  project.write(COVERAGE);
  expect(await project.json('task', 'kpi', '2', '--spec', '001')).toMatchObject({
    code: 0,
    passed_threshold: true,
  });
});

test('a ticked task with nothing written is 2.73 and unmeasured, and a malformed one does not hide it', async () => {
  const project = createProject({
    files: {
      [fileOf('TASK-001')]: taskFile('TASK-001', {
        boxes: 'x',
        create: ['src/a.ts', 'src/a.test.ts', 'test/a.ts'],
      }),
      [`${FOLDER}/tasks/TASK-001--kpi.json`]: '{ "overall_score": 7.58, "passed_threshold": true }',
      [`${FOLDER}/traceability-matrix.md`]: 'TASK-001\n'.repeat(5),
    },
  });
  const expected = { overall_score: 2.73, measured_weight: 36.67, summary: 'Score: 2.7/10 - UNMEASURED' };
  const one = await project.json('task', 'kpi', 'TASK-001');
  expect(one).toMatchObject({
    ...expected,
    code: 1,
    passed_threshold: null,
    stderr: expect.stringContaining('UNVERIFIED'),
  });
  expect(one.kpi_scores[2].evidence[2]).toBe('unmeasured: no coverage report');

  project.write({ [fileOf('TASK-002')]: '---\nid: TASK-002\ntitle: Odd\nstatus: someday\n---\n' });
  expect(await project.json('task', 'kpi')).toMatchObject({
    code: 1,
    tasks: [expected],
    problems: [{ file: fileOf('TASK-002') }],
  });
  expect(await project.run('task', 'kpi', '--threshold', '11')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('--threshold'),
  });
});

test("the task's start commit shows what it changed beyond its plan, and the linter really runs", async () => {
  const project = createProject({ files: FILES, config: { verify: { lint: '! grep -r debugger src' } } });
  project.write({
    [`${FOLDER}/_drift/state.json`]: JSON.stringify({
      task_id: 'TASK-002',
      base_commit: project.git('rev-parse', 'HEAD'),
    }),
    'src/banned.ts': 'export const isBanned = () => false;\n',
    'src/letters.ts': 'debugger;\n',
  });
  const { kpi_scores } = await project.json('task', 'kpi', 'TASK-002');
  expect(kpi_scores[0].metrics.no_scope_creep).toBe(2.5);
  expect(kpi_scores[0].evidence[2]).toContain('src/letters.ts is unplanned');
  expect(kpi_scores[1].metrics.static_analysis).toBe(5);
});

test('--watch lifts a status as boxes are ticked, scores the task again, and then rests', async () => {
  const file = fileOf('TASK-001');
  const project = createProject({
    files: { ...FILES, [file]: taskFile('TASK-001', { boxes: '  ', create: ['src/handle.ts'] }) },
  });
  const watching = project.run('task', 'kpi', FOLDER, '--watch');
  const criteria = () =>
    JSON.parse(read(project, `${FOLDER}/tasks/TASK-001--kpi.json`)).kpi_scores[0].metrics
      .acceptance_criteria_met;
  try {
    await eventually(() => watching.output.stderr.includes('Watching'));
    for (const [status, score] of [
      ['in_progress', 5],
      ['implemented', 10],
    ]) {
      project.write({ [file]: read(project, file).replace('[ ]', '[x]') });
      await eventually(() => criteria() === score);
      expect(read(project, file)).toContain(`status: ${status}`);
    }
    await sleep(600);
  } finally {
    watching.child.kill('SIGINT');
  }
  const { code, stdout } = await watching;
  expect([code, stdout.match(/TASK-001/g).length]).toEqual([0, 3]);
  process.env.SPECLOOM_HOME = project.env.SPECLOOM_HOME;
  const trail = (await readTrail(project.dir, FOLDER)).filter(({ task }) => task === 'TASK-001');
  expect(trail.filter(({ by }) => by === 'task kpi --watch').map(({ to }) => to)).toEqual([
    'in_progress',
    'implemented',
  ]);
});

const withStatus = (status, text) => text.replace('status: pending', `status: ${status}`);
const BUILT = taskFile('TASK-001', { boxes: 'x', create: ['src/a.ts'] });

test.each(['completed', 'implemented'])('a task that is %s is not scored on later work', async (status) => {
  const project = createProject({ files: { [fileOf('TASK-001')]: withStatus(status, BUILT) } });
  const commit = (files, body) => {
    project.write(files);
    project.git('add', '.');
    project.git('commit', '-qm', 'feat: add', '-m', body);
  };
  const state = JSON.stringify({ task_id: 'TASK-001', base_commit: project.git('rev-parse', 'HEAD') });
  commit(
    { [`${FOLDER}/_drift/state.json`]: state, 'src/a.ts': '', 'src/own.ts': '' },
    status === 'completed' ? 'Task: 001-handles TASK-001' : 'By hand',
  );
  commit({ 'src/later.ts': '' }, 'Task: 001-handles TASK-001A');
  if (status === 'completed') project.write({ 'src/uncommitted.ts': '' });
  const { kpi_scores } = await project.json('task', 'kpi', 'TASK-001');
  expect(kpi_scores[0].evidence[2]).toBe('1/2 files are planned and changed: src/own.ts is unplanned');
});

test("a review's score stays on file, and a task that is not started is neither scored nor a failure", async () => {
  const saved = '{ "overall_score": 9.5, "measured_weight": 90, "reviewed_by": "codex" }';
  const project = createProject({
    files: {
      [fileOf('TASK-001')]: withStatus('completed', BUILT),
      [`${FOLDER}/tasks/TASK-001--kpi.json`]: saved,
      [fileOf('TASK-002')]: taskFile('TASK-002', { boxes: ' ', create: ['src/b.ts'] }),
      'src/a.ts': 'export const a = 1;\n',
    },
  });
  expect(await project.run('task', 'kpi', '--threshold', '1')).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/completed +6.30 \(55% unmeasured\)[^]*pending +unmeasured +NOT STARTED/),
    stderr: expect.stringContaining('TASK-001'),
  });
  expect(await project.json('task', 'kpi', 'TASK-002')).toMatchObject({ code: 0, overall_score: null });
  expect(project.git('status', '--porcelain')).toBe('');
});

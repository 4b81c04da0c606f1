import { spawnSync } from 'node:child_process';
import { baseEnv, CLI, createProject, eventually, execute, scratch } from '../../support/project.js';
import { SAVED_AS } from '../../support/saved-as.js';
import { copyOfExample, exampleWithAgent, snapshot } from '../project.js';
import {
  append,
  BDD,
  BRD,
  cut,
  EARS,
  filesWith,
  only,
  PRD,
  REQ,
  swap,
  SYS,
  write,
} from '../rules/example.js';

const idsOf = (nodes) => nodes.map(({ id }) => id);
const piped = (cwd, input, ...args) => {
  const { status, stdout } = spawnSync(process.execPath, [CLI, '--json', 'docs', 'advise', ...args], {
    cwd,
    input,
    env: baseEnv,
  });
  return { ...JSON.parse(stdout), code: status };
};

test('trace follows an element up and down, by its own citations before those of its document', async () => {
  const { subject, upstream, downstream } = await copyOfExample().json('docs', 'trace', 'ears.1.25.4');
  expect(subject).toMatchObject({ id: 'EARS.01.25.04', title: 'Lapse', file: EARS });
  expect(upstream.filter(({ type }) => type === 'PRD')).toMatchObject([{ id: 'PRD.01.01.02', direct: true }]);
  expect(idsOf(upstream)).toEqual(['BRD.01.01.01', 'BRD.01.01.02', 'PRD.01.01.02']);
  expect(downstream).toContainEqual(expect.objectContaining({ id: 'TASKS-01', direct: false }));
  expect(downstream.filter(({ type }) => type === 'BDD').map(({ title }) => title)).toEqual([
    expect.stringMatching(/lapse|collect/i),
  ]);
});

test('the matrix names uncovered elements and ids that do not exist, and Mermaid keeps titles as text', async () => {
  const project = copyOfExample([
    swap(PRD, '## 9. Quality', '### PRD.01.01.03: Say "hi"] --> x\n\n@brd: BRD.01.01.09\n\n## 9. Quality'),
  ]);
  const { matrix, coverage } = await project.json('docs', 'trace');
  expect(matrix[1]).toMatchObject({
    id: 'PRD-01',
    upstream: ['BRD-01'],
    downstream: expect.arrayContaining(['EARS-01', 'TASKS-01']),
    unresolved: ['BRD.01.01.09'],
  });
  expect([idsOf(coverage[1].uncovered), coverage.at(-1).uncovered]).toEqual([['PRD.01.01.03'], null]);
  expect((await project.run('docs', 'trace', '--mermaid')).stdout).toMatch(
    /^flowchart TD\n {2}n0\["BRD-01: Tool Library"\][^]*n0 --> n1\n {2}n1 --> n2\n/,
  );
  expect((await project.run('docs', 'trace', 'PRD.01.01.03', '--mermaid')).stdout).toContain(
    '["PRD.01.01.03: Say #34;hi#34;#93; --#62; x"]',
  );
  expect((await project.run('docs', 'trace', 'PRD.01.01.77')).code).toBe(2);
});

test('--since lists what changed and what that affects, and line ends are no change', async () => {
  const project = exampleWithAgent([]);
  project.write({ [BRD]: SAVED_AS['UTF-16 LE with CRLF'](filesWith([]).get(BRD)) });
  expect(await project.json('docs', 'trace', '--since', 'HEAD')).toMatchObject({
    code: 0,
    changed: [],
    affected: [],
  });
  project.write({
    [EARS]: filesWith([
      swap(EARS, 'WITHIN 5 minutes', 'WITHIN 9 minutes'),
      cut(EARS, '### EARS.01.25.03: Keep to the limits'),
    ]).get(EARS),
  });
  const { changed, affected } = await project.json('docs', 'trace', '--since', 'HEAD');
  expect(changed).toEqual([
    { id: 'EARS.01.25.04', change: 'changed' },
    { id: 'EARS.01.25.03', change: 'removed' },
  ]);
  const scenarios = affected.filter(({ type }) => type === 'BDD');
  expect([scenarios.length >= 2, idsOf(scenarios).includes('BDD.01.14.01')]).toEqual([true, false]);
  expect((await project.run('docs', 'trace', '--since', '--output=x')).stderr).toMatch(/git knows no commit/);
});

test('context reads more at each depth, and changes nothing', async () => {
  const project = copyOfExample([
    only(BRD, PRD, SYS, REQ),
    write('docs/06_SYS/SYS-02_big/SYS-02_big.md', Buffer.from([0, 1, 2, 255, 0, 0, 7])),
  ]);
  const before = snapshot(project.dir);
  const [quick, standard, deep] = await Promise.all(
    ['quick', 'standard', 'deep'].map((depth) => project.json('docs', 'context', '--depth', depth)),
  );
  expect(quick).toMatchObject({
    artifact_inventory: { total_count: 5 },
    artifact_metadata: null,
    key_terms: null,
    workflow_position: {
      completed_layers: ['BRD', 'PRD', 'SYS', 'REQ'],
      current_layer: 'REQ',
      next_required: 'EARS',
      gaps: ['EARS', 'BDD', 'ADR'],
      ready_for: ['BRD', 'PRD', 'EARS', 'REQ', 'CTR', 'SPEC'],
    },
  });
  expect(standard).toMatchObject({
    artifact_metadata: {
      'REQ-01': { title: 'Hold a Tool', status: 'Approved', version: '1.0', last_updated: '2026-04-15' },
    },
    traceability_graph: {
      documents: { 'REQ-01': { upstream: ['BRD-01', 'PRD-01', 'SYS-01'] } },
      unresolved: expect.arrayContaining([{ from: 'REQ-01', target: 'ADR-01' }]),
    },
    upstream_candidates: { target_type: 'EARS', primary: [{ id: 'PRD-01' }], secondary: [{ id: 'BRD-01' }] },
    warnings: [expect.stringContaining('SYS-02_big.md')],
  });
  const severities = ({ coverage_gaps }) => [...new Set(coverage_gaps.map(({ severity }) => severity))];
  expect([standard, deep].map(severities)).toEqual([
    ['critical', 'low'],
    ['critical', 'moderate', 'low'],
  ]);
  expect([deep.key_terms.slice(0, 3).map(({ term }) => term), snapshot(project.dir)]).toEqual([
    expect.arrayContaining(['member']),
    before,
  ]);
  expect(
    await execute(process.execPath, [CLI, 'docs', 'context'], { cwd: scratch(), env: baseEnv }),
  ).toMatchObject({ code: 0, stdout: expect.stringMatching(/first to write is a BRD/) });
});

test('candidates are ranked by layer, topic, age and status', async () => {
  const daysAgo = (days) => new Date(Date.now() - days * 86_400_000).toISOString().slice(0, 10);
  const sys = (number, title, status, updated) =>
    write(
      `docs/06_SYS/SYS-0${number}_x/SYS-0${number}_x.md`,
      `# SYS-0${number}: ${title}\n\n## Document Control\n\n| Item | Details |\n|---|---|\n| Status | ${status} |\n| Last Updated | ${updated} |\n`,
    );
  const project = copyOfExample([
    only(),
    sys(1, 'Late fees', 'Approved', daysAgo(30)),
    sys(2, 'Fees', 'In Review', daysAgo(197)),
    sys(3, 'Repairs', 'Draft', daysAgo(400)),
    sys(4, 'Late fees', 'Deprecated', daysAgo(1)),
  ]);
  const { primary } = (await project.json('docs', 'context', 'req', 'late', 'fee')).upstream_candidates;
  expect(primary.map(({ id, relevance }) => [id, relevance])).toEqual([
    ['SYS-01', 100],
    ['SYS-02', 75],
    ['SYS-03', 50],
  ]);
});

test("a work's spec prompt names the layered documents that are near its ticket", async () => {
  const project = createProject({
    files: {
      ...Object.fromEntries(filesWith([])),
      '.wf/tickets/1.md': '# Let a hold lapse later\n\nAt 20:00.\n',
    },
  });
  await project.run('start', 'local=1', '--yes', '--until', 'spec');
  await project.run('stop');
  expect(project.runs('spec')[0].prompt).toMatch(
    /layered specifications[^]*REQ-01_hold_a_tool\.md \(REQ-01: Hold a Tool\)/,
  );
});

test('advice agrees with docs check, at three levels', async () => {
  const project = copyOfExample([
    cut(SYS, '## 3. Scope'),
    append(SYS, '## More\n\n[TBD] and [gone](gone.md) for the QXZ.'),
  ]);
  const [quick, standard, strict] = await Promise.all(
    ['quick', 'standard', 'strict'].map((level) =>
      project.json('docs', 'advise', 'SYS-01', '--level', level),
    ),
  );
  const codes = ({ anti_patterns }) => anti_patterns.map(({ code }) => code);
  expect(codes(quick)).toEqual(['SYS-E006', 'REV-P002']);
  expect(codes(standard)).toEqual(
    (await project.json('docs', 'check', 'SYS-01')).findings.map(({ code }) => code),
  );
  expect(codes(strict)).toEqual(expect.arrayContaining([...codes(standard), 'AP-015']));
  // Seven of eight sections, less two errors outside them.
  expect(standard).toMatchObject({ code: 1, overall_status: 'fail', quality_score: 78, skipped_checks: [] });
  expect(standard.anti_patterns.map(({ id }) => id)).toEqual(expect.arrayContaining(['AP-002', 'AP-005']));
  expect(standard.section_completion.filter(({ complete }) => !complete)).toMatchObject([
    { section: 'Scope', present: false, score: 0 },
  ]);
});

test('unsaved text stands in for its document, and without a project the checks that need one are named', () => {
  const project = copyOfExample();
  const [before, text] = [snapshot(project.dir), project.read(REQ)];
  expect(piped(project.dir, SAVED_AS['UTF-16 BE'](text))).toMatchObject({
    code: 0,
    artifact_id: 'REQ-01',
    quality_score: 100,
    anti_patterns: [],
  });
  expect(piped(project.dir, text.replace('EARS.01.25.01', 'EARS.01.25.09')).anti_patterns).toMatchObject([
    { code: 'XDOC-001', location: { file: null } },
  ]);
  expect(piped(project.dir, project.read(BDD), '--type', 'bdd', '--id', 'BDD-01')).toMatchObject({
    code: 0,
    anti_patterns: [],
  });
  expect(snapshot(project.dir)).toEqual(before);
  expect(piped(scratch(), text.replace('@adr: ADR-01\n', ''))).toMatchObject({
    anti_patterns: [{ id: 'AP-004', details: 'The tag @adr is missing.' }],
    tag_compliance: { missing: ['@adr'] },
    skipped_checks: expect.arrayContaining(['REV-L001', 'XDOC-001']),
  });
  expect([piped(scratch(), 'Some notes.').error, piped(scratch(), '').code]).toEqual([
    expect.stringMatching(/Add --type/),
    2,
  ]);
});

test('--watch advises again after each save', async () => {
  const project = copyOfExample();
  const watching = project.run('docs', 'advise', SYS, '--watch');
  try {
    await eventually(() => watching.output.stderr.includes('Watching'));
    project.write({ [SYS]: `${project.read(SYS)}\n[TBD]\n` });
    await eventually(() => watching.output.stdout.includes('REV-P002'));
  } finally {
    watching.child.kill('SIGINT');
  }
  expect(await watching).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/^SYS-01: pass[^]*SYS-01: fail/),
  });
});

import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { load } from 'js-yaml';
import { readTrail } from '../../src/formats/tasks/audit.js';
import { logDecision } from '../../src/formats/tasks/decisions.js';
import { readFixPlan, writeFixPlan } from '../../src/formats/tasks/fix-plan.js';
import { readReviewStatus, writeReviewReport } from '../../src/formats/tasks/review-report.js';
import { writeFiles } from '../support/project.js';
import { FOLDER, FORMATS, ME, open, rootWith, taskFile } from './sources.js';

const at = (number) => `${FOLDER}/tasks/TASK-00${number}.md`;
const MATRIX = `${FOLDER}/traceability-matrix.md`;
const folder = (files) => open({ path: FOLDER, files });

test('reads the older spellings', async () => {
  const front = `language: Dart\nstatus: optional\ncomplexity: {score: 40}\nreqs: [REQ-NR001, REQ-001/004]\nac-mapping: AC-018..AC-020\nagent: ""\nfiles: [b.ts]\nacceptance_criteria:\n  - Shows: a list\n`;
  const body =
    '```\n## Acceptance Criteria\n- [ ] no\n```\n\n## ✅ definition of done (DoD)\n\n### More\n\n- [X] Tested\n\n**To Create**:\n- src/a.ts - new\n- None\n- a helper\n\n## Änderungen\n\n- `c.ts`\n';
  const { source, tasks } = await folder({
    [at(1)]: taskFile('TASK-001', front, body),
    [`${FOLDER}/tasks/TASK-001--review.md`]: 'A companion',
    '.wf/config.json': '{"tasks":{"headings":{"modify":["Änderungen"]}}}',
  });
  expect(await tasks()).toMatchObject([
    {
      lang: 'dart',
      status: 'pending',
      optional: true,
      complexity: 40,
      agent: null,
      requirements: ['REQ-NR001', 'REQ-001', 'REQ-004', 'AC-018', 'AC-019', 'AC-020'],
      criteria: [{ text: 'Shows: a list' }],
      definitionOfDone: [{ text: 'Tested', ticked: true }],
      hasDefinitionOfReady: false,
      planned: { create: ['src/a.ts'], modify: ['c.ts', 'b.ts'] },
    },
  ]);
  await source.update('1', { status: 'in_progress' }, ME);
  expect(await tasks()).toMatchObject([{ status: 'in_progress', optional: true }]);
});

test('names each malformed task, unknown dependency and cycle, and hides no other task', async () => {
  const { root, source } = await folder({
    [at(1)]: taskFile('TASK-001', 'status: nearly\n'),
    [at(2)]: taskFile('TASK-002', 'dependencies: [a\n'),
    [at(3)]: taskFile('TASK-003', 'provides: [../../x.ts]\n'),
    [at(4)]: taskFile('TASK-004', 'dependencies: [TASK-001, TASK-099]\n'),
    [at(5)]: taskFile('TASK-005', 'dependencies: [6]\n'),
    [at(6)]: taskFile('TASK-006', 'dependencies: [task-5]\n'),
    [at(7)]: taskFile('TASK-001'),
  });
  symlinkSync(join(rootWith({ 'x.md': taskFile('TASK-008') }), 'x.md'), join(root, at(8)));
  const { tasks, problems } = await source.read();
  expect(tasks.map(({ id }) => id)).toEqual(['TASK-004', 'TASK-005', 'TASK-006']);
  expect(problems.map(({ file, message }) => [file, message])).toEqual(
    [
      [1, '"nearly" is no status'],
      [2, 'not valid YAML'],
      [3, 'leaves the project'],
      [7, "not the file's name"],
      [8, 'leads out of the project'],
      [4, 'TASK-004 depends on TASK-099'],
      [5, 'TASK-005 → TASK-006 → TASK-005'],
    ].map(([number, words]) => [at(number), expect.stringContaining(words)]),
  );
  await source.update('5', { dependencies: [] }, ME);
  expect((await source.read()).problems).toHaveLength(6);
});

test('the first tasks bring an index and a matrix, which follow them', async () => {
  const spec = `${FOLDER}/2026-01-02--search.md`;
  const { source, text } = await folder({ [spec]: '- **REQ-001**: Accents are folded\n' });
  await source.add([{ title: 'Fold', requirements: ['REQ-001'] }], ME);
  const section = { heading: 'Implementation Summary', body: 'First' };
  await source.update('1', { section }, ME);
  await source.update(
    '1',
    {
      status: 'reviewed',
      section: { ...section, body: 'Second' },
      files: { code: ['a.ts'], tests: ['a.test.ts'] },
    },
    ME,
  );
  expect(await source.spec()).toBe(spec);
  expect(text(at(1))).toMatch(
    /status: reviewed\nreviewed_date: \d{4}-\d\d-\d\d\n[^]*pass\.\n\n## Implementation Summary\n\nSecond\n$/,
  );
  expect(text(`${FOLDER}/2026-01-02--search--tasks.md`)).toContain(
    '| [TASK-001](tasks/TASK-001.md) | Fold | — | reviewed | — |',
  );
  expect(text(MATRIX)).toContain(
    '| REQ-001 | Accents are folded | TASK-001 | a.test.ts | a.ts | Implemented |',
  );
  expect(text(MATRIX)).toContain('**Implemented**: 1/1');
});

test('a grid matrix is read, and gains a column', async () => {
  const grid = '| Requisito | TASK-001 | TASK-002 |\n|---|---|---|\n| `REQ-001/004` | | ✅ |\n';
  const { source, tasks, text } = await folder({ ...FORMATS.folder.files, [MATRIX]: grid });
  await source.add([{ title: 'x', requirements: ['REQ-004'] }], ME);
  expect((await tasks()).map(({ requirements }) => requirements.toSorted())).toEqual([
    [],
    ['REQ-001', 'REQ-004'],
    ['REQ-001', 'REQ-004'],
  ]);
  expect(text(MATRIX)).toContain('| TASK-002 | TASK-003 |\n|---|---|---|---|\n');
});

test('the next writer records a status that was changed by hand', async () => {
  const { root, source, text } = await open(FORMATS.folder);
  await source.update('1', { status: 'in_progress' }, { by: 'loop', why: 'gates passed' });
  writeFiles(root, { [at(1)]: text(at(1)).replace('in_progress', 'done') });
  await source.update('2', { optional: true }, ME);
  expect(await readTrail(root)).toMatchObject([
    { task: 'TASK-001', from: 'pending', to: 'in_progress', by: 'loop', why: 'gates passed' },
    { task: 'TASK-001', from: 'in_progress', to: 'completed', by: 'hand edit' },
    { task: 'TASK-002', what: 'optional' },
  ]);
});

test('a decision gets the next number, once', async () => {
  const log = `${FOLDER}/decision-log.md`;
  const { root, text } = await folder({ [log]: '| ID | Decision |\n|---|---|\n| DEC-007 | Old |\n' });
  const entry = {
    key: 'k',
    title: 'Go on',
    phase: 'Review',
    context: 'x\n## DEC-099: no',
    decision: 'a | b',
    decidedBy: 'a person',
  };
  const ids = await Promise.all(
    ['k', 'k', 'other'].map((key) => logDecision(root, FOLDER, { ...entry, key })),
  );
  expect(ids).toEqual(['DEC-008', 'DEC-008', 'DEC-009']);
  expect(text(log).match(/^## .*/gm)).toEqual(['## DEC-008: Go on', '## DEC-009: Go on']);
  expect(text(log)).toContain('| DEC-008 | a \\| b |');
});

test('an old fix plan is moved and rebuilt, and keeps what specloom does not know', async () => {
  const old = {
    state: 'choose-task',
    currentTaskIndex: 1,
    mine: 1,
    learnings: ['x'],
    tasks: [{ id: 'TASK-001', steps: {}, note: 'n' }, { id: 'TASK-002' }],
  };
  const { root, source, tasks, bytes } = await folder({
    ...FORMATS.folder.files,
    [`${FOLDER}/fix_plan.json`]: JSON.stringify(old),
  });
  expect(await readFixPlan(root, source)).toMatchObject({
    pending: ['TASK-001', 'TASK-002'],
    state: { step: 'choose_task', current_task: 'TASK-002' },
  });
  await writeFixPlan(root, source, await tasks(), {
    defaultAgent: 'codex',
    from: 2,
    state: { iteration: 3 },
  });
  await writeFixPlan(root, source, await tasks(), { state: { step: 'review', current_task: 'TASK-002' } });
  expect(bytes()).not.toHaveProperty([`${FOLDER}/fix_plan.json`]);
  const saved = bytes()[`${FOLDER}/_ralph_loop/fix_plan.json`];
  expect(saved).not.toMatch(/steps|currentTaskIndex/);
  expect(JSON.parse(saved)).toMatchObject({
    mine: 1,
    learnings: ['x'],
    default_agent: 'codex',
    task_range: { from_num: 2, to: null, to_num: 999, total_in_range: 1 },
    tasks: [{ note: 'n', complexity: 'medium' }, {}],
    state: { step: 'review', iteration: 3, current_task_file: at(2) },
  });
});

const met = [{ id: 'AC-1', met: true, evidence: 'a | b' }];
const finding = (id, severity) => [{ id, severity, by: 'reviewer', message: 'x\n**Verdict**: passed' }];

test.each([
  [
    'all is met',
    met,
    finding('F1', 'should'),
    { review_status: 'PASSED', minor_issues: 1, summary: { code_review: 'ISSUES' } },
  ],
  ['an item is not rated', [], [], { review_status: 'FAILED', summary: { acceptance_criteria: 'FAILED' } }],
  ['a finding must be fixed', met, finding('F1', 'must'), { review_status: 'FAILED', major_issues: 1 }],
  [
    'a check fails',
    met,
    finding('check-test', 'must'),
    { review_status: 'FAILED', critical_issues: 1, major_issues: 0 },
  ],
])('a review report when %s', async (_when, ratings, findings, expected) => {
  const { root, source, tasks, text } = await open(FORMATS.folder);
  const { path } = await writeReviewReport(root, source, (await tasks())[0], {
    specFile: null,
    ratings,
    findings,
    summary: 'Fine',
    reviewer: 'codex',
  });
  expect(path).toBe(`${FOLDER}/tasks/TASK-001--review.md`);
  expect(load(text(path).split('---\n')[1])).toMatchObject(expected);
  expect(readReviewStatus(text(path))).toBe(expected.review_status);
});

test('an older report is read by its labelled line only', () => {
  const reports = [
    '**Verdict**: ✅ **APPROVED**',
    '**Review Status:** needs_fix',
    'All tests passed.',
    '**Verdict**: not approved',
  ];
  expect(reports.map(readReviewStatus)).toEqual(['PASSED', 'FAILED', 'UNKNOWN', 'UNKNOWN']);
});

import { findSources } from '../../src/adapters/tasks/registry.js';
import { checkDocuments } from '../../src/docs/check.js';
import { logDecision } from '../../src/formats/tasks/decisions.js';
import { writeFixPlan } from '../../src/formats/tasks/fix-plan.js';
import { writeReviewReport } from '../../src/formats/tasks/review-report.js';
import { TASK_STATUSES } from '../../src/model/task.js';
import { DOCUMENT, FEATURE, FORMATS, ME, open } from './sources.js';

const TASKS = `${FEATURE}/tasks.md`;
const feature = (text, more = {}) => open({ path: FEATURE, files: { [TASKS]: text, ...more } });

test('reads headings, dependencies and done states as people write them', async () => {
  const { source } = await feature(`# Tasks
## T01 — One \`[P]\`
**Status:** [→]
**Where:** \`src/a.ts\`, \`src/**/*.css\` and src/b.ts
\`\`\`ts
left open
## T-2.1 - Two
**Depends on:** nothing (but see T1)
\`\`\`ts
## T8: quoted
\`\`\`
## TASK-04: Three
**Depends on:**
T1–T-2.1 (not T9), OTHER-T1
**Done when:**
- [x] Ticked
## T5: Four
**Status:** nearly
## Summary
| Task | Status |
|---|---|
| T2.1 — Two | Done ✅ |
`);
  expect(await source.read()).toMatchObject({
    tasks: [
      { id: 'T01', title: 'One', status: 'in_progress', planned: { modify: ['src/a.ts'] } },
      { id: 'T-2.1', status: 'completed', dependencies: [] },
      { id: 'TASK-04', status: 'completed', dependencies: ['T01', 'T-2.1'], external: ['OTHER-T1'] },
    ],
    problems: [{ ids: ['T5'], message: expect.stringContaining('line 17: "nearly"') }],
  });
});

test('a gate is a command or a level, and prose is never run', async () => {
  const gates = {
    '`npm run typecheck` passes': 'npm run typecheck',
    quick: 'npm test | cat',
    'Build (everything)': 'make && make lint',
    full: null,
    'Full end-to-end flow': null,
    '`yarn dev` shows the page': null,
    none: undefined,
  };
  const { tasks } = await feature(
    Object.keys(gates)
      .map((gate, at) => `### T${at + 1}: x\n**Gate**: ${gate}\n`)
      .join(''),
    {
      '.specs/codebase/TESTING.md':
        '## Gate Check Commands\n\n| Level | When | Command |\n|---|---|---|\n| Quick | After `x` | `npm test \\| cat` |\n| **Build** | Last | `make`, `make lint` |\n',
    },
  );
  expect((await tasks()).map(({ gate }) => gate?.command)).toEqual(Object.values(gates));
});

test("completing tasks moves their requirement and the file's status, and a new task leaves them done", async () => {
  const spec = `${FEATURE}/spec.md`;
  const { source, text, tasks } = await feature(
    '**Status**: Approved\n\n### T1: a\n**Requirement**: AUTH-01\n\n### T2: b [AUTH-01]\n',
    {
      [spec]:
        '## Requirement Traceability\n\n| ID | Status |\n|---|---|\n| AUTH-01 | In Tasks |\n| AUTH-02 | Pending |\n',
    },
  );
  const said = () => [/: (.*)/.exec(text(TASKS))[1], ...text(spec).match(/(?<=-0\d \| )[\w ]+(?= \|)/g)];
  await source.update('1', { status: 'completed' }, ME);
  expect(said()).toEqual(['In Progress', 'Implementing', 'Pending']);
  await source.update('2', { status: 'completed' }, ME);
  expect(said()).toEqual(['Done', 'Verified', 'Pending']);
  const done = await feature('**Status**: Done\n\n### T1: a\n');
  await done.source.add([{ title: 'b' }], ME);
  expect([...(await tasks()), ...(await done.tasks())].map((task) => task.done)).toEqual([
    true,
    true,
    true,
    false,
  ]);
});

test('a feature with no tasks gets its file', async () => {
  const { source, text } = await open({ path: 'search', files: { [`${FEATURE}/spec.md`]: '# Search\n' } });
  expect(await source.add([{ title: 'First', parallel: true }], ME)).toEqual(['T1']);
  expect(text(TASKS)).toContain('## Task Breakdown\n\n### T1: First [P]\n');
});

test('a quick task is a source with one task', async () => {
  const file = '.specs/quick/001-typo/TASK.md';
  const markdown =
    '# Quick Task 001: Fix the typo\n\n**Status:** In Progress\n\n## Description\n\nIt says teh.\n\n## Files Changed\n\n- `README.md` — in `intro.md`\n\n## Verification\n\n- [ ] It says the\n';
  const { source, tasks, text } = await open({ path: file, files: { [file]: markdown } });
  expect(await tasks()).toMatchObject([
    { id: 'T1', title: 'Fix the typo', status: 'in_progress', planned: { modify: ['README.md'] } },
  ]);
  await source.update('T1', { status: 'completed', ticks: { 'AC-1': true } }, ME);
  expect(text(file)).toBe(markdown.replace('In Progress', 'Done').replace('[ ]', '[x]'));
  await expect(source.add([{ title: 'x' }], ME)).rejects.toThrow('stands alone');
});

test("a plan gets a Progress table, unless it is a work's", async () => {
  const [plan] = Object.values(FORMATS.plan.files)[0].split('\n## Progress');
  const { root, source, text } = await open({
    path: 'steps.md',
    files: { 'steps.md': plan, 'docs/wf/FEAT-1-x/03_PLAN.md': plan },
  });
  await source.update('2', { status: 'blocked' }, ME);
  expect(text('steps.md')).toBe(
    `${plan}\n## Progress\n\n| Step | Title | Status |\n| --- | --- | --- |\n| 1 | Part 1 | pending |\n| 2 | Part 2 | blocked |\n`,
  );
  const [work, ...others] = await findSources(root);
  expect([(await work.read()).tasks.length, others]).toEqual([2, []]);
  await expect(work.update('1', { status: 'blocked' }, ME)).rejects.toThrow('belongs to a work');
});

test('nothing that is written for a TASKS document adds a finding to docs check', async () => {
  const { root, source, tasks } = await open({ path: 'TASKS-01', files: {} }, 'examples/layered');
  expect([source.path, await source.spec()]).toEqual([DOCUMENT, expect.stringMatching(/SPEC-01\w+\.yaml$/)]);
  const draft = (title) => ({
    title,
    criteria: ['TSPEC.01.40.01 passes.'],
    planned: { create: ['src/reservations/more.py'] },
  });
  await source.split('2', [draft('Add the table'), draft('Add the store')], ME);
  await source.add(
    [1, 2, 3].map(() => ({ ...draft('Remind members'), dependencies: ['4'] })),
    ME,
  );
  await source.update(
    '3',
    { dependencies: ['4'], agent: 'codex', optional: true, technicalContext: 'It uses the store.' },
    ME,
  );
  const all = await tasks();
  for (const [at, status] of TASK_STATUSES.entries()) await source.update(all[at + 2].id, { status }, ME);
  await writeReviewReport(root, source, all[0], {
    specFile: null,
    ratings: [],
    findings: [],
    summary: '',
    reviewer: 'x',
  });
  await writeFixPlan(root, source, all, {});
  await logDecision(root, source.folder, {
    key: 'k',
    title: 't',
    phase: 'p',
    context: 'c',
    decision: 'd',
    decidedBy: 'x',
  });
  const { findings, documents } = await checkDocuments([], { cwd: root, strict: true });
  expect([findings, documents.length]).toEqual([[], 11]);
});

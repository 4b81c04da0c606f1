import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { sourceAt } from '../../src/adapters/tasks/registry.js';
import { CLI, createProject, execute, scratch } from '../support/project.js';
import { recordHistory } from '../support/temporal.js';
import { answers, DOCS, DOCS_SPEC, docsSpec, LAYOUTS, read, reply, sized, task } from './feature-fixtures.js';

const sourceOf = (project, folder) => sourceAt(project.dir, project.dir, folder);

async function tasksOf(project, folder) {
  const { tasks, problems } = await (await sourceOf(project, folder)).read();
  expect(problems).toEqual([]);
  return Object.fromEntries(tasks.map((one) => [one.id, one]));
}

async function finish(project, folder, ...ids) {
  const source = await sourceOf(project, folder);
  for (const id of ids.length > 0 ? ids : Object.keys(await tasksOf(project, folder)))
    await source.update(id, { status: 'completed' }, { by: 'test' });
}

const two = ([first, second], more = {}) => [
  task('a', { requirements: [first], ...more }),
  task('b', { requirements: [second], dependencies: ['a'] }),
];

async function planned({ folder, path, spec, reqs }, script, files = {}) {
  const project = createProject({
    files: { [path]: spec, ...files },
    script: { 'feature-tasks': answers({ tasks: two(reqs) }), ...script },
  });
  expect((await project.json('feature', 'tasks', folder)).state).toBe('completed');
  return project;
}

test('tasks are written once they have no cycle and cover every requirement, which code has numbered', async () => {
  const reqs = ['REQ-001', 'REQ-002'];
  const graph = { patterns: { conventions: [{ category: 'testing', rule: 'Tests sit beside the code' }] } };
  const project = createProject({
    files: { [DOCS_SPEC]: docsSpec.replace(/\*\*REQ-\d+\*\*: /g, '') },
    script: {
      'feature-tasks': answers(
        { tasks: two([reqs[0], reqs[0]], { dependencies: ['b'] }) },
        { tasks: two(reqs), graph },
      ),
    },
  });
  const done = await project.json('feature', 'tasks', '001', '--lang', 'typescript');
  expect(done).toMatchObject({ code: 0, next: `specloom loop ${DOCS}` });
  expect(project.runs()[1].prompt).toContain('a cycle: a → b → a. No task covers REQ-002.');
  expect(project.runs()[0].prompt).toContain('scores 50 or more is offered for splitting');
  expect(read(project, DOCS_SPEC)).toBe(docsSpec);
  expect(await tasksOf(project, DOCS)).toMatchObject({
    'TASK-001': {
      lang: 'typescript',
      complexity: 20,
      requirements: ['REQ-001'],
      planned: { create: ['src/a.js'] },
    },
    'TASK-002': { dependencies: ['TASK-001'] },
    'TASK-003': { title: 'Test the feature end to end', dependencies: ['TASK-001', 'TASK-002'] },
    'TASK-004': { title: 'Clean up the feature', dependencies: ['TASK-003'] },
  });
  expect(read(project, `${DOCS}/traceability-matrix.md`)).toMatch(/REQ-002.*TASK-002/);
  expect(read(project, `${DOCS}/knowledge-graph.json`)).toContain('Tests sit beside the code');
  expect(await project.json('feature', 'tasks', '001')).toMatchObject({
    code: 2,
    error: expect.stringContaining('already has'),
  });
});

test('over 15 tasks a person decides, and nobody being there writes none', async () => {
  const tasks = Array.from({ length: 16 }, (_, at) =>
    task(`t${at}`, { requirements: ['REQ-001', 'REQ-002'] }),
  );
  const project = createProject({
    files: { [DOCS_SPEC]: docsSpec },
    script: { 'feature-tasks': answers({ tasks }) },
  });
  expect((await project.json('feature', 'tasks', '001', '--yes')).code).toBe(1);
  expect(existsSync(join(project.dir, DOCS, 'tasks'))).toBe(false);
  await project.run('feature', 'tasks', '001');
  expect((await reply(project, 'answer', 'merge')).waitingFor.reason).toContain('needs 16 tasks');
  expect(project.runs()[2].prompt).toContain('Merge them into at most 15');
  expect((await reply(project, 'answer', 'keep')).facts.tasks).toHaveLength(18);
  expect(read(project, `${DOCS}/decision-log.md`)).toContain('More than 15 tasks');
});

describe.each(LAYOUTS)('in $folder', (layout) => {
  const { folder, path, spec, reqs, id } = layout;
  const halves = [
    task('x', { criteria: ['AC-1'], create: ['src/a.js'] }),
    task('y', { criteria: ['AC-2'], create: [], dependencies: ['x'] }),
  ];

  test('a task of 50 or more is offered for a split, whose children take its place', async () => {
    const project = createProject({
      files: { [path]: spec },
      script: {
        'feature-tasks': answers({ tasks: two(reqs, { components: 2 }) }),
        'task-split': answers({ children: halves, parent: { components: 2 } }),
      },
    });
    expect((await project.json('feature', 'tasks', folder)).waitingFor.reason).toContain(`${id(1)} (70)`);
    expect((await reply(project, 'answer', id(1))).waitingFor.kind).toBe('gate');
    const done = await reply(project, 'approve');
    const [first, second] = ['A', 'B'].map((letter) => id(1) + letter);
    expect(done.facts.tasks.slice(0, 3)).toEqual([first, second, id(2)]);
    expect(await tasksOf(project, folder)).toMatchObject({
      [id(1)]: { status: 'superseded' },
      [first]: { criteria: [{ text: 'a works' }], requirements: [reqs[0]] },
      [second]: { criteria: [{ text: 'a is tested' }], dependencies: [first] },
      [id(2)]: { dependencies: [first, second] },
    });
    expect(read(project, path).includes('In Tasks')).toBe(folder !== DOCS);
    await recordHistory('feature-tasks', done.workflowId);
  });

  test('a split that loses a criterion or is no smaller goes back, and so does a rejected one', async () => {
    const bad = [halves[0], task('y', { components: 3 })];
    const project = await planned(layout, {
      'task-split': answers({ children: bad, parent: {} }, { children: halves, parent: {} }),
    });
    await project.run('task', 'split', id(1));
    expect(project.runs('task-split')[1].prompt).toContain(
      "y scores 95, which is not below the parent's 20. No child keeps the criterion AC-2.",
    );
    await reply(project, 'reject', 'By layer, please');
    expect(project.runs('task-split')[2].prompt).toContain('By layer, please');
    expect((await tasksOf(project, folder))[id(1)].status).toBe('pending');
    const done = await reply(project, 'approve');
    expect(done.facts.children).toEqual([`${id(1)}A`, `${id(1)}B`]);
    expect(await project.json('task', 'split', id(1))).toMatchObject({
      code: 2,
      error: expect.stringContaining('superseded'),
    });
    await recordHistory('task-split', done.workflowId);
  });

  test('a sync takes over the deviations that a person accepts', async () => {
    const quote = spec
      .split('\n')
      .findLast((line) => line.includes(reqs[1]))
      .replace('Pending', 'In Tasks');
    const deviation = (kind, more) => ({ kind, change: `A ${kind}`, reason: 'It was so.', ...more });
    const deviations = [
      deviation('expansion', {
        quote: 'Readers cannot find books.',
        text: 'Nor authors.',
        task: task('authors', { dependencies: [id(1)] }),
      }),
      deviation('refinement', { quote: 'Ranking.', text: 'Sorting.' }),
      deviation('reduction', { quote, supersedes: [id(2)] }),
    ];
    const project = await planned(layout, {
      'feature-sync': answers(
        { deviations: [deviation('reduction', { quote: 'Never said' })] },
        { deviations },
      ),
    });
    expect((await project.json('feature', 'sync', folder)).facts.unmeasured).toContain('No task is finished');
    await finish(project, folder, id(1));
    const before = read(project, path);
    expect((await project.json('feature', 'sync', folder, '--after-task', id(1))).waitingFor.details[0]).toBe(
      '(+) A expansion; new task: Build authors',
    );
    for (const words of ['one by one', 'yes', 'no']) await reply(project, 'answer', words);
    const done = await reply(project, 'answer', 'spec only');
    expect(done.facts).toMatchObject({ applied: 2, superseded: [], flagged: [id(2)] });
    expect((await tasksOf(project, folder))[done.facts.added[0]]).toMatchObject({
      title: 'Build authors',
      dependencies: [id(1)],
    });
    expect(read(project, `${path}.backup`)).toBe(before);
    const [body, history] = read(project, path).split('\n## Revision History');
    expect(body).toBe(before.replace('find books.', 'find books.\nNor authors.').replace(`${quote}\n`, ''));
    expect(history).toMatch(/\| \(\+\) A expansion \| It was so. \| None \|\n.*\(-\) A reduction/);

    project.script({
      'feature-sync': answers({
        deviations: [deviation('reduction', { quote: 'Nor authors.', supersedes: [id(2)] })],
      }),
    });
    await recordHistory('feature-sync', done.workflowId);
    expect((await project.json('feature', 'sync', folder, '--yes')).facts.superseded).toEqual([id(2)]);
    expect((await tasksOf(project, folder))[id(2)].status).toBe('superseded');
  });

  const checks = (...unmet) =>
    ['C1', 'C2', 'E1'].map((one, at) => ({
      id: one,
      met: !unmet.includes(one),
      file: 'check.sh',
      evidence: 'Seen.',
      requirements: [reqs[at % 2]],
    }));

  test('the verdict follows from the checks and the tasks, and only Ready completes the feature', async () => {
    const roadmap = '.specs/project/ROADMAP.md';
    const invented = checks().map((check) => ({ ...check, file: 'never.js' }));
    const project = await planned(
      layout,
      {
        'feature-accept': answers(
          ...[invented, checks(), checks('E1'), checks()].map((all) => ({ checks: all })),
        ),
      },
      { [roadmap]: '**Search** - PLANNED\n' },
    );
    const accept = () => project.json('feature', 'accept', folder);
    expect(await accept()).toMatchObject({
      code: 1,
      facts: { verdict: 'Not Ready', unfinished: expect.arrayContaining([id(1)]) },
    });
    expect(project.runs('feature-accept')[1].prompt).toContain('its file is not in the project');
    await finish(project, folder);
    expect(await accept()).toMatchObject({ code: 1, facts: { verdict: 'Issues', unmet: ['E1'] } });
    expect(read(project, path).includes('Find by title | Needs Fix')).toBe(folder !== DOCS);
    expect(read(project, roadmap)).toContain('IN PROGRESS');
    expect(await accept()).toMatchObject({ code: 0, facts: { verdict: 'Ready' } });
    expect(read(project, roadmap)).toContain('COMPLETE');
    expect(read(project, `${folder}/acceptance.md`).match(/(?<=^## .*: ).*/gm)).toEqual([
      'Ready',
      'Issues',
      'Not Ready',
    ]);
  });

  test('user acceptance keeps issues verbatim, and each gets a fix task or goes to a person', async () => {
    const project = await planned(
      { ...layout, spec: sized(spec, 'complex') },
      {
        'feature-accept': answers({
          checks: checks(),
          user_checks: ['Type', 'Look', 'Wait'].map((check) => ({ check, requirements: [reqs[0]] })),
        }),
        'feature-diagnose': answers(
          { cause: 'A null title.', task: task('fix') },
          { cause: 'Not found.', task: null },
        ),
      },
    );
    await finish(project, folder);
    expect((await project.json('feature', 'accept', folder, '--yes')).facts).toMatchObject({
      verdict: 'Issues',
      skipped: 3,
    });
    expect((await project.json('feature', 'accept', folder)).waitingFor.reason).toBe('Check 1 of 3: Type');
    const words = 'It crashes | on\n## "é"';
    await reply(project, 'answer', words);
    expect(read(project, `${folder}/acceptance.md`)).toContain(words);
    await reply(project, 'answer', 'The font is small');
    expect((await reply(project, 'answer', 'pass')).waitingFor.details[0]).toBe('Cause: A null title.');
    expect((await reply(project, 'approve')).waitingFor.reason).toContain('3 diagnoses');
    const done = await reply(project, 'resume');
    expect(done.facts).toMatchObject({
      verdict: 'Not Ready',
      issues: [expect.stringMatching(/^Blocker/), 'Cosmetic: The font is small'],
    });
    expect(project.runs('feature-diagnose')).toHaveLength(4);
    expect((await tasksOf(project, folder))[done.facts.fixTasks[0]]).toMatchObject({
      title: 'Build fix',
      requirements: [reqs[0]],
    });
    await recordHistory('feature-accept', done.workflowId);
  });
});

test('a sync of the context records what was built, and its dry run writes nothing and needs no server', async () => {
  const tasks = two(['REQ-001', 'REQ-002'], { provides: [{ file: 'src/a.js', symbols: ['fold'] }] });
  const project = await planned(
    LAYOUTS[0],
    { 'feature-tasks': answers({ tasks }) },
    { 'src/a.js': 'export function fold() {}\n' },
  );
  await finish(project, DOCS, 'TASK-001');
  project.git('add', '--all');
  const home = scratch('home');
  const dry = await execute(process.execPath, [CLI, 'feature', 'sync', '001', '--dry-run'], {
    cwd: project.dir,
    env: { ...project.env, SPECLOOM_HOME: home },
  });
  expect(dry).toMatchObject({ code: 0, stdout: expect.stringContaining('src/a.js') });
  expect(existsSync(join(home, 'runtime.json'))).toBe(false);
  expect(project.git('ls-files', '--modified', '--others')).toBe('');
  expect((await project.json('feature', 'sync', '001', '--update-kg-only')).code).toBe(0);
  expect(read(project, `${DOCS}/knowledge-graph.json`)).toContain('"fold"');
  expect(project.git('diff', '--name-only', '--', `${DOCS}/tasks`)).toBe('');
});

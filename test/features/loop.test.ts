import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createProject, eventually, isAlive, must, objects, scratch } from '../support/project.js';
import { historyOf, payloadsOf, recordHistory, temporal } from '../support/temporal.js';
import { CODE, feature, FOLDER, FORMATS, IMPLEMENT, SUBJECTS, taskFile, TEST } from './three-tasks.js';

const read = (project, path) => readFileSync(join(project.dir, path), 'utf8');
const planOf = (project) => JSON.parse(read(project, `${FOLDER}/_ralph_loop/fix_plan.json`));
const FIRST = `${FOLDER}/tasks/TASK-001.md`;
const one = (project, ...args) => project.loop('--task', '1', '--fast', ...args);
const env = { SPECLOOM_HOME: scratch('home') };

afterAll(() => createProject({ env }).run('down'));

test.each(Object.keys(FORMATS))(
  'three tasks as a %s give the same three commits, across a SIGKILL in a commit',
  async (format) => {
    const project = feature({ format, env });
    const marks = scratch();
    project.write({
      '.git/hooks/post-commit': `#!/bin/sh\ngit log -1 --format=%s | grep -q beta || exit 0\ntouch ${marks}/in\nwhile [ ! -e ${marks}/go ]; do sleep 0.05; done\n`,
    });
    await project.loop('--detach');
    await eventually(() => existsSync(join(marks, 'in')));
    const { pid } = JSON.parse(readFileSync(join(env.SPECLOOM_HOME, 'runtime.json'), 'utf8')).worker;
    process.kill(pid, 'SIGKILL');
    await eventually(() => !isAlive(pid));
    writeFileSync(join(marks, 'go'), '');
    expect(await project.loop()).toMatchObject({ code: 0, state: 'completed', facts: { done: 3, total: 3 } });
    expect([project.commits(), await project.statuses(), project.git('status', '--porcelain')]).toEqual([
      SUBJECTS,
      Array(3).fill('completed'),
      '',
    ]);
    expect(project.git('show', '--format=', '--name-only', 'HEAD~', '--', 'src', 'test')).toBe(
      'src/beta.js\ntest/beta.test.js',
    );
    expect(project.runs().map(({ env: { SPECLOOM_JOB } }) => SPECLOOM_JOB)).toEqual(
      Array(3).fill(['implement', 'review-step', 'cleanup']).flat(),
    );
  },
);

test('a task leaves its report, score, drift and audit trail, and history holds none of its text', async () => {
  const project = feature({
    script: {
      'review-step-TASK-001': [objects(must('It is slow.')), {}],
      'fix-code': [{ idle: true, sh: 'echo // >> src/alpha.js' }],
    },
  });
  const run = await project.loop('--to-task', 'TASK-002');
  expect([run.code, project.commits()]).toEqual([0, SUBJECTS.slice(0, 2)]);
  expect(read(project, FIRST)).toMatch(
    /status: completed[^]*cleanup_date[^]*\[x\] It gives its name[^]*\[x\] It is tested[^]*Implementation Summary[^]*Cleanup Summary/,
  );
  expect(read(project, `${FOLDER}/tasks/TASK-001--review.md`)).toMatch(/review_status: PASSED/);
  expect(JSON.parse(read(project, `${FOLDER}/tasks/TASK-001--kpi.json`)).overall_score).toBeGreaterThan(7.5);
  expect(read(project, `${FOLDER}/_drift/fidelity-report.md`)).toMatch(/TASK-002[^]*Full fidelity/);
  expect(planOf(project)).toMatchObject({
    done: ['TASK-001', 'TASK-002'],
    state: { step: 'complete', iteration: 2, retry_count: 0 },
  });
  expect((await project.run('logs', '--task', 'TASK-001')).stdout).toMatch(
    /in_progress[^]*implemented[^]*in_progress[^]*reviewed[^]*completed[^]*committed as/,
  );
  expect(payloadsOf(await historyOf(run.workflowId))).not.toContain('It gives its name');
  expect(run.stderr.match(/Check TASK-002/g)).toHaveLength(1);
  await recordHistory('task-loop', run.workflowId);
});

test.each(['pending', 'implemented', 'reviewed'])(
  'a %s task whose files were never written cannot pass, whatever is ticked',
  async (status) => {
    const text = taskFile(1)[FIRST].replaceAll('[ ]', '[x]').replace('pending', status);
    const project = feature({
      files: { [FIRST]: text },
      script: { implement: [{}], 'fix-code': [{ idle: true }] },
    });
    const run = await one(project);
    expect([run.code, run.waitingFor.details[0]]).toEqual([
      3,
      expect.stringMatching(/src\/alpha.js: The task plans this file/),
    ]);
    expect((await project.run('approve', '--overrule')).stderr).toMatch(/cannot be approved away/);
    expect([planOf(project).state.step, (await project.statuses())[0], project.commits()]).toEqual([
      'failed',
      'blocked',
      [],
    ]);
    project.script({ 'fix-code': [IMPLEMENT] });
    expect((await project.json('resume', run.id, '--follow')).state).toBe('completed');
    expect([project.commits().length, project.runs('review-step-TASK-001').length]).toEqual([1, 1]);
  },
);

test('the four steps can be run one by one, and red tests cannot be removed', async () => {
  const project = feature({
    config: {
      verify: {
        test: 'for t in test/*.js; do [ ! -e "$t" ] || [ -e src/$(basename $t .test.js).js ] || exit 1; done',
      },
    },
    script: {
      red: [{ sh: CODE }, { sh: TEST }],
      implement: [{ idle: true, sh: `${CODE}; echo > test/alpha.test.js` }],
      'fix-code': [{ idle: true, sh: TEST }],
      'review-step': [objects(must('It is slow.')), {}],
    },
  });
  const step = async (name) => [
    (await project.run('task', name, 'TASK-001')).code,
    (await project.statuses())[0],
  ];
  expect([await step('cleanup'), await step('red'), existsSync(join(project.dir, 'src/alpha.js'))]).toEqual([
    [2, 'pending'],
    [0, 'pending'],
    false,
  ]);
  expect(read(project, `${FOLDER}/_drift/tdd-handoff-TASK-001.md`)).toMatch(
    /RED Phase Status[^]*alpha.test.js`: 1/,
  );
  expect([await step('run'), await step('review'), await step('review'), await step('cleanup')]).toEqual([
    [0, 'implemented'],
    [1, 'in_progress'],
    [0, 'reviewed'],
    [0, 'completed'],
  ]);
  expect(project.runs('fix-code-TASK-001')[0].prompt).toMatch(
    /Tests were removed from `test\/alpha.test.js`/,
  );
  expect([project.commits(), project.runs('review-step-TASK-001').length]).toEqual([[SUBJECTS[0]], 2]);
});

test("gates ask before any money is spent, an override is logged, and a person's changes stay out of the commit", async () => {
  const project = feature({
    files: taskFile(2, 'beta', { front: 'expects: [{ file: src/alpha.js, symbols: [alpha] }]\n' }),
  });
  project.write({ 'notes.txt': 'Mine' });
  const run = await project.loop('--task', 'TASK-002', '--fast');
  expect([run.code, run.waitingFor.details.join('\n'), project.runs()]).toEqual([
    3,
    expect.stringMatching(/notes.txt[^]*depends on TASK-001[^]*It expects/),
    [],
  ]);
  await project.run('approve', '--follow');
  expect([project.commits(), project.git('status', '--porcelain')]).toEqual([[SUBJECTS[1]], '?? notes.txt']);
  expect(read(project, `${FOLDER}/decision-log.md`)).toMatch(/DEC-001[^]*TASK-002 is not ready/);
});

test('a low score names what to improve, and goes to a fix', async () => {
  const long = `echo "export function alpha() {$(yes 'x();' | head -60)\n}" > src/alpha.js; touch stray1.js stray2.js stray3.js`;
  const project = feature({
    config: { verify: { test: 'true', lint: 'true' } },
    script: {
      implement: [{ idle: true, sh: `${IMPLEMENT.sh}; ${long}` }],
      'fix-code': [{ idle: true, sh: `${CODE}; rm stray*` }],
    },
  });
  expect((await one(project)).code).toBe(0);
  expect(project.runs('fix-code-TASK-001')[0].prompt).toMatch(/kpi[^]*no_scope_creep/);
});

test('a cleanup that breaks a check is undone, and the task stays reviewed', async () => {
  const project = feature({
    config: { verify: { test: '! grep -rs oops src' } },
    script: { cleanup: [{ sh: 'echo oops >> src/alpha.js; touch other.js' }] },
  });
  const run = await project.loop('--task', '1');
  expect([run.code, (await project.statuses())[0], read(project, 'src/alpha.js')]).toEqual([
    3,
    'reviewed',
    'export function alpha() {}\n',
  ]);
  await project.run('approve', '--overrule', '--follow');
  expect([project.commits().length, existsSync(join(project.dir, 'other.js'))]).toEqual([1, false]);
});

test('a commit that a hook refuses leaves no task completed', async () => {
  const project = feature({ script: { 'fix-code': [{ idle: true }] } });
  project.write({ '.git/hooks/pre-commit': '#!/bin/sh\nexit 1\n' });
  expect([(await one(project)).code, (await project.statuses())[0], planOf(project).done]).toEqual([
    3,
    'blocked',
    [],
  ]);
  await project.run('stop');
});

test("a task's own gate runs, and an agent cannot tick or edit the tasks", async () => {
  const [path, text] = Object.entries(FORMATS.specs[1])[0];
  const project = feature({
    format: 'specs',
    files: {
      [path]: text.replace(
        '**Done when**',
        '**Gate**: `test -e part*.txt`\n**Commit**: `feat(parts)!: begin`\n**Done when**',
      ),
    },
    script: { implement: [{ idle: true, sh: `${IMPLEMENT.sh}; sed -i.old /Gate/d ${path}` }] },
  });
  expect((await one(project)).stderr).toMatch(/Undid changes[^]*gate failed[^]*gate passed/);
  expect(project.git('log', '-1', '--format=%B')).toMatch(/^feat\(parts\)!: begin\n[^]*BREAKING CHANGE/);
});

test('agents are chosen by task, flag and rotation, and a missing one is an error at the start', async () => {
  const project = feature({ files: taskFile(3, 'gamma', { front: 'agent: c\n' }) });
  expect(await project.loop()).toMatchObject({
    code: 2,
    error: expect.stringMatching(/"c" is not built in/),
  });
  const named = (name) => ({ command: ['env', `WHO=${name}`, ...project.settings.agents.scripted.command] });
  project.configure({
    agents: {
      ...project.settings.agents,
      a: named('a'),
      b: named('b'),
      c: named('c'),
      r: named('r'),
      gone: { command: ['no-such-program'] },
    },
    roles: { implement: ['a', 'gone', 'b'] },
  });
  project.git('commit', '-qam', 'Configure');
  await project.loop('--fast', '--agent', 'auto', '--reviewer', 'r');
  expect(
    project
      .runs()
      .map((run) => run.env.WHO)
      .join(''),
  ).toBe('arbrcr');
});

test('--step pauses between tasks, a second loop is refused meanwhile, and --no-commit commits nothing', async () => {
  const project = feature({ format: 'specs', files: FORMATS.plan[1] });
  const paused = await project.loop('--step', '--fast', '--no-commit', '--to-task', 'T2');
  expect([paused.code, paused.state, read(project, '.specs/HANDOFF.md')]).toEqual([
    3,
    'paused',
    expect.stringContaining('T2'),
  ]);
  expect((await project.run('loop', 'plans/parts.md')).stderr).toMatch(
    /Another task loop is using this checkout/,
  );
  expect((await project.run('project', 'handoff')).code).toBe(0);
  expect((await project.json('project', 'resume', '--yes')).state).toBe('completed');
  expect([project.commits(), await project.statuses(), project.git('diff', '--cached')]).toEqual([
    [],
    ['completed', 'completed', 'pending'],
    '',
  ]);
  expect(project.runs('review-step-T2')[0].prompt).not.toContain('function alpha');
});

test('a malformed task or a cycle is named, and the other tasks are done', async () => {
  const project = feature({
    files: { ...taskFile(2, 'beta', { after: [3] }), [`${FOLDER}/tasks/TASK-004.md`]: '---\nid: [\n---\n' },
  });
  const run = await project.loop('--fast');
  expect([run.code, project.commits(), run.waitingFor.details.join('\n')]).toEqual([
    3,
    [SUBJECTS[0]],
    expect.stringMatching(/TASK-002.*TASK-003/),
  ]);
  expect(run.waitingFor.details.join()).toContain('TASK-004.md');
  await project.run('stop');
});

test('the stock CLI starts a loop', async () => {
  const project = feature();
  await project.run('status', 'all');
  const input = JSON.stringify({ repo: project.dir, source: FOLDER, fast: true });
  const { code } = await temporal(
    'workflow',
    'execute',
    '--task-queue',
    'specloom',
    '--type',
    'taskLoop',
    '--input',
    input,
  );
  expect([code, project.commits()]).toEqual([0, SUBJECTS]);
});

test('a loop over one task says where it stands, what is left and what was put off', async () => {
  const usual = 'Every task that it depends on is completed.';
  const marks = scratch();
  const project = feature({
    files: { [FIRST]: taskFile(1)[FIRST].replace('[x] Nothing is open', `[ ] ${usual}\n- [ ] Legal agrees`) },
    script: {
      implement: [{ ...IMPLEMENT, answer: { ideas: ['Cache the parts'] } }],
      'review-step': [{ sh: `touch ${marks}/in; while [ ! -e ${marks}/go ]; do sleep 0.05; done` }],
    },
  });
  const running = one(project);
  await eventually(() => existsSync(join(marks, 'in')));
  const during = [(await project.json('status')).facts.step, planOf(project).state.step];
  writeFileSync(join(marks, 'go'), '');
  const run = await running;
  expect(during).toEqual(['review', 'review']);
  expect(run).toMatchObject({
    next: `specloom loop ${FOLDER}`,
    facts: { done: 1, total: 1, left: 2, kpi: expect.stringMatching(/TASK-001.*% unmeasured/) },
    stderr: expect.stringMatching(/not ticked.*Legal agrees[^]*Cache the parts/),
  });
  expect(planOf(project)).toMatchObject({
    task_range: { from: 'TASK-001', to: 'TASK-001', total_in_range: 1 },
    state: { range_progress: { done_in_range: 1, total_in_range: 1 } },
  });
  expect(read(project, FIRST)).toContain(`[x] ${usual}\n- [ ] Legal agrees`);
  expect(read(project, `${FOLDER}/deferred-ideas.md`)).toContain('- Cache the parts (from TASK-001)');
  expect(project.runs('implement-TASK-001')[0].prompt).not.toMatch(/language is general|cleanup/);
  expect((await project.run('logs', '--task', '1')).stdout).toContain('implemented (Its checks passed)');
  await project.run('task', 'kpi');
  expect(project.git('status', '--porcelain')).toBe('');

  expect((await project.loop('--fast')).next).toBe('specloom feature accept 001-parts');
  expect(planOf(project).task_range).toMatchObject({ from: null, to: null, total_in_range: 3 });
});

test("the manual agent's hints follow the loop to its next step", async () => {
  const project = feature();
  const { id, waitingFor } = await one(project, '--agent', 'manual');
  await project.run('stop');
  expect(waitingFor.commands).toEqual([
    `specloom resume ${id} --follow`,
    `specloom answer "<the answer>" ${id} --follow`,
  ]);
});

test.each(['document', 'plan'])('a %s keeps its ideas too, and hears of no graph', async (format) => {
  const implement = [{ ...IMPLEMENT, answer: { ideas: ['Cache the parts'] } }];
  const project = feature({ format, script: { implement } });
  const { facts, stderr } = await project.loop('--task', format === 'plan' ? '1' : 'TASKS.01.18.01');
  expect(project.git('show', `HEAD:${facts.deferredIdeas}`)).toContain('- Cache the parts');
  expect(stderr).not.toContain('knowledge graph');
});

test('a handoff does not pass for the change that a task lacks', async () => {
  const project = feature({ script: { implement: [{ idle: true }], 'fix-code': [{ idle: true }] } });
  expect((await one(project)).state).toBe('needs-attention');
  await project.run('project', 'handoff', FOLDER);
  expect(existsSync(join(project.dir, '.specs/HANDOFF.md'))).toBe(true);
  expect((await project.json('resume', '--follow')).state).toBe('needs-attention');
  expect([project.commits(), await project.statuses()]).toEqual([
    [],
    expect.not.arrayContaining(['completed']),
  ]);
  await project.run('stop');
  expect((await project.run('resume', 'loop-001-parts')).stderr).toContain(`specloom loop ${FOLDER}`);
});

test('looking for the agents leaves nothing in the project', async () => {
  const project = feature({
    config: { roles: { fix: 'gemini' }, agents: { gemini: { command: ['true'] } } },
  });
  expect([(await one(project)).state, project.git('status', '--porcelain')]).toEqual(['completed', '']);
});

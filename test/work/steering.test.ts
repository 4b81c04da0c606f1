import { appendFileSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { kickoff } from '../support/documents.mjs';
import {
  createProject,
  DOCS,
  eventually,
  isAlive,
  scratch,
  subjectsOf,
  WORK,
  writeFiles,
} from '../support/project.js';
import { recordHistory, temporal } from '../support/temporal.js';

const signal = (workflowId, name, ...input) =>
  temporal('workflow', 'signal', '--workflow-id', workflowId, '--name', name, ...input);

describe('W17: gates', () => {
  test('an approval that comes early or twice opens nothing', async () => {
    const project = createProject({
      config: { gates: ['spec', 'wf4-review'] },
      script: { spec: [{ until: 'go' }], plan: [{ until: 'on' }] },
    });
    const { workflowId } = await project.json('start', 'local=1', '--detach');
    await eventually(() => project.runs('spec').length);
    expect(await project.run('approve')).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('nothing to approve'),
    });
    await signal(workflowId, 'approve');
    project.release('go');
    await project.reaches(({ waitingFor }) => waitingFor?.gate === 'wf2-spec');

    expect(await project.run('approve', '--gate', 'review')).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('wf2-spec is'),
    });
    await Promise.all([signal(workflowId, 'approve'), signal(workflowId, 'approve')]);
    project.release('on');
    await project.reaches(({ waitingFor }) => waitingFor?.gate === 'wf4-review');
    expect(await project.json('status')).toMatchObject({
      state: 'waiting',
      waitingFor: { kind: 'gate', gate: 'wf4-review' },
    });
    expect(project.names()).toEqual(['kickoff', 'spec', 'plan', 'review-plan']);
    expect((await project.run('logs')).stdout.match(/Ignored approve/g)).toHaveLength(2);
  });

  test('an objection is never an approval: it reworks, reviews and asks again', async () => {
    const project = createProject();
    const first = await project.json('start', 'local=1');
    expect(first).toMatchObject({ code: 3, state: 'waiting', phase: 'wf4-review' });
    expect((await project.run('answer', 'no, not like this')).code).toBe(2);

    const second = await project.json('reject', WORK, 'Use $(one) step', '--follow');
    expect(second).toMatchObject({ code: 3, waitingFor: { kind: 'gate' } });
    expect(second.waitingFor.digest).not.toBe(first.waitingFor.digest);
    expect(project.names().slice(4)).toEqual(['replan', 'review-plan']);
    expect(project.runs('replan')[0].prompt).toContain('> Use $(one) step');
    expect(await project.run('approve', '--digest', first.waitingFor.digest)).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('has changed'),
    });

    await signal(first.workflowId, 'reject');
    await project.reaches(({ waitingFor }) => waitingFor?.kind === 'question');
    expect((await project.run('approve')).code).toBe(2);
    expect(project.runs('implement-1')).toEqual([]);
    await project.run('stop');
    await recordHistory('rejected', first.workflowId);
  });

  test('edits at a gate are validated and committed, and a later edit voids the approval', async () => {
    const project = createProject({ script: { steps: 2, 'implement-1': [{ until: 'go' }, {}] } });
    const { worktree, workflowId } = await project.json('start', 'local=1');
    const spec = join(worktree, DOCS, '02_SPEC.md');
    const valid = readFileSync(spec, 'utf8');
    writeFileSync(spec, valid.replace('- **Then:** the parts are there\n', ''));
    expect(await project.run('approve')).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('AC-1 lacks a filled **Then:**'),
    });

    writeFileSync(spec, `\uFEFF${valid}\nBy hand.\n`.replaceAll('\n', '\r\n'));
    expect((await project.run('approve')).code).toBe(0);
    await eventually(() => project.runs('implement-1').length);
    expect(project.subjects().at(-1)).toBe(`docs(wf): update spec ${WORK}`);
    await project.run('pause');
    project.release('go');
    await project.reaches(({ state, doing }) => state === 'paused' && doing === null);

    appendFileSync(spec, 'After the approval.\r\n');
    expect(await project.json('resume', '--follow')).toMatchObject({
      code: 3,
      waitingFor: { kind: 'gate' },
      steps: { done: 0 },
    });
    expect(project.show(`${DOCS}/02_SPEC.md`)).toMatch(/By hand\.\r\nAfter the approval\./);
    const { waitingFor } = await project.json('status');
    expect((await project.json('approve', '--digest', waitingFor.digest, '--follow')).state).toBe(
      'completed',
    );
    expect(project.record().approvals['wf4-review'].digest).toBe(waitingFor.digest);
    await recordHistory('edited', workflowId);
  });

  test('rejected code is reworked and verified again before the pull request', async () => {
    const project = createProject({ config: { gates: ['pr'] } });
    expect(await project.json('start', 'local=1')).toMatchObject({
      code: 3,
      next: 'wf7-pr',
      waitingFor: { gate: 'wf7-pr' },
    });
    expect(await project.json('reject', 'Add a line', '--follow')).toMatchObject({
      code: 3,
      waitingFor: { gate: 'wf7-pr' },
    });
    expect(project.names().slice(-3)).toEqual(['verify', 'fix-code', 'verify']);
    expect((await project.json('approve', '--follow')).state).toBe('completed');
  });
});

test('a pause covers a gate, and resume returns to it', async () => {
  const project = createProject({ config: { gates: ['kickoff'] } });
  const { waitingFor } = await project.json('start', 'local=1');
  expect((await project.json('pause')).state).toBe('paused');
  expect(await project.run('approve')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('specloom resume'),
  });
  expect(await project.json('resume')).toMatchObject({ code: 0, state: 'waiting', waitingFor });
});

test("an agent's question is a wait that notifies, and the answer reaches every later step", async () => {
  const notices = join(scratch(), 'notices');
  const project = createProject({
    config: { notify: `cat >> ${notices}; echo , >> ${notices}`, language: 'Deutsch' },
    script: { spec: [{ idle: true, answer: { questions: ['Which colour?'] } }, {}] },
  });
  const asked = await project.json('start', 'local=1', '--yes');
  expect(asked).toMatchObject({
    code: 3,
    state: 'waiting',
    waitingFor: { kind: 'question', details: ['Which colour?'] },
  });
  await eventually(() => existsSync(notices));
  expect((await project.json('answer', 'Green', '--follow')).state).toBe('completed');
  for (const name of ['plan', 'implement-1', 'verify'])
    expect(project.runs(name)[0].prompt).toMatch(/Deutsch[^]*Which colour\?\n\n> Green/);
  expect(JSON.parse(`[${readFileSync(notices, 'utf8')} {}]`).map(({ state }) => state)).toEqual([
    'waiting',
    'completed',
    undefined,
  ]);
});

test('stop ends the agent and undoes its half-done edit; resume goes on from the last commit', async () => {
  const project = createProject({
    script: { implement: [{ write: { 'half.txt': 'half' }, until: 'never' }, {}] },
  });
  await project.run('start', 'local=1', '--yes', '--detach');
  const { worktree } = await project.reaches(
    ({ worktree }) => worktree && existsSync(join(worktree, 'half.txt')),
  );

  expect(await project.json('stop')).toMatchObject({ code: 0, state: 'stopped', spend: { agentRuns: 5 } });
  expect(isAlive(project.runs('implement-1')[0].pid)).toBe(false);
  expect(project.gitIn(worktree, 'status', '--porcelain')).toBe('');
  expect(await project.run('approve')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining(`specloom resume ${WORK}`),
  });

  expect(await project.json('resume', '--follow')).toMatchObject({
    state: 'completed',
    spend: { agentRuns: 8 },
  });
  expect(project.subjects()).toEqual(subjectsOf(WORK));
});

test('Ctrl-C only detaches', async () => {
  const project = createProject({ script: { kickoff: [{ until: 'go' }] } });
  const start = project.run('start', 'local=1', '--until', 'kickoff');
  await eventually(() => start.output.stderr.includes('Write the kickoff'));
  start.child.kill('SIGINT');
  expect((await start).stderr).toContain('Detached');
  project.release('go');
  expect(await project.json('status', '--watch')).toMatchObject({
    code: 0,
    state: 'paused',
    next: 'wf2-spec',
  });
});

test('the manual agent waits for a person, whose work is checked like any other', async () => {
  const project = createProject({ config: { roles: { kickoff: 'manual', review: 'Manual' } } });
  const { waitingFor, worktree, code } = await project.json('start', 'local=1', '--yes', '--until', 'review');
  expect([code, waitingFor.kind]).toEqual([3, 'manual']);
  expect(readFileSync(waitingFor.promptFile, 'utf8')).toMatch(/^# Write the kickoff[^]*We need the parts/);
  writeFiles(worktree, { [`${DOCS}/01_KICKOFF.md`]: kickoff() });
  expect(await project.json('next')).toMatchObject({ code: 3, waitingFor });

  expect((await project.json('resume', '--follow')).waitingFor.reason).toContain('Review the plan');
  const again = await project.json('answer', 'Looks fine', '--follow');
  expect(readFileSync(again.waitingFor.promptFile, 'utf8')).toContain('holds no JSON object');
  writeFileSync(
    again.waitingFor.answerFile,
    Buffer.from('\uFEFF{"verdict":"Approved","summary":"Fine"}', 'utf16le'),
  );
  expect(await project.json('resume', '--follow')).toMatchObject({ state: 'paused', next: 'wf5-implement' });
  expect(project.names()).toEqual(['spec', 'plan']);
});

describe('W2: the same ticket again', () => {
  test('attaches while it runs, reports changed input, and says when it is done', async () => {
    const project = createProject();
    const [one, other] = await Promise.all([
      project.json('start', 'local=1'),
      project.json('start', 'local=1'),
    ]);
    expect([one.code, other.code, other.workflowId]).toEqual([3, 3, one.workflowId]);

    project.write({ '.wf/tickets/1.md': '# Add other parts\n\nNew text.\n' });
    const changed = await project.json('start', 'local=1', '--yes', '--base', 'dev');
    expect(changed).toMatchObject({ code: 3, id: WORK });
    expect(changed.stderr).toMatch(
      /title is now "Add other parts"[^]*text has changed[^]*--base is not applied[^]*--yes is not applied/,
    );

    await project.run('approve', '--follow');
    expect(await project.json('start', 'local=1')).toMatchObject({
      code: 0,
      state: 'completed',
      stderr: expect.stringContaining('done already'),
    });
    expect(project.subjects()).toEqual(subjectsOf(WORK));
    expect(project.runs('kickoff')).toHaveLength(1);
  });

  test('knows from git that it is done, when Temporal and this machine have never heard of it', async () => {
    const project = createProject({ remote: true });
    await project.run('start', 'local=1', '--yes');
    const clone = join(scratch(), 'clone');
    project.git('clone', '--quiet', project.origin, clone);
    expect(await project.json('-C', clone, 'start', 'local=1')).toMatchObject({
      code: 0,
      id: WORK,
      state: 'completed',
    });
    expect(project.runs('kickoff')).toHaveLength(1);
  });

  test('after it was terminated, ends what it left running and goes on', async () => {
    const project = createProject({ script: { spec: [{ until: 'never' }, {}] } });
    const { workflowId } = await project.json('start', 'local=1', '--detach');
    const [{ pid }] = await eventually(() => project.runs('spec').length && project.runs('spec'));
    await temporal('workflow', 'terminate', '--workflow-id', workflowId);

    expect(await project.run('status')).toMatchObject({
      stdout: expect.stringMatching(/stopped[^]*specloom resume/),
    });
    expect(await project.json('start', 'local=1', '--until', 'spec')).toMatchObject({
      code: 0,
      next: 'wf3-plan',
    });
    expect(isAlive(pid)).toBe(false);
    expect(project.subjects()).toEqual(subjectsOf(WORK).slice(0, 2));
  });
});

test('with another work active, advice and ticket ids lead to the work that is meant', async () => {
  const project = createProject({ files: { '.wf/tickets/2.md': '# Other\n' } });
  await project.run('kickoff', 'local=1');
  await project.run('kickoff', 'local=2');
  expect((await project.json('status', '1')).waitingFor.commands[0]).toBe(`specloom next ${WORK}`);
  expect((await project.json('implement', WORK)).error).toMatch(new RegExp(`Run: specloom spec ${WORK}$`));
  expect(await project.json('kickoff', 'update', '1')).toMatchObject({
    code: 2,
    error: expect.stringContaining('What should change'),
  });
  expect(project.names()).toEqual(['kickoff', 'kickoff']);
});

test('a pause does not show a gate as passed, and an approval outlasts a stop', async () => {
  const project = createProject();
  await project.run('start', 'local=1', '--until', 'review');
  expect((await project.run('pause')).stdout).toContain('▶ review (gate)');
  await project.run('resume');
  expect(await project.json('approve', '--follow')).toMatchObject({ state: 'paused', next: 'wf5-implement' });
  await project.run('stop');
  expect((await project.json('resume', '--follow')).state).toBe('completed');
});

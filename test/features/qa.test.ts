import { spawn } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { flowFolder } from '../../src/formats/home.js';
import { useHostedProjects } from '../support/hosted.js';
import { BRANCH, CLI, createProject, eventually, isAlive, scratch, writeFiles } from '../support/project.js';
import { historyOf, payloadsOf, recordHistory, temporal } from '../support/temporal.js';

const hostedProject = useHostedProjects();
const files = { 'src/price.ts': 'export const round = (price) =>\n  Math.round(price);\n' };
const read = ({ dir }, path = 'qa-report.md') => readFileSync(join(dir, path), 'utf8');
const says = (answer = {}, more = {}) => ({
  answer: {
    category: 'implementation',
    summary: 'In one function.',
    answer: 'Prices are rounded to whole units.',
    evidence: [{ source: 'src/price.ts:1-2', shows: 'the rounding' }],
    ...answer,
  },
  ...more,
});
const citing = (...sources) => says({ evidence: sources.map((source) => ({ source })) });
const asking = (qa, more = {}) => createProject({ files, script: { qa }, ...more });
const reportsIn = (text) => text.match(/^# Q&A Report — \d{4}-\d\d-\d\d \d\d:\d\d$/gm).length;

test('a conversation is numbered, corrected, asked back about and appended once', async () => {
  const project = asking([
    says(),
    says({ kind: 'correction', question: 'Where are taxes rounded?', summary: 'Nowhere | yet.' }),
    { answer: { kind: 'unclear', summary: 'Which branch?' } },
    { answer: { category: 'git', summary: 'It is main.' } },
    says({ kind: 'deferred', answer: 'Run the tests.' }),
    { answer: { kind: 'unclear', summary: 'Shall I end?' } },
  ]);
  expect(await project.json('qa', 'report')).toMatchObject({ code: 0, report: { path: null } });
  expect(existsSync(join(project.dir, 'qa-report.md'))).toBe(false);

  const first = await project.run('qa', 'Where are prices rounded?');
  expect(first).toMatchObject({
    code: 0,
    stdout:
      'Q1\n\n**Answer:** Prices are rounded to whole units.\n\n**Evidence:**\n\n- `src/price.ts:1-2` — the rounding\n\n**Uncertainty:** none stated.\n',
    stderr: expect.stringContaining('A read-only conversation.'),
  });
  const { entry, workflowId, stderr } = await project.json('qa', 'I meant taxes');
  expect(entry).toMatchObject({
    id: 'Q1',
    question: 'Where are taxes rounded?',
    sources: ['src/price.ts:1-2'],
  });
  expect(stderr).not.toContain('read-only conversation');
  expect(project.runs()[1].prompt).toMatch(/Q1: Where are prices rounded\?\n\*\*Answer/);
  expect(await project.run('qa', 'And <b>that</b> | one?')).toMatchObject({
    code: 3,
    stdout: 'Which branch?\n',
  });
  expect((await project.run('qa', 'This', 'one')).stdout).toBe('Q2\n\n**Answer:** It is main.\n');
  expect(project.runs()[3].prompt).toMatch(/And <b>that[^]*Which branch\?[^]*This one/);
  await project.run('qa', 'Do the tests pass?');
  await project.run('qa', 'Hm');
  expect((await project.json('qa')).entries.map(({ id }) => id)).toEqual(['Q1', 'Q2', 'Q3']);

  for (const command of ['approve', 'stop', 'status'])
    expect((await project.run(command)).stderr).toContain('There is no work here yet');
  expect(await project.json('status', 'qa')).toMatchObject({
    state: 'waiting',
    waitingFor: { kind: 'idle' },
  });

  project.write({ 'qa-report.md': Buffer.from('\uFEFFMy notes\r\nend', 'utf16le') });
  expect(await project.json('qa', 'Done.')).toMatchObject({ code: 0, report: { entries: 4 } });
  expect(await project.json('qa', 'report')).toMatchObject({ code: 0, report: { path: null } });
  const saved = readFileSync(join(project.dir, 'qa-report.md'), 'utf16le');
  expect(saved).toMatch(/^\uFEFFMy notes\r\nend\r\n\r\n# Q&A Report/);
  const report = saved.replaceAll('\r\n', '\n');
  expect(reportsIn(report)).toBe(1);
  expect(report).toContain(`**Repository:** repo

**Branch:** main

**Session questions:** 4

## Summary Table

| # | Category | Question | Answer (summary) |
| --- | --- | --- | --- |
| Q1 | implementation | Where are taxes rounded? | Nowhere \\| yet. |
| Q2 | git | And \\<b>that\\</b> \\| one? This one | It is main. |
| Q3 | implementation | Do the tests pass? | **Deferred.** In one function. |
| Q4 | other | Hm | **Skipped.** It was unclear: Shall I end? |

## Details

### Q1 — Where are taxes rounded?

**Category:** implementation

**Sources:** \`src/price.ts:1-2\`

${entry.answer_detail}

---

### Q2`);
  expect(project.runs()).toHaveLength(6);
  expect(payloadsOf(await historyOf(workflowId))).not.toMatch(/whole units|one function|Which branch/);
  await recordHistory('qa', workflowId);
});

test('bad citations go back a bounded number of times, and are never shown as checked', async () => {
  const project = asking([], { config: { limits: { fix_rounds: 1 } } });
  project.write({ 'wide.txt': Buffer.from('\uFEFFa\r\nb\r\n', 'utf16le'), '../outside.txt': 'x\n' });
  symlinkSync('../outside.txt', join(project.dir, 'link.txt'));
  const commit = project.git('rev-parse', '--short', 'HEAD');
  const good = ['wide.txt:2', 'src/', commit, 'main', `${commit}:src/price.ts:2`];
  const bad = ['wide.txt:3', 'src/price.ts:0', 'src/price.ts:2-1', 'src:1', '../outside.txt:1', 'link.txt:1'];
  bad.push('0123abc', `${commit}:wide.txt:1`, 'PR #4');
  project.script({
    qa: [says({ answer: 'See src/ghost.ts:4, at localhost:3000.' }), says(), citing(...good, ...bad)],
  });
  expect(await project.json('qa', 'Where?')).toMatchObject({ code: 0, entry: { unverified: [] } });
  expect(project.runs()[1].prompt).toMatch(
    /faults:\n\n- src\/ghost.ts:4: the repository has no such file.*\n\n/,
  );

  const { code, entry } = await project.json('qa', 'Where else?');
  expect([code, entry.sources, entry.unverified, project.runs().length]).toEqual([1, good, bad, 4]);
  expect(entry.answer_detail).toContain(
    '**Cited, but not verified:**\n\n- `wide.txt:3` — the file has 2 lines',
  );
  await project.run('qa', 'end');
  expect(read(project)).toContain('**Not all sources verified.**');
  expect(
    read(project)
      .match(/^\*\*Sources.*/gm)
      .join(),
  ).not.toContain('wide.txt:3');
});

test("a change to files, index or refs fails the answer, and the user's own are kept", async () => {
  const project = asking([]);
  project.write({ 'src/price.ts': 'mine\nmine\n', 'draft.txt': 'untracked\n', 'staged.txt': 'staged\n' });
  project.git('add', 'staged.txt');
  const state = () => [
    project.git('status', '--porcelain'),
    project.git('for-each-ref'),
    read(project, 'draft.txt'),
  ];
  const [before, seen] = [state(), join(scratch(), 'seen')];
  const breaches = [
    ['echo x >> src/price.ts; rm draft.txt; touch new.txt', 'files: draft.txt, new.txt, src/price.ts'],
    ['git add draft.txt', 'index: draft.txt'],
    ['git -c user.name=A -c user.email=a@example.invalid commit -m x', 'refs: refs/heads/main, HEAD'],
    ['git tag v1', 'refs: refs/tags/v1', 1],
  ];
  project.script({
    qa: [
      says({}, { sh: `(git status --porcelain; git log --format=%s; cat .specloom-qa/*) > ${seen}` }),
      ...breaches.map(([sh, , exit]) => says({}, { sh, exit })),
      says({}, { sh: `cd ${project.dir}; echo more >> draft.txt; git branch other` }),
    ],
  });
  expect((await project.run('qa', 'Who wrote src/price.ts?')).code).toBe(0);
  expect(readFileSync(seen, 'utf8')).toMatch(
    /^ M src\/price.ts\nA {2}staged.txt\n[^]*\nBegin\n[^]*git blame[^]*\+staged/,
  );
  for (const [, named] of breaches) {
    const { code, text, entry } = await project.json('qa', 'Where?');
    expect([code, entry.status, text]).toEqual([1, 'failed', expect.stringContaining(named)]);
    expect(text).not.toContain('whole units');
  }
  expect(state()).toEqual(before);
  expect(await project.json('qa', 'Where?')).toMatchObject({
    code: 1,
    text: expect.stringContaining('changed while the agent ran (files: draft.txt; refs: refs/heads/other)'),
  });
  expect([read(project, 'draft.txt'), project.runs().length]).toEqual(['untracked\nmore\n', 6]);
  await project.run('stop', 'qa');
});

test('a work that begins, commits and pushes meanwhile does not fail the answer', async () => {
  const project = asking([says({}, { until: 'go' })], { remote: true });
  const answer = project.json('qa', 'Where?');
  await eventually(() => project.runs('qa').length === 1);
  expect((await project.run('start', 'local=1', '--yes')).code).toBe(0);
  expect(project.git('rev-parse', `origin/${BRANCH}`)).toBe(project.git('rev-parse', BRANCH));
  project.release('go');
  expect(await answer).toMatchObject({ code: 0, outcome: 'answered' });
  await project.run('stop', 'qa');
});

test('the log survives a killed worker and server, and a report that was cut off is not appended again', async () => {
  const env = { SPECLOOM_HOME: scratch('home') };
  const project = asking([says(), says({ summary: 'The second.' }, { until: 'go' })], { env });
  const kill = async () => {
    const { worker, server } = JSON.parse(read({ dir: env.SPECLOOM_HOME }, 'runtime.json'));
    for (const { pid } of [worker, server]) process.kill(pid, 'SIGKILL');
    await eventually(() => !isAlive(worker.pid) && !isAlive(server.pid));
  };
  try {
    await project.run('qa', 'First?');
    const second = project.run('qa', 'Second?');
    await eventually(() => project.runs().length === 2);
    second.child.kill('SIGKILL');
    await kill();
    project.release('go');
    await eventually(() => project.finished().length === 2);
    expect((await project.json('qa', 'Second?')).entry).toMatchObject({
      id: 'Q2',
      answer_summary: 'The second.',
    });
    expect(project.runs()).toHaveLength(2);

    // With a file in place of this folder, the step gets no further than the append.
    const runs = join(flowFolder(env.SPECLOOM_HOME, project.dir, 'qa'), 'runs');
    renameSync(runs, `${runs}-away`);
    writeFileSync(runs, '');
    const cutOff = project.run('qa', 'report');
    await eventually(() => existsSync(join(project.dir, 'qa-report.md')));
    cutOff.child.kill('SIGKILL');
    await kill();
    rmSync(runs);
    expect((await project.json('qa')).entries).toHaveLength(2);
    expect((await project.run('-C', 'src', 'qa', 'report')).code).toBe(0);
    expect([reportsIn(read(project)), existsSync(join(project.dir, 'src/qa-report.md'))]).toEqual([1, false]);

    expect((await project.json('qa', 'Third?')).entry.id).toBe('Q1');
    await project.run('qa', 'まとめて');
    expect(reportsIn(read(project))).toBe(2);
  } finally {
    await project.run('down');
  }
});

test('the stock CLI drives it through a continue-as-new', async () => {
  const project = asking([says()]);
  await project.run('status', 'all');
  const id = ['--workflow-id', `ask-${Date.now()}`];
  const signal = (name, input) =>
    temporal('workflow', 'signal', ...id, '--name', name, '--input', JSON.stringify(input));
  const input = JSON.stringify({ repo: project.dir, question: 'Question 1' });
  await temporal('workflow', 'start', '--task-queue', 'specloom', '--type', 'qa', ...id, '--input', input);
  await signal('report', '../outside.md');
  for (let number = 2; number <= 11; number++) await signal('ask', `Question ${number}`);
  await signal('report', 'docs/asked.md');
  const { result } = JSON.parse((await temporal('workflow', 'result', ...id, '--output', 'json')).stdout);
  expect(result).toMatchObject({ state: 'completed', spend: { agentRuns: 11 }, facts: { entries: 11 } });
  expect(read(project, 'docs/asked.md').match(/^### .*/gm)).toEqual(
    Array.from({ length: 11 }, (_, at) => `### Q${at + 1} — Question ${at + 1}`),
  );
  expect(existsSync(join(project.dir, '../outside.md'))).toBe(false);
  const [started] = (await historyOf(id[1])).events;
  expect(started.workflowExecutionStartedEventAttributes.continuedExecutionRunId).toBeTruthy();
});

test('with no .wf/ it takes --agent, and a request for a change ends it', async () => {
  const bin = scratch();
  const reply = (answer) => JSON.stringify({ type: 'result', result: JSON.stringify(answer) });
  writeFiles(bin, {
    claude: `#!/bin/sh\necho "$@" > ${bin}/flags\nif grep -q 'Rename it'; then cat ${bin}/change; else cat ${bin}/answer; fi\n`,
    answer: `${reply(says().answer)}\n`,
    change: `${reply({ kind: 'change', summary: 'A rename.' })}\n`,
  });
  const project = asking([], {
    files: { ...files, '.wf/config.json': null, '.wf/tickets/1.md': null },
    env: { PATH: `${bin}:${process.env.PATH}` },
  });
  for (const [args, message] of [
    [['Where?'], 'Add --agent'],
    [['Where?', '--agent', 'nobody'], 'There is no agent "nobody"'],
    [[' ', '--agent', 'claude'], 'must not be empty'],
  ])
    expect(await project.json('qa', ...args)).toMatchObject({
      code: 2,
      error: expect.stringContaining(message),
    });
  expect((await project.run('qa', 'Where?', '--agent', 'claude')).code).toBe(0);
  expect(read({ dir: bin }, 'flags')).toContain('--tools=Read,Grep,Glob');
  mkdirSync(join(project.dir, 'folder'));
  expect(await project.json('qa', 'report', '--output', 'folder')).toMatchObject({
    code: 2,
    error: expect.stringContaining('The log is kept'),
  });
  expect(await project.json('qa', 'Rename it', '--output', 'asked.md')).toMatchObject({
    code: 0,
    text: expect.stringContaining('specloom quick'),
    report: { entries: 1 },
  });
  expect(project.git('status', '--porcelain', '--ignored')).toBe('?? asked.md');
});

test('a question waits at the budget, and the report skips it', async () => {
  const project = asking([says()]);
  await project.run('qa', 'First?', '--budget-runs', '1');
  expect(await project.json('qa', 'Second?')).toMatchObject({ code: 3, waitingFor: { kind: 'budget' } });
  expect((await project.json('qa', 'Second?', '--budget-runs', '2')).entry.id).toBe('Q2');
  expect((await project.run('qa', 'Third?')).code).toBe(3);
  const { workflowId } = await project.json('qa', 'report');
  expect(read(project)).toContain('| Q3 | other | Third? | **Skipped.**');
  await recordHistory('qa-skipped', workflowId);
});

test('pull requests are read for the agent, and checked when cited', async () => {
  const seen = join(scratch(), 'seen');
  const { project, github } = await hostedProject({
    files,
    script: { qa: [citing('PR #2', 'PR #9'), { ...citing('PR #2'), sh: `cp .specloom-qa/pull* ${seen}` }] },
  });
  project.git('checkout', '--quiet', '-b', 'cents');
  project.write({ 'src/cents.ts': 'export const cents = 100;\n' });
  project.git('add', 'src');
  project.git('commit', '--quiet', '--message', 'Add cents');
  project.git('push', '--quiet', 'origin', 'cents');
  github.addPull({ number: 2, head: 'cents', title: 'Count in cents' });
  expect(await project.json('qa', 'What does #2 do?')).toMatchObject({
    code: 0,
    entry: { sources: ['PR #2'] },
  });
  expect(project.runs()[1].prompt).toContain('- PR #9: ');
  expect(readFileSync(seen, 'utf8')).toMatch(/cents into main\): Count in cents[^]*\+export const cents/);
});

// The flags are those of util-linux's `script`.
(process.platform === 'linux' ? test : test.skip)('on a terminal it keeps asking', async () => {
  const project = asking([says()]);
  const command = `stty cols 120 rows 40; '${process.execPath}' '${CLI}' qa First`;
  const child = spawn('script', ['-qec', command, '/dev/null'], { cwd: project.dir, env: project.env });
  const ended = new Promise((done) => child.on('close', done));
  let screen = '';
  child.stdout.on('data', (text) => (screen += text));
  for (const [id, line] of [
    ['Q1', 'Second'],
    ['Q2', 'exit'],
  ]) {
    await eventually(() => new RegExp(`${id}[^]*Your question`).test(screen), id);
    child.stdin.write(`${line}\r`);
  }
  expect(await ended).toBe(0);
  expect(read(project)).toMatch(/### Q1 — First[^]*### Q2 — Second/);
});

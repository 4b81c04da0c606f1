import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { eventually, isAlive, scratch } from '../../support/project.js';
import { historyOf, payloadsOf, recordHistory, temporal } from '../../support/temporal.js';
import { copyOfExample, DAMAGE, exampleWithAgent, isDocument, snapshot } from '../project.js';
import { ADR, append, beside, filesWith, PRD, REQ, swap, SYS } from '../rules/example.js';

const EXAMPLE = snapshot(copyOfExample().dir, isDocument);
const open = (path) => append(path, 'The host is [TBD].');
const settle = (path) => ({ sh: `sed -i.old 's/\\[TBD\\]/the shed/' ${path} && rm ${path}.old` });
const loop = (project, ...args) => project.json('docs', 'fix', '--revalidate', ...args);
const read = (project, path) => readFileSync(join(project.dir, path), 'utf8');
const reportsOf = (project) =>
  Object.keys(snapshot(project.dir, (path) => /^docs.*_report_/.test(path))).map((path) =>
    /\.(\w)_\w+_(v\d+)/.exec(path).slice(1).join(' '),
  );

async function query(workflowId) {
  const { stdout } = await temporal(
    'workflow',
    'query',
    '--workflow-id',
    workflowId,
    '--type',
    'status',
    '--output',
    'json',
  );
  return stdout && JSON.parse(stdout).queryResult[0];
}
const reaches = (workflowId, matches) =>
  eventually(async () => {
    const status = await query(workflowId);
    return status && matches(status) && status;
  }, matches.toString());
const signal = (workflowId, name) =>
  temporal('workflow', 'signal', '--workflow-id', workflowId, '--name', name);

test('a damaged copy of the example comes back to PASS, as parallel children, with no agent and no git', async () => {
  const project = copyOfExample(Object.values(DAMAGE));
  const { code, state, documents, workflowId } = await loop(project, 'docs', '--all');
  expect([code, state]).toEqual([0, 'completed']);
  expect(documents.map(({ status, score }) => [status, score])).toEqual(Array(11).fill(['PASS', 100]));
  expect(snapshot(project.dir, isDocument)).toEqual(EXAMPLE);
  const types = (await historyOf(workflowId)).events
    .map(({ eventType }) => /CHILD_WORKFLOW_EXECUTION_(STARTED|COMPLETED)/.exec(eventType)?.[1])
    .filter(Boolean);
  const running = types.map((_, at) =>
    types.slice(0, at + 1).reduce((sum, type) => sum + (type === 'STARTED' ? 1 : -1), 0),
  );
  expect([types.length, Math.max(...running) > 1, Math.max(...running) <= 5]).toEqual([22, true, true]);
  await recordHistory('documents', workflowId);
});

test('code fixes first, and the agent is asked only for what is left', async () => {
  const project = exampleWithAgent(
    [DAMAGE['a wrong layer'], DAMAGE['a document outside its folder'], open(SYS)],
    { script: { 'mend-document': [{ ...settle(SYS), write: { [PRD]: 'Mine.' } }] } },
  );
  expect([(await loop(project, 'REQ-01')).code, project.runs()]).toEqual([0, []]);
  const { code, documents, spend, workflowId, stderr } = await loop(project, 'SYS-01');
  expect([code, documents, spend.agentRuns]).toMatchObject([0, [{ status: 'PASS' }], 1]);
  expect([/REV-P002/, /SYS-E003/].map((code) => code.test(project.runs()[0].prompt))).toEqual([true, false]);
  expect([read(project, SYS).endsWith('The host is the shed.\n'), read(project, PRD), stderr]).toEqual([
    true,
    filesWith([]).get(PRD),
    expect.stringMatching(/other files were dropped/),
  ]);
  expect(read(project, beside(SYS, 'SYS-01.F_fix_report_v002.md'))).toMatch(
    /REV-P002 .*By the agent scripted.*auto-assisted/,
  );
  expect(payloadsOf(await historyOf(workflowId))).not.toContain('the shed');
  await recordHistory('document', workflowId);
});

test("the agent's edits are held to the guards, and it is told why", async () => {
  const text = filesWith([open(REQ), swap(REQ, '| Approved |', '| Draft |')])
    .get(REQ)
    .replace('[TBD]', 'the shed');
  const tries = [
    [text.replace(/\| REQ.01.06.10 .*\n/, ''), /element REQ.01.06.10 would be lost/],
    [text.replace(/\[SYS-01\]\(.*?\)/, 'SYS-01'), /link of REQ-01 would be lost/],
    [text.replace('@adr: ADR-01', '@adr: ADR-01, ADR-07'), /would cause XDOC-003/],
    [text.replace(', SYS.01.01.02', ''), /tag for SYS.01.01.02 would be lost/],
    [text.replace('tags:', 'tags: ['), /no longer parse/],
    [text.replace('the shed', '[TBD] <!-- specloom-disable-line REV-P002 -->'), /only a person may silence/],
    [text.replace('| Draft |', '| Approved |'), /only a person may approve/],
  ];
  const project = exampleWithAgent([open(REQ), swap(REQ, '| Approved |', '| Draft |')], {
    config: { limits: { agent_attempts: 1 } },
    script: {
      'mend-document': [...tries.map(([bad]) => bad), text].map((content) => ({ write: { [REQ]: content } })),
    },
  });
  for (const [, why] of tries) {
    expect(await loop(project, 'REQ-01')).toMatchObject({
      code: 3,
      waitingFor: { kind: 'error', reason: expect.stringMatching(why) },
    });
    expect(project.git('diff', '--name-only')).toBe('');
  }
  expect([(await loop(project, 'REQ-01')).code, read(project, REQ)]).toEqual([0, text]);
  expect(project.runs().at(-1).prompt).toMatch(/did not count[^]*only a person may approve/);
});

test('after the round limit a person is asked, and can guide the agent', async () => {
  const dither = { sh: `echo More. >> ${SYS}`, answer: { left: ['Which host?'] } };
  const project = exampleWithAgent(open(SYS), { script: { 'mend-document': [dither, dither, settle(SYS)] } });
  expect(await loop(project, 'SYS-01', '--max-iterations', '2')).toMatchObject({
    code: 3,
    state: 'needs-attention',
    round: 2,
    waitingFor: {
      reason: expect.stringMatching(/2 fixes did not mend it.*manual review/),
      details: [expect.stringContaining('Which host?'), expect.stringContaining('REV-P002')],
      commands: [
        'specloom docs fix SYS-01 --revalidate --answer "<guidance>"',
        'specloom docs fix SYS-01 --revalidate',
      ],
    },
  });
  expect((await loop(project, 'SYS-01', '--answer', 'It runs in the shed.')).code).toBe(0);
  expect(project.runs().map(({ prompt }) => prompt.includes('It runs in the shed.'))).toEqual([
    false,
    false,
    true,
  ]);
});

test("what an earlier review's agent found is put to the agent once", async () => {
  const findings = ['REV-RA001', 'REV-SA002', 'REV-IP002'].map((code) => ({
    code,
    message: `Judged ${code}.`,
  }));
  const project = exampleWithAgent([], { script: { 'judge-document': [{ answer: { findings } }] } });
  await project.run('docs', 'review', 'REQ-01');
  expect([(await loop(project, 'REQ-01')).code, (await loop(project, 'REQ-01')).code]).toEqual([0, 0]);
  expect(project.runs('mend-document-REQ-01').map(({ prompt }) => prompt)).toEqual([
    expect.stringContaining('Judged REV-SA002.'),
  ]);
});

test('the stock temporal CLI starts, pauses, watches and resumes it, and a second run is refused', async () => {
  const project = copyOfExample(open(SYS));
  const start = (workflowId, input) =>
    temporal(
      'workflow',
      'start',
      '--task-queue',
      'specloom',
      '--type',
      'reviewFix',
      '--workflow-id',
      workflowId,
      '--input',
      JSON.stringify({ repo: project.dir, ...input }),
    );
  const failureOf = async (workflowId, input) => {
    await start(workflowId, input);
    return (await temporal('workflow', 'result', '--workflow-id', workflowId)).stdout;
  };
  expect(await failureOf('docs-unknown', { target: 'SYS-01' })).toMatch(/not registered/);
  await project.run('docs', 'check');
  expect(await failureOf('docs-bad', { target: 7 })).toMatch(/target: expected an id/);
  await start('docs-stock', { target: 'SYS-01' });
  expect((await reaches('docs-stock', ({ state }) => state === 'needs-attention')).waitingFor.reason).toMatch(
    /changed nothing/,
  );
  expect(await failureOf('docs-twin', { target: SYS })).toMatch(/already being fixed/);
  expect((await loop(project, 'SYS-01', '--answer', 'Do.')).error).toMatch(/no agent to guide/);
  await signal('docs-stock', 'pause');
  await reaches('docs-stock', ({ state }) => state === 'paused');
  project.write({ [SYS]: filesWith([]).get(SYS) });
  await signal('docs-stock', 'resume');
  expect((await reaches('docs-stock', ({ state }) => state === 'completed')).documents).toMatchObject([
    { id: 'SYS-01', status: 'PASS' },
  ]);
});

test("a folder's documents share one budget, and are paused, resumed and stopped together", async () => {
  const script = {
    'mend-document-PRD-01': [{ ...settle(PRD), until: 'go' }],
    'mend-document-ADR-01': [{ until: 'go' }],
    'mend-document-SYS-01': [{ until: 'go' }],
  };
  const project = exampleWithAgent([open(PRD), open(ADR), open(SYS)], { script });
  const targets = ['PRD-01', 'ADR-01', 'SYS-01'];
  const { workflowId } = await loop(project, ...targets, '--detach', '--budget-runs', '3');
  await eventually(() => project.runs().length === 3);
  await loop(project, ...targets, '--pause', '--detach');
  project.release('go');
  const paused = await reaches(workflowId, ({ doing, spend }) => doing === null && spend.agentRuns === 3);
  expect([paused.state, ...paused.documents.map(({ state }) => state)]).toEqual(Array(4).fill('paused'));
  await loop(project, ...targets);
  const { code, documents } = await loop(project, ...targets);
  expect([code, project.runs().length, documents.map(({ state, reason }) => reason ?? state)]).toEqual([
    3,
    3,
    ['completed', ...Array(2).fill('The budget of 3 agent runs is used up.')],
  ]);
  expect((await loop(project, ...targets)).code).toBe(3);
  expect((await loop(project, ...targets, '--budget-runs', '9')).spend.agentRuns).toBe(5);
  expect((await loop(project, ...targets, '--stop')).documents.map(({ state }) => state)).toEqual([
    'completed',
    'stopped',
    'stopped',
  ]);
  await recordHistory('documents-steered', workflowId);
});

test('the worker is killed while the agent runs, and nothing is paid for or written twice', async () => {
  const env = { SPECLOOM_HOME: scratch('home') };
  const project = exampleWithAgent([DAMAGE['a wrong layer'], open(SYS)], {
    env,
    script: { 'mend-document': [{ ...settle(SYS), until: 'go' }] },
  });
  try {
    await loop(project, 'SYS-01', '--detach');
    await eventually(() => project.runs().length === 1);
    const { pid } = JSON.parse(readFileSync(join(env.SPECLOOM_HOME, 'runtime.json'), 'utf8')).worker;
    process.kill(pid, 'SIGKILL');
    project.release('go');
    await eventually(() => !isAlive(pid) && project.finished().length === 1);
    expect([(await loop(project, 'SYS-01')).code, project.runs().length]).toEqual([0, 1]);
    expect(reportsOf(project)).toEqual(['F v001', 'F v002', 'R v001', 'R v002']);
  } finally {
    await project.run('down');
  }
});

test('the commands that a manual step offers are accepted', async () => {
  const project = exampleWithAgent([open(SYS)], { config: { agent: 'manual' } });
  const { waitingFor } = await loop(project, 'SYS-01');
  expect(waitingFor.commands).toEqual([
    'specloom docs fix SYS-01 --revalidate',
    'specloom docs fix SYS-01 --revalidate --answer "<the answer>"',
  ]);
  expect((await project.run('status', 'all')).stdout).toMatch(
    /SYS-01 +waiting +specloom docs fix SYS-01 --revalidate\n/,
  );
  expect((await loop(project, 'SYS-01', '--stop')).state).toBe('stopped');
  expect((await project.json('status', 'all')).documents).toEqual([]);
});

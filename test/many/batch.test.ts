import { existsSync } from 'node:fs';
import { useHostedProjects } from '../support/hosted.js';
import {
  branchOf,
  idOf,
  mostAtOnce,
  statusesOf,
  ticketFiles,
  useScheduledProjects,
} from '../support/many.js';
import { eventually } from '../support/project.js';
import { recordHistory, temporal } from '../support/temporal.js';

const scheduled = useScheduledProjects();
const hostedProject = useHostedProjects();
const started = (project, ticket, name = 'kickoff') =>
  eventually(() => project.namesOf(ticket).includes(name), `${name} of ${ticket}`);
const atRest = (project, holds) =>
  eventually(async () => holds(await project.json('batch', 'status')), holds.toString());

test('a freed slot is refilled at once, and a failure blocks only its dependants until it is resumed', async () => {
  const project = await scheduled(
    { 1: '', 2: '', 3: '', 4: 'Depends on #2', 5: 'after: 3' },
    {
      config: { limits: { agent_attempts: 1 } },
      script: { tickets: { 1: { spec: [{ until: 'go' }] }, 2: { spec: [{ exit: 1, stdout: '' }, {}] } } },
    },
  );
  const batch = project.json('batch', 'start', '--parallel', '2', '--yes');
  await eventually(() => statusesOf(project)[4] === 'completed');
  expect(await project.run('batch', 'start')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('already running'),
  });
  expect(await project.run('schedule', 'clear', '--yes')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('is running'),
  });
  project.release('go');
  const board = await batch;
  expect(board).toMatchObject({ code: 1, state: 'needs-attention' });
  expect(statusesOf(project)).toEqual(['completed', 'failed', 'completed', 'pending', 'completed']);
  expect(board.works.map(({ note }) => note)).toEqual(
    expect.arrayContaining([expect.stringContaining('the agent failed'), 'Blocked by 2']),
  );

  const resumed = await project.json('batch', 'resume');
  expect(resumed).toMatchObject({ code: 0, status: 'completed', spend: { agentRuns: 36 } });
  expect(mostAtOnce(project)).toBe(2);
  expect(resumed.works.filter(({ worktree }) => existsSync(worktree))).toEqual([]);
  await recordHistory('schedule', resumed.workflowId);
});

test('a work at a gate holds no slot, and queues for one once it is approved', async () => {
  const project = await scheduled(
    { 1: '', 2: '' },
    { script: { tickets: { 1: { implement: [{ until: 'go' }] } } } },
  );
  expect(await project.json('batch', 'start', '--parallel', '1')).toMatchObject({
    code: 3,
    state: 'waiting',
    works: [{ state: 'waiting' }, { state: 'waiting' }],
  });
  await project.run('approve', '1');
  await started(project, 1, 'implement-1');
  await project.run('approve', '2');
  const { workflowId } = await project.reaches(({ waitingFor }) => waitingFor?.kind === 'batch', idOf(2));
  project.release('go');
  await eventually(() => project.schedule().status === 'completed');
  expect(mostAtOnce(project)).toBe(1);
  await recordHistory('queued', workflowId);
});

test('one budget holds for the whole batch, to the run, and outlasts a stop', async () => {
  const project = await scheduled({ 1: '', 2: '', 3: '' });
  const board = await project.json('batch', 'start', '--parallel', '9', '--yes', '--budget-runs', '8');
  expect(board).toMatchObject({
    code: 3,
    parallel: 5,
    state: 'needs-attention',
    reason: expect.stringContaining('8 agent runs is used up'),
  });
  expect(board.stderr).toContain('lowered to 5');
  expect(project.names()).toHaveLength(8);

  expect(await project.json('batch', 'stop')).toMatchObject({
    code: 0,
    status: 'paused',
    progress: { pending: 3 },
  });
  expect(await project.json('batch', 'resume')).toMatchObject({ code: 3, spend: { agentRuns: 8 } });
  expect(await project.json('batch', 'resume', '--budget-runs', '21')).toMatchObject({
    code: 0,
    status: 'completed',
  });
  expect(project.names()).toHaveLength(21);
});

test('the stock temporal CLI starts and pauses a schedule, and edits count while it runs', async () => {
  const project = await scheduled(
    { 1: '' },
    { files: ticketFiles({ 2: '', 3: '' }), script: { tickets: { 1: { kickoff: [{ until: 'go' }] } } } },
  );
  await project.run('schedule', 'clear', '--yes');
  await project.run('up');
  const input = { repo: project.dir, parallel: 1, yes: true, sources: [{ type: 'local', ids: '1,2,3' }] };
  const flow = (command, ...more) => temporal('workflow', command, '--workflow-id', 'tonight', ...more);
  const status = async () =>
    JSON.parse((await flow('query', '--type', 'status', '--output', 'json')).stdout).queryResult[0];
  await flow('start', '--task-queue', 'specloom', '--type', 'schedule', '--input', JSON.stringify(input));
  await started(project, 1);
  await flow('signal', '--name', 'pause');
  await eventually(() => project.schedule().status === 'paused');
  project.release('go');
  await project.reaches(({ waitingFor }) => waitingFor?.kind === 'batch', idOf(1));
  expect(await status()).toMatchObject({ state: 'paused', progress: { in_progress: 1, pending: 2 } });
  expect(await project.json('batch', 'status')).toMatchObject({ workflowId: 'tonight', state: 'paused' });
  expect(project.names()).toEqual(['kickoff']);

  await project.run('schedule', 'edit', '2', 'depends=3');
  await flow('signal', '--name', 'resume');
  expect((await flow('result')).code).toBe(0);
  expect(project.runs('kickoff').map(({ ticket }) => ticket)).toEqual(['1', '3', '2']);
  expect((await project.json('status', '2')).base).toBe(branchOf(3));
});

test('run takes one work, and goes on with it before it takes the next', async () => {
  const project = await scheduled({ 1: '', 2: '' });
  expect(await project.run('run', '--all', '--no-branch')).toMatchObject({ code: 2 });
  expect((await project.run('run', '--until', 'spec', '--yes')).code).toBe(0);
  expect([statusesOf(project), project.names()]).toEqual([
    ['running', 'pending'],
    ['kickoff', 'spec'],
  ]);
  expect(await project.run('run')).toMatchObject({
    code: 0,
    stderr: expect.stringContaining('Verification: PASS'),
  });
  expect(project.schedule()).toMatchObject({
    status: 'pending',
    progress: { total: 2, completed: 1, in_progress: 0, pending: 1 },
  });

  // A work that was begun by hand joins the schedule.
  await project.run('start', 'local=2', '--yes', '--until', 'kickoff');
  expect(await project.json('run', '--all')).toMatchObject({ code: 0, status: 'completed' });
  expect(project.names()).toHaveLength(14);
  expect((await project.run('run')).code).toBe(0);
});

test('a stopped or terminated work fails alone, and a damaged file holds the batch without loss', async () => {
  const wait = { kickoff: [{ until: 'go' }] };
  const project = await scheduled(
    { 1: '', 2: '', 3: '' },
    { script: { tickets: { 1: wait, 2: wait, 3: wait } } },
  );
  await project.run('batch', 'start', '--parallel', '3', '--yes', '--detach');
  await Promise.all([1, 2, 3].map((ticket) => started(project, ticket)));
  await project.run('batch', 'stop', '1');
  await temporal('workflow', 'terminate', '--workflow-id', (await project.json('status', '2')).workflowId);
  await eventually(() => statusesOf(project).join() === 'failed,failed,running');

  const whole = JSON.stringify(project.schedule());
  project.write({ '.wf/schedule.json': '{' });
  project.release('go');
  await project.reaches(({ state }) => state === 'completed', idOf(3));
  project.write({ '.wf/schedule.json': whole });
  await atRest(project, ({ status, state }) => status === 'failed' && state === null);
  expect(statusesOf(project)).toEqual(['failed', 'failed', 'completed']);
});

test('M1: one unmerged dependency is stacked on, and several wait until one branch holds them all', async () => {
  const project = await scheduled({
    1: '',
    2: 'Depends on #1',
    3: '',
    4: '**Depends on:** #2 and #3',
    5: 'Depends on #1 and #2',
  });
  const board = await project.json('batch', 'start', '--parallel', '3', '--yes');
  const baseOf = async (ticket) => (await project.json('status', String(ticket))).base;
  expect(board.code).toBe(3);
  expect(board.works.find(({ id }) => id === idOf(4))).toMatchObject({
    status: 'pending',
    note: expect.stringContaining('No branch holds'),
  });
  expect(await Promise.all([1, 2, 3, 5].map(baseOf))).toEqual(['main', branchOf(1), 'main', branchOf(2)]);

  project.git('merge', '--quiet', '--squash', branchOf(3));
  project.git('commit', '--quiet', '--message', 'Squash');
  await eventually(() => project.schedule().status === 'completed');
  expect(await baseOf(4)).toBe(branchOf(2));
  expect(project.git('ls-tree', '--name-only', branchOf(4)).match(/\d(?=-part)/g)).toEqual([
    '1',
    '2',
    '3',
    '4',
  ]);
  expect(project.git('diff', '--name-only', `${branchOf(2)}...${branchOf(4)}`, '--', ':!docs')).toBe(
    '4-part1.txt',
  );
});

test("M5: when one work meets the agent's usage limit, the others wait too", async () => {
  const project = await scheduled(
    { 1: '', 2: '' },
    {
      script: {
        tickets: {
          1: { spec: [{ idle: true, exit: 1, stdout: 'Claude AI usage limit reached|4102444800' }, {}] },
          2: { kickoff: [{ until: 'go' }] },
        },
      },
    },
  );
  const sleeps = (ticket) =>
    project.reaches(({ waitingFor }) => waitingFor?.kind === 'usage-limit', idOf(ticket));
  await project.run('batch', 'start', '--yes', '--until', 'spec', '--detach');
  await started(project, 2);
  const first = await sleeps(1);
  project.release('go');
  expect((await sleeps(2)).waitingFor.wakeAt).toBe(first.waitingFor.wakeAt);
  expect(project.namesOf(2)).toEqual(['kickoff']);
  await project.run('resume', '2');
  await started(project, 2, 'spec');
});

test('--cron makes a Temporal Schedule, whose trigger takes new tickets into the one schedule', async () => {
  const project = await scheduled({ 1: '' }, { files: ticketFiles({ 2: '' }) });
  project.write({
    '.wf/schedule.json': JSON.stringify({ ...project.schedule(), sources: [{ type: 'local', ids: '1,2' }] }),
  });
  expect(await project.run('batch', 'start', '--cron', 'nightly')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('not a cron expression'),
  });
  await project.run('batch', 'start', '--cron', '0 3 1 1 *');
  expect(
    (await project.json('batch', 'start', '--cron', '0 4 1 1 *', '--until', 'kickoff')).cron,
  ).toMatchObject({ cron: '0 4 1 1 *' });
  const listed = () =>
    temporal('schedule', 'list', '--output', 'jsonl').then(
      ({ stdout }) => /"scheduleId":"(.*?)"/.exec(stdout)?.[1],
    );
  const trigger = async () => temporal('schedule', 'trigger', '--schedule-id', await eventually(listed));

  await trigger();
  await atRest(project, ({ state, progress }) => state === 'waiting' && progress.in_progress === 2);
  project.write({
    ...ticketFiles({ 3: '' }),
    '.wf/schedule.json': JSON.stringify({
      ...project.schedule(),
      sources: [{ type: 'local', ids: '1,2,3' }],
    }),
  });
  await trigger();
  await atRest(project, ({ state, progress }) => state === 'waiting' && progress.in_progress === 3);
  expect(project.names()).toEqual(['kickoff', 'kickoff', 'kickoff']);
  await project.run('batch', 'start', '--cron', 'off');
  expect((await project.json('batch', 'status')).cron).toBeNull();
});

test('one lost reply about a dependency does not leave the batch waiting', async () => {
  const { project, github } = await hostedProject({
    files: ticketFiles({ 1: '', 2: 'Depends on #1' }),
    script: { tickets: {} },
    config: { watch: { poll_seconds: 600 } },
  });
  github.failNext(({ operation }) => operation === 'pulls/list' && github.pulls.length === 1, 'reset');
  await project.run('schedule', 'create', 'local=1,2');
  expect(await project.json('batch', 'start', '--yes')).toMatchObject({ code: 0, status: 'completed' });
  expect(github.pulls.map(({ base }) => base)).toEqual(['main', branchOf(1)]);
});

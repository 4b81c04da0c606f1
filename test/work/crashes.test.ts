import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { useHostedProjects } from '../support/hosted.js';
import {
  BRANCH,
  createProject,
  eventually,
  execute,
  isAlive,
  scratch,
  subjectsOf,
  WORK,
} from '../support/project.js';
import { recordHistory, temporalAt } from '../support/temporal.js';

const hostedProject = useHostedProjects();
const env = { SPECLOOM_HOME: scratch('home') };
const pids = () => JSON.parse(readFileSync(join(env.SPECLOOM_HOME, 'runtime.json'), 'utf8'));

async function kill(...names) {
  const doomed = names.map((name) => pids()[name].pid);
  for (const pid of doomed) process.kill(pid, 'SIGKILL');
  await eventually(() => !doomed.some(isAlive));
}

afterAll(() => createProject({ env }).run('down'));

test('W1: worker and server are killed again and again, and nothing is lost or repeated', async () => {
  const { project, github } = await hostedProject({
    env,
    script: { steps: 2, spec: [{ until: 'spec' }], 'implement-2': [{ until: 'step' }] },
  });
  const marks = scratch();
  const hook = (name, subject) => `#!/bin/sh
${subject} || exit 0
touch ${marks}/${name}
while [ ! -e ${marks}/${name}.go ]; do sleep 0.05; done
`;
  project.write({
    '.git/hooks/commit-msg': hook('before', 'grep -q "create plan" "$1"'),
    '.git/hooks/post-commit': hook('after', 'git log -1 --format=%s | grep -q "add part 1"'),
  });
  const killInHook = async (name, ...processes) => {
    await eventually(() => existsSync(join(marks, name)), name);
    await kill(...processes);
    writeFileSync(join(marks, `${name}.go`), '');
    await project.run('up');
  };
  const killAtReply = (operation) =>
    new Promise((killed) => {
      const off = github.onReply(async (request) => {
        if (request.operation !== operation) return;
        off();
        killed(await kill('worker'));
      });
    });
  const [atComment, atPullRequest] = [killAtReply('issues/create-comment'), killAtReply('pulls/create')];

  const start = project.json('start', 'github=1');
  await atComment;
  await project.run('up');

  // The agent finishes while there is neither worker nor server.
  await eventually(() => project.runs('spec').length);
  await kill('worker', 'server');
  project.release('spec');
  await eventually(() => project.finished().includes('spec'));
  await project.run('up');

  await killInHook('before', 'worker');
  await project.reaches(({ waitingFor }) => waitingFor?.kind === 'gate');
  await start;
  await kill('server', 'worker');
  expect((await project.run('approve')).code).toBe(0);
  await killInHook('after', 'worker', 'server');

  // The worker starts its server again by itself, and the agent runs on meanwhile.
  await eventually(() => project.runs('implement-2').length);
  const { server } = pids();
  await kill('server');
  await eventually(() => pids().server.pid !== server.pid && pids().server.ready);
  project.release('step');

  await atPullRequest;
  const status = await project.json('status', '--watch');

  expect(status).toMatchObject({ state: 'completed' });
  expect(project.finished()).toEqual([
    'kickoff',
    'spec',
    'plan',
    'review-plan',
    'implement-1',
    'review-step-1',
    'implement-2',
    'review-step-2',
    'verify',
  ]);
  expect(project.runs('implement-2')).toHaveLength(1);
  expect(status.spend.agentRuns).toBeGreaterThanOrEqual(project.runs().length);
  expect(project.subjects()).toEqual(subjectsOf(WORK, 2));
  expect(project.gitIn(project.origin, 'rev-parse', BRANCH)).toBe(project.git('rev-parse', BRANCH));
  expect(project.show(`docs/wf/${WORK}/05_IMPLEMENT_LOG.md`).match(/^## Step \d/gm)).toEqual([
    '## Step 1',
    '## Step 2',
  ]);
  expect(github.pulls).toHaveLength(1);
  expect(github.comments).toMatchObject([{ body: expect.stringContaining('completed') }]);
  await recordHistory('crashes', status.workflowId, temporalAt(`127.0.0.1:${pids().server.port}`));
}, 240_000);

test('W7: an agent that outlived its worker is ended before the step starts again', async () => {
  const project = createProject({
    env,
    script: { kickoff: [{ write: { 'half.txt': '' }, until: 'never' }, { sh: 'test ! -e half.txt' }] },
  });
  const start = project.json('kickoff', 'local=1');
  await project.reaches(({ worktree }) => worktree && existsSync(join(worktree, 'half.txt')));
  const [{ pid }] = project.runs();
  await kill('worker');
  expect(isAlive(pid)).toBe(true);

  await eventually(() => project.runs().length === 2);
  expect(isAlive(pid)).toBe(false);
  expect(await start).toMatchObject({ code: 0, next: 'wf2-spec', spend: { agentRuns: 2 } });
});

test('a message is delivered though the worker dies after the client has connected', async () => {
  const project = createProject({ env, script: { kickoff: [{ until: 'never' }] } });
  const { workflowId } = await project.json('kickoff', 'local=1', '--detach');
  const script = `
    import { connect } from ${JSON.stringify(resolve('dist/client/index.js'))};
    const handle = await (await connect()).running(${JSON.stringify(workflowId)});
    process.kill(${pids().worker.pid}, 'SIGKILL');
    await handle.stop();
    process.exit(0);`;
  expect(
    await execute(process.execPath, ['--input-type=module', '--eval', script], { env: project.env }),
  ).toMatchObject({ code: 0 });
  await project.reaches(({ state }) => state === 'stopped');
});

test('down ends agents and stays down; up goes on, and replaces a worker of another build', async () => {
  const project = createProject({ env, script: { kickoff: [{ until: 'never' }, {}] } });
  await project.run('kickoff', 'local=1', '--detach');
  await eventually(() => project.runs().length);
  const before = await project.json('up');
  await project.run('down');
  expect([before.serverPid, before.workerPid, project.runs()[0].pid].map(isAlive)).toEqual([
    false,
    false,
    false,
  ]);
  expect(await project.json('status')).toMatchObject({
    id: WORK,
    stderr: expect.stringContaining('specloom up'),
  });
  expect(isAlive(pids().server.pid)).toBe(false);

  const after = await project.json('up');
  await project.reaches(({ next }) => next === 'wf2-spec');
  writeFileSync(
    join(env.SPECLOOM_HOME, 'runtime.json'),
    JSON.stringify({ ...pids(), worker: { ...pids().worker, build: 'older' } }),
  );
  const replaced = await project.json('up');
  expect([replaced.serverPid, isAlive(after.workerPid), isAlive(replaced.workerPid)]).toEqual([
    after.serverPid,
    false,
    true,
  ]);
});

import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { supervise } from '../../src/adapters/processes/supervised.js';
import { createProject, eventually, isAlive, scratch } from '../support/project.js';

const home = scratch('home');
afterAll(() => createProject({ env: { SPECLOOM_HOME: home } }).run('down'));

/** A worker in the foreground, whose agent is in the middle of a kickoff. */
async function busyWorker(seconds) {
  const project = createProject({
    env: { SPECLOOM_HOME: home, SPECLOOM_SHUTDOWN_SECONDS: seconds },
    script: { kickoff: [{ write: { 'half.txt': '' }, until: 'go' }, { sh: 'test ! -e half.txt' }] },
  });
  const worker = project.run('worker');
  const says = (text) => eventually(() => worker.output.stderr.includes(text), text);
  await says('is ready');
  await project.run('kickoff', 'local=1', '--detach');
  await project.reaches(({ worktree }) => worktree && existsSync(join(worktree, 'half.txt')));
  return { project, worker, says, agent: project.runs()[0].pid };
}

test('SIGTERM lets the agent finish; a command waits for that, and the step is not paid twice', async () => {
  const { project, worker, says, agent } = await busyWorker('600');
  worker.child.kill('SIGTERM');
  await says('running steps have 600 s');
  await eventually(() => readFileSync(join(home, 'runtime.json'), 'utf8').includes('draining'));
  const up = project.run('up');
  await eventually(() => up.output.stderr.includes('Waiting for the worker'));
  // Longer than an activity may go without a heartbeat.
  await sleep(7000);
  expect([isAlive(agent), worker.child.exitCode]).toEqual([true, null]);

  project.release('go');
  expect(await worker).toMatchObject({ code: 0, stderr: expect.not.stringContaining('Interrupting') });
  expect((await up).code).toBe(0);
  expect((await project.reaches(({ next }) => next === 'wf2-spec')).spend.agentRuns).toBe(1);
  expect(project.names()).toEqual(['kickoff']);
});

test.each([
  ['the bound', '1', () => undefined],
  ['a second signal', '600', ({ worker }) => sleep(700).then(() => worker.child.kill('SIGINT'))],
  ['down', '600', ({ project }) => project.run('down')],
])('%s ends the agent, and its step starts again on a clean tree', async (_, seconds, hurry) => {
  const busy = await busyWorker(seconds);
  const { project, worker, says, agent } = busy;
  worker.child.kill('SIGTERM');
  await says('Ending:');
  await hurry(busy);
  expect(await worker).toMatchObject({ code: 0, stderr: expect.stringContaining('Interrupting') });
  expect(isAlive(agent)).toBe(false);
  await project.run('up');
  await project.reaches(({ next }) => next === 'wf2-spec');
  expect([project.names(), project.finished()]).toEqual([['kickoff', 'kickoff'], ['kickoff']]);
});

test('a run that has printed its result counts, although it is interrupted before it exits', async () => {
  const [folder, stop] = [scratch(), new AbortController()];
  const receipt = supervise({
    command: ['sh', '-c', 'echo done; sleep 600'],
    cwd: folder,
    env: { PATH: process.env.PATH },
    folder,
    totalMs: 600_000,
    hasFinished: (stdout) => stdout.includes('done'),
    signal: stop.signal,
  });
  await eventually(() => existsSync(join(folder, 'stdout')) && readFileSync(join(folder, 'stdout')).length);
  stop.abort();
  expect((await receipt).ended).toBe('lingered');
});

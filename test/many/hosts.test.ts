import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { machineOf, startServer } from '../support/cluster.js';
import { startGitHub } from '../support/github/stand-in.js';
import { branchOf, idOf } from '../support/many.js';
import {
  BRANCH,
  createProject,
  DOCS,
  eventually,
  scratch,
  subjectsOf,
  WORK,
  writeFiles,
} from '../support/project.js';
import { recordHistory } from '../support/temporal.js';

const STEPS = ['kickoff', 'spec', 'plan', 'review-plan', 'implement-1', 'review-step-1', 'verify'];
const SLOW = 300_000;

let server;
const toEnd = [];
beforeEach(async () => {
  server = await startServer();
  toEnd.push(server.end);
});
afterEach(async () => {
  for (const end of toEnd.splice(0).reverse()) await end();
});

async function cluster({ issues = {}, config, ...options } = {}) {
  const project = createProject({ ...options, remote: true, env: { GITHUB_TOKEN: 'stand-in-token' } });
  const github = await startGitHub({ gitDir: project.origin });
  toEnd.push(() => github.close());
  for (const [number, body] of Object.entries(issues))
    github.addIssue({ number: Number(number), title: `Part ${number}`, body, labels: ['go'] });
  project.configure({
    watch: { poll_seconds: 0.5 },
    pr: { follow: false },
    ...config,
    github: { repo: 'acme/shop', api_url: github.apiUrl },
  });
  const [a, b] = ['a', 'b'].map((name) => machineOf(project, server, name));
  toEnd.push(a.kill, b.kill);
  const pushed = (branch) =>
    project.gitIn(project.origin, 'log', '--reverse', '--format=%an %s', `main..${branch}`).split('\n');
  return { project, github, a, b, pushed };
}

const hostOf = ({ env }) => env.SPECLOOM_HOST;
const long = (look) => eventually(look, look.toString(), 200_000);

test.each(['a', 'b'])(
  'two machines share a batch that a started, and every work completes once when %s is killed for good',
  async (victim) => {
    const { project, github, pushed, ...machines } = await cluster({
      issues: { 1: '', 2: '', 3: '', 4: '', 5: 'Depends on #1', 6: 'Depends on #2' },
      script: { tickets: {}, implement: [{ until: 'go' }] },
    });
    const { a, b } = machines;
    const survivor = victim === 'a' ? b : a;
    await Promise.all([a.start(), b.start()]);
    // Chance places the others, so these two make sure that each machine has something to lose.
    await Promise.all(
      [a, b].map((one, at) => one.run('start', `github=${at + 1}`, '--yes', '--until', 'kickoff')),
    );
    expect((await a.run('schedule', 'create', 'github=label:go')).code).toBe(0);
    expect((await a.run('batch', 'start', '--parallel', '4', '--yes', '--detach')).code).toBe(0);
    await long(() => project.runs('implement-1').length === 4);
    for (const ticket of ['1', '2', '3', '4'])
      expect(
        new Set(
          project
            .runs()
            .filter((run) => run.ticket === ticket)
            .map(hostOf),
        ).size,
      ).toBe(1);
    const cut = project
      .runs('implement-1')
      .filter((run) => hostOf(run) === victim)
      .map(({ ticket }) => ticket);
    expect(cut.length).toBeGreaterThan(0);
    expect(cut.length).toBeLessThan(4);

    await machines[victim].kill();
    project.release('go');
    const file = join(survivor.dir, '.wf/schedule.json');
    await long(() => existsSync(file) && JSON.parse(readFileSync(file, 'utf8')).status === 'completed');

    expect(github.pulls.map(({ head }) => head).sort()).toEqual([1, 2, 3, 4, 5, 6].map(branchOf));
    for (const ticket of ['1', '2', '3', '4', '5', '6']) {
      const finished = project.journal().filter((run) => run.ended && run.ticket === ticket);
      expect(finished.map(({ name }) => name)).toEqual(STEPS);
      const subjects = subjectsOf(idOf(ticket)).map((subject) => subject.replace('(part', `(${ticket}-part`));
      if (cut.includes(ticket)) subjects.splice(4, 0, `docs(wf): take over ${idOf(ticket)}`);
      expect(
        pushed(branchOf(ticket))
          .map((line) => line.slice(2))
          .slice(-subjects.length),
      ).toEqual(subjects);
      expect(github.comments.filter(({ issue }) => issue === Number(ticket))).toHaveLength(1);
    }
    expect(project.gitIn(project.origin, 'ls-tree', '--name-only', branchOf(5))).toContain('1-part1.txt');
    const { works } = await survivor.json('status', 'all');
    expect(works.map(({ state }) => state)).toEqual(Array(6).fill('completed'));
  },
  SLOW,
);

test(
  'a machine that returns cannot push, and keeps what it had when the work comes back to it',
  async () => {
    const { project, a, b, pushed } = await cluster({
      script: { implement: [{ write: { 'half.txt': 'half\n' }, until: 'never' }, { until: 'never' }, {}] },
    });
    await Promise.all([a.start(), b.start()]);
    const { workflowId } = await a.json('start', 'local=1', '--yes', '--detach');
    await long(() => project.runs('implement-1').length === 1);
    const { worktree } = await a.json('status');
    await long(() => existsSync(join(worktree, 'half.txt')));
    await a.kill();
    await long(() => project.runs('implement-1').length === 2);
    expect(await a.json('status', WORK)).toMatchObject({ state: 'running', host: 'b' });

    writeFiles(worktree, { 'late.txt': 'late\n' });
    project.gitIn(worktree, 'add', 'late.txt');
    project.gitIn(worktree, 'commit', '--quiet', '--message', 'Late', 'late.txt');
    expect(() => project.gitIn(worktree, 'push', 'origin', BRANCH)).toThrow(/rejected/);

    await a.start();
    await b.kill();
    expect(await a.json('status', WORK, '--watch')).toMatchObject({ state: 'completed', host: 'a' });
    const subjects = subjectsOf(WORK).map((subject) => `a ${subject}`);
    subjects.splice(4, 0, `b docs(wf): take over ${WORK}`, `a docs(wf): take over ${WORK}`);
    expect(pushed(BRANCH)).toEqual(subjects);
    expect(project.finished()).toEqual(STEPS);
    const kept = a.git('for-each-ref', '--format=%(refname)', 'refs/specloom/unpushed');
    expect(a.git('ls-tree', '--name-only', kept).split('\n')).toEqual(
      expect.arrayContaining(['half.txt', 'late.txt']),
    );
    expect(a.git('ls-tree', '--name-only', BRANCH)).not.toMatch(/half|late/);
    expect((await a.run('logs', WORK)).stdout).toContain(`kept in ${kept}`);
    await recordHistory('taken-over', workflowId, server.temporal);
  },
  SLOW,
);

test(
  'a gate on a lost machine is approved from another, and its pull request is followed from a third place',
  async () => {
    const { project, github, a, b, pushed } = await cluster({ config: { pr: { follow: true } } });
    await Promise.all([a.start(), b.start()]);
    expect(await a.json('start', 'local=1')).toMatchObject({ code: 3, host: 'a' });
    expect((await b.json('status', 'all')).works).toMatchObject([{ id: WORK, state: 'waiting', host: 'a' }]);
    await a.kill();
    expect(await b.json('approve', WORK, '--follow')).toMatchObject({ state: 'completed', host: 'b' });
    expect(project.finished()).toEqual(STEPS);

    await a.start();
    await b.kill();
    await long(() => pushed(BRANCH).at(-1) === `a docs(wf): take over ${WORK}`);
    await long(async () => (await a.json('status', WORK)).following?.state === 'running');
    github.mergePull(github.pulls[0].number);
    await long(async () => /is merged/.test((await a.json('status', WORK)).following?.note));
    expect(github.pulls).toHaveLength(1);
  },
  SLOW,
);

test(
  'a work that had pushed nothing starts anew elsewhere, and one whose only machine returns repeats nothing',
  async () => {
    const { project, a, b, pushed } = await cluster({
      script: { kickoff: [{ until: 'never' }, {}], spec: [{ until: 'go' }] },
    });
    await Promise.all([a.start(), b.start()]);
    const { workflowId } = await a.json('start', 'local=1', '--yes', '--detach');
    await long(() => project.runs('kickoff').length === 1);
    await a.kill();
    await long(() => project.runs('spec').length === 1);
    b.worker.child.kill('SIGKILL');
    project.release('go');
    await long(async () =>
      /SCHEDULE_TO_START/.test(
        (await server.temporal('workflow', 'show', '-w', workflowId, '-o', 'json')).stdout,
      ),
    );
    await b.start();
    expect(await b.json('status', WORK, '--watch')).toMatchObject({ state: 'completed', host: 'b' });
    expect(project.finished()).toEqual(STEPS);
    expect(project.runs('kickoff')[1].prompt).toContain('We need the parts.');
    expect(pushed(BRANCH)).toEqual(
      [`docs(wf): take over ${WORK}`, ...subjectsOf(WORK)].map((subject) => `b ${subject}`),
    );
    expect(JSON.parse(b.git('show', `${BRANCH}:${DOCS}/state.json`)).git.host).toBe('b');
  },
  SLOW,
);

test(
  'a repository is found by its remote on the machine that has it, and a ticket on the machine that has its text',
  async () => {
    const { project, a, b } = await cluster({ script: { tickets: {} } });
    const other = machineOf(createProject({ remote: true }), server, 'c');
    toEnd.push(other.kill);
    await Promise.all([a.start(), b.start(), other.start()]);
    const execute = (repo) =>
      server.temporal(
        ...['workflow', 'execute', '--task-queue', 'specloom', '--type', 'work', '--output', 'json'],
        ...['--input', JSON.stringify({ repo, source: { type: 'local', id: '1' }, yes: true })],
      );
    expect(JSON.parse((await execute(`file://${project.origin}`)).stdout).result).toMatchObject({
      state: 'completed',
    });
    expect((await execute('https://example.invalid/acme/none.git')).stdout).toContain(
      'no clone of example.invalid/acme/none',
    );

    const tickets = ['2', '3', '4'];
    writeFiles(
      b.dir,
      Object.fromEntries(tickets.map((id) => [`.wf/tickets/${id}.md`, `# Part ${id}\n\nOnly here.\n`])),
    );
    await b.run('schedule', 'create', `local=${tickets.join(',')}`);
    expect(await b.json('batch', 'start', '--parallel', '3', '--yes')).toMatchObject({
      code: 0,
      status: 'completed',
    });
    const kickoffs = project.runs('kickoff').slice(1);
    expect(kickoffs.map((run) => [hostOf(run), run.prompt.includes('Only here.')])).toEqual(
      Array(3).fill(['b', true]),
    );
    expect(readdirSync(other.env.SPECLOOM_HOME)).not.toContain('worktrees');
  },
  SLOW,
);

test(
  'a command fetches once, and says so when it cannot',
  async () => {
    const { project, a } = await cluster();
    await a.start();
    await a.run('start', 'local=1');
    const calls = join(scratch(), 'calls');
    a.git('config', 'remote.origin.uploadpack', `echo >> ${calls}; false`);
    const { state, stderr } = await a.json('stop');
    expect(state).toBe('stopped');
    expect(stderr).toContain('warning: could not fetch');
    expect(readFileSync(calls, 'utf8')).toBe('\n');
    expect(project.runs('implement-1')).toEqual([]);
  },
  SLOW,
);

test.each([
  [{ SPECLOOM_HOST: 'my host' }, 'SPECLOOM_HOST'],
  [{ SPECLOOM_TAKEOVER_SECONDS: '5m' }, 'SPECLOOM_TAKEOVER_SECONDS: expected a number of seconds, or off'],
])('a worker refuses %j', async (env, message) => {
  const project = createProject({
    env: { TEMPORAL_ADDRESS: server.address, SPECLOOM_HOME: scratch('home'), ...env },
  });
  expect(await project.run('worker')).toMatchObject({ code: 2, stderr: expect.stringContaining(message) });
});

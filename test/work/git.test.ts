import { once } from 'node:events';
import { existsSync, readFileSync, rmSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { gitIn } from '../../src/adapters/git/git.js';
import { push } from '../../src/adapters/git/remote.js';
import { worktreesFolder } from '../../src/formats/home.js';
import { kickoff, plan, spec } from '../support/documents.mjs';
import { useHostedProjects } from '../support/hosted.js';
import { BRANCH, createProject, DOCS, scratch, subjectsOf, WORK, writeFiles } from '../support/project.js';

const hostedProject = useHostedProjects();

test('W3: a lost reply gives no second pull request or comment', async () => {
  const { project, github } = await hostedProject({ config: { pr: { draft: true } } });
  github.loseNextReply('issues/create-comment', 'reset');
  github.loseNextReply('pulls/create', 502);
  const status = await project.json('start', 'github=1', '--yes');
  expect(github.pulls).toMatchObject([{ number: status.pr.number, draft: true }]);
  expect(github.comments).toHaveLength(1);
  expect(github.requests.filter(({ method }) => method === 'POST')).toHaveLength(2);
});

test('W11 and W15: odd titles, started at the same moment, each get a valid branch and worktree', async () => {
  const project = createProject();
  const titles = {
    a: 'ＣＳＶを出力する',
    b: '🎉🎉',
    c: `-rf ${'very long '.repeat(500)}`,
    '1-add': 'parts',
    1: 'Add parts',
  };
  const started = await Promise.all(
    Object.entries(titles).map(([id, title]) => project.json('kickoff', `local=${id}`, `title=${title}`)),
  );
  expect(started.map(({ code }) => code)).toEqual([0, 0, 0, 0, 0]);
  expect(started.map(({ branch }) => branch).sort()).toEqual([
    'feat/1-add-parts',
    'feat/1-add-parts-2',
    'feat/a-work',
    'feat/b-work',
    'feat/c-rf-very-long-very-long-very-long-very-lo',
  ]);
  for (const { id, branch } of started) expect(project.subjects(branch)).toEqual(subjectsOf(id).slice(0, 1));
  expect(
    Object.keys(JSON.parse(readFileSync(join(project.dir, '.wf/local.json'), 'utf8')).works),
  ).toHaveLength(5);
});

test('W12: the base is the default branch dev, although main exists and is checked out', async () => {
  const { project, github } = await hostedProject({ branch: 'dev' });
  project.git('switch', '--quiet', '--create', 'main');
  project.git('commit', '--quiet', '--all', '--message', 'Only on main');
  project.git('push', '--quiet', 'origin', 'main');
  expect(await project.json('start', 'github=1', '--yes')).toMatchObject({
    base: 'dev',
    baseCommit: project.git('rev-parse', 'dev'),
  });
  expect(github.pulls).toMatchObject([{ base: 'dev' }]);
  expect(project.subjects()).toEqual(subjectsOf(WORK));
});

describe('W13: a worktree that lacks things', () => {
  test('gets its copies and its detected set-up, and none of that is committed', async () => {
    const tools = scratch();
    writeFiles(tools, {
      pnpm: '#!/bin/sh\nmkdir -p node_modules/x; echo "$@" > node_modules/x/args; echo touched >> pnpm-lock.yaml\n',
    });
    const project = createProject({
      env: { PATH: `${tools}:${process.env.PATH}` },
      config: { worktree: { copy: ['.env*'] } },
      files: {
        'pnpm-lock.yaml': '',
        'check.sh': 'test -e .env.local && grep -q frozen node_modules/x/args && date > report.txt',
      },
      script: { implement: [{ sh: 'git add -A' }] },
    });
    project.write({ '.env.local': 'SECRET=1' });
    expect((await project.json('start', 'local=1', '--yes')).state).toBe('completed');
    expect(project.git('diff', '--name-only', 'main', BRANCH, '--', ':!docs')).toBe('part1.txt');
  });

  test('reports a failing base before any agent runs, and starts from the mended base', async () => {
    const project = createProject({ files: { broken: 'old failure' } });
    const status = await project.json('kickoff', 'local=1', '--yes');
    expect(status).toMatchObject({
      code: 3,
      state: 'needs-attention',
      waitingFor: { kind: 'baseline' },
      spend: { agentRuns: 0 },
    });
    expect(project.names()).toEqual([]);
    project.git('rm', '--quiet', 'broken');
    project.git('commit', '--quiet', '--message', 'Mend');
    expect(await project.json('resume', '--follow')).toMatchObject({
      code: 0,
      next: 'wf2-spec',
      baseCommit: project.git('rev-parse', 'main'),
    });
  });

  test('goes on with an accepted failure, but does not call it a pass', async () => {
    const project = createProject({ files: { broken: 'old failure' } });
    await project.run('start', 'local=1', '--yes');
    expect(await project.json('approve', '--follow')).toMatchObject({
      code: 3,
      steps: { done: 1 },
      waitingFor: { kind: 'unverified' },
    });
    expect(project.runs('fix-code-1')).toEqual([]);
  });

  test('parks on a set-up that fails, until the config is mended and reloaded', async () => {
    const project = createProject({ config: { worktree: { setup: 'exit 9' } } });
    expect((await project.json('kickoff', 'local=1')).waitingFor.reason).toMatch(
      /Setting up the worktree failed \(exit 9\)/,
    );
    project.configure({ worktree: { setup: 'true' } });
    expect((await project.json('resume', '--reload-config', '--follow')).next).toBe('wf2-spec');
  });
});

describe('W14: hooks, identity and logins', () => {
  test("a hook's refusal goes to a fix round, and what a hook rewrites is in the same commit", async () => {
    const hook = `#!/bin/sh
git diff --cached --name-only | grep -q part1.txt || exit 0
grep -q fix part1.txt || { echo "part1.txt lacks its fix" >&2; exit 1; }
grep -q formatted part1.txt || echo formatted >> part1.txt
`;
    const project = createProject();
    project.write({ '.git/hooks/pre-commit': hook });
    const status = await project.json('start', 'local=1', '--yes');
    expect(project.runs('fix-code-1')[0].prompt).toContain('part1.txt lacks its fix');
    expect(project.subjects()).toEqual(subjectsOf(WORK));
    expect(project.show('part1.txt', `${BRANCH}~2`)).toBe('part 1\nfix 0\nformatted');
    expect(project.show(`${DOCS}/05_IMPLEMENT_LOG.md`).match(/^## Step 1/gm)).toHaveLength(1);
    expect(project.gitIn(status.worktree, 'status', '--porcelain')).toBe('');
  });

  test('a hook that keeps refusing is never bypassed, and the step stays unticked', async () => {
    const project = createProject({ config: { limits: { fix_rounds: 1 } } });
    project.write({ '.git/hooks/commit-msg': '#!/bin/sh\n! grep -q ^feat "$1"\n' });
    const status = await project.json('start', 'local=1', '--yes');
    expect(status).toMatchObject({ state: 'needs-attention', steps: { done: 0 } });
    expect(project.subjects()).toHaveLength(4);
    expect(
      JSON.parse(readFileSync(join(status.worktree, DOCS, 'state.json'), 'utf8')).plan.current_step,
    ).toBe(0);
  });

  test('a missing identity is named before anything is made', async () => {
    const project = createProject();
    project.git('config', '--unset', 'user.email');
    project.git('config', 'user.useConfigOnly', 'true');
    expect(await project.run('start', 'local=1')).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('git config user.email'),
    });
    expect(project.git('branch', '--list', 'feat/*')).toBe('');
  });

  test('a push that would ask for a password parks the work', async () => {
    const server = createServer((_request, response) =>
      response.writeHead(401, { 'www-authenticate': 'Basic realm="git"' }).end(),
    );
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const project = createProject({ remote: true });
    project.git('config', 'remote.origin.pushurl', `http://127.0.0.1:${server.address().port}/shop.git`);
    const status = await project.json('start', 'local=1', '--yes');
    server.close();
    expect(status).toMatchObject({
      code: 3,
      waitingFor: { reason: expect.stringContaining('no login that works without a prompt') },
    });
    project.git('config', '--unset', 'remote.origin.pushurl');
    expect((await project.json('resume', '--follow')).state).toBe('completed');
  });
});

test("a push without git's own login falls back on the token, for that host alone", async () => {
  const seen = [];
  const server = createServer((request, response) => {
    seen.push(request.headers.authorization);
    response.writeHead(401, { 'www-authenticate': 'Basic realm="git"' }).end();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const origin = `http://127.0.0.1:${server.address().port}`;
  const project = createProject();
  const target = { remote: `${origin}/shop.git`, branch: 'main', timeoutMs: 30_000 };
  const pushWith = (login) =>
    expect(push(gitIn(project.dir, project.env), target, async () => login)).rejects.toThrow('no login');
  await pushWith({ origin: 'https://elsewhere.invalid', token: 'other' });
  await pushWith({ origin, token: 'secret' });
  server.close();
  expect(seen.filter(Boolean)).toEqual([`Basic ${btoa('x-access-token:secret')}`]);
});

describe('W15: what a killed git left behind', () => {
  test('a half-made worktree, its branch and stale locks are taken over', async () => {
    const project = createProject({
      script: { kickoff: [{ sh: 'touch "$(git rev-parse --git-dir)/index.lock"' }] },
    });
    const path = join(worktreesFolder(project.env.SPECLOOM_HOME, project.dir), 'feat-1-add-parts');
    project.git(
      'worktree',
      'add',
      '--quiet',
      '--no-checkout',
      '--lock',
      '--reason',
      'initializing',
      '-b',
      BRANCH,
      path,
    );
    project.write({ [`.git/refs/heads/${BRANCH}.lock`]: '' });
    expect(await project.json('kickoff', 'local=1')).toMatchObject({
      code: 0,
      worktree: path,
      next: 'wf2-spec',
    });
    expect(project.git('diff', '--name-only', 'main', BRANCH).split('\n')).toEqual([
      `${DOCS}/01_KICKOFF.md`,
      `${DOCS}/state.json`,
    ]);
  });

  test('a branch with commits of its own is never taken', async () => {
    const project = createProject();
    const tip = project.git('commit-tree', '-p', 'main', '-m', 'Mine', 'main^{tree}');
    project.git('branch', BRANCH, tip);
    expect(await project.run('start', 'local=1')).toMatchObject({
      code: 2,
      stderr: expect.stringContaining(`${BRANCH} already exists`),
    });
    expect(project.git('rev-parse', BRANCH)).toBe(tip);
  });
});

test('--no-branch works on the checked-out branch, and never on main', async () => {
  const project = createProject({ files: { '.gitignore': 'docs/\n' } });
  expect(await project.run('start', 'local=1', '--no-branch')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('Cannot use --no-branch on main/master'),
  });
  project.git('switch', '--quiet', '--create', 'mine');
  project.write({ '.wf/tickets/2.md': '# Later' });
  expect(await project.json('start', 'local=1', '--no-branch', '--yes')).toMatchObject({
    state: 'completed',
    branch: 'mine',
    base: 'main',
    worktree: project.dir,
  });
  expect(project.subjects('mine')).toEqual(subjectsOf(WORK));
  expect(project.git('status', '--porcelain')).toBe('?? .wf/tickets/2.md');
});

test('restore brings a work to another clone, or back after its worktree was deleted', async () => {
  const project = createProject({ remote: true, config: { worktree: { root_dir: '.worktrees' } } });
  const clone = join(scratch(), 'clone');
  project.git(
    'clone',
    '--quiet',
    '--config',
    'user.name=Other',
    '--config',
    'user.email=other@example.invalid',
    project.origin,
    clone,
  );
  const { worktree } = await project.json('kickoff', 'local=1');
  expect([worktree, project.git('status', '--porcelain')]).toEqual([
    join(project.dir, '.worktrees/feat-1-add-parts'),
    '',
  ]);

  rmSync(worktree, { recursive: true });
  expect((await project.run('status')).stdout).toContain(`specloom restore ${WORK}`);
  expect((await project.json('restore')).worktree).toBe(worktree);
  expect((await project.json('next')).next).toBe('wf3-plan');
  await project.run('stop');
  project.git('push', '--quiet', 'origin', BRANCH);

  const restored = await project.json('-C', clone, 'restore', WORK);
  expect(existsSync(join(restored.worktree, DOCS, '02_SPEC.md'))).toBe(true);
  expect(await project.json('-C', clone, 'next')).toMatchObject({
    next: 'wf4-review',
    spend: { agentRuns: 3 },
  });
});

test("another tool's single-file work is continued, with its old names and unknown keys kept", async () => {
  const project = createProject();
  const steps = { 1: { status: 'completed', completed_at: '2026-01-05T09:00:00+09:00' } };
  const record = {
    current: 'wf5-implement',
    next: 'wf6-verify',
    git: { base: 'main', branch: 'feat/old' },
    plan: { total_steps: 2, current_step: 1, steps },
    extra: { kept: true },
  };
  const state = JSON.stringify({ active_work: 'old_work', works: { old_work: record } });
  const japanese = plan(2)
    .replaceAll('### Step', '### ステップ')
    .replaceAll('**Depends on:** Step', '**依存:** ステップ')
    .replace('## Rollback', '## 戻し方');
  project.git('switch', '--quiet', '--create', 'feat/old');
  project.write({
    '.wf/state.json': state,
    'docs/wf/old_work/00_KICKOFF.md': kickoff().replace('Goal', '目標'),
    'docs/wf/old_work/01_SPEC.md': spec(),
    'docs/wf/old_work/02_PLAN.md': japanese,
  });
  project.git('add', '--all');
  project.git('commit', '--quiet', '--message', 'Earlier');
  project.git('switch', '--quiet', 'main');

  expect((await project.json('status', 'all')).works).toMatchObject([
    { id: 'old_work', next: 'wf5-implement', state: 'stopped' },
  ]);
  expect((await project.json('resume', 'old_work', '--follow')).waitingFor.kind).toBe('gate');
  expect((await project.json('approve', '--follow')).state).toBe('completed');
  expect(project.names()).toEqual(['implement-2', 'review-step-2', 'verify']);
  expect(project.show('.wf/state.json', 'feat/old')).toBe(state);
  expect(JSON.parse(project.show('docs/wf/old_work/state.json', 'feat/old'))).toMatchObject({
    next: 'complete',
    extra: { kept: true },
    plan: { steps },
  });
  expect(project.show('docs/wf/old_work/05_IMPLEMENT_LOG.md', 'feat/old')).toContain('(./02_PLAN.md)');
});

test('git gets an end of input when there is nothing to give it', async () => {
  const { dir, env } = createProject();
  expect(await gitIn(dir, env).text(['hash-object', '--stdin'], { input: '' })).toBe(
    'e69de29bb2d1d6434b8b29ae775ad8c2e48c5391',
  );
});

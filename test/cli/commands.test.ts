import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { COMMANDS } from '../../src/client/usage/index.js';
import { configKeys } from '../../src/model/config.js';
import { WAITS } from '../../src/model/work.js';
import { baseEnv, CLI, createProject, execute, scratch, WORK, writeFiles } from '../support/project.js';

const allCommands = (commands, parents = []) =>
  Object.entries(commands).flatMap(([usage, spec]) => {
    const words = [...parents, usage.split(' ')[0]];
    return [{ words, spec }, ...allCommands(spec.commands ?? {}, words)];
  });

test('the demo runs to its end through a failed check, and says that it is scripted', async () => {
  const { code, stdout, stderr } = await execute(process.execPath, [CLI, 'demo', '--yes'], {
    env: baseEnv,
    cwd: scratch(),
  });
  expect(code).toBe(0);
  expect(stderr).toMatch(
    /agent is scripted[^]*Web UI: http:\/\/127\.0\.0\.1[^]*test failed[^]*Fix step 1[^]*Verification: PASS/,
  );
  expect(stdout).toMatch(/completed[^]*feat\(csv\): format[^]*05_IMPLEMENT_LOG\.md[^]*specloom init --agent/);
  const csv = await execute(process.execPath, ['src/cli.js', 'expenses.json', '--csv'], {
    cwd: /Worktree +(\S+)/.exec(stdout)[1],
  });
  expect(csv.stdout).toContain('2026-03-02,"Lunch, with client",18.05');

  const text = readFileSync(/its text is in (\S+)/.exec(stdout)[1], 'utf8');
  const evidenceIn = (page) =>
    /^Criteria with evidence.*\n\n(?:\|.*\n)+/m.exec(page)[0].replace(/\b[0-9a-f]{7}\b/g, 'commit');
  expect(evidenceIn(text)).toMatch(/^Criteria with evidence: 3 of 3/);
  expect(evidenceIn(readFileSync('README.md', 'utf8'))).toBe(evidenceIn(text));
  expect(evidenceIn(stdout)).toBe(evidenceIn(text));
  expect(text).toMatch(/## KPIs[^]*## Approvals[^]*<details>[^]*export function toCsv[^]*<\/details>/);
});

test('every command has help with an example', async () => {
  for (const { words } of allCommands(COMMANDS)) {
    const { code, stdout } = await execute(process.execPath, [CLI, ...words, '--help']);
    expect([code, stdout]).toEqual([
      0,
      expect.stringMatching(new RegExp(`--json[^]*Example:\\n  specloom ${words.join(' ')}`)),
    ]);
  }
});

test('every command, flag, setting and kind of wait is in the docs', () => {
  const missing = (page, names) =>
    names.filter((name) => !readFileSync(`docs/${page}.md`, 'utf8').includes(`\`${name}`));
  const commands = allCommands(COMMANDS);
  const flags = commands.flatMap(({ spec }) =>
    Object.keys(spec.options ?? {}).map((flag) => /--[\w-]+/.exec(flag)[0]),
  );
  expect(missing('commands', [...commands.map(({ words }) => words.join(' ')), ...flags])).toEqual([]);
  expect(
    missing(
      'config',
      configKeys().map((key) => key.replace('*', '<name>').replace(/^roles\..*/, 'roles.')),
    ),
  ).toEqual([]);
  expect(missing('work', Object.keys(WAITS))).toEqual([]);
});

test('init lists the agents, picks none by itself, and never overwrites', async () => {
  const tools = scratch();
  writeFiles(tools, { gemini: '#!/bin/sh\nexit 1\n' });
  const project = createProject({
    branch: 'develop',
    files: { '.wf/config.json': null, '.gitignore': 'dist' },
    env: { PATH: `${tools}:/usr/bin:/bin` },
  });
  expect(await project.json('init')).toMatchObject({
    code: 0,
    agent: null,
    agents: expect.arrayContaining(['gemini', 'manual']),
    base: 'develop',
  });
  expect((await project.json('init', '--agent', 'gemini')).agent).toBe('gemini');
  expect(await project.json('init', '--agent', 'manual')).toMatchObject({
    agent: 'gemini',
    stderr: expect.stringContaining('config set agent manual'),
  });
  expect(readFileSync(join(project.dir, '.gitignore'), 'utf8')).toBe('dist\n.wf/local.json\n.wf/auto.json\n');
});

test('config shows defaults, needs confirmation, and keeps other keys', async () => {
  const project = createProject({ config: { batch: { max_parallel: 9 }, bugdet: 1 } });
  const shown = await project.run('config', 'show');
  expect(shown.stdout).toMatch(/budget\.usd +20 \(default\)[^]*verify\.test +"sh check\.sh"\n/);
  expect(shown.stderr).toBe('warning: bugdet is not a setting, and does nothing.\n');

  expect((await project.run('config', 'verify', 'test=true')).code).toBe(2);
  expect((await project.run('config', 'verify', 'test=true', '--yes')).stdout).toBe(
    'verify.test: "sh check.sh" → "true"\n',
  );
  await project.run('config', 'set', 'gates', '["spec"]');
  await project.run('config', 'unset', 'bugdet');
  const { bugdet, ...kept } = project.settings;
  expect(bugdet).toBe(1);
  expect(JSON.parse(readFileSync(join(project.dir, '.wf/config.json'), 'utf8'))).toEqual({
    ...kept,
    verify: { test: 'true' },
    gates: ['spec'],
  });
});

test('doctor passes a sound set-up, and names each thing that is wrong', async () => {
  const project = createProject();
  expect(await project.json('doctor')).toMatchObject({ code: 0, ok: true });
  project.configure({ agent: 'mine', agents: { mine: { command: ['./missing'] } } });
  project.write({ 'docs/wf/broken/state.json': '{' });
  const { code, checks } = await project.json('doctor');
  expect([code, ...checks.filter(({ result }) => result === 'failed').map(({ name }) => name)]).toEqual([
    1,
    'agents',
    'works',
  ]);
});

test('up, status and logs tell what there is', async () => {
  const project = createProject();
  expect(Object.keys(await project.json('up'))).toEqual(
    expect.arrayContaining(['address', 'ui', 'taskQueue', 'temporalBin', 'serverPid', 'workerPid']),
  );
  const { worktree } = await project.json('kickoff', 'local=1');
  await project.run('kickoff', 'local=2', 'title=Other');
  expect((await project.run('status', 'all')).stdout).toMatch(
    /\n {3}FEAT-1-add-parts .* wf1-kickoff +wf2-spec +paused\n\* {2}FEAT-2-other .*\nTotal: 2/,
  );
  expect(await project.json('-C', worktree, 'status')).toMatchObject({
    id: WORK,
    uncommitted: 0,
    documents: [`docs/wf/${WORK}/01_KICKOFF.md`],
  });
  expect((await project.run('logs', WORK)).stdout).toMatch(/Write the kickoff\n.*Committed kickoff/);
  expect((await project.run('logs', '1', '--run', '2')).stdout).toMatch(
    /prompt\.md <==\n# Write the kickoff[^]*Did kickoff/,
  );
});

test('the exported client starts and steers a work', async () => {
  const project = createProject({ config: { gates: ['kickoff'] } });
  const program = `
    import { connect } from 'specloom';
    const specloom = await connect();
    const work = await specloom.start({ repo: process.argv[1], source: { type: 'local', id: '1' } });
    while ((await work.status()).state === 'running') await new Promise((done) => setTimeout(done, 100));
    const refusal = await work.answer('yes').catch((error) => error.kind);
    await work.approve();
    console.log(refusal, (await work.result()).state);
    await specloom.close();`;
  const { stdout } = await execute(
    process.execPath,
    ['--input-type=module', '--eval', program, project.dir],
    { env: baseEnv, cwd: resolve('.') },
  );
  expect(stdout).toBe('input completed\n');
});

test.each([
  [['stauts'], 'Did you mean status'],
  [['batch', 'strat'], "unknown command 'strat'. Name one of: start"],
  [['docs', 'chekc'], "unknown command 'chekc'. Name one of: check"],
  [['reject'], 'missing required argument'],
  [['start', 'local=1', '--bogus'], 'unknown option'],
  [['batch', 'start', '--parallel', '0'], '--parallel: expected 1 or more'],
  [['config', 'unset', 'budgt.usd'], 'is not a setting'],
  [['config', 'set', 'gates', 'plan'], 'Give a list as JSON'],
])('%j is bad usage, also as JSON', async (args, error) => {
  expect(await createProject().json(...args)).toMatchObject({
    code: 2,
    error: expect.stringContaining(error),
  });
});

test('a base that does not exist is found by doctor, and before a batch begins', async () => {
  const project = createProject({ config: { default_base_branch: 'nope' } });
  expect((await project.json('doctor')).checks).toContainEqual(
    expect.objectContaining({ name: 'base', result: 'failed' }),
  );
  await project.run('schedule', 'create', 'local=1');
  expect(await project.json('batch', 'start')).toMatchObject({
    code: 2,
    error: expect.stringContaining('nope'),
  });
});

import { readdirSync, symlinkSync, utimesSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { CLI, execute, isAlive } from '../support/project.js';
import { SAVED_AS } from '../support/saved-as.js';
import { createFolder, critique, FIXED, REPORT, TEA } from './critiques/project.js';

const withFindings = (findings, options) =>
  createFolder({ 'tea.md': TEA, [REPORT]: critique('tea.md', findings) }, options);

test('applies open findings in order, one run each, and a second run changes nothing', async () => {
  const folder = withFindings({
    high: ['ADD One.'],
    medium: ['STRAY Two.'],
    future: ['ADD No. (Deferred)', 'ADD Three.'],
  });
  expect(await folder.json('fix', '--all')).toMatchObject({
    code: 0,
    critiques: [
      {
        status: 'success',
        review_file: REPORT,
        original_file: 'tea.md',
        fixed: ['H1', 'M1', 'F2'],
        failed: [],
        summary: {
          high: { fixed: 1, total: 1 },
          medium: { fixed: 1, total: 1 },
          future: { fixed: 1, total: 2 },
        },
      },
    ],
  });
  const files = [folder.read('tea.md'), folder.read(REPORT)];
  expect(files).toEqual([`${TEA}One.\nTwo.\nThree.\n`, expect.stringContaining(`| ADD One. | ${FIXED} |`)]);
  expect(readdirSync(folder.dir)).toEqual(['.wf', 'docs', 'tea.md']);

  const again = await folder.run('fix', 'tea.md', '--all');
  expect([again.code, again.stdout]).toEqual([0, expect.stringContaining(`You can delete ${REPORT}`)]);
  expect([folder.read('tea.md'), folder.read(REPORT)]).toEqual(files);
  expect(folder.runs().map(({ task }) => task)).toEqual(['H1', 'M1', 'F2']);
});

test('marks only what changed the document, and keeps nothing of a failed attempt', async () => {
  const folder = withFindings({ high: ['IDLE', 'CRASH Half.', 'DECLINE Half.', 'ADD Whole.'] });
  const { code, stdout } = await folder.run('fix', REPORT, '--all');
  expect([code, folder.read('tea.md')]).toEqual([1, `${TEA}Whole.\n`]);
  expect(folder.read(REPORT).split(FIXED)).toHaveLength(2);
  expect(stdout).toMatch(
    /High Priority +1\/4 fixed[^]*Left +3 open[^]*H1: .* left tea.md as it was[^]*H3: .*It is right as it is/,
  );
  expect(stdout).toContain(`Retry: specloom docs fix --all ${REPORT}`);
});

test('refuses an edit that breaks JSON or that the code page cannot hold', async () => {
  const legacy = Buffer.from('Caf\xE9 au lait.\n', 'latin1');
  const folder = createFolder({
    'tea.json': '{}\n',
    'old.txt': legacy,
    [REPORT]: critique(undefined, { high: ['ADD oops'] }),
    'docs/reviews/old.txt.md': critique(undefined, { high: ['ADD 緑茶', 'ADD Thé.'] }),
  });
  expect((await folder.json('fix', '--all')).critiques).toMatchObject([
    { status: 'partial', failed: [{ id: 'H1', error: expect.stringContaining('windows-1252') }] },
    { status: 'failure', failed: [{ id: 'H1', error: expect.stringContaining('broke the syntax') }] },
  ]);
  expect([folder.bytes('old.txt').toString('latin1'), folder.read('tea.json')]).toEqual([
    'Café au lait.\nThé.\n',
    '{}\n',
  ]);
});

test('keeps the encoding and line ends of both files, five reports at a time', async () => {
  const ways = [(text) => Buffer.from(text), ...Object.values(SAVED_AS)];
  const report = (at) => critique(`${at}.md`, { future: ['ADD Très chaud.'] });
  const folder = createFolder(
    Object.fromEntries(
      ways.flatMap((save, at) => [
        [`${at}.md`, save(TEA)],
        [`docs/reviews/${at}.md`, save(report(at))],
      ]),
    ),
  );
  folder.hold();
  const running = folder.run('fix', '--all');
  await folder.started(5);
  folder.release();
  expect((await running).stdout).toContain('6 reports: 6 OK. Findings: 6 fixed, 0 failed.');
  expect(folder.mostAtOnce()).toBe(5);
  ways.forEach((save, at) => {
    expect(folder.bytes(`${at}.md`)).toEqual(save(`${TEA}Très chaud.\n`));
    expect(folder.bytes(`docs/reviews/${at}.md`)).toEqual(
      save(report(at).replace('chaud.', `chaud. ✓ ${FIXED}`)),
    );
  });
});

test('two reports on one document take turns, as do two commands', async () => {
  const folder = withFindings({ high: ['ADD One.'] });
  symlinkSync('tea.md', join(folder.dir, 'chai.md'));
  folder.write({ 'docs/reviews/chai.md': critique('chai.md', { high: ['ADD Two.'] }) });
  const ended = await Promise.all([folder.run('fix', '--all'), folder.run('fix', '--all')]);
  expect(ended.map(({ code }) => code)).toEqual([0, 0]);
  expect([folder.mostAtOnce(), folder.read('tea.md')]).toEqual([1, `${TEA}Two.\nOne.\n`]);
});

test('overwrites no edit that a person makes during the run', async () => {
  const folder = withFindings({ high: ['ADD One.', 'ADD Two.'] });
  folder.hold();
  const running = folder.json('fix', '--all');
  await folder.started(1);
  folder.write({ 'tea.md': `Mine.\n${TEA}`, [REPORT]: `A note.\n\n${folder.read(REPORT)}` });
  folder.release();
  expect((await running).critiques).toMatchObject([
    {
      status: 'partial',
      fixed: ['H2'],
      failed: [{ id: 'H1', error: expect.stringContaining('was edited') }],
    },
  ]);
  expect(folder.read('tea.md')).toBe(`Mine.\n${TEA}Two.\n`);
  expect(folder.read(REPORT)).toMatch(/^A note\.[^]*ADD One\. \| \|\n.*ADD Two\. \| Fixed/);
});

test.each(['tea.md', REPORT])(
  'applies a finding once after a kill just before %s is written',
  async (file) => {
    const folder = withFindings({ high: ['ADD One.'] });
    const killed = await execute(
      process.execPath,
      ['-r', resolve('test/docs/critiques/kill.cjs'), CLI, 'docs', 'fix', '--all'],
      {
        cwd: folder.dir,
        env: { ...folder.env, KILL_BEFORE: join(folder.dir, file) },
      },
    );
    expect([killed.code, folder.read('tea.md')]).toEqual([null, file === REPORT ? `${TEA}One.\n` : TEA]);
    // Spares the wait for the dead command's lock to expire.
    for (const path of readdirSync(folder.home, { recursive: true }))
      if (path.endsWith('.lock')) utimesSync(join(folder.home, path), 0, 0);
    folder.write({ 'tea.md': `Mine.\n${folder.read('tea.md')}` });

    expect(await folder.json('fix', '--all')).toMatchObject({ code: 0, critiques: [{ fixed: ['H1'] }] });
    expect(folder.read('tea.md')).toBe(`Mine.\n${TEA}One.\n`);
    expect(folder.read(REPORT)).toContain(FIXED);
  },
);

test('Ctrl-C ends the agent and starts no other', async () => {
  const folder = withFindings({ high: ['ADD One.', 'ADD Two.'] });
  folder.hold();
  const running = folder.run('fix', '--all');
  await folder.started(1);
  running.child.kill('SIGINT');
  const { code, stdout } = await running;
  expect([code, stdout]).toEqual([1, expect.stringContaining('H1, H2: The command was stopped.')]);
  expect(folder.runs().map(({ pid }) => isAlive(pid))).toEqual([false]);
});

test('stops at the budget, and at a usage limit', async () => {
  const folder = withFindings({ high: ['ADD One.', 'LIMIT', 'ADD Three.'] });
  expect((await folder.run('fix', '--all', '--budget-runs', '1')).stdout).toContain('H2, H3: The budget');
  expect((await folder.run('fix', '--all')).stdout).toContain('H2, H3: The agent is at its usage limit');
  expect(folder.runs()).toHaveLength(2);
});

test('waits for a person as the manual agent, and then takes their edit', async () => {
  const folder = withFindings({ high: ['Say how hot.'] }, { config: { agent: 'manual' } });
  const { code, stdout } = await folder.run('fix', '--all');
  expect(code).toBe(3);
  const [, copy, answer] = /work in (\S+), save the answer in (\S+),/.exec(stdout);
  writeFileSync(join(copy, 'tea.md'), `${TEA}Very hot.\n`);
  writeFileSync(answer, '{"summary":"Said it."}');
  expect([(await folder.run('fix', '--all')).code, folder.read('tea.md')]).toEqual([0, `${TEA}Very hot.\n`]);
});

test('finds each document or says why not, and a dry run needs no agent and writes nothing', async () => {
  const cases = {
    'a.b.md': [undefined, 'fits a/b.md and a.b.md'],
    'big.md': ['big.md', 'larger than 10 MB'],
    'binary.md': ['binary.md', 'is binary'],
    'git.md': ['.git/config', "git's own files"],
    'gone.txt.md': ['gone.txt', 'does not exist'],
    'guide.v1.2.md': [undefined, { original_file: 'guide/v1.2.yml' }],
    'link.md': ['out/secret.md', 'leads out of the project'],
    'moved.md': ['old/place.md', { original_file: 'moved.md' }],
    'self.md': ['docs/reviews/self.md', 'never itself critiqued'],
    'up.md': ['../secret.md', 'leads out of the project'],
    'windows.md': ['`.\\A\\B.md`', { original_file: 'a/b.md', planned: [{ id: 'H1' }] }],
  };
  const folder = createFolder(
    {
      ...Object.fromEntries(
        [
          'a/b.md',
          'a.b.md',
          '.git/config',
          'guide/v1.2.yml',
          'guide/v1.2.txt',
          'moved.md',
          '../secret.md',
        ].map((path) => [path, TEA]),
      ),
      ...Object.fromEntries(
        Object.entries(cases).map(([name, [original]]) => [
          `docs/reviews/${name}`,
          critique(original, { high: ['ADD One.'] }),
        ]),
      ),
      'big.md': 'x'.repeat(11 << 20),
      'binary.md': Buffer.from([0x89, 0x50, 0, 0, 0, 1, 0xff, 0, 3]),
    },
    { config: { agent: undefined } },
  );
  symlinkSync('..', join(folder.dir, 'out'));
  expect((await folder.json('fix', '--dry-run')).critiques).toMatchObject(
    Object.values(cases).map(([, expected]) =>
      typeof expected === 'string'
        ? { status: 'failure', error: expect.stringContaining(expected) }
        : { status: 'success', ...expected },
    ),
  );
  expect([folder.read('a/b.md'), folder.read('docs/reviews/windows.md')]).toEqual([
    TEA,
    expect.not.stringContaining('Fixed'),
  ]);
});

test.each([
  [['tea.md'], 'add --all'],
  [['tea.md', 'a.b.md'], '--all required for multiple files'],
  [[], '--all required for multiple files'],
  [['milk.md', '--all'], 'specloom docs review milk.md'],
  [['a.b.md', '--all'], 'is the critique of a/b.md'],
])('docs fix %j is bad usage', async (args, message) => {
  const folder = withFindings({ high: ['ADD One.'] });
  folder.write({
    'milk.md': TEA,
    'a.b.md': TEA,
    'a/b.md': TEA,
    'docs/reviews/a.b.md': critique('a/b.md', {}),
  });
  const { code, stderr } = await folder.run('fix', ...args);
  expect([code, stderr]).toEqual([2, expect.stringContaining(message)]);
});

describe('on a terminal', () => {
  const DOWN = '\x1B[B';
  const findings = { high: ['ADD One.', 'ADD Two.'], future: ['ADD Three. (Deferred)'] };

  test('asks for the report, then fixes the chosen findings, a triaged one too', async () => {
    const folder = withFindings(findings);
    folder.write({ 'docs/reviews/milk.md': critique('tea.md', { high: ['ADD Milk.'] }) });
    const { code } = await folder.onTerminal(
      ['fix'],
      ['All 2 reports', `${DOWN}\r`],
      ['F1 [(Deferred)]', `${DOWN}${DOWN} ${DOWN} \r`],
    );
    expect([code, folder.read('tea.md')]).toEqual([0, `${TEA}Two.\nThree. (Deferred)\n`]);
  });

  test('one choice takes all that are open, and backing out changes nothing', async () => {
    const folder = withFindings(findings);
    expect((await folder.onTerminal(['fix', 'tea.md'], ['All open findings (2)', ' \x03'])).code).toBe(2);
    await folder.onTerminal(['fix', 'tea.md'], ['All open findings (2)', ' \r']);
    expect(folder.read('tea.md')).toBe(`${TEA}One.\nTwo.\n`);
  });
});

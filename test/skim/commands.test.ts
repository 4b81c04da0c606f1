import { existsSync, mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { gitIn } from '../../src/adapters/git/git.js';
import { skimRange } from '../../src/adapters/skim/range.js';
import { startGitHub } from '../support/github/stand-in.js';
import { createProject, scratch, writeFiles } from '../support/project.js';
import { SAVED_AS } from '../support/saved-as.js';
import { SOURCES } from './samples.js';

const reportOf = (dir) => readFileSync(join(dir, 'review-skim.md'), 'utf8');
const spaced = (...parts) => parts.join('\n'.repeat(9));
const [FIRST, LAST] = ['function first() {\n  return 1;\n}', 'function last() {\n  return 2;\n}\n'];

/** The branch `topic` makes each kind of change, and `main` has moved on since. */
function withTopic(options = {}) {
  const project = createProject({
    ...options,
    files: {
      'a.js': spaced("import 'known';", FIRST, LAST),
      'gone.py': 'A = 1\n',
      'old.go': SOURCES['cart.go'],
      'wide.py': SAVED_AS['UTF-16 BE'](spaced('A = 1', 'B = 2\n')),
    },
  });
  const { git, write, dir } = project;
  const commit = () => [git('add', '--all'), git('commit', '--quiet', '--message', 'Change')];
  git('switch', '--quiet', '--create', 'topic');
  write({
    'a.js': spaced("import 'known';\nimport 'left-pad';", FIRST, LAST.replace('return 2', 'first()')),
    'logo.png': Buffer.from('89504e470d0a1a0a0000000d49484452ff', 'hex'),
    'wide.py': SAVED_AS['UTF-16 BE'](spaced('A = 1', 'B = 3\n')),
  });
  git('rm', '--quiet', 'gone.py');
  git('mv', 'old.go', 'néw name.go');
  symlinkSync('a.js', join(dir, 'link.js'));
  commit();
  git('switch', '--quiet', 'main');
  write({ 'later.js': FIRST });
  commit();
  return project;
}

test('outlines files in the order given, outside any repository', async () => {
  const [{ run }, dir] = [createProject(), scratch()];
  writeFiles(dir, { 'b.py': SOURCES['cart.py'], 'a.go': SOURCES['cart.go'], 'c.min.js': 'var a;' });
  expect(await run('-C', dir, 'skim', 'b.py', 'a.go', '*.js')).toMatchObject({
    code: 0,
    stdout: 'review-skim.md: 3 files, 4 findings\n  c.min.js: minified\n',
  });
  expect(
    reportOf(dir)
      .match(/^(?:##? .*[^\n]|\*\*.*|- `a.*)$/gm)
      .filter((line) => !line.includes('...')),
  ).toEqual([
    '# Review Skim — b.py, a.go, c.min.js',
    '**Mode:** file',
    '**Target:** b.py, a.go, c.min.js',
    expect.stringMatching(/^\*\*Generated:\*\* \d{4}-\d\d-\d\d \d\d:\d\d$/),
    '## How to read this document',
    '## b.py',
    '## a.go',
    '## c.min.js',
    '## Review findings',
    '- `a.go:13` — `Total` — no comment says what it does or why',
  ]);
  expect((await run('-C', dir, 'skim', '.')).stdout).toContain('3 files');
});

test('a range is read from git, and names each kind of change', async () => {
  const { json, dir, git } = withTopic();
  mkdirSync(join(dir, 'sub'));
  const { files, findings, output } = await json(
    '-C',
    'sub',
    'skim',
    'branch',
    'main..topic',
    '--output',
    'out/s.md',
  );
  expect(files.map(({ markdown }) => markdown)).toEqual([
    "## a.js\n\n+2 / -1, at lines 2, 23\n\n```javascript\nimport 'left-pad';\n\nfunction last() {\n  first();\n}\n```",
    '## gone.py\n\nThe file was deleted.',
    '## link.js\n\nNo outline: this is a symbolic link or a submodule.',
    '## logo.png\n\nNo outline: the file is binary.',
    '## `néw name.go`\n\nRenamed from `old.go`. Its text is the same as before.',
    '## wide.py\n\n+1 / -1, at lines 10\n\n```python\nB = 3\n```',
  ]);
  expect(findings.map(({ path, line, name }) => `${path}:${line} ${name}`)).toEqual([
    'a.js:22 last',
    'wide.py:10 B',
  ]);
  expect(readFileSync(output, 'utf8')).toContain('**Mode:** branch\n\n**Target:** main..topic');
  expect(git('status', '--porcelain')).toBe('?? sub/');
  const some = await skimRange(gitIn(dir), 'main', 'topic', { include: (path) => path.endsWith('.py') });
  expect(some.files.map(({ path }) => path)).toEqual(['gone.py', 'wide.py']);
});

test('a pull request is fetched and read at its head, also once it is merged', async () => {
  const project = withTopic({ remote: true, env: { GITHUB_TOKEN: 'stand-in-token' } });
  const github = await startGitHub({ gitDir: project.origin });
  try {
    project.git('push', '--quiet', 'origin', 'main');
    const clone = join(scratch(), 'clone');
    project.git('clone', '--quiet', '--no-local', project.origin, clone);
    writeFiles(clone, {
      '.wf/config.json': JSON.stringify({ github: { repo: 'acme/shop', api_url: github.apiUrl } }),
    });
    project.git('push', '--quiet', 'origin', 'topic', 'topic:refs/pull/7/head');
    github.addPull({ number: 7, head: 'topic', title: 'Use <b>first</b>' });
    const open = await project.json('-C', clone, 'skim', 'pr', '7');
    expect(open.files).toHaveLength(6);
    expect(reportOf(clone)).toContain(
      '# Review Skim — PR #7: Use \\<b>first\\</b>\n\n**Mode:** pr\n\n**Target:** PR #7\n',
    );
    github.mergePull(7, 'merge');
    expect((await project.json('-C', clone, 'skim', 'pr', '#7')).files).toEqual(open.files);
  } finally {
    await github.close();
  }
});

test('bad usage names the next command, and nothing is written or lost', async () => {
  const { run, dir, git } = createProject({ files: { 'a.js': FIRST } });
  const cases = [
    [[], 'specloom skim pr <number>'],
    [['42'], 'specloom skim pr 42'],
    [['main..topic'], 'specloom skim branch main..topic'],
    [['a.js', 'b.js'], 'b.js matches no file'],
    [['branch', 'topic'], 'specloom skim branch main..topic'],
    [['branch', 'main..nope'], 'nope is no branch'],
    [['pr', 'x'], 'not the number'],
    [['pr', '1'], 'no GitHub remote'],
    [['a.js', '--output', 'a.js'], 'is not overwritten'],
  ];
  for (const [args, message] of cases)
    expect(await run('skim', ...args)).toMatchObject({ code: 2, stderr: expect.stringContaining(message) });
  expect(git('status', '--porcelain')).toBe('');
  expect(existsSync(join(dir, 'review-skim.md'))).toBe(false);
});

describe('--agent', () => {
  const files = { 'cart.ts': SOURCES['cart.ts'], 'a.lua': 'function a()\n  return 1\nend\n' };
  const good = ['function a()', '  -- [summary] Gives one.', 'end'];

  test('writes the summaries, and outlines another language once its lines are in the source', async () => {
    const summaries = [
      { line: 7, summary: 'Splits the\nrates.' },
      { line: 32, summary: null },
    ];
    const script = {
      'skim-summaries': [{ answer: { summaries } }],
      'skim-outline': [
        { answer: { outline: ['function b()'] } },
        { answer: { outline: good, uncommented: [{ line: 1, name: 'a' }] } },
      ],
    };
    const project = createProject({ files, script });
    const result = await project.json('skim', '--agent', 'cart.ts', 'a.lua');
    expect(result).toMatchObject({ code: 0, failures: [], spend: { agentRuns: 3 } });
    const report = reportOf(project.dir);
    expect(report).toContain(
      '  // [summary] Splits the rates. Side effects: global state (loads), file (readFileSync)\n',
    );
    expect(report).toContain('  // [summary] (unclear — read directly)\n');
    expect(report).toContain(`\`\`\`lua\n${good.join('\n')}\n\`\`\``);
    expect(report).toContain('- `a.lua:1` — `a` —');
    expect(project.runs('skim-outline-a.lua')[1].prompt).toContain(
      '"function b()" is not a line of the source',
    );
  });

  test('an outline that never holds is not shown, and the command fails', async () => {
    const project = createProject({
      files,
      script: { 'skim-outline': [{ answer: { outline: ['invented()'] } }] },
    });
    expect(await project.json('skim', 'a.lua', '--agent')).toMatchObject({
      code: 1,
      failures: [{ path: 'a.lua' }],
    });
    expect(reportOf(project.dir)).toContain('The agent gave no answer that could be used.');
    expect(reportOf(project.dir)).not.toContain('invented');
  });
});

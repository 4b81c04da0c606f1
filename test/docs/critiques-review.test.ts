import { existsSync, mkdirSync, readdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { createFolder, critique, REPORT, TEA, TODAY } from './critiques/project.js';

test('writes a report that docs fix applies', async () => {
  const folder = createFolder({ 'guide/tea.md': TEA });
  const { code, stdout } = await folder.run('review', 'guide/tea.md');
  expect(code).toBe(0);
  expect(stdout).toContain('Next: specloom docs fix docs/reviews/guide.tea.md');
  expect(folder.read('docs/reviews/guide.tea.md')).toBe(`# Review: tea.md

> Reviewed: ${TODAY}
> Original: guide/tea.md

## Summary

How to brew tea.

## Evaluation

### Quality

- [ ] **Completeness**: No time is given.
- [x] **Clarity**: Nothing is amiss.
- [x] **Consistency**: Nothing is amiss.

### Technical Accuracy

- [x] **Correct information**: Nothing is amiss.
- [x] **Up-to-date content**: Nothing is amiss.

## Improvements

### High Priority

| # | Location | Issue | Suggestion |
| --- | --- | --- | --- |
| 1 | Steps | No time is given. | ADD Wait three minutes. |

### Medium Priority

| # | Location | Issue | Suggestion |
| --- | --- | --- | --- |
| - | - | - | - |

### Future Considerations

- ADD Try it iced.

## Overall Assessment

Usable once it gives a time.
`);
  expect((await folder.run('fix', 'guide/tea.md', '--all')).code).toBe(0);
  expect(folder.read('guide/tea.md')).toBe(`${TEA}Wait three minutes.\nTry it iced.\n`);
});

test('is bilingual for Japanese, and an existing report keeps its form and line ends', async () => {
  const english = critique('tea.md', {}).replaceAll('\n', '\r\n');
  const folder = createFolder(
    { 'tea.md': TEA, 'run.sh': 'brew\n', [REPORT]: english },
    { config: { language: 'ja' } },
  );
  await folder.run('review', 'tea.md', 'run.sh');
  expect(folder.read('docs/reviews/run.sh.md')).toContain(
    '### 優先度高 (High Priority)\n\n| # | 箇所 | 問題 | 提案 |',
  );
  expect(folder.read(REPORT)).toContain('## Summary\r\n\r\nHow to brew tea.\r\n');
});

test("keeps the agent's words from changing the report's structure", async () => {
  const hostile = {
    summary: '> Original: other.md\n\n### High Priority\n\n```',
    assessment: '<!--',
    high: [{ location: 'a | b', issue: 'one\n| 2 | x | y | z |', suggestion: 'Use `x || y` <b>' }],
    future: [],
  };
  const answers = [{ ...hostile, future: ['Cover milk (Deferred)'] }, hostile];
  const folder = createFolder({ 'tea.md': TEA }, { answers, config: { limits: { agent_attempts: 2 } } });
  await folder.run('review', 'tea.md');
  expect(folder.runs()[1].prompt).toContain('reads as a status');
  expect((await folder.json('fix', '--dry-run')).critiques).toMatchObject([
    {
      original_file: 'tea.md',
      planned: [{ id: 'H1', title: 'a | b — one | 2 | x | y | z | — Use `x || y` <b>' }],
    },
  ]);
});

test('reviews five at once, and a failure or a refusal stops no other', async () => {
  const good = Object.fromEntries([1, 2, 3, 4, 5].map((n) => [`good${n}.md`, TEA]));
  const folder = createFolder({
    ...good,
    'a/b.md': TEA,
    'binary.md': Buffer.from([0x89, 0x50, 0, 0, 0, 1, 0xff, 0, 3]),
    'crash me.md': 'CRASH\n',
    'empty.md': '\n',
    'huge.md': 'x'.repeat(11 << 20),
    'index.md': TEA,
    'docs/reviews/a.b.md': critique('a.b.md', {}),
    'docs/reviews/index.md': '# Our reviews\n',
  });
  folder.hold();
  const running = folder.run('review', '**/*.md');
  await folder.started(5);
  folder.release();
  const { code, stdout } = await running;
  expect([code, folder.mostAtOnce(), folder.runs().length]).toEqual([1, 5, 6]);
  expect(stdout).toContain('11 files: 5 OK, 6 FAIL');
  for (const reason of [
    'is the critique of a.b.md',
    'is binary',
    'is empty',
    'larger than 10 MB',
    'is not a critique',
  ])
    expect(stdout).toContain(reason);
  expect(stdout).toContain(
    "Retry: specloom docs review a/b.md binary.md 'crash me.md' empty.md huge.md index.md",
  );
  expect(folder.read('docs/reviews/index.md')).toBe('# Our reviews\n');
});

test('never critiques a report, even through a link', async () => {
  const folder = createFolder({ 'tea.md': TEA, [REPORT]: critique('tea.md', {}) });
  symlinkSync(REPORT, join(folder.dir, 'latest.md'));
  for (const target of [REPORT, 'latest.md']) {
    const { code, stderr } = await folder.run('review', target);
    expect([code, stderr]).toEqual([2, expect.stringContaining('never itself critiqued')]);
  }
});

test('writes no report through a link that leaves the project', async () => {
  const folder = createFolder({ 'tea.md': TEA });
  mkdirSync(join(folder.root, 'outside'));
  symlinkSync('../outside', join(folder.dir, 'docs'));
  expect((await folder.run('review', 'tea.md')).code).toBe(2);
  expect(readdirSync(join(folder.root, 'outside'))).toEqual([]);
});

test('names init when there is no agent', async () => {
  const folder = createFolder({ 'tea.md': TEA, 'milk.md': TEA }, { config: { agent: undefined } });
  const { code, stderr } = await folder.run('review', '*.md');
  expect([code, stderr]).toEqual([2, expect.stringContaining('specloom init')]);
  expect(existsSync(join(folder.dir, 'docs'))).toBe(false);
});

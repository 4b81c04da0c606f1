import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { today } from '../../src/formats/dates.js';
import { cleanUp } from '../../src/formats/memory/cleanup.js';
import { memoryFor } from '../../src/formats/memory/context.js';
import { setFeatureStatus } from '../../src/formats/memory/roadmap.js';
import { addNote, quickRows, readState, resolveBlocker } from '../../src/formats/memory/state.js';
import { render } from '../../src/formats/templates.js';
import { projectWith } from '../knowledge/feature.js';
import { createProject } from '../support/project.js';
import { SAVED_AS } from '../support/saved-as.js';

const [STATE, ARCHIVE, ROADMAP] = ['STATE', 'STATE-ARCHIVE', 'ROADMAP'].map(
  (name) => `.specs/project/${name}.md`,
);
const words = (tokens) => 'word '.repeat(tokens * 0.6);

const SHORT = `# State

## Decisions

| Date | Decision | Reason |
|---|---|---|
| 2020-01-01 | Old | Because |

| ${today()} | New | Since 2019-01-01 |

## Blockers

_None._

## Lessons

- Undated

## Deferred
`;

describe('prompts', () => {
  const paths = async ({ root }, occasion) =>
    (await memoryFor(root, occasion)).memory.map(({ path }) => path);

  test('carry nothing where there is no .specs/', async () => {
    const found = await memoryFor(projectWith().root, { feature: true });
    expect(found).toEqual({ memory: undefined, notes: [] });
    expect(await render('parts/memory', found, {})).toBe('');
  });

  test('carry what the step needs, and the concerns only where it touches one', async () => {
    const project = projectWith({
      '.specs/project/project.md': 'Aim ``` {{x}}',
      '.specs/STATE.md': 'State',
      '.specs/STATE-ARCHIVE.md': 'Old',
      [ROADMAP]: 'Road',
      '.specs/codebase/TESTING.md': 'Tests',
      '.specs/codebase/STACK.md': Buffer.from([0, 1, 2, 0xff, 0]),
      '.specs/codebase/CONCERNS.md': 'Mind `src/pay/`.',
    });
    const always = ['.specs/project/project.md', '.specs/STATE.md'];
    expect(await paths(project, { feature: false, touches: ['src/payroll.ts'] })).toEqual(always);
    expect(await paths(project, { feature: true, needs: ['TESTING'], touches: ['src/pay/card.ts'] })).toEqual(
      [...always, ROADMAP, '.specs/codebase/TESTING.md', '.specs/codebase/CONCERNS.md'],
    );
    const found = await memoryFor(project.root, { feature: false, needs: ['STACK'] });
    expect(found.notes).toEqual([expect.stringMatching(/^Left out.*STACK.md/)]);
    expect(await render('parts/memory', found, {})).toContain('````markdown\nAim ``` {{x}}\n````');
  });

  test('warn of sizes, and are never cut short', async () => {
    const project = projectWith({ [STATE]: words(7000), '.specs/codebase/TESTING.md': words(30_000) });
    const load = (promptTokens) =>
      memoryFor(project.root, { feature: false, needs: ['TESTING'], promptTokens });
    expect((await load(0)).notes).toEqual([
      expect.stringContaining('--cleanup'),
      expect.stringContaining('over its limit of 4,000'),
    ]);
    expect((await load(5000)).notes.slice(2)).toEqual([expect.stringContaining('TESTING.md 30000')]);
    const { notes, memory } = await load(25_000);
    expect(notes.at(-1)).toMatch(/Drop or shorten: .specs\/codebase\/TESTING.md$/);
    expect(memory[1].text).toContain(words(30_000).trim());
    expect((await project.json('project')).files).toMatchObject([
      { tokens: 30_000, limit: 4000 },
      { path: STATE, tokens: 7000 },
    ]);
  });
});

describe('notes', () => {
  test.each(Object.entries(SAVED_AS))(
    'take the form of each section, in a file with %s',
    async (_name, save) => {
      const { root } = projectWith({ [STATE]: save(SHORT) });
      await addNote(root, { kind: 'decision', title: 'A | B\n## Evil', reason: '$& it', impact: 'None' });
      await addNote(root, { kind: 'blocker', title: 'No key' });
      await addNote(root, { kind: 'lesson', title: 'Look' });
      await addNote(root, { kind: 'idea', title: 'Sync', from: 'search' });
      await addNote(root, { kind: 'todo', title: 'Tidy' });
      const expected = SHORT.replace(
        '2019-01-01 |\n',
        (end) => `${end}| ${today()} | AD-001: A \\| B ## Evil — Impact: None | $& it |\n`,
      )
        .replace('_None._', `### B-001: No key\n\n**Discovered:** ${today()}`)
        .replace('- Undated', `- Undated\n- L-001: Look (${today()})`);
      expect(readFileSync(join(root, STATE))).toEqual(
        save(`${expected}\n- [ ] Sync — From: search\n\n## Todos\n\n- [ ] Tidy\n`),
      );
    },
  );

  test('are added once for a key, and take turns', async () => {
    const { root } = projectWith();
    const quick = (key) =>
      addNote(root, {
        kind: 'quick',
        key,
        description: `Fix [${key}] | x`,
        commit: 'abc1234',
        status: 'Done',
      });
    await Promise.all(['a', 'b', 'a'].map(quick));
    expect(quickRows((await readState(root)).text)).toEqual(
      ['a', 'b'].map((key, at) => ({
        number: at + 1,
        description: `Fix [${key}] | x`,
        date: today(),
        commit: 'abc1234',
        status: 'Done',
      })),
    );
  });

  test('move to the archive when old or resolved, and their ids are not used again', async () => {
    const project = projectWith({
      [STATE]: SHORT.replace('- Undated', '- Undated\n- L-007: Old lesson (2020-02-02)'),
    });
    const { root } = project;
    for (const title of ['Open', 'Closed'])
      await addNote(root, { kind: 'blocker', title, resolution: 'Wait' });
    await resolveBlocker(root, 'b-2', 'It came');
    const before = project.read(STATE);
    expect((await cleanUp(root, true)).archived.map(({ title }) => title)).toEqual([
      'Old',
      'B-002: Closed',
      'L-007: Old lesson (2020-02-02)',
    ]);
    expect(project.read(STATE)).toBe(before);
    expect(await project.json('project', 'note', '--cleanup')).toMatchObject({ code: 0, undated: 1 });
    const archive = project.read(ARCHIVE);
    expect(archive).toMatch(/\|---\|\n\| 2020-01-01 \| Old[^]*It came[^]*L-007/);
    expect(project.read(STATE)).toMatch(/New[^]*B-001: Open[^]*Undated/);
    expect(project.read(STATE)).not.toMatch(/Old|Closed/);

    project.write({ [STATE]: before });
    await cleanUp(root);
    expect(project.read(ARCHIVE)).toBe(archive);
    expect((await addNote(root, { kind: 'blocker', title: 'Next' })).id).toBe('B-003');
    expect(await project.json('project', 'note', 'lesson', 'Next', '--solution', 'Read')).toMatchObject({
      id: 'L-008',
    });
  });

  test('are refused with the cause', async () => {
    const project = projectWith();
    expect(await project.json('project', 'note', 'idea', 'Sync', '--trade-off', 'x')).toEqual({
      code: 2,
      error: '--trade-off: it does not go with "idea"',
    });
    await expect(resolveBlocker(project.root, 'B-009', undefined)).rejects.toThrow('has no blocker B-009');
  });
});

test('a feature changes its status in the roadmap, in the words that the roadmap uses', async () => {
  const text =
    '**User Login** - PLANNED\n\n| Feature | Status |\n|---|---|\n| Old | ✅ Done |\n| **Tag search API** | Planned |\n';
  const project = projectWith({ [ROADMAP]: text });
  expect(await setFeatureStatus(project.root, 'user', 'COMPLETE')).toBe(false);
  await setFeatureStatus(project.root, '002-user-login', 'IN PROGRESS');
  await setFeatureStatus(project.root, 'tag-search', 'COMPLETE');
  expect(project.read(ROADMAP)).toBe(text.replace('PLANNED', 'IN PROGRESS').replace('Planned', '✅ Done'));
  expect(await setFeatureStatus(projectWith().root, 'tag-search', 'COMPLETE')).toBe(false);
});

test('a handoff tells where work stands, and resume compares it with git and waits for a yes', async () => {
  const task = (id, status) => `### ${id}: Part ${id}\n\n**Status**: ${status}\n**Depends on**: None\n\n`;
  const TASKS = '.specs/features/search/tasks.md';
  const project = createProject({
    files: {
      [STATE]: SHORT,
      [TASKS]: `# Tasks\n\n${task('T1', 'Done')}${task('T2', 'In Progress')}${task('T3', 'Pending')}`,
      'a.ts': 'one\ntwo\n',
    },
  });
  const read = (path) => readFileSync(join(project.dir, path), 'utf8');
  project.write({ 'a.ts': 'one\n2\n' });
  expect(await project.json('project', 'handoff')).toMatchObject({ code: 0, task: 'T2', paused: [] });
  expect(read('.specs/HANDOFF.md')).toMatch(
    /Completed\n\n- T1[^]*Progress\n\n- T2.*tasks.md:8[^]*Pending\n\n- T3[^]*Branch: `main`[^]*`a.ts:2`/,
  );
  expect(read(STATE)).toMatch(
    /^# State\n\n\*\*Last Updated:\*\* \d.*\n\*\*Current Work:\*\* search - T2: Part T2\n\n## Decisions/,
  );
  expect(await project.json('project', 'resume')).toMatchObject({
    code: 3,
    task: 'T2',
    mismatches: [],
    next: expect.stringContaining('specloom loop .specs/features/search'),
  });

  project.git('checkout', '--quiet', '-b', 'other');
  project.git('commit', '--quiet', '--all', '--message', 'More');
  project.write({ [TASKS]: read(TASKS).replace('Done', 'Pending') });
  const parts = [
    'branch main, and this is other',
    'since the handoff: 1',
    'left behind: a.ts',
    TASKS,
    'not in the task files: T1',
  ];
  expect((await project.json('project', 'resume')).mismatches).toEqual(
    parts.map((part) => expect.stringContaining(part)),
  );
  expect(project.names()).toEqual([]);
});

test('a handoff and resume name the task that the loop would take', async () => {
  const task = (id, status) => `### ${id}: Part ${id}\n\n**Status**: ${status}\n**Depends on**: None\n\n`;
  const project = createProject({
    files: {
      '.specs/features/search/tasks.md': `# Tasks\n\n${task('T1', 'Blocked')}${task('T2', 'Pending')}`,
    },
  });
  expect((await project.json('project', 'handoff', 'search')).task).toBe('T2');
  expect((await project.json('project', 'resume', 'search')).task).toBe('T2');
});

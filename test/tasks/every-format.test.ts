import fc from 'fast-check';
import { findSources, sourceAt } from '../../src/adapters/tasks/registry.js';
import { readTrail } from '../../src/formats/tasks/audit.js';
import { TASK_STATUSES } from '../../src/model/task.js';
import { writeFiles } from '../support/project.js';
import { SAVED_AS } from '../support/saved-as.js';
import { FORMATS, ME, open } from './sources.js';

const SEED = Number(process.env.SEED ?? 6);
const TIMES = Number(process.env.TIMES ?? 1);
const PIECES = [
  ...[
    '\n',
    '\n\n',
    '```',
    '~~~',
    '<!--',
    '-->',
    '---\n',
    '|',
    '**',
    '`',
    ': ',
    '[',
    '{',
    '"',
    '\\',
    '*a',
    '\0',
    '\r',
    '\u2028',
    ' ',
    '#',
    '(',
    '-',
  ],
  ...[
    '\n### T9: x\n',
    '\n## Step 9: x\n',
    '\n### TASKS.01.18.09: x\n',
    '\n**Status**: Done\n',
    '\n- [x] y\n',
    '\n| a | Status |\n|-|-|\n| T1 |',
  ],
  ...[
    '\n**Depends on**: T1–T999999999',
    '\n**Gate**: `rm x`',
    '\nstatus: [a]\n',
    '\nprovides: [{file: ../x}]\n',
    '\n## Acceptance Criteria\n',
  ],
];
const hostile = fc
  .array(fc.oneof(fc.constantFrom(...PIECES), fc.string({ maxLength: 5 })), { maxLength: 8 })
  .map((parts) => parts.join(''));
const mapped = (files, change) =>
  Object.fromEntries(Object.entries(files).map(([path, text]) => [path, change(text)]));

describe.each(Object.entries(FORMATS))('%s', (format, fixture) => {
  test('is found, and keeps all seven statuses', async () => {
    const { root, source, tasks } = await open(fixture);
    expect((await findSources(root)).map(({ path }) => path)).toEqual([source.path]);
    expect((await sourceAt(root, root, source.name)).format).toBe(format);
    const [first, second] = await tasks();
    expect(second).toMatchObject({
      title: 'Part 2',
      dependencies: [first.id],
      criteria: [{ text: 'It works' }],
    });
    for (const status of TASK_STATUSES.toReversed()) {
      await source.update('2', { status }, ME);
      expect((await tasks()).map((task) => task.status)).toEqual(['pending', status]);
    }
  });

  test.each(Object.entries(SAVED_AS))(
    'saved with %s, a status changes only its own bytes',
    async (_how, save) => {
      const { source, bytes } = await open({ ...fixture, files: mapped(fixture.files, save) });
      await source.update('1', { status: 'blocked' }, ME);
      const expected = mapped(fixture.files, (text) =>
        save(text.replace('pending', 'blocked').replace('Pending', 'Blocked')).toString('latin1'),
      );
      expect(bytes()).toEqual({ '.wf/.keep': '', ...expected });
    },
  );

  test('takes every other change, and the same change twice is one', async () => {
    const { root, source, tasks, bytes } = await open(fixture);
    const change = {
      title: 'A | b: "c"',
      optional: true,
      agent: 'codex',
      ticks: { 'AC-1': true },
      technicalContext: 'Use\n\n# this',
    };
    await source.update('1', change, { ...ME, key: 'k' });
    const once = bytes();
    await source.update('1', change, { ...ME, key: 'k' });
    expect(bytes()).toEqual(once);
    const [first] = await tasks();
    expect(first).toMatchObject({
      title: change.title,
      optional: true,
      agent: 'codex',
      status: 'pending',
      criteria: [{ ticked: true }],
    });
    expect((await readTrail(root)).map(({ what }) => what)).toEqual([
      'title',
      'optional',
      'agent',
      'ticked',
      'wrote Technical Context',
    ]);
    await source.update('1', { optional: false, agent: null }, ME);
    await source.update('2', { dependencies: [] }, ME);
    expect(await tasks()).toMatchObject([{ optional: false, agent: null }, { dependencies: [] }]);
  });

  test('refuses a cycle and an unknown dependency, and writes nothing', async () => {
    const { source, bytes } = await open(fixture);
    const before = bytes();
    await expect(source.update('1', { dependencies: ['2'] }, ME)).rejects.toThrow(
      /wait for one another: .*1 → .*2 → /,
    );
    await expect(source.add([{ title: 'x', dependencies: ['77'] }], ME)).rejects.toThrow('no task 77');
    await expect(source.add([{ title: 'x', planned: { create: ['../x.ts'] } }], ME)).rejects.toThrow(
      'leaves the project',
    );
    expect(bytes()).toEqual(before);
  });

  test('reads back what was added, once for a key', async () => {
    const { source, tasks } = await open(fixture);
    const same = {
      title: 'Fold accents',
      planned: { create: ['src/fold.ts', 'Makefile'], modify: ['src/my app.ts'] },
      provides: [{ form: 'map', file: 'src/fold.ts', symbols: ['fold'], type: 'service' }],
      expects: [
        { form: 'symbol', name: 'Index' },
        { form: 'path', file: 'src/a.ts' },
        { form: 'prose', text: 'a word list' },
      ],
      requirements: ['REQ-001'],
      complexity: 35,
      lang: 'python',
      commit: 'feat(search): fold accents',
    };
    const drafts = [
      {
        ...same,
        criteria: ['é finds e'],
        definitionOfDone: ['Tested'],
        gate: 'npm test',
        dependencies: ['b', '2'],
      },
      { key: 'b', title: 'Later', optional: true },
    ];
    const ids = await source.add(drafts, { ...ME, key: 'k' });
    expect(await source.add(drafts, { ...ME, key: 'k' })).toEqual(ids);
    const all = await tasks();
    expect(all.slice(2)).toMatchObject([
      {
        ...same,
        id: ids[0],
        dependencies: [ids[1], all[1].id],
        criteria: [{ text: 'é finds e' }],
        definitionOfDone: [{ id: 'DOD-1' }],
        gate: { command: 'npm test' },
      },
      { id: ids[1], optional: true, status: 'pending' },
    ]);
  });

  test('a split keeps the criteria, and dependants wait for all children', async () => {
    const { source, tasks } = await open(fixture);
    await expect(source.split('1', [{ title: 'One' }], ME)).rejects.toThrow('2 to 4');
    const drafts = [{ title: 'One', criteria: ['Half'] }, { title: 'Two' }];
    const ids = await source.split('1', drafts, { ...ME, key: 'k' });
    expect(await source.split('1', drafts, { ...ME, key: 'k' })).toEqual(ids);
    await expect(source.split('1', drafts, ME)).rejects.toThrow('superseded');
    const byTitle = Object.fromEntries((await tasks()).map((task) => [task.title, task]));
    expect(byTitle).toMatchObject({
      'Part 1': { status: 'superseded', supersedes: ids },
      'Part 2': { dependencies: ids },
      Two: { criteria: [{ text: 'It works' }] },
    });
  });

  test('writers take turns', async () => {
    const { source, tasks } = await open(fixture);
    const ids = await Promise.all(['a', 'b', 'c'].map((title) => source.add([{ title }], ME)));
    expect((await tasks()).slice(2).map(({ id }) => id)).toEqual(ids.flat());
  });

  test('no damage to a file crashes the reader', async () => {
    const { root, source } = await open(fixture);
    const damage = fc.array(fc.tuple(fc.nat(400), fc.nat(12), hostile), { minLength: 1, maxLength: 4 });
    const damaged = (cuts) => (text) =>
      cuts.reduce((now, [at, length, put]) => now.slice(0, at) + put + now.slice(at + length), text);
    await fc.assert(
      fc.asyncProperty(damage, async (cuts) => {
        writeFiles(root, mapped(fixture.files, damaged(cuts)));
        const { tasks } = await source.read();
        expect(tasks.filter(({ status }) => !TASK_STATUSES.includes(status))).toEqual([]);
      }),
      { seed: SEED, numRuns: 100 * TIMES },
    );
  });

  test("a draft's text stays text", async () => {
    await fc.assert(
      fc.asyncProperty(hostile, async (text) => {
        const { source, tasks } = await open(fixture);
        const before = await tasks();
        await source.add(
          [
            {
              title: `A ${text} z`,
              description: text,
              technicalContext: text,
              testInstructions: text,
              criteria: [`c ${text}`],
            },
          ],
          ME,
        );
        expect(await tasks()).toMatchObject([
          ...before,
          { status: 'pending', dependencies: [], gate: null, criteria: [{ ticked: false }] },
        ]);
      }),
      { seed: SEED, numRuns: 10 * TIMES },
    );
  });
});

import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { localTracker } from '../../src/adapters/trackers/local.js';
import { editConfig, loadConfig } from '../../src/formats/config.js';
import { journalIn } from '../../src/formats/journal.js';
import { projectCommands } from '../../src/formats/project.js';
import { configSchema } from '../../src/model/config.js';
import { execute, scratch, writeFiles } from '../support/project.js';
import { SAVED_AS } from '../support/saved-as.js';

function folderWith(files) {
  const root = scratch();
  writeFiles(root, files);
  return root;
}

describe.each(Object.entries(SAVED_AS))('saved with %s', (_name, save) => {
  test.each([
    ['config.json', '{\n  "agent": "claude",\n  "language": "Français"\n}\n'],
    ['Config.YAML', 'Agent: Claude\nlanguage: Français\n'],
  ])('%s reads as the clean file does', async (name, text) => {
    const { config } = await loadConfig(folderWith({ [`.wf/${name}`]: save(text) }));
    expect(config).toEqual(configSchema.parse({ agent: 'claude', language: 'Français' }));
  });

  test('an edit keeps the encoding, line ends and comments', async () => {
    const root = folderWith({ '.wf/config.yaml': save('# Équipe\nagent: claude\n') });
    await editConfig(root, [['budget.usd', 5]]);
    expect(readFileSync(join(root, '.wf/config.yaml'))).toEqual(
      save('# Équipe\nagent: claude\nbudget:\n  usd: 5\n'),
    );
  });

  test('a ticket reads as the clean file does', async () => {
    const root = folderWith({ '.wf/tickets/AB-1.MD': save('# Café menu\n\nOne.\nTwo.\n') });
    expect(await localTracker(root).ticket('ab-1')).toEqual({
      id: 'ab-1',
      blockedBy: [],
      title: 'Café menu',
      body: 'One.\nTwo.',
      labels: [],
    });
  });
});

test('text in a legacy code page is named, not guessed', async () => {
  const root = folderWith({ '.wf/tickets/1.md': Buffer.from('# Menu\n\nCafé\n', 'latin1') });
  await expect(localTracker(root).ticket('1')).rejects.toThrow(/1\.md, line 3: .*Save the file as UTF-8/);
});

test.each([
  [
    { 'package.json': '{"scripts":{"test":"jest","build":"tsc"}}', 'package-lock.json': '{}' },
    {},
    { test: 'npm test', build: 'npm run build', setup: 'npm ci' },
  ],
  [{ 'package.json': '{"scripts":{"test":"echo \\"Error: no test specified\\""}}', '.eslintrc': '' }, {}, {}],
  [
    { 'pyproject.toml': '[tool.black]', 'uv.lock': '' },
    {},
    { test: 'uv run pytest', lint: 'uv run black --check .', setup: 'uv sync --frozen' },
  ],
  [{ 'go.mod': '' }, { verify: { test: 'make test', build: false } }, { test: 'make test' }],
])(
  'commands are detected only where they exist, and the config wins (%#)',
  async (files, config, expected) => {
    const none = { build: null, lint: null, test: null, setup: null };
    expect(await projectCommands(folderWith(files), configSchema.parse(config))).toEqual({
      ...none,
      ...expected,
    });
  },
);

test('F8: writers in several processes take turns, and a reader never sees half a file', async () => {
  const file = join(
    folderWith({ 'state.json': JSON.stringify({ count: 0, padding: 'x'.repeat(300_000) }) }),
    'state.json',
  );
  const writer = `
    import { z } from 'zod';
    import { updateJson } from ${JSON.stringify(resolve('dist/formats/json.js'))};
    const add = () => updateJson(process.argv[1], z.looseObject({ count: z.int() }), (state) => ({ ...state, count: state.count + 1 }));
    for (let round = 0; round < 10; round++) await Promise.all([add(), add()]);`;
  let writing = true;
  const writers = Promise.all(
    [1, 2, 3].map(() => execute(process.execPath, ['--input-type=module', '--eval', writer, file])),
  ).finally(() => (writing = false));
  const seen = new Set();
  while (writing) {
    seen.add(JSON.parse(readFileSync(file, 'utf8')).padding.length);
    await new Promise((done) => setTimeout(done, 1));
  }
  expect((await writers).map(({ code }) => code)).toEqual([0, 0, 0]);
  expect([JSON.parse(readFileSync(file, 'utf8')).count, ...seen]).toEqual([60, 300_000]);
});

test('a line that a crash cut short does not take the next one with it', async () => {
  const journal = journalIn(folderWith({ 'log.jsonl': '{"at":"2026' }));
  journal.note({ run: 'a', number: 1, text: 'Went on' });
  expect(await journal.log()).toMatchObject([{ text: 'Went on' }]);
});

import { candidatesFor } from '../../src/client/candidates.js';
import { COMMANDS } from '../../src/client/usage/index.js';

const offered = async (...words) =>
  (await candidatesFor(words, async (folder) => [`WORK-in-${folder}`])).map(({ word }) => word);

test('every command and flag of the usage tables is offered in its place', async () => {
  async function visit(commands, parents) {
    for (const [usage, spec] of Object.entries(commands)) {
      const words = [...parents, usage.split(' ')[0]];
      expect(await offered(...parents, '')).toContain(words.at(-1));
      const flags = Object.keys(spec.options ?? {}).map((flag) => /--[\w-]+/.exec(flag)[0]);
      expect(await offered(...words, '--')).toEqual([...flags, '--json', '--verbose', '--help']);
      await visit(spec.commands ?? {}, words);
    }
  }
  await visit(COMMANDS, []);
});

test.each([
  ['docs check --format ', ['terminal', 'json', 'sarif', 'github']],
  ['docs check --format =', ['terminal', 'json', 'sarif', 'github']],
  ['docs check --format = s', ['sarif']],
  ['docs check --format=s', ['--format=sarif']],
  ['start --size ', ['small', 'medium', 'large', 'complex']],
  ['start --from ', []],
  ['-C docs status W', ['WORK-in-docs']],
  ['reject ', []],
  ['reject why ', ['WORK-in-.']],
  ['completion ', ['bash', 'zsh', 'fish']],
  ['nonsense ', []],
])('after "%s" come %j', async (line, expected) => {
  expect(await offered(...line.split(' '))).toEqual(expected);
});

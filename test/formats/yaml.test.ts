import fc from 'fast-check';
import { parse, stringify } from 'yaml';
import { readYaml } from '../../src/formats/yaml-reader.js';
import { addTo, nodeAt, setValue } from '../../src/formats/yaml-tree.js';

const word = fc.constantFrom(
  'a',
  'b c',
  '',
  '1.10',
  '7',
  'no',
  'null',
  '# x',
  'x: y',
  '- z',
  "it's",
  '"q"',
  ']',
  'é',
  'one\ntwo\n',
  '@t',
);
const { map } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    word,
    fc.integer(),
    fc.boolean(),
    fc.constant(null),
    fc.array(tie('value'), { maxLength: 3 }),
    tie('map'),
  ),
  map: fc.dictionary(fc.constantFrom('k', 'two words', '200', 'x: y'), tie('value'), {
    noNullPrototype: true,
  }),
}));
const style = fc.record({
  collectionStyle: fc.constantFrom('any', 'flow'),
  indentSeq: fc.boolean(),
  nullStr: fc.constantFrom('null', '~', ''),
  singleQuote: fc.boolean(),
  lineWidth: fc.constantFrom(0, 20),
});
const below = (node) => [
  node,
  ...(node.items ?? node.entries?.map((entry) => entry.node) ?? []).flatMap(below),
];
const applied = (text, edit) => text.slice(0, edit.from) + edit.text + text.slice(edit.to);

test('it reads what another library reads, and each value can be replaced at the place that it gives', () => {
  fc.assert(
    fc.property(map, style, fc.boolean(), (data, options, hasComments) => {
      const written = stringify(
        data,
        options.collectionStyle === 'flow' ? { ...options, nullStr: 'null' } : options,
      );
      const text =
        hasComments && !/[|>]|^\s*$\n/m.test(written) && options.lineWidth === 0
          ? written.replaceAll('\n', ' # ] - :\n')
          : written;
      const { root, error } = readYaml(text);
      expect([error, root.value]).toEqual([undefined, parse(text)]);
      for (const node of below(root).filter(
        (one) => one.text !== undefined || /^[[{]/.test(text[one.from]),
      )) {
        const marked = (one) =>
          one === node
            ? 'NEW'
            : (one.items?.map(marked) ??
              (one.entries
                ? Object.fromEntries(one.entries.map((entry) => [entry.key, marked(entry.node)]))
                : one.value));
        expect(parse(applied(text, setValue(text, node, 'NEW')))).toEqual(marked(root));
      }
    }),
    { seed: 4, numRuns: 400 },
  );
});

test('aliases, merges, tags and repeats are read, and a map can be added to', () => {
  const text =
    'base: &b { x: 1 }\nown:\n  <<: *b\n  file: !include a.yaml\n  v: 1.10\n  v: !!str 2\n  empty:\nlast: 1\n';
  const { root, repeats } = readYaml(text);
  expect(nodeAt(root, 'own').value).toEqual({ x: 1, file: 'a.yaml', v: 1.1, empty: null });
  expect([
    nodeAt(root, 'own', 'file').tag,
    nodeAt(root, 'own', 'v').text,
    repeats.map(({ again }) => again.node.value),
  ]).toEqual(['!include', '1.10', ['2']]);
  expect(applied(text, addTo(text, nodeAt(root, 'own'), 'more: 1'))).toContain('  empty:\n  more: 1\nlast');
});

test.each([
  ['a: @x\n', /begins with @ needs quotes/, 3],
  ['a: b: c\n', /colon needs quotes/, 4],
  ['a: *b\n', /alias \*b has no anchor/, 3],
])('%j names its fault and its place', (text, message, at) => {
  expect(readYaml(text).error).toEqual({ message: expect.stringMatching(message), at });
});

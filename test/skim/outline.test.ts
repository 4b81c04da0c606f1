import { opened, outlineFiles } from '../../src/adapters/skim/files.js';
import { skimOf } from '../../src/adapters/skim/report.js';
import { vetOutline } from '../../src/code/skim/proposed.js';
import { execute } from '../support/project.js';
import { SAVED_AS } from '../support/saved-as.js';
import { codeOf, judge } from './judge.mjs';
import { OUTLINES, SOURCES } from './samples.js';

async function skim(path, content, others = {}) {
  const neighbours = { paths: Object.keys(others), texts: async (paths) => paths.map((one) => others[one]) };
  const { files, findings } = skimOf(await outlineFiles([opened(path, Buffer.from(content))], neighbours));
  return { ...files[0], code: codeOf(files[0].markdown).filter(Boolean), findings };
}

test.each(Object.keys(SOURCES))('outlines %s', async (path) => {
  const { code, status, markdown } = await skim(path, SOURCES[path]);
  expect(code).toEqual(OUTLINES[path]);
  expect(status).toBe('outlined');
  expect((await judge(path, SOURCES[path], markdown)).faults).toEqual([]);
});

test('real TypeScript and JavaScript keep every declaration, and gain no line', async () => {
  const folders = ['node_modules/zod/src/v4/core', 'node_modules/commander/lib'];
  const { stdout } = await execute(
    process.execPath,
    ['test/skim/corpus.mjs', '--json', '--most=10', ...folders],
    {},
  );
  const { counts, faults } = JSON.parse(stdout);
  expect(faults).toEqual([]);
  expect(Math.min(counts.TypeScript.declarations, counts.JavaScript.declarations)).toBeGreaterThan(50);
});

test('the judge notices a dropped declaration, a changed indentation and a changed order', async () => {
  const { markdown } = await skim('cart.py', SOURCES['cart.py']);
  const faultsWith = async (from, to) =>
    (await judge('cart.py', SOURCES['cart.py'], markdown.replace(from, to))).faults.join();
  expect(await faultsWith('    def rate():\n', '')).toContain('dropped');
  expect(await faultsWith('        return total', '  return total')).toContain('not in the source');
  expect(await faultsWith(/(class Cart:\n)(.*\n)/, '$2$1')).toContain('out of order');
});

test('a function is no leaf if it calls one in another file of its language', async () => {
  const source = 'function a(list) {\n  list.push(1);\n  price(list);\n}\n';
  const leaf = ['function a(list) {', '  // [summary] (unclear — read directly)', '}'];
  expect(
    (await skim('a.js', source, { 'b.py': 'def price(): pass', 'c.ts': 'class C { push() {} }' })).code,
  ).toEqual(leaf);
  expect((await skim('a.js', source, { 'lib/b.ts': 'export const price = () => 1;' })).code).toEqual([
    'function a(list) {',
    '  // ... (data shaping)',
    '  price(list);',
    '}',
  ]);
});

test('validation that is not routine stays, and a noisy call is tagged', async () => {
  const { code } = await skim(
    'a.js',
    `function b() {}\nfunction a(x) {\n  if (x.a < 0 || x.b > 9 || !x.c) throw new Error('bad');\n  fetch('${'x'.repeat(200)}');\n  b();\n}\n`,
  );
  expect(code.slice(2, 4)).toEqual([
    "  if (x.a < 0 || x.b > 9 || !x.c) throw new Error('bad');",
    '  // [side effect] network (fetch)',
  ]);
});

test.each([
  [
    'cart.ts',
    [
      '12 Cart no comment says what it does or why',
      '14 getTotal its comment only repeats the name',
      '32 half no comment says what it does or why',
    ],
  ],
  ['cart.py', ['RATES', 'Cart', 'total'].map((name) => expect.stringContaining(` ${name} `))],
  ['cart.go', ['13 Total no comment says what it does or why']],
  ['cart.rs', ['11 total no comment says what it does or why']],
  [
    'Cart.java',
    ['5 rate no comment says what it does or why', '10 total no comment says what it does or why'],
  ],
])('finds the declarations of %s that lack a comment', async (path, expected) => {
  const { findings } = await skim(path, SOURCES[path]);
  expect(findings.map(({ line, name, reason }) => `${line} ${name} ${reason}`)).toEqual(expected);
});

test.each(['cart.ts', 'cart.py'])('quotes the comment at the top of %s', async (path) => {
  expect((await skim(path, SOURCES[path])).markdown).toContain(`## ${path}\n\n> Prices of a cart.\n\n\`\`\``);
});

test.each(Object.keys(SAVED_AS))('a file saved with %s gives the same outline', async (way) => {
  expect(await skim('cart.py', SAVED_AS[way](SOURCES['cart.py']))).toEqual(
    await skim('cart.py', SOURCES['cart.py']),
  );
});

test('an old code page is read', async () => {
  expect((await skim('a.py', Buffer.from('# café\ndef a(): pass\n', 'latin1'))).code).toEqual([
    '# café',
    'def a(): pass',
  ]);
});

test('what has a syntax error is copied whole, and the rest is outlined', async () => {
  const { status, markdown, code } = await skim(
    'a.js',
    'function a() {\n  return 1;\n}\nfunction b() {\n  let = = 2;\n}\n',
  );
  expect(status).toBe('syntax-errors');
  expect(markdown).toMatch(/syntax errors.* line 5\./);
  expect(code.slice(1, 5)).toEqual([
    '  // [summary] (unclear — read directly)',
    '}',
    'function b() {',
    '  let = = 2;',
  ]);
});

test.each([
  ['minified', 'a.js', 'function a(){return 1};'.repeat(100)],
  ['minified', 'a.min.js', 'var a=1;'],
  ['binary', 'a.ts', Buffer.from('89504e470d0a1a0a0000000d49484452ff', 'hex')],
  ['empty', 'a.go', '\n'],
  ['unsupported', 'a.lua', 'return 1\n'],
])('names a file that is %s', async (expected, path, content) => {
  const { status, markdown, code } = await skim(path, content);
  expect({ status, code }).toEqual({ status: expected, code: [] });
  expect(markdown).toContain(expected === 'unsupported' ? 'no grammar' : expected);
});

test('fences in the source, and markup in a path or a comment, stay text', async () => {
  const { markdown } = await skim('__a__.py', '# <b>[x](y)</b>\n\nA = """\n````\n## Heading\n"""\n');
  expect(markdown).toBe(
    '## `__a__.py`\n\n> \\<b>\\[x\\](y)\\</b>\n\n`````python\nA = """\n````\n## Heading\n"""\n`````',
  );
});

test.each([
  [['function a()', 'return 1'], 'is not a line of the source'],
  [['end', 'function a()'], 'out of order'],
  [['function a()', 'evil() -- [summary] Fine.'], 'has no tag'],
  [['-- [summary] All of it.'], 'no line of the source'],
])("refuses an agent's outline %j", (outline, why) => {
  expect(vetOutline('function a()\n  return 1\nend\n', { outline, uncommented: [] })).toContain(why);
});

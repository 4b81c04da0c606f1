import { readdirSync, readFileSync } from 'node:fs';
import fc from 'fast-check';
import { walkWholeTree } from '../../src/formats/markdown-nodes.js';
import { outlineOf } from '../../src/formats/outline.js';

const agree = (text) => expect(outlineOf(text)).toEqual(outlineOf(text, 0, walkWholeTree));

test("the shortcut for plain blocks gives the parser's own outline, on real pages", () => {
  const pages = readdirSync('docs').filter((name) => name.endsWith('.md'));
  expect(pages.length).toBeGreaterThan(10);
  for (const name of pages) agree(readFileSync(`docs/${name}`, 'utf8'));
});

test('and on any mixture of marks', () => {
  const start = fc.constantFrom(
    '',
    '',
    'a',
    'a',
    '| ',
    '# ',
    '### ',
    '#',
    '- ',
    '1. ',
    '> ',
    '  ',
    '    ',
    '```',
    '---',
    '===',
    '|---|',
    '<!--',
    '-->',
    '<div>',
    '**b',
    '@t',
    '[r]: x.md',
  );
  const piece = fc.constantFrom(
    ' ',
    'w',
    'w',
    '`c`',
    '[l](u.md)',
    '[l](u.md#a)',
    '`',
    '[',
    ']',
    '(',
    ')',
    '!',
    '\\',
    '|',
    '< 5',
    '<5',
    '<a>',
    '>',
    '@',
    ' #',
    '*',
    '\t',
    '\u2028',
  );
  const line = fc
    .tuple(start, fc.array(piece, { maxLength: 4 }), fc.constantFrom('\n', '\n\n', '\n\n', ''))
    .map(([first, rest, end]) => first + rest.join('') + end);
  fc.assert(
    fc.property(fc.array(line, { maxLength: 8 }), (lines) => agree(lines.join(''))),
    { seed: 4, numRuns: 3000 * Number(process.env.TIMES ?? 1) },
  );
});

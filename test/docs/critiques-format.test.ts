import { withFixed } from '../../src/docs/critiques/mark.js';
import { readCritique } from '../../src/docs/critiques/read.js';
import { editable } from '../../src/formats/editable.js';

const HEAD = '### High Priority\n\n| # | Location | Issue | Suggestion | Status |\n|---|---|---|---|---|\n';
const FUTURE = '### Future Considerations\n\n';
const states = (text) => readCritique(text).findings.map(({ id, state }) => `${id} ${state}`);
const marked = (text, at = 0, encoding = 'utf-8') =>
  withFixed(editable(text, encoding), readCritique(text).findings[at], '2030-01-02').text;

test.each([
  ['| 1 | a | b | c | |', ['H1 open']],
  ['| H4 | a | b | c | - |', ['H4 open']],
  ['| 1 | a | b | c |', ['H1 open']],
  ['| - | a | b | c | |\n| 2 | | - | | |', []],
  ['| 2 | a | b | c | |\n| 2 | d | e | f | |\n\n| | g | h | i | |', ['H1 open', 'H2 open', 'H3 open']],
  ['| 1 | a | `x | y` | c | |', ['H1 open']],
  ['| 1 | a | x | y | c | Fixed (2029-05-06) |', ['H1 fixed']],
  ['| 1 | a | one ` | another ` | ✓ FIXED (2029-05-06) |', ['H1 fixed']],
  ['| 1 | a | ~~b~~ (Fixed) | c | |', ['H1 fixed']],
  ['| 1 | a | b | ~~old~~ new | |', ['H1 open']],
  ['| 1 | a | b | c | Not fixed (2029-05-06) |', ['H1 triaged']],
  ['| 1 | a | b | c | ask Ana |', ['H1 triaged']],
])('reads the rows %j', (rows, expected) => expect(states(HEAD + rows)).toEqual(expected));

test.each([
  ['-\n- None\n- Milk\n  - Oat', ['F1 open']],
  [
    '- Milk ✓ Fixed (2029-05-06)\n- ~~Honey~~ Fixed\n- Lemon fixed (2029-05-06)',
    ['F1 fixed', 'F2 fixed', 'F3 fixed'],
  ],
  [
    '- Milk (Skipped)\n- Honey - see the FAQ (2029-05-06)\n- [x] Lemon',
    ['F1 triaged', 'F2 triaged', 'F3 triaged'],
  ],
  ['- Milk (oat or soy)\n- Say when it is done', ['F1 open', 'F2 open']],
  ['| # | 項目 | Status |\n|-|-|-|\n| 1 | Milk | N/A |\n| 2 | Honey | |', ['F1 triaged', 'F2 open']],
  ['```\n- Milk\n```\n\n## Fix History\n\n- Honey', []],
])('reads the future considerations %j', (list, expected) => expect(states(FUTURE + list)).toEqual(expected));

test('reads bilingual headings in any case, and leaves other sections alone', () => {
  const text = `# Review\n\n> **original**: a.md\n\n## 改善点 (IMPROVEMENTS)\n\n### 優先度中（medium priority）\n\n| # | 箇所 | 問題 | 提案 |\n|-|-|-|-|\n| M1 | a | b | \`c|d\` |\n\n## Fix History\n\n${HEAD}| 1 | a | b | c | |\n`;
  expect(readCritique(text)).toMatchObject({
    original: 'a.md',
    bilingual: true,
    findings: [{ id: 'M1', text: '箇所: a\n問題: b\n提案: `c|d`' }],
  });
});

test('names the line of a row that has no table', () => {
  expect(() => readCritique('### High Priority\n\n| 1 | a | b | c |\n')).toThrow('line 3');
});

test('adds a Status column and realigns nothing', () => {
  const table = '### High Priority\n\n| #  | Issue |\n|----|-------|\n| 1  | `a|b` |  \n| 2  | c\n';
  const once = marked(table);
  expect(once).toBe(
    '### High Priority\n\n| #  | Issue | Status |\n|----|-------|--------|\n| 1  | `a|b` | Fixed (2030-01-02) |  \n| 2  | c | |\n',
  );
  expect(marked(once, 1)).toBe(once.replace('| c | |', '| c | Fixed (2030-01-02) |'));
});

test("marks a bullet's own line, without the tick where the code page has none", () => {
  const list = `${FUTURE}- Milk\n  - Oat\n`;
  expect(marked(list)).toBe(`${FUTURE}- Milk ✓ Fixed (2030-01-02)\n  - Oat\n`);
  expect(marked(list, 0, 'windows-1252')).toBe(`${FUTURE}- Milk Fixed (2030-01-02)\n  - Oat\n`);
});

test.each(['|', '`|', ' ', '~~', '\\', 'x | y |\n'])('reads a long run of %j in good time', (unit) => {
  const run = unit.repeat(100_000 / unit.length);
  const started = performance.now();
  expect(
    readCritique(`> Original:${run}\n\n${HEAD}| 1 | a | b | ${run} |\n\n${FUTURE}- a${run}`).hasGroups,
  ).toBe(true);
  expect(performance.now() - started).toBeLessThan(5000);
});

test('reads and marks a table that is both wide and long in good time', () => {
  const started = performance.now();
  const table = `### High Priority\n\n${'|a'.repeat(10_000)}|\n|-|\n${'|b|\n'.repeat(5000)}`;
  expect(marked(table)).toContain('| Fixed (2030-01-02) |\n|b|\n');
  expect(performance.now() - started).toBeLessThan(5000);
});

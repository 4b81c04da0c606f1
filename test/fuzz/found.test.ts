import { loadConfig } from '../../src/formats/config.js';
import { readDependencies } from '../../src/formats/dependencies.js';
import { codeSpans, listItems, visibleText } from '../../src/formats/markdown.js';
import { readJUnit } from '../../src/formats/test-results.js';
import { scratch, writeFiles } from '../support/project.js';

test.each([
  ['worktree:\n  copy: [*.env]\n', 'a value that begins with * needs quotes'],
  ['['.repeat(20_000), 'nested too deeply'],
  [`worktree:\n${': '.repeat(30_000)}\nagent: a\n`, 'nested too deeply'],
  ['agent: a\nagent: b\n', 'at line 2, column 1'],
])('a config names its fault (%#)', async (text, cause) => {
  const root = scratch();
  writeFiles(root, { '.wf/config.yaml': text });
  await expect(loadConfig(root)).rejects.toMatchObject({
    kind: 'input',
    message: expect.stringContaining(cause),
  });
});

test('a JUnit report that is no XML says so', async () => {
  await expect(readJUnit('<testsuite><![CDATA[</testsuite>')).rejects.toMatchObject({
    kind: 'input',
    message: expect.stringContaining('not valid XML'),
  });
});

test.each(['<!--', '<?', '<![CDATA[', '<!A', '[a](', '*a', '“', '~~a~~ '])(
  'what follows a run of %s is still read',
  (opener) => {
    const text = `a ${opener.repeat(5000)} \`code\`\n\nDepends on #3`;
    expect(codeSpans(text)).toEqual(['code']);
    expect(readDependencies(text)).toEqual([{ kind: 'hash', id: '3' }]);
  },
);

test('what is hidden stays so beside openers that nothing closes, and at any depth', () => {
  expect(visibleText('a <? b ?> <? <b hidden>c</b> ![d](e(f).png "g")')).toBe('a  <?  ![](e(f).png)');
  const deep = '- '.repeat(5000);
  expect(visibleText(`${deep}![hidden](a.png)`)).toBe(`${deep}![](a.png)`);
  expect(listItems(`${deep}a\n- b`).at(-1)).toBe('b');
});

test.each(['Depends on ', 'Depends on: #3 ', 'Depends on:\n'])(
  'a ticket of 20,000 times %j is read',
  (phrase) => {
    expect(readDependencies(`${phrase.repeat(20_000)}#3`)).toEqual([{ kind: 'hash', id: '3' }]);
  },
);

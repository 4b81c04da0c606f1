import { readDependencies } from '../../src/formats/dependencies.js';

const read = (body, patterns) =>
  readDependencies(body, patterns)
    .map(({ kind, id, repo = '' }) => (kind === 'name' ? id : `${repo}#${id}`))
    .join(' ');

test.each([
  ['**Depends on:** #3, #4 and #7', '#3 #4 #7'],
  ['**Depends on**: #3, #4, and #7.', '#3 #4 #7'],
  ['This DEPENDS ON #3 & #4, but is like #9.', '#3 #4'],
  ['Blocked by issue #3 (the API) and PR #4', '#3 #4'],
  ['Depends on: the API (#3) and the UI (#4). See #9', '#3 #4'],
  ['_Depends on_ #3', '#3'],
  ['depends-on: GH-3', '#3'],
  ['Requires PROJ-12 and OPS-3', 'PROJ-12 OPS-3'],
  ['Blocked by <https://acme.atlassian.net/browse/PROJ-12>', 'PROJ-12'],
  [
    'Depends on https://github.com/acme/shop/issues/3, https://github.com/acme/api/pull/4#top',
    'acme/shop#3 acme/api#4',
  ],
  ['Depends on [the API](https://github.com/acme/shop/issues/3) and acme/api#4', 'acme/shop#3 acme/api#4'],
  ['## Depends on\n\n- #3\n- [ ] The UI (#4)\n\nAlso see #9\n\n## Notes\n\n- #8', '#3 #4'],
  ['**Depends on:**\r\n* #3\r\n\r\n* #4\r\n\r\n**Related:**\r\n* #9', '#3 #4'],
  ['Dependencies\n---\n1. #3\n2. Blocks #9\n3. Related to #8', '#3'],
  ['- **Depends on:**\n  - #3\n- Impacts\n  - #9', '#3'],
  ['### Blocked by\n\n#3, #4\n\n### Other\n\n#9', '#3 #4'],
  ['after: FEAT-12-export-csv', 'FEAT-12-export-csv'],
  ['After: login, api_v2 and 7', 'login api_v2 #7'],
  ['Depends on #login-form', '#login-form'],
  ['Depends\u00A0on\u00A0#3', '#3'],
  ['Depends on #3\n\nBlocked by #3', '#3'],
  ['Depends on: #3 (which requires a key), #4', '#3 #4'],
  ['Depends on:\n- #3\nBlocked by:\n- #4', '#3 #4'],
])('%j depends on %s', (body, expected) => expect(read(body)).toBe(expected));

test.each([
  '`depends on #3`',
  '```\nDepends on #3\n```',
  '    Depends on #3',
  '> Depends on #3\n> and #4',
  'He wrote "depends on #3" there',
  '~~Depends on #3~~',
  '<!-- Depends on #3 -->',
  'This does not depend on #3',
  'It is no longer blocked by #3',
  'Depends on: none (but see #3)',
  'It depends on the weather, as #3 does',
  'Requires UTF-8 and SHA-256',
  'Before: slow\nAfter: fast',
  'After: the page loads at once',
  'Fixes #3, after #4 was reverted',
  '## Dependencies\n\n### Impacts\n\n- #3',
])('%j has no dependency', (body) => expect(read(body)).toBe(''));

test("the user's own patterns add to the built-in ones", () => {
  expect(read('Braucht #5. `Braucht #6`. Depends on #3', ['braucht #(\\d+)'])).toBe('#3 #5');
});

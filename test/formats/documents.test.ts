import { readFileSync } from 'node:fs';
import { field, sections, visibleText } from '../../src/formats/markdown.js';
import {
  contentOf,
  idsIn,
  planSteps,
  successCriteria,
  withProgress,
} from '../../src/formats/work/contents.js';
import { withHeader } from '../../src/formats/work/layout.js';
import { pullRequestText } from '../../src/formats/work/pull-request.js';
import { documentFaults, rateSpec } from '../../src/formats/work/validation.js';
import { nothingSpent } from '../../src/model/spend.js';
import { kickoff, plan, spec, step } from '../support/documents.mjs';

const valid = { kickoff: kickoff(), spec: spec(), plan: plan(2) };
const documentsOf = (texts) =>
  Object.fromEntries(
    Object.entries({ ...valid, ...texts }).map(([kind, text]) => [kind, { path: `${kind}.md`, text }]),
  );
const faults = (kind, text) =>
  documentFaults(kind, documentsOf({ [kind]: text }), { record: { git: {} }, lenient: false }).map(
    ({ message }) => message,
  );
const withNotes = (text) => kickoff().replace('## Notes\n\nNone.', () => `## Notes\n\n${text}`);

describe('document checks', () => {
  test.each(Object.keys(valid))('a complete %s passes, and its skeleton does not', (kind) => {
    expect(faults(kind, valid[kind])).toEqual([]);
    const found = faults(kind, readFileSync(`templates/documents/${kind}.md`, 'utf8'));
    expect(found).toContainEqual(expect.stringContaining('placeholder'));
    expect(found).not.toContainEqual(expect.stringContaining('is missing'));
  });

  test('headings match in any letter case, numbered or in Japanese, but not inside code', () => {
    expect(
      faults('kickoff', kickoff().replace('## Non-goals', '## 4. NON GOALS:').replace('## Goal', '## 目標')),
    ).toEqual([]);
    expect(faults('kickoff', kickoff().replace('## Notes', '```\n## Notes\n```'))).toEqual([
      'The heading "## Notes" is missing.',
    ]);
  });

  test.each(['', '<!-- later -->', '- [ ]', '| A | B |\n| --- | --- |'])(
    'a section holding only %j is empty',
    (text) => {
      expect(faults('kickoff', withNotes(text))).toEqual([expect.stringContaining('"Notes" is empty')]);
    },
  );

  test.each([
    '[TODO: more]',
    'The limit is TBD.',
    '- <your text here>',
    '- **Owner:** TODO',
    'Use {{name}}',
    '| a | ... |',
  ])('%j is a placeholder', (text) => {
    expect(faults('kickoff', withNotes(`Text.\n\n${text}`))).toEqual([
      expect.stringContaining('placeholder'),
    ]);
  });

  test.each([
    'Build a TODO list.',
    'Render `{{name}}` and `TBD`.',
    '```\n[TODO]\n```',
    'See [TODO](./TODO.md).',
    '<https://example.com>',
    'Takes a <b>bold</b> List<T>.',
  ])('%j is not', (text) => {
    expect(faults('kickoff', withNotes(text))).toEqual([]);
  });

  test.each([
    [plan([step(1, { covers: 'None' })]), 'No step covers AC-1'],
    [plan([step(1, { covers: 'AC-1, AC-9' })]), 'AC-9, which is not in the spec'],
    [plan([step(1, { after: 'Step 1' })]), 'cycle: Step 1 → Step 1'],
    [plan([step(1, { after: 'Step 4' })]), 'Step 4, which does not exist'],
    [plan([step(1), step(3, { after: 'None' })]), 'Step 3 is out of place'],
    [plan([step(1).replace('It exists', '')]), 'lacks a filled **Done when:**'],
  ])('plan fault %#', (text, message) =>
    expect(faults('plan', text)).toEqual([expect.stringContaining(message)]),
  );

  test('the spec is rated against each success criterion', () => {
    const three = kickoff().replace('exist\n', 'exist\n- [ ] SC-2: Fast\n- [ ] SC-3: Small\n');
    const second = '### AC-2: Speed\n\n- **Covers:** SC-2\n\n## Affected Components';
    expect(
      rateSpec(three, spec().replace('## Affected Components', second)).map(({ rating }) => rating),
    ).toEqual(['ok', 'warning', 'missing']);
  });
});

describe('reading documents', () => {
  test.each([
    ['None (step 2 needs this)', []],
    ['Step 1, Step 3', ['1', '3']],
    ['Steps 1-3', ['1', '2', '3']],
    ['Step 2 (for AC-1 and `v3.js`)', ['2']],
    ['Step 2 (see 3 (and 4) or 5)', ['2']],
    ['ステップ 1', ['1']],
  ])('Depends on: %s', (after, expected) =>
    expect(planSteps(step(4, { after }))[0].dependencies).toEqual(expected),
  );

  // In quadratic time, each of these would take many minutes.
  test.each(['(', ' ', '\n ', '.'])('a dependency is found after very many of %j', (unit) => {
    const after = `\`a${unit.repeat(1_000_000 / unit.length)} Step 2`;
    expect(planSteps(step(4, { after }))[0].dependencies).toEqual(['2']);
  });

  test('each of very many steps has its line', () => {
    const steps = planSteps(Array.from({ length: 30_000 }, (_, at) => `### Step ${at}\n\n`).join(''));
    expect([steps[1].line, steps.at(-1).line]).toEqual([3, 59_999]);
  });

  test('no-break spaces count as spaces', () => {
    expect(faults('plan', plan(2).replace(/(?<=#|-|Done) /g, '\u00A0'))).toEqual([]);
  });

  test('ids come singly, padded and as ranges', () => {
    expect(idsIn('AC-01, AC-3 to AC-5, ac7..8; MAC-9', 'AC')).toEqual([
      'AC-1',
      'AC-3',
      'AC-4',
      'AC-5',
      'AC-7',
      'AC-8',
    ]);
  });

  test('success criteria without ids are numbered by place', () => {
    expect(successCriteria('## 完了条件\n\n- [x] One\n  - detail\n- [ ] Two').map(({ id }) => id)).toEqual([
      'SC-1',
      'SC-2',
    ]);
  });

  test('a field holds its nested lines, whichever side of the stars its colon is on', () => {
    const text = '- **Tasks**:\n  - **Files:** inner\n- **Size:** S';
    expect([field(text, ['Tasks']), field(text, ['size'])]).toEqual(['- **Files:** inner', 'S']);
  });

  test("specloom's bookkeeping is not content, and a word beside it is", () => {
    const kept = withHeader(
      withProgress(plan(2), () => true),
      { kind: 'plan', id: 'X' },
      { 'Last Updated': '2027-01-01' },
    );
    expect(sections(kept).map(({ title }) => title)).toContain('Progress');
    expect(contentOf(kept)).toBe(contentOf(plan(2)));
    expect(contentOf(kept.replace('## Progress\n', '## Progress\n\nAlso drop the tests.\n'))).not.toBe(
      contentOf(plan(2)),
    );
  });
});

describe('W19: hidden content', () => {
  test.each([
    'a <!-- SECRET\n\nSECRET --> b',
    'a\n\n<!-- SECRET',
    '[//]: # (SECRET)',
    '![SECRET](x.png "SECRET")',
    '[a](https://example.com "SECRET")',
    '<img src="x.png" alt="SECRET">',
    '<div style="display: none">SECRET</div>',
    '<p hidden>SECRET</p>',
    '<!\u200B-- SECRET -->',
  ])('is dropped from %j', (text) => expect(visibleText(text)).not.toContain('SECRET'));

  test.each([
    '`<!-- shown -->`',
    '```html\n<!-- shown -->\n```',
    'See [docs][1].\n\n[1]: https://example.com',
    '<details>a < b</details>',
    '👩‍💻 日本語',
  ])('is not what %j holds', (text) => expect(visibleText(text)).toBe(text));
});

test("a pull request's title stays under 72 characters and ends in its issue", () => {
  const { title } = pullRequestText({
    source: { type: 'github', id: '1234' },
    record: { git: {} },
    documents: documentsOf({
      kickoff: kickoff('Export every single expense of the whole company as one enormous CSV file. More.'),
    }),
    spend: nothingSpent,
    link: String,
  });
  expect(title).toBe('Export every single expense of the whole company as one… (#1234)');
});

import { withClarification, withNumbers, withRevisions } from '../../src/formats/features/amend.js';
import { layoutInUse } from '../../src/formats/features/folders.js';
import { checksOf, requirementsOf } from '../../src/formats/features/spec.js';
import { faultsOf } from '../../src/formats/features/validation.js';
import { severityOf } from '../../src/model/feature-acceptance.js';
import { ideaId } from '../../src/model/feature.js';
import { checkedSize, sizeProposal } from '../../src/model/size.js';
import { docsSpec, quickSpec, specsSpec } from '../features/feature-fixtures.js';
import { createProject } from '../support/project.js';

const idsOf = (text, layout) => requirementsOf(text, layout).map(({ id }) => id);

test.each([
  [{ size: 'small', files: ['a', 'b', 'c', 'c'], criteria: 4 }, 'small'],
  [{ size: 'small', files: ['a', 'b', 'c', 'd'] }, 'medium'],
  [{ size: 'small', criteria: 5 }, 'medium'],
  [{ size: 'small', new_dependency: true }, 'medium'],
  [{ size: 'medium', estimated_tasks: 9 }, 'medium'],
  [{ size: 'small', estimated_tasks: 10, criteria: 5 }, 'large'],
  [{ size: 'medium', design_choice: true, ambiguous: true }, 'complex'],
  [{ size: 'large' }, 'large'],
])('the proposal %j is %s', (facts, size) => {
  expect(checkedSize(sizeProposal.parse({ reason: 'So.', ...facts })).size).toBe(size);
});

test.each([
  [['.specs/quick/001-a/TASK.md', '.specs/project/STATE.md'], 'docs'],
  [['.specs/quick/001-a/TASK.md', '.specs/project/PROJECT.md'], 'specs'],
  [['.specs/quick/001-a/TASK.md', '.specs/features/a/spec.md'], 'specs'],
  [['.specs/.keep'], 'specs'],
])('beside %j, a new feature has the layout %s', async (paths, layout) => {
  const { dir } = createProject({ files: Object.fromEntries(paths.map((path) => [path, '# A\n'])) });
  expect(await layoutInUse(dir)).toBe(layout);
});

test('ideas that begin alike, or have no Latin letter, are different flows', () => {
  const ideas = [`${'a'.repeat(80)}1`, `${'a'.repeat(80)}2`, '搜索', '导出'];
  expect(new Set(ideas.map(ideaId)).size).toBe(4);
});

test('a requirement is defined by a row, an item or a heading, and not by a mention or by code', () => {
  const text =
    '# S\n\n## Functional Requirements\n\n| ID | Text |\n|-|-|\n| `REQ-001` | As REQ-009 |\n\n- [ ] **REQ-NR001** No\n\n### REQ-002: Two\n\n```\n- REQ-003\n```\n';
  expect(idsOf(text, 'docs')).toEqual(['REQ-001', 'REQ-NR001', 'REQ-002']);
  expect(idsOf('## Requirements\n\n### UI-BASE-01 — Drawers [P1]\n', 'specs')).toEqual(['UI-BASE-01']);
  expect(requirementsOf(specsSpec.replace('accents | Pending', 'accents | Deferred'), 'specs')).toMatchObject(
    [{ deferred: false }, { deferred: true }],
  );
});

test('a quick spec under .specs/ gets ids and a table, once', () => {
  const feature = { name: 'search-fold', layout: 'specs' };
  const numbered = withNumbers(quickSpec(2), feature);
  expect(numbered).toContain('- [ ] **SEARCH-02**: Case 1 is found');
  expect(idsOf(numbered, 'specs')).toEqual(['SEARCH-01', 'SEARCH-02']);
  expect(withNumbers(numbered, feature)).toBe(numbered);
});

test.each([
  ['docs', docsSpec],
  ['specs', specsSpec],
])('a sound %s spec has no fault, whatever its code spans say', (layout, spec) => {
  expect(faultsOf(`${spec}\nIt prints \`[TODO]\`.\n`, 'spec', layout, '')).toEqual([]);
  expect(
    checksOf(spec)
      .map(({ id }) => id)
      .sort(),
  ).toEqual(['C1', 'C2', 'E1']);
});

test('answers and revisions join the sections that are there', () => {
  const exchange = { question: 'B?', answer: 'x\n## y', assumed: false };
  const text =
    '# S\n\n## Clarifications\n\n### Session 2026-01-01\n\n- Q: A? → A: a\n\n## Revision History\n\n| Date | Change |\n|-|-|\n| 1 | 2 |\n\nEnd.\n';
  expect(withClarification(text, exchange, '2026-01-01')).toContain(
    'A: a\n- Q: B? → A: x ## y\n\n## Revision',
  );
  expect(withClarification(text, exchange, '2026-01-02')).toContain(
    'A: a\n\n### Session 2026-01-02\n\n- Q: B?',
  );
  expect(withRevisions(text, [['3', 'a|b']])).toContain('| 1 | 2 |\n| 3 | a\\|b |\n\nEnd.');
});

test.each([
  ['It crashes', 'Blocker'],
  ['The wrong font', 'Major'],
  ['A bit slow', 'Minor'],
  ['A typo', 'Cosmetic'],
  ['Hmm', 'Major'],
])('"%s" is %s', (words, severity) => expect(severityOf(words)).toBe(severity));

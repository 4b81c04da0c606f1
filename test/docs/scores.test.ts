import { check } from '../../src/docs/check.js';
import { LAYERS, SHARED_CATEGORIES } from '../../src/docs/layers.js';
import { scalesOf } from '../../src/docs/scores/readiness.js';
import { LAYER_TYPES } from '../../src/model/documents.js';
import {
  ADR,
  API,
  append,
  BDD,
  BRD,
  copy,
  CTR,
  cut,
  EARS,
  filesWith,
  only,
  PRD,
  REQ,
  rewrite,
  SPEC,
  swap,
  SYS,
  TASKS,
  unlink,
  UTEST,
} from './rules/example.js';
import { projectOf } from './rules/overlay.js';

async function reviewed(path, mutations, strict = false) {
  const project = await projectOf(filesWith(mutations), strict);
  const entries = [project.inventory.entries.get(path)];
  return check(project, { entries, refused: [], others: [], folders: [] }).documents[0];
}

const sum = (numbers) => numbers.reduce((total, one) => total + one, 0);
const marks = (count) => append(BRD, 'TODO ask. '.repeat(count));
const EMPTY_TABLE = append(BRD, '| Tool | Day |\n|---|---|');
const statement = (number, text) =>
  swap(EARS, new RegExp(`(?<=25\\.0${number}: .*\\n\\n)[^@]*`), `${text}\n\n`);
const brokenLinks = (count) =>
  append(SYS, Array.from({ length: count }, (_, at) => `[Rota](rota-${at}.md)`).join('\n'));

test.each(LAYER_TYPES)('the weights of each score of a %s add up to 100', (type) => {
  expect(
    sum(Object.values({ ...SHARED_CATEGORIES, ...LAYERS[type].categories }).map(([, weight]) => weight)),
  ).toBe(100);
  for (const { parts } of scalesOf(type)) expect(sum(parts.map(([, weight]) => weight))).toBe(100);
});

describe('the review score', () => {
  // Without an agent, a drift cache or strict mode, these many points are assessed:
  // BRD 75, EARS 49, BDD 62, SYS 38, REQ 67, TASKS 80.
  test.each([
    ['info is free', BRD, swap(BRD, '  deliverable_type: code\n', ''), 100, 'PASS'],
    ['a placeholder loses a point: 72 of 75', BRD, marks(3), 96, 'PASS'],
    ['an error fails a score above the target: 74 of 75', BRD, append(BRD, '[TBD]'), 98, 'FAIL'],
    ['placeholders lose no more than their weight: 65 of 75', BRD, marks(14), 86, 'WARNING'],
    ['a warning about the document loses half of Sections: 69 of 75', BRD, EMPTY_TABLE, 92, 'PASS'],
    ['a second one loses no more', BRD, [EMPTY_TABLE, EMPTY_TABLE], 92, 'PASS'],
    ['90 passes: 68 of 75', BRD, marks(7), 90, 'PASS'],
    ['89 is a warning: 67 of 75', BRD, marks(8), 89, 'WARNING'],
    ['80 is a warning: 60 of 75', BRD, [EMPTY_TABLE, marks(9)], 80, 'WARNING'],
    ['under 80 fails with no error: 59 of 75', BRD, [EMPTY_TABLE, marks(10)], 78, 'FAIL'],
    [
      'a warning on one link of two loses 2: 73 of 75',
      BRD,
      swap(BRD, 'reservations.md', 'reservations.md#none'),
      97,
      'PASS',
    ],
    ['an error on one link of three loses 2.7: 72.3 of 75', BRD, append(BRD, '[Rota](rota.md)'), 96, 'FAIL'],
    ['more links to that file lose the same', BRD, append(BRD, '[Rota](rota.md) '.repeat(9)), 96, 'FAIL'],
    [
      'an EARS passes at 89, with warnings on two statements of four: 44 of 49',
      EARS,
      [statement(1, 'SHALL hold.'), statement(2, 'SHALL refuse.')],
      89,
      'PASS',
    ],
    [
      'an EARS has a warning at 84: 41.5 of 49',
      EARS,
      [1, 2, 3].map((one) => statement(one, 'SHALL hold.')),
      84,
      'WARNING',
    ],
    [
      'an error in one scenario of four loses 4.75: 57.25 of 62',
      BDD,
      swap(BDD, /.*Then another.*/, ''),
      92,
      'FAIL',
    ],
    [
      'an error in one requirement of two loses 12: 26 of 38',
      SYS,
      rewrite(SYS, '### SYS.01.01.02: Sweep for lapses', ''),
      68,
      'FAIL',
    ],
    [
      "a warning on the document's id, beside two others, loses 1.5: 36.5 of 38",
      SYS,
      swap(SYS, '# SYS-01: ', '# '),
      96,
      'PASS',
    ],
    [
      'too few criteria lose all of Criteria: 48 of 67',
      REQ,
      rewrite(REQ, '## 9. Acceptance Criteria', '- It is held.'),
      71,
      'FAIL',
    ],
    [
      'a warning on one task of four loses 2.4: 77.6 of 80',
      TASKS,
      swap(TASKS, '- **Priority**: P2\n', ''),
      97,
      'PASS',
    ],
    ['a warning outside the categories costs 1', SYS, swap(SYS, '#3-decision', '#none'), 99, 'PASS'],
    ['an error outside them costs 2', SYS, brokenLinks(3), 94, 'FAIL'],
    ['such findings cost 20 at most', SYS, brokenLinks(15), 80, 'FAIL'],
  ])('%s', async (_name, path, mutations, score, status) => {
    expect(await reviewed(path, mutations)).toMatchObject({ score, status });
  });

  test('names the categories that were not assessed, and strict mode assesses more', async () => {
    expect((await reviewed(BRD, [])).notAssessed).toEqual(['Drift', 'Architecture topics', 'Strategy']);
    expect((await reviewed(BRD, [], true)).notAssessed).toEqual(['Drift', 'Strategy']);
  });

  test('gives nothing for alignment with a layer that the project lacks', async () => {
    const alone = [only(REQ), unlink(REQ), swap(REQ, /(?<=^@\w+: ).*/gm, 'null')];
    const result = await reviewed(REQ, [alone, rewrite(REQ, '## 9. Acceptance Criteria', '- It is held.')]);
    expect(result.notAssessed).toContain('SYS alignment');
    // 34 of 53
    expect(result.score).toBe(64);
  });
});

describe('readiness', () => {
  const TASK_PLAN = '## 4. Implementation Tasks';

  test.each([
    ['a BRD with six topics of seven loses 15/7', BRD, swap(BRD, 'BRD.01.32.07: ', ''), [97]],
    [
      'a section of prompts earns nothing: Stakeholders 10',
      BRD,
      rewrite(BRD, '## 4. Stakeholders', '- [Who pays]\n- [Who uses it]'),
      [90],
    ],
    [
      'links and tick boxes are no prompts',
      BRD,
      rewrite(
        BRD,
        '## 4. Stakeholders',
        '- [x] [Members](#4-stakeholders)\n- [Desk]\n\n[desk]: https://example.org',
      ),
      [100],
    ],
    ['a PRD without stories loses 35/4 and 40/4', PRD, cut(PRD, '## 7. User Stories'), [91, 90]],
    [
      'two SHALLs in one statement of four lose 15/4',
      EARS,
      statement(1, 'THE service SHALL hold it and SHALL say so.'),
      [96],
    ],
    [
      'one statement of four that is a prompt loses (20 + 15 + 5 + 35/2)/4',
      EARS,
      statement(1, 'THE [system] SHALL [action].'),
      [85],
    ],
    ['statements with short ids count', EARS, swap(EARS, /EARS\.01\.25\./g, 'EARS-01-'), [100]],
    ['one scenario of four without Then loses 35/2/4', BDD, swap(BDD, /.*Then another.*/, ''), [95]],
    ['an ADR with one alternative loses 30/3/2', ADR, swap(ADR, /\| One row.*\n/, ''), [95]],
    ['a SYS without data loses 15', SYS, cut(SYS, '## 7. Data Management'), [85]],
    [
      'a REQ with one criterion of three loses 20/3',
      REQ,
      rewrite(REQ, '## 9. Acceptance Criteria', '- It is held.'),
      [93],
    ],
    ['one tag of six that does not resolve never rounds up to 100', REQ, swap(REQ, 'ADR-01', 'ADR-09'), [99]],
    [
      'a contract with one invalid part loses 35/3, and keeps its operations',
      CTR,
      swap(API, 'type: http', 'type: mutualTLS'),
      [88],
    ],
    ['a SPEC without validation rules loses 15', SPEC, swap(SPEC, 'validation_rules:', 'rules:'), [85]],
    ['one test case of three with no expectation loses 10/3', UTEST, swap(UTEST, 'Expected', 'Note'), [96]],
    [
      'one task of four without a priority loses 25/4 and 15/4',
      TASKS,
      swap(TASKS, '- **Priority**: P2\n', ''),
      [90],
    ],
    ['one arrow of three that is missing loses 20/3', TASKS, swap(TASKS, /.*--> sweep.*\n/, ''), [93]],
    [
      'tasks without ids count',
      TASKS,
      [cut(TASKS, '## 5. Dependency Graph'), swap(TASKS, /TASKS\.01\.18\.0/g, 'Step ')],
      [100],
    ],
    ['a plan without tasks earns nothing', TASKS, rewrite(TASKS, TASK_PLAN, 'None yet.'), [0]],
  ])('%s', async (_name, path, mutations, computed) => {
    expect((await reviewed(path, mutations)).readiness.map((one) => one.computed)).toEqual(computed);
  });

  test.each([
    ['95%', 95],
    ['95/100', 95],
    ['**87.5%** (Target: ≥90%)', 87.5],
    ['⚠️ 70% (Target: ≥90%)', 70],
    ['(Target: ≥90%)', null],
    ['950%', null],
  ])('reads the claim %s as %s, and computes its own', async (written, claimed) => {
    const { readiness } = await reviewed(SYS, swap(SYS, /✅[^|]*/, `${written} `));
    expect(readiness).toMatchObject([{ claimed, computed: 100 }]);
  });

  test.each([
    ['ITEST', 85],
    ['FTEST', 85],
    ['STEST', 100],
    ['PTEST', 90],
  ])('the target of an %s is %s', async (kind, target) => {
    const path = UTEST.replaceAll('UTEST', kind);
    expect((await reviewed(path, copy(UTEST, path))).readiness).toMatchObject([{ target }]);
  });

  test('names what is unmet', async () => {
    const { readiness } = await reviewed(SYS, cut(SYS, '## 7. Data Management'));
    expect(readiness[0].parts.filter(({ unmet }) => unmet.length > 0)).toEqual([
      { name: 'Data', weight: 15, earned: 0, unmet: ['a section on data is written'] },
    ]);
  });
});

test('a contract between a publisher and a subscriber is as ready as one between a provider and a consumer', async () => {
  const renamed = [swap(CTR, '**Provider**', '**Publisher**'), swap(CTR, '**Consumer**', '**Subscriber**')];
  expect(await reviewed(CTR, renamed)).toEqual(await reviewed(CTR, []));
});

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'yaml';
import { LAYER_TYPES } from '../../../src/model/documents.js';
import { codesOf, copyOfExample, exampleWithAgent, snapshot } from '../project.js';
import { BRD, move, only, write } from '../rules/example.js';

/** A low readiness is as honest as a [TODO]. */
const othersOf = (result) => codesOf(result).filter((code) => code !== 'REV-P001' && code !== 'REQ-W001');

test.each([...LAYER_TYPES, 'STEST'])(
  'a new %s has only its [TODO]s, claims its computed score, and changes no other file',
  async (type) => {
    const project = copyOfExample();
    const before = snapshot(project.dir);
    const made = await project.json('docs', 'new', type, '--title', 'Late "fees": a|b');
    expect([made.code, othersOf(made), codesOf(made).includes('REV-P001')]).toEqual([0, [], true]);
    expect(made.path).toMatch(/[A-Z]-02_late_fees_a_b\/[A-Z]+-02_late_fees_a_b\.\w+$/);
    for (const { claimed, computed } of made.documents[0].readiness) expect(claimed).toBe(computed);
    expect(snapshot(project.dir)).toMatchObject(before);
  },
);

test.each(['openapi', 'json-schema', 'asyncapi'])('REQ to CTR as %s takes over the fields', async (kind) => {
  const project = copyOfExample();
  const made = await project.json('docs', 'new', 'ctr', 'REQ-01', '--contract', kind);
  const text = project.read(made.path.replace(/md$/, 'yaml'));
  expect([othersOf(made), text]).toEqual([[], expect.stringContaining('tool_id')]);
  expect(project.read(made.path)).toMatch(
    /`TOOL_TAKEN`[^]*@sys: SYS\.01\.01\.01, SYS\.01\.01\.02\n- @req: REQ\.01\.01\.01/,
  );
  expect(made.documents[0].readiness[0].parts.at(-1).unmet).toEqual([
    'Examples shows a success',
    'the text mentions deprecat',
  ]);
  expect(Object.keys(parse(text).paths ?? {})).toEqual(kind === 'openapi' ? ['/v1/reservations'] : []);
});

test('SPEC to TASKS gives a task for each element and test case, in dependency order', async () => {
  const project = copyOfExample();
  const text = project.read((await project.json('docs', 'new', 'TASKS', 'SPEC-01')).path);
  expect(text.match(/^### TASKS\.02\.18\.\d+: \w+/gm).map((line) => line.split(' ')[2])).toEqual([
    ...Array(4).fill('Implement'),
    ...Array(3).fill('Test'),
  ]);
  expect(text).toMatch(/t1 --> t2 & t3 & t4[^]*18\.01: Implement Reservation\n\n- \*\*Priority\*\*: P0/);
});

test("it follows the project's folders, skips archived numbers, adds a matrix row, and parallel runs take different ids", async () => {
  const matrix = 'docs/PRD/PRD-00_TRACEABILITY_MATRIX.md';
  const project = copyOfExample([
    only(BRD),
    move(BRD, 'docs/BRD/BRD-01_x/BRD-01_x.md'),
    write('docs/PRD/archive/PRD-08_old.md', ''),
    write(matrix, '| PRD | Title | Upstream |\n|---|---|---|\n'),
  ]);
  const made = await Promise.all([1, 2, 3].map(() => project.json('docs', 'new', 'PRD')));
  expect(made.map(({ id }) => id).sort()).toEqual(['PRD-09', 'PRD-10', 'PRD-11']);
  expect(project.read(matrix).match(/\| Tool Library \| BRD-01 \|/g)).toHaveLength(3);
  expect((await project.run('docs', 'new', 'SYS')).stderr).toMatch(/Name what it is derived from/);
  const { path } = await project.json('docs', 'new', 'SYS', 'PRD-09');
  expect([path, project.read(path)]).toEqual([
    expect.stringMatching(/^docs\/SYS\/SYS-01/),
    expect.stringContaining('- @ears: null'),
  ]);
  for (const args of [
    ['BRD'],
    ['PRD', 'SYS-01'],
    ['NOPE'],
    ['PRD', '--group', '../x'],
    ['PRD', '--prompt', 'x'],
  ])
    expect((await project.run('docs', 'new', ...args)).code).toBe(2);
});

test('an agent fills the skeleton in, and its claim is then computed again', async () => {
  const path = 'docs/05_ADR/ADR-02_reservations/ADR-02_reservations.md';
  const project = exampleWithAgent([], {
    script: {
      'mend-document': [{ sh: `sed -i.old 's/\\[TODO[^]]*\\]/Written./' ${path} && rm ${path}.old` }],
    },
  });
  const made = await project.json('docs', 'new', 'ADR', '--prompt', 'Choose a queue.');
  const [{ claimed, computed }] = made.documents[0].readiness;
  expect([made.code, codesOf(made), claimed, computed > 50]).toEqual([0, [], computed, true]);
  expect([project.runs()[0].prompt, readFileSync(join(project.dir, path), 'utf8')]).toEqual([
    expect.stringContaining('Choose a queue.'),
    expect.stringContaining('Written.'),
  ]);
});

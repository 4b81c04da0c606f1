import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { checkDocuments } from '../../../src/docs/check.js';
import { eventually, isAlive, scratch } from '../../support/project.js';
import { SAVED_AS } from '../../support/saved-as.js';
import { recordHistory, temporal } from '../../support/temporal.js';
import { codesOf, copyOfExample, exampleWithAgent, snapshot } from '../project.js';
import {
  after,
  API,
  append,
  BDD,
  beside,
  CTR,
  cut,
  EARS,
  filesWith,
  PRD,
  REQ,
  SPEC,
  swap,
  SYS,
  TASKS,
  write,
} from '../rules/example.js';

const CACHE = beside(REQ, '.drift_cache.json');
const read = (project, path) => readFileSync(join(project.dir, path), 'utf8');
const json = (project, path) => JSON.parse(read(project, path));
const versionOf = (project, path) => /[Vv]ersion(?: \||:) ["']?([\d.]+)/.exec(read(project, path))[1];
const elementsIn = (text) => [...new Set(text.match(/REQ\.01\.\d+\.\d+/g))];
const hashOf = (text) => `sha256:${createHash('sha256').update(text).digest('hex')}`;
const edit = (project, path, ...mutations) =>
  project.write({ [path]: filesWith([write(path, read(project, path)), mutations]).get(path) });

/** The SYS gets 1,000 lines. A changed line is one removed and one added, so each makes 0.2%. */
const NOTES = 1000 - filesWith([]).get(SYS).trimEnd().split('\n').length - 3;
const PADDED = append(
  SYS,
  ['## 16. Notes', '', ...Array.from({ length: NOTES }, (_, at) => `Note ${at}.`)].join('\n'),
);
const changeBy = (project, percent) =>
  project.write({
    [SYS]: read(project, SYS).replace(/^Note (\d+)\./gm, (line, at) =>
      at < Math.round(percent * 5) ? `Newer note ${at}.` : line,
    ),
  });

async function tracked(project, target = 'REQ-01') {
  await project.run('docs', 'review', target, '--code-only');
  return project;
}

test('the tiers part at 5% and 15%, and neither a look nor a review moves the baseline', async () => {
  const project = copyOfExample(PADDED);
  expect((await project.json('docs', 'drift', 'REQ-01')).documents).toMatchObject([
    { state: 'unknown', untracked: [SYS] },
  ]);
  await tracked(project);
  const [original, cache] = [read(project, SYS), read(project, CACHE)];
  project.write({ [SYS]: SAVED_AS['UTF-16 LE with CRLF'](original.replaceAll('.\n', '. \n')) });
  expect(await project.json('docs', 'drift', 'REQ-01')).toMatchObject({
    code: 0,
    documents: [{ state: 'current' }],
  });
  for (const [percent, tier, code] of [
    [4.8, 1, 'REV-D001'],
    [5, 2, 'REV-D002'],
    [15, 2, 'REV-D002'],
    [15.2, 3, 'REV-D005'],
  ]) {
    project.write({ [SYS]: original });
    changeBy(project, percent);
    expect(await project.json('docs', 'drift', 'REQ-01')).toMatchObject({
      code: 1,
      documents: [{ tier, upstream: [{ file: SYS, percent }] }],
      findings: [{ code }],
    });
  }
  expect((await project.json('docs', 'drift', 'REQ-01', '--tier2-threshold', '20')).documents[0].tier).toBe(
    2,
  );
  await tracked(project);
  await project.run('docs', 'fix', 'REQ-01');
  expect([read(project, CACHE), versionOf(project, REQ)]).toEqual([cache, '1.0']);
});

const NEW = swap(
  SYS,
  '## 5. Quality',
  '### SYS.01.01.03: Remind the member\n\nThe service sends a reminder.\n\n## 5. Quality',
);

test.each([
  [3, 1, '1.0.1', 0],
  [10, 2, '1.1', 1],
])(
  'a change of about %i%% is merged as tier %i, to version %s, once',
  async (percent, tier, version, marks) => {
    const project = await tracked(
      copyOfExample([PADDED, swap(REQ, 'SYS.01.01.02\n', 'SYS.01.01.02 @version: 1.0\n')]),
    );
    const before = read(project, REQ);
    changeBy(project, percent);
    edit(
      project,
      SYS,
      NEW,
      swap(SYS, 'Every minute', 'Every hour'),
      swap(SYS, '| Version | 1.0', '| Version | 1.2'),
    );
    expect(codesOf(await project.json('docs', 'drift', 'REQ-01'))).toEqual([
      `REV-D00${tier}`,
      'REV-D003',
      'REV-D004',
    ]);
    expect(await project.json('docs', 'fix', 'REQ-01', '--auto-merge')).toMatchObject({
      code: 0,
      findings: [],
      documents: [{ status: 'PASS', driftTier: null }],
    });
    const text = read(project, REQ);
    expect([versionOf(project, REQ), elementsIn(text).sort(), text.split('[UPDATED]').length - 1]).toEqual([
      version,
      [...elementsIn(before), 'REQ.01.01.02'].sort(),
      marks,
    ]);
    expect(text).toMatch(
      /### REQ\.01\.01\.02: Remind the member\n\n<!-- AUTO-MERGED: source SYS\.01\.01\.03, tier[^]*Draft[^]*P2[^]*@sys: SYS\.01\.01\.03[^]*@version: 1\.2/,
    );
    expect(read(project, beside(REQ, 'changelogs/REQ-01_changelog.md')).trim().split('\n')).toHaveLength(
      tier === 1 ? 3 : 7,
    );
    expect(json(project, CACHE).downstream_notifications['CTR-01']).toMatchObject({
      version,
      pending_review: true,
    });
    expect(json(project, 'docs/08_CTR/.downstream_notifications.json').notifications).toMatchObject([
      { type: 'UPSTREAM_CHANGE', source: 'REQ-01' },
    ]);
    expect(
      (await project.json('docs', 'fix', 'REQ-01', '--show-merge-history')).documents[0].merge_history,
    ).toMatchObject([{ tier, version_before: '1.0', version_after: version, added_ids: ['REQ.01.01.02'] }]);
    const merged = snapshot(project.dir);
    expect([
      Object.keys(merged).filter((path) => /^docs.*snapshots/.test(path)).length,
      read(project, CTR),
    ]).toEqual([1, filesWith([]).get(CTR)]);
    await project.run('docs', 'fix', 'REQ-01', '--auto-merge');
    expect(snapshot(project.dir)).toEqual(merged);
  },
);

const REWRITE = { sh: `sed -i.old 's/Members plan jobs/Members now plan jobs/' ${REQ} && rm ${REQ}.old` };

test('30% waits at a gate, is archived and regenerated as 2.0, and a restore gives back the same bytes', async () => {
  const project = await tracked(
    exampleWithAgent(PADDED, {
      script: { 'regenerate-document': [{ write: { [REQ]: '# REQ-01: Less\n' } }, REWRITE] },
    }),
  );
  project.write({ [REQ]: SAVED_AS['a BOM'](read(project, REQ).replaceAll('\n', '\r\n')) });
  const before = snapshot(project.dir);
  expect([
    json(project, CACHE).upstream_documents[`../../${SYS.slice(5)}`].git_blob,
    Object.keys(before).some((path) => path.includes('snapshots')),
  ]).toEqual([project.git('rev-parse', `HEAD:${SYS}`), false]);
  changeBy(project, 30);
  const merge = (...flags) => project.json('docs', 'fix', 'REQ-01', '--auto-merge', ...flags);
  const gate = await merge();
  expect(gate).toMatchObject({
    code: 3,
    waitingFor: {
      kind: 'gate',
      reason: expect.stringContaining('30%'),
      commands: ['specloom docs fix REQ-01 --auto-merge --approve', expect.anything()],
    },
  });
  edit(project, SYS, swap(SYS, 'Every minute', 'Every hour'));
  expect([(await merge('--approve')).waitingFor.digest === gate.waitingFor.digest, project.runs()]).toEqual([
    false,
    [],
  ]);
  expect((await merge('--approve')).code).toBe(0);
  expect(project.runs()[1].prompt).toMatch(/\+Every hour[^]*would be lost/);
  expect([
    versionOf(project, REQ),
    elementsIn(read(project, REQ)),
    /now plan/.test(read(project, REQ)),
  ]).toEqual(['2.0', elementsIn(before[REQ]), true]);
  expect(read(project, beside(REQ, '.archive/v1.0/ARCHIVE_MANIFEST.md'))).toMatch(
    /New version \| 2\.0[^]*CTR-01/,
  );
  await recordHistory('regenerated', gate.workflowId);

  expect((await project.run('docs', 'fix', 'REQ-01', '--restore-archive', '7')).stderr).toMatch(
    /There are: 1\.0/,
  );
  const second = snapshot(project.dir)[REQ];
  await project.run('docs', 'fix', 'REQ-01', '--restore-archive', 'v1.0');
  const restored = snapshot(project.dir);
  expect([
    restored[REQ],
    restored[CACHE],
    restored[beside(REQ, '.archive/v2.0/REQ-01_hold_a_tool.md')],
  ]).toEqual([before[REQ], before[CACHE], second]);
  project.write({ [beside(REQ, '.archive/v2.0/REQ-01_hold_a_tool.md')]: 'Altered.' });
  expect(await project.run('docs', 'fix', 'REQ-01', '--restore-archive', '2.0')).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/not as its manifest records/),
  });
  for (const flag of ['--skip-archive', '--no-preserve-deprecated']) expect((await merge(flag)).code).toBe(2);
});

test('a forced tier is part of the command that a gate names', async () => {
  const project = await tracked(exampleWithAgent(PADDED));
  changeBy(project, 3);
  const { waitingFor } = await project.json('docs', 'fix', 'REQ-01', '--force-regenerate');
  expect(waitingFor.commands[0]).toBe('specloom docs fix REQ-01 --auto-merge --force-tier 3 --approve');
  expect([
    (await project.run(...waitingFor.commands[0].split(' ').slice(1))).code,
    versionOf(project, REQ),
  ]).toEqual([0, '2.0']);
});

test('with no agent tier 3 leaves the document unmarked, and an acknowledgement holds until the next change', async () => {
  const project = await tracked(copyOfExample(PADDED));
  const text = read(project, REQ);
  changeBy(project, 30);
  const merge = () => project.json('docs', 'fix', 'REQ-01', '--cascade');
  expect(await merge()).toMatchObject({
    code: 3,
    waitingFor: { reason: expect.stringMatching(/needs an agent/) },
  });
  await project.run('docs', 'fix', 'REQ-01', '--acknowledge-drift', '--reason', 'Only notes.');
  expect([(await merge()).code, read(project, REQ), json(project, CACHE).acknowledged_drift]).toMatchObject([
    0,
    text,
    [{ reason: 'Only notes.', hash_at_acknowledgment: hashOf(read(project, SYS)) }],
  ]);
  edit(project, SYS, swap(SYS, 'Every minute', 'Every hour'));
  expect((await project.json('docs', 'drift', 'REQ-01')).documents[0].upstream).toMatchObject([
    { percent: 0.2 },
  ]);
});

test.each([
  [
    'a scenario',
    EARS,
    cut(EARS, '### EARS.01.25.03: Keep to the limits'),
    'BDD-01',
    BDD,
    /@BDD\.01\.14\.03 .*# \[DEPRECATED\] Deprecated: \d/,
  ],
  [
    'a statement',
    PRD,
    swap(PRD, 'Lapse at closing time', 'Lapse at closing time [DEPRECATED]'),
    'EARS-01',
    EARS,
    /EARS\.01\.25\.04: Lapse \[DEPRECATED\][^]*Reason\*\*: PRD\.01\.01\.02/,
  ],
  [
    'a task',
    SPEC,
    swap(SPEC, 'SPEC.01.17.01', 'SPEC.01.17.05'),
    'TASKS-01',
    TASKS,
    /\[CANCELLED\][^]*Status\*\*: cancelled[^]*Original-Priority\*\*: P\d[^]*\[UPSTREAM-MODIFIED\]/,
  ],
])(
  'REV-D006: %s whose source is gone is marked, and keeps every line',
  async (_what, source, mutation, id, path, mark) => {
    const project = await tracked(copyOfExample(), id);
    const lines = read(project, path)
      .split('\n')
      .filter((line) => !/Version|Last Updated/.test(line));
    edit(project, source, mutation);
    expect(codesOf(await project.json('docs', 'drift', id))).toEqual(
      expect.arrayContaining(['REV-D006', ...(path === TASKS ? ['REV-D008'] : [])]),
    );
    await project.run('docs', 'fix', id, '--auto-merge');
    expect([
      read(project, path),
      versionOf(project, path),
      lines.filter((line) => !read(project, path).includes(line)),
    ]).toEqual([expect.stringMatching(mark), '1.1', []]);
  },
);

test('REV-D007: a changed method of a contract is tier 3, however small', async () => {
  const project = await tracked(
    copyOfExample(after(TASKS, '```python\n', 'def sweep(now: int) -> int: ...\n')),
    'TASKS-01',
  );
  edit(project, SPEC, swap(SPEC, 'sweep(now: datetime)', 'tidy()'));
  expect(await project.json('docs', 'drift', 'TASKS-01')).toMatchObject({
    documents: [{ tier: 3 }],
    findings: expect.arrayContaining([expect.objectContaining({ code: 'REV-D007' })]),
  });
});

const NAME = 'SYS-01_reservation_service.md';
const LAYER_CACHE = 'docs/07_REQ/.drift_cache.json';

test.each([
  [
    'upstream_hashes as text',
    CACHE,
    (hash) => ({
      upstream_hashes: { [SYS]: hash, [`${SYS}#scope`]: 'abc' },
      merge_history: [{ merge_date: 'May', change_pct: 2, items_added: 1 }],
    }),
  ],
  ['upstream_hashes as objects', CACHE, (hash) => ({ upstream_hashes: { [SYS]: { hash } } })],
  [
    'upstream_state',
    CACHE,
    (hash) => ({
      tasks_document: 'REQ-01',
      upstream_state: { [NAME]: { hash, sections_referenced: ['4'] } },
      section_hashes: { 'SYS-01#section-3': 'abc' },
    }),
  ],
  [
    'specs',
    LAYER_CACHE,
    (hash) => ({
      specs: { 'REQ-01': { upstream_refs: { [NAME]: { last_known_hash: hash } } }, 'REQ-07': { kept: true } },
    }),
  ],
  [
    'a list',
    LAYER_CACHE,
    (hash) => ({ entries: [{ id: 'REQ-01', upstream_refs: [{ prd_file: SYS, prd_hash: hash }] }] }),
  ],
])(
  "another tool's cache, with %s, is measured from git history and written back in its shape",
  async (_shape, path, cache) => {
    const project = exampleWithAgent([
      PADDED,
      write(path, JSON.stringify(cache(hashOf(filesWith(PADDED).get(SYS))), null, '\t')),
    ]);
    changeBy(project, 3);
    project.git('commit', '--quiet', '--all', '--message', 'Change');
    expect((await project.json('docs', 'fix', 'REQ-01', '--auto-merge')).code).toBe(0);
    const { merge_history: earlier = [], ...shape } = cache(hashOf(read(project, SYS)));
    expect([json(project, path), read(project, path)]).toMatchObject([
      shape,
      expect.stringMatching(/^\{\n\t"/),
    ]);
    expect(
      (await project.json('docs', 'fix', 'REQ-01', '--show-merge-history')).documents[0].merge_history,
    ).toMatchObject([
      ...earlier.map(() => ({ date: 'May', change_percentage: 2, added_ids: 1 })),
      { change_percentage: 3 },
    ]);
    expect(Object.keys(snapshot(project.dir, (one) => /^docs.*drift_/.test(one)))).toEqual([path]);
  },
);

test('a change of unknown size is left for a person', async () => {
  const project = copyOfExample(
    write(CACHE, JSON.stringify({ upstream_hashes: { [SYS]: hashOf('other') } })),
  );
  expect(await project.json('docs', 'fix', 'REQ-01', '--auto-merge')).toMatchObject({
    documents: [{ fixes: [] }],
    findings: [{ code: 'REV-D002', confidence: 'manual-required' }],
  });
});

test('a cascade goes down the layers in order, and a killed worker loses and repeats nothing', async () => {
  const env = { SPECLOOM_HOME: scratch('home') };
  const project = await tracked(
    exampleWithAgent(PADDED, {
      env,
      script: { 'regenerate-document-REQ-01': [{ ...REWRITE, until: 'go' }] },
    }),
  );
  const kill = async () => {
    const { pid } = json({ dir: env.SPECLOOM_HOME }, 'runtime.json').worker;
    process.kill(pid, 'SIGKILL');
    await eventually(() => !isAlive(pid));
  };
  const cascade = (...flags) => project.json('docs', 'fix', 'SYS-01', '--cascade', '--yes', ...flags);
  try {
    changeBy(project, 30);
    await cascade('--detach');
    await eventually(() => project.runs().length === 1);
    await kill();
    project.release('go');
    await eventually(() => project.finished().length === 1);
    await cascade('--detach');
    await eventually(() => versionOf(project, CTR) !== versionOf({ dir: 'examples/layered' }, CTR));
    await kill();
    const { code, documents } = await cascade();
    expect([code, documents.map(({ id }) => id), project.runs('regenerate-document-REQ-01').length]).toEqual([
      0,
      ['SYS-01', 'REQ-01', 'CTR-01', 'SPEC-01', 'UTEST-01', 'TASKS-01'],
      1,
    ]);
    const merges = (await project.json('docs', 'fix', 'docs', '--show-merge-history')).documents.map(
      ({ merge_history }) => merge_history.length,
    );
    expect([merges.slice(5), versionOf(project, REQ), versionOf(project, API)]).toEqual([
      [0, 1, 1, 1, 1, 1],
      '2.0',
      versionOf(project, CTR),
    ]);
    expect(
      (await checkDocuments([], { cwd: project.dir })).findings.filter(({ severity }) => severity !== 'info'),
    ).toEqual([]);
  } finally {
    await project.run('down');
  }
});

test('the stock temporal CLI starts a cascade, and new elements are drafted in each format', async () => {
  const project = await tracked(copyOfExample(), 'docs');
  edit(
    project,
    EARS,
    swap(
      EARS,
      '### EARS.01.25.04',
      '### EARS.01.25.09: Remind\n\nTHE service SHALL remind the member.\n\n### EARS.01.25.04',
    ),
  );
  edit(
    project,
    REQ,
    swap(
      REQ,
      '### Context',
      '### REQ.01.01.02: Say "when": now\n\nThe service shall say when.\n\n### Context',
    ),
  );
  const input = JSON.stringify({
    repo: project.dir,
    target: ['BDD-01', 'SPEC-01'],
    alone: true,
    merge: { forceTier: 1 },
  });
  await temporal(
    'workflow',
    'execute',
    '--task-queue',
    'specloom',
    '--type',
    'cascade',
    '--workflow-id',
    'cascade-stock',
    '--input',
    input,
  );
  expect(read(project, BDD)).toMatch(
    /@BDD\.01\.14\.05 @ears:EARS\.01\.25\.09 @draft @P2\n {2}Scenario: Remind\n/,
  );
  expect(read(project, SPEC)).toMatch(
    /merged_elements:\n {2}# @merged: .*\n {2}- id: SPEC\.01\.28\.01\n {4}title: "Say \\"when\\": now"/,
  );
  expect([...new Set(codesOf(await checkDocuments(['BDD-01', 'SPEC-01'], { cwd: project.dir })))]).toEqual([
    'REV-P001',
  ]);
  await recordHistory('cascade', 'cascade-stock');
});

test('the parts of a merge run alone and once, and leave the drift open', async () => {
  const project = await tracked(copyOfExample(PADDED));
  const before = read(project, REQ);
  project.write({ [SYS]: read(project, SYS).replaceAll('SYS.01.01.0', 'SYS.01.01.1') });
  const parts = () =>
    project.json('docs', 'fix', 'REQ-01', '--only', 'drift_archive,deprecate,drift:changelog');
  expect((await parts()).documents[0].fixes[0].fix).toMatch(
    /^Archived in .*; Deprecated REQ.*; Noted in the changelog/,
  );
  expect(read(project, beside(REQ, '.archive/v1.0/REQ-01_hold_a_tool.md'))).toBe(before);
  expect([read(project, REQ), versionOf(project, REQ)]).toEqual([
    expect.stringContaining('[DEPRECATED]'),
    '1.0',
  ]);
  expect(
    (await project.json('docs', 'fix', 'REQ-01', '--only', 'deprecate,drift:changelog')).documents,
  ).toMatchObject([{ fixes: [], driftTier: 2 }]);
});

test("another tool's archive, with a YAML manifest, is checked and restored", async () => {
  const old = filesWith(swap(REQ, '| 1.0 |', '| 0.9 |'))
    .get(REQ)
    .replaceAll('\n', '\r\n');
  const folder = 'docs/07_REQ/archive/REQ-01_v0.9_20260301';
  const archive = (text) => ({
    [`${folder}/REQ-01_hold_a_tool.md`]: text,
    [`${folder}/manifest.yaml`]: `files:\n  - name: REQ-01_hold_a_tool.md\n    hash: ${hashOf(old)}\n`,
  });
  const project = copyOfExample([], archive(`${old}More.`));
  const restore = () => project.run('docs', 'fix', 'REQ-01', '--restore-archive', 'v0.9');
  const current = read(project, REQ);
  expect([(await restore()).stderr, read(project, REQ)]).toEqual([
    expect.stringMatching(/not as its manifest/),
    current,
  ]);
  project.write(archive(old));
  await restore();
  expect([read(project, REQ), read(project, beside(REQ, '.archive/v1.0/REQ-01_hold_a_tool.md'))]).toEqual([
    old,
    current,
  ]);
});

test('a document with "manifest" in its name is restored', async () => {
  const name = 'REQ-01_shipping_manifest.md';
  const old = filesWith(swap(REQ, '| 1.0 |', '| 0.9 |')).get(REQ);
  const project = copyOfExample([], { [`docs/07_REQ/archive/REQ-01_v0.9/${name}`]: old });
  await project.run('docs', 'fix', 'REQ-01', '--restore-archive', 'v0.9');
  expect(read(project, beside(REQ, name))).toBe(old);
});

import { execFileSync } from 'node:child_process';
import {
  chmodSync,
  existsSync,
  mkdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { join, resolve } from 'node:path';
import { parse } from 'yaml';
import { commit } from '../../../src/docs/fix/journal.js';
import { prepareFix } from '../../../src/docs/fix/run.js';
import { openProject, select } from '../../../src/docs/select.js';
import { baseEnv, CLI, execute, scratch } from '../../support/project.js';
import {
  codesOf,
  copyOfExample,
  DAMAGE,
  exampleWithAgent,
  FLAT_REQ,
  isDocument,
  snapshot,
} from '../project.js';
import { ADR, append, beside, copy, cut, EARS, PRD, REQ, swap, SYS, TASKS, write } from '../rules/example.js';

const ALL = Object.values(DAMAGE);
const EXAMPLE = snapshot(copyOfExample().dir, isDocument);
const fieldsOf = (text) => parse(text.split('---\n')[1]).custom_fields;
const headingsOf = (text) => [...text.matchAll(/^## (.*)/gm)].map(([, title]) => title);

test('one pass restores a damaged copy to the byte, with backups and reports, and a second changes nothing', async () => {
  const project = copyOfExample(ALL);
  chmodSync(join(project.dir, FLAT_REQ), 0o640);
  const before = snapshot(project.dir);
  expect(await project.run('docs', 'fix', 'docs')).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/11 documents.*--all/),
  });
  const { code, documents, findings } = await project.json('docs', 'fix', 'docs', '--all');
  expect([code, findings, snapshot(project.dir, isDocument)]).toEqual([0, [], EXAMPLE]);
  expect(statSync(join(project.dir, REQ)).mode & 0o777).toBe(0o640);

  const [req, brd] = ['REQ-01', 'BRD-01'].map((id) => documents.find((one) => one.id === id));
  expect(req).toMatchObject({
    before: { status: 'FAIL' },
    status: 'PASS',
    moved: [{ from: FLAT_REQ, to: REQ }],
    backup: expect.stringMatching(/^tmp\/backup\/REQ-01_\d{8}_\d{6}$/),
  });
  expect(snapshot(join(project.dir, req.backup))[FLAT_REQ]).toBe(before[FLAT_REQ]);
  expect(snapshot(join(project.dir, brd.backup))[ADR]).toBe(before[ADR]);
  expect(brd.ids).toEqual([{ old: 'BRD.01.31.02', new: 'BRD.01.32.02' }]);
  expect(req.report).toBe(beside(REQ, 'REQ-01.F_fix_report_v001.md'));
  expect(fieldsOf(project.read(req.report))).toMatchObject({
    artifact_type: 'REQ-FIX',
    parent_doc: 'REQ-01',
    source_review: 'REQ-01.R_review_report_v001.md',
  });
  expect(headingsOf(project.read(req.report)).slice(0, 7)).toEqual([
    'Summary',
    'Files Created',
    'Fixes Applied',
    'Issues Requiring Manual Review',
    'Upstream Drift Summary',
    'Validation After Fix',
    'Next Steps',
  ]);

  const fixed = snapshot(project.dir);
  await project.run('docs', 'fix', 'docs', '--all');
  expect(snapshot(project.dir)).toEqual(fixed);
});

test('--dry-run writes nothing, and its diff is the fix', async () => {
  const project = copyOfExample(ALL);
  const before = snapshot(project.dir);
  const { stdout } = await project.run('docs', 'fix', 'docs', '--dry-run');
  expect(snapshot(project.dir)).toEqual(before);
  execFileSync('git', ['apply'], { cwd: project.dir, input: stdout, env: baseEnv });
  expect(snapshot(project.dir)).toEqual(EXAMPLE);
});

test('options narrow what is fixed and kept', async () => {
  const damage = [
    DAMAGE['a wrong layer'],
    cut(SYS, '## 3. Scope'),
    append(SYS, 'See the [terms](../SYS-00_GLOSSARY.md).'),
  ];
  const fixedBy = async (...flags) =>
    (await copyOfExample(damage).json('docs', 'fix', 'SYS-01', ...flags)).documents[0].fixes.map(
      ({ code }) => code,
    );
  expect(
    await Promise.all(
      [[], ['--safe-only'], ['--no-create-missing'], ['--only', 'missing_files']].map((flags) =>
        fixedBy(...flags),
      ),
    ),
  ).toEqual([['REV-L001', 'SYS-E003', 'SYS-E006'], ['SYS-E003'], ['SYS-E003', 'SYS-E006'], ['REV-L001']]);
  const project = copyOfExample(damage, { [beside(SYS, 'SYS-01.F_fix_report_v007.md')]: 'Old.' });
  for (const flags of [
    ['--fix-types', 'links'],
    ['--max-iterations', '2'],
  ])
    expect((await project.run('docs', 'fix', 'SYS-01', ...flags)).code).toBe(2);
  const { documents } = await project.json('docs', 'fix', SYS, '--no-backup', '--prune-reports');
  expect(Object.keys(snapshot(project.dir, (path) => /^tmp|F_fix/.test(path)))).toEqual([
    beside(SYS, 'SYS-01.F_fix_report_v008.md'),
  ]);
  expect(project.read(documents[0].report)).toMatch(
    /## Cleanup Summary\n\n- Deleted SYS-01.F_fix_report_v007/,
  );
});

test('a rename reaches tags, links and diagrams, and leaves code and other documents alone', async () => {
  const kept = '`FR-002` <!-- FR-002 --> NFR-002 FR-0021 https://example.org/FR-002\n\n```js\nFR-002\n```';
  const cited = (id, anchor) =>
    `${id} and ${id}/FR-009, [why](#${anchor}-lapse-at-closing-time)\n\n\`\`\`mermaid\ngraph TD\n  A[${id}]\n\`\`\``;
  const project = copyOfExample([
    DAMAGE['an old id'],
    append(PRD, `${kept}\n\n${cited('FR-002', 'fr-002')}`),
    append(SYS, `Their FR-002 is [here](../../../${PRD}#fr-002-lapse-at-closing-time).`),
  ]);
  expect(codesOf(await project.json('docs', 'fix', 'PRD-01'))).toEqual([]);
  expect(project.read(PRD)).toContain(`${kept}\n\n${cited('PRD.01.01.02', 'prd010102')}`);
  expect(project.read(SYS)).toMatch(/Their FR-002 is .*#prd010102-lapse-at-closing-time\)/);
});

test('a move takes the links of other files along, and never lands on a file', async () => {
  const readme = (path) =>
    `[it](${path}#6-quality-attributes "Title") and \`${FLAT_REQ}\`\n\n[ref]: <${path}>\n`;
  const project = copyOfExample(DAMAGE['a document outside its folder'], { 'README.md': readme(FLAT_REQ) });
  await project.run('docs', 'fix', 'REQ-01');
  expect(project.read('README.md')).toBe(readme(REQ));

  const blocked = copyOfExample(DAMAGE['a document outside its folder'], {
    'docs/07_REQ/REQ-01_hold_a_tool': 'A file.',
  });
  expect((await blocked.json('docs', 'fix', 'REQ-01')).documents[0]).toMatchObject({
    fixes: [],
    manual: [{ code: 'REQ-E020', reason: expect.stringMatching(/is a file/) }],
  });
});

test('a fix that would break another document is not made, and says why', async () => {
  const project = copyOfExample([DAMAGE['a wrong element code'], append(SYS, '@brd: BRD.01.31.02')]);
  project.write({
    [SYS]: project.read(SYS).replace('@brd: BRD.01.31.02', '```\n@brd: BRD.01.31.01-02\n```'),
  });
  const before = snapshot(project.dir);
  const [{ manual }] = (await project.json('docs', 'fix', 'BRD-01')).documents;
  expect(manual).toMatchObject([
    { code: 'REV-N002', reason: expect.stringMatching(/would cause XDOC-001 in SYS-01/) },
  ]);
  expect(snapshot(project.dir)).toEqual(before);
});

const report = (date, ...rows) =>
  `---\ncustom_fields:\n  review_date: ${date}\n---\n\n| # | Code | Issue |\n|---|---|---|\n${rows.map((row) => `| 1 | ${row} |`).join('\n')}\n`;

test('the latest report is checked again: stale rows do nothing, and unknown codes are left for a person', async () => {
  const project = copyOfExample(DAMAGE['a wrong layer'], {
    [beside(SYS, 'SYS-01.R_review_report_v009.md')]: report('2026-05-01', 'OLD-X001 | Old'),
    [beside(SYS, 'SYS-01.R_review_report_v002.md')]: report('2026-05-02', 'TIE-X001 | Tie'),
    [beside(SYS, 'SYS-01.A_audit_report.md')]: report(
      '2026-05-02',
      '`REV-L001` | Mended since',
      '**ACME-Q001** | House style',
      'REV-AA001 | Against ADR-01',
      'REV-D005 | Drift',
    ),
  });
  const [fix] = (await project.json('docs', 'fix', 'SYS-01')).documents;
  expect(fix).toMatchObject({
    sourceReview: beside(SYS, 'SYS-01.A_audit_report.md'),
    fixes: [{ code: 'SYS-E003' }],
    manual: [
      { code: 'REV-AA001', reason: 'It needs judgement.' },
      { code: 'ACME-Q001', issue: 'House style' },
    ],
  });
  expect(
    (await project.json('docs', 'fix', beside(SYS, 'SYS-01.R_review_report_v009.md'))).documents,
  ).toMatchObject([{ manual: [{ code: 'OLD-X001' }] }]);
  expect((await project.run('docs', 'fix', 'REQ-01', '--review-report', fix.sourceReview)).stderr).toMatch(
    /is about SYS-01, not REQ-01/,
  );
});

test('an unreadable report stops the fix', async () => {
  const project = copyOfExample(DAMAGE['a wrong layer'], {
    [beside(SYS, 'SYS-01.R_review_report_v001.md')]: Buffer.from([0, 1, 2, 255, 0, 0, 7]),
  });
  const before = snapshot(project.dir);
  expect(await project.run('docs', 'fix', 'SYS-01')).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/v001\.md cannot be read.*docs review SYS-01/),
  });
  expect(snapshot(project.dir)).toEqual(before);
});

test('docs review numbers its reports, compares them, and keeps their text as text', async () => {
  const project = copyOfExample(append(REQ, '[TODO: a | b <img src=x>]'));
  const [first] = (await project.json('docs', 'review', 'REQ-01')).documents;
  project.write({ [REQ]: Buffer.from(EXAMPLE[REQ], 'latin1') });
  const { code, documents } = await project.json('docs', 'review', REQ);
  const [old, text] = [project.read(first.report), project.read(documents[0].report)];
  expect(old).toContain('| REV-P001 | error | "\\[TODO: a \\| b \\<img');
  expect([code, fieldsOf(text)]).toMatchObject([
    0,
    {
      review_sequence: 2,
      previous_review: 'REQ-01.R_review_report_v001.md',
      validation_status: 'PASS',
      spec_ready_score_claimed: 100,
      spec_ready_score_validated: 100,
      errors_count: 0,
    },
  ]);
  expect(text).toMatch(/Not assessed: .*Atomicity[^]*\| Errors \| 1 \| 0 \| -1 \|/);
  expect(headingsOf(text)).toHaveLength(11);
});

test("docs review adds the agent's judgement, which never counts for more than a warning", async () => {
  const finding = {
    code: 'REV-RA001',
    file: REQ,
    line: 36,
    message: 'It does two things.',
    suggestion: 'Split it.',
  };
  const project = exampleWithAgent([], {
    script: {
      'judge-document': [
        { answer: { findings: [{ ...finding, code: 'REV-L001' }] } },
        { answer: { findings: [finding] } },
      ],
    },
  });
  const { code, documents, findings, spend } = await project.json('docs', 'review', 'REQ-01');
  expect([code, findings, spend.agentRuns]).toMatchObject([0, [{ ...finding, severity: 'warning' }], 2]);
  expect(documents[0]).toMatchObject({ judgedBy: 'scripted', score: 92, notAssessed: ['Drift'] });
  expect(project.runs()[1].prompt).toMatch(
    new RegExp(`${REQ}[^]*${SYS}[^]*REV-RA001[^]*REV-L001, which is not one of the checks`),
  );
  await project.run('docs', 'review', 'REQ-01', '--code-only');
  expect(project.runs()).toHaveLength(2);

  project.script({ 'judge-document': [{ write: { [REQ]: 'Mine.' } }] });
  expect(await project.json('docs', 'review', 'REQ-01')).toMatchObject({
    code: 1,
    documents: [{ judgedBy: null }],
    unjudged: [{ error: expect.stringMatching(/must only read/) }],
  });
  expect(project.git('diff', '--name-only')).toBe('');
});

async function prepared(dir) {
  const { project } = await openProject(dir);
  return (await prepareFix(project, select(project, dir, ['docs']), {})).writes;
}

test('a file that someone edits during a fix is not overwritten, and all else is put back', async () => {
  const project = copyOfExample(ALL);
  const writes = await prepared(project.dir);
  project.write({ [TASKS]: 'Mine.' });
  const before = snapshot(project.dir);
  await expect(commit(project.dir, writes)).rejects.toThrow(`${TASKS} was edited during the fix`);
  expect([snapshot(project.dir), existsSync(join(project.dir, 'tmp'))]).toEqual([before, false]);
});

test('no backup or journal leads out of the project', async () => {
  const [project, outside] = [copyOfExample(ALL), scratch()];
  symlinkSync(outside, join(project.dir, 'tmp'));
  expect([(await project.run('docs', 'fix', 'SYS-01')).code, snapshot(outside)]).toEqual([2, {}]);
  const planted = copyOfExample(
    write(
      'tmp/backup/.unfinished/journal.json',
      JSON.stringify({ files: [{ path: '../x', before: null, after: null }] }),
    ),
  );
  expect((await planted.run('docs', 'fix', 'SYS-01')).stderr).toMatch(
    /journal\.json.*leads out of the project/,
  );
});

const killedAt = (project, step, home) =>
  execute(
    process.execPath,
    ['--require', resolve('test/docs/kill-at.cjs'), CLI, 'docs', 'fix', 'docs', '--all'],
    { cwd: project.dir, env: { ...baseEnv, KILL_AT: step, SPECLOOM_HOME: home } },
  );

test('a kill at any point leaves every file whole, and the next run finishes the job once', async () => {
  const damage = [DAMAGE['a document outside its folder'], DAMAGE['a wrong element code']];
  const [before, seen] = [snapshot(copyOfExample(damage).dir, isDocument), new Set()];
  const attempt = async (step) => {
    const project = copyOfExample(damage);
    // Each has a home of its own, so that it need not wait for the dead one's lock to expire.
    if ((await killedAt(project, step, scratch())).code !== null) return false;
    const left = snapshot(project.dir, isDocument);
    for (const [path, text] of Object.entries(left)) expect([before[path], EXAMPLE[path]]).toContain(text);
    expect(left[REQ] ?? left[FLAT_REQ]).toBeDefined();
    seen.add(JSON.stringify(left));
    expect((await killedAt(project, 0, scratch())).code).toBe(0);
    expect(snapshot(project.dir, isDocument)).toEqual(EXAMPLE);
    expect(
      Object.keys(snapshot(project.dir, (path) => /_report_|manifest|unfinished/.test(path))),
    ).toHaveLength(6);
    return true;
  };
  for (let step = 1; (await Promise.all([attempt(step), attempt(step + 3)])).every(Boolean); step += 6);
  expect(seen.size).toBeGreaterThan(3);
});

test('after a kill, what a person has edited since is kept', async () => {
  const project = copyOfExample([DAMAGE['a broken link'], DAMAGE['a wrong layer']]);
  const damaged = project.read(EARS);
  for (let step = 1; project.read(EARS) === damaged; step++) await killedAt(project, step * 2, scratch());
  writeFileSync(join(project.dir, EARS), `${project.read(EARS)}\nMine.\n`);
  const { stderr } = await killedAt(project, 0, scratch());
  expect(stderr).toMatch(/interrupted fix was undone. Edited since.*EARS-01_reservations\.md/);
  expect([project.read(EARS).endsWith('Mine.\n'), readFileSync(join(project.dir, SYS), 'latin1')]).toEqual([
    true,
    EXAMPLE[SYS],
  ]);
});

test('--type-check hands the contracts to mypy, and only warns', async () => {
  const project = copyOfExample([swap(TASKS, 'layer: 11', 'layer: 1')], {
    'bin/mypy': '#!/bin/sh\ngrep -c Protocol "$2" >/dev/null && echo "contracts.py:1: error: no"; exit 1\n',
  });
  const env = { ...baseEnv, PATH: `${join(project.dir, 'bin')}:${baseEnv.PATH}` };
  const { code, stdout } = await execute(process.execPath, [CLI, 'docs', 'fix', 'TASKS-01', '--type-check'], {
    cwd: project.dir,
    env,
  });
  expect([code, stdout]).toEqual([0, expect.stringMatching(/mypy +contracts\.py:1: error: no/)]);
});

test('two documents with one id in one folder are both backed up', async () => {
  const twin = beside(SYS, 'SYS-01_twin.md');
  const project = copyOfExample([DAMAGE['a wrong layer'], copy(SYS, twin)]);
  const before = project.read(SYS);
  await project.run('docs', 'fix', SYS, twin);
  const saved = snapshot(project.dir, (path) => /^tmp\/backup.*SYS-01_[a-z_]+\.md$/.test(path));
  expect([project.read(SYS), project.read(twin)]).not.toContain(before);
  expect(Object.values(saved)).toEqual(Array(2).fill(Buffer.from(before).toString('latin1')));
});

test('a kill between a new folder and its file leaves no empty folder', async () => {
  const path = 'tmp/backup/SYS-01_20260101_000000/docs/06_SYS/SYS-01.md';
  const journal = JSON.stringify({ files: [{ path, before: null, after: '0' }] });
  const project = copyOfExample([], { 'tmp/backup/.unfinished/journal.json': journal });
  mkdirSync(join(project.dir, 'tmp/backup/SYS-01_20260101_000000/docs'), { recursive: true });
  expect((await project.run('docs', 'fix', 'SYS-01')).stderr).toContain('An interrupted fix was undone');
  expect(existsSync(join(project.dir, 'tmp'))).toBe(false);
});

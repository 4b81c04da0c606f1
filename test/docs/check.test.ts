import { createHash } from 'node:crypto';
import { readFileSync, symlinkSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import iconv from 'iconv-lite';
import { parse } from 'yaml';
import { checkDocuments } from '../../src/docs/check.js';
import { RULES } from '../../src/docs/rules/registry.js';
import { LAYER_TYPES } from '../../src/model/documents.js';
import { baseEnv, CLI, execute, scratch, writeFiles } from '../support/project.js';
import { SAVED_AS } from '../support/saved-as.js';
import { codesOf, copyOfExample, DAMAGE, snapshot } from './project.js';
import {
  append,
  BDD,
  beside,
  BRD,
  EARS,
  filesWith,
  PRD,
  remove,
  REQ,
  rewrite,
  SPEC,
  swap,
  SYS,
  write,
} from './rules/example.js';

const check = (project, ...targets) => checkDocuments(targets, { cwd: project.dir });
const TODO = append(SYS, 'The host is [TBD].');

test('the example has all eleven layers, and checks clean where it lies', async () => {
  const { code, stdout } = await execute(
    process.execPath,
    [CLI, '-C', 'examples/layered', 'docs', 'check', '--json'],
    { env: baseEnv },
  );
  const { documents, findings } = JSON.parse(stdout);
  expect([code, findings]).toEqual([0, []]);
  expect(documents.map(({ type, score, status }) => [type, score, status])).toEqual(
    LAYER_TYPES.map((type) => [type, 100, 'PASS']),
  );
});

test('a target is a file, a folder, a glob or an id in any spelling', async () => {
  const project = copyOfExample();
  const ids = async (...targets) => (await check(project, ...targets)).documents.map(({ id }) => id);
  expect(await ids(REQ, 'docs/06_SYS', 'docs/0[12]_*/**/*.md', 'adr-001', 'TSPEC-01', REQ)).toEqual([
    'REQ-01',
    'SYS-01',
    'BRD-01',
    'PRD-01',
    'ADR-01',
    'UTEST-01',
  ]);
  for (const [target, message] of [
    ['REQ-09', /no such file, folder or document id/],
    ['*.txt', /matches no file/],
  ]) {
    expect(await project.run('docs', 'check', target)).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(message),
    });
  }
});

test('a finding shows on the terminal, as JSON, as SARIF and as a GitHub annotation', async () => {
  const project = copyOfExample(append(SYS, 'Ask [TODO: 100%, ::stop-commands::] first.'));
  const line = project.read(SYS).split('\n').length - 1;
  const [terminal, json, sarif, github] = await Promise.all(
    [[], ['--json'], ['--format', 'sarif'], ['--format', 'GitHub']].map((flags) =>
      project.run('docs', 'check', ...flags),
    ),
  );
  expect([terminal, json, sarif, github].map(({ code }) => code)).toEqual([1, 1, 1, 1]);
  expect(terminal.stdout).toMatch(
    new RegExp(`${SYS}\\n +${line} +error +REV-P001[^]*SYS-01 +FAIL[^]*1 error,`),
  );
  expect(JSON.parse(json.stdout).findings).toMatchObject([
    { code: 'REV-P001', severity: 'error', file: SYS, line, confidence: 'manual-required' },
  ]);
  expect(JSON.parse(sarif.stdout).runs).toMatchObject([
    {
      tool: { driver: { rules: [{ id: 'REV-P001' }] } },
      results: [
        {
          ruleId: 'REV-P001',
          level: 'error',
          locations: [{ physicalLocation: { artifactLocation: { uri: SYS }, region: { startLine: line } } }],
        },
      ],
    },
  ]);
  expect(github.stdout).toContain(`::error file=${SYS},line=${line},title=REV-P001::"[TODO: 100%25, `);
  expect((await project.run('docs', 'check', '--format', 'xml')).code).toBe(2);
});

test('the config switches rules off and grades them, by code, alias or layer', async () => {
  const levels = async (yaml) => {
    const project = copyOfExample([TODO, append(PRD, '[TBD]'), DAMAGE['a broken link']], {
      '.wf/config.yaml': `docs:\n  ${yaml}`,
    });
    return (await check(project)).findings.map(({ document, severity }) => `${document} ${severity}`);
  };
  expect(await levels('rules: {}')).toEqual(['PRD-01 error', 'EARS-01 error', 'SYS-01 error']);
  expect(await levels('rules: { rev-p002: Warning, XDOC-008: off }')).toEqual([
    'PRD-01 warning',
    'SYS-01 warning',
  ]);
  expect(await levels('rules: { "SYS:REV-P002": info, REV-P002: off }')).toEqual([
    'EARS-01 error',
    'SYS-01 info',
  ]);
  expect(await levels('ignore: [docs/03_EARS/]')).not.toContain('EARS-01 error');
  await expect(levels('rules: { REV-P999: off }')).rejects.toThrow(
    /config\.yaml: docs\.rules: there is no rule REV-P999/,
  );
  await expect(levels('rules: { REV-P002: loud }')).rejects.toThrow(/docs\.rules\.REV-P002/);
});

test.each([
  [
    'the next line',
    '<!-- specloom-disable-next-line REV-P002 -- decided in May -->\n\nOne [TBD]\nTwo [TBD]',
    1,
  ],
  ['its own line', 'One [TBD] <!-- specloom-disable-line rev-p002 -->\nTwo [TBD]', 1],
  [
    'a stretch',
    '<!-- specloom-disable REV-P002, AP-002 -->\n\n[TBD] XXX\n\n[TBD]\n\n<!-- specloom-enable -->\n\n[TBD]',
    1,
  ],
  ['the file', '[TBD]\n\n<!-- specloom-disable-file REV-P002 -->', 0],
  ['another rule', '[TBD] <!-- specloom-disable-line REV-P001 -->', 1],
  ['nothing, as an example in code', '`<!-- specloom-disable-file REV-P002 -->` [TBD]', 1],
])('a comment silences %s', async (_what, text, left) => {
  expect(codesOf(await check(copyOfExample(append(SYS, text))))).toEqual(Array(left).fill('REV-P002'));
});

test('FILE-007: a comment that names no rule silences none, and is reported', async () => {
  const project = copyOfExample(
    append(SYS, '<!-- specloom-disable -->\n\n[TBD] <!-- specloom-disable-line REV-X1 -->'),
  );
  expect(codesOf(await check(project)).sort()).toEqual(['FILE-007', 'FILE-007', 'REV-P002']);
});

test('docs rules explains every rule, and the reference is generated from the same data', async () => {
  const project = copyOfExample();
  expect((await project.json('docs', 'rules')).rules).toHaveLength(RULES.length);
  expect((await project.run('docs', 'rules', 'req-e006')).stdout).toMatch(
    /^TYPE-E006: A required section[^]*REV-S001[^]*auto-assisted/,
  );
  expect((await project.json('docs', 'rules', 'REV-TR002')).rules.map(({ layers }) => layers).sort()).toEqual(
    [['BRD'], ['PRD'], ['SPEC']],
  );
  expect((await project.run('docs', 'rules', 'NOPE')).code).toBe(2);
  expect((await project.run('docs', 'rules', '--format', 'markdown')).stdout).toBe(
    readFileSync('docs/rules.md', 'utf8'),
  );
});

test('the pre-commit hook runs a command that fails on a finding', async () => {
  const [hook] = parse(readFileSync('.pre-commit-hooks.yaml', 'utf8'));
  const [program, ...args] = hook.entry.split(' ');
  expect([
    program,
    (await copyOfExample().run(...args)).code,
    (await copyOfExample(TODO).run(...args)).code,
  ]).toEqual(['specloom', 0, 1]);
});

test('REV-L002: links to the web are tried only on request, and a dead one gets one comment', async () => {
  const asked = [];
  const server = createServer((request, response) => {
    asked.push(request.url);
    response.writeHead({ '/gone': 404, '/members': 403 }[request.url] ?? 200).end();
  }).listen(0, '127.0.0.1');
  await new Promise((done) => server.on('listening', done));
  const links = ['gone', 'members', 'here'].map(
    (name) => `[${name}](http://127.0.0.1:${server.address().port}/${name})`,
  );
  const project = copyOfExample(append(SYS, links.join(' ')));
  try {
    expect([codesOf(await project.json('docs', 'check', 'SYS-01')), asked]).toEqual([[], []]);
    expect((await project.json('docs', 'check', 'SYS-01', '--external')).findings).toMatchObject([
      { code: 'REV-L002', message: expect.stringMatching(/gone.*404/) },
    ]);
    for (let runs = 0; runs < 2; runs++) await project.run('docs', 'fix', 'SYS-01', '--external');
    expect(project.read(SYS).match(/\/\w+\) <!-- unreachable/g)).toEqual(['/gone) <!-- unreachable']);
  } finally {
    server.close();
  }
});

test('F1: a layout with no documents is exit 2, with what was looked for and what was seen', async () => {
  const dir = scratch();
  writeFiles(dir, {
    'specs/requirements.md': '# Needs\n',
    'specs/REQ-00_index.md': '',
    'archive/REQ-01_old.md': '',
  });
  const { code, stdout, stderr } = await execute(process.execPath, [CLI, 'docs', 'check'], {
    cwd: dir,
    env: baseEnv,
  });
  expect([code, stdout]).toEqual([2, '']);
  expect(stderr).toMatch(/Looked for .*TYPE-NN_slug[^]*Saw 2 files[^]*index: 1[^]*specs\/requirements\.md/);
});

test('F2: reports, indexes, backups and stubs are no documents, and a stub stands for the real one', async () => {
  const stub = 'docs/07_REQ/REQ-01_hold_a_tool.md';
  const others = [
    beside(REQ, 'REQ-01.R_review_report_v001.md'),
    beside(REQ, 'REQ-01.A_audit_report.md'),
    'docs/07_REQ/REQ-00_index.md',
    'docs/07_REQ/backup_1/REQ-02_x.md',
    'docs/07_REQ/archive/REQ-03_x.md',
    'tmp/backup/REQ-01_1/REQ-01_x.md',
    'docs/07_REQ/REQ-04_TEMPLATE.md',
  ];
  const project = copyOfExample([
    ...others.map((path) => write(path, '[TBD]')),
    write(stub, '@redirect\n@index: REQ-01_hold_a_tool/REQ-01_hold_a_tool.md\n'),
  ]);
  const all = await check(project);
  expect([all.documents.length, all.findings]).toEqual([11, []]);
  expect((await check(project, stub)).documents).toMatchObject([{ path: REQ }]);
  await expect(check(project, others[0])).rejects.toThrow(/report: 1/);
});

test.each([
  ['a fenced block', '```\n@brd: $1\n@brd: $2\n```'],
  ['a table', '| Tag | Value |\n|---|---|\n| @brd | $1, $2 |'],
  ['the middle of a line', 'It comes from @brd: $1, $2 alone.'],
  ['a wrapped line', '@brd: $1,\n  $2'],
  ['a range', '@brd: $1 to $2'],
])('F3: tags are read in %s', async (_where, form) => {
  const tagged = (last) =>
    copyOfExample([
      swap(PRD, /^@brd: .*\n/gm, ''),
      rewrite(PRD, '## 17. Traceability', form.replace('$1', 'BRD.01.01.01').replace('$2', last)),
    ]);
  expect(codesOf(await check(tagged('BRD.01.01.02'), PRD))).toEqual([]);
  expect((await check(tagged('BRD.01.01.07'), PRD)).findings).toMatchObject([
    { message: expect.stringContaining('BRD.01.01.07') },
  ]);
});

test('F3: tags are read in Gherkin comments', async () => {
  const tagged = (id) => copyOfExample([swap(BDD, /@brd:\S+/g, ''), swap(BDD, /^/, `# @brd: ${id}\n`)]);
  expect(codesOf(await check(tagged('BRD.01.01.01'), BDD))).toEqual([]);
  expect(codesOf(await check(tagged('BRD.01.01.07'), BDD))).toEqual(['XDOC-001']);
});

test('F4: numbers compare as numbers, and a heading is the one definition', async () => {
  const summary = '| Id | Title |\n|---|---|\n| EARS.01.25.001 | Hold free days |\n\n### EARS.01.25.001';
  const sections = [10, 2].map((number) =>
    write(beside(SYS, `SYS-01.${number}_more.md`), `# SYS-01.${number}: More\n\nMore.\n`),
  );
  const { findings, documents } = await check(
    copyOfExample([swap(EARS, '### EARS.01.25.01', summary), sections]),
  );
  expect(findings).toEqual([]);
  expect(documents.find(({ id }) => id === 'SYS-01').files.slice(1)).toEqual(
    [2, 10].map((number) => beside(SYS, `SYS-01.${number}_more.md`)),
  );
});

const SOURCE = 'SYS-01_reservation_service.md';
const SYS_HASH = createHash('sha256').update(filesWith([]).get(SYS)).digest('hex');
const CACHE = beside(REQ, '.drift_cache.json');
const LAYER_CACHE = 'docs/07_REQ/.drift_cache.json';

test.each([
  [
    'upstream_documents',
    CACHE,
    (hash) => ({
      document_id: 'REQ-01',
      upstream_documents: { [`../../../${SYS}`]: { hash, version: '1.0' } },
    }),
  ],
  [
    'upstream_hashes as text',
    CACHE,
    (hash) => ({ req_version: '1.0', upstream_hashes: { [SYS]: hash, [`${SYS}#scope`]: 'abc' } }),
  ],
  ['upstream_hashes as objects', CACHE, (hash) => ({ upstream_hashes: { [SYS]: { hash } } })],
  [
    'upstream_state by file name',
    CACHE,
    (hash) => ({
      tasks_document: 'REQ-01',
      upstream_state: { [SOURCE]: { hash } },
      section_hashes: { 'SYS-01#section-3': 'abc' },
    }),
  ],
  [
    'specs',
    LAYER_CACHE,
    (hash) => ({ specs: { 'REQ-01': { upstream_refs: { [SOURCE]: { last_known_hash: hash } } } } }),
  ],
  ...['documents', 'entries', 'sys_documents', 'spec_files', 'tasks_files'].map((list, at) => {
    const key = ['content_hash', 'file_hash', 'full_hash', 'prd_hash', 'hash'][at];
    return [
      `${list} with ${key}`,
      LAYER_CACHE,
      (hash) => ({
        [list]: {
          'REQ-01_hold_a_tool.md': { upstream_refs: [{ [at % 2 ? 'path' : 'prd_file']: SYS, [key]: hash }] },
          'REQ-07': null,
        },
      }),
    ];
  }),
  [
    'entries by id',
    LAYER_CACHE,
    (hash) => ({ entries: [{ id: 'REQ-01', upstream_hashes: { 'SYS-01': hash } }] }),
  ],
])(
  'F5: a placeholder hash in %s is reported once, and mended in the same shape',
  async (_shape, path, cache) => {
    const text = (hash) => JSON.stringify({ ...cache(hash), note: 'kept' }, null, 4);
    const project = copyOfExample(write(path, text('verified_no_drift')));
    expect((await check(project)).findings).toMatchObject([
      { code: 'FIX-H001', file: path, document: 'REQ-01' },
    ]);
    await project.run('docs', 'fix', 'REQ-01');
    expect(project.read(path)).toBe(
      text(`sha256:${createHash('sha256').update(project.read(SYS)).digest('hex')}`),
    );
    expect((await check(project)).findings).toEqual([]);
  },
);

test.each([
  [
    'VAL-H001',
    JSON.stringify({ upstream_documents: { [SYS]: { version: '1.0' } } }),
    /"hash": "sha256:[\da-f]{64}"/,
    [],
  ],
  ['FIX-H002', JSON.stringify({ upstream_hashes: { [SYS]: SYS_HASH } }), `"sha256:${SYS_HASH}"`, []],
  [
    'FIX-H003',
    JSON.stringify({ upstream_documents: { 'SYS-09_x.md': { hash: 'sha256:FILE_NOT_FOUND' } } }),
    /"drift_detected":true.*FILE_NOT_FOUND/,
    ['FIX-H003'],
  ],
  ['VAL-H002', '{"upstream_documents": {', `"hash": "sha256:${SYS_HASH}"`, []],
  ['VAL-H002', '[1, 2]', `"hash": "sha256:${SYS_HASH}"`, []],
])('F5: %s', async (code, cache, mended, left) => {
  const project = copyOfExample(write(CACHE, cache));
  expect(codesOf(await check(project))).toEqual([code]);
  expect(codesOf(await project.json('docs', 'fix', 'REQ-01'))).toEqual(left);
  expect(project.read(CACHE)).toMatch(mended);
  expect(Object.values(snapshot(project.dir))).toContain(cache);
});

const ENCODINGS = { ...SAVED_AS, 'Windows-1252': (text) => iconv.encode(text, 'windows-1252') };

test.each(Object.keys(ENCODINGS))(
  'F6: a file with %s has the same findings, and keeps its form through a fix',
  async (form) => {
    const accents = [
      swap(PRD, /[✅≥] ?/g, ''),
      swap(PRD, 'Members pick', 'Café members — naïve or not — pick'),
    ];
    const [clean, damaged] = [copyOfExample(accents), copyOfExample([accents, DAMAGE['an old id']])];
    const expected = (await check(damaged)).findings;
    damaged.write({ [PRD]: ENCODINGS[form](damaged.read(PRD)) });
    expect([(await check(damaged)).findings, expected.length > 0]).toEqual([expected, true]);
    await damaged.run('docs', 'fix', 'PRD-01');
    expect(readFileSync(join(damaged.dir, PRD))).toEqual(ENCODINGS[form](clean.read(PRD)));
  },
);

test('F6: an encoding that cannot be told is named, and the file is left alone', async () => {
  const project = copyOfExample(DAMAGE['a wrong layer']);
  project.write({ [SYS]: Buffer.concat([Buffer.from(project.read(SYS)), Buffer.from([0xe9, 0x20, 0xff])]) });
  const before = snapshot(project.dir, (path) => !path.includes('/.drift_') || path.includes('06_SYS'));
  const { code, findings } = await project.json('docs', 'fix', 'docs', '--all');
  expect([code, findings]).toMatchObject([1, [{ code: 'FILE-002', file: SYS }]]);
  expect(snapshot(project.dir, (path) => !path.includes('/.drift_') || path.includes('06_SYS'))).toEqual(
    before,
  );
});

test.each([
  [
    'its folders',
    {
      'docs/01_BRD/BRD-01_shop.md': '# Shop\n',
      'docs/06_SPEC/SPEC-01_shop.yaml': 'id: SPEC-01\n',
      'docs/07_TDD/TDD-01_shop.yaml': 'id: TDD-01\n',
    },
  ],
  ['its YAML files', { 'docs/01_BRD/BRD-01_shop.yaml': 'id: BRD-01\n' }],
  ['its ids', { 'docs/01_BRD/BRD-01_shop.md': '# BRD-01: Shop\n\n### BRD.01.07.88a6: Pay\n' }],
])(
  'F7: the eight-layer dialect is known by %s, refused with exit 2, and never rewritten',
  async (_sign, files) => {
    const dir = scratch();
    writeFiles(dir, files);
    const before = snapshot(dir);
    for (const args of [
      ['check'],
      ['check', Object.keys(files)[0]],
      ['review', 'docs'],
      ['fix', 'docs', '--all'],
      ['fix', 'docs', '--all', '--revalidate'],
    ]) {
      const { code, stdout, stderr } = await execute(process.execPath, [CLI, 'docs', ...args], {
        cwd: dir,
        env: baseEnv,
      });
      expect([args, code, stdout + stderr]).toEqual([
        args,
        2,
        expect.stringMatching(/eight-layer YAML dialect.*not supported/),
      ]);
      expect(stdout).not.toMatch(/BRD-E0/);
    }
    expect(snapshot(dir)).toEqual(before);
  },
);

const BOMB = [
  'a0: &a0 [x, x, x, x, x, x, x, x, x, x]',
  ...Array.from(
    { length: 12 },
    (_, at) => `a${at + 1}: &a${at + 1} [${Array(10).fill(`*a${at}`).join(', ')}]`,
  ),
].join('\n');

test.each([
  ['FILE-001', /larger than 10 MB/, append(BRD, 'word '.repeat(2_100_000))],
  ['FILE-003', /aliases/, append(SPEC, BOMB)],
  ['FILE-003', /aliases/, swap(BRD, 'custom_fields:', `${BOMB}\ncustom_fields:`)],
  ['FILE-003', /nest/, append(SPEC, `deep: ${'['.repeat(50_000)}`)],
  ['FILE-003', /nest/, append(BRD, `${'> '.repeat(50_000)}deep`)],
  ['FILE-006', /leads out of the project/, append(BRD, '[keys](../../../../../../etc/passwd)')],
])('%s %s: one file is refused, and the others are still checked', async (code, message, mutation) => {
  const { findings, documents } = await check(copyOfExample([mutation, TODO]));
  expect(findings.filter(({ file }) => file !== SYS)).toMatchObject([
    { code, message: expect.stringMatching(message) },
  ]);
  expect([documents.length, findings.filter(({ file }) => file === SYS).length]).toEqual([11, 1]);
});

test('FILE-004: links that loop or leave the project are refused, and the rest is checked', async () => {
  const [project, outside] = [copyOfExample([TODO, remove(BRD)]), scratch()];
  writeFiles(outside, { 'secret.md': '# Secret [TBD]\n' });
  const links = {
    'docs/07_REQ/again': '..',
    'docs/07_REQ/REQ-02_a.md': 'REQ-02_a.md',
    'docs/07_REQ/REQ-03_b.md': join(outside, 'secret.md'),
  };
  for (const [path, target] of Object.entries(links)) symlinkSync(target, join(project.dir, path));
  const { code, findings } = await project.json('docs', 'check', 'docs/07_REQ', 'docs/06_SYS');
  expect([
    code,
    findings
      .filter((one) => /FILE|REV-P/.test(one.code))
      .map(({ file, message }) => [file, /loop|out of|TBD/.exec(message)[0]]),
  ]).toEqual([
    1,
    [
      [SYS, 'TBD'],
      ['docs/07_REQ/REQ-02_a.md', 'loop'],
      ['docs/07_REQ/REQ-03_b.md', 'out of'],
      ['docs/07_REQ/again', 'loop'],
    ],
  ]);
});

test.each(['gherkin', 'feature', 'cucumber'])("a mark in a BDD's %s block is found", async (language) => {
  const text = `# BDD-02: Loans\n\n\`\`\`${language}\nFeature: Loans\n  Scenario: [TODO]\n\`\`\`\n`;
  const project = copyOfExample([], { 'docs/04_BDD/BDD-02_loans/BDD-02_loans.md': text });
  expect(codesOf(await project.json('docs', 'check', 'BDD-02'))).toContain('REV-P001');
});

import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { AREAS } from '../../src/model/feature.js';
import { createProject, eventually, isAlive, scratch } from '../support/project.js';
import { historyOf, payloadsOf, recordHistory, temporal } from '../support/temporal.js';
import {
  answers,
  APPROACHES,
  DOCS,
  DOCS_SPEC,
  docsSpec,
  LAYOUTS,
  question,
  quickSpec,
  read,
  reply,
  sized,
  SPECS,
  specsSpec,
  survey,
  TODAY,
  writes,
} from './feature-fixtures.js';

const brainstorm = (path, spec, more = {}) => ({
  'feature-survey': answers(survey(more)),
  'feature-approaches': answers({ approaches: APPROACHES }),
  'feature-spec': writes(path, spec),
});

test('a brainstorm asks three questions in turn, outlives a killed worker, and has its faults mended', async () => {
  const env = { SPECLOOM_HOME: scratch('home') };
  const questions = [1, 2, 3, 4].map((n) => question(`Question ${n}?`, 'Usual', 'Other'));
  const flawed = docsSpec
    .replace('REQ-002', 'REQ-001')
    .replace('- Ranking.', '- TBD')
    .replace('## Open Questions', '## Other');
  const project = createProject({
    env,
    script: {
      ...brainstorm(DOCS_SPEC, flawed, { questions, design_choice: true }),
      'feature-mend': writes(DOCS_SPEC, docsSpec),
    },
  });
  const idea = '  Search {{books}} by "title"\n\n# $(touch x) | `y`';
  try {
    const first = await project.json('feature', 'new', idea);
    expect(first).toMatchObject({
      code: 3,
      waitingFor: { reason: 'Question 1?', details: ['1. Usual (recommended)', '2. Other'] },
    });
    expect((await reply(project, 'answer', '2')).waitingFor.reason).toBe('Question 2?');

    const { pid } = JSON.parse(readFileSync(join(env.SPECLOOM_HOME, 'runtime.json'), 'utf8')).worker;
    process.kill(pid, 'SIGKILL');
    await eventually(() => !isAlive(pid));
    expect((await reply(project, 'answer', 'In my own words')).waitingFor.reason).toBe('Question 3?');
    expect((await reply(project, 'answer', '1')).waitingFor.reason).toMatch(/Which approach/);
    expect(await reply(project, 'answer', 'everything')).toMatchObject({
      code: 0,
      state: 'completed',
      facts: { size: 'large', spec: DOCS_SPEC },
      next: `specloom feature design ${DOCS}`,
    });
  } finally {
    await project.run('down');
  }
  expect(project.names()).toEqual(['feature-survey', 'feature-approaches', 'feature-spec', 'feature-mend']);
  expect(project.runs('feature-mend')[0].prompt).toMatch(
    /"Open Questions" is missing[^]*REQ-001 is given to more[^]*"TBD"/,
  );
  expect(read(project, `${DOCS}/user-request.md`)).toBe(`${idea}\n`);
  expect(read(project, `${DOCS}/brainstorming-notes.md`)).toContain(
    '- Q: Question 1? → A: Other\n- Q: Question 2? → A: In my own words',
  );
  expect(read(project, `${DOCS}/decision-log.md`)).toMatch(
    /## DEC-001: Approach[^]*Everything: match all[^]*Titles: match/,
  );
  expect(read(project, DOCS_SPEC)).toContain(
    '**Size**: large (Raised from medium: it needs a design choice.',
  );
  expect(project.git('status', '--short')).toBe('?? docs/');
});

test('a complex feature under .specs/ has its discussion, and --yes says what it assumed', async () => {
  const project = createProject({
    files: {
      '.specs/project/PROJECT.md': '# A library\n',
      '.specs/project/ROADMAP.md': '# Roadmap\n\n**Search** - PLANNED\n',
    },
    script: {
      'feature-survey': answers(survey()),
      'feature-approaches': answers({
        approaches: APPROACHES,
        areas: [question('No results?', 'Say so', 'Show all')],
      }),
      'feature-spec': [
        { write: { [`${SPECS}/spec.md`]: specsSpec }, answer: { deferred: ['Saved searches'] } },
      ],
    },
  });
  const done = await project.json('feature', 'new', 'Search', '--size', 'complex', '--yes');
  expect(done).toMatchObject({ code: 0, next: `specloom feature clarify ${SPECS}` });
  expect(done.stderr).toContain('No results? Took the recommended answer: Say so');
  expect(read(project, `${SPECS}/context.md`)).toMatch(
    /No results\? → A: Say so[^]*## Deferred Ideas\n\n- Saved searches/,
  );
  expect(read(project, `${SPECS}/decision-log.md`)).toContain('DEC-002: Size overridden');
  expect(read(project, '.specs/project/ROADMAP.md')).toContain('**Search** - IN PROGRESS');
  for (const { prompt } of project.runs()) expect(prompt).toContain('# A library');
  expect(payloadsOf(await historyOf(done.workflowId))).not.toContain('Readers cannot find');
  await recordHistory('feature-new', done.workflowId);
});

test('an idea of over 15 tasks becomes one of its parts', async () => {
  const parts = ['Index', 'Search'].map((title) => ({ title, scope: `The ${title}.` }));
  const project = createProject({
    script: brainstorm(DOCS_SPEC, docsSpec, { title: 'Library', estimated_tasks: 30, parts }),
  });
  expect((await project.json('feature', 'new', 'A library')).waitingFor.reason).toContain('about 30 tasks');
  expect((await project.run('answer', 'maybe')).code).toBe(2);
  await reply(project, 'answer', '2');
  expect((await reply(project, 'answer', '1')).facts).toMatchObject({
    feature: DOCS,
    separateSpecs: ['Index: The Index.'],
  });
});

test('quick specs made at once take a number each, and name the next command by their criteria', async () => {
  const write = (criteria) =>
    `for f in docs/specs/*/; do if grep -q ${criteria} $f/user-request.md; then cp ${criteria}.md $f/${TODAY}--search.md; fi; done`;
  const project = createProject({
    files: {
      'docs/specs/007-old/notes.md': '',
      '.specs/STATE.md': '# State\n',
      ...Object.fromEntries([2, 4, 5].map((n) => [`${n}.md`, quickSpec(n)])),
    },
    script: {
      'feature-survey': answers(survey({ size: 'small' })),
      'feature-spec': [{ sh: [2, 4, 5].map(write).join('; ') }],
    },
  });
  const all = await Promise.all([2, 4, 5].map((n) => project.json('feature', 'new', `Fold ${n}`)));
  expect(readdirSync(join(project.dir, 'docs/specs'))).toEqual([
    '007-old',
    '008-search',
    '009-search',
    '010-search',
  ]);
  expect(all.map(({ next }) => next.split(' ', 3).join(' '))).toEqual([
    "specloom quick 'Implement",
    'specloom feature tasks',
    'specloom feature new',
  ]);
  expect(read(project, `${all[0].facts.feature}/decision-log.md`)).toContain('DEC-001: Quick spec');
});

test('the stock temporal CLI starts a feature and answers it, beside one of the same name', async () => {
  const project = createProject({
    files: { [`${SPECS}/spec.md`]: 'Mine.' },
    script: brainstorm(`${SPECS}-2/spec.md`, specsSpec),
  });
  await project.run('status', 'all');
  const id = ['--workflow-id', 'stock-feature'];
  const input = JSON.stringify({ repo: project.dir, idea: 'Search' });
  await temporal(
    'workflow',
    'start',
    '--task-queue',
    'specloom',
    '--type',
    'featureNew',
    ...id,
    '--input',
    input,
  );
  await eventually(async () =>
    (await temporal('workflow', 'query', ...id, '--type', 'status')).stdout.includes('"question"'),
  );
  await temporal('workflow', 'signal', ...id, '--name', 'answer', '--input', '"1"');
  expect((await temporal('workflow', 'result', ...id)).stdout).toContain(`specloom loop ${SPECS}-2`);
  expect(read(project, `${SPECS}/spec.md`)).toBe('Mine.');
});

test.each(LAYOUTS)(
  'the quality check amends $path, keeps its line ends, and repeats no question',
  async ({ path, spec }) => {
    const ratings = { ...Object.fromEntries(AREAS.map((area) => [area, 'Clear'])), 'edge cases': 'Missing' };
    const questions = ['How many?', 'How fast?', 'How long?'].map((text) => question(text, 'Ten', 'All'));
    const project = createProject({
      files: { [path]: `\uFEFF${spec.replaceAll('\n', '\r\n')}`, '.gitignore': 'docs\n.specs\n' },
      script: {
        'feature-clarify': [{ sh: `test -s ${path}`, answer: { ratings, questions } }],
        'feature-amend': [
          { sh: `sed -i '/^- Q:/d' ${path}` },
          { sh: `sed -i 's/Ranking./Over ten results./' ${path}` },
        ],
      },
    });
    await project.run('feature', 'clarify', 'search');
    await reply(project, 'answer', '1');
    await reply(project, 'answer', 'skip');
    const done = await reply(project, 'answer', 'done');
    expect(done).toMatchObject({ code: 0, facts: { missing: ['edge cases'], answered: 1, open: 2 } });
    expect(done.facts.clear).toHaveLength(9);
    expect(project.runs('feature-amend')[1].prompt).toContain('removed or reworded the clarification');
    const amended = `${spec.replace('Ranking.', 'Over ten results.')}\n## Clarifications\n\n### Session ${TODAY}\n\n- Q: How many? → A: Ten\n`;
    expect(read(project, path)).toBe(`\uFEFF${amended.replaceAll('\n', '\r\n')}`);
    expect((await project.json('feature', 'clarify', path)).waitingFor.reason).toBe('How fast?');
    await reply(project, 'answer', 'done');
    await recordHistory('feature-clarify', done.workflowId);
  },
);

const design = (headings, body) =>
  `# Design\n\n${headings.map((heading) => `## ${heading}\n\n${body}\n`).join('\n')}`;

test('a complex design is researched first, must map every requirement, and marks what is uncertain', async () => {
  const headings = [
    'Architecture Overview',
    'Code Reuse Analysis',
    'Components',
    'Data Models',
    'Error Handling Strategy',
    'Tech Decisions',
  ];
  const findings = [
    { claim: 'There is a check', source: 'code', where: 'check.sh:1' },
    { claim: 'There is an index', source: 'code', where: 'src/index.js' },
  ];
  const path = `${SPECS}/design.md`;
  const project = createProject({
    files: { [`${SPECS}/spec.md`]: sized(specsSpec, 'complex') },
    script: {
      'feature-research': answers({ findings }),
      'feature-design': writes(path, design(headings, 'SEARCH-01')),
      'feature-mend': writes(path, design(headings, 'SEARCH-01, SEARCH-02\n\n```mermaid\ngraph TD\n```')),
    },
  });
  const done = await project.json('feature', 'design', 'search');
  expect(done).toMatchObject({ code: 0, facts: { design: path, uncertain: 1 } });
  expect(project.runs('feature-mend')[0].prompt).toMatch(/no Mermaid[^]*names SEARCH-02/);
  expect(read(project, path)).toMatch(/## Uncertain Claims\n\n- There is an index\n$/);
  expect(read(project, `${SPECS}/spec.md`)).toContain('| SEARCH-01 | P1: Find by title | In Design |');
  await recordHistory('feature-design', done.workflowId);
});

test('the design under docs/specs/ is the technical plan, and is never overwritten', async () => {
  const path = `${DOCS}/${TODAY}--technical-plan.md`;
  const plan = design(
    [
      'Technology Stack',
      'Architecture Decisions',
      'Implementation Phases',
      'Risk Assessment',
      'Project Structure',
    ],
    'REQ-001 REQ-002',
  );
  const project = createProject({
    files: { [DOCS_SPEC]: docsSpec },
    script: { 'feature-design': writes(path, plan) },
  });
  expect((await project.json('feature', 'design', '1')).next).toBe(`specloom feature tasks ${DOCS}`);
  expect(await project.json('feature', 'design', '1')).toMatchObject({
    code: 2,
    error: expect.stringContaining(path),
  });
  expect(project.names()).toEqual(['feature-design']);
  expect(read(project, path)).toBe(plan);
});

test('bad input is named before anything runs', async () => {
  const project = createProject({ files: { [DOCS_SPEC]: docsSpec, [`${SPECS}/spec.md`]: '# Bare\n' } });
  const cases = [
    [['new', ' '], 'idea'],
    [['new', 'Search', '--size', 'huge'], '--size'],
    [['tasks', '../elsewhere'], 'no such feature'],
    [['tasks', 'search'], `could be ${DOCS}, ${SPECS}`],
    [['accept', SPECS], 'no acceptance criteri'],
    [['sync', '001', '--after-task', 'TASK-009'], 'TASK-009'],
    [['sync', '001', '--after-task', 'TASK-001', '--context'], '--after-task'],
    [[], 'Name a step'],
  ];
  for (const [args, error] of cases)
    expect(await project.json('feature', ...args)).toMatchObject({
      code: 2,
      error: expect.stringContaining(error),
    });
  expect(project.names()).toEqual([]);
  expect(existsSync(join(project.dir, 'docs/specs/002-search'))).toBe(false);
});

import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { createProject } from '../support/project.js';
import { recordHistory } from '../support/temporal.js';

const read = (project, path) => readFileSync(join(project.dir, path), 'utf8');
const plan = (files, more = {}) => ({
  answer: {
    title: 'Add the part',
    approach: 'Write it.',
    checks: ['It exists'],
    sizing: { size: 'small', reason: 'One file.', files, ...more },
  },
});
const CHANGE = 'Add a part, "quoted"\n## Verification\n- [x] $(touch x)';

test('a quick task is planned, approved, reviewed, committed and remembered', async () => {
  const project = createProject({ script: { quick: [plan(['other.txt']), plan(['partT1.txt'])] } });
  expect(await project.json('quick', CHANGE)).toMatchObject({
    code: 3,
    waitingFor: { details: expect.arrayContaining(['Files: other.txt']) },
  });
  await project.run('reject', 'Not that file', '--follow');
  const done = await project.json('approve', '--follow');
  expect([done.state, project.names(), project.runs('quick')[1].prompt]).toEqual([
    'completed',
    ['quick', 'quick', 'implement-T1', 'review-step-T1'],
    expect.stringContaining('Not that file'),
  ]);
  expect([project.git('log', '-1', '--format=%s'), project.git('status', '--porcelain')]).toEqual([
    'feat(partt1): add the part',
    '',
  ]);
  expect(read(project, '.specs/quick/001-add-the-part/TASK.md')).toMatch(
    /Status:\*\* (Done|completed)[^]*\[x\] It exists/i,
  );
  expect(read(project, '.specs/quick/001-add-the-part/SUMMARY.md')).toContain('feat(partt1)');
  expect(read(project, '.specs/project/STATE.md')).toMatch(/\| 0*1 \| Add the part /);
  await recordHistory('quick', done.workflowId);
  expect((await project.run('logs', '--run', '006-implement-T1')).stdout).toContain('Did implement-T1.');

  for (const { prompt } of project.runs().slice(2))
    expect(prompt).not.toMatch(/\bspec\b|cleanup|feature|language is general/i);
  expect(await project.json('status')).toMatchObject({ code: 0, id: done.id, state: 'completed' });
  const { stdout: log } = await project.run('logs', '--follow');
  expect([log.includes('Committed T1'), log.includes('knowledge graph')]).toEqual([true, false]);
  expect((await project.json('status', 'all')).flows).toMatchObject([{ id: done.id, state: 'completed' }]);
  expect((await project.run('status', 'all')).stdout).toMatch(/quick-add-a-part\S* +quick +completed/);
  expect((await project.run('approve')).stderr).toContain(`${done.id} is not running`);
});

test.each([
  ['its plan', { quick: [plan(['a', 'b', 'c', 'd'])] }, /4 files, more than 3/],
  ['its real diff', { quick: [plan(['partT1.txt'])], implement: [{ sh: 'touch a b c' }] }, /changes 4 files/],
])(
  'a fourth file in %s moves a quick task to the full pipeline, and commits nothing',
  async (where, script, says) => {
    const project = createProject({ script });
    const { stderr } = await project.run('quick', 'Add parts', '--yes');
    expect([stderr, project.git('rev-list', '--count', 'HEAD')]).toEqual([expect.stringMatching(says), '1']);
    expect([project.runs().at(-1).env.SPECLOOM_STEP, existsSync(join(project.dir, 'a'))]).toEqual([
      'spec',
      where !== 'its plan',
    ]);
    await project.run('stop');
  },
);

test.each([
  ['small', /Size: medium\. .*4 files, more than 3/],
  ['large', /Size: large\. Surveyed/],
])('a quick task that is surveyed as %s takes the larger size, which nobody has set', async (size, says) => {
  const survey = { title: 'Parts', size, reason: 'Surveyed.', files: ['a'] };
  const project = createProject({
    script: { quick: [plan(['a', 'b', 'c', 'd'])], 'feature-survey': [{ answer: survey }] },
  });
  const { stderr } = await project.run('quick', 'Add parts', '--yes');
  await project.run('stop');
  expect(stderr).toMatch(says);
  expect(stderr + project.runs('feature-survey')[0].prompt).not.toMatch(/--size|owner has fixed/);
});

test('status shows whichever ended last, a work or a quick task', async () => {
  const project = createProject({ script: { quick: [plan(['partT1.txt'])] } });
  const work = await project.json('start', 'local=1', '--yes');
  expect([work.state, (await project.json('status')).id]).toEqual(['completed', work.id]);
  const { id } = await project.json('quick', 'Add a part', '--yes');
  expect([(await project.json('status')).id, (await project.json('status', work.id)).id]).toEqual([
    id,
    work.id,
  ]);
});

const steps = (...afters) => ({
  answer: {
    steps: afters.map((after, at) => ({
      deliverable: `Add part ${at + 1}`,
      files: [`partT${at + 1}.txt`],
      check: 'It exists',
      after,
    })),
  },
});
const SPEC = {
  '.specs/features/parts/spec.md': '# Parts\n\n## Functional Requirements\n\n- PART-01: There are parts\n',
};

test('a feature without tasks is done from a short list of steps', async () => {
  const project = createProject({ files: SPEC, script: { 'list-steps': [steps([], [1])] } });
  expect(await project.json('loop', 'parts', '--fast')).toMatchObject({ code: 0, facts: { done: 2 } });
});

test.each([
  ['six steps', steps([], [1], [2], [3], [4], [5]), /6 steps, more than 5/],
  ['steps that fork', steps([], [1], [1]), /no simple sequence/],
])('the safety valve stops %s before any edit', async (_name, listed, says) => {
  const project = createProject({ files: SPEC, script: { 'list-steps': [listed] } });
  expect((await project.run('loop', 'parts', '--fast')).stderr).toMatch(says);
  expect([...new Set(project.runs().map(({ env }) => env.SPECLOOM_STEP))]).toEqual(['plan']);
  expect(project.runs().length).toBeGreaterThan(1);
  await project.run('stop');
});

test('a manual step whose answer is not saved yet goes on waiting, at no cost', async () => {
  const project = createProject({ config: { agent: 'manual' } });
  const { waitingFor } = await project.json('quick', 'Add a part');
  expect(await project.json('resume', '--follow')).toMatchObject({
    waitingFor: { answerFile: waitingFor.answerFile },
    spend: { agentRuns: 0 },
  });
  await project.run('stop');
});

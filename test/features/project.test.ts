import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { flowJournal } from '../../src/formats/journal.js';
import { mapName } from '../../src/model/project.js';
import { createProject, eventually, isAlive, scratch } from '../support/project.js';
import { historyOf, payloadsOf, recordHistory } from '../support/temporal.js';

const [PROJECT, ROADMAP, STATE] = ['PROJECT', 'ROADMAP', 'STATE'].map((name) => `.specs/project/${name}.md`);
const mapOf = (name) => `.specs/codebase/${name}.md`;
const read = ({ dir }, path) => readFileSync(join(dir, path), 'utf8');
const settled = ({ env, dir }, id) =>
  eventually(async () => {
    const status = await flowJournal(env.SPECLOOM_HOME, dir, id).status();
    return status.state !== 'running' && status;
  });
const question = async (project) => {
  const { waitingFor } = await settled(project, 'project-init');
  return waitingFor?.reason;
};

const SOUND = '# Map\n\nSee `src/app.ts:1` and `src/`; it speaks `application/json`.\n';
const writes = (name, text = SOUND, more = {}) => ({ write: { [mapOf(name)]: text }, ...more });
const mapping = (script = {}, more = {}) =>
  createProject({
    files: { 'src/app.ts': 'export {};\n' },
    script: {
      ...Object.fromEntries(mapName.options.map((name) => [`project-map-${name}`, [writes(name)]])),
      ...script,
    },
    ...more,
  });

test('init without an agent writes down the answers, and asks before it overwrites', async () => {
  const project = createProject({ config: { agent: null } });
  const flags = ['--for', 'Gardeners', '--stack', 'Go; SQLite', '--constraints', 'One person'];
  expect(await project.json('project', 'init', ...flags)).toMatchObject({
    code: 3,
    waitingFor: { reason: 'What are you building?' },
  });
  await project.run('answer', 'A seed shop\n# <b>');
  expect(await question(project)).toContain('first version');
  await project.run('answer', 'Search; Basket; not: Payment');
  expect(await settled(project, 'project-init')).toMatchObject({
    state: 'completed',
    facts: { written: [PROJECT, ROADMAP, STATE] },
  });
  const first = read(project, PROJECT);
  expect(first).toMatch(
    /Vision:\*\* A seed shop # \\<b>[^]*- SQLite[^]*- Basket[^]*out of scope:\*\*\n\n- Payment/,
  );
  expect(read(project, ROADMAP)).toContain('**Basket** - PLANNED');

  expect(await project.json('project', 'init', '--what', 'Other')).toMatchObject({
    code: 3,
    waitingFor: { kind: 'gate', details: [PROJECT, ROADMAP] },
  });
  await project.run('reject', 'keep them', 'project-init');
  expect(await question(project)).toBeUndefined();
  expect(read(project, PROJECT)).toBe(first);
  const { facts } = await project.json('project', 'init', '--what', 'Other', '--yes');
  expect(read(project, PROJECT)).toContain('Vision:** Other');
  expect(read({ dir: facts.replaced }, PROJECT)).toBe(first);
});

test('init lets the agent ask at most five questions a round, and writes what it then proposes', async () => {
  const milestones = [
    { name: 'v1', goal: 'Sell', features: [{ name: 'Seed search', details: ['By season'] }] },
  ];
  const proposal = { name: 'Seeds', vision: 'Seeds by post', goals: ['Ten orders a day'], milestones };
  const project = createProject({
    script: {
      'project-init': [
        { answer: { questions: [...'123456'] } },
        { answer: { questions: ['Which country?'] } },
        { answer: { project: proposal } },
      ],
    },
  });
  const flags = ['what', 'for', 'stack', 'scope', 'constraints'].flatMap((name) => [
    `--${name}`,
    `My ${name}`,
  ]);
  const { waitingFor, workflowId } = await project.json('project', 'init', ...flags);
  expect(waitingFor.reason).toBe('Which country?');
  await project.run('answer', 'Ireland');
  expect(await settled(project, 'project-init')).toMatchObject({
    state: 'completed',
    next: 'specloom project map',
  });
  expect(project.runs().at(-1).prompt).toMatch(/My scope[^]*Which country\?\n\n```text\nIreland/);
  expect(read(project, ROADMAP)).toContain('**Seed search** - PLANNED\n\n- By season');
  expect(payloadsOf(await historyOf(workflowId))).not.toContain('Ten orders');
  await recordHistory('project-init', workflowId);
});

test('map sends an invented path back, and saves no file that still has one', async () => {
  const invented = `${SOUND}Also \`src/ghost.ts\`.\n`;
  const project = mapping({
    'project-map-STACK': [writes('STACK', invented), writes('STACK')],
    'project-map-TESTING': [writes('TESTING', invented)],
  });
  const { code, waitingFor, workflowId } = await project.json('project', 'map', '--only', 'stack,testing');
  expect([code, waitingFor.details]).toEqual([
    3,
    [expect.stringContaining('`src/ghost.ts` is not in the project')],
  ]);
  expect(project.runs('project-map-STACK')[1].prompt).toContain('- `src/ghost.ts` is not in the project');
  expect([read(project, mapOf('STACK')), existsSync(join(project.dir, mapOf('TESTING')))]).toEqual([
    SOUND,
    false,
  ]);

  project.script({ 'project-map-TESTING': [writes('TESTING')] });
  await project.run('answer', 'Leave the ghost out');
  expect(await settled(project, 'project-map')).toMatchObject({ state: 'completed' });
  expect(project.runs().at(-1).prompt).toContain('Leave the ghost out');
  await recordHistory('project-map', workflowId);
  expect((await project.json('project', 'map', '--only', 'stack,concerns')).facts).toMatchObject({
    kept: ['STACK.md'],
    written: [mapOf('CONCERNS')],
  });
});

test('map survives a killed worker, and writes each of the seven files once', async () => {
  const env = { SPECLOOM_HOME: scratch('home') };
  const project = mapping(
    { 'project-map-CONVENTIONS': [writes('CONVENTIONS', SOUND, { until: 'go' })] },
    { env },
  );
  try {
    await project.run('project', 'map', '--detach');
    await eventually(() => project.runs().length === 3);
    const { pid } = JSON.parse(read({ dir: env.SPECLOOM_HOME }, 'runtime.json')).worker;
    process.kill(pid, 'SIGKILL');
    project.release('go');
    await eventually(() => !isAlive(pid) && project.finished().length === 3);
    expect(await project.json('project', 'map')).toMatchObject({
      code: 0,
      facts: { written: mapName.options.map(mapOf) },
    });
    expect(project.names()).toEqual(mapName.options.map((name) => `project-map-${name}`));
  } finally {
    await project.run('down');
  }
});

test('map without an agent says so at once', async () => {
  const { code, stdout, stderr } = await mapping({}, { config: { agent: null } }).run('project', 'map');
  expect([code, stdout + stderr]).toEqual([2, expect.stringContaining('specloom init')]);
});

import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { taskLogs } from '../../src/client/commands/task-logs.js';
import { createProject } from '../support/project.js';
import { FEATURE, FOLDER, FORMATS, taskFile } from './sources.js';

test('lists every task in the repository, and exits 1 for a malformed one', async () => {
  const project = createProject({
    files: Object.assign({}, ...Object.values(FORMATS).map(({ files }) => files)),
  });
  expect((await project.json('task', 'list', '--ready')).tasks.map(({ id }) => id)).toEqual([
    'TASK-001',
    'T1',
    'TASKS.01.18.01',
    '1',
  ]);
  expect(await project.run('task', 'update', '1', '--optional')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining(`T1 --spec ${FEATURE}`),
  });
  project.write({ [`${FOLDER}/tasks/TASK-003.md`]: taskFile('TASK-003', 'status: nearly\n') });
  expect(await project.json('task', 'list', '001', '--status', 'pending')).toMatchObject({
    code: 1,
    tasks: [
      {},
      {
        id: 'TASK-002',
        title: 'Part 2',
        status: 'pending',
        dependencies: ['TASK-001'],
        file: `${FOLDER}/tasks/TASK-002.md`,
      },
    ],
    problems: [{ file: `${FOLDER}/tasks/TASK-003.md` }],
  });
});

test('adds and moves tasks, renews the index, and logs who did it', async () => {
  const project = createProject({ files: FORMATS.folder.files });
  expect(await project.run('task', 'update', '1', '--status', 'done')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('Allowed: in_progress'),
  });
  await project.run(
    'task',
    'update',
    `${FOLDER}/tasks/TASK-001.md`,
    '--status',
    'superseded',
    '--reason',
    'Out of scope',
  );
  expect(
    await project.json('task', 'add', 'Fold', '--criteria', 'a', 'b', '--depends-on', '1'),
  ).toMatchObject({
    id: 'TASK-003',
    stderr: expect.stringContaining('TASK-001 is superseded'),
  });
  rmSync(join(project.dir, FOLDER, 'tasks/TASK-002.md'));
  await project.run('task', 'update', '--index');
  const index = project.git('ls-files', '--others', '*--tasks.md');
  expect(readFileSync(join(project.dir, index), 'utf8').match(/(?<=^\| \[)[\w-]+/gm)).toEqual([
    'TASK-001',
    'TASK-003',
  ]);
  let shown;
  await taskLogs({
    cwd: project.dir,
    args: [],
    options: {},
    given: { task: '1', spec: 'search' },
    result: (_json, text) => (shown = text),
  });
  expect(shown).toMatch(/^[^\n]*TASK-001 +task update +status: pending → superseded \(Out of scope\)$/);
});

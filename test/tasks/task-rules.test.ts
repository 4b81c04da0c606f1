import {
  chooseTask,
  complexityBand,
  complexityOf,
  moveRefusal,
  statusByBoxes,
  taskIdIn,
  tasksInRange,
} from '../../src/model/task-rules.js';

const task = (id, more = {}) => ({
  id,
  status: 'pending',
  dependencies: [],
  supersedes: [],
  optional: false,
  ...more,
});
const ids = (...all) => all.map((id) => ({ id }));

test('a refused move names the allowed ones', () => {
  expect(moveRefusal('implemented', 'in_progress')).toBeUndefined();
  expect(moveRefusal('pending', 'completed')).toContain('Allowed: in_progress, superseded.');
  expect(moveRefusal('superseded', 'pending')).toContain('final');
});

test.each([
  ['pending', [], 'pending'],
  ['pending', [true, false], 'in_progress'],
  ['pending', [true, true], 'implemented'],
  ['blocked', [true], 'blocked'],
  ['reviewed', [false], 'reviewed'],
])('ticks take a task that is %s with %j to %s', (status, ticks, lifted) => {
  expect(statusByBoxes({ status, criteria: ticks.map((ticked) => ({ ticked })), definitionOfDone: [] })).toBe(
    lifted,
  );
});

test('complexity is weighted and banded', () => {
  expect(
    complexityOf({ files: 2, criteria: 3, components: 1, decisions: 1, integrations: 1, externals: 1 }),
  ).toBe(105);
  expect([30, 31, 50, 51].map(complexityBand)).toEqual(['simple', 'moderate', 'moderate', 'complex']);
});

test('ids and ranges go by number', () => {
  const tasks = ids('TASK-003', 'TASK-006', 'TASK-006A', 'TASK-010');
  expect(['3', 't3', 'task-6a', '6.1', '4'].map((given) => taskIdIn(tasks, given))).toEqual([
    'TASK-003',
    'TASK-003',
    'TASK-006A',
    undefined,
    undefined,
  ]);
  expect(['2', 'TASKS.02.18.02'].map((given) => taskIdIn(ids('TASKS.01.18.02'), given))).toEqual([
    'TASKS.01.18.02',
    undefined,
  ]);
  expect(tasksInRange(tasks, 4, 'TASK-006')).toEqual(ids('TASK-006', 'TASK-006A'));
});

const after = (...dependencies) => ({ dependencies });
const split = { status: 'superseded', supersedes: ['T3'] };

test.each([
  ['the lowest that is ready', [task('T10'), task('T2', after('T9')), task('T9')], [], {}, 'T9'],
  [
    'the child of a superseded dependency',
    [task('T1', split), task('T2', after('T1')), task('T3')],
    [],
    {},
    'T3',
  ],
  ['no optional task', [task('T1', { optional: true })], [], {}, { complete: true }],
  [
    'an optional task that is needed',
    [task('T1', { optional: true }), task('T2', after('T1'))],
    [],
    {},
    'T1',
  ],
  ['an optional task that is named', [task('T1'), task('T2', { optional: true })], [], { only: '2' }, 'T2'],
  [
    'nothing outside the range',
    [task('T1'), task('T2', after('T1'))],
    [],
    { from: 2 },
    { stuck: ['T2 waits for T1 (pending, outside the range).'] },
  ],
  [
    'no blocked task',
    [task('T1', { status: 'blocked' })],
    [],
    {},
    { stuck: [expect.stringContaining('T1 is blocked')] },
  ],
  [
    'no end while a task is malformed',
    [task('T2', { status: 'completed' })],
    ['T1'],
    {},
    { stuck: [expect.stringContaining('T1 has a fault')] },
  ],
])('the loop chooses %s', (_what, tasks, problems, scope, expected) => {
  const choice = chooseTask(tasks, problems, scope);
  expect(choice.task?.id ?? choice).toEqual(expected);
});

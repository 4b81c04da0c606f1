import type { Desk } from '../../formats/tasks/desk.js';
import type { Layout, News, Place, TaskList } from '../../formats/tasks/layout.js';
import { inputError, SpecloomError } from '../../model/errors.js';
import { dependencyFaults, inNumberOrder } from '../../model/task-rules.js';
import type { TaskEntry } from '../../model/task.js';

export function readList(place: Place, layout: Layout, desk: Desk): TaskList {
  try {
    const { tasks: found, problems } = layout.read(desk);
    const tasks = inNumberOrder(found);
    const files = new Map(tasks.map(({ id, file }) => [id, file]));
    const faults = dependencyFaults(
      tasks,
      problems.flatMap(({ ids }) => ids),
    );
    return {
      tasks,
      problems: [
        ...problems,
        ...faults.map((fault) => ({ file: files.get(fault.ids[0] ?? '') ?? place.path, ...fault })),
      ],
    };
  } catch (error) {
    if (!(error instanceof SpecloomError)) throw error;
    const [, file = place.path, message = error.message] = /^(.*?): it( .*)$/.exec(error.message) ?? [];
    return { tasks: [], problems: [{ file, message: message.replace(/^ /, 'It '), ids: [] }] };
  }
}

/** Nothing is saved unless every task reads back with the status that it should have, and none has a new fault. */
export function settle(
  place: Place,
  layout: Layout,
  { desk, before }: { desk: Desk; before: TaskList },
  { changes, growth }: Omit<News, 'tasks'>,
): TaskEntry[] {
  const wanted = new Map([
    ...before.tasks.map(({ id, status }) => [id, status] as const),
    ...[...changes].flatMap(([id, { status }]) => (status ? [[id, status] as const] : [])),
  ]);
  // A status may be derived from ticks, or from the file's own. Where that would move it, it is written out.
  const pinned = () => {
    const list = readList(place, layout, desk);
    const moved = list.tasks.filter(({ id, status }) => (wanted.get(id) ?? status) !== status);
    for (const task of moved) layout.change(desk, task, { status: wanted.get(task.id) });
    return moved.length > 0 ? readList(place, layout, desk) : list;
  };
  layout.follow(desk, { tasks: pinned().tasks, changes, growth });
  const { tasks, problems } = pinned();
  const faulty = new Set(before.problems.flatMap(({ ids }) => ids));
  const fault = problems.find(({ ids }) => ids.some((id) => !faulty.has(id)));
  if (fault)
    throw inputError(`${fault.file}: nothing was changed, since this would follow. ${fault.message}`);
  const found = new Map(tasks.map(({ id, status }) => [id, status]));
  const [lost] = [...wanted].find(([id, status]) => found.get(id) !== status) ?? [];
  if (lost !== undefined || found.size !== wanted.size)
    throw inputError(
      `${place.path}: nothing was changed, since ${lost ?? 'the tasks'} would not be read back as meant. Edit the file by hand.`,
    );
  return tasks;
}

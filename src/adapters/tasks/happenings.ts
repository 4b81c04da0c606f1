import type { Happening, TaskEvent } from '../../formats/tasks/audit.js';
import type { TaskChange } from '../../formats/tasks/layout.js';
import type { TaskEntry } from '../../model/task.js';

const FACTS: Record<string, (task: TaskEntry) => string> = {
  status: ({ status }) => status,
  title: ({ title }) => title,
  dependencies: ({ dependencies }) => dependencies.join(', ') || 'none',
  optional: ({ optional }) => String(optional),
  agent: ({ agent }) => agent ?? 'none',
  'split into': ({ supersedes }) => supersedes.join(', ') || 'none',
};

const ticked = ({ criteria, definitionOfDone }: TaskEntry) =>
  [...criteria, ...definitionOfDone].flatMap((box) => (box.ticked ? [box.id] : [])).join(', ') || 'none';

/** What a change did to a task, for the audit trail. */
export function happeningsOf(was: TaskEntry | undefined, now: TaskEntry, change: TaskChange): Happening[] {
  const task = now.id;
  if (!was) return [{ task, what: 'added', to: now.title }];
  const facts = Object.entries({ ...FACTS, ...(change.ticks && { ticked }) });
  const written = [
    change.section?.heading,
    change.technicalContext === undefined ? undefined : 'Technical Context',
  ];
  return [
    ...facts
      .map(([what, of]) => ({ task, what, from: of(was), to: of(now) }))
      .filter(({ from, to }) => from !== to),
    ...written.flatMap((heading) =>
      heading && was.text !== now.text ? [{ task, what: `wrote ${heading}` }] : [],
    ),
  ];
}

/** The statuses that differ from the last ones recorded. */
export function unrecordedMoves(trail: TaskEvent[], tasks: TaskEntry[]): Happening[] {
  const last = new Map<string, string | undefined>();
  for (const { task, what, to } of trail) {
    if (what === 'status' || what === 'added') last.set(task, what === 'added' ? 'pending' : to);
  }
  return tasks
    .map(({ id, status }) => ({ task: id, what: 'status', from: last.get(id), to: status }))
    .filter(({ from, to }) => from !== undefined && from !== to);
}

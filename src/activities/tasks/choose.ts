import type { TaskEntry } from '../../model/task.js';
import { chooseTask, tasksInRange } from '../../model/task-rules.js';
import { oneLine, shellWord } from '../../model/untrusted.js';
import type { Desk } from './desk.js';

export type Chosen = Pick<TaskEntry, 'id' | 'title' | 'status' | 'agent'>;
type Choice = { task: Chosen } | { complete: true; left: number; next: string | null } | { stuck: string[] };

export function choiceAt({
  tasks,
  problems,
  input,
  source,
}: Pick<Desk, 'tasks' | 'problems' | 'input' | 'source'>): Choice {
  const faults = problems.map(({ file, message }) => `${file}: ${message}`);
  // A task that is named is begun, and its gates ask about what it waits for.
  const named = tasks.find(
    ({ id, status }) => id === input.task && !['completed', 'superseded', 'blocked'].includes(status),
  );
  const { from, to, task: only } = input;
  const choice = named
    ? { task: named }
    : chooseTask(
        tasks,
        problems.flatMap(({ ids }) => ids),
        { from, to, only },
      );
  if ('task' in choice) {
    const { id, title, status, agent } = choice.task;
    return { task: { id, title: oneLine(title), status, agent } };
  }
  const isWhole = (from ?? to ?? only) === undefined;
  // A task that cannot be read is not done.
  const stuck = [...('stuck' in choice ? choice.stuck : []), ...('stuck' in choice || isWhole ? faults : [])];
  if (tasks.length === 0)
    stuck.push(`${source.path} has no tasks. Run: specloom feature tasks ${shellWord(source.path)}`);
  if (stuck.length > 0) return { stuck: stuck.slice(0, 50).map((line) => oneLine(line, 400)) };
  const left = tasks.filter(({ done, optional }) => !done && !optional).length;
  if (left + faults.length > 0)
    return { complete: true, left, next: `specloom loop ${shellWord(source.path)}` };
  const isFeature = /^(?:docs\/specs|\.specs\/features)\//.test(source.path);
  return {
    complete: true,
    left,
    next: isFeature ? `specloom feature accept ${shellWord(source.name)}` : null,
  };
}

/** History holds the one task, and never the list. */
export function chooseNext(desk: Desk) {
  const { tasks, input } = desk;
  const all = tasksInRange(tasks, input.from, input.to).filter(
    ({ id, status }) => status !== 'superseded' && id === (input.task ?? id),
  );
  return Promise.resolve({
    choice: choiceAt(desk),
    done: all.filter(({ status }) => status === 'completed').length,
    total: all.length,
  });
}

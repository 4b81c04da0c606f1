import { requirementKey } from '../../formats/tasks/ids.js';
import type { NewTask, TaskDraft } from '../../formats/tasks/layout.js';
import { projectPath } from '../../formats/tasks/paths.js';
import { inputError } from '../../model/errors.js';
import { taskIdIn } from '../../model/task-rules.js';
import type { TaskEntry } from '../../model/task.js';
import { oneLine } from '../../model/untrusted.js';

export function titleFrom(given: string): string {
  const title = oneLine(given, 300);
  if (title === '') throw inputError('A task needs a title.');
  return title;
}

export function dependencyFrom(tasks: { id: string }[], given: string, where: string): string {
  const id = taskIdIn(tasks, given);
  if (id === undefined) throw inputError(`${where} has no task ${oneLine(given)} to depend on.`);
  return id;
}

function pathFrom(given: string): string {
  if (/[`\p{Cc}]/u.test(given) || given.trim() === '')
    throw inputError(`"${oneLine(given)}" cannot be written as the path of a planned file.`);
  return projectPath(given);
}

const word = (given: string | null | undefined) => oneLine(given ?? '', 100) || undefined;

/** The drafts with their ids, and with text that is safe to write. A key wins over an id that is spelled the same. */
export function newTasks(drafts: TaskDraft[], ids: string[], taken: string[], where: string): NewTask[] {
  const keyed = drafts.flatMap(({ key }, at): [string, string][] => (key ? [[key, ids[at] ?? '']] : []));
  const byKey = new Map(keyed);
  if (byKey.size < keyed.length) throw inputError('Two of the new tasks have the same key.');
  const existing = taken.map((id) => ({ id }));
  const lines = (items: string[] | undefined) => items?.map((item) => oneLine(item, 2000)).filter(Boolean);
  return drafts.map((draft, at) => ({
    ...draft,
    id: ids[at] ?? '',
    title: titleFrom(draft.title),
    dependencies: [
      ...new Set(draft.dependencies?.map((one) => byKey.get(one) ?? dependencyFrom(existing, one, where))),
    ],
    planned: { create: draft.planned?.create?.map(pathFrom), modify: draft.planned?.modify?.map(pathFrom) },
    criteria: lines(draft.criteria),
    definitionOfDone: lines(draft.definitionOfDone),
    requirements: lines(draft.requirements),
    lang: word(draft.lang),
    agent: word(draft.agent),
  }));
}

export function refuseSplit(parent: TaskEntry, drafts: TaskDraft[]): void {
  const { id, complexity: most } = parent;
  if (drafts.length < 2 || drafts.length > 4)
    throw inputError(`${id} can be split into 2 to 4 tasks, not ${drafts.length}.`);
  const large = drafts.find(
    ({ complexity }) => typeof complexity === 'number' && typeof most === 'number' && complexity >= most,
  );
  if (large)
    throw inputError(`"${oneLine(large.title)}" must score below ${id}, whose complexity is ${most ?? ''}.`);
}

/** Together the children keep all of the parent's criteria, requirements and dependencies. */
export function childrenOf(parent: TaskEntry, tasks: NewTask[]): NewTask[] {
  const siblings = new Set(tasks.map(({ id }) => id));
  const fold = (text: string) => text.toLowerCase().replace(/[^\p{L}\p{N}]+/gu, '');
  const criteria = new Set(tasks.flatMap((task) => task.criteria ?? []).map(fold));
  const requirements = new Set(tasks.flatMap((task) => task.requirements ?? []).map(requirementKey));
  const left = {
    criteria: parent.criteria.map(({ text }) => text).filter((text) => !criteria.has(fold(text))),
    requirements: parent.requirements.filter((id) => !requirements.has(requirementKey(id))),
  };
  return tasks.map((task) => {
    const isLast = task === tasks.at(-1);
    const inherited = task.dependencies.some((id) => siblings.has(id)) ? [] : parent.dependencies;
    return {
      ...task,
      parent,
      dependencies: [...new Set([...inherited, ...task.dependencies])].filter((id) => id !== parent.id),
      criteria: [...(task.criteria ?? []), ...(isLast ? left.criteria : [])],
      requirements: [...(task.requirements ?? []), ...(isLast ? left.requirements : [])],
      definitionOfDone: task.definitionOfDone?.length
        ? task.definitionOfDone
        : parent.definitionOfDone.map(({ text }) => text),
      lang: task.lang ?? parent.lang,
      agent: task.agent ?? parent.agent,
      optional: task.optional ?? parent.optional,
      gate:
        task.gate ??
        (parent.gate?.command && parent.gate.text.replace(/^```[\s\S]*/, () => parent.gate?.command ?? '')),
    };
  });
}

import { sourceOf } from '../../adapters/features.js';
import type { Author, TaskDraft } from '../../adapters/tasks/source.js';
import { parallelOf, scoreOf, type ProposedTask } from '../../model/feature-tasks.js';
import type { Feature } from '../../model/feature.js';
import type { Contract } from '../../model/task.js';
import type { FlowPlace } from '../flow.js';

const contractsOf = (items: ProposedTask['provides']) =>
  items.map((item): Contract => ({ form: 'map', type: 'component', ...item }));

export function draftsOf(tasks: ProposedTask[], lang?: string): TaskDraft[] {
  const parallel = parallelOf(tasks);
  return tasks.map((task) => ({
    key: task.id,
    title: task.title,
    description: task.description,
    criteria: task.criteria,
    dependencies: task.dependencies,
    requirements: task.requirements,
    planned: { create: task.create, modify: task.modify },
    provides: contractsOf(task.provides),
    expects: contractsOf(task.expects),
    technicalContext: task.context || undefined,
    testInstructions: task.tests || undefined,
    gate: task.gate,
    commit: task.commit,
    complexity: scoreOf(task),
    parallel: parallel.includes(task),
    lang,
  }));
}

/** Without `lang`, they take that of the tasks which are there. */
export async function addTasks(
  { root }: FlowPlace,
  feature: Feature,
  author: Author,
  tasks: ProposedTask[],
  lang?: string,
): Promise<string[]> {
  if (tasks.length === 0) return [];
  const source = await sourceOf(root, feature);
  return source.add(draftsOf(tasks, lang ?? (await source.read()).tasks[0]?.lang), author);
}

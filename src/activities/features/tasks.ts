import { z } from 'zod';
import { readGraph, updateGraph } from '../../adapters/knowledge/graph.js';
import { withNumbers } from '../../formats/features/amend.js';
import { textOf } from '../../formats/features/folders.js';
import { requirementsOf } from '../../formats/features/spec.js';
import { blocked, messageOf } from '../../model/errors.js';
import { closingTasks, objection, planFaults, proposedTask, scoreOf } from '../../model/feature-tasks.js';
import type { Feature } from '../../model/feature.js';
import type { Try } from '../../model/jobs.js';
import type { FlowPlace } from '../flow.js';
import { bullets, consult, proposalOf, writeOnce } from './desk.js';
import { addTasks } from './drafts.js';

const plan = z.object({ tasks: z.array(proposedTask).min(1).max(100), graph: z.unknown().optional() });

export const numberRequirements = (place: FlowPlace, feature: Feature, key: string) =>
  writeOnce(place, key, async () => {
    const text = withNumbers(await textOf(place.root, feature.spec), feature);
    const { length } = requirementsOf(text, feature.layout);
    if (length === 0)
      throw blocked(
        `${feature.spec} lists no requirement. Add a list under "Functional Requirements" or "Acceptance Criteria".`,
      );
    return { value: length, texts: { [feature.spec]: text } };
  });

/** A damaged graph is told of, and the tasks are made without it. */
async function graphOf(root: string, { folder }: Feature): Promise<{ path?: string; notes: string[] }> {
  return readGraph(root, folder).then(
    ({ exists, path, notes }) => (exists ? { path, notes } : { notes }),
    (error: unknown) => ({ notes: [messageOf(error)] }),
  );
}

export async function proposeTasks(
  place: FlowPlace,
  attempt: Try,
  feature: Feature,
  lang: string | undefined,
  guidance: string | undefined,
) {
  const spec = await textOf(place.root, feature.spec);
  const requirements = requirementsOf(spec, feature.layout);
  const graph = await graphOf(place.root, feature);
  const view = {
    lang,
    graph: graph.path,
    appended: feature.layout === 'docs',
    requirements: bullets(
      requirements.flatMap(({ id, text, deferred }) => (deferred ? [] : `${id}: ${text}`)),
    ),
  };
  return consult(
    place,
    attempt,
    {
      job: 'feature-tasks',
      role: 'plan',
      feature,
      guidance,
      view,
      answer: plan,
      vet: ({ answer }) => objection(planFaults(answer.tasks, requirements)),
    },
    ({ answer }) => ({ proposal: attempt.key, count: answer.tasks.length, warnings: graph.notes }),
  );
}

export async function ensureFeatureTasks(
  place: FlowPlace,
  feature: Feature,
  proposal: string,
  lang: string | undefined,
) {
  const { tasks } = await proposalOf(place, proposal, plan);
  const all = feature.layout === 'docs' ? [...tasks, ...closingTasks(tasks, feature.name)] : tasks;
  const ids = await addTasks(place, feature, { by: 'feature tasks', key: proposal }, all, lang);
  return all.map((task, at) => ({ id: ids[at] ?? '', score: scoreOf(task) }));
}

/** The tasks stand without the graph, so what goes wrong here is only told. */
export async function mergeFindings(
  place: FlowPlace,
  { folder }: Feature,
  proposal: string,
): Promise<string[]> {
  const { graph } = await proposalOf(place, proposal, plan);
  if (!graph) return [];
  return updateGraph(place.root, folder, graph, 'feature tasks').then(
    ({ conflicts }) =>
      conflicts
        .slice(0, 5)
        .map(({ field }) => `The graph keeps its own ${field}, on which the agent disagrees.`),
    (error: unknown) => [messageOf(error)],
  );
}

import { commandOn, MOST_TASKS, tasksInput, type Feature } from '../../model/feature.js';
import type { FlowStatus } from '../../model/flow.js';
import { SPLIT_FROM } from '../../model/task-rules.js';
import { keepAsking } from '../asking.js';
import type { FlowRun } from '../flow/run.js';
import { onFeature, openFeature } from './lifetime.js';
import { record } from './papers.js';
import { ask, optionsOnly, type Asking } from './questions.js';
import { splitTask } from './split.js';

export interface TaskOptions extends Asking {
  lang?: string | undefined;
}

const OVER_THE_CAP = [
  'Split: write no tasks, and divide the spec',
  `Merge: have the agent fit it into ${MOST_TASKS}`,
  'Keep: write them all',
];

/** Gives the key of the plan to write, unless the spec is to be divided. */
async function planTasks(
  run: FlowRun,
  repo: string,
  feature: Feature,
  options: TaskOptions,
): Promise<string | undefined> {
  for (let guidance: string | undefined; ;) {
    const { proposal, count, warnings } = await keepAsking(run, {
      doing: 'Break the spec into tasks',
      label: 'tasks',
      start: ({ proposeTasks }, attempt) => proposeTasks(repo, attempt, feature, options.lang, guidance),
    });
    for (const warning of warnings) run.board.say(warning);
    if (count <= MOST_TASKS) return proposal;
    const question = `The spec needs ${count} tasks, and should have at most ${MOST_TASKS}. What now?`;
    const { index, answer } = await ask(run, options, {
      question,
      options: OVER_THE_CAP,
      allows: optionsOnly,
    });
    if (index === 0) return undefined;
    if (index === 2) {
      await record(run, repo, feature, 'Tasks', {
        title: `More than ${MOST_TASKS} tasks`,
        context: question,
        decision: answer,
        alternatives: OVER_THE_CAP.slice(0, 2),
        by: 'user',
      });
      return proposal;
    }
    guidance = `Your last list had ${count} tasks. Merge them into at most ${MOST_TASKS}.`;
  }
}

async function offerSplits(
  run: FlowRun,
  repo: string,
  feature: Feature,
  options: Asking,
  tasks: { id: string; score: number }[],
) {
  const named = (words: string) =>
    words
      .toUpperCase()
      .split(/[\s,]+/)
      .filter(Boolean);
  const ids = tasks.map(({ id }) => id);
  const { index, answer } = await ask(run, options, {
    question: `These tasks score ${SPLIT_FROM} or more: ${tasks.map(({ id, score }) => `${id} (${score})`).join(', ')}. Split them?`,
    details: ['To split only some, answer with their ids.'],
    options: ['None: "specloom task split" can do it later', 'All: show each split for approval'],
    allows: (words) => named(words).every((id) => ids.includes(id)),
  });
  const children = new Map<string, string[]>();
  for (const id of ids.filter((one) => index === 1 || (index < 0 && named(answer).includes(one))))
    children.set(id, await splitTask(run, repo, { task: id, spec: feature.folder }, options));
  return children;
}

/** From a spec to its tasks. Gives their ids, or none if the spec is too large and is to be divided. */
export async function makeTasks(
  run: FlowRun,
  repo: string,
  given: string,
  options: TaskOptions = {},
): Promise<string[]> {
  const { feature } = await openFeature(repo, given, { no: 'tasks' });
  const numbering = run.nextKey('number');
  const requirements = await run.attempt('Number the requirements', ({ numberRequirements }) =>
    numberRequirements(repo, feature, numbering),
  );
  const proposal = await planTasks(run, repo, feature, options);
  if (proposal === undefined) {
    run.board.say(`No tasks were written. Move a part of ${feature.spec} into a spec of its own.`);
    run.board.update({ passed: false, next: 'specloom feature new "<a part of the spec>"' });
    return [];
  }
  const tasks = await run.attempt('Write the tasks', ({ ensureFeatureTasks }) =>
    ensureFeatureTasks(repo, feature, proposal, options.lang),
  );
  for (const note of await run.attempt('Update the graph', ({ mergeFindings }) =>
    mergeFindings(repo, feature, proposal),
  ))
    run.board.say(note);

  const complex = tasks.filter(({ score }) => score >= SPLIT_FROM);
  const splits = complex.length > 0 ? await offerSplits(run, repo, feature, options, complex) : undefined;
  const leavesOf = (id: string) => (splits?.get(id)?.length ? (splits.get(id) ?? []) : [id]);
  const ids = tasks.flatMap(({ id }) => leavesOf(id));
  run.board.note({
    requirements,
    tasks: ids,
    splitAdvised: complex.map(({ id }) => id).filter((id) => ids.includes(id)),
  });
  return ids;
}

export const featureTasks = (raw: unknown): Promise<FlowStatus> =>
  onFeature(raw, 'tasks', tasksInput, async (run, input) => {
    const { feature } = await openFeature(input.repo, input.feature);
    const ids = await makeTasks(run, input.repo, feature.folder, input);
    if (ids.length > 0) run.board.update({ next: commandOn('loop', feature) });
  });

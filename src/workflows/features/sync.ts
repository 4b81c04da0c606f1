import { commandOn, syncInput, type Feature } from '../../model/feature.js';
import type { FlowStatus } from '../../model/flow.js';
import { keepAsking } from '../asking.js';
import type { FlowRun } from '../flow/run.js';
import { onFeature, openFeature } from './lifetime.js';
import { ask, optionsOnly, type Asking } from './questions.js';

const WAYS = [
  'All: change the spec and the tasks',
  'Spec only: leave the tasks',
  'One by one',
  'Skip: change nothing',
];
const ONE = ['Yes: change the spec and the tasks', 'Spec only', 'No'];

/** Which deviations go into the spec, and which of those also into the tasks. */
async function choose(run: FlowRun, asking: Asking, deviations: string[]) {
  const question = `The work deviates from the spec in ${deviations.length === 1 ? '1 place' : `${deviations.length} places`}. What is to be taken over?`;
  const { index } = await ask(run, asking, {
    question,
    details: deviations,
    options: WAYS,
    allows: optionsOnly,
  });
  const choices: number[] = [];
  for (const one of deviations)
    choices.push(
      index === 2
        ? (await ask(run, asking, { question: `Take this over? ${one}`, options: ONE, allows: optionsOnly }))
            .index
        : index,
    );
  const upTo = (most: number) => choices.flatMap((choice, at) => (choice <= most ? at : []));
  return { spec: upTo(1), tasks: upTo(0) };
}

async function withCode(run: FlowRun, repo: string, feature: Feature, finished: string[], asking: Asking) {
  const { proposal, deviations } = await keepAsking(run, {
    doing: 'Compare the spec with what was built',
    label: 'sync',
    start: ({ findDeviations }, attempt) => findDeviations(repo, attempt, feature, finished),
  });
  const { spec, tasks } =
    deviations.length > 0 ? await choose(run, asking, deviations) : { spec: [], tasks: [] };
  run.board.note({ compared: finished, deviations: deviations.length, applied: spec.length });
  if (spec.length === 0) return;
  const citing = await run.attempt('Revise the spec', ({ ensureRevision }) =>
    ensureRevision(repo, feature, { proposal, indexes: spec }),
  );
  const { added, superseded } = await run.attempt('Update the tasks', ({ ensureSyncedTasks }) =>
    ensureSyncedTasks(repo, feature, { proposal, indexes: tasks }),
  );
  const flagged = citing.filter((id) => !superseded.includes(id));
  if (flagged.length > 0)
    run.board.say(`These tasks cite text that the spec no longer has: ${flagged.join(', ')}`);
  run.board.note({ backup: `${feature.spec}.backup`, added, superseded, flagged });
  if (added.length > 0) run.board.update({ next: commandOn('loop', feature) });
}

export const featureSync = (raw: unknown): Promise<FlowStatus> =>
  onFeature(raw, 'sync', syncInput, async (run, input) => {
    const { repo, task, updateKgOnly, afterTask } = input;
    const { feature, finished } = await openFeature(repo, input.feature, { task, finishedTask: afterTask });
    if (input.context === true || updateKgOnly === true || task !== undefined)
      run.board.note(
        await run.attempt('Sync the context', ({ syncFeatureContext }) =>
          syncFeatureContext(repo, feature, { task, updateKgOnly }),
        ),
      );
    else if (finished.length > 0) await withCode(run, repo, feature, finished, input);
    else run.board.note({ unmeasured: 'No task is finished, so nothing was compared.' });
  });

import { z } from 'zod';
import { featureAt, syncContextOf, taskToSplit } from '../../adapters/features.js';
import type { Role } from '../../model/config.js';
import { describeIssues, inputError } from '../../model/errors.js';
import {
  acceptInput,
  ideaId,
  newFeatureInput,
  syncInput,
  tasksInput,
  type Needs,
} from '../../model/feature.js';
import { factRows, flowId } from '../../model/flow.js';
import { requireAgent } from '../agents.js';
import { runAsFlow } from '../flows.js';
import { EXIT, optionsOf, type Handler, type Invocation } from '../invocation.js';
import { columns } from '../render.js';
import { rootOf } from '../root.js';

/** What is wrong with the input is said here, before a server starts. */
async function onFeature(
  invocation: Invocation,
  type: string,
  role: Role | null,
  needs: Needs = {},
  own: object = {},
) {
  const repo = rootOf(invocation);
  const { feature } = await featureAt(repo, invocation.cwd, invocation.args[0] ?? '', needs);
  if (role) await requireAgent(repo, role);
  const id = flowId(type.replace('feature', ''), feature.name);
  return runAsFlow(invocation, type, id, { ...own, repo, feature: feature.folder });
}

export const create: Handler = async (invocation) => {
  const own = optionsOf(invocation, newFeatureInput.pick({ size: true, layout: true }).strip());
  const { data: input, error } = newFeatureInput.safeParse({
    ...own,
    repo: rootOf(invocation),
    idea: invocation.args.join(' '),
  });
  if (error) throw inputError(`${describeIssues(error)}.`);
  await requireAgent(input.repo, 'spec');
  return runAsFlow(invocation, 'featureNew', ideaId(input.idea), input);
};

export const clarify: Handler = (invocation) => onFeature(invocation, 'featureClarify', 'review');

export const design: Handler = (invocation) =>
  onFeature(invocation, 'featureDesign', 'plan', { no: 'design' });

export const tasks: Handler = (invocation) =>
  onFeature(
    invocation,
    'featureTasks',
    'plan',
    { no: 'tasks' },
    optionsOf(invocation, tasksInput.pick({ lang: true }).strip()),
  );

export const accept: Handler = (invocation) =>
  onFeature(
    invocation,
    'featureAccept',
    'verify',
    { criteria: true },
    optionsOf(invocation, acceptInput.pick({ user: true }).strip()),
  );

export const sync: Handler = async (invocation) => {
  const own = optionsOf(
    invocation,
    syncInput.pick({ afterTask: true, context: true, task: true, updateKgOnly: true }).strip(),
  );
  const { afterTask, ...ofContext } = own;
  const { dryRun } = invocation.options;
  const isContext = dryRun === true || Object.keys(ofContext).length > 0;
  if (isContext && afterTask !== undefined)
    throw inputError(
      '--after-task syncs the spec, and the other options sync the context. Run one, then the other.',
    );
  const needs = { task: own.task, finishedTask: afterTask };
  if (!dryRun) return onFeature(invocation, 'featureSync', isContext ? null : 'review', needs, own);
  const root = rootOf(invocation);
  const { feature } = await featureAt(root, invocation.cwd, invocation.args[0] ?? '', needs);
  const facts = await syncContextOf(root, feature, { ...own, dryRun });
  const found = columns(factRows(facts), '  ') || '  Nothing would change.';
  invocation.result({ dryRun, facts }, `${feature.name}: a dry run, which wrote nothing\n${found}`);
  return EXIT.done;
};

export const split: Handler = async (invocation) => {
  const repo = rootOf(invocation);
  const { spec } = optionsOf(invocation, z.object({ spec: z.string().optional() }));
  const { source, task } = await taskToSplit(repo, invocation.cwd, { task: invocation.args[0] ?? '', spec });
  await requireAgent(repo, 'plan');
  return runAsFlow(invocation, 'taskSplit', flowId('split', task.id, source.name), {
    repo,
    task: task.id,
    spec: source.path,
  });
};

export const unknown: Handler = () =>
  Promise.reject(
    inputError('Name a step: new, clarify, design, tasks, sync or accept. See: specloom feature --help'),
  );

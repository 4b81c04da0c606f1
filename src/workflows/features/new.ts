import type { Outset } from '../../activities/features/brainstorm.js';
import {
  afterSpec,
  commandOn,
  deciderOf,
  ideaId,
  MOST_TASKS,
  newFeatureInput,
  type Decision,
  type Exchange,
  type Feature,
  type NewFeatureInput,
  type Question,
} from '../../model/feature.js';
import type { FlowStatus } from '../../model/flow.js';
import { isLarger, SMALL, type Size, type Sized } from '../../model/size.js';
import { oneLine, shellWord } from '../../model/untrusted.js';
import { keepAsking } from '../asking.js';
import { runFlow } from '../flow/lifetime.js';
import type { FlowRun } from '../flow/run.js';
import { record, validated } from './papers.js';
import { ask, optionsOnly } from './questions.js';

async function askEach(run: FlowRun, input: NewFeatureInput, questions: Question[]): Promise<Exchange[]> {
  const answers = [];
  for (const question of questions) answers.push(await ask(run, input, question));
  return answers;
}

/** An idea of too many tasks becomes one of its parts, unless the person keeps it whole. */
async function narrow(
  run: FlowRun,
  input: NewFeatureInput,
  tasks: number,
  parts: { title: string; scope: string }[],
) {
  const scopes = parts.map(({ title, scope }) => `${title}: ${scope}`);
  const choice = await ask(run, input, {
    question: `This is about ${tasks} tasks, and a spec should have at most ${MOST_TASKS}. Which part is this spec to cover?`,
    options: [...scopes, 'All: keep it one spec'],
    allows: optionsOnly,
  });
  const title = parts[choice.index]?.title;
  return { choice, title, others: title === undefined ? [] : scopes.filter((_, at) => at !== choice.index) };
}

async function chooseApproach(run: FlowRun, input: NewFeatureInput, answers: Exchange[], size: Size) {
  const { approaches, areas } = await keepAsking(run, {
    doing: 'Work out approaches',
    label: 'approaches',
    start: ({ offerApproaches }, attempt) =>
      offerApproaches(input.repo, attempt, input.idea, answers, size === 'complex'),
  });
  const { answer, index } = await ask(run, input, {
    question: 'Which approach should the spec take?',
    options: approaches,
  });
  return {
    approach: answer,
    alternatives: approaches.filter((_, at) => at !== index),
    discussion: await askEach(run, input, areas),
  };
}

async function nextCommand(run: FlowRun, { repo, idea }: NewFeatureInput, feature: Feature, size: Size) {
  if (size === 'complex') return commandOn('feature clarify', feature);
  if (size !== 'small') return afterSpec(feature, size);
  const { criteria, files } = await run.attempt('Count the criteria', ({ measureSpec }) =>
    measureSpec(repo, feature),
  );
  if (criteria > SMALL.criteria || files > SMALL.files) {
    run.board.say(`With ${criteria} criteria and ${files} files, this has outgrown a quick spec.`);
    return `specloom feature new ${shellWord(oneLine(idea, 20_000))} --size medium`;
  }
  return criteria > 2
    ? commandOn('feature tasks', feature)
    : `specloom quick ${shellWord(`Implement ${feature.spec}`)}`;
}

/** `least` is a size that the idea is already known to have. */
export async function specify(run: FlowRun, input: NewFeatureInput, least?: Sized): Promise<void> {
  const { repo, idea, layout } = input;
  const survey = await keepAsking(run, {
    doing: 'Survey the project, and size the idea',
    label: 'survey',
    start: ({ surveyIdea }, attempt) => surveyIdea(repo, attempt, idea, input.size),
  });
  const proposed = least && isLarger(least.size, survey.sized.size) ? least : survey.sized;
  const isOverridden = input.size !== undefined && input.size !== survey.sized.size;
  const sized: Sized =
    input.size && isOverridden
      ? { size: input.size, reason: `Set by --size; ${survey.sized.size} was proposed.` }
      : proposed;
  const { size } = sized;
  run.board.note({ size, reason: sized.reason });
  run.board.say(`Size: ${size}. ${sized.reason}`);

  const scope = survey.parts.length > 0 ? await narrow(run, input, survey.tasks, survey.parts) : undefined;
  const answers = [...(scope ? [scope.choice] : []), ...(await askEach(run, input, survey.questions))];
  const chosen = size === 'small' ? undefined : await chooseApproach(run, input, answers, size);
  const { approach, discussion = [] } = chosen ?? {};
  const outset: Outset = {
    idea,
    layout,
    answers,
    approach,
    discussion,
    title: scope?.title ?? survey.title,
    others: scope?.others ?? [],
  };
  const key = run.nextKey('folder');
  const feature = await run.attempt('Make the folder', ({ ensureFeature }) =>
    ensureFeature(repo, key, outset),
  );
  run.board.note({ feature: feature.folder, spec: feature.spec, separateSpecs: outset.others });

  const first: Decision = chosen
    ? {
        title: 'Approach',
        context: outset.title,
        decision: chosen.approach,
        alternatives: chosen.alternatives,
        by: deciderOf(input.yes),
      }
    : {
        title: 'Quick spec',
        context: sized.reason,
        decision: 'Write a quick spec.',
        alternatives: ['A brainstorm'],
        by: isOverridden ? 'user' : 'specloom',
      };
  await record(run, repo, feature, 'Specify', first);
  if (isOverridden)
    await record(run, repo, feature, 'Specify', {
      title: 'Size overridden',
      context: survey.sized.reason,
      decision: size,
      alternatives: [survey.sized.size],
      by: 'user',
    });
  if (scope && scope.title === undefined)
    await record(run, repo, feature, 'Specify', {
      title: 'Kept as one spec',
      context: scope.choice.question,
      decision: scope.choice.answer,
      alternatives: survey.parts.map(({ title }) => title),
      by: 'user',
    });

  const paper = {
    feature,
    sized,
    file: feature.spec,
    form: size === 'small' ? ('quick' as const) : ('spec' as const),
  };
  const { deferred } = await keepAsking(run, {
    doing: 'Write the spec',
    label: 'spec',
    start: ({ writeSpec }, attempt) => writeSpec(repo, attempt, paper, sized, discussion.length > 0),
  });
  run.board.note({ deferredIdeas: deferred });
  await validated(run, repo, paper);
  await run.attempt('Update the roadmap', ({ noteFeatureBegun }) =>
    noteFeatureBegun(repo, feature, [...outset.others, ...deferred]),
  );
  run.board.update({ next: await nextCommand(run, input, feature, size) });
}

/** From an idea to a checked spec: a quick one if it is small, else by a brainstorm. */
export const featureNew = (raw: unknown): Promise<FlowStatus> =>
  runFlow(raw, {
    input: newFeatureInput,
    id: ({ idea }) => ideaId(idea),
    job: (run, input) => specify(run, input),
  });

import { z } from 'zod';
import { unfinishedOf } from '../../adapters/features.js';
import { today } from '../../formats/dates.js';
import { withStatuses } from '../../formats/features/amend.js';
import { isInProject, textOf } from '../../formats/features/folders.js';
import { acceptanceText } from '../../formats/features/notes.js';
import { checksOf, requirementsOf } from '../../formats/features/spec.js';
import { setFeatureStatus } from '../../formats/memory/roadmap.js';
import { statusesOf, verdictOf, type Judged, type Trial } from '../../model/feature-acceptance.js';
import { objection, proposedTask, unknownRequirements } from '../../model/feature-tasks.js';
import { line, type Feature } from '../../model/feature.js';
import type { Try } from '../../model/jobs.js';
import { fenced } from '../../model/untrusted.js';
import type { FlowPlace } from '../flow.js';
import { bullets, consult, keep, proposalOf, writeOnce } from './desk.js';
import { addTasks } from './drafts.js';

const MOST_TRIALS = 30;

const requirements = z.array(line(60)).default([]);
const judgement = z.object({
  checks: z.array(
    z.object({
      id: z.string(),
      met: z.boolean(),
      file: z.string().nullish(),
      evidence: line(600),
      requirements,
    }),
  ),
  user_checks: z
    .array(z.object({ check: line(400), requirements }))
    .max(MOST_TRIALS)
    .default([]),
});

/** With `byHand`, a person tries the criteria themselves if the agent names nothing better. */
export async function judgeFeature(place: FlowPlace, attempt: Try, feature: Feature, byHand: boolean) {
  const spec = await textOf(place.root, feature.spec);
  const [checks, ids] = [checksOf(spec), requirementsOf(spec, feature.layout).map(({ id }) => id)];
  const faultsOf = (answer: z.infer<typeof judgement>) => [
    ...checks.flatMap(({ id }) => {
      const [own, twin] = answer.checks.filter((one) => one.id === id);
      if (!own || twin) return `${id} needs exactly one verdict.`;
      return own.met && !isInProject(place.root, own.file ?? '')
        ? `${id} is said to be met, but its file is not in the project.`
        : [];
    }),
    ...unknownRequirements([...answer.checks, ...answer.user_checks], ids),
  ];
  const view = {
    requirements: ids.join(', '),
    checks: bullets(checks.map(({ id, kind, text }) => `${id} (${kind}): ${text}`)),
  };
  return consult(
    place,
    attempt,
    {
      job: 'feature-accept',
      role: 'verify',
      feature,
      view,
      answer: judgement,
      vet: ({ answer }) => objection(faultsOf(answer)),
    },
    async ({ answer }) => {
      const judged = checks.flatMap((check) =>
        answer.checks.flatMap(({ id, met, file, evidence, requirements }) =>
          id === check.id
            ? { ...check, met, requirements, evidence: file ? `${file}: ${evidence}` : evidence }
            : [],
        ),
      );
      await keep(place, `${attempt.key}/judged`, judged);
      const criteria = judged
        .filter(({ kind }) => byHand && kind === 'criterion')
        .map(({ text, requirements }) => ({ check: text, requirements }));
      return {
        proposal: attempt.key,
        tryouts: answer.user_checks.length > 0 ? answer.user_checks : criteria.slice(0, MOST_TRIALS),
      };
    },
  );
}

export interface Stage {
  proposal: string;
  trials: Trial[];
  /** How many checks a person has yet to try. */
  untried: number;
}

/** Written again after each answer, so that a stop loses no issue. Earlier acceptances stay below it. */
export async function ensureAcceptance(
  place: FlowPlace,
  feature: Feature,
  key: string,
  { proposal, trials, untried }: Stage,
) {
  const { root } = place;
  const judged = await proposalOf(place, `${proposal}/judged`, z.custom<Judged[]>());
  const fixes = trials.map(({ fixTask }) => fixTask);
  const unfinished = (await unfinishedOf(root, feature)).filter((id) => !fixes.includes(id));
  const report = `${feature.folder}/acceptance.md`;
  const earlier = await writeOnce(place, `${proposal}/earlier`, async () => ({
    value: await textOf(root, report),
    texts: {},
  }));
  const result = await writeOnce(place, key, async () => {
    const [spec, statuses] = [await textOf(root, feature.spec), statusesOf(judged, trials)];
    const unmapped = requirementsOf(spec, feature.layout).flatMap(({ id, deferred }) =>
      deferred || statuses.has(id) ? [] : id,
    );
    const verdict = untried > 0 ? 'Not Ready' : verdictOf(judged, unfinished, trials);
    const title = `# Acceptance: ${feature.name}\n\n`;
    const text = `${title}${acceptanceText(today(), { verdict, judged, unfinished, unmapped, trials, untried })}\n${earlier && `\n${earlier.replace(title, '')}`}`;
    const unmet = judged.flatMap(({ id, met }) => (met ? [] : id));
    return {
      value: { verdict, report, checked: judged.length, unmet, unfinished, unmapped },
      texts: {
        [report]: text,
        ...(untried === 0 && { [feature.spec]: withStatuses(spec, feature.layout, statuses) }),
      },
    };
  });
  if (untried === 0)
    await setFeatureStatus(root, feature.name, result.verdict === 'Ready' ? 'COMPLETE' : 'IN PROGRESS');
  return result;
}

const diagnosis = z.object({ cause: line(600), task: proposedTask.nullish() });

export const diagnoseIssue = (
  place: FlowPlace,
  attempt: Try,
  feature: Feature,
  { check, words = '' }: Trial,
  guidance: string,
) =>
  consult(
    place,
    attempt,
    {
      job: 'feature-diagnose',
      role: 'fix',
      feature,
      guidance,
      view: { check: fenced(check), words: fenced(words) },
      answer: diagnosis,
    },
    ({ answer: { cause, task } }) => ({
      proposal: attempt.key,
      cause,
      task: task ? [`Task: ${task.title}`, ...task.criteria.map((one) => `Done when: ${one}`)] : null,
    }),
  );

export async function ensureFixTask(
  place: FlowPlace,
  feature: Feature,
  proposal: string,
  { words = '', requirements }: Trial,
) {
  const { cause, task } = await proposalOf(place, proposal, diagnosis);
  const context =
    `${task?.context ?? ''}\n\nCause: ${cause}\n\nReported in user acceptance:\n\n${fenced(words)}`.trim();
  const tasks = task ? [{ ...task, requirements, context, dependencies: [] }] : [];
  return (await addTasks(place, feature, { by: 'feature accept', key: proposal }, tasks))[0];
}

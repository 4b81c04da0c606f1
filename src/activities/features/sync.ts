import { join } from 'node:path';
import { z } from 'zod';
import { today } from '../../formats/dates.js';
import { withRevisions } from '../../formats/features/amend.js';
import {
  citingRemoved,
  deviation,
  deviationFaults,
  editOf,
  signed,
  withDeviations,
} from '../../formats/features/deviations.js';
import { textOf } from '../../formats/features/folders.js';
import { readBytes } from '../../formats/files.js';
import { blocked } from '../../model/errors.js';
import { objection } from '../../model/feature-tasks.js';
import type { Feature } from '../../model/feature.js';
import type { Try } from '../../model/jobs.js';
import { inlineText } from '../../model/untrusted.js';
import { sourceOf, tasksOf } from '../../adapters/features.js';
import type { FlowPlace } from '../flow.js';
import { bullets, consult, proposalOf, writeOnce } from './desk.js';
import { addTasks } from './drafts.js';

const comparison = z.object({ deviations: z.array(deviation).max(30) });

export async function findDeviations(place: FlowPlace, attempt: Try, feature: Feature, finished: string[]) {
  const { root } = place;
  const tasks = await tasksOf(root, feature);
  const [spec, log] = [
    await textOf(root, feature.spec),
    await textOf(root, `${feature.folder}/decision-log.md`),
  ];
  const view = {
    finished: finished.join(', '),
    tasks: bullets(
      tasks.map(({ id, title, status, file }) => `${id} (${status}, \`${file}\`): ${inlineText(title)}`),
    ),
  };
  return consult(
    place,
    attempt,
    {
      job: 'feature-sync',
      role: 'review',
      feature,
      view,
      answer: comparison,
      vet: ({ answer }) =>
        objection(deviationFaults(answer.deviations, { spec, log, tasks, layout: feature.layout })),
    },
    ({ answer }) => ({
      proposal: attempt.key,
      deviations: answer.deviations.map((one) =>
        [
          signed(one),
          one.task && `new task: ${one.task.title}`,
          one.supersedes.length > 0 && `supersedes ${one.supersedes.join(', ')}`,
        ]
          .filter(Boolean)
          .join('; '),
      ),
    }),
  );
}

/** Which of a proposal's deviations a person has accepted. */
export interface Accepted {
  proposal: string;
  indexes: number[];
}

const chosen = async (place: FlowPlace, { proposal, indexes }: Accepted) =>
  (await proposalOf(place, proposal, comparison)).deviations.filter((_, at) => indexes.includes(at));

/** Gives the tasks that cite what was removed. */
export const ensureRevision = (place: FlowPlace, feature: Feature, accepted: Accepted) =>
  writeOnce(place, `${accepted.proposal}/spec`, async () => {
    const { root } = place;
    const [deviations, before] = [await chosen(place, accepted), await textOf(root, feature.spec)];
    const stale = deviations.find((one) => !editOf(before, one));
    if (stale)
      throw blocked(
        `${feature.spec} was edited where "${stale.change}" applies, so nothing was changed. Stop this run, and sync again.`,
      );
    const rows = deviations.map((one) => [
      today(),
      inlineText(signed(one)),
      inlineText(one.reason),
      one.decision ?? 'None',
    ]);
    const live = (await tasksOf(root, feature)).filter(({ status }) => status !== 'superseded');
    return {
      value: citingRemoved(live, before, deviations, feature.layout),
      texts: {
        [`${feature.spec}.backup`]: (await readBytes(join(root, feature.spec))) ?? before,
        [feature.spec]: withRevisions(withDeviations(before, deviations), rows),
      },
    };
  });

export async function ensureSyncedTasks(place: FlowPlace, feature: Feature, accepted: Accepted) {
  const deviations = await chosen(place, accepted);
  const [by, key] = ['feature sync', accepted.proposal];
  const proposed = deviations.flatMap(({ task }, at) => (task ? { ...task, id: `deviation ${at}` } : []));
  const added = await addTasks(place, feature, { by, key }, proposed);
  const source = await sourceOf(place.root, feature);
  for (const { supersedes, change } of deviations)
    for (const id of supersedes)
      await source.update(id, { status: 'superseded' }, { by, why: change, key: `${key}/${id}` });
  return { added, superseded: [...new Set(deviations.flatMap(({ supersedes }) => supersedes))] };
}

import { z } from 'zod';
import { runErrand, type Errand } from '../../adapters/agents/errand.js';
import { sourceAt } from '../../adapters/tasks/registry.js';
import { memoryFor } from '../../formats/memory/context.js';
import type { AgentResult, Try } from '../../model/jobs.js';
import { MOST_INLINE_STEPS } from '../../model/loop.js';
import { siteOf, type FlowPlace } from '../flow.js';

const text = z.string().trim().min(1).max(1000);
const listing = z.object({
  steps: z
    .array(
      z.object({
        deliverable: text,
        files: z.array(text).max(50),
        check: text,
        commit: text.nullish(),
        after: z.array(z.int()).default([]),
      }),
    )
    .min(1)
    .max(100),
});

function tooMuch({ steps }: z.infer<typeof listing>): string | null {
  if (steps.length > MOST_INLINE_STEPS) return `It has ${steps.length} steps, more than ${MOST_INLINE_STEPS}`;
  const isSequence = steps.every(
    ({ after }, at) => (at === 0 || after.includes(at)) && after.every((other) => other <= at),
  );
  return isSequence ? null : 'Its steps are no simple sequence';
}

/** For a feature with a spec and no tasks. A few steps in a row become its tasks; else `tripped` says why not. */
export async function listSteps(
  place: FlowPlace,
  path: string,
  run: Try,
): Promise<AgentResult<{ tripped: string | null }>> {
  const source = await sourceAt(place.root, place.root, path);
  const { memory, notes: advice } = await memoryFor(place.root, { feature: true });
  const errand: Errand<z.infer<typeof listing>> = {
    ...{ job: 'list-steps', role: 'plan', readOnly: true, task: '', files: [], answer: listing },
    view: {
      spec: await source.spec(),
      folder: source.folder,
      memory,
    },
    advice,
  };
  const result = await runErrand(await siteOf(place), errand, run);
  if (result.outcome !== 'answered') return result;
  const { usage, runs, notes, answer } = result;
  const tripped = tooMuch(answer);
  const drafts = answer.steps.map(({ deliverable, files, check, commit }, at) => ({
    key: `step ${at + 1}`,
    title: deliverable,
    planned: { create: files },
    criteria: [check],
    definitionOfDone: ["The project's checks pass"],
    commit,
    dependencies: at === 0 ? [] : [`step ${at}`],
  }));
  if (tripped === null)
    await source.add(drafts, { by: 'the loop', why: 'Listed from the spec', key: run.key });
  return { outcome: 'answered', tripped, usage, runs, notes, changed: false };
}

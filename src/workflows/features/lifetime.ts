import type { z } from 'zod';
import type { Needs } from '../../model/feature.js';
import { flowId, type FlowInput, type FlowStatus } from '../../model/flow.js';
import { activities, explained } from '../activities.js';
import { runFlow } from '../flow/lifetime.js';
import type { FlowRun } from '../flow/run.js';

/** Bad input fails the workflow at once; there is nothing to resume. */
export const openFeature = (repo: string, given: string, needs: Needs = {}) =>
  explained(activities('Find the feature').openFeature(repo, given, needs));

/** A flow on one feature has the same id however the feature was named. */
export const onFeature = <Input extends FlowInput & { feature: string }>(
  raw: unknown,
  verb: string,
  input: z.ZodType<Input>,
  job: (run: FlowRun, input: Input) => Promise<void>,
): Promise<FlowStatus> =>
  runFlow(raw, {
    input,
    id: async ({ repo, feature }) => flowId(verb, (await openFeature(repo, feature)).feature.name),
    job,
  });

import { workflowInfo, type ActivityOptions } from '@temporalio/workflow';
import { hostQueue, repositoryQueue, whereaboutsSchema, type Whereabouts } from '../model/hosts.js';

/** How long a look that can be done without waits for a machine. */
const GLANCE_MS = 10_000;

export type Route = Pick<ActivityOptions, 'taskQueue' | 'scheduleToStartTimeout'>;

/** Each run of a workflow has its own copy of this module. */
let present: Whereabouts | undefined;

/** `undefined` on the local runtime, whose one worker has everything. */
export function whereabouts(): Whereabouts | undefined {
  const given = workflowInfo().memo?.whereabouts;
  return present ?? (given === undefined ? undefined : whereaboutsSchema.safeParse(given).data);
}

export function stayAt(place: Whereabouts | undefined): void {
  present = place;
}

/** Workflow tasks stay on the shared queue, so that another worker can notice that this machine takes no more. */
export function routeTo(place: Whereabouts | undefined): Route {
  if (place?.host) {
    const { host, takeoverMs } = place;
    return { taskQueue: hostQueue(host), ...(takeoverMs && { scheduleToStartTimeout: takeoverMs }) };
  }
  return place?.remote ? { taskQueue: repositoryQueue(place.remote) } : {};
}

export const glanceAt = (place: Whereabouts | undefined): Route =>
  place?.takeoverMs
    ? routeTo({ ...place, takeoverMs: Math.min(place.takeoverMs, GLANCE_MS) })
    : routeTo(place);

import type { Standing } from '../../activities/schedule/advance.js';
import type { ScheduleStatus } from '../../model/batch.js';
import { activities } from '../activities.js';
import { findSuccessor } from '../hosts.js';
import type { Panel } from '../panel.js';
import { routeTo, stayAt, whereabouts } from '../whereabouts.js';
import type { Memory } from './memory.js';

/** Ends are noted here, so that the whole file enters history only when its tickets change. */
export function noteEnds({ copy }: Memory, ended: Standing[]): void {
  for (const { entry, id, status, error } of ended) {
    const work = copy?.schedule.works[entry];
    if (work)
      Object.assign(work, {
        status,
        error: error ?? undefined,
        ...(id !== null && id !== entry && { work_id: id }),
      });
  }
}

/** Takes the schedule from a lost machine to another. Each work sees to its own move. */
export async function moveSchedule(panel: Panel<ScheduleStatus>, { copy, terms }: Memory): Promise<void> {
  if (!copy || terms.inPlace) return;
  const lost = whereabouts()?.host ?? '';
  const next = await findSuccessor();
  if (!next?.root) return;
  await activities('Take over the schedule', 100, routeTo(next)).adoptSchedule(next.root, copy.schedule);
  stayAt(next);
  panel.update({ repo: next.root });
  panel.say(`${lost} does not answer. The schedule goes on in ${next.root} on ${next.host ?? ''}.`);
}

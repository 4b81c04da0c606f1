import { join } from 'node:path';
import { readText } from '../../formats/files.js';
import { visibleText } from '../../formats/markdown.js';
import type { Brief } from '../../formats/work/store.js';
import { SpecloomError } from '../../model/errors.js';
import { pullRequestOf, sourceOf, type WorkRecord } from '../../model/record.js';
import { oneLine } from '../../model/untrusted.js';
import { gitHubOf, trackerOf, type Reach } from './registry.js';
import type { Ticket } from './tracker.js';

export const frozen = ({ title, body }: Ticket): Brief => ({
  title: oneLine(title, 1000),
  body: visibleText(body),
  feedback: [],
});

export const scratchNotes = async (root: string, id: string) =>
  (await readText(join(root, '.wf', id, 'plan.md')))?.text;

/** The ticket as it is now, with what maintainers have said since the kickoff was last revised. */
export async function briefForRevision(
  reach: Reach,
  work: { id: string; record: WorkRecord },
  earlier: Brief,
): Promise<Brief> {
  const { record, id } = work;
  const source = sourceOf(record, id);
  const since = record.kickoff?.last_updated ?? record.created_at ?? new Date(0).toISOString();
  const pr = reach.github && pullRequestOf(record);
  const said = pr ? await (await gitHubOf(reach)).pullRequestFeedback(pr.number, since) : [];
  let brief = earlier;
  try {
    const tracker = await trackerOf(reach, source.type);
    brief = { ...earlier, ...frozen(await tracker.ticket(source.id)) };
    said.push(...((await tracker.feedback?.(source.id, since)) ?? []));
  } catch (error) {
    // A ticket that was given on the command line has no place to be read from again.
    if (source.type !== 'local' || !(error instanceof SpecloomError)) throw error;
  }
  const feedback = said.map((one) => ({ ...one, body: visibleText(one.body) }));
  if (earlier.body !== '' && (brief.title !== earlier.title || brief.body !== earlier.body)) {
    feedback.unshift({ author: 'its author', at: since, where: 'ticket', body: 'The ticket was edited.' });
  }
  return { ...brief, feedback };
}

export const describeFeedback = ({ feedback }: Brief) =>
  feedback.map(({ author, where, body }) => `${where} by ${author}: ${oneLine(body, 160)}`);

import { z } from 'zod';
import { inputError, transient } from '../../../model/errors.js';
import type { ListedTicket } from '../tracker.js';
import { whoAmI, type Api } from './api.js';
import { isRefusal } from './failures.js';
import { FIELDS, isDone, issue, openBlockers, toTicket, type Issue } from './issues.js';

const PAGE_SIZE = 100;
const MAX_PAGES = 200;
const purpose = { to: 'search for issues', needs: 'Browse Projects' };

const cloudPage = z.object({
  issues: z.array(issue),
  nextPageToken: z.string().nullish(),
  isLast: z.boolean().nullish(),
});
const dataCenterPage = z.object({ issues: z.array(issue), total: z.number() });

const brokeOff = ({ location }: Api, why: string) =>
  transient(`Could not ${purpose.to} on ${location.url}: ${why}.`);

/** A short or empty page says nothing about the end. */
async function* cloudPages(api: Api, query: object) {
  const seen = new Set<string>();
  let nextPageToken: string | undefined;
  for (;;) {
    const body = { ...query, nextPageToken };
    const page = await api.send({ ...purpose, path: 'search/jql', body, reply: cloudPage });
    yield page.issues;
    if (page.isLast ?? !page.nextPageToken) return;
    if (!page.nextPageToken) throw brokeOff(api, 'Jira has more results but named no next page');
    if (seen.has(page.nextPageToken)) throw brokeOff(api, 'Jira named the same page twice');
    nextPageToken = page.nextPageToken;
    seen.add(nextPageToken);
  }
}

/** Pages go by position, so an issue that leaves the results moves another onto a page already read. */
async function* dataCenterPages(api: Api, query: object) {
  let [startAt, total] = [0, 0];
  do {
    const body = { ...query, startAt };
    const page = await api.send({ ...purpose, path: 'search', body, reply: dataCenterPage });
    if (page.total < total) throw brokeOff(api, 'the results changed between two pages');
    total = page.total;
    if (page.issues.length === 0 && startAt < total) throw brokeOff(api, 'the results ended early');
    startAt += page.issues.length;
    yield page.issues;
  } while (startAt < total);
}

/** Every match, or the first `most` of them. */
export async function matching(api: Api, jql: string, most = Infinity): Promise<Issue[]> {
  const query = { jql, fields: FIELDS, maxResults: Math.min(most, PAGE_SIZE) };
  const found = new Map<string, Issue>();
  let count = 0;
  for await (const page of (api.location.cloud ? cloudPages : dataCenterPages)(api, query)) {
    if (++count > MAX_PAGES) throw inputError(`The search has over ${MAX_PAGES} pages. Narrow the JQL.`);
    for (const one of page) found.set(one.key, one);
    if (found.size >= most) break;
  }
  return [...found.values()].slice(0, most);
}

/** With a bad login Jira finds nothing, or says that the project does not exist. So both end in a check of it. */
export async function searchTickets(api: Api, jql: string): Promise<ListedTicket[]> {
  if (!jql.trim()) throw inputError('The JQL is empty. Give a query, such as "project = PROJ".');
  const found = await matching(api, jql).catch(async (error: unknown) => {
    if (!isRefusal(error, 400)) throw error;
    await whoAmI(api);
    throw inputError(`Jira refused the JQL: ${error.reason || 'it gave no reason'}.`);
  });
  await whoAmI(api);
  return found
    .filter((one) => !isDone(one))
    .map((one) => ({ ...toTicket(api, one), blockedBy: openBlockers(one) }));
}

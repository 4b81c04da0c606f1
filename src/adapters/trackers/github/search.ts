import { z } from 'zod';
import { inputError } from '../../../model/errors.js';
import type { Cursor } from '../../../model/watch.js';
import type { ListedTicket } from '../tracker.js';
import type { Api } from './api.js';
import { absentOn } from './failures.js';
import { issue, readIssue, toTicket, type Issue } from './issues.js';
import { parseQuery } from './query.js';

const LIST = {
  to: 'list issues',
  needs: 'Issues: read',
  route: 'GET /repos/{owner}/{repo}/issues',
  reply: z.array(issue),
};
/** A change can show in the list later than one that came after it. */
const LAG_MS = 30_000;
/** Times are whole seconds, so a second change within one leaves no trace. */
const SAME_SECOND_MS = 1000;

async function milestoneNumber(api: Api, title: string): Promise<string> {
  const all = await api.all({
    to: 'list milestones',
    needs: 'Issues: read',
    route: 'GET /repos/{owner}/{repo}/milestones',
    params: { state: 'all' },
    reply: z.array(z.object({ number: z.number(), title: z.string() })),
  });
  const found = all.find((one) => one.title.trim().toLowerCase() === title.toLowerCase());
  if (found) return String(found.number);
  const { owner, repo } = api.location;
  throw inputError(
    `${owner}/${repo} has no milestone "${title}". It has: ${
      all
        .slice(0, 20)
        .map((one) => one.title)
        .join(', ') || 'none'
    }`,
  );
}

/** Open issues and pull requests, oldest first. One that moves from page to page meanwhile stands once. */
export async function listOpen(api: Api, labels: string[], milestone?: string): Promise<Issue[]> {
  const params = {
    state: 'open',
    sort: 'created',
    direction: 'asc',
    labels: labels.join(',') || undefined,
    milestone,
  };
  return [...new Map((await api.all({ ...LIST, params })).map((one) => [one.number, one])).values()];
}

/** `undefined` where the server has no such relation, as Enterprise Server before 3.19. */
async function blockersOf(api: Api, number: number): Promise<string[] | undefined> {
  const blockers = await api
    .all({
      to: `read what blocks #${number}`,
      needs: 'Issues: read',
      route: 'GET /repos/{owner}/{repo}/issues/{issue_number}/dependencies/blocked_by',
      params: { issue_number: number },
      reply: z.array(issue),
    })
    .catch(absentOn(404));
  return blockers?.filter(({ state }) => state === 'open').map(({ html_url }) => html_url);
}

async function withBlockers(api: Api, issues: Issue[]): Promise<ListedTicket[]> {
  const tickets: ListedTicket[] = [];
  let supported = true;
  for (const one of issues) {
    const asks: boolean = supported && one.issue_dependencies_summary?.blocked_by !== 0;
    const blockedBy: string[] | undefined = asks ? await blockersOf(api, one.number) : [];
    supported &&= blockedBy !== undefined;
    tickets.push({ ...toTicket(one), blockedBy: blockedBy ?? [] });
  }
  return tickets;
}

export async function searchIssues(api: Api, query: string): Promise<ListedTicket[]> {
  const { labels, milestone, numbers } = parseQuery(query);
  const found =
    numbers.length > 0
      ? []
      : await listOpen(api, labels, milestone && (await milestoneNumber(api, milestone)));
  for (const number of numbers) found.push(await readIssue(api, number));
  return withBlockers(
    api,
    found.filter((one) => !one.pull_request && one.state === 'open'),
  );
}

/** The issues and pull requests that have changed since the cursor, at the price of one 304 when none has. */
export async function changesSince(
  api: Api,
  cursor: Cursor | null,
): Promise<{ changed: Issue[]; cursor: Cursor }> {
  const timeOf = ({ updated_at }: Issue) => Date.parse(updated_at);
  const polledAt = cursor ? Date.parse(cursor.polledAt) : Infinity;
  let now: number | undefined;
  const listed = await api.all(
    { ...LIST, params: { state: 'all', sort: 'updated', direction: 'desc' } },
    (page) => {
      now ??= api.now();
      return page.some((one) => timeOf(one) < polledAt - LAG_MS);
    },
  );
  const at = now ?? api.now();
  const isNews = (one: Issue) =>
    timeOf(one) >= polledAt - SAME_SECOND_MS ||
    (timeOf(one) >= polledAt - LAG_MS && cursor?.seen[one.number] !== one.updated_at);
  const recent = listed.filter((one) => timeOf(one) >= at - LAG_MS);
  return {
    changed: listed.filter(isNews),
    cursor: {
      polledAt: new Date(at).toISOString(),
      seen: Object.fromEntries(recent.map((one) => [one.number, one.updated_at])),
    },
  };
}

import { type ListedTicket, type Ticket } from '../tracker.js';
import { connect } from './api.js';
import { ensureIssue, type NewIssue } from './create.js';
import { ensureLink, isDone, issueKey, readIssue, readTicket } from './issues.js';
import type { JiraLocation } from './location.js';
import { searchTickets } from './search.js';

const REQUEST_TIME_LIMIT_MS = 30_000;

/** Failures are `SpecloomError`s, so that callers know whether to try again. */
export interface Jira {
  ticket(key: string): Promise<Ticket>;
  /** Every match that is not done, in Jira's order, each with the keys of its open blockers. */
  search(jql: string): Promise<ListedTicket[]>;
  isClosed(key: string): Promise<boolean>;
  /** Leaves exactly one link from the issue to this pull request. */
  ensureLink(key: string, pr: { url: string; title: string }): Promise<void>;
  /** Leaves exactly one issue with this marker. `since` (ISO 8601) is a time before the first try. */
  ensureIssue(marker: string, issue: NewIssue, since: string): Promise<Ticket>;
}

export function jira(
  location: JiraLocation,
  env: NodeJS.ProcessEnv,
  timeLimitMs = REQUEST_TIME_LIMIT_MS,
): Jira {
  const api = connect(location, env, timeLimitMs);
  return {
    ticket: async (key) => readTicket(api, issueKey(key)),
    search: (jql) => searchTickets(api, jql),
    isClosed: async (key) => isDone(await readIssue(api, issueKey(key))),
    ensureLink: async (key, pr) => ensureLink(api, issueKey(key), pr),
    ensureIssue: (marker, issue, since) => ensureIssue(api, marker, issue, since),
  };
}

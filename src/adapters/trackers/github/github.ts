import type { Cursor } from '../../../model/watch.js';
import type { HostedTracker, PullRequestDraft } from '../tracker.js';
import { connect } from './api.js';
import { ciResults } from './ci.js';
import { ensureComment, listComments } from './comments.js';
import { issueFeedback, pullRequestFeedback, reviewFeedback } from './feedback.js';
import { ensureIssue, issueNumber, readIssue, readTicket, toTicket } from './issues.js';
import { doubtAbout, ensureLabel, ensureNoLabel } from './labels.js';
import type { GitHubLocation } from './location.js';
import { canWrite, whoAmI, type Self } from './people.js';
import { pullRequestState, readPull, standingVerdicts } from './pull-state.js';
import { ensurePullRequest, openPulls, pullOfBranch, retarget, rewrite } from './pulls.js';
import { changesSince, listOpen, searchIssues } from './search.js';

const REQUEST_TIME_LIMIT_MS = 30_000;

/** A tracker, and also the place of pull requests, labels and comments. */
export function gitHub(
  location: GitHubLocation,
  token: string | undefined,
  timeLimitMs = REQUEST_TIME_LIMIT_MS,
) {
  const api = connect(location, token, timeLimitMs);
  let known: Self | undefined;
  const self = async () => (known ??= await whoAmI(api));
  const tracker = {
    ticket: async (id) => readTicket(api, issueNumber(id)),
    search: (query) => searchIssues(api, query),
    isClosed: async (id) => (await readIssue(api, issueNumber(id))).state === 'closed',
    feedback: async (id, since) => issueFeedback(api, issueNumber(id), since),
    ensureIssue: async (marker, issue, since) => ensureIssue(api, await self(), marker, issue, since),
  } satisfies HostedTracker;
  return {
    ...tracker,
    changesSince: (cursor: Cursor | null) => changesSince(api, cursor),
    /** The numbers of the open issues and pull requests with this label. */
    labelled: async (label: string) => (await listOpen(api, [label])).map(({ number }) => number),
    labelsOf: async (number: number) => toTicket(await readIssue(api, number)).labels,
    ensureLabel: (number: number, label: string) => ensureLabel(api, number, label),
    ensureNoLabel: (number: number, label: string) => ensureNoLabel(api, number, label),
    doubtAbout: async (id: string, labels: string[]) => doubtAbout(api, issueNumber(id), labels),
    canWrite: (login: string) => canWrite(api, login),
    comments: async (id: string) => listComments(api, issueNumber(id)),
    ensureComment: async (id: string, marker: string, body: string) =>
      ensureComment(api, await self(), issueNumber(id), marker, body),
    ensurePullRequest: (draft: PullRequestDraft) => ensurePullRequest(api, draft),
    pull: (number: number) => readPull(api, number),
    openPulls: () => openPulls(api),
    pullOfBranch: (branch: string) => pullOfBranch(api, branch),
    retarget: (number: number, base: string) => retarget(api, number, base),
    rewrite: (number: number, body: string) => rewrite(api, number, { body }),
    ciResults: (commit: string) => ciResults(api, commit),
    verdicts: (number: number) => standingVerdicts(api, number),
    pullRequestState: (number: number) => pullRequestState(api, number),
    pullRequestFeedback: (number: number, since: string) => pullRequestFeedback(api, number, since),
    reviewFeedback: (number: number, reviews: number[]) => reviewFeedback(api, number, reviews),
  };
}

export type GitHub = ReturnType<typeof gitHub>;

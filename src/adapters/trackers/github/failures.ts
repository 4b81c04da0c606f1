import { RequestError } from 'octokit';
import { z } from 'zod';
import { SpecloomError, transient } from '../../../model/errors.js';
import { oneLine } from '../../../model/untrusted.js';
import { silenceOf, waitAskedBy } from '../network.js';
import type { GitHubLocation } from './location.js';
import { tokenRemedy } from './token.js';

/** What a request is for, in the words of its error message. */
export interface Purpose {
  /** Completes "Could not …". */
  to: string;
  /** The fine-grained permission that it takes. */
  needs: string;
}

/** GitHub answered, and will answer the same again. Callers that expect a status can tell by it. */
export class Refusal extends SpecloomError {
  constructor(
    readonly status: number,
    readonly reason: string,
    message: string,
  ) {
    super('blocked', message);
  }
}

export class RateLimit extends SpecloomError {}

export const rateLimited = ({ to }: Purpose, { owner, repo }: GitHubLocation, waitMs: number) =>
  new RateLimit(
    'transient',
    `Could not ${to} in ${owner}/${repo}: GitHub's rate limit is reached for ${Math.ceil(waitMs / 1000)} s.`,
    waitMs,
  );

export const isRefusal = (error: unknown, ...statuses: number[]): error is Refusal =>
  error instanceof Refusal && statuses.includes(error.status);

/** For `.catch`: these statuses are an answer, not a failure. */
export const absentOn =
  (...statuses: number[]) =>
  (error: unknown): undefined => {
    if (!isRefusal(error, ...statuses)) throw error;
  };

type Reply = NonNullable<RequestError['response']>;

const SECONDARY_LIMIT_WAIT_MS = 60_000;

const fault = z.object({ message: z.string(), field: z.string(), code: z.string() }).partial();
const errorBody = z.object({ message: z.string(), errors: z.array(z.string().or(fault)).catch([]) });

function reasonIn(reply: Reply): string {
  const { data } = errorBody.safeParse(reply.data);
  if (!data) return '';
  const details = data.errors.map((entry) =>
    typeof entry === 'string' ? entry : (entry.message ?? [entry.field, entry.code].join(' ')),
  );
  return [data.message, ...details].join(': ');
}

const toldWait = ({ headers }: Reply) =>
  waitAskedBy(
    (name) => String(headers[name] ?? ''),
    headers['x-ratelimit-remaining'] === '0' ? Number(headers['x-ratelimit-reset']) : NaN,
  );

function isRateLimit({ status, headers }: Reply, reason: string): boolean {
  const told = headers['x-ratelimit-remaining'] === '0' || headers['retry-after'] !== undefined;
  if (status === 429 || (status === 403 && (told || /rate limit|abuse detection/i.test(reason)))) return true;
  return status === 422 && reason.includes('submitted too quickly');
}

function remedyFor({ status, headers }: Reply, { needs }: Purpose, location: GitHubLocation): string {
  const access = `the "${needs}" permission (a classic token: the "repo" scope)`;
  if (status === 401) return `The token is wrong or has expired. ${tokenRemedy(location)}`;
  if (headers['x-github-sso']) return `Authorize the token for single sign-on with ${location.owner}.`;
  if (status === 403) return `Give the token ${access}.`;
  if (status === 404) return `Check the remote or github.repo, and that the token has ${access} there.`;
  return 'Mend that on GitHub, then try again.';
}

/** The original error is dropped, not chained: it holds the request and its headers. */
export function explain(error: unknown, purpose: Purpose, location: GitHubLocation, token: string) {
  const quote = (text: string) => oneLine(text.replaceAll(token, '[token]'), 400).replace(/\.$/, '');
  const failed = `Could not ${purpose.to} in ${location.owner}/${location.repo}`;
  const reply = error instanceof RequestError ? error.response : undefined;
  if (!reply)
    return silenceOf(error, (cause) => `${failed}: no answer from ${location.apiUrl} (${quote(cause)}).`);
  const reason = quote(reasonIn(reply));
  if (isRateLimit(reply, reason))
    return rateLimited(purpose, location, toldWait(reply) ?? SECONDARY_LIMIT_WAIT_MS);
  const answered = `${failed}: GitHub answered ${reply.status}${reason && ` (${reason})`}.`;
  if (reply.status >= 500 || reply.status === 408) return transient(answered, toldWait(reply));
  return new Refusal(reply.status, reason, `${answered} ${remedyFor(reply, purpose, location)}`);
}

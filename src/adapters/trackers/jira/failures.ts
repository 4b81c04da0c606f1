import { z } from 'zod';
import { blocked, SpecloomError, transient } from '../../../model/errors.js';
import { oneLine } from '../../../model/untrusted.js';
import { silenceOf, waitAskedBy } from '../network.js';
import { loginRemedy, type JiraLocation } from './location.js';

export interface Attempt {
  location: JiraLocation;
  /** Completes "Could not …". */
  to: string;
  /** The project permission that it takes. */
  needs?: string | undefined;
  secrets: string[];
}

/** Jira answered, and will answer the same again. Callers that expect a status can tell by it. */
export class Refusal extends SpecloomError {
  constructor(
    readonly status: number,
    readonly reason: string,
    /** The issue fields that Jira objects to. */
    readonly fields: string[],
    message: string,
  ) {
    super('blocked', message);
  }
}

export const isRefusal = (error: unknown, ...statuses: number[]): error is Refusal =>
  error instanceof Refusal && statuses.includes(error.status);

const RATE_LIMIT_WAIT_MS = 60_000;
const CHECK_ADDRESS = 'Check the address (jira.domain or JIRA_DOMAIN) and jira.edition.';

const errorBody = z
  .object({
    message: z.string().catch(''),
    errorMessages: z.array(z.string()).catch([]),
    errors: z.record(z.string(), z.string()).catch({}),
  })
  .catch({ message: '', errorMessages: [], errors: {} });

const failed = ({ to, location }: Attempt) => `Could not ${to} on ${location.url}`;

function quote(text: string, { secrets }: Attempt): string {
  const safe = secrets.reduce((rest, secret) => rest.replaceAll(secret, '[token]'), text);
  return oneLine(safe, 400).replace(/\.$/, '');
}

const toldWait = (headers: Headers) => waitAskedBy((name) => headers.get(name) ?? '');

/** Jira serves a request with a bad token as an anonymous visitor's, and may say so in a header only. */
export const loginFailed = ({ status, headers }: Response) =>
  status === 401 ||
  /AUTHENTICATED_FAILED|AUTHENTICATION_DENIED/.test(headers.get('x-seraph-loginreason') ?? '');

function remedyFor(status: number, { needs, location }: Attempt): string {
  if (status < 400) return `The token does not follow a redirect or pass a sign-on page. ${CHECK_ADDRESS}`;
  if (status === 403) return needs ? `The account needs the "${needs}" permission.` : loginRemedy(location);
  if (status === 400) return 'Mend that in Jira, then try again.';
  return CHECK_ADDRESS;
}

export function explainReply(response: Response, body: unknown, attempt: Attempt): SpecloomError {
  const { status, headers } = response;
  if (status === 429) {
    const wait = toldWait(headers) ?? RATE_LIMIT_WAIT_MS;
    return transient(
      `${failed(attempt)}: Jira's rate limit is reached for ${Math.ceil(wait / 1000)} s.`,
      wait,
    );
  }
  const { message, errorMessages, errors } = errorBody.parse(body);
  const byField = Object.entries(errors).map((entry) => entry.join(': '));
  const reason = quote([message, ...errorMessages, ...byField].join(' '), attempt);
  const answered = `${failed(attempt)}: Jira answered ${status}${reason && ` (${reason})`}.`;
  if (status >= 500 || status === 408) return transient(answered, toldWait(headers));
  if (loginFailed(response)) {
    const remedy = headers.get('x-authentication-denied-reason')?.includes('CAPTCHA')
      ? 'Sign in once in a browser to clear its CAPTCHA.'
      : `The token is wrong or has expired. ${loginRemedy(attempt.location)}`;
    return blocked(`${failed(attempt)}: Jira did not accept the login. ${remedy}`);
  }
  return new Refusal(status, reason, Object.keys(errors), `${answered} ${remedyFor(status, attempt)}`);
}

/** The original error is dropped, not chained: it may hold the request's headers. */
export const explainSilence = (error: unknown, attempt: Attempt) =>
  silenceOf(error, (cause) => `${failed(attempt)}: no full answer came (${quote(cause, attempt)}).`);

export const unreadable = (attempt: Attempt) =>
  transient(`${failed(attempt)}: the reply was cut short or is not Jira's.`);

import { blocked, codeOf, messageOf, SpecloomError, transient } from '../../model/errors.js';

const SHORTEST_WAIT_MS = 1000;

/** Where a token may go without TLS, and without having been named for that host. */
export const isLoopback = ({ hostname }: URL) => /^(localhost|127(\.\d+){3}|\[::1\])$/.test(hostname);

/**
 * The longest wait that a reply asks for, by `Retry-After` or by a time in seconds since 1970.
 * Times are measured against the server's clock when it sends one, since ours may be off.
 */
export function waitAskedBy(header: (name: string) => string, untilSeconds = NaN): number | undefined {
  const now = Date.parse(header('date')) || Date.now();
  const after = header('retry-after');
  const waits = [
    /^\d+$/.test(after) ? Number(after) * 1000 : Date.parse(after) - now,
    untilSeconds * 1000 - now,
  ].filter(Number.isFinite);
  return waits.length > 0 ? Math.max(SHORTEST_WAIT_MS, ...waits) : undefined;
}

function rootCause(error: unknown): unknown {
  const cause = typeof error === 'object' && error !== null && 'cause' in error ? error.cause : undefined;
  return cause ? rootCause(cause) : error;
}

/** For a request that got no reply. It is worth another try, unless a certificate was refused. */
export function silenceOf(error: unknown, tell: (cause: string) => string): SpecloomError {
  const cause = rootCause(error);
  const code = String(codeOf(cause));
  const silence = tell(messageOf(cause).trim() || code);
  return /CERT|UNABLE_TO_VERIFY/.test(code)
    ? blocked(`${silence} If it uses a private certificate authority, set NODE_EXTRA_CA_CERTS.`)
    : transient(silence);
}

/** Whether a write that failed may have happened all the same. */
export const wasReplyLost = (error: unknown): error is SpecloomError =>
  error instanceof SpecloomError && error.kind === 'transient' && !error.retryAfterMs;

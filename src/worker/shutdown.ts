import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../model/errors.js';
import type { Log } from './log.js';
import { noteOfSelf, ownRecord } from './runtime-file.js';

/** Enough for a commit or a comment, and not for an agent. */
const HURRIED_MS = 2000;
/** From interrupting the steps to giving up on them, and on a server that does not answer. */
export const LAST_MS = 10_000;
/** A wrapper such as npm passes on the Ctrl-C that the terminal has sent already. */
const ECHO_MS = 500;

/**
 * A signal makes the worker take no new task, and gives running steps `graceMs`. A second one, or a
 * dismissal by another command, cuts that short.
 */
export function shutdownOf(home: string, graceMs: number, log: Log) {
  const [draining, interrupting] = [new AbortController(), new AbortController()];
  const interruptIn = (ms: number) => setTimeout(() => interrupting.abort(), ms).unref();
  let firstAt: number | undefined;

  async function onSignal(signal: string): Promise<void> {
    const isFirst = firstAt === undefined;
    const isRepeated = Date.now() - (firstAt ??= Date.now()) > ECHO_MS;
    if (isFirst) interruptIn(graceMs);
    draining.abort();
    if (isRepeated || (await ownRecord(home))?.ending === 'dismissed') {
      log.info('Ending now', { signal });
      interruptIn(HURRIED_MS);
    } else if (isFirst) {
      log.info(`Ending: running steps have ${graceMs / 1000} s to finish, unless the signal comes again`, {
        signal,
      });
      await noteOfSelf(home, { ending: 'draining' });
    }
  }

  return {
    interrupted: interrupting.signal,
    /** Resolves once what is `running` has ended after `drain`, or has had its time. */
    async oversee(running: Promise<unknown>, drain: () => Promise<unknown>): Promise<void> {
      for (const signal of ['SIGTERM', 'SIGINT', 'SIGQUIT', 'SIGUSR2'])
        process.on(signal, () => void onSignal(signal).catch((error: unknown) => log.warn(messageOf(error))));
      const overdue = once(interrupting.signal, 'abort').then(async () => {
        log.warn('Interrupting the running steps; they start again with the next worker');
        await sleep(LAST_MS);
        log.warn('Ending without an answer from Temporal; nothing that has finished is lost');
      });
      await Promise.race([Promise.all([running, once(draining.signal, 'abort').then(drain)]), overdue]);
    },
  };
}

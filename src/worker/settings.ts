import { isIP } from 'node:net';
import { resolve } from 'node:path';
import { z } from 'zod';
import { childEnvironment } from '../adapters/processes/environment.js';
import { digestOf } from '../formats/home.js';
import { validate } from '../formats/json.js';
import type { Target } from './target.js';

export const LEVELS = ['debug', 'info', 'warn', 'error'] as const;

const choice = <const Choices extends readonly string[]>(choices: Choices) =>
  z
    .string()
    .toLowerCase()
    .pipe(z.enum(choices, `expected one of ${choices.join(', ')}`));

const bindAddress = z.string().transform((text, context) => {
  const [, given = 'localhost', port = ''] = /^(?:(.+):)?(\d{1,5})$/.exec(text) ?? [];
  const host = given === 'localhost' ? '127.0.0.1' : given;
  const isAddress = isIP(host) === 4 || isIP(/^\[(.+)\]$/.exec(host)?.[1] ?? '') === 6;
  if (isAddress && Number(port) > 0 && Number(port) < 65_536) return `${host}:${Number(port)}`;
  context.addIssue('expected a port, or an IP address and a port, such as 9464 or 0.0.0.0:9464');
  return z.NEVER;
});

const seconds = z
  .string()
  .regex(/^\d{1,5}$/, 'expected a number of seconds, below 100000')
  .transform(Number);

/** How a worker logs, reports and ends. An empty variable counts as unset. */
export function workerSettings(env: NodeJS.ProcessEnv) {
  const read = <Value>(name: string, schema: z.ZodType<Value>) => {
    const text = env[name]?.trim();
    return text ? validate(schema, text, name) : undefined;
  };
  return {
    format: read('SPECLOOM_LOG_FORMAT', choice(['text', 'json'])) ?? 'text',
    level: read('SPECLOOM_LOG_LEVEL', choice(LEVELS)) ?? 'info',
    metrics: read('SPECLOOM_METRICS', bindAddress),
    graceMs: (read('SPECLOOM_SHUTDOWN_SECONDS', seconds) ?? 60) * 1000,
  };
}
export type WorkerSettings = ReturnType<typeof workerSettings>;

const READ_AT_START = /^(?:TEMPORAL_|SPECLOOM_(?:LOG_|METRICS$|SHUTDOWN_SECONDS$|HOST$|TAKEOVER_SECONDS$))/;
const NAMES_A_FILE = /^(?:TEMPORAL_(?:\w+_PATH|CONFIG_FILE)|NODE_EXTRA_CA_CERTS)$/;

/** A worker runs in another folder than the command that starts it. */
const anchored = (env: NodeJS.ProcessEnv) =>
  Object.entries(env).map(([name, value = '']): [string, string] => {
    const isPath = name === 'SPECLOOM_TEMPORAL_BIN' ? value.includes('/') : value && NAMES_A_FILE.test(name);
    return [name, isPath ? resolve(value) : value];
  });

export const settingsDigest = (env: NodeJS.ProcessEnv) =>
  digestOf(
    JSON.stringify(
      anchored(env)
        .filter(([name, value]) => value && READ_AT_START.test(name))
        .sort(),
    ),
  );

/** For a worker that this process starts. Only one on a configured server needs Temporal's keys. */
export const workerEnvironment = (home: string, configured: Target | undefined): Record<string, string> => ({
  ...Object.fromEntries(anchored(configured ? process.env : childEnvironment(process.env))),
  SPECLOOM_HOME: home,
});

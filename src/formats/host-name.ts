import { hostname } from 'node:os';
import { join } from 'node:path';
import { z } from 'zod';
import { hostName, hostSchema, type Host } from '../model/hosts.js';
import { digestOf } from './home.js';
import { ensureHome } from './host.js';
import { readJson, validate, writeJson } from './json.js';

const TAKEOVER_SECONDS = 300;

const hostFile = (home: string) => join(home, 'host.json');

/** `undefined` until a worker has served a configured server from this home. */
export const readHost = (home: string) => readJson(hostFile(home), hostSchema);

const takeoverSeconds = z
  .string()
  .regex(/^(off|[1-9]\d{0,7})$/i, 'expected a number of seconds, or off')
  .transform((text) => Number(text) || null);

/** The name is kept, since the works in this home are bound to it and a container's own changes. */
export async function ensureHost(home: string, env: NodeJS.ProcessEnv): Promise<Host> {
  const machine = /[a-z0-9][\w-]{0,39}/i.exec(hostname())?.[0] ?? 'host';
  const name = env.SPECLOOM_HOST
    ? validate(hostName, env.SPECLOOM_HOST, 'SPECLOOM_HOST')
    : ((await readHost(home))?.name ?? `${machine}-${digestOf(crypto.randomUUID()).slice(0, 6)}`);
  const given = env.SPECLOOM_TAKEOVER_SECONDS;
  const seconds = given ? validate(takeoverSeconds, given, 'SPECLOOM_TAKEOVER_SECONDS') : TAKEOVER_SECONDS;
  const host = { name, takeoverMs: seconds && seconds * 1000 };
  await ensureHome(home);
  await writeJson(hostFile(home), host);
  return host;
}

import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import getPort, { clearLockedPorts } from 'get-port';
import { endGroup, isRunning } from '../adapters/processes/identity.js';
import { readTail } from '../formats/files.js';
import { SEARCH_ATTRIBUTES } from '../model/temporal.js';
import { startInBackground } from './background.js';
import { isServing, locked, note, readRuntime, type Progress, type Runtime } from './runtime-file.js';
import { ensureTemporal } from './temporal-bin.js';

type Server = NonNullable<Runtime['server']>;

const PORT_MS = 5000;

const serverLog = (home: string) => join(home, 'server.log');

function free(port: number | undefined): Promise<number> {
  // The library withholds a port that it has lately given out, and all who are connected expect the same one again.
  if (port) clearLockedPorts();
  return getPort({ host: '127.0.0.1', ...(port && { port }) });
}

/** A server that was killed can count as ended before it has let go of its port. */
async function awaitPortOf({ port }: Server): Promise<void> {
  const deadline = Date.now() + PORT_MS;
  while ((await free(port)) !== port && Date.now() < deadline) await sleep(50);
}

async function startServer(
  home: string,
  bin: string,
  wanted: { port?: number; uiPort?: number },
): Promise<Server> {
  const ports = { port: await free(wanted.port), uiPort: await free(wanted.uiPort), bin };
  const identity = await startInBackground({
    name: 'Temporal server',
    command: [
      ...[bin, 'server', 'start-dev', '--db-filename', join(home, 'temporal.db'), '--log-level', 'warn'],
      ...[
        '--ip',
        '127.0.0.1',
        '--port',
        String(ports.port),
        '--ui-port',
        String(ports.uiPort),
        '--ui-disable-news-fetch',
      ],
      ...['--sqlite-pragma', 'journal_mode=WAL'],
      ...['--dynamic-config-value', 'system.enableActivityEagerExecution=true'],
      ...Object.values(SEARCH_ATTRIBUTES).flatMap((name) => ['--search-attribute', `${name}=Keyword`]),
    ],
    env: { PATH: process.env.PATH, HOME: process.env.HOME },
    log: serverLog(home),
    ready: /UI: +http/,
    started: (started) => note(home, { server: { ...started, ...ports, ready: false } }),
  });
  const server = { ...identity, ...ports, ready: true };
  await note(home, { server });
  return server;
}

export async function ensureServer(home: string, progress: Progress): Promise<Server> {
  const { server, down } = await readRuntime(home);
  if (server && (await isServing(server))) return server;
  if (server) await endGroup(server);
  if (server && !down) await awaitPortOf(server);
  const bin = await ensureTemporal(progress);
  progress('Starting the local Temporal server');
  return startServer(home, bin, server ?? { port: 7233, uiPort: 8233 }).catch(async (error: unknown) => {
    // Another program can take a port between our look and the server's start. A stack trace may follow the cause.
    if (!/address already in use|can't set/i.test(await readTail(serverLog(home), 100_000))) throw error;
    return startServer(home, bin, {});
  });
}

export function reviveServer(home: string, progress: Progress): Promise<void> {
  return locked(home, async () => {
    const { server, down } = await readRuntime(home);
    if (!server || down || (await isRunning(server))) return;
    progress('The Temporal server has ended; starting it again');
    await awaitPortOf(server);
    await startServer(home, server.bin, server);
  });
}

import { existsSync } from 'node:fs';
import { mkdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { z } from 'zod';
import { inputError } from '../model/errors.js';
import { listFolder, readText, writeBytes } from './files.js';
import { digestOf, repoFolder } from './home.js';
import { readJson, writeJson } from './json.js';

/** How the CLI hands things to the worker on the same machine without passing them through Temporal. */
const fileOf = (home: string, repo: string, name: string) => join(repoFolder(home, repo), name);

export const ensureHome = (home: string) => mkdir(home, { recursive: true, mode: 0o700 });

export const isRegistered = (home: string, repo: string) => existsSync(fileOf(home, repo, 'repo.json'));

export async function registeredPaths(home: string): Promise<string[]> {
  const repos = join(home, 'repos');
  const read = (key: string) =>
    readJson(join(repos, key, 'repo.json'), z.object({ path: z.string() })).catch(() => undefined);
  return (await Promise.all((await listFolder(repos)).map(read))).flatMap((one) => one?.path ?? []);
}

export async function register(home: string, repo: string): Promise<void> {
  if (isRegistered(home, repo)) return;
  await ensureHome(home);
  await writeJson(fileOf(home, repo, 'repo.json'), { path: repo });
}

/** For a command that needs no home, and may run where there is none to write to. */
export const registerIfPossible = (home: string, repo: string) => register(home, repo).catch(() => undefined);

export const saveEnvironment = (home: string, repo: string) =>
  writeJson(fileOf(home, repo, 'env.json'), process.env, 0o600);

/** The environment of the shell that last started or resumed something in the repository. */
export async function environmentOf(home: string, repo: string): Promise<NodeJS.ProcessEnv> {
  return (await readJson(fileOf(home, repo, 'env.json'), z.record(z.string(), z.string()))) ?? process.env;
}

export async function forgetEnvironments(home: string): Promise<void> {
  const repos = join(home, 'repos');
  await Promise.all(
    (await listFolder(repos)).map((key) => rm(join(repos, key, 'env.json'), { force: true })),
  );
}

export async function saveTicketBody(home: string, repo: string, body: string): Promise<string> {
  const digest = digestOf(body);
  await writeBytes(fileOf(home, repo, `bodies/${digest}.md`), body);
  return digest;
}

export async function ticketBody(home: string, repo: string, digest: string): Promise<string> {
  const file = await readText(fileOf(home, repo, `bodies/${digest}.md`));
  if (!file) throw inputError('source.bodyDigest: no such text is on this machine. Use .wf/tickets/<id>.md.');
  return file.text;
}

import { once } from 'node:events';
import { mkdirSync, rmSync, statSync } from 'node:fs';
import { stat, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { execa } from 'execa';
import { glob } from 'tinyglobby';
import { readTail } from '../../formats/files.js';
import { readJson, writeJson } from '../../formats/json.js';
import { blocked } from '../../model/errors.js';
import { childEnvironment } from './environment.js';
import { endGroup, identify, processIdentity, signalGroup } from './identity.js';
import { maskFile, secretsOf } from './secrets.js';

export interface Supervised {
  command: string[];
  cwd: string;
  /** The whole environment. The program gets no tracker's token from it, and no secret of it stays in the output. */
  env: NodeJS.ProcessEnv;
  /** Holds this run's `stdout`, `stderr` and receipt. A folder with a receipt is not run again. */
  folder: string;
  /** A file for standard input. */
  input?: string;
  totalMs: number;
  idleMs?: number;
  /** Whether the output so far holds the result; the process then gets a few seconds to exit. */
  hasFinished?: (stdout: string) => boolean;
  signal?: AbortSignal;
}

export interface Receipt {
  ended: 'exited' | 'lingered' | 'idle' | 'timeout';
  exitCode: number | null;
  at: Date;
}

export const MAX_OUTPUT_BYTES = 32 << 20;
const LINGER_MS = 3000;
const POLL_MS = 250;

/**
 * Outlives the worker. It starts the program only once the worker has recorded its process id, writes the
 * receipt, and takes the whole group with it. Its own timer bounds a run that no worker watches any more.
 * After SIGTERM it stays until the program has gone, and writes no receipt.
 */
const WRAPPER = `
folder=$1 input=$2 seconds=$3; shift 3
read -r go || exit
trap 'interrupted=1' TERM
(sleep "$seconds" && echo timeout >"$folder/receipt" && kill -KILL 0) &
(exec "$@") <"$input" >"$folder/stdout" 2>"$folder/stderr"
code=$?
[ -n "$interrupted" ] || echo "$code" >"$folder/receipt"
kill -KILL 0`;

async function readReceipt(folder: string): Promise<Receipt | undefined> {
  const path = join(folder, 'receipt');
  const word = (await readTail(path, 100)).trim();
  if (word === '') return undefined;
  const at = statSync(path).mtime;
  if (word === 'lingered' || word === 'idle' || word === 'timeout')
    return { ended: word, exitCode: null, at };
  return { ended: 'exited', exitCode: Number(word), at };
}

/** Ends what an earlier worker left running for this folder. */
async function endLeftover(folder: string): Promise<void> {
  const leader = await readJson(join(folder, 'process.json'), processIdentity);
  if (leader) await endGroup(leader);
}

/** Ends whatever still runs in the folders below this one. */
export async function endLeftovers(parent: string): Promise<void> {
  const files = await glob(['*/process.json', '*/*/process.json', '*/*/*/process.json'], {
    cwd: parent,
    absolute: true,
  });
  await Promise.all(files.map((file) => endLeftover(dirname(file))));
}

/** The program writes its files itself, so that it can outlive the worker. They are masked once it has ended. */
function maskOutput({ folder, env }: Pick<Supervised, 'folder' | 'env'>): void {
  const secrets = secretsOf(env);
  for (const name of ['stdout', 'stderr']) maskFile(join(folder, name), secrets);
}

/** The receipt of an earlier try, if that got as far as its result. Nothing of that try runs afterwards. */
export async function recover(
  run: Pick<Supervised, 'folder' | 'hasFinished' | 'env'>,
): Promise<Receipt | undefined> {
  await endLeftover(run.folder);
  maskOutput(run);
  const receipt = await readReceipt(run.folder);
  if (receipt) return receipt;
  return (await printedResult(run)) ? writeReceipt(run.folder, 'lingered') : undefined;
}

/** Runs a program to its end in a process group of its own, at most once to completion for each folder. */
export async function supervise(run: Supervised): Promise<Receipt> {
  const earlier = await recover(run);
  if (earlier) return earlier;
  run.signal?.throwIfAborted();
  mkdirSync(run.folder, { recursive: true });
  for (const name of ['stdout', 'stderr']) rmSync(join(run.folder, name), { force: true });

  const seconds = String(Math.ceil(run.totalMs / 1000) + 10);
  const wrapper = execa(
    '/bin/sh',
    ['-c', WRAPPER, 'specloom-run', run.folder, run.input ?? '/dev/null', seconds, ...run.command],
    {
      cwd: run.cwd,
      env: childEnvironment(run.env),
      extendEnv: false,
      detached: true,
      reject: false,
      stdio: ['pipe', 'ignore', 'ignore'],
    },
  );
  const leader = wrapper.pid === undefined ? undefined : await identify(wrapper.pid);
  if (!leader)
    throw blocked(`Could not start a process in ${run.cwd}: ${(await wrapper).shortMessage ?? ''}`);
  const exited = once(wrapper, 'exit').then(() => 'exited' as const);
  await writeJson(join(run.folder, 'process.json'), leader);
  wrapper.stdin.end('go\n');

  const ended = await watch(run, exited);
  if (ended !== 'exited') await endGroup(leader);
  maskOutput(run);
  const receipt = await readReceipt(run.folder);
  if (receipt) return receipt;
  if (ended === 'aborted') run.signal?.throwIfAborted();
  if (ended !== 'exited' && ended !== 'aborted') return writeReceipt(run.folder, ended);
  // Something else signalled the wrapper; what it started must not go on unwatched.
  signalGroup(leader.pid, 'SIGKILL');
  return writeReceipt(run.folder, '137');
}

async function watch(run: Supervised, exited: Promise<'exited'>): Promise<Receipt['ended'] | 'aborted'> {
  const started = performance.now();
  let last = { size: 0, at: started, examined: true };
  while ((await Promise.race([exited, sleep(POLL_MS, 'running', { ref: false })])) !== 'exited') {
    const now = performance.now();
    const size = await outputSize(run.folder);
    if (size !== last.size) last = { size, at: now, examined: false };
    if (run.signal?.aborted) return (await printedResult(run)) ? 'lingered' : 'aborted';
    const overdue = now - started > run.totalMs;
    const idle = now - last.at > (run.idleMs ?? Infinity);
    if (overdue || idle || (!last.examined && now - last.at > LINGER_MS)) {
      last.examined = true;
      if (await printedResult(run)) return 'lingered';
    }
    if (overdue) return 'timeout';
    if (idle) return 'idle';
  }
  return 'exited';
}

async function printedResult({ folder, hasFinished }: Pick<Supervised, 'folder' | 'hasFinished'>) {
  return hasFinished?.(await readTail(join(folder, 'stdout'), MAX_OUTPUT_BYTES)) ?? false;
}

async function outputSize(folder: string): Promise<number> {
  const sizeOf = async (name: string) => (await stat(join(folder, name)).catch(() => undefined))?.size ?? 0;
  return (await sizeOf('stdout')) + (await sizeOf('stderr'));
}

async function writeReceipt(folder: string, word: string): Promise<Receipt> {
  await writeFile(join(folder, 'receipt'), `${word}\n`);
  const receipt = await readReceipt(folder);
  if (!receipt) throw blocked(`${join(folder, 'receipt')} vanished as it was written. Check the disk.`);
  return receipt;
}

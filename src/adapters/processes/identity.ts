import { execFile } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { readdir, readlink } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { z } from 'zod';

/** A process id with its start time: ids are reused, the pair is not. */
export const processIdentity = z.object({ pid: z.int().min(2), started: z.string() });
export type ProcessIdentity = z.infer<typeof processIdentity>;

const hasProc = existsSync('/proc/self/stat');
const readOrEmpty = (path: string) =>
  Promise.resolve()
    .then(() => readFileSync(path, 'utf8'))
    .catch(() => '');

async function ps(...args: string[]): Promise<string> {
  const env = { PATH: '/bin:/usr/bin', LC_ALL: 'C', TZ: 'UTC' };
  return promisify(execFile)('ps', args, { env, maxBuffer: 64 << 20 }).then(
    ({ stdout }) => stdout.trim(),
    () => '',
  );
}

/** `undefined` when no such process runs; a zombie does not count. */
export async function identify(pid: number): Promise<ProcessIdentity | undefined> {
  if (!hasProc) {
    const [state, ...started] = (await ps('-o', 'stat=,lstart=', '-p', String(pid))).split(/\s+/);
    return state && !state.startsWith('Z') ? { pid, started: started.join(' ') } : undefined;
  }
  const stat = await readOrEmpty(`/proc/${pid}/stat`);
  const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
  const ticks = fields[19];
  if (ticks === undefined || fields[0] === 'Z') return undefined;
  return { pid, started: `${(await readOrEmpty('/proc/sys/kernel/random/boot_id')).trim()}/${ticks}` };
}

export async function isRunning(identity: ProcessIdentity): Promise<boolean> {
  return (await identify(identity.pid))?.started === identity.started;
}

export function signalGroup(pid: number, signal: NodeJS.Signals): void {
  try {
    process.kill(-pid, signal);
  } catch {
    // The group is already gone.
  }
}

/** A worker in the foreground may not lead a group. */
export function signalProcess(pid: number, signal: NodeJS.Signals): void {
  try {
    process.kill(-pid, signal);
  } catch {
    try {
      process.kill(pid, signal);
    } catch {
      // It has just ended.
    }
  }
}

export async function ended(identity: ProcessIdentity, withinMs: number): Promise<void> {
  const deadline = Date.now() + withinMs;
  while ((await isRunning(identity)) && Date.now() < deadline) await sleep(20);
}

/** Ends the group that this process leads, unless its id now belongs to another process. */
export async function endGroup(leader: ProcessIdentity, graceMs = 2000): Promise<void> {
  if (!(await isRunning(leader))) return;
  signalProcess(leader.pid, 'SIGTERM');
  await ended(leader, graceMs);
  ((await isRunning(leader)) ? signalProcess : signalGroup)(leader.pid, 'SIGKILL');
  await ended(leader, 5000);
}

export interface RunningProcess {
  commandLine: string;
  /** `undefined` where the system does not tell. */
  cwd: string | undefined;
}

export async function runningProcesses(): Promise<RunningProcess[]> {
  if (!hasProc) {
    return (await ps('-axww', '-o', 'args='))
      .split('\n')
      .map((line) => ({ commandLine: line, cwd: undefined }));
  }
  const pids = (await readdir('/proc')).filter((name) => /^\d+$/.test(name));
  return Promise.all(
    pids.map(async (pid) => ({
      commandLine: (await readOrEmpty(`/proc/${pid}/cmdline`)).replaceAll('\0', ' '),
      cwd: await readlink(`/proc/${pid}/cwd`).catch(() => undefined),
    })),
  );
}

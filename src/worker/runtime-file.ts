import { join } from 'node:path';
import { z } from 'zod';
import { isRunning, processIdentity, type ProcessIdentity } from '../adapters/processes/identity.js';
import { ensureHome } from '../formats/host.js';
import { readJson, writeJson } from '../formats/json.js';
import { withLock } from '../formats/lock.js';

const program = processIdentity.extend({ ready: z.boolean() });
const runtimeSchema = z.object({
  server: program.extend({ port: z.int(), uiPort: z.int(), bin: z.string() }).optional(),
  worker: program
    .extend({
      build: z.string(),
      address: z.string(),
      /** A digest of the variables that it read at its start. */
      settings: z.string().optional(),
      /** Whether the service manager started it. */
      isService: z.boolean().optional(),
      /** One that is draining lets its steps finish. One that is dismissed does not. */
      ending: z.enum(['draining', 'dismissed']).optional(),
    })
    .optional(),
  /** Whether the user stopped it, as against a crash or a reboot. */
  down: z.boolean().default(false),
});
export type Runtime = z.infer<typeof runtimeSchema>;
export type WorkerRecord = NonNullable<Runtime['worker']>;
export type Progress = (line: string) => void;

export const runtimeFile = (home: string) => join(home, 'runtime.json');
export const workerLog = (home: string) => join(home, 'worker.log');

export const readRuntime = async (home: string): Promise<Runtime> =>
  (await readJson(runtimeFile(home), runtimeSchema)) ?? { down: false };

/** Only under `locked`. */
export const note = async (home: string, changes: Partial<Runtime>) =>
  writeJson(runtimeFile(home), { ...(await readRuntime(home)), ...changes });

export async function locked<T>(home: string, action: () => Promise<T>): Promise<T> {
  await ensureHome(home);
  return withLock(runtimeFile(home), action);
}

export const isServing = async (process: z.infer<typeof program> | undefined) =>
  process?.ready === true && isRunning(process);

export const isSame = (one: ProcessIdentity | undefined, other: ProcessIdentity | undefined) =>
  one?.pid === other?.pid && one?.started === other?.started;

export async function runningWorker(home: string): Promise<WorkerRecord | undefined> {
  const { worker } = await readRuntime(home);
  return worker && (await isRunning(worker)) ? worker : undefined;
}

/** This process's entry, if it is the worker on record. */
export async function ownRecord(home: string): Promise<WorkerRecord | undefined> {
  const worker = await runningWorker(home);
  return worker?.pid === process.pid ? worker : undefined;
}

export async function noteOfSelf(home: string, changes: Partial<WorkerRecord>): Promise<void> {
  if (!(await ownRecord(home))) return;
  await locked(home, async () => {
    const own = await ownRecord(home);
    if (own) await note(home, { worker: { ...own, ...changes } });
  });
}

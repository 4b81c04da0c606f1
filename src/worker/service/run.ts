import { copyFile, truncate } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { ensureServer } from '../local-server.js';
import { createLog } from '../log.js';
import {
  locked,
  note,
  noteOfSelf,
  ownRecord,
  readRuntime,
  runningWorker,
  workerLog,
} from '../runtime-file.js';
import { factsFor, ownIdentity } from '../runtime.js';
import { workerSettings } from '../settings.js';
import { configuredTarget, localTarget } from '../target.js';
import { AGAIN, readService, serviceEnvironment } from './record.js';

const STAND_BY_MS = 1000;

/** The manager holds the file open, so it cannot be renamed. */
const keepLastLog = (log: string) =>
  copyFile(log, `${log}.1`)
    .then(() => truncate(log))
    .catch(() => undefined);

/** What the service manager runs. It gives the exit code: after 0, the service stays stopped. */
export async function runService(home: string): Promise<number> {
  if (!(await readService(home))) return 0;
  Object.assign(process.env, await serviceEnvironment(home).read(), { SPECLOOM_HOME: home });
  const settings = workerSettings(process.env);
  const log = createLog(settings);
  const target = await locked(home, async () => {
    if ((await readRuntime(home)).down) return 'down';
    if (await runningWorker(home)) return 'taken';
    await keepLastLog(workerLog(home));
    const target = (await configuredTarget()) ?? localTarget(await ensureServer(home, log.info));
    const self = { ...(await ownIdentity()), ...(await factsFor(target)) };
    await note(home, { worker: { ...self, isService: true, ready: false } });
    return target;
  });
  if (target === 'down') {
    log.always('specloom is down, and stays so until: specloom up');
    return 0;
  }
  if (target === 'taken') {
    log.always('Another worker serves this home. The service takes over when that one ends');
    while (await runningWorker(home)) await sleep(STAND_BY_MS);
    // The code and the variables may have changed meanwhile.
    return AGAIN;
  }
  const { runWorker } = await import('../worker.js');
  await runWorker(home, target, settings, () => noteOfSelf(home, { ready: true }));
  const isReplaced = (await ownRecord(home))?.ending === 'dismissed' && !(await readRuntime(home)).down;
  return isReplaced ? AGAIN : 0;
}

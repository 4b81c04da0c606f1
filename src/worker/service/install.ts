import { rm } from 'node:fs/promises';
import which from 'which';
import { readBytes, writeBytes } from '../../formats/files.js';
import { digestOf } from '../../formats/home.js';
import { blocked, messageOf } from '../../model/errors.js';
import { locked, note, runningWorker, workerLog, type Progress } from '../runtime-file.js';
import { drainWorker } from '../runtime.js';
import { settingsDigest, workerEnvironment, workerSettings } from '../settings.js';
import { LAST_MS } from '../shutdown.js';
import type { Target } from '../target.js';
import { MANAGERS } from './managers.js';
import {
  readService,
  serviceCommand,
  serviceEnvironment,
  serviceFile,
  serviceRecord,
  type Service,
} from './record.js';

const OTHERWISE = 'Run it in a login session of your own, or have another supervisor run: specloom worker';

async function findManager(): Promise<Service['manager']> {
  for (const name of ['launchd', 'systemd'] as const) {
    if (!(await which(MANAGERS[name].program, { nothrow: true }))) continue;
    await MANAGERS[name].probe().catch((error: unknown) => {
      throw blocked(`No service was installed: ${messageOf(error)} ${OTHERWISE}`);
    });
    return name;
  }
  throw blocked(
    'No service was installed: there is neither systemctl nor launchctl. Have your supervisor run: specloom worker',
  );
}

/** The file goes even if the manager does not answer, so that the service never starts again. */
export async function uninstallService(home: string, progress: Progress): Promise<Service | undefined> {
  const service = await readService(home);
  if (!service) return undefined;
  await MANAGERS[service.manager].unload(service).catch((error: unknown) => progress(messageOf(error)));
  await rm(service.file, { force: true });
  await Promise.all([serviceRecord(home).remove(), serviceEnvironment(home).remove()]);
  return service;
}

/** Leaves a service that is as wanted alone. Otherwise the running worker finishes its steps and makes way. */
export async function installService(
  home: string,
  configured: Target | undefined,
  progress: Progress,
): Promise<Service> {
  const { graceMs } = workerSettings(process.env);
  const [kind, earlier] = await Promise.all([findManager(), readService(home)]);
  const manager = MANAGERS[kind];
  const name =
    earlier?.name ?? (process.env.SPECLOOM_HOME ? `specloom-${digestOf(home).slice(0, 8)}` : 'specloom');
  const service = { manager: kind, name, file: manager.fileOf(name), command: serviceCommand(home) };
  const env = workerEnvironment(home, configured);
  const text = manager.render({
    ...service,
    variables: env.NODE_EXTRA_CA_CERTS ? { NODE_EXTRA_CA_CERTS: env.NODE_EXTRA_CA_CERTS } : {},
    log: workerLog(home),
    condition: serviceFile(home),
    stopSeconds: (graceMs + LAST_MS) / 1000 + 5,
  });
  const [worker, onFile] = await Promise.all([runningWorker(home), readBytes(service.file)]);
  const isAsWanted = worker?.isService && worker.settings === settingsDigest(process.env);
  if (earlier && isAsWanted && onFile?.toString() === text) return service;

  await drainWorker(home, progress);
  await uninstallService(home, () => undefined);
  try {
    await locked(home, async () => {
      await Promise.all([serviceRecord(home).write(service), serviceEnvironment(home).write(env)]);
      await note(home, { down: false });
    });
    await writeBytes(service.file, text, 0o644);
    await manager.load(service);
  } catch (error) {
    await uninstallService(home, () => undefined);
    throw blocked(`No service was installed: ${messageOf(error)} To go on without one, run: specloom up`);
  }
  return service;
}

import { join } from 'node:path';
import { listFolder } from '../../formats/files.js';
import { specloomHome } from '../../formats/home.js';
import { saveEnvironment } from '../../formats/host.js';
import { messageOf } from '../../model/errors.js';
import { TASK_QUEUE } from '../../model/temporal.js';
import { createLog } from '../../worker/log.js';
import { becomeWorker, ensureRuntime, readRuntime, stopRuntime } from '../../worker/runtime.js';
import { installService, uninstallService } from '../../worker/service/install.js';
import { MANAGERS } from '../../worker/service/managers.js';
import { readService, serviceEnvironment } from '../../worker/service/record.js';
import { settingsDigest, workerEnvironment, workerSettings } from '../../worker/settings.js';
import { configuredTarget } from '../../worker/target.js';
import { EXIT, type Handler, type Invocation } from '../invocation.js';
import { openProject } from '../project.js';
import { columns } from '../render.js';

/** These commands work anywhere; inside a repository they also make the worker serve it. */
async function serveThisRepository(invocation: Invocation): Promise<void> {
  const project = await openProject(invocation).catch(() => undefined);
  if (project) await saveEnvironment(project.home, project.repository.root);
}

export const up: Handler = async (invocation) => {
  const { progress, given } = invocation;
  const home = specloomHome();
  workerSettings(process.env);
  await serveThisRepository(invocation);
  const configured = await configuredTarget();
  if (configured) await (await import('../connection.js')).requireAccess(configured);
  const service = await (given.install ? installService(home, configured, progress) : readService(home));
  if (service) await serviceEnvironment(home).write(workerEnvironment(home, configured));
  const { address, namespace, ui } = await ensureRuntime(home, configured, progress);
  const runtime = await readRuntime(home);
  if (runtime.worker?.settings !== settingsDigest(process.env))
    progress('The worker was started with other variables. To use these: specloom down, then specloom up');
  const advice = service && given.install ? await MANAGERS[service.manager].advice() : null;
  if (advice) progress(advice);
  const server = configured ? undefined : runtime.server;
  const pids = { serverPid: server?.pid ?? null, workerPid: runtime.worker?.pid ?? null };
  const rows = Object.entries({
    Temporal: address,
    'Web UI': ui,
    'Task queue': TASK_QUEUE,
    'Temporal CLI': server?.bin,
    Home: home,
    Service: service?.file,
  });
  invocation.result(
    {
      address,
      namespace,
      ui,
      taskQueue: TASK_QUEUE,
      temporalBin: server?.bin ?? null,
      ...pids,
      home,
      service: service ? { manager: service.manager, name: service.name, file: service.file } : null,
    },
    columns(rows.flatMap(([label, value]) => (value ? [[label, value]] : []))),
  );
  return EXIT.done;
};

export const down: Handler = async (invocation) => {
  const home = specloomHome();
  const stopped = await stopRuntime(home);
  const { endLeftovers } = await import('../../adapters/processes/supervised.js');
  for (const repo of await listFolder(join(home, 'repos'))) {
    const folder = join(home, 'repos', repo);
    for (const kind of ['works', 'flows']) {
      for (const id of await listFolder(join(folder, kind)))
        await endLeftovers(join(folder, kind, id, 'runs'));
    }
  }
  const lines = [
    stopped.server || stopped.worker
      ? 'Stopped. Unfinished works go on after: specloom up'
      : 'Nothing was running.',
  ];
  const removed = invocation.given.uninstall ? await uninstallService(home, invocation.progress) : undefined;
  if (invocation.given.uninstall)
    lines.push(removed ? `Removed ${removed.file}` : 'No service was installed.');
  invocation.result({ stopped, uninstalled: removed?.file ?? null }, lines.join('\n'));
  return EXIT.done;
};

export const worker: Handler = async (invocation) => {
  const home = specloomHome();
  const settings = workerSettings(process.env);
  if (invocation.options.json) settings.format = 'json';
  const log = createLog(settings);
  try {
    await serveThisRepository(invocation);
    const target = (await configuredTarget()) ?? (await becomeWorker(home, log.info));
    await (await import('../../worker/worker.js')).runWorker(home, target, settings);
    return EXIT.done;
  } catch (error) {
    if (settings.format === 'json') log.error(messageOf(error));
    throw error;
  }
};

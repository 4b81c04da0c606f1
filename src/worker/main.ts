import { specloomHome } from '../formats/home.js';
import { messageOf } from '../model/errors.js';
import { createLog } from './log.js';
import { readRuntime } from './runtime-file.js';
import { runService } from './service/run.js';
import { workerSettings } from './settings.js';
import { configuredTarget, localTarget } from './target.js';

async function runInBackground(home: string): Promise<number> {
  const { server } = await readRuntime(home);
  const target = (await configuredTarget()) ?? (server && localTarget(server));
  if (!target) throw new Error('There is no Temporal server to work for. Run: specloom up');
  await (await import('./worker.js')).runWorker(home, target, workerSettings(process.env));
  return 0;
}

/** The worker that the local runtime starts in the background, or with `--service <home>` a service manager. */
try {
  const [flag, home] = process.argv.slice(2);
  process.exit(await (flag === '--service' && home ? runService(home) : runInBackground(specloomHome())));
} catch (error) {
  const format = /json/i.test(process.env.SPECLOOM_LOG_FORMAT ?? '') ? 'json' : 'text';
  createLog({ format, level: 'error' }).error(messageOf(error));
  process.exit(1);
}

import { mkdirSync, mkdtempSync, realpathSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ensureTemporal } from '../../dist/worker/temporal-bin.js';

/** Makes the folder and the environment that project.ts builds on. No login or setting of this machine gets in. */
export async function prepareGround() {
  const root = realpathSync(mkdtempSync(join(tmpdir(), 'specloom-test-')));
  mkdirSync(join(root, 'user'));
  process.env.SPECLOOM_TEST_ROOT = root;
  process.env.SPECLOOM_TEST_ENV = JSON.stringify({
    PATH: process.env.PATH,
    HOME: join(root, 'user'),
    TMPDIR: root,
    GIT_CONFIG_NOSYSTEM: '1',
    SPECLOOM_HOME: join(root, 'home'),
    SPECLOOM_TEMPORAL_BIN: await ensureTemporal(console.error),
  });
  process.env.SPECLOOM_TEST_RUNTIME = 'null';
  return root;
}

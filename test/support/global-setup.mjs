import { execFileSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { resolve } from 'node:path';
import { prepareGround } from './ground.mjs';

const specloom = (...args) =>
  execFileSync(process.execPath, [resolve('dist/cli/main.js'), ...args], {
    cwd: process.env.SPECLOOM_TEST_ROOT,
    env: JSON.parse(process.env.SPECLOOM_TEST_ENV),
    stdio: 'pipe',
  }).toString();

/** One real server and worker for every test that does not kill them. */
export default async function setUp() {
  const root = await prepareGround();
  process.env.SPECLOOM_TEST_RUNTIME = specloom('up', '--json');
  globalThis.tearDown = () => {
    const undisturbed = specloom('up', '--json') === process.env.SPECLOOM_TEST_RUNTIME;
    specloom('down');
    // Commands revive a worker that has crashed, so no single test would notice.
    if (!undisturbed) throw new Error(`The shared worker or server ended during the tests. See ${root}/home`);
    rmSync(root, { recursive: true, force: true, maxRetries: 5 });
  };
}

import { baseEnv, execute } from '../support/project.js';

test('no reader crashes or hangs on changed samples or on noise', async () => {
  const env = { ...baseEnv, SEED: process.env.SEED, TIMES: process.env.TIMES };
  const { code, stdout, stderr } = await execute(process.execPath, ['--no-warnings', 'test/fuzz/run.mjs'], {
    env,
  });
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  expect(stdout).toMatch(/ticket[^]*config[^]*tasks[^]*report[^]*layered[^]*agent/);
}, 600_000);

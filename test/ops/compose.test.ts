import { spawnSync } from 'node:child_process';
import { readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import getPort from 'get-port';
import { parse } from 'yaml';
import { SEARCH_ATTRIBUTES } from '../../src/model/temporal.js';
import { startServer } from '../support/cluster.js';
import { baseEnv, CLI, createProject, eventually, execute, scratch, WORK } from '../support/project.js';

const { services } = parse(readFileSync('docker-compose.yml', 'utf8'), { merge: true });
const compose = [['docker-compose'], ['docker', 'compose']].find(
  ([program, ...words]) => spawnSync(program, [...words, 'version']).status === 0,
);

(compose ? test : test.skip)('Compose accepts the file, and publishes on 127.0.0.1 only', async () => {
  const config = (env) =>
    execute(compose[0], [...compose.slice(1), 'config', '--format', 'json'], { env: { ...baseEnv, ...env } });
  expect((await config()).stderr).toContain('Set SPECLOOM_REPO');
  const { code, stdout, stderr } = await config({ SPECLOOM_REPO: scratch() });
  expect([code, stderr]).toEqual([0, '']);
  const ports = Object.values(JSON.parse(stdout).services).flatMap((service) => service.ports ?? []);
  expect(ports.map((port) => `${port.host_ip}:${port.published}`).sort()).toEqual([
    '127.0.0.1:7233',
    '127.0.0.1:8233',
    '127.0.0.1:9464',
  ]);
});

test("the file's namespace script and worker command serve a work, with JSON logs and metrics", async () => {
  const [server, port, tools] = [await startServer(), await getPort({ host: '127.0.0.1' }), scratch()];
  symlinkSync(baseEnv.SPECLOOM_TEMPORAL_BIN, join(tools, 'temporal'));
  symlinkSync(CLI, join(tools, 'specloom'));
  const project = createProject({
    env: {
      ...services.worker.environment,
      PATH: `${tools}:${baseEnv.PATH}`,
      TEMPORAL_ADDRESS: server.address,
      TEMPORAL_NAMESPACE: 'fresh',
      SPECLOOM_HOME: scratch('home'),
      SPECLOOM_METRICS: String(port),
    },
  });
  const run = ({ entrypoint = [], command }) => {
    const [program, ...args] = [...entrypoint, ...command].map((word) => word.replaceAll('$$', '$'));
    return execute(program, args, { cwd: project.dir, env: project.env });
  };
  let worker;
  try {
    expect([(await run(services.namespace)).code, (await run(services.namespace)).code]).toEqual([0, 0]);
    const listed = await server.temporal('operator', 'search-attribute', 'list', '--namespace', 'fresh');
    for (const name of Object.values(SEARCH_ATTRIBUTES)) expect(listed.stdout).toContain(name);

    worker = run(services.worker);
    await eventually(() => worker.output.stderr.includes('is ready'));
    expect(await project.json('start', 'local=1', '--yes')).toMatchObject({ state: 'completed' });

    const metrics = await (await fetch(`http://127.0.0.1:${port}/metrics`)).text();
    expect(metrics).toMatch(/^temporal_workflow_completed_total\{.*workflow_type="work".*\} 1$/m);
    expect(metrics).toMatch(/^temporal_activity_execution_latency_seconds_count\{.*"runAgent".*\} 7$/m);
    expect(await project.run('worker')).toMatchObject({
      code: 1,
      stderr: expect.stringContaining(`Metrics cannot be served at 127.0.0.1:${port}`),
    });

    worker.child.kill('SIGTERM');
    const { code, stdout, stderr } = await worker;
    expect([code, stdout]).toEqual([0, '']);
    const lines = stderr
      .trimEnd()
      .split('\n')
      .map((line) => JSON.parse(line));
    for (const line of lines)
      expect(line).toMatchObject({ time: expect.stringMatching(/Z$/), level: expect.any(String) });
    expect(lines).toEqual(
      expect.arrayContaining([
        expect.objectContaining({ namespace: 'fresh', metrics: `http://127.0.0.1:${port}/metrics` }),
        expect.objectContaining({ work: WORK, message: expect.stringContaining('Committed kickoff') }),
        expect.objectContaining({ message: 'The worker has ended' }),
      ]),
    );
  } finally {
    worker?.child.kill('SIGKILL');
    server.end();
  }
}, 240_000);

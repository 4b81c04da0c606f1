import { spawn } from 'node:child_process';
import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import getPort from 'get-port';
import { baseEnv, CLI, eventually, execute, scratch } from './project.js';
import { temporalAt } from './temporal.js';

/** A Temporal server that specloom did not start. */
export async function startServer(...flags) {
  const port = await getPort({ host: '127.0.0.1' });
  const address = `127.0.0.1:${port}`;
  const child = spawn(
    baseEnv.SPECLOOM_TEMPORAL_BIN,
    ['server', 'start-dev', '--headless', '--ip', '127.0.0.1', '--port', String(port), ...flags],
    { env: baseEnv, stdio: 'ignore' },
  );
  const temporal = temporalAt(address);
  await eventually(
    async () => (await temporal('operator', 'namespace', 'describe', '--namespace', 'default')).code === 0,
  );
  return { address, temporal, end: () => child.kill('SIGKILL') };
}

/** A home and a clone of the project of its own. `start` gives it a worker. */
export function machineOf(project, server, name, { takeoverSeconds = 4 } = {}) {
  const folder = scratch(name);
  const dir = join(folder, 'clone');
  project.gitIn(folder, 'clone', '--quiet', project.origin, dir);
  project.gitIn(dir, 'config', 'user.name', name);
  project.gitIn(dir, 'config', 'user.email', `${name}@example.invalid`);
  cpSync(join(project.dir, '.wf/config.json'), join(dir, '.wf/config.json'));
  const env = {
    ...project.env,
    TEMPORAL_ADDRESS: server.address,
    SPECLOOM_HOME: join(folder, 'home'),
    SPECLOOM_HOST: name,
    SPECLOOM_TAKEOVER_SECONDS: String(takeoverSeconds),
  };
  const run = (...args) => execute(process.execPath, [CLI, ...args], { cwd: dir, env });
  const machine = {
    name,
    dir,
    env,
    run,
    git: (...args) => project.gitIn(dir, ...args),
    async json(...args) {
      const { code, stdout, stderr } = await run('--json', ...args);
      if (stdout === '') throw new Error(`No JSON from ${args.join(' ')}: ${stderr}`);
      return { ...JSON.parse(stdout), code, stderr };
    },
    async start() {
      machine.worker = run('worker');
      await eventually(() => machine.worker.output.stderr.includes('ready'), `the worker of ${name}`);
      return machine;
    },
    /** Ends the worker and, as a power cut would, its agents. */
    async kill() {
      machine.worker?.child.kill('SIGKILL');
      for (const { pid } of project
        .runs()
        .filter((one) => one.env.SPECLOOM_HOST === name && isAgent(one.pid)))
        process.kill(pid, 'SIGKILL');
      await machine.worker;
    },
  };
  return machine;
}

function isAgent(pid) {
  try {
    return readFileSync(`/proc/${pid}/cmdline`, 'utf8').includes('test/support/agent.mjs');
  } catch {
    return false;
  }
}

import { existsSync, readFileSync, rmSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { startServer } from '../support/cluster.js';
import {
  baseEnv,
  createProject,
  eventually,
  execute,
  isAlive,
  scratch,
  subjectsOf,
  WORK,
  writeFiles,
} from '../support/project.js';

const SLOW = 300_000;
const open = [];
afterEach(async () => {
  for (const project of open.splice(0)) await project.run('down', '--uninstall');
});

/** A project whose user has a scratch HOME, and stand-ins before the real managers on the PATH. */
function userOf(program, { script, env } = {}) {
  const [state, tools, user] = [scratch('manager'), scratch('tools'), scratch('user')];
  const standIn = (name) =>
    `#!/bin/sh\nexec '${process.execPath}' '${resolve('test/support/service-manager.mjs')}' '${state}' ${name} "$@"\n`;
  writeFiles(tools, { [program]: standIn(program), loginctl: standIn('loginctl') });
  const home = join(scratch('home'), `it's 100%h "$HOME" & <more>`);
  const project = createProject({
    script,
    env: { HOME: user, SPECLOOM_HOME: home, PATH: `${tools}:${baseEnv.PATH}`, ...env },
  });
  open.push(project);
  const read = (name) => (existsSync(join(state, name)) ? readFileSync(join(state, name), 'utf8') : '');
  const runtime = () => JSON.parse(readFileSync(join(home, 'runtime.json'), 'utf8'));
  const manager = {
    read,
    set: (name) => writeFiles(state, { [name]: '' }),
    unset: (name) => rmSync(join(state, name)),
    boot: () =>
      execute(join(tools, program), [program === 'systemctl' ? 'start' : 'kickstart'], { env: project.env }),
    serves: (unless) =>
      eventually(() => {
        const { pid, ready } = runtime().worker;
        return ready && pid !== unless && pid === Number(read('main')) && pid;
      }, "the service's worker"),
    async powerCut() {
      const pids = [Number(read('active')), runtime().worker.pid, runtime().server.pid];
      for (const pid of pids) process.kill(pid, 'SIGKILL');
      await eventually(() => !pids.some(isAlive));
      manager.unset('active');
    },
  };
  return { project, manager, home, runtime };
}

test.each([
  ['systemctl', /\.config\/systemd\/user\/specloom-\w{8}\.service$/, 'loginctl enable-linger'],
  ['launchctl', /Library\/LaunchAgents\/specloom-\w{8}\.plist$/, 'when you log in'],
])(
  'with %s, a work goes on after a reboot with no command, and down stays down',
  async (program, path, advice) => {
    const { project, manager, home } = userOf(program, {
      script: { spec: [{ until: 'spec' }] },
      env: { AGENT_API_KEY: 'key-of-the-agent' },
    });
    const { service, workerPid, stderr } = await project.json('up', '--install');
    expect(service.file).toMatch(path);
    expect(stderr).toContain(advice);
    expect(workerPid).toBe(Number(manager.read('main')));
    expect(readFileSync(service.file, 'utf8')).not.toContain('key-of-the-agent');
    expect(statSync(join(home, 'service-env.json')).mode & 0o777).toBe(0o600);
    expect((await project.json('up', '--install')).workerPid).toBe(workerPid);

    await project.run('start', 'local=1', '--yes', '--detach');
    await eventually(() => project.runs('spec').length);
    await manager.powerCut();
    project.release('spec');
    await eventually(() => project.finished().includes('spec'));
    await manager.boot();
    await eventually(() => project.subjects().length === subjectsOf(WORK).length, 'the last commit', 120_000);
    expect(project.subjects()).toEqual(subjectsOf(WORK));
    expect(project.runs('spec')).toHaveLength(1);
    expect(project.runs('verify')[0].env.AGENT_API_KEY).toBe('key-of-the-agent');

    await project.run('down');
    await eventually(() => !manager.read('active'));
    expect(existsSync(join(home, 'service-env.json'))).toBe(false);
    await manager.boot();
    await eventually(() => !manager.read('active'));
    expect(manager.read('exits')).toBe('0\n0\n');
    expect(readFileSync(join(home, 'worker.log'), 'utf8')).toContain('stays so until: specloom up');

    expect((await project.json('up')).workerPid).toBe(Number(manager.read('main')));
    expect(await project.json('down', '--uninstall')).toMatchObject({ uninstalled: service.file });
    expect([existsSync(service.file), manager.read('loaded')]).toEqual([false, '']);
    expect((await project.run('down', '--uninstall')).stdout).toContain('No service was installed');
  },
  SLOW,
);

test(
  'the service gets along with a crash, another build, a foreground worker and a manager that is away',
  async () => {
    const { project, manager, home, runtime } = userOf('systemctl');
    manager.set('linger');
    const background = (await project.json('up')).workerPid;
    const installed = await project.json('up', '--install');
    expect([isAlive(background), installed.stderr.includes('linger')]).toEqual([false, false]);

    process.kill(installed.workerPid, 'SIGKILL');
    const restarted = await manager.serves(installed.workerPid);

    writeFiles(home, {
      'runtime.json': JSON.stringify({ ...runtime(), worker: { ...runtime().worker, build: 'older' } }),
    });
    const replaced = await project.json('up');
    expect([isAlive(restarted), replaced.workerPid, replaced.serverPid]).toEqual([
      false,
      Number(manager.read('main')),
      installed.serverPid,
    ]);

    const foreground = project.run('worker');
    await eventually(() => foreground.output.stderr.includes('is ready'));
    await eventually(() => readFileSync(join(home, 'worker.log'), 'utf8').includes('Another worker serves'));
    expect(runtime().worker.pid).toBe(foreground.child.pid);
    foreground.child.kill('SIGINT');
    await manager.serves(replaced.workerPid);
    expect((await project.json('doctor')).checks).toContainEqual({
      name: 'service',
      result: 'ok',
      detail: installed.service.file,
    });

    await project.run('down');
    manager.set('refuse-start');
    const outside = await project.json('up');
    expect(outside.stderr).toMatch(/Failed to connect to bus.*outside the service/);
    expect(isAlive(outside.workerPid)).toBe(true);

    rmSync(installed.service.file);
    expect((await project.run('doctor')).stdout).toMatch(
      /failed +service .* is gone. Run: specloom up --install/,
    );
  },
  SLOW,
);

test(
  'the service works for a configured server, whose key is not in the unit',
  async () => {
    const server = await startServer();
    try {
      const { project, manager } = userOf('systemctl', {
        env: { TEMPORAL_ADDRESS: server.address, TEMPORAL_API_KEY: 'key-of-temporal', TEMPORAL_TLS: 'false' },
      });
      const { service, serverPid, workerPid } = await project.json('up', '--install');
      expect([serverPid, workerPid]).toEqual([null, Number(manager.read('main'))]);
      expect(readFileSync(service.file, 'utf8')).not.toContain('key-of-temporal');
      expect(await project.json('kickoff', 'local=1')).toMatchObject({ code: 0, next: 'wf2-spec' });
      await project.run('down');
      expect(isAlive(workerPid)).toBe(false);
    } finally {
      server.end();
    }
  },
  SLOW,
);

test.each(['show-environment', 'enable'])(
  'a manager that refuses %s leaves no service behind',
  async (verb) => {
    const { project, manager, home } = userOf('systemctl');
    manager.set(`refuse-${verb}`);
    expect(await project.run('up', '--install')).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(
        /No service was installed: .*Failed to connect to bus.*: specloom (worker|up)/,
      ),
    });
    const left = await execute('find', [project.env.HOME, home, '-type', 'f', '-name', '*service*']);
    expect(left.stdout).toBe('');
  },
);

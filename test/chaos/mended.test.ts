import { existsSync, readdirSync, readFileSync, utimesSync } from 'node:fs';
import { createServer } from 'node:net';
import { join, resolve } from 'node:path';
import { readStatus } from '../../src/adapters/git/changes.js';
import { gitIn } from '../../src/adapters/git/git.js';
import { fetchRemote, push } from '../../src/adapters/git/remote.js';
import { writeWhole } from '../../src/formats/whole.js';
import { reviveServer } from '../../src/worker/local-server.js';
import { readRuntime } from '../../src/worker/runtime-file.js';
import { baseEnv, createProject, execute, scratch } from '../support/project.js';
import { homeWithOwnPorts, victimsIn } from './victims.js';

/** Writes a file in another process, which runs `beforeRename` just before each rename. */
const writeElsewhere = (path, beforeRename) =>
  execute(process.execPath, [
    '--input-type=module',
    '--eval',
    `import fs from 'node:fs';
     import { syncBuiltinESMExports } from 'node:module';
     const { renameSync } = fs;
     fs.renameSync = (from, to) => { ${beforeRename}; renameSync(from, to); };
     syncBuiltinESMExports();
     const { writeWhole } = await import(${JSON.stringify(resolve('dist/formats/whole.js'))});
     writeWhole(process.argv[1], 'theirs');`,
    path,
  ]);

test('what a killed write leaves is never staged, and goes with the next write to its folder', async () => {
  const { dir } = createProject();
  await writeElsewhere(join(dir, 'docs/a.md'), "process.kill(process.pid, 'SIGKILL')");
  expect(readdirSync(join(dir, 'docs'))).toHaveLength(1);
  expect((await readStatus(gitIn(dir, baseEnv))).changes).toEqual([]);
  writeWhole(join(dir, 'docs/b.md'), 'ours');
  expect(readdirSync(join(dir, 'docs'))).toEqual(['b.md']);
});

test('a writer whose unfinished file is swept away writes it again', async () => {
  const path = join(scratch(), 'a.md');
  await writeElsewhere(path, 'globalThis.swept ??= !fs.rmSync(from)');
  expect(readFileSync(path, 'utf8')).toBe('theirs');
});

test.each(['push', 'fetch'])(
  'a %s frees the remote-tracking ref that a killed git had locked',
  async (how) => {
    const project = createProject({ remote: true });
    const [git, lock] = [gitIn(project.dir, baseEnv), '.git/refs/remotes/origin/main.lock'];
    project.git('commit', '--allow-empty', '--message', 'More');
    if (how === 'fetch') project.git('push', project.origin, 'main');
    project.write({ [lock]: '' });
    utimesSync(join(project.dir, lock), 0, 0);
    if (how === 'fetch')
      expect(await fetchRemote({ git, remote: { name: 'origin' } }, 'main')).toBeUndefined();
    else await push(git, { remote: 'origin', branch: 'main', timeoutMs: 30_000 });
    expect([project.git('rev-parse', 'origin/main'), existsSync(join(project.dir, lock))]).toEqual([
      project.git('rev-parse', 'main'),
      false,
    ]);
  },
);

test('a server that dies slowly, and then again, keeps its port, where its worker and its followers are', async () => {
  const home = scratch('home');
  const { port } = await homeWithOwnPorts(home);
  const ports = [];
  const dying = createServer().listen(port, '127.0.0.1');
  setTimeout(() => dying.close(), 500);
  while (ports.length < 2) {
    await reviveServer(home, () => undefined);
    ports.push((await readRuntime(home)).server.port);
    expect(await victimsIn(home).kill('server')).toBe(true);
  }
  expect(ports).toEqual([port, port]);
});

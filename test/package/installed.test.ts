import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, mkdtempSync, readdirSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { startGitHub } from '../support/github/stand-in.js';
import { baseEnv, execute, writeFiles } from '../support/project.js';

const INSTALLING = 1_200_000;
const NOBODY = 65534;
/** Under root, the product runs as another user. */
const account = process.getuid() === 0 ? { uid: NOBODY, gid: NOBODY } : {};
const root = realpathSync(mkdtempSync(join(tmpdir(), 'specloom package ')));
const temporal = join(root, 'temporal');

async function must(program, args, options) {
  const { code, stdout, stderr } = await execute(program, args, options);
  if (code !== 0) throw new Error(`${program} ${args.join(' ')} gave ${code}:\n${stdout}${stderr}`);
  return stdout;
}

/** With the user's own registry settings, and none of those that `npm run` adds. */
const npm = (cwd, ...args) =>
  must('npm', [...args, '--no-audit', '--no-fund', '--prefer-offline'], {
    cwd,
    env: Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith('npm_'))),
  });

beforeAll(() => {
  execFileSync('chmod', ['755', root]);
  cpSync(baseEnv.SPECLOOM_TEMPORAL_BIN, temporal, { dereference: true });
});
afterAll(() => {
  execFileSync('chmod', ['-R', 'u+w', root]);
  rmSync(root, { recursive: true });
}, INSTALLING);

async function fromTarball(folder) {
  await npm('.', 'pack', '--pack-destination', folder);
  const [tarball] = readdirSync(folder);
  writeFiles(folder, { 'package.json': '{ "private": true }' });
  await npm(folder, 'install', `./${tarball}`);
  return { bin: join(folder, 'node_modules/.bin/specloom'), consumer: folder };
}

/** A repository of the checkout's files as they are now, so with nothing built or installed. */
async function fromGit(folder) {
  const source = mkdtempSync(join(baseEnv.TMPDIR, 'source-'));
  const files = await must('git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard']);
  for (const file of files.split('\0').filter((one) => existsSync(one) && !one.startsWith('test/')))
    cpSync(file, join(source, file));
  const git = (...args) => must('git', args, { cwd: source, env: baseEnv });
  await git('init', '--quiet');
  await git('add', '--all');
  await git(
    '-c',
    'user.name=Test',
    '-c',
    'user.email=test@example.invalid',
    'commit',
    '--quiet',
    '-m',
    'All',
  );
  await npm(folder, 'install', '--global', '--install-links', '--prefix', folder, `git+file://${source}`);
  return { bin: join(folder, 'bin/specloom'), consumer: join(folder, 'lib') };
}

const PROGRAM = `import { checkDocuments, connect, type WorkStatus } from 'specloom';

const [repo = '', layered = ''] = process.argv.slice(2);
const specloom = await connect();
const work = await specloom.start({ repo, source: { type: 'github', id: '1' }, yes: true });
const status: WorkStatus = await work.result();
const { documents } = await checkDocuments([], { cwd: layered });
console.log(JSON.stringify({ state: status.state, documents: documents.length }));
await specloom.close();

// @ts-expect-error The types are real ones, and know the kinds of source.
export const wrong = () => specloom.start({ repo, source: { type: 'fax', id: '1' } });
`;

describe.each([
  ['a tarball, into a project', fromTarball],
  ['a git URL, globally', fromGit],
])('installed from %s, read-only, for a user who is not root', (_, install) => {
  let bin, consumer, user, installed, env;
  const asUser = (program, ...args) => must(program, args, { ...account, cwd: user, env });
  const specloom = async (...args) => JSON.parse(await asUser(bin, '--json', ...args));

  beforeAll(async () => {
    const folder = join(root, install.name);
    mkdirSync(folder);
    ({ bin, consumer } = await install(folder));
    installed = join(consumer, 'node_modules/specloom');
    writeFiles(consumer, { 'program.mts': PROGRAM });
    execFileSync('chmod', ['-R', 'a+rX,a-w', folder]);
    user = `${folder}-user`;
    mkdirSync(user);
    if (account.uid) execFileSync('chown', [`${NOBODY}:${NOBODY}`, user]);
    env = {
      PATH: baseEnv.PATH,
      HOME: user,
      TMPDIR: user,
      GIT_CONFIG_NOSYSTEM: '1',
      GITHUB_TOKEN: 'stand-in-token',
      SPECLOOM_TEMPORAL_BIN: temporal,
    };
  }, INSTALLING);
  afterAll(() => env && specloom('down'));

  test('the package holds no sources or tests, and its user cannot write to it', async () => {
    expect(
      readdirSync(installed)
        .filter((name) => name !== 'node_modules')
        .sort(),
    ).toEqual(['LICENSE', 'README.md', 'dist', 'examples', 'package.json', 'templates']);
    await expect(asUser('touch', join(installed, 'dist/new'))).rejects.toThrow('Permission denied');
  });

  test('the demo runs to its end', async () => {
    expect(await specloom('demo', '--yes')).toMatchObject({ state: 'completed' });
  }, 300_000);

  test('docs check, skim and completion work', async () => {
    const { documents } = await specloom('-C', join(installed, 'examples/layered'), 'docs', 'check');
    expect(documents.map(({ type }) => type)).toEqual(expect.arrayContaining(['BRD', 'BDD', 'CTR', 'TASKS']));
    writeFiles(user, { 'sum.py': 'def total(items):\n    return sum(items)\n' });
    expect(await asUser(bin, 'skim', 'sum.py', '--output', '-')).toContain('total(items)');
    expect(await asUser(bin, 'completion', 'bash', '--', 'doct')).toMatch(/^doctor\t/);
  });

  // An installer ignores this package's `overrides`, so its GitHub client has other dependencies than ours.
  test('the typed client compiles, and takes a GitHub issue to a pull request', async () => {
    const types = ['--types', 'node', '--typeRoots', resolve('node_modules/@types')];
    const flags = ['--strict', '--skipLibCheck', '--module', 'nodenext', '--target', 'es2023', ...types];
    execFileSync('chmod', ['u+w', consumer]);
    await must(resolve('node_modules/.bin/tsc'), [...flags, 'program.mts'], { cwd: consumer });

    const [repo, origin] = [join(user, 'shop'), join(user, 'origin.git')];
    await asUser(
      'sh',
      '-euc',
      `cp -R "$0/examples/demo/project" shop; chmod -R u+w shop; git init --quiet --bare -b main origin.git
      cd shop; git init --quiet -b main; git config user.name Test; git config user.email test@example.invalid
      git add --all; git commit --quiet -m Begin; git remote add origin "$1"; git push --quiet origin main`,
      installed,
      origin,
    );
    const github = await startGitHub({ gitDir: origin });
    try {
      github.addIssue({ number: 1, title: 'Export CSV', body: 'As in the demo.' });
      writeFiles(repo, {
        '.wf/config.json': JSON.stringify({
          agent: 'demo',
          agents: { demo: { command: [process.execPath, join(installed, 'examples/demo/agent.mjs')] } },
          github: { repo: 'acme/shop', api_url: github.apiUrl },
          pr: { follow: false },
        }),
      });
      const layered = join(installed, 'examples/layered');
      const printed = await asUser(process.execPath, join(consumer, 'program.mjs'), repo, layered);
      expect(JSON.parse(printed)).toEqual({ state: 'completed', documents: 11 });
      expect(github.pulls).toHaveLength(1);
    } finally {
      await specloom('down');
      await github.close();
    }
  }, 300_000);
});

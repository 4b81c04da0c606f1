import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import which from 'which';
import { gitIn } from '../../adapters/git/git.js';
import { requireBase } from '../../adapters/git/remote.js';
import { requireIdentity } from '../../adapters/git/repository.js';
import { listWorks } from '../../adapters/git/works.js';
import { reachOf } from '../../adapters/settings.js';
import { findGitHubToken } from '../../adapters/trackers/github/token.js';
import { hostTokenOf, requireLogin } from '../../adapters/trackers/registry.js';
import { loadConfig, requireAgents } from '../../formats/config.js';
import { specloomHome } from '../../formats/home.js';
import { projectCommands } from '../../formats/project.js';
import { readSchedule } from '../../formats/schedule.js';
import { readOverrides } from '../../formats/templates.js';
import { readLocalState } from '../../formats/work/records.js';
import { CHECKS } from '../../model/checks.js';
import { agentOf, ROLES, unknownKeys, type Config } from '../../model/config.js';
import { messageOf } from '../../model/errors.js';
import { countsOf, describeProgress } from '../../model/schedule.js';
import { isServing, readRuntime } from '../../worker/runtime-file.js';
import { isOwn, readService, type Service } from '../../worker/service/record.js';
import { workerSettings } from '../../worker/settings.js';
import { configuredTarget, localTarget } from '../../worker/target.js';
import { findTemporal } from '../../worker/temporal-bin.js';
import { EXIT, type Handler } from '../invocation.js';
import { openProject, type Project } from '../project.js';
import { columns } from '../render.js';

type Verdict = [result: 'ok' | 'warning' | 'failed', detail: string];
type Loaded = Awaited<ReturnType<typeof loadConfig>>;

async function gitVersion(): Promise<Verdict> {
  const version = await gitIn('/').text(['version']);
  const [major = 0, minor = 0] = (/(\d+)\.(\d+)/.exec(version) ?? []).slice(1).map(Number);
  return major * 1000 + minor >= 2031 ? ['ok', version] : ['failed', `${version}; 2.31 or later is needed`];
}

async function temporal(): Promise<Verdict> {
  workerSettings(process.env);
  const configured = await configuredTarget();
  if (configured) {
    await (await import('../connection.js')).requireAccess(configured);
    return ['ok', `${configured.address} answers; it needs a worker from "specloom worker" or "specloom up"`];
  }
  const [bin, { server, worker }] = await Promise.all([findTemporal(), readRuntime(specloomHome())]);
  if (!server || !(await isServing(server)))
    return ['ok', `not running; ${bin ?? 'the CLI is installed and'} starts when it is needed`];
  const { address, ui } = localTarget(server);
  return (await isServing(worker))
    ? ['ok', `${address}, Web UI ${ui ?? ''}`]
    : ['warning', 'the worker has ended. Run: specloom up'];
}

function service(installed: Service | string): Verdict {
  if (typeof installed === 'string') return ['failed', installed];
  const { file, command } = installed;
  const gone = [file, ...command.slice(0, 2)].find((path) => !existsSync(path));
  if (gone) return ['failed', `${gone} is gone. Run: specloom up --install`];
  return isOwn(installed, specloomHome())
    ? ['ok', file]
    : ['warning', `${file} runs another copy of specloom or Node. Run: specloom up --install`];
}

async function agents(root: string, file: Loaded): Promise<Verdict> {
  requireAgents(file);
  const names = [...new Set(ROLES.map((role) => agentOf(file.config, role) ?? ''))];
  for (const name of names.filter((one) => one !== 'manual')) {
    const program = file.config.agents[name]?.command?.[0] ?? name;
    if (await which(program.includes('/') ? resolve(root, program) : program, { nothrow: true })) continue;
    return [
      'failed',
      `${name}: the program ${program} was not found. Install it, or set agents.${name}.command`,
    ];
  }
  return ['ok', `${names.join(', ')} (logins are not tried)`];
}

async function checks(root: string, config: Config): Promise<Verdict> {
  const commands = await projectCommands(root, config);
  const found = CHECKS.flatMap((name) => commands[name] ?? []);
  return found.length > 0
    ? ['ok', found.join(', ')]
    : ['warning', 'none, so a person must accept each result. Set verify.test'];
}

async function github({ repository }: Project, config: Config): Promise<Verdict> {
  const location = reachOf(repository, config).github;
  if (!location) return ['warning', 'no GitHub remote, so no pull request is opened; its text is saved'];
  const name = `${location.owner}/${location.repo} on ${location.host}`;
  return (await findGitHubToken(location, process.env))
    ? ['ok', `${name}, with a token`]
    : ['failed', `${name} has no token. Set GITHUB_TOKEN, or run: gh auth login`];
}

async function works({ home, repository }: Project): Promise<Verdict> {
  const [known] = await Promise.all([listWorks(home, repository), readLocalState(repository.root)]);
  const problems = known.flatMap((work) => (work.record ? [] : [work.problem]));
  return problems.length > 0 ? ['failed', problems.join(' ')] : ['ok', `${known.length} readable`];
}

export const doctor: Handler = async (invocation) => {
  const results: { name: string; result: Verdict[0]; detail: string }[] = [];
  async function attempt<T>(
    name: string,
    look: () => Promise<T>,
    judge: (found: T) => Verdict,
  ): Promise<T | undefined> {
    try {
      const found = await look();
      const [result, detail] = judge(found);
      results.push({ name, result, detail });
      return found;
    } catch (error) {
      results.push({ name, result: 'failed', detail: messageOf(error) });
      return undefined;
    }
  }
  const check = (name: string, look: () => Promise<Verdict>) => attempt(name, look, (verdict) => verdict);

  await check('git', gitVersion);
  await check('Temporal', temporal);
  const installed = await readService(specloomHome()).catch(messageOf);
  if (installed) await check('service', () => Promise.resolve(service(installed)));
  const project = await attempt(
    'repository',
    () => openProject(invocation),
    ({ repository }) => ['ok', repository.root],
  );
  if (project) {
    const { root, git } = project.repository;
    await attempt(
      'identity',
      () => requireIdentity(git),
      () => ['ok', 'git can commit'],
    );
    const file = await attempt(
      'config',
      () => loadConfig(root),
      ({ path, text, raw }) => {
        const unknown = unknownKeys(raw);
        return unknown.length > 0
          ? ['warning', `${path}: not settings: ${unknown.join(', ')}`]
          : ['ok', text === undefined ? 'no file; all defaults' : path];
      },
    );
    if (file) {
      await check('agents', () => agents(root, file));
      await check('checks', () => checks(root, file.config));
      const [{ repository }, base] = [project, file.config.default_base_branch];
      if (base !== undefined)
        await attempt(
          'base',
          () => requireBase(repository, base, hostTokenOf(reachOf(repository, file.config))),
          () => ['ok', base],
        );
      await check('GitHub', () => github(project, file.config));
      if (file.config.jira.domain ?? process.env.JIRA_DOMAIN)
        await attempt(
          'Jira',
          () => requireLogin(reachOf(project.repository, file.config), 'jira'),
          () => ['ok', 'a site and a token (not tried)'],
        );
    }
    await attempt(
      'templates',
      () => readOverrides(root),
      (own) => ['ok', Object.keys(own).join(', ') || 'built-in'],
    );
    await attempt(
      'schedule',
      () => readSchedule(root),
      (schedule) => ['ok', schedule ? describeProgress(countsOf(schedule)) : 'none'],
    );
    await check('works', () => works(project));
  }
  const ok = results.every(({ result }) => result !== 'failed');
  invocation.result(
    { ok, checks: results },
    columns(results.map(({ result, name, detail }) => [result, name, detail])),
  );
  return ok ? EXIT.done : EXIT.failed;
};

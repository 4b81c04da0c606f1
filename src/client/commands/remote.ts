import { listWorks, workById } from '../../adapters/git/works.js';
import { premisesOf } from '../../adapters/settings.js';
import { requireLogin } from '../../adapters/trackers/registry.js';
import { repositoryStore } from '../../formats/repository-store.js';
import { workStore } from '../../formats/work/store.js';
import { inputError } from '../../model/errors.js';
import { sourceOf } from '../../model/record.js';
import { noIssueFor, remoteStatus } from '../../model/remote.js';
import { EXIT, type Handler, type Invocation } from '../invocation.js';
import { describeWork, findWork, openProject, type Project } from '../project.js';
import { columns } from '../render.js';
import { connectIfUp, connectToRepository } from '../session.js';

/** The works that the arguments name; `undefined` for all. */
async function targetsOf(
  invocation: Invocation,
  { home, repository }: Project,
): Promise<string[] | undefined> {
  if (invocation.options.all) return undefined;
  const works = await listWorks(home, repository);
  const targets: string[] = [];
  for (const arg of invocation.args.length > 0 ? invocation.args : [undefined]) {
    if (arg === undefined || !/[*?]/.test(arg)) {
      const { id, record } = (await findWork(invocation, 0, arg === undefined ? [] : [arg])).work;
      if (sourceOf(record, id).type !== 'github') throw noIssueFor(id);
      targets.push(id);
      continue;
    }
    const glob = new RegExp(
      `^${arg
        .replace(/[^\w*?-]/g, '\\$&')
        .replace(/\*+/g, '.*')
        .replaceAll('?', '.')}$`,
      'i',
    );
    const found = works.filter(
      ({ id, record }) => glob.test(id) && record && sourceOf(record, id).type === 'github',
    );
    if (found.length === 0)
      throw inputError(
        `No work with a GitHub issue matches "${arg}". To list the works, run: specloom status all`,
      );
    targets.push(...found.map(({ id }) => workById(works, id).id));
  }
  return [...new Set(targets)];
}

export const status: Handler = async (invocation) => {
  const project = await openProject(invocation);
  const { home, repository } = project;
  const own = repositoryStore(home, repository.root);
  const [known, every, memory, { config }] = await Promise.all([
    listWorks(home, repository),
    own.remote.read(),
    own.watch.read(),
    premisesOf(home, repository),
  ]);
  const lastCheck = memory?.lastCheck ?? null;
  const works = [];
  for (const work of known) {
    const remote = work.record && (await workStore(home, repository.root, work.id).remote.read());
    if (!work.record || !remote) continue;
    const { enabled, issue, steps } = remote;
    const now = remoteStatus(remote, (await describeWork(project, work)).status);
    works.push({
      id: work.id,
      enabled,
      source_issue: Number(issue),
      status: now,
      steps,
      poll_interval: config.watch.poll_seconds,
      last_check: lastCheck,
    });
  }
  const handle = await (await connectIfUp(invocation))?.watch();
  const problem = (await handle?.status().catch(() => undefined))?.problem ?? null;
  const rows = works.map((work) => [work.id, `#${work.source_issue}`, work.status, String(work.steps)]);
  const lines = [
    rows.length > 0
      ? columns([['Work ID', 'Issue', 'Status', 'Steps'], ...rows])
      : 'No work takes commands from comments.',
    every?.all && 'Works that start later take them too.',
    `Watch: ${handle ? 'running' : 'not running'}; last check: ${lastCheck ?? 'never'}`,
    problem,
  ];
  invocation.result(
    {
      works,
      all: every?.all ?? false,
      watching: handle !== undefined,
      lastCheck,
      problem,
      ui: handle?.link ?? null,
    },
    lines.filter(Boolean).join('\n'),
  );
  return EXIT.done;
};

export const switchTo =
  (message: 'startRemote' | 'stopRemote'): Handler =>
  async (invocation) => {
    const project = await openProject(invocation);
    const works = await targetsOf(invocation, project);
    await requireLogin((await premisesOf(project.home, project.repository)).reach, 'github');
    await (await connectToRepository(invocation)).tellWatch(message, { works });
    return status(invocation);
  };

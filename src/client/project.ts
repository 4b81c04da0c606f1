import { openRepository, type Repository } from '../adapters/git/repository.js';
import { listWorks, workById, type FoundWork, type KnownWork } from '../adapters/git/works.js';
import { ownerId, specloomHome } from '../formats/home.js';
import { readHost } from '../formats/host-name.js';
import { register } from '../formats/host.js';
import { activeWork } from '../formats/work/records.js';
import { storedContexts, workStore, type WorkContext } from '../formats/work/store.js';
import { inputError } from '../model/errors.js';
import { sourceOf } from '../model/record.js';
import { blankStatus, recordedStatus } from '../model/status.js';
import { hasEnded, type WorkStatus } from '../model/work.js';
import { configuredTarget } from '../worker/target.js';
import type { Invocation } from './invocation.js';

/** The repository that a command runs in. */
export interface Project {
  home: string;
  repository: Repository;
}

export async function openProject({ cwd }: Invocation): Promise<Project> {
  const [home, repository] = [specloomHome(), await openRepository(cwd)];
  await register(home, repository.root);
  return { home, repository };
}

/** On a configured server, those of other machines too. */
export async function worksOf({ home, repository }: Project): Promise<KnownWork[]> {
  if (!(await configuredTarget())) return listWorks(home, repository);
  const { listSharedWorks } = await import('../adapters/git/shared-works.js');
  return (await listSharedWorks(home, repository, (await readHost(home))?.name)).works;
}

export interface Work extends FoundWork {
  context: WorkContext | undefined;
  /** Whether another machine has it, so that nothing on file here says where it stands. */
  isElsewhere: boolean;
  /** The workflow ids under which it may be running. */
  workflowIds: string[];
  /** The last status on file. Only its workflow knows whether one that has not ended is still true. */
  status: WorkStatus;
}

export async function describeWork({ home, repository }: Project, { id, record }: FoundWork): Promise<Work> {
  const store = workStore(home, repository.root, id);
  const { host } = record.git;
  const isElsewhere =
    host !== undefined && host !== (await readHost(home))?.name && Boolean(await configuredTarget());
  const [context, saved] = isElsewhere ? [] : await Promise.all([store.context.read(), store.status()]);
  const owner = ownerId(repository.identity, sourceOf(record, id));
  const workflowIds = [...new Set([context?.workflowId ?? owner, owner])];
  const blank = { ...blankStatus(repository.root, owner), worktree: context?.worktree ?? null, host };
  const status =
    saved?.id === id && !hasEnded(saved)
      ? saved
      : recordedStatus({ ...blank, ...saved, worktree: blank.worktree }, id, record);
  return { id, record, context, isElsewhere, workflowIds, status };
}

/** The work of the worktree that we are in, else the active one, else the only one. */
export async function defaultWork(
  { home, repository }: Project,
  works: KnownWork[],
): Promise<string | undefined> {
  const { root, checkout } = repository;
  const contexts = checkout === root ? [] : await storedContexts(home, root);
  const own = contexts.find(({ worktree }) => worktree === checkout)?.id;
  return own ?? (await activeWork(root)) ?? (works.length === 1 ? works[0]?.id : undefined);
}

/**
 * Finds the work that a command is about. `texts` is how many of its arguments are not a work's id;
 * the id may stand before or after them.
 */
export async function findWork(
  invocation: Invocation,
  texts = 0,
): Promise<{ project: Project; work: Work; rest: string[] }> {
  const project = await openProject(invocation);
  const works = await worksOf(project);
  const { args } = invocation;
  const named = args.findLastIndex((arg) => works.some(({ id }) => id.toLowerCase() === arg.toLowerCase()));
  const ofTicket = (id: string) =>
    works.filter((work) => work.record && sourceOf(work.record, work.id).id === id);
  const likeliest = args.findLastIndex((arg) => ofTicket(arg).length > 0);
  const at = named === -1 && args.length > texts ? (likeliest === -1 ? args.length - 1 : likeliest) : named;
  const id = args[at] ?? (await defaultWork(project, works));
  if (id === undefined) {
    throw inputError(
      works.length === 0
        ? 'There is no work here yet. Run: specloom start github=<number> (or local=<id>)'
        : 'No work is active. Name one; to list them, run: specloom status all',
    );
  }
  const [byTicket, other] = ofTicket(id);
  const found = workById(works, named === -1 && byTicket && !other ? byTicket.id : id);
  const rest = args.filter((_, index) => index !== at);
  if (rest.length > texts)
    throw inputError(`Unexpected argument "${rest.at(-1) ?? ''}". Put text with spaces in quotes.`);
  return { project, work: await describeWork(project, found), rest };
}

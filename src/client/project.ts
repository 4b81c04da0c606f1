import { openRepository, type Repository } from '../adapters/git/repository.js';
import { listWorks, workById, type FoundWork, type KnownWork } from '../adapters/git/works.js';
import { ownerId, specloomHome } from '../formats/home.js';
import { readHost } from '../formats/host-name.js';
import { register } from '../formats/host.js';
import { activeWork } from '../formats/work/records.js';
import { storedContexts, workStore, type WorkContext } from '../formats/work/store.js';
import { inputError, SpecloomError } from '../model/errors.js';
import { otherHostOf } from '../model/hosts.js';
import { sourceOf } from '../model/record.js';
import { blankStatus, recordedStatus } from '../model/status.js';
import { hasEnded, withId, type WorkStatus } from '../model/work.js';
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

/** On a configured server, those of other machines too, which are known only after a fetch. */
export async function worksOf(
  { progress }: Pick<Invocation, 'progress'>,
  project: Project,
  { fetch = false } = {},
): Promise<KnownWork[]> {
  const { home, repository } = project;
  const isShared = Boolean(await configuredTarget());
  if (!isShared && !fetch) return listWorks(home, repository);
  const { works, unfetched } = await (await import('./fetched-works.js')).fetchWorks(project, isShared);
  if (unfetched) progress(`warning: could not fetch, so only what is here is used: ${unfetched}`);
  return works;
}

interface Survey {
  project: Project;
  works: KnownWork[];
}

const surveys = new WeakMap<Invocation, Promise<Survey>>();

/** The works as they were when the command first asked, so that it lists and fetches them once. */
export function surveyOf(invocation: Invocation, how?: { fetch: boolean }): Promise<Survey> {
  const survey =
    surveys.get(invocation) ??
    openProject(invocation).then(async (project) => ({
      project,
      works: await worksOf(invocation, project, how),
    }));
  surveys.set(invocation, survey);
  return survey;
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
    host !== undefined &&
    otherHostOf(record, (await readHost(home))?.name) !== undefined &&
    Boolean(await configuredTarget());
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
  args = invocation.args,
): Promise<{ project: Project; work: Work; rest: string[] }> {
  const { project, works } = await surveyOf(invocation);
  const named = args.findLastIndex((arg) => works.some(({ id }) => id.toLowerCase() === arg.toLowerCase()));
  const ofTicket = (id: string) =>
    works.filter((work) => work.record && sourceOf(work.record, work.id).id === id);
  const likeliest = args.findLastIndex((arg) => ofTicket(arg).length > 0);
  const at = named === -1 && args.length > texts ? (likeliest === -1 ? args.length - 1 : likeliest) : named;
  const id = args[at] ?? (await defaultWork(project, works));
  if (id === undefined) {
    throw inputError(
      works.length === 0
        ? 'There is no work here yet. Run: specloom start github=<number> (or local=<id>). For all else that runs: specloom status all'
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

/** Runs a command on one work, so that the commands which its errors suggest name that work. */
export async function about<T>({ id }: Work, action: () => Promise<T>): Promise<T> {
  try {
    return await action();
  } catch (error) {
    if (error instanceof SpecloomError) error.message = withId(error.message, id);
    throw error;
  }
}

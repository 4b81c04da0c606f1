import { join } from 'node:path';
import { withRepositoryLock } from '../adapters/git/checkout.js';
import { resolveBase } from '../adapters/git/remote.js';
import { commitOf, openRepository, requireIdentity, type Repository } from '../adapters/git/repository.js';
import { workById, workForTicket } from '../adapters/git/works.js';
import { endLeftovers } from '../adapters/processes/supervised.js';
import { reachOf, readSettings } from '../adapters/settings.js';
import { hostTokenOf } from '../adapters/trackers/registry.js';
import { listFolder } from '../formats/files.js';
import { followerPrefix, ownerId, watchId } from '../formats/home.js';
import { writeJson } from '../formats/json.js';
import { folderOf, recordPath } from '../formats/work/layout.js';
import { workStore, type Settings, type WorkContext } from '../formats/work/store.js';
import type { Config } from '../model/config.js';
import { inputError } from '../model/errors.js';
import { whereaboutsOn, type Elsewhere, type Whereabouts } from '../model/hosts.js';
import type { Phase } from '../model/phases.js';
import type { Progress, WorkRef } from '../model/progress.js';
import { dueNext, sourceOf, type Ledger } from '../model/record.js';
import type { Budget } from '../model/spend.js';
import { blankStatus, ledgerSince, recordedStatus } from '../model/status.js';
import type { WorkInput, WorkStatus } from '../model/work.js';
import { settlePending } from './commit.js';
import { createWork } from './create.js';
import { readProgress } from './progress.js';
import { adoptRemote } from './remote.js';
import { reopenWork } from './reopen.js';
import { abortCutMerge } from './restack.js';
import { bringHere, fence, worksFor, type Hosting } from './takeover.js';
import { openWorkspace, recordOf, type Workspace } from './workspace.js';

/** The part of a work's settings that its workflow needs. */
export interface Rules {
  ref: WorkRef;
  gates: Phase[];
  budget: Budget;
  limits: Config['limits'];
  notifies: boolean;
  follows: boolean;
  gatesOnKpi?: boolean;
}

export interface Opened {
  rules: Rules;
  progress: Progress;
  ledger: Ledger;
  place: Pick<WorkStatus, 'branch' | 'base' | 'baseCommit' | 'worktree' | 'prText'> & { documents: string };
  /** The number of the last run folder. */
  lastKey: number;
  /** Whether it takes commands from comments. */
  remote: boolean;
  yes?: boolean;
  ids: { watch: string; followerPrefix: string };
  notes: string[];
}

/** `claim` is a workflow id to take first; `done` is the status of a work that has nothing left to do. */
export type Opening = ({ claim: string } | { done: WorkStatus } | { opened: Opened }) & {
  whereabouts?: Whereabouts | undefined;
};

function rulesOf(ref: WorkRef, { config }: Settings, { yes, worktree }: WorkContext): Rules {
  const budget = { usd: config.budget.usd, agentRuns: config.budget.agent_runs };
  return {
    ref,
    gates: yes ? [] : config.gates,
    budget,
    limits: config.limits,
    notifies: config.notify !== undefined,
    // A later round would switch the user's own checkout under their hands.
    follows: config.pr.follow && worktree !== ref.repo,
    gatesOnKpi: config.kpi.gate === 'all',
  };
}

/** A budget that a person gave the work outlasts a reload, unless the config's own has changed. */
function budgetAfterReload(present: Budget, before: Settings, after: Settings): Budget {
  const [old, now] = [before.config.budget, after.config.budget];
  return {
    usd: now.usd === old.usd ? present.usd : now.usd,
    agentRuns: now.agent_runs === old.agent_runs ? present.agentRuns : now.agent_runs,
  };
}

async function describeOpened(
  workspace: Workspace,
  input: WorkInput,
  more: Pick<Opened, 'notes' | 'ids'>,
): Promise<Opened> {
  const { ref, store, context, settings } = workspace;
  // A workflow that was terminated had no chance to clean up.
  await endLeftovers(store.runs);
  const lastKey = Math.max(0, ...(await listFolder(store.runs)).map((key) => Number.parseInt(key, 10) || 0));
  await settlePending(workspace);
  await abortCutMerge(workspace);
  const [progress, record, saved] = await Promise.all([
    readProgress(workspace),
    recordOf(workspace),
    store.status(),
  ]);
  const remote = await adoptRemote(workspace, progress.source, input.assignment?.remote);
  const rules = rulesOf(ref, settings, context);
  const { branch, base, baseCommit, worktree } = context;
  return {
    rules: {
      ...rules,
      budget: { ...rules.budget, ...saved?.budget, ...input.budget },
    },
    progress,
    ledger: ledgerSince(record, saved),
    place: {
      branch,
      base,
      baseCommit,
      worktree,
      prText: saved?.prText ?? null,
      documents: join(worktree, folderOf(ref.id)),
    },
    lastKey,
    remote,
    yes: context.yes,
    ...more,
  };
}

/** Finds or creates the work that an input names. `held` lists the workflow ids that the caller owns, its own first. */
export async function openWork(
  home: string,
  repository: Repository,
  input: WorkInput,
  held: string[],
  signal: AbortSignal,
  hosting?: Hosting,
): Promise<Opening | Elsewhere> {
  const [workflowId = ''] = held;
  const { root, identity } = repository;
  const works = await worksFor(home, repository, hosting);
  const { source, assignment } = input;
  const known = source ? workForTicket(works, source) : workById(works, input.work ?? '');
  const ticket = known ? sourceOf(known.record, known.id) : source;
  const owner = ticket && ownerId(identity, ticket);
  const whereabouts = hosting && whereaboutsOn(hosting.host, repository, !input.noBranch);
  if (owner && !held.includes(owner)) return { claim: owner, whereabouts };
  // A work that lost its machine after its last commit still has its pull request to hand over.
  if (
    known &&
    dueNext(known.record) === 'complete' &&
    !input.request &&
    !(hosting?.lost.length && assignment?.id)
  ) {
    const saved = await workStore(home, root, known.id).status();
    const done = recordedStatus(
      { ...(saved ?? blankStatus(root, workflowId)), workflowId },
      known.id,
      known.record,
    );
    return { done, whereabouts };
  }
  const brought = hosting && (await bringHere(home, repository, known, input, hosting, signal));
  if (brought && 'elsewhere' in brought) return brought;
  const work = brought?.work ?? known;

  const [settings] = await Promise.all([readSettings(repository), requireIdentity(repository.git)]);
  const site = { home, repository, config: settings.config };
  const workspaceFor = ({ id, settings: digest }: WorkContext) =>
    openWorkspace(home, { repo: root, id, settings: digest ?? '' }, signal);
  const opened = async (context: WorkContext, notes: string[], budget?: Budget) => ({
    opened: await describeOpened(
      await workspaceFor(context),
      { ...input, budget: { ...budget, ...input.budget } },
      {
        notes: [...(brought?.notes ?? []), ...notes],
        ids: { watch: watchId(identity, hosting?.host), followerPrefix: followerPrefix(identity) },
      },
    ),
    whereabouts: hosting && whereaboutsOn(hosting.host, repository, context.worktree !== root),
  });
  if (work) {
    const store = workStore(home, root, work.id);
    const [earlier, saved] = input.reloadConfig
      ? await Promise.all([store.context.read(), store.status()])
      : [];
    const budget =
      earlier?.settings && saved?.budget
        ? budgetAfterReload(saved.budget, await store.settings(earlier.settings), settings)
        : undefined;
    const reloaded = input.reloadConfig && { settings: await store.freeze(settings) };
    const own = { workflowId, ...(input.yes !== undefined && { yes: input.yes }), ...reloaded };
    return opened(
      await reopenWork(site, work, own, settings, { background: assignment?.background }),
      [],
      budget,
    );
  }
  if (!source) throw inputError('source: give either a source or the id of an existing work');
  const reach = reachOf(repository, settings.config);
  const host = hosting?.host.name;
  const { context, notes } = await createWork(
    site,
    { ...input, source },
    { settings, reach, workflowId, host },
  );
  if (hosting) notes.push(...(await fence(await workspaceFor(context), hosting)));
  return opened(context, notes);
}

/** Fixes the settings anew from the user's checkout, which only a person can ask for. */
export async function reloadSettings(workspace: Workspace, budget: Budget): Promise<Rules> {
  const { ref, store, context, env } = workspace;
  const settings = await readSettings(await openRepository(ref.repo, env));
  const digest = await store.freeze(settings);
  await store.context.write({ ...context, settings: digest });
  return {
    ...rulesOf({ ...ref, settings: digest }, settings, context),
    budget: budgetAfterReload(budget, workspace.settings, settings),
  };
}

/** Moves a work that has no commit yet to the tip of its base, where its checks may have been mended. */
export async function catchUpWithBase(workspace: Workspace): Promise<string> {
  const { home, ref, context, store, git, env, reach } = workspace;
  const repository = await openRepository(ref.repo, env);
  const { commit } = await withRepositoryLock({ home, repository }, () =>
    resolveBase(repository, context.base, hostTokenOf(reach)),
  );
  const head = await commitOf(git, 'HEAD');
  const movable = head === context.baseCommit || head === commit;
  if (!movable || (await git.optional(['merge', '--quiet', '--ff-only', commit])) === undefined)
    return context.baseCommit;
  const record = await recordOf(workspace);
  await writeJson(join(context.worktree, recordPath(ref.id)), {
    ...record,
    git: { ...record.git, base_commit: commit },
  });
  await store.context.write({ ...context, baseCommit: commit, ready: context.worktree === ref.repo });
  return commit;
}

import { existsSync } from 'node:fs';
import type { Repository } from '../adapters/git/repository.js';
import { premisesOf, type Premises } from '../adapters/settings.js';
import type { FlowInput } from '../model/flow.js';
import { isElsewhere, type Elsewhere, type Host } from '../model/hosts.js';
import type { AgentRun } from '../model/jobs.js';
import type { WorkNames } from '../model/names.js';
import type { WorkRef } from '../model/progress.js';
import type { ReviewFixInput } from '../model/revalidation.js';
import type { Cursor } from '../model/watch.js';
import type { WorkInput } from '../model/work.js';
import { runAgent } from './agent.js';
import { ensureComment, keepJournal, notify } from './announce.js';
import { endAuto, feedSchedule } from './auto.js';
import { ensureTasks, fixSources, openAutopilot } from './autopilot.js';
import { workBriefing } from './briefing.js';
import { assessDrift, ensureBaselines, mergeDrift, openCascade, regenerateDocument } from './cascade.js';
import { runChecks } from './commands.js';
import { ensureCommit } from './commit.js';
import { fixDocuments, mendDocument, openDocuments, reviewDocument, type Place } from './documents.js';
import { durableActivities } from './durable.js';
import { featureActivities } from './features/index.js';
import { openFlow, placeOf, type OnProject } from './flow.js';
import { projectActivities } from './project/index.js';
import {
  gatherObjections,
  lookAtPullRequest,
  noteFollowing,
  openFollowing,
  removeWorktree,
  type Followed,
} from './follow.js';
import { catchUpWithBase, openWork, reloadSettings, type Opening } from './open.js';
import { checkDocuments, readProgress } from './progress.js';
import { ensurePullRequest, ensurePushed, reviewPullRequest } from './pull-request.js';
import { qaActivities } from './qa/index.js';
import { setRemote } from './remote.js';
import { ensureMerged, markersLeft, planRestack } from './restack.js';
import { advanceSchedule, type Advance } from './schedule/advance.js';
import { concludeEntry, tidyUp } from './schedule/conclude.js';
import { adoptSchedule } from './schedule/copy.js';
import { extendSchedule, identify, notifyOfBatch, settleTerms } from './schedule/open.js';
import { servedOrElsewhere, servedRepository } from './served.js';
import { judgeStep } from './step-kpi.js';
import { taskBriefing } from './tasks/briefing.js';
import { loopActivities } from './tasks/index.js';
import { ensureIssue, ensureRenamed, gatherFeedback, vetTicket } from './ticket.js';
import { pollTracker } from './watch.js';
import { openWorkspace, type OnWork } from './workspace.js';

export interface Dependencies {
  home: string;
  /** This machine, on a server that others may share. */
  host: Host | undefined;
  /** Whether the server knows specloom's search attributes. */
  isSearchable: () => Promise<boolean>;
  /** Aborted when the worker can wait no longer for what is running. */
  shutdown?: AbortSignal;
}

export function createActivities({ home, host, isSearchable, shutdown }: Dependencies) {
  const durable = durableActivities(shutdown);
  const onWork: OnWork = (action) =>
    durable(async (signal, ref: WorkRef, ...args) => action(await openWorkspace(home, ref, signal), ...args));

  const stoppable = <Args extends unknown[], Result>(
    action: (premises: Premises, signal: AbortSignal, ...args: Args) => Promise<Result>,
  ) =>
    durable(async (signal, repo: string, ...args: Args) =>
      action(await premisesOf(home, await servedRepository(home, repo)), signal, ...args),
    );
  const onRepository = <Args extends unknown[], Result>(
    action: (premises: Premises, ...args: Args) => Promise<Result>,
  ) => stoppable((premises, _signal, ...args: Args) => action(premises, ...args));
  const onDocuments = <Args extends unknown[], Result>(
    action: (place: Place, ...args: Args) => Promise<Result>,
  ) =>
    durable((signal, input: ReviewFixInput, ...args: Args) =>
      action({ ...placeOf(home, input.repo, signal), input }, ...args),
    );
  const onProject: OnProject = (action) =>
    durable((signal, repo: string, ...args) => action(placeOf(home, repo, signal), ...args));
  /** A workflow's first activity, which any machine may get. */
  async function opening<Result extends object>(
    repo: string,
    open: (repository: Repository) => Promise<Result | Elsewhere>,
  ) {
    const served = await servedOrElsewhere(home, host, repo);
    const result = isElsewhere(served) ? served : await open(served);
    return isElsewhere(result) ? result : { ...result, searchable: await isSearchable() };
  }

  return {
    openWork: durable((signal, input: WorkInput, held: string[], lost: string[] = []) =>
      opening<Opening>(input.repo, (repository) =>
        openWork(home, repository, { ...input, repo: repository.root }, held, signal, host && { host, lost }),
      ),
    ),
    keepJournal: onWork(keepJournal),
    reloadSettings: onWork(reloadSettings),
    catchUpWithBase: onWork(catchUpWithBase),
    readProgress: onWork((workspace) => readProgress(workspace)),
    checkDocuments: onWork(checkDocuments),
    runAgent: onWork((workspace, run: AgentRun) =>
      runAgent(workspace, run, workspace.ref.flow ? taskBriefing : workBriefing),
    ),
    runChecks: onWork(runChecks),
    judgeStep: onWork(judgeStep),
    ensureCommit: onWork(ensureCommit),
    ensurePushed: onWork(ensurePushed),
    ensurePullRequest: onWork(ensurePullRequest),
    reviewPullRequest: onWork(reviewPullRequest),
    ensureComment: onWork(ensureComment),
    notify: onWork(notify),
    gatherFeedback: onWork(gatherFeedback),
    ensureIssue: onWork(ensureIssue),
    ensureRenamed: durable((signal, ref: WorkRef, names: WorkNames) =>
      ensureRenamed(home, ref, names, signal),
    ),
    vetTicket: onWork(vetTicket),
    planRestack: onWork(planRestack),
    ensureMerged: onWork(ensureMerged),
    markersLeft: onWork(markersLeft),
    gatherObjections: onWork(gatherObjections),

    openFollowing: durable(
      (signal, name: string, work: string, more?: { lost: string[]; yes?: boolean | undefined }) =>
        opening<Followed>(name, (repository) =>
          openFollowing(
            home,
            repository,
            { work, yes: more?.yes },
            signal,
            host && { host, lost: more?.lost ?? [] },
          ),
        ),
    ),
    lookAtPullRequest: onWork(lookAtPullRequest),
    noteFollowing: onWork(noteFollowing),
    removeWorktree: onWork(removeWorktree),

    identify: durable((_signal, repo: string) =>
      opening(repo, async (repository) => identify(await premisesOf(home, repository), host)),
    ),
    isGone: durable((_signal, repo: string) => Promise.resolve(!existsSync(repo))),
    extendSchedule: onRepository(extendSchedule),
    settleTerms: onRepository(settleTerms),
    advanceSchedule: onRepository((premises, request: Advance) => advanceSchedule(premises, request, host)),
    adoptSchedule: onRepository(adoptSchedule),
    tidyUp: stoppable(tidyUp),
    concludeEntry: stoppable(concludeEntry),
    notifyOfBatch: stoppable(notifyOfBatch),
    pollTracker: stoppable((premises, signal, since: Cursor | null, turn: number, forAuto: boolean) =>
      pollTracker(premises, signal, since, turn, forAuto, host),
    ),
    setRemote: stoppable(setRemote),
    feedSchedule: onRepository(feedSchedule),
    endAuto: onRepository(endAuto),

    openDocuments: onDocuments(async (place) => ({
      ...(await openDocuments(place)),
      searchable: await isSearchable(),
    })),
    reviewDocument: onDocuments(reviewDocument),
    fixDocuments: onDocuments(fixDocuments),
    mendDocument: onDocuments(mendDocument),
    openCascade: onDocuments(async (place) => ({
      ...(await openCascade(place)),
      searchable: await isSearchable(),
    })),
    ensureBaselines: onDocuments(ensureBaselines),
    assessDrift: onDocuments(assessDrift),
    mergeDrift: onDocuments(mergeDrift),
    regenerateDocument: onDocuments(regenerateDocument),
    openAutopilot: onDocuments(async (place) => ({
      ...(await openAutopilot(place)),
      searchable: await isSearchable(),
    })),
    fixSources: onDocuments(fixSources),
    ensureTasks: onDocuments(ensureTasks),

    openFlow: onProject(async (place, id: string, budget: FlowInput['budget']) => ({
      ...(await openFlow(place, id, budget)),
      searchable: await isSearchable(),
    })),
    ...loopActivities(onProject, onWork),
    ...featureActivities(onProject),
    ...projectActivities(onProject),
    ...qaActivities(onProject),
  };
}

export type Activities = ReturnType<typeof createActivities>;

import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { readStatus } from '../adapters/git/changes.js';
import { withRepositoryLock } from '../adapters/git/checkout.js';
import type { Repository } from '../adapters/git/repository.js';
import { workById, type FoundWork } from '../adapters/git/works.js';
import { premisesOf, type Premises } from '../adapters/settings.js';
import { gitHubOf, requireGitHub } from '../adapters/trackers/registry.js';
import { writeBytes } from '../formats/files.js';
import { digestOf, followerPrefix, ownerId, watchId } from '../formats/home.js';
import { visibleText } from '../formats/markdown.js';
import { remember } from '../formats/work/store.js';
import { inputError } from '../model/errors.js';
import { fault, type Finding } from '../model/findings.js';
import type { Following, FollowInput, Look } from '../model/follow.js';
import { whereaboutsOn, type Elsewhere } from '../model/hosts.js';
import { pullRequestOf, sourceOf } from '../model/record.js';
import type { Request } from '../model/requests.js';
import { oneLine } from '../model/untrusted.js';
import { hasEnded } from '../model/work.js';
import { ensureComment, runNotify } from './announce.js';
import { ensureNoStaleResults, hasStaleResults } from './pull-request.js';
import { mergedBelow } from './restack.js';
import { bringHere, worksFor, type Hosting } from './takeover.js';
import { recordOf, registeredRepository, workspaceOf, type Workspace } from './workspace.js';

const MAX_CHECKS = 10;

/** A pull request that has ended gets no takeover commit. */
async function requireOpen({ reach }: Premises, { record }: FoundWork): Promise<void> {
  const number = pullRequestOf(record)?.number;
  if (number !== undefined && (await (await gitHubOf(reach)).pull(number)).state !== 'open')
    throw inputError(`Pull request ${number} has ended.`);
}

export async function openFollowing(
  home: string,
  repository: Repository,
  { work, yes }: Pick<FollowInput, 'work' | 'yes'>,
  signal: AbortSignal,
  hosting?: Hosting,
) {
  const { root, identity } = repository;
  const known = workById(await worksFor(home, repository, hosting), work);
  if (hosting?.lost.length) await requireOpen(await premisesOf(home, repository), known);
  const brought = hosting && (await bringHere(home, repository, known, { yes }, hosting, signal));
  if (brought && 'elsewhere' in brought) return brought;
  const { id, record } = brought?.work ?? known;
  const { ref, settings, reach, context } = await workspaceOf(home, root, id, signal);
  requireGitHub(reach);
  const number = pullRequestOf(record)?.number;
  if (number === undefined) throw inputError(`work: ${id} has no pull request. Run: specloom pr ${id}`);
  return {
    ref,
    number,
    rounds: settings.config.limits.pr_rounds,
    pollMs: settings.config.watch.poll_seconds * 1000,
    ids: {
      own: `${followerPrefix(identity)}${number}`,
      work: ownerId(identity, sourceOf(record, id)),
      watch: watchId(identity, hosting?.host),
    },
    whereabouts: hosting && whereaboutsOn(hosting.host, repository, context.worktree !== root),
  };
}

export type Followed = Exclude<Awaited<ReturnType<typeof openFollowing>>, Elsewhere>;

export async function lookAtPullRequest(workspace: Workspace, number: number): Promise<Look> {
  const { reach, store, context } = workspace;
  const github = await gitHubOf(reach);
  const pull = await github.pull(number);
  const state = pull.merged_at ? 'merged' : pull.state;
  const [results, verdicts, merged] =
    state === 'open'
      ? [
          await github.ciResults(pull.head.sha),
          await github.verdicts(number),
          await mergedBelow(workspace, context),
        ]
      : [[], [], []];
  const [status, unfinished] = await Promise.all([store.status(), store.restack.read()]);
  // A running round renews the text itself, and one may have ended since the text was read.
  if (status?.state !== 'running' && (await hasStaleResults(workspace, pull)))
    await ensureNoStaleResults(workspace, number);
  const named = (some: typeof results) => some.slice(0, 200).map(({ name }) => oneLine(name, 100));
  return {
    state,
    head: pull.head.sha,
    busy: status !== undefined && (!hasEnded(status) || status.next !== 'complete'),
    mergedBase: merged.length > 0 || unfinished ? context.base : null,
    conflicts: pull.mergeable === false,
    ci: {
      pending: results.some(({ result }) => result === 'pending'),
      failed: named(results.filter(({ faults }) => faults)),
      passed: named(results.filter(({ result }) => result === 'passed')),
    },
    reviews: verdicts.filter((verdict) => verdict.state === 'CHANGES_REQUESTED').map(({ id }) => id),
  };
}

/** Puts where the following stands on file and in the log. A need for a person also goes to the issue and to `notify`. */
export async function noteFollowing(workspace: Workspace, following: Following, key: string): Promise<void> {
  const { store, settings, reach, signal, ref } = workspace;
  const [before, status] = await Promise.all([store.following.read(), store.status()]);
  await store.following.write(following);
  store.note({ run: key, number: 0, text: following.note });
  const { state, note: reason } = following;
  if (state === 'needs-attention' && status) {
    const waitingFor = { kind: 'findings', reason, details: [], commands: [`specloom resume ${ref.id}`] };
    const folder = join(store.folder, 'notices', digestOf(key));
    await runNotify(settings.config, reach, { folder, signal }, { ...status, state, waitingFor, events: [] });
  }
  if ([before?.state, state].includes('needs-attention')) await ensureComment(workspace);
}

/** What CI and the maintainers have against the pull request. The texts go to files, and stay out of history. */
export async function gatherObjections(
  workspace: Workspace,
  key: string,
  { ci, reviews = [] }: Extract<Request, { action: 'mend' }>,
): Promise<Finding[]> {
  const { reach, store } = workspace;
  const github = await gitHubOf(reach);
  const number = pullRequestOf(await recordOf(workspace))?.number ?? 0;
  const results = ci ? await github.ciResults((await github.pull(number)).head.sha) : [];
  const findings: Finding[] = [];
  for (const result of results.filter(({ faults }) => faults).slice(0, MAX_CHECKS)) {
    const id = `ci-${findings.length + 1}`;
    const log = join(store.runs, key, id, 'stdout');
    await writeBytes(log, (await result.output()) || 'CI gave no output.');
    findings.push(fault(id, `The CI check ${JSON.stringify(oneLine(result.name, 100))} failed.`, { log }));
  }
  const said = reviews.length > 0 ? await github.reviewFeedback(number, reviews) : [];
  if (said.length === 0) return findings;
  // As a decision it also reaches the reviewer, who would otherwise hold the change against the spec.
  await remember(store.decisions, `reviews-${reviews.join('-')}`, {
    question: 'What has to change before the pull request is merged?',
    answer: said
      .map(({ where, author, body }) => `${where}, by ${author}:\n${visibleText(body)}`)
      .join('\n\n'),
  });
  const message =
    'A maintainer requests changes. They are the last entry under "What the owner has decided".';
  return [...findings, fault('review', message, { by: 'person' })];
}

/** Removes the work's worktree unless it holds uncommitted changes, and says what became of it. The branch stays. */
export async function removeWorktree({
  home,
  ref,
  context,
  store,
  git,
  isOwn,
}: Workspace): Promise<string | null> {
  const { worktree } = context;
  if (worktree === ref.repo || !existsSync(worktree)) return null;
  const status = await store.status();
  if (status && !hasEnded(status)) return 'Its worktree stays, because the work is running.';
  const repository = await registeredRepository(home, ref.repo);
  const { changes, branch } = await readStatus(git);
  if (branch !== context.branch || changes.some(({ path, untracked }) => isOwn(path) || !untracked))
    return 'Its worktree stays, because it holds changes.';
  await withRepositoryLock({ home, repository }, () =>
    repository.git.text(['worktree', 'remove', '--force', worktree]),
  );
  return 'Its worktree is removed.';
}

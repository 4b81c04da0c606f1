import type { Premises } from '../adapters/settings.js';
import type { GitHub } from '../adapters/trackers/github/github.js';
import { gitHubOf } from '../adapters/trackers/registry.js';
import { digestOf } from '../formats/home.js';
import { repositoryStore, type Sighting } from '../formats/repository-store.js';
import { storedContexts, workStore } from '../formats/work/store.js';
import { messageOf, SpecloomError } from '../model/errors.js';
import type { Host } from '../model/hosts.js';
import type { Cursor } from '../model/watch.js';
import { hasEnded } from '../model/work.js';
import { obeyComments } from './remote.js';
import { wasTakenOver } from './takeover.js';
import { signalIfRunning } from './workflows.js';
import { workspaceOf } from './workspace.js';

/** CI may take this many polls to report on a new commit at all. */
const POLLS_FOR_CI = 10;

export interface Poll {
  cursor: Cursor | null;
  changed: boolean;
  pullRequests: number;
  remoteWorks: number;
  /** Whether any work, now or later, depends on the watch. */
  needed: boolean;
  pollMs: number;
  events: string[];
}

async function watched({ home, repository: { root } }: Premises) {
  const works = await Promise.all(
    (await storedContexts(home, root)).map(async (context) => {
      const store = workStore(home, root, context.id);
      const [following, remote] = await Promise.all([store.following.read(), store.remote.read()]);
      const isFollowed = following !== undefined && !hasEnded(following);
      const takesCommands = remote?.enabled && (isFollowed || (await store.status())?.state !== 'completed');
      return {
        context,
        store,
        following: isFollowed ? following : undefined,
        remote: takesCommands ? remote : undefined,
      };
    }),
  );
  return {
    followed: works.flatMap(({ following, ...work }) => (following ? [{ ...work, following }] : [])),
    commanded: works.flatMap(({ context, remote }) =>
      remote ? [{ id: context.id, issue: Number(remote.issue) }] : [],
    ),
  };
}

async function sight(
  github: GitHub,
  head: string,
  earlier: Sighting | undefined,
  pollMs: number,
): Promise<Sighting> {
  const results = await github.ciResults(head);
  const ci = digestOf(
    results
      .map(({ name, result }) => `${name} ${result}`)
      .sort()
      .join('\n'),
  );
  const isNew = earlier?.head !== head || earlier.ci !== ci;
  const goesOn = isNew || results.some(({ result }) => result === 'pending');
  return { head, ci, expectedUntil: goesOn ? Date.now() + POLLS_FOR_CI * pollMs : earlier.expectedUntil };
}

/**
 * One look at the tracker for all works: tells the followers whose pull request has changed, and obeys commands.
 * CI changes no issue, so it is read where a result is expected, and for one other pull request in turn.
 */
export async function pollTracker(
  premises: Premises,
  signal: AbortSignal,
  since: Cursor | null,
  turn: number,
  forAuto: boolean,
  host: Host | undefined,
): Promise<Poll> {
  const { home, repository, config, reach } = premises;
  const own = repositoryStore(home, repository.root);
  const [{ followed, commanded }, everyWork, memory] = await Promise.all([
    watched(premises),
    own.remote.read(),
    own.watch.read(),
  ]);
  const pollMs = config.watch.poll_seconds * 1000;
  const needed = followed.length + commanded.length > 0 || everyWork?.all === true;
  const events: string[] = [];
  const poll = { pullRequests: followed.length, remoteWorks: commanded.length, needed, pollMs, events };
  if (!needed && !forAuto) return { ...poll, cursor: null, changed: false };

  const github = await gitHubOf(reach);
  const { changed, cursor } = await github.changesSince(since);
  const hasChanged = (number: number) => since === null || changed.some((one) => one.number === number);
  const anyEnded = changed.some(({ pull_request, state }) => pull_request && state === 'closed');
  /** One work's deleted issue must not blind the watch to the others. */
  const alone = (id: string, action: () => Promise<unknown>) =>
    action().catch((error: unknown) => {
      if (!(error instanceof SpecloomError) || error.kind === 'transient') throw error;
      events.push(`${id}: ${messageOf(error)}`);
    });

  for (const { id, issue } of commanded.filter((work) => hasChanged(work.issue))) {
    await alone(id, async () => {
      const workspace = await workspaceOf(home, repository.root, id, signal);
      if (host && (await wasTakenOver(workspace, repository, host))) return workspace.store.remote.remove();
      const lines = await obeyComments(workspace, repository.identity);
      events.push(...lines.map((line) => `#${issue}: ${line}`));
    });
  }
  const pulls: Record<string, Sighting> = {};
  for (const [at, { context, store, following }] of followed.entries()) {
    const { number, workflowId } = following;
    const earlier = memory?.pulls[number];
    if (earlier) pulls[number] = earlier;
    const isNews = !earlier || hasChanged(number) || (anyEnded && context.trunk !== undefined);
    if (!isNews && earlier.expectedUntil < Date.now() && at !== turn % followed.length) continue;
    await alone(context.id, async () => {
      const now = await sight(
        github,
        isNews ? (await github.pull(number)).head.sha : earlier.head,
        earlier,
        pollMs,
      );
      if (
        (isNews || now.ci !== earlier.ci) &&
        !(await signalIfRunning(workflowId, 'look')) &&
        !hasEnded((await store.following.read()) ?? following)
      )
        await store.following.write({
          ...following,
          state: 'stopped',
          note: 'Its follower was ended from outside.',
        });
      pulls[number] = now;
    });
  }
  await own.watch.write({ lastCheck: new Date().toISOString(), pulls });
  return { ...poll, cursor, changed: since === null || changed.length > 0, events: events.slice(-20) };
}

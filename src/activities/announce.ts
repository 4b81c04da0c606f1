import { join } from 'node:path';
import { supervise } from '../adapters/processes/supervised.js';
import { gitHubOf, type Reach } from '../adapters/trackers/registry.js';
import { writeJson } from '../formats/json.js';
import { withLock } from '../formats/lock.js';
import { folderOf } from '../formats/work/layout.js';
import type { Config } from '../model/config.js';
import { messageOf } from '../model/errors.js';
import { remoteLines } from '../model/remote.js';
import { statusComment } from '../model/status.js';
import { KEPT_EVENTS, type WorkStatus } from '../model/work.js';
import { ensureNoStaleResults, ensurePushed } from './pull-request.js';
import type { Workspace } from './workspace.js';

/** The work and the watch both read and write the issue's comments, one at a time. */
export const withComments = <T>({ store }: Workspace, action: () => Promise<T>) =>
  withLock(join(store.folder, 'comments'), action);

/**
 * Readies a wait for commands: notes which comments came before it, and pushes what there is to read.
 * Until that push has landed, no command counts.
 */
async function openToCommands(workspace: Workspace, status: WorkStatus): Promise<string[]> {
  const { store, reach, context } = workspace;
  const remote = await store.remote.read();
  if (!remote?.enabled) return [];
  const wait = status.waitingFor?.since;
  const isNew = wait !== undefined && remote.announced?.wait !== wait;
  const isReadable = wait !== undefined && status.next !== 'wf1-kickoff';
  if (isNew || remote.handled === undefined) {
    const after = (await (await gitHubOf(reach)).comments(remote.issue)).reduce(
      (last, { id }) => Math.max(last, id),
      0,
    );
    remote.handled ??= after;
    await store.remote.write(remote);
    try {
      if (isReadable && status.pr)
        await ensureNoStaleResults(workspace, status.pr.number, `refs/heads/${context.branch}`);
      if (isReadable) await ensurePushed(workspace);
    } catch (error) {
      store.note({ run: `push ${wait ?? ''}`, number: 0, text: messageOf(error) });
      return [
        '**The branch could not be pushed**, so this wait takes no approval from here. `specloom logs` says why.',
      ];
    }
    if (isNew) await store.remote.write({ ...remote, announced: { wait, after } });
  }
  const { host = '', owner = '', repo = '' } = reach.github ?? {};
  return isReadable
    ? [
        `[Read the documents](https://${host}/${owner}/${repo}/tree/${encodeURI(context.branch)}/${folderOf(context.id)})`,
      ]
    : [];
}

/** Brings the issue's one status comment up to the last status on file. */
export function ensureComment(workspace: Workspace): Promise<void> {
  const { store, reach } = workspace;
  return withComments(workspace, async () => {
    const status = await store.status();
    if (status?.source?.type !== 'github') return;
    const lines = await openToCommands(workspace, status);
    const [remote, following] = await Promise.all([store.remote.read(), store.following.read()]);
    if (following?.state === 'needs-attention') lines.push(`**${following.note}**`);
    if (remote) lines.push(...remoteLines(remote, status));
    await (await gitHubOf(reach)).ensureComment(status.source.id, 'status', statusComment(status, lines));
  });
}

/** Runs the user's `notify` command once for the folder. Says what went wrong, if anything did. */
export async function runNotify(
  { notify: command }: Config,
  { root, env }: Reach,
  { folder, signal }: { folder: string; signal: AbortSignal },
  status: unknown,
): Promise<string | null> {
  if (command === undefined) return null;
  const input = join(folder, 'status.json');
  await writeJson(input, status);
  const { exitCode } = await supervise({
    command: typeof command === 'string' ? ['/bin/sh', '-c', command] : command,
    cwd: root,
    env,
    folder,
    input,
    totalMs: 60_000,
    signal,
  });
  return exitCode === 0
    ? null
    : `The notify command failed (exit ${exitCode ?? 'none in a minute'}). See ${folder}`;
}

export const notify = ({ settings, store, reach, signal }: Workspace, key: string, status: WorkStatus) =>
  runNotify(settings.config, reach, { folder: join(store.runs, key), signal }, status);

/** `status` has only the events that are not on file yet. */
export async function keepJournal({ store }: Workspace, status: WorkStatus, run: string): Promise<void> {
  const earlier = status.events[0]?.number === 1 ? [] : ((await store.status())?.events ?? []);
  for (const event of status.events) store.journal({ status, event }, run);
  const events = new Map([...earlier, ...status.events].map((event) => [event.number, event]));
  store.journal(
    { status: { ...status, events: [...events.values()].slice(-KEPT_EVENTS) }, event: null },
    run,
  );
}

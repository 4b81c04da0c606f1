import { getClient } from '@temporalio/activity';
import { WorkflowUpdateFailedError } from '@temporalio/client';
import { WorkflowExecutionAlreadyStartedError, WorkflowNotFoundError } from '@temporalio/common';
import { listWorks, workById } from '../adapters/git/works.js';
import type { Premises } from '../adapters/settings.js';
import { gitHubOf } from '../adapters/trackers/registry.js';
import { ownerId } from '../formats/home.js';
import { repositoryStore } from '../formats/repository-store.js';
import { storedContexts } from '../formats/work/store.js';
import { messageOf, SpecloomError } from '../model/errors.js';
import { sourceOf, type Source } from '../model/record.js';
import {
  commandIn,
  decide,
  MAX_REMOTE_STEPS,
  noIssueFor,
  type Remote,
  type RemoteCommand,
} from '../model/remote.js';
import { blankStatus, recordedStatus } from '../model/status.js';
import { TASK_QUEUE } from '../model/temporal.js';
import type { RemoteTargets } from '../model/watch.js';
import type { WorkStatus } from '../model/work.js';
import { ensureComment, withComments } from './announce.js';
import { handleOf, isRunning, signalIfRunning } from './workflows.js';
import { workspaceOf, type Workspace } from './workspace.js';

const NEXT = { action: 'next' };

/** A work that opens takes commands if its batch says so, or if all works do. Says whether it does. */
export async function adoptRemote(
  { home, ref, store }: Workspace,
  source: Source,
  asked = false,
): Promise<boolean> {
  if (source.type !== 'github') return false;
  const remote = await store.remote.read();
  if (remote) return remote.enabled;
  const enabled = asked || (await repositoryStore(home, ref.repo).remote.read())?.all === true;
  if (enabled) await store.remote.write({ issue: source.id, enabled, steps: 0 });
  return enabled;
}

/** Switches remote control on or off, and returns the works that it is about. */
export async function setRemote(
  { home, repository }: Premises,
  signal: AbortSignal,
  { works: named }: RemoteTargets,
  enabled: boolean,
): Promise<string[]> {
  const { root, identity } = repository;
  const [known, contexts] = await Promise.all([listWorks(home, repository), storedContexts(home, root)]);
  const here = known.flatMap(({ id, record }) =>
    record && sourceOf(record, id).type === 'github' && contexts.some((context) => context.id === id)
      ? [id]
      : [],
  );
  const targets = await Promise.all(
    (named ?? here).map(async (name) => {
      const { id, record } = workById(known, name);
      const source = sourceOf(record, id);
      if (source.type !== 'github') throw noIssueFor(id);
      return { id, record, source, workspace: await workspaceOf(home, root, id, signal) };
    }),
  );
  if (!named) await repositoryStore(home, root).remote.write({ all: enabled });
  const changed: string[] = [];
  for (const { id, record, source, workspace } of targets) {
    const { store } = workspace;
    const isIdle = enabled ? !named && record.next === 'complete' : !(await store.remote.read())?.enabled;
    if (isIdle) continue;
    if (!(await store.status()))
      store.journal(
        { status: recordedStatus(blankStatus(root, ownerId(identity, source)), id, record), event: null },
        '',
      );
    await withComments(workspace, () => store.remote.write({ issue: source.id, enabled, steps: 0 }));
    await ensureComment(workspace);
    changed.push(id);
  }
  return changed;
}

async function statusNow({ store, context }: Workspace): Promise<WorkStatus> {
  if (await isRunning(context.workflowId))
    return handleOf(context.workflowId ?? '').query<WorkStatus>('status');
  const status = (await store.status()) ?? blankStatus('', '');
  return { ...status, state: status.next === 'complete' ? 'completed' : 'stopped', waitingFor: null };
}

/** The comment's id is the update's, so Temporal runs it once however often it is sent. Returns any refusal. */
async function deliver(
  { ref, context }: Workspace,
  owner: string,
  { comment, action, gate, digest }: NonNullable<Remote['intent']>,
  by: string,
) {
  try {
    if (action === 'start') {
      const input = { repo: ref.repo, work: ref.id, request: NEXT, assignment: { background: true } };
      await getClient().workflow.start('work', { workflowId: owner, taskQueue: TASK_QUEUE, args: [input] });
      return undefined;
    }
    const payload = { approve: { gate, digest, by }, next: NEXT, resume: {}, pause: {}, stop: {} }[action];
    await handleOf(context.workflowId ?? owner).executeUpdate<unknown, [unknown]>(
      action === 'next' ? 'request' : action,
      {
        args: [payload],
        updateId: `comment-${comment}`,
      },
    );
    return undefined;
  } catch (error) {
    if (error instanceof WorkflowExecutionAlreadyStartedError) return undefined;
    if (error instanceof WorkflowNotFoundError) return action === 'stop' ? undefined : 'The work has ended.';
    if (error instanceof WorkflowUpdateFailedError) return messageOf(error.cause);
    throw error;
  }
}

/** Carries out one maintainer's command, and says what came of it: for the comment, then for the log. */
async function obey(
  workspace: Workspace,
  owner: string,
  remote: Remote,
  command: RemoteCommand,
  comment: number,
  login: string,
): Promise<[string, string?]> {
  if (remote.intent?.comment !== comment) {
    const status = await statusNow(workspace);
    const decision = decide(command, comment, status, remote);
    if ('ignored' in decision) return [`ignored, because ${decision.ignored}`];
    const { gate, digest } = status.waitingFor ?? {};
    remote.intent = { comment, action: decision.action, gate, digest };
    await workspace.store.remote.write(remote);
  }
  const refusal = await deliver(workspace, owner, remote.intent, `${login} (GitHub)`);
  if (refusal !== undefined) return ['refused by the work', refusal];
  const follower = command === 'stop' ? await workspace.store.following.read() : undefined;
  if (follower) await signalIfRunning(follower.workflowId, 'stop');
  if (command === 'stop') Object.assign(remote, { enabled: false, ended: 'stopped' });
  else if (command !== 'pause' && ++remote.steps >= MAX_REMOTE_STEPS)
    Object.assign(remote, { enabled: false, ended: 'max_steps_reached' });
  return ['done'];
}

/** Deals with each new comment on the work's issue once, oldest first, and returns the lines that it logged. */
export async function obeyComments(workspace: Workspace, identity: string): Promise<string[]> {
  const { store, reach } = workspace;
  const github = await gitHubOf(reach);
  const mayCommand = (login: string) =>
    github.canWrite(login).catch((error: unknown) => {
      if (error instanceof SpecloomError && error.kind === 'blocked') return false;
      throw error;
    });
  const lines = await withComments(workspace, async () => {
    const remote = await store.remote.read();
    if (remote?.handled === undefined) return [];
    const owner = ownerId(identity, { type: 'github', id: remote.issue });
    const logged: string[] = [];
    for (const { id, user, body, created_at, updated_at } of await github.comments(remote.issue)) {
      const command = commandIn(body);
      if (!command || id <= remote.handled || !remote.enabled) continue;
      const said = `/${command} by ${user?.login ?? 'a deleted account'}`;
      let result =
        created_at === updated_at
          ? 'ignored, because its author has no write access'
          : 'ignored, because it was edited';
      if (created_at === updated_at && user && user.type !== 'Bot' && (await mayCommand(user.login))) {
        const [outcome, cause] = await obey(workspace, owner, remote, command, id, user.login);
        remote.outcome = `\`${said}\`, ${outcome}`;
        result = cause === undefined ? outcome : `${outcome}: ${cause}`;
      }
      const text = `${said} at ${created_at}: ${result}`;
      store.note({ run: 'remote', number: id, text });
      logged.push(text);
      remote.handled = id;
      await store.remote.write(remote);
    }
    return logged;
  });
  await ensureComment(workspace);
  return lines;
}

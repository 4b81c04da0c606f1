import { rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { z } from 'zod';
import { readStatus, stage, stageOnly, type Status } from '../adapters/git/changes.js';
import { gitMessage, type GitResult } from '../adapters/git/git.js';
import { awaitGit } from '../adapters/git/locks.js';
import { requireIdentity } from '../adapters/git/repository.js';
import { redact } from '../adapters/processes/secrets.js';
import { readBytes, readTail, writeBytes, writeText } from '../formats/files.js';
import { readJson, writeJson } from '../formats/json.js';
import { blocked, messageOf } from '../model/errors.js';
import { fault, type Finding } from '../model/findings.js';
import type { Milestone } from '../model/milestones.js';
import type { Progress } from '../model/progress.js';
import type { Ledger } from '../model/record.js';
import { planCommit, type CommitPlan } from './bookkeeping.js';
import { stagedKey } from './key-guard.js';
import { readProgress } from './progress.js';
import { ensurePushed } from './pull-request.js';
import { checkedStatus, type Workspace } from './workspace.js';

export interface CommitRequest {
  key: string;
  /** Tells this run of the workflow from earlier ones, whose keys may be the same. */
  run: string;
  milestone: Milestone;
  ledger: Ledger;
  /** Whether another machine may have to go on from it. */
  push?: boolean;
}

/** The files that a commit in the making has rewritten, as they were before, in base64. */
const pendingSchema = z.object({
  trailer: z.string(),
  merges: z.string().optional(),
  files: z.record(z.string(), z.string().nullable()),
});
const pendingFile = ({ store }: Workspace) => join(store.folder, 'pending.json');
const mergeHead = ({ context }: Workspace) => join(context.gitDir, 'MERGE_HEAD');
const messageFile = ({ store }: Workspace) => join(store.folder, 'commit-message');

async function isCommitted(workspace: Workspace, trailer: string): Promise<boolean> {
  const { git } = workspace;
  // Only a try that got as far as its message can have committed.
  if (!(await readTail(messageFile(workspace), 1000)).includes(trailer)) return false;
  return (await git.text(['log', '-20', '--no-show-signature', '--format=%B'])).split('\n').includes(trailer);
}

/** Takes back the bookkeeping of a commit that did not happen, so that nothing is ticked that was not done. */
export async function settlePending(workspace: Workspace): Promise<void> {
  const pending = await readJson(pendingFile(workspace), pendingSchema);
  if (!pending) return;
  const { worktree } = workspace.context;
  await awaitGit(({ commandLine }) => commandLine.includes(messageFile(workspace)), worktree);
  if (!(await isCommitted(workspace, pending.trailer))) {
    for (const [path, before] of Object.entries(pending.files)) {
      const file = join(worktree, path);
      await (before === null ? rm(file, { force: true }) : writeBytes(file, Buffer.from(before, 'base64')));
    }
  }
  if (pending.merges) await rm(mergeHead(workspace), { force: true });
  await rm(pendingFile(workspace));
}

/** Commits what is staged, with what the hooks rewrite: some rewrite and fail, others rewrite and pass. */
async function commitThroughHooks(workspace: Workspace, staged: Set<string>) {
  const { git, settings } = workspace;
  const timeoutMs = settings.config.limits.check_minutes * 60_000;
  // Repacking is left to the user's own commands: it would hold up every work that shares the repository.
  const commit = (...flags: string[]) =>
    git.run(
      ['-c', 'maintenance.auto=false', 'commit', '--quiet', '--file', messageFile(workspace), ...flags],
      { timeoutMs },
    );
  let settled: Status | undefined;
  const restage = async () => {
    const status = await readStatus(git);
    const rewritten = status.changes.filter(({ path, unstaged }) => unstaged && staged.has(path));
    settled = rewritten.length > 0 ? undefined : status;
    await stage(
      git,
      rewritten.map(({ path }) => path),
    );
    return rewritten.length > 0;
  };
  let result = await commit();
  if (result.exitCode === 1 && (await restage())) result = await commit();
  if (result.exitCode === 0 && (await restage())) await commit('--amend');
  const nothingNew =
    result.exitCode === 1 && /^(nothing (added )?to commit|no changes added)/m.test(result.stdout.toString());
  return { failure: result.exitCode === 0 || nothingNew ? undefined : result, settled };
}

async function refusalOf(workspace: Workspace, key: string, result: GitResult): Promise<Finding> {
  if (result.exitCode !== 1 || result.timedOut) {
    await requireIdentity(workspace.git);
    throw blocked(`git commit failed in ${workspace.context.worktree}: ${gitMessage(result)}`);
  }
  const log = join(workspace.store.runs, key, 'hook.log');
  await writeBytes(log, `${redact(result.stdout.toString(), workspace.env)}${result.stderr}`);
  return fault('commit-hook', 'A commit hook refused the commit.', { log });
}

/** Leaves exactly one commit for the key, or none and the reason that a hook gave. */
export async function commitOnce(
  workspace: Workspace,
  request: Pick<CommitRequest, 'key' | 'run'>,
  plan: (status: Status) => Promise<CommitPlan>,
): Promise<{ settled?: Status | undefined } | { refused: Finding }> {
  const { git, context } = workspace;
  const trailer = `Specloom-Step: ${request.key} (${request.run})`;
  await settlePending(workspace);
  const [status, done] = await Promise.all([checkedStatus(workspace), isCommitted(workspace, trailer)]);
  if (done) return {};

  const { subject, body, writes, rewrites, takes, merges } = await plan(status);
  const written = Object.keys(writes);
  const saved = async (path: string) =>
    [path, (await readBytes(join(context.worktree, path)))?.toString('base64') ?? null] as const;
  await writeJson(pendingFile(workspace), {
    trailer,
    merges,
    files: Object.fromEntries(await Promise.all([...written, ...(rewrites?.paths ?? [])].map(saved))),
  });
  await Promise.all(
    Object.entries(writes).map(([path, text]) => writeText(join(context.worktree, path), text)),
  );
  await writeBytes(
    messageFile(workspace),
    `${[subject, body.join('\n'), trailer].filter(Boolean).join('\n\n')}\n`,
  );
  await rewrites?.rewrite();
  const staged = await stageOnly(
    git,
    rewrites ? await readStatus(git) : status,
    (path) => path in writes || (takes?.(path) ?? false),
    written,
  );

  // What a merge brings in has been committed before.
  const leak = merges ? undefined : await stagedKey(workspace);
  if (leak) {
    await settlePending(workspace);
    throw leak;
  }
  if (merges) await writeFile(mergeHead(workspace), `${merges}\n`);
  const { failure, settled } = await commitThroughHooks(workspace, new Set(staged));
  if (failure) {
    await settlePending(workspace);
    return { refused: await refusalOf(workspace, request.key, failure) };
  }
  await rm(pendingFile(workspace));
  return { settled };
}

export async function ensureCommit(
  workspace: Workspace,
  request: CommitRequest,
): Promise<{ progress: Progress; unpushed?: string | undefined } | { refused: Finding }> {
  const { milestone, ledger } = request;
  const outcome = await commitOnce(workspace, request, (status) =>
    planCommit(workspace, milestone, ledger, status),
  );
  if ('refused' in outcome) return outcome;
  if (milestone.kind === 'restack') await workspace.store.restack.remove();
  const unpushed = request.push ? await ensurePushed(workspace).then(() => undefined, messageOf) : undefined;
  return { progress: await readProgress(workspace, outcome.settled), unpushed };
}

import { existsSync } from 'node:fs';
import { cp, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { glob } from 'tinyglobby';
import { differences, ignoredPaths, readStatus } from '../adapters/git/changes.js';
import { splitZero } from '../adapters/git/git.js';
import { supervise } from '../adapters/processes/supervised.js';
import { readDocuments } from '../formats/work/layout.js';
import { CHECKS, type CheckResult } from '../model/checks.js';
import { blocked } from '../model/errors.js';
import { evidenceGaps } from '../model/evidence.js';
import type { Finding } from '../model/findings.js';
import { watchForEvidence } from './evidence.js';
import { markBefore, markFile, settleAfter, undoNotes } from './guard.js';
import { codeDigest } from './progress.js';
import type { Workspace } from './workspace.js';

/** Runs one of the user's own shell commands in the worktree. */
async function runShell({ context, env, settings, signal }: Workspace, command: string, folder: string) {
  const minutes = settings.config.limits.check_minutes;
  const { exitCode } = await supervise({
    command: ['/bin/sh', '-c', `exec 2>&1\n${command}`],
    cwd: context.worktree,
    env: { CI: 'true', ...env },
    folder,
    totalMs: minutes * 60_000,
    signal,
  });
  const detail = exitCode === null ? `no end after ${minutes} minutes` : `exit ${exitCode}`;
  return { passed: exitCode === 0, detail, log: join(folder, 'stdout') };
}

async function exclude({ context, store }: Workspace, paths: string[]): Promise<void> {
  if (paths.length === 0) return;
  context.excluded.push(...paths);
  await store.context.write(context);
}

const trackedFiles = async ({ git }: Workspace) => splitZero(await git.text(['ls-files', '-z']));

/** Files that git tracks are in the worktree already, and stay as the branch has them. */
async function copyFiles(workspace: Workspace): Promise<void> {
  const { ref, context, settings } = workspace;
  if (settings.config.worktree.copy.length === 0) return;
  const tracked = new Set(await trackedFiles(workspace));
  const found = await glob(settings.config.worktree.copy, { cwd: ref.repo, dot: true, ignore: ['.git/**'] });
  const paths = found.filter((path) => !tracked.has(path));
  await exclude(workspace, asFolders(paths, [...tracked]));
  for (const path of paths) await cp(join(ref.repo, path), join(context.worktree, path));
}

/** Names a folder of installed packages once, in place of its thousands of files, unless the project tracks it. */
function asFolders(paths: string[], tracked: string[]): string[] {
  const folderOf = (path: string) =>
    /^(.*?\/)??(node_modules|\.?venv|vendor|\.yarn|\.bundle)\//.exec(path)?.[0];
  const own = new Set(tracked.map(folderOf));
  return [...new Set(paths.map((path) => (own.has(folderOf(path)) ? path : (folderOf(path) ?? path))))];
}

/** Gives a fresh worktree the files and dependencies that git does not carry. None of that is ever committed. */
export async function ensureReady(workspace: Workspace, key: string): Promise<void> {
  const { context, store, settings, git } = workspace;
  if (context.ready) return;
  await copyFiles(workspace);
  const { setup } = settings.commands;
  if (setup !== null) {
    const folder = join(store.runs, key, 'setup');
    const before = await markBefore(workspace, folder);
    const { passed, detail, log } = await runShell(workspace, setup, folder);
    const [{ changes }, ignored, tracked] = await Promise.all([
      readStatus(git),
      ignoredPaths(git),
      trackedFiles(workspace),
    ]);
    const made = changes.filter(({ untracked }) => untracked).map(({ path }) => path);
    await exclude(workspace, asFolders([...made, ...ignored], tracked));
    await settleAfter(workspace, folder, before, () => false);
    if (!passed) {
      await Promise.all([markFile(folder), join(folder, 'receipt')].map((file) => rm(file)));
      throw blocked(
        `Setting up the worktree failed (${detail}). See ${log}; worktree.setup sets the command.`,
      );
    }
  }
  await store.context.write({ ...context, ready: true });
}

export interface ChecksRun {
  checks: CheckResult[];
  /** The files that were checked. */
  tree: string;
  digest: string;
  /** Whether they hold code that is not committed. */
  dirty: boolean;
  notes?: string[];
  /** The key under which the evidence is kept, and what `verify.require_evidence` has against it. */
  evidence?: { key: string; gaps: Finding[] };
}

/** Checks leave no trace in what gets committed. With `needsChange`, unchanged code is not checked at all. */
export async function runChecks(
  workspace: Workspace,
  key: string,
  needsChange: boolean,
  forEvidence = false,
): Promise<ChecksRun> {
  await ensureReady(workspace, key);
  const { store, settings, git, isCode, context } = workspace;
  const gate = context.task?.gate ?? null;
  const commands = { ...settings.commands, gate };
  const names = [...CHECKS, ...(gate === null || gate === commands.test ? [] : (['gate'] as const))];
  const folder = join(store.runs, key);
  const before = await markBefore(workspace, folder);
  const [uncommitted, digest] = await Promise.all([
    differences(git, context.task ? context.baseCommit : before.head, before.tree),
    readDocuments(git.cwd, workspace.ref.id).then((documents) =>
      codeDigest(workspace, documents, before.tree),
    ),
  ]);
  const checks: CheckResult[] = [];
  const notes: string[] = [];
  const outcome: ChecksRun = {
    checks,
    notes,
    tree: before.tree,
    digest,
    dirty: uncommitted.some(({ path }) => isCode(path)),
  };
  if (needsChange && !outcome.dirty) return outcome;
  const gather = forEvidence ? watchForEvidence(workspace, key, before.tree) : undefined;
  try {
    for (const name of names) {
      const command = commands[name];
      if (command === null) {
        checks.push({ name, result: 'skipped', detail: 'no command' });
        continue;
      }
      const { passed, detail, log } = await runShell(workspace, command, join(folder, name));
      checks.push({ name, result: passed ? 'passed' : 'failed', detail, log });
    }
    const evidence = await gather?.(checks);
    if (evidence)
      outcome.evidence = { key, gaps: settings.config.verify.require_evidence ? evidenceGaps(evidence) : [] };
  } finally {
    // A person may edit the documents meanwhile; no check has a reason to.
    const ran = names.some((name) => existsSync(join(folder, name)));
    if (ran) notes.push(...undoNotes(await settleAfter(workspace, folder, before, (path) => !isCode(path))));
  }
  return outcome;
}

import { join } from 'node:path';
import { z } from 'zod';
import { differences, patches } from '../adapters/git/changes.js';
import { readJson } from '../formats/json.js';
import { folderOf } from '../formats/work/layout.js';
import { CHECKS } from '../model/checks.js';
import { unplannedWarning, warningsFor } from '../model/warnings.js';
import { leftOutWarning } from './left-out.js';
import type { Workspace } from './workspace.js';

/** Where the work's own changes begin, also after its base was merged into it. */
export async function forkPoint({ git, context }: Workspace): Promise<string> {
  const { base, baseCommit, remote } = context;
  const tip = remote ? `refs/remotes/${remote}/${base}` : `refs/heads/${base}`;
  return (await git.optional(['merge-base', 'HEAD', tip, baseCommit])) ?? baseCommit;
}

/** The files of code that differ between two commits or trees. */
export const changedCode = async ({ git, isCode }: Workspace, from: string, to: string) =>
  (await differences(git, from, to)).map(({ path }) => path).filter(isCode);

export const codePatches = ({ git, ref, context }: Workspace, from: string, to: string) =>
  patches(git, from, to, [
    '.',
    ...(context.documents ?? [folderOf(ref.id)]).map((one) => `:(exclude,literal)${one}`),
  ]);

async function checkScripts({ settings, context }: Workspace): Promise<string[]> {
  const schema = z.object({ scripts: z.record(z.string(), z.string()) });
  const manifest = await readJson(join(context.worktree, 'package.json'), schema).catch(() => undefined);
  const scripts = Object.entries(manifest?.scripts ?? {}).filter(([name]) =>
    /^(pre|post)?(test|lint|build|format)/.test(name),
  );
  return [...CHECKS.map((name) => settings.commands[name] ?? ''), ...scripts.map(([, script]) => script)];
}

export interface CodeChange {
  files: string[];
  patches: string[];
  warnings: string[];
}

export async function codeChange(
  workspace: Workspace,
  from: string,
  to: string,
  planned: string[],
): Promise<CodeChange> {
  const [all, texts, scripts] = await Promise.all([
    differences(workspace.git, from, to),
    codePatches(workspace, from, to),
    checkScripts(workspace),
  ]);
  const byHeader = new Map(texts.map((patch) => [patch.slice(0, patch.indexOf('\n')), patch]));
  const changed = all
    .filter(({ path }) => workspace.isCode(path))
    .map(({ path, kind }) => ({ path, kind, patch: byHeader.get(`diff --git a/${path} b/${path}`) ?? '' }));
  const files = changed.map(({ path }) => path);
  const warnings = [
    ...warningsFor(changed, scripts).slice(0, 40),
    ...unplannedWarning(files, planned),
    ...(await leftOutWarning(workspace, files)),
  ];
  return { files, patches: texts, warnings };
}

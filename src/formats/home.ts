import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import envPaths from 'env-paths';

const userFolders = () => envPaths('specloom', { suffix: '' });

/** Where this machine keeps what is not in git: the Temporal database, worktrees, prompts and logs. */
export function specloomHome(): string {
  const chosen = process.env.SPECLOOM_HOME;
  if (chosen) return resolve(chosen);
  // env-paths files the XDG state folder under `log`; elsewhere `log` is a place that gets cleaned.
  return process.platform === 'linux' ? userFolders().log : userFolders().data;
}

/** Downloads, shared by every home. */
export const cacheFolder = () => userFolders().cache;

export const digestOf = (content: string | Buffer) =>
  createHash('sha256').update(content).digest('hex').slice(0, 16);

const repoKey = (repo: string) =>
  `${basename(repo)
    .replace(/[^\w-]+/g, '-')
    .slice(0, 40)}-${digestOf(repo).slice(0, 8)}`;

export const repoFolder = (home: string, repo: string) => join(home, 'repos', repoKey(repo));
export const workFolder = (home: string, repo: string, id: string) =>
  join(repoFolder(home, repo), 'works', id);
export const worktreesFolder = (home: string, repo: string) => join(home, 'worktrees', repoKey(repo));

/** A file that ships with specloom. */
export const packagePath = (path: string) => fileURLToPath(new URL(`../../${path}`, import.meta.url));

export const packageVersion = () =>
  /"version": "(.*?)"/.exec(readFileSync(packagePath('package.json'), 'utf8'))?.[1] ?? '';

/** The workflow id that owns a ticket, whichever clone or client asks. */
export function ownerId(repoIdentity: string, ticket: { type: string; id: string }): string {
  return `work-${repoKey(repoIdentity)}-${ticket.type}-${ticket.id.toLowerCase()}`;
}

/** The id of the one workflow of this kind that a repository has. */
export const repoWorkflowId = (kind: 'schedule' | 'watch' | 'cron' | 'docs', repoIdentity: string) =>
  `${kind}-${repoKey(repoIdentity)}`;

/** Each machine watches over its own works. */
export const watchId = (repoIdentity: string, host: { name: string } | undefined) =>
  repoWorkflowId('watch', repoIdentity) + (host ? `-${host.name}` : '');

/** With a pull request's number, the id of the workflow that follows it. */
export const followerPrefix = (repoIdentity: string) => `pr-${repoKey(repoIdentity)}-`;

export const flowFolder = (home: string, repo: string, id: string) =>
  join(repoFolder(home, repo), 'flows', id);
export const flowWorkflowId = (root: string, id: string) => `${id}-${repoKey(root)}`;

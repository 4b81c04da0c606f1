import { existsSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, isAbsolute, join, relative, resolve } from 'node:path';

export const leaves = (path: string) => path === '..' || path.startsWith('../') || isAbsolute(path);

function ancestors(folder: string): string[] {
  return dirname(folder) === folder ? [folder] : [folder, ...ancestors(dirname(folder))];
}

/** The repository that a folder is in; without one, the folder above `docs`; else `fallback`. */
export function projectRoot(folder: string, fallback = folder): string {
  const above = ancestors(realpathSync(folder));
  const docs = above.find((one) => basename(one) === 'docs');
  const marked = above.find((one) => existsSync(join(one, '.git')) || existsSync(join(one, '.wf')));
  return marked ?? (docs === undefined ? realpathSync(fallback) : dirname(docs));
}

/** Without running git: the checkout that a folder is in and, for a linked worktree, then its main one. */
export function checkoutsOf(folder: string): string[] {
  const above = existsSync(folder) ? ancestors(realpathSync(folder)) : [];
  const top = above.find((one) => existsSync(join(one, '.git')));
  if (top === undefined) return [];
  const link = statSync(join(top, '.git')).isFile() ? readFileSync(join(top, '.git'), 'utf8') : '';
  const main = /^gitdir: (.+)\/\.git\/worktrees\/[^/]+$/m.exec(link)?.[1];
  return main && existsSync(resolve(top, main)) ? [top, realpathSync(resolve(top, main))] : [top];
}

/** Whether the path, or the nearest folder above it that exists, is really outside the root. */
export function escapes(root: string, path: string): boolean {
  const existing = ancestors(join(root, path)).find((one) => existsSync(one)) ?? root;
  return leaves(relative(root, realpathSync.native(existing)));
}

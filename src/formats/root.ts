import { existsSync, realpathSync } from 'node:fs';
import { basename, dirname, isAbsolute, join, relative } from 'node:path';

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

/** Whether the path, or the nearest folder above it that exists, is really outside the root. */
export function escapes(root: string, path: string): boolean {
  const existing = ancestors(join(root, path)).find((one) => existsSync(one)) ?? root;
  return leaves(relative(root, realpathSync.native(existing)));
}

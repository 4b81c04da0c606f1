import { posix } from 'node:path';
import type { Doc } from './document.js';
import { folderOf, parseName, REPORT } from './names.js';
import { once } from './page.js';
import type { Project } from './project.js';

const reportsByFolder = once((inventory: Project['inventory']) => {
  const reports = new Map<string, string[]>();
  for (const [path, kind] of inventory.others) {
    const owner = `${folderOf(path)}/${parseName(posix.basename(path).split(REPORT, 1).join(''))?.id ?? ''}`;
    if (kind === 'report') reports.set(owner, [...(reports.get(owner) ?? []), path]);
  }
  return reports;
});

export const reportsOf = (doc: Doc, { inventory }: Project) =>
  reportsByFolder(inventory).get(`${doc.folder}/${doc.id}`) ?? [];

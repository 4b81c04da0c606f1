import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { z } from 'zod';
import type { OpenLoop } from '../model/revalidation.js';
import { hasEnded, STATES } from '../model/work.js';
import { listFolder } from './files.js';
import { digestOf, repoFolder } from './home.js';
import { formatJson, readJson } from './json.js';
import { writeWhole } from './whole.js';

const folderOf = (home: string, root: string) => join(repoFolder(home, root), 'open-loops');

const schema = z.custom<OpenLoop>(
  (value) => z.object({ id: z.string(), state: z.enum(STATES) }).safeParse(value).success,
  'not a status that specloom wrote; delete the file',
);

export function noteLoop(home: string, loop: OpenLoop): void {
  const path = join(folderOf(home, loop.repo), `${digestOf(loop.workflowId)}.json`);
  if (hasEnded(loop)) rmSync(path, { force: true });
  else writeWhole(path, formatJson(loop));
}

/** The workflows on a project's documents that have not ended, as they last told. */
export async function openLoops(home: string, root: string): Promise<OpenLoop[]> {
  const folder = folderOf(home, root);
  const names = (await listFolder(folder)).filter((name) => /^\w+\.json$/.test(name));
  const all = await Promise.all(names.map((name) => readJson(join(folder, name), schema)));
  return all.filter((loop) => loop !== undefined);
}

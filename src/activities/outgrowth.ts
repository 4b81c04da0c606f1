import { readBlobs } from '../adapters/git/git.js';
import { looseText } from '../formats/text.js';
import { addedDependencies, isManifest } from '../formats/work/manifests.js';
import { excessOf } from '../model/sizing.js';
import { changedCode, forkPoint } from './diffs.js';
import type { Workspace } from './workspace.js';

/** Why all that the work has changed, committed or not, is too much for a small one, if it is. */
export async function outgrowthOf(
  workspace: Workspace,
  tree: string,
  since?: string,
): Promise<string | undefined> {
  const { git } = workspace;
  const from = since ?? (await forkPoint(workspace));
  const files = await changedCode(workspace, from, tree);
  const added = [];
  for (const path of files.filter(isManifest)) {
    const [before, after] = await readBlobs(git, [`${from}:${path}`, `${tree}:${path}`]);
    added.push(...addedDependencies(path, looseText(before), looseText(after)));
  }
  return excessOf(files, added);
}

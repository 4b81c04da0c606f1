import { existsSync, realpathSync } from 'node:fs';
import { basename, join, relative, resolve } from 'node:path';
import { glob } from 'tinyglobby';
import { readGraph } from '../../adapters/knowledge/graph.js';
import { renewGraph, restoreGraph } from '../../adapters/knowledge/repair.js';
import { syncContext } from '../../adapters/knowledge/sync.js';
import { findSources } from '../../adapters/tasks/registry.js';
import { featureFolders } from '../../formats/features/folders.js';
import { DamagedGraph, mayHoldGraph, SPECS } from '../../formats/knowledge/file.js';
import { inputError } from '../../model/errors.js';
import { askChoice } from '../ask.js';
import type { Invocation } from '../invocation.js';
import { rootOf } from '../root.js';

export interface Feature {
  root: string;
  folder: string;
}

/** By a path, a name or a number. With none, the feature that the command is run in, or the only one. */
export async function featureOf(invocation: Invocation, named = invocation.args[0]): Promise<Feature> {
  const [root, cwd] = [rootOf(invocation), realpathSync(invocation.cwd)];
  // A path with `..` goes on as it was typed, to be refused.
  if (named?.split(/[/\\]/).includes('..')) return { root, folder: named };
  if (named?.includes('/')) {
    const given = named.replace(/\/knowledge-graph\.json$/i, '');
    const path = [resolve(cwd, given), resolve(root, given)].find((one) => existsSync(one));
    const folder = relative(root, path ?? resolve(root, given));
    if (path === undefined && mayHoldGraph(root, folder))
      throw inputError(`${named}: there is no such folder.`);
    return { root, folder };
  }
  const found = await glob([`${SPECS}/*`, '.specs/features/*'], {
    cwd: root,
    onlyDirectories: true,
    expandDirectories: false,
  });
  const all = found.map((folder) => folder.replace(/\/$/, '')).sort();
  // A folder such as `_archive` can be named, and is no rival to the only feature.
  const usual = (await featureFolders(root)).map(({ folder }) => folder);
  const candidates = usual.length > 0 ? usual : all;
  const inside = all.find((folder) => `${cwd}/`.startsWith(`${join(root, folder)}/`));
  const isMeant = (folder: string) => {
    if (named === undefined) return folder === (inside ?? (candidates.length === 1 && candidates[0]));
    const name = basename(folder).toLowerCase();
    const [, number, slug] = /^(\d+)-(.*)/.exec(name) ?? [];
    return (
      [name, slug].includes(named.toLowerCase()) || (/^\d+$/.test(named) && Number(named) === Number(number))
    );
  };
  const [folder, ...others] = all.filter(isMeant);
  if (folder !== undefined && others.length === 0) return { root, folder };
  if (all.length === 0)
    throw inputError(
      'There is no feature in docs/specs/ or .specs/features/. Run: specloom feature new "<idea>"',
    );
  const choices = folder === undefined ? all : [folder, ...others];
  throw inputError(
    `${named === undefined ? 'Name a feature' : `"${named}" does not name one feature. Name one of`}: ${choices.join(', ')}`,
  );
}

export const sourceOf = async ({ root, folder }: Feature) =>
  (await findSources(root)).find((source) => source.folder === folder);

export async function rebuild(feature: Feature) {
  const { path, backup } = await renewGraph(feature.root, feature.folder);
  const source = await sourceOf(feature);
  const { recorded = [], notes = [] } =
    (source && (await syncContext(feature.root, source, { graphOnly: true }))) ?? {};
  const said = `Rebuilt ${path}; files recorded from the code: ${recorded.length}.${backup ? ` What it held is in ${backup}` : ''}`;
  return { json: { path, backup, recorded, notes }, text: [said, ...notes].join('\n') };
}

export async function restore({ root, folder }: Feature) {
  const json = await restoreGraph(root, folder);
  return {
    json,
    text: `Restored ${json.path} from ${json.from}.${json.backup ? ` What it held is in ${json.backup}` : ''}`,
  };
}

/** On a terminal, a damaged graph can be mended on the spot. */
export async function soundGraph({ interactive, progress }: Invocation, feature: Feature) {
  try {
    return await readGraph(feature.root, feature.folder);
  } catch (error) {
    if (!(error instanceof DamagedGraph) || !interactive || !mayHoldGraph(feature.root, feature.folder))
      throw error;
    const choice = await askChoice(error.fault, {
      hand: 'Leave it: I will repair it by hand',
      restore: 'Restore the last sound version',
      rebuild: 'Rebuild it from the tasks and the code, keeping a backup',
    });
    if (choice !== 'restore' && choice !== 'rebuild') throw error;
    progress((await { restore, rebuild }[choice](feature)).text);
    return readGraph(feature.root, feature.folder);
  }
}

import { basename, dirname, join } from 'node:path';
import { listFolder, readBytes } from '../../formats/files.js';
import { formatJson } from '../../formats/json.js';
import { graphPath, log, logged, parseObject, writing } from '../../formats/knowledge/file.js';
import { escapes } from '../../formats/root.js';
import { decodeUnicode, plainText } from '../../formats/text.js';
import { writeWhole } from '../../formats/whole.js';
import { blocked } from '../../model/errors.js';
import { isObject } from '../../model/json.js';
import { emptyGraph, listOf, textOf, valueAt, type Graph } from '../../model/knowledge.js';
import { shellWord } from '../../model/untrusted.js';
import { gitIn, readBlobs } from '../git/git.js';
import { stamped } from './graph.js';
import { isGone } from './sync.js';

const MOST_COMMITS = 20;

function graphIn(bytes: Buffer | undefined): Graph | undefined {
  const parsed = parseObject(plainText((bytes && decodeUnicode(bytes)?.raw) ?? ''));
  return typeof parsed === 'string' ? undefined : parsed;
}

/** Newest first. */
const backupsOf = async (root: string, path: string) =>
  (await listFolder(join(root, dirname(path))))
    .filter((name) => name.startsWith(`${basename(path)}.backup`))
    .map((name) => join(dirname(path), name))
    .filter((backup) => !escapes(root, backup))
    .reverse();

/** Whatever the file held is kept beside it. */
async function replace(root: string, path: string, content: Buffer | string): Promise<string | null> {
  const before = await readBytes(join(root, path));
  const backup = `${path}.backup-${new Date().toISOString().replace(/[-:.]/g, '')}`;
  if (before) writeWhole(join(root, backup), before);
  writeWhole(join(root, path), content);
  return before ? backup : null;
}

/** Starts a graph again. Of one that can be read, all stays but the components whose files are gone. */
export const renewGraph = (root: string, folder: string) =>
  logged(
    root,
    'rebuild',
    folder,
    async () => {
      const path = await graphPath(root, folder, 'write');
      return writing(root, path, async () => {
        const graph = graphIn(await readBytes(join(root, path))) ?? emptyGraph();
        const present = (group: unknown) =>
          Array.isArray(group)
            ? listOf(group).filter((one) => !isObject(one) || !isGone(root, one.location))
            : group;
        const components = isObject(graph.components)
          ? Object.fromEntries(
              Object.entries(graph.components).map(([kind, group]) => [kind, present(group)]),
            )
          : present(graph.components);
        const renewed = stamped({ ...graph, components }, path, 'specloom rebuild');
        return { path, backup: await replace(root, path, formatJson(renewed)) };
      });
    },
    ({ backup }) => `Backup: ${backup ?? 'none'}`,
  );

async function* earlierVersions(root: string, path: string) {
  for (const from of await backupsOf(root, path)) yield { from, bytes: await readBytes(join(root, from)) };
  const git = gitIn(root);
  const commits = await git.optional([
    '--literal-pathspecs',
    'log',
    `-${MOST_COMMITS}`,
    '--format=%h',
    '--',
    path,
  ]);
  for (const commit of commits?.split('\n').filter(Boolean) ?? [])
    yield { from: `commit ${commit}`, bytes: (await readBlobs(git, [`${commit}:./${path}`]))[0] };
}

/** Puts back the sound version that was updated last, from a backup or from git. */
export const restoreGraph = (root: string, folder: string) =>
  logged(
    root,
    'restore',
    folder,
    async () => {
      const path = await graphPath(root, folder, 'write');
      let best: { from: string; bytes: Buffer; at: number } | undefined;
      for await (const { from, bytes } of earlierVersions(root, path)) {
        const graph = graphIn(bytes);
        const at = Date.parse(textOf(valueAt(graph, 'metadata.updated_at'))) || 0;
        if (bytes && graph && (!best || at > best.at)) best = { from, bytes, at };
      }
      if (!best) {
        log(root, 'restore', path, 'critical', 'No sound version exists.');
        throw blocked(
          `${path} has no sound backup and no sound version in git, so it was left as it is. Repair it by hand, or run: specloom graph update ${shellWord(dirname(path))} --rebuild`,
        );
      }
      const { from, bytes } = best;
      return { path, from, backup: await writing(root, path, () => replace(root, path, bytes)) };
    },
    ({ from }) => `Restored from ${from}`,
  );

import { join } from 'node:path';
import { glob } from 'tinyglobby';
import {
  limitOf,
  memoryPath,
  readMemory,
  sizeWarning,
  tokensIn,
  withoutMarkers,
} from '../../formats/memory/files.js';
import { messageOf } from '../../model/errors.js';
import { EXIT, type Handler } from '../invocation.js';
import { columns } from '../render.js';
import { rootOf } from '../root.js';

const PLACES = ['*.md', '{project,codebase}/*.md', 'features/*/*.md'];

async function sizeOf(root: string, path: string) {
  const limit = limitOf(path);
  try {
    const tokens = tokensIn(withoutMarkers((await readMemory(root, path)) ?? ''));
    return { path, tokens, limit, warning: sizeWarning(path, tokens) ?? null };
  } catch (error) {
    return { path, tokens: null, limit, warning: messageOf(error) };
  }
}

export const sizes: Handler = async (invocation) => {
  const root = rootOf(invocation);
  const folder = await memoryPath(root, '');
  const found = await glob(PLACES, {
    cwd: join(root, folder),
    caseSensitiveMatch: false,
    ignore: ['features/_*'],
  });
  const isOfFeature = (name: string) => Number(/^features\//i.test(name));
  const names = found
    .filter((name) => limitOf(name) !== null)
    .sort()
    .sort((one, other) => isOfFeature(one) - isOfFeature(other));
  const files = await Promise.all(names.map((name) => sizeOf(root, join(folder, name))));
  const rows = files.map(({ path, tokens, limit }) => [
    path,
    String(tokens ?? 'unreadable'),
    String(limit),
    tokens === null || limit === null ? '' : `${Math.round((100 * tokens) / limit)}%`,
  ]);
  const warnings = files.flatMap(({ warning }) => warning ?? []).join('\n');
  invocation.result(
    { files },
    files.length === 0
      ? 'There is nothing in .specs/ yet. Run: specloom project init'
      : [columns([['File', 'Tokens (estimate)', 'Limit', 'Used'], ...rows]), warnings]
          .filter(Boolean)
          .join('\n\n'),
  );
  return EXIT.done;
};

import { posix } from 'node:path';
import { digestOf, repoWorkflowId } from '../formats/home.js';
import type { Entry } from './read/inventory.js';
import type { Selection } from './select.js';

/** A fix moves documents and keeps their file names, so the id stays the same throughout. */
export const loopIdOf = (root: string, { main }: Entry) =>
  `${repoWorkflowId('docs', root)}-${main.id}-${digestOf(`${main.base}/${posix.basename(main.path)}`).slice(0, 6)}`;

export const onlyDocument = ({ entries, folders }: Selection) =>
  entries.length === 1 && folders.length === 0 ? entries[0] : undefined;

/** The id of the one review and fix loop that these targets may have. */
export function loopIdFor(root: string, selection: Selection): string {
  const only = onlyDocument(selection);
  const names =
    selection.folders.length > 0
      ? selection.folders
      : selection.entries.map((entry) => loopIdOf(root, entry));
  return only
    ? loopIdOf(root, only)
    : `${repoWorkflowId('docs', root)}-all-${digestOf(names.toSorted().join('\n')).slice(0, 6)}`;
}

export const autopilotIdOf = (root: string, destinations: { id: string }[]) =>
  `${repoWorkflowId('docs', root)}-tasks-${digestOf(destinations.map(({ id }) => id).join()).slice(0, 6)}`;

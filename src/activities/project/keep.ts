import { join } from 'node:path';
import { readBytes, writeBytes } from '../../formats/files.js';
import { repoFolder } from '../../formats/home.js';
import { inTurn, readMemory, writeMemory } from '../../formats/memory/files.js';
import type { FlowPlace } from '../flow.js';

/** Where the files that one run replaces are kept. */
export const replacedFolder = ({ home, root }: FlowPlace, key: string) =>
  join(repoFolder(home, root), 'replaced', key.split('/', 1).join(''));

/** Says whether the file now holds the text. One that exists is replaced only if it may be, and a copy is kept. */
export const ensureFile = (place: FlowPlace, key: string, path: string, text: string, mayReplace: boolean) =>
  inTurn(place.root, async () => {
    if ((await readMemory(place.root, path)) === text) return true;
    const before = await readBytes(join(place.root, path));
    if (before && !mayReplace) return false;
    if (before) await writeBytes(join(replacedFolder(place, key), path), before);
    await writeMemory(place.root, path, text);
    return true;
  });

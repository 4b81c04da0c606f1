import { statSync } from 'node:fs';
import { join } from 'node:path';
import { glob } from 'tinyglobby';
import { analyse, type Analysis } from '../../code/symbols.js';
import { readBytes } from '../../formats/files.js';
import { escapes, leaves } from '../../formats/root.js';
import { looseText } from '../../formats/text.js';
import { inputError } from '../../model/errors.js';
import { globOf, isGlob, normalPath } from '../../model/fidelity.js';

export const NOT_OURS = ['**/node_modules/**', '**/.git/**', '**/.venv/**'];

/** The files of a project, each parsed at most once. One that is outside the project does not exist. */
export function projectFiles(root: string) {
  const analyses = new Map<string, Promise<Analysis | undefined>>();

  function statOf(path: string) {
    try {
      const stats = leaves(path) ? undefined : statSync(join(root, path), { throwIfNoEntry: false });
      return stats && !escapes(root, path) ? stats : undefined;
    } catch {
      return undefined;
    }
  }
  const isFile = (path: string) => statOf(path)?.isFile() ?? false;

  async function text(path: string): Promise<string> {
    const bytes = isFile(path) ? await readBytes(join(root, path)) : undefined;
    if (!bytes) throw inputError(`${path} is not a file in the project`);
    return looseText(bytes);
  }

  return {
    root,
    isFile,
    text,
    /** `undefined` where the file cannot be read or parsed. */
    analysis(path: string): Promise<Analysis | undefined> {
      const found =
        analyses.get(path) ??
        text(path).then(
          (source) => analyse(path, source),
          () => undefined,
        );
      analyses.set(path, found);
      return found;
    },
    /** The files that exist for an entry of a plan: a file, a folder or a glob. */
    async named(given: string): Promise<string[]> {
      const entry = normalPath(given);
      const stats = statOf(entry);
      if (stats?.isFile()) return [entry];
      if (!(stats ?? isGlob(entry)) || leaves(entry) || entry.includes('..')) return [];
      const pattern = stats ? `${globOf(entry)}/**` : globOf(entry);
      const options = { cwd: root, dot: true, ignore: NOT_OURS, followSymbolicLinks: false };
      return (await glob(pattern, options)).filter(isFile).sort();
    },
  };
}

export type ProjectFiles = ReturnType<typeof projectFiles>;

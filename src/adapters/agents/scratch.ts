import { constants, copyFileSync, existsSync, lstatSync, mkdirSync, readFileSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { execa } from 'execa';
import { glob } from 'tinyglobby';
import { z } from 'zod';
import { readBytes } from '../../formats/files.js';
import { digestOf } from '../../formats/home.js';
import { jsonFile } from '../../formats/json.js';

const MOST_BYTES = 10 << 20;

const filesIn = (folder: string) =>
  glob('**', {
    cwd: folder,
    dot: true,
    followSymbolicLinks: false,
    ignore: ['**/.git', '**/node_modules', 'tmp/backup'],
  });

/** Git need not be installed, and the caller may be one of its hooks. */
function git(cwd: string, ...args: string[]) {
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith('GIT_')));
  return execa('git', args, { cwd, env, extendEnv: false, reject: false });
}

async function filesOfProject(root: string): Promise<string[]> {
  const listed = await git(
    root,
    'ls-files',
    '-z',
    '--cached',
    '--others',
    '--exclude-standard',
    '--',
    '.',
    ':!tmp/backup',
  );
  return !listed.failed && listed.stdout !== '' ? listed.stdout.split('\0').filter(Boolean) : filesIn(root);
}

/**
 * A copy of a project for an agent to work in, so that the user's files change only by what code has accepted.
 * It holds no symbolic links, through which an edit could reach them.
 */
export function scratchCopy(root: string, folder: string) {
  const [path, originals] = [join(folder, 'project'), join(folder, 'before')];
  const manifest = jsonFile(join(folder, 'manifest.json'), z.record(z.string(), z.string()));
  const copy = (file: string, target: string) => {
    mkdirSync(dirname(join(target, file)), { recursive: true });
    copyFileSync(join(root, file), join(target, file), constants.COPYFILE_FICLONE);
  };
  const isPlain = (file: string, from: string) => {
    const stats = lstatSync(join(from, file), { throwIfNoEntry: false });
    return stats !== undefined && stats.isFile() && stats.size <= MOST_BYTES;
  };
  return {
    path,
    /** `needed` are copied even if git ignores them. */
    async ensure(needed: string[]): Promise<void> {
      if (await manifest.read()) return;
      rmSync(path, { recursive: true, force: true });
      mkdirSync(path, { recursive: true });
      const own = needed.filter((file) => existsSync(join(root, file)));
      const files = [
        ...new Set([...(await filesOfProject(root)).filter((file) => isPlain(file, root)), ...own]),
      ];
      for (const file of files) copy(file, path);
      for (const file of own) copy(file, originals);
      // Some agents run only in a repository.
      await git(path, 'init', '--quiet');
      await manifest.write(
        Object.fromEntries(files.map((file) => [file, digestOf(readFileSync(join(path, file)))])),
      );
    },
    async changed(): Promise<string[]> {
      const digests = new Map(Object.entries((await manifest.read()) ?? {}));
      const now = (file: string) =>
        isPlain(file, path) ? digestOf(readFileSync(join(path, file))) : undefined;
      return [...new Set([...digests.keys(), ...(await filesIn(path))])]
        .filter((file) => now(file) !== digests.get(file))
        .sort();
    },
    before: (file: string) => readBytes(join(originals, file)),
    after: async (file: string) => (isPlain(file, path) ? readBytes(join(path, file)) : undefined),
    remove: () => {
      for (const one of [path, originals]) rmSync(one, { recursive: true, force: true });
    },
  };
}

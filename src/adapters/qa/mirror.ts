import { existsSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { readBytes, writeBytes } from '../../formats/files.js';
import { gitIn, splitZero } from '../git/git.js';
import { commitOf, type Repository } from '../git/repository.js';
import { refsOf } from './stillness.js';

/**
 * Gives a copy of the checkout's files its history, refs and index. The objects are borrowed, and there is
 * no remote, so nothing that git does in the copy reaches the repository.
 */
export async function mirrorInto(copy: string, { checkout, commonDir, git: { env } }: Repository) {
  const [source, target, own] = [gitIn(checkout, env), gitIn(copy, env), join(copy, '.git')];
  const [format, refs, branch, head, index, deleted] = await Promise.all([
    source.text(['rev-parse', '--show-object-format']),
    refsOf(source),
    source.optional(['symbolic-ref', '--quiet', 'HEAD']),
    commitOf(source, 'HEAD'),
    source.text(['ls-files', '-z', '--stage']),
    source.text(['ls-files', '-z', '--deleted']),
  ]);
  // With an empty input, standard input would never be closed.
  const feed = async (args: string[], input: string) => input && target.text(args, { input });
  await rm(own, { recursive: true, force: true });
  await target.text(['init', '--quiet', `--object-format=${format}`]);
  await writeBytes(join(own, 'objects/info/alternates'), `${join(commonDir, 'objects')}\n`);
  const shallow = await readBytes(join(commonDir, 'shallow'));
  if (shallow) await writeBytes(join(own, 'shallow'), shallow);
  await feed(['update-ref', '--stdin'], refs.map(([name, id]) => `update ${name} ${id}\n`).join(''));
  await target.text(
    branch ? ['symbolic-ref', 'HEAD', branch] : ['update-ref', '--no-deref', 'HEAD', head ?? ''],
  );
  await feed(['update-index', '-z', '--index-info'], index);

  // The copy has no links, submodules or large files, which git would report as deleted.
  const gone = new Set(splitZero(deleted));
  const leftOut = splitZero(index)
    .flatMap((line) => /^\d+ \w+ 0\t(.*)$/s.exec(line)?.[1] ?? [])
    .filter((path) => !gone.has(path) && !existsSync(join(copy, path)));
  await feed(
    ['update-index', '-z', '--skip-worktree', '--stdin'],
    leftOut.map((path) => `${path}\0`).join(''),
  );
  await target.run(['update-index', '-q', '--refresh']);
}

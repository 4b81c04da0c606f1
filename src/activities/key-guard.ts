import { keysOf } from '../adapters/processes/secrets.js';
import { blocked, type SpecloomError } from '../model/errors.js';
import type { Workspace } from './workspace.js';

const STAGED = ['diff-index', '--cached', '--patch', '--unified=0', '--find-renames', '--no-prefix', 'HEAD'];

/** Why what is staged must not be committed, if a new line of it holds one of the user's keys. */
export async function stagedKey({ git, env }: Workspace): Promise<SpecloomError | undefined> {
  const keys = keysOf(env);
  if (keys.length === 0) return undefined;
  for (const patch of (await git.text(['-c', 'core.quotePath=false', ...STAGED])).split(/^diff --git /m)) {
    const [header = '', ...added] = patch
      .split('\n')
      .flatMap((line) => (line[0] === '+' ? line.slice(1) : []));
    const text = added.join('\n');
    const key = keys.find(({ value }) => text.includes(value));
    if (key)
      return blocked(
        `${header.slice(3).trim()} in ${git.cwd} holds ${key.what}, so nothing was committed. Take it out, or commit the file yourself if it belongs there.`,
      );
  }
  return undefined;
}

import { glob } from 'tinyglobby';
import { gitIn, splitZero } from '../../adapters/git/git.js';

export async function filesOf(root: string): Promise<string[]> {
  const listed = await gitIn(root).optional(['ls-files', '-z', '--cached', '--others', '--exclude-standard']);
  return listed === undefined
    ? glob('**', { cwd: root, dot: true, followSymbolicLinks: false, ignore: ['**/.git', '**/node_modules'] })
    : splitZero(listed);
}

export const hasCode = async (root: string) =>
  (await filesOf(root)).some((path) => !/^\.|\.md$|^LICEN[CS]E/i.test(path));

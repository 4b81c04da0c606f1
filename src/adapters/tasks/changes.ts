import { ownChanges, readDriftState } from '../../formats/tasks/fidelity.js';
import type { TaskEntry } from '../../model/task.js';
import { gitIn, splitZero, type Git } from '../git/git.js';
import type { TaskSource } from './source.js';

const LEAD = 'Task: ';
const NAMES = ['--name-only', '-z', '--no-renames', '--relative'];

/** The line by which a commit says whose it is. */
export const taskLine = ({ name }: Pick<TaskSource, 'name'>, id: string) => `${LEAD}${name} ${id}`;

/** Newest first, each with the line that names its task. */
async function commitsIn(git: Git, ...selection: string[]) {
  const log = await git.text(['log', '-z', '--no-merges', '--format=%H%n%B', ...selection, '--']);
  return splitZero(log).map((entry) => {
    const [hash = '', ...lines] = entry.split('\n');
    return { hash, owner: lines.findLast((line) => line.startsWith(LEAD)) };
  });
}

const filesOf = async (git: Git, commits: { hash: string }[]) =>
  commits.length === 0
    ? []
    : splitZero(await git.text(['show', '--format=', ...NAMES, ...commits.map(({ hash }) => hash), '--']));

/** All since its start commit, but for the commits of other tasks. */
async function sinceStart(git: Git, base: string, line: string): Promise<string[]> {
  const commits = await commitsIn(git, '--end-of-options', `${base}..HEAD`);
  const isOwn = ({ owner = line }: (typeof commits)[number]) => owner === line;
  const [all, uncommitted, untracked, own] = await Promise.all([
    git.text(['diff', ...NAMES, '--end-of-options', base, '--']).then(splitZero),
    git.text(['diff', ...NAMES, 'HEAD', '--']).then(splitZero),
    git.text(['ls-files', '-z', '--others', '--exclude-standard']).then(splitZero),
    filesOf(git, commits.filter(isOwn)),
  ]);
  const touched = new Set([...uncommitted, ...own]);
  return [...all.filter((path) => touched.has(path)), ...untracked];
}

/** What a task has changed, outside the loop that knows. `null` where git cannot tell that from other work. */
export async function changesOf(root: string, source: TaskSource, task: TaskEntry): Promise<string[] | null> {
  const [git, line] = [gitIn(root), taskLine(source, task.id)];
  const own = (paths: string[]) =>
    ownChanges(source.folder, task, paths).filter(
      (path) => !['.wf/', `${source.folder}/`].some((folder) => path.startsWith(folder)),
    );
  if (task.status === 'completed') {
    // Outside git, or before the first commit, there is none.
    const found = await commitsIn(git, '--fixed-strings', `--grep=${line}`).catch(() => []);
    const files = own(
      await filesOf(
        git,
        found.filter(({ owner }) => owner === line),
      ),
    );
    return files.length > 0 ? files : null;
  }
  const state = await readDriftState(root, source.folder);
  if (state?.task_id !== task.id || state.base_commit === null) return null;
  return own(await sinceStart(git, state.base_commit, line));
}

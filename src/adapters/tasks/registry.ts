import { existsSync, realpathSync, statSync } from 'node:fs';
import { join, posix, relative, resolve } from 'node:path';
import { Disk } from '../../docs/read/disk.js';
import { loadConfig } from '../../formats/config.js';
import { leaves } from '../../formats/root.js';
import { Desk } from '../../formats/tasks/desk.js';
import { folderLayout, TASK_FILE } from '../../formats/tasks/folder.js';
import { quickLayout } from '../../formats/tasks/quick.js';
import { specsLayout } from '../../formats/tasks/specs.js';
import { aliasesOf, type Aliases } from '../../formats/tasks/task-file.js';
import { WORKS_FOLDER } from '../../formats/work/layout.js';
import { inputError, SpecloomError } from '../../model/errors.js';
import { sourcesNamed, taskIdIn } from '../../model/task-rules.js';
import type { TaskEntry } from '../../model/task.js';
import { oneLine } from '../../model/untrusted.js';
import { openSource, taskIn } from './open.js';
import type { TaskSource } from './source.js';

export { taskIdIn };

const HOMES = { 'docs/specs': 'folder', '.specs/features': 'specs', '.specs/quick': 'quick' } as const;
const DOCUMENT = /(?:^|\/)TASKS[-_ ]?\d[^/]*\.md$/i;
/** Tutorials have steps too, so a plan is found only by its name. Any other is read when it is named. */
const PLAN = /(?:^|[/_. -])plans?(?:[/_. -].*)?\.md$/i;

const aliasesIn = async (root: string) => aliasesOf((await loadConfig(root)).config.tasks.headings);

const isFolder = (root: string, path: string) =>
  existsSync(`${join(root, path)}/.`) && statSync(join(root, path)).isDirectory();
const isWithin = (path: string, folder: string) =>
  folder === '.' || path === folder || path.startsWith(`${folder}/`);

/** By its place, or elsewhere by what it holds. */
function folderSource(desk: Desk, folder: string, aliases: Aliases): TaskSource | undefined {
  const has = (within: string, pattern: RegExp) => desk.names(within).some((name) => pattern.test(name));
  const kind =
    Object.entries(HOMES).find(([home]) => home === posix.dirname(folder).toLowerCase())?.[1] ??
    (has(desk.find(folder, 'tasks'), TASK_FILE)
      ? 'folder'
      : has(folder, /^tasks\.md$/i) && folder !== '.'
        ? 'specs'
        : undefined);
  if (!kind) return undefined;
  const layout =
    kind === 'folder'
      ? folderLayout(folder, aliases)
      : (kind === 'specs' ? specsLayout : quickLayout)(folder);
  const format = kind === 'folder' ? kind : 'specs';
  return openSource(desk.root, { format, name: posix.basename(folder), path: folder, folder }, layout);
}

async function planSource(desk: Desk, path: string): Promise<TaskSource | undefined> {
  const { hasSteps, planLayout } = await import('../../formats/tasks/plan.js');
  if (!/\.(?:md|markdown)$/i.test(path) || !hasSteps(desk.text(path))) return undefined;
  const { dir, name: stem } = posix.parse(path);
  const isWork = isWithin(path, WORKS_FOLDER);
  const name = dir !== '' && (isWork || /^plan$/i.test(stem)) ? posix.basename(dir) : stem;
  const folder = isWork ? dir : posix.join(dir, `_${stem}`);
  return openSource(desk.root, { format: 'plan', name, path, folder }, planLayout(path));
}

/** Every source in the project, or below one of its folders. */
export async function findSources(root: string, below = '.'): Promise<TaskSource[]> {
  const [desk, disk, aliases] = [new Desk(root), new Disk(root), await aliasesIn(root)];
  const folders = Object.keys(HOMES)
    .flatMap((home) =>
      desk
        .names(home)
        .filter((name) => /^[^._]/.test(name))
        .map((name) => `${home}/${name}`),
    )
    .filter((folder) => isFolder(root, folder))
    .flatMap((folder) => folderSource(desk, folder, aliases) ?? []);
  const paths = disk.paths.filter((path) => !isWithin(path, 'docs/specs'));
  const documents = paths.some((path) => DOCUMENT.test(path))
    ? await (await import('./documents.js')).documentSources(disk)
    : [];
  const candidates = paths.filter(
    (path) => PLAN.test(path) && !DOCUMENT.test(path) && !/template/i.test(path),
  );
  // A file that cannot be read is not known to be a plan.
  const unread = (error: unknown) =>
    error instanceof SpecloomError ? undefined : Promise.reject(new Error(String(error)));
  const plans = await Promise.all(candidates.map((path) => planSource(desk, path).catch(unread)));
  return [...folders, ...documents, ...plans.filter((plan) => plan !== undefined)].filter(({ path }) =>
    isWithin(path, below),
  );
}

/** The path from the root, if `given` is one that exists. */
export function pathIn(root: string, cwd: string, given: string): string | undefined {
  const found = [resolve(cwd, given), resolve(root, given)].find((path) => given !== '' && existsSync(path));
  if (found === undefined) return undefined;
  const path = relative(realpathSync(root), realpathSync(found));
  if (leaves(path))
    throw inputError(`${given} is outside the project ${root}. Run the command there, or give -C.`);
  return path || '.';
}

async function sourceOfPath(root: string, path: string): Promise<TaskSource | undefined> {
  const [desk, aliases] = [new Desk(root), await aliasesIn(root)];
  const home = Object.keys(HOMES).find((one) => path.toLowerCase().startsWith(`${one}/`));
  const top = home && path.split('/').slice(0, 3).join('/');
  const own = top && isFolder(root, top) ? folderSource(desk, top, aliases) : undefined;
  const [name, above] = [posix.basename(path), posix.dirname(path)];
  if (isFolder(root, path)) return own ?? folderSource(desk, /^tasks$/i.test(name) ? above : path, aliases);
  if (TASK_FILE.test(name)) return own ?? folderSource(desk, posix.dirname(above), aliases);
  if (/^tasks\.md$/i.test(name)) return own ?? folderSource(desk, above, aliases) ?? planSource(desk, path);
  if (DOCUMENT.test(path)) return (await import('./documents.js')).documentSource(root, path);
  return own && !PLAN.test(name) ? own : ((await planSource(desk, path)) ?? own);
}

/** The source that is named, or all those below a folder that is none itself. */
export async function sourcesAt(root: string, cwd: string, given: string): Promise<TaskSource[]> {
  const path = pathIn(root, cwd, given);
  const own = path === undefined ? undefined : await sourceOfPath(root, path);
  if (own) return [own];
  const all = await findSources(root);
  const below = path === undefined ? [] : all.filter((source) => isWithin(source.path, path));
  const named = sourcesNamed(all, given);
  // Quick tasks count from 001 too, and a number alone means the feature.
  const features = named.filter((source) => !isWithin(source.path, '.specs/quick'));
  const found = [below, features].find((some) => some.length > 0) ?? named;
  if (found.length > 0) return found;
  const cause =
    path === undefined ? 'is no file, folder or feature' : 'holds no tasks in a format that specloom reads';
  throw inputError(`"${oneLine(given)}" ${cause}. To see what there is, run: specloom task list`);
}

const several = (what: string, choices: string[]) =>
  inputError(
    `${what}:\n${choices
      .slice(0, 30)
      .map((one) => `  ${one}`)
      .join('\n')}`,
  );

/** A folder, a file, a task's file, a feature's name or number, or an id such as `TASKS-01`. */
export async function sourceAt(root: string, cwd: string, given: string): Promise<TaskSource> {
  const [first, ...others] = await sourcesAt(root, cwd, given);
  if (first && others.length === 0) return first;
  throw several(
    `"${oneLine(given)}" fits several. Name one by its path`,
    [first, ...others].map((one) => one?.path ?? ''),
  );
}

/** By its file, or by its id, with the source if several have that id. */
export async function findTask(
  root: string,
  cwd: string,
  name: string,
  spec?: string,
): Promise<{ source: TaskSource; task: TaskEntry }> {
  const path = /[/.]/.test(name) ? pathIn(root, cwd, name) : undefined;
  const named = path === undefined ? spec : name;
  const sources = named === undefined ? await findSources(root) : await sourcesAt(root, cwd, named);
  const lists = await Promise.all(sources.map(async (source) => ({ source, list: await source.read() })));
  const found = lists.flatMap(({ source, list }) => {
    const all = [...list.tasks, ...list.problems.flatMap(({ file, ids }) => ids.map((id) => ({ id, file })))];
    const ids =
      path === undefined
        ? [taskIdIn(all, name) ?? []].flat()
        : all.filter(({ file }) => isWithin(file, path)).map(({ id }) => id);
    return [...new Set(ids)].map((id) => ({ source, list, id }));
  });
  const exact = found.filter(({ id }) => /^\D/.test(id) && id.toLowerCase() === name.toLowerCase());
  const matches = exact.length > 0 ? exact : found;
  if (matches.length > 1)
    throw several(
      `"${oneLine(name)}" fits several tasks. Name one`,
      matches.map(({ source, id }) => `${id} --spec ${source.path}`),
    );
  const { source, list } =
    matches[0] ?? (named !== undefined && lists.length === 1 ? lists[0] : undefined) ?? {};
  if (source && list) return { source, task: taskIn(list, matches[0]?.id ?? name, source.path) };
  throw inputError(`There is no task ${oneLine(name)}. To see what there is, run: specloom task list`);
}

import { join } from 'node:path';
import { LRUCache } from 'lru-cache';
import { listFolder, readBytes } from '../../formats/files.js';
import { parseJson, validate } from '../../formats/json.js';
import { decodeText } from '../../formats/text.js';
import { recordPath, WORKS_FOLDER } from '../../formats/work/layout.js';
import { SINGLE_FILE, singleFileSchema, toRecord } from '../../formats/work/records.js';
import { storedContexts } from '../../formats/work/store.js';
import { inputError, messageOf } from '../../model/errors.js';
import { namesInUse, workId } from '../../model/names.js';
import { isWorkFor, type Source, type WorkRecord } from '../../model/record.js';
import { readBlobs, type Git } from './git.js';
import type { Repository } from './repository.js';

export type KnownWork =
  { id: string; record: WorkRecord } | { id: string; record?: undefined; problem: string };

export interface FoundWork {
  id: string;
  record: WorkRecord;
}

interface Copy {
  /** For messages. */
  name: string;
  bytes: Buffer | undefined;
}

const parse = ({ name, bytes = Buffer.alloc(0) }: Copy) => parseJson(decodeText(bytes, name).text, name);

function known(id: string, name: string, value: () => unknown): KnownWork {
  try {
    validate(workId, id, `${name}: the work id "${id}"`);
    return { id, record: toRecord(value(), name) };
  } catch (error) {
    return { id, problem: messageOf(error) };
  }
}

const splitWork = (id: string, copy: Copy) => (copy.bytes ? [known(id, copy.name, () => parse(copy))] : []);

function singleFileWorks(copy: Copy): KnownWork[] {
  if (!copy.bytes) return [];
  const { works } = validate(singleFileSchema, parse(copy), copy.name);
  return Object.entries(works).map(([id, value]) => known(id, `${copy.name}, works.${id}`, () => value));
}

const onDisk = async (path: string): Promise<Copy> => ({ name: path, bytes: await readBytes(path) });

/** What follows from a commit's id alone. A batch lists the works several times for each one that it starts. */
const recordChanges = new LRUCache<string, { id: string; deleted: boolean }[]>({ max: 50_000 });
const worksInBlobs = new LRUCache<string, KnownWork[]>({ max: 2000 });

async function changesIn(git: Git, commits: string[]) {
  const unread = commits.filter((commit) => !recordChanges.has(commit));
  const found = new Map(commits.map((commit) => [commit, recordChanges.get(commit) ?? []]));
  if (unread.length === 0) return found;
  const diff = ['diff-tree', '--stdin', '--root', '-r', '--name-status', '--no-renames', '--', WORKS_FOLDER];
  let commit = '';
  for (const line of (await git.text(diff, { input: `${unread.join('\n')}\n` })).split('\n')) {
    const [, change, id] = /^(\w)\tdocs\/wf\/([^/]+)\/state\.json$/.exec(line) ?? [];
    if (id !== undefined) found.get(commit)?.push({ id, deleted: change === 'D' });
    else if (!line.includes('\t')) commit = line;
  }
  for (const one of unread) recordChanges.set(one, found.get(one));
  return found;
}

/** The works in `<commit>:<path>` files, in order. */
async function worksIn(
  git: Git,
  files: { name: string; read: (copy: Copy) => KnownWork[] }[],
): Promise<KnownWork[][]> {
  const all = files.map(({ name }) => worksInBlobs.get(name));
  const unread = files.flatMap((file, at) => (all[at] ? [] : [{ ...file, at }]));
  const blobs = await readBlobs(
    git,
    unread.map(({ name }) => name),
  );
  unread.forEach(({ name, read, at }, index) =>
    worksInBlobs.set(name, (all[at] = read({ name, bytes: blobs[index] }))),
  );
  return all.map((works) => works ?? []);
}

/** A damaged file on some other branch names no work that could be reported. */
function readableWorks(copy: Copy): KnownWork[] {
  try {
    return singleFileWorks(copy);
  } catch {
    return [];
  }
}

/** Records that only branches hold: the newest of each per-work file, and a single file's own work. */
async function inBranches({ git }: Repository): Promise<{ split: KnownWork[]; single: KnownWork[] }> {
  const [commits = '', refs] = await Promise.all([
    git.optional(['rev-list', '--date-order', '--branches', '--remotes', '--not', 'HEAD']),
    git.text(['for-each-ref', '--format=%(objectname) %(refname)', 'refs/heads', 'refs/remotes']),
  ]);
  const newest = new Map<string, string | undefined>();
  for (const [commit, changes] of await changesIn(git, commits.split('\n').filter(Boolean))) {
    for (const { id, deleted } of changes)
      if (!newest.has(id)) newest.set(id, deleted ? undefined : `${commit}:${recordPath(id)}`);
  }
  const records = [...newest].flatMap(([id, name]) =>
    name ? [{ name, read: (copy: Copy) => splitWork(id, copy) }] : [],
  );
  const branches = refs
    .split('\n')
    .filter(Boolean)
    .map((line) => line.split(' '));
  const found = await worksIn(git, [
    ...records,
    ...branches.map(([tip = '']) => ({ name: `${tip}:${SINGLE_FILE}`, read: readableWorks })),
  ]);
  const isOn =
    (ref: string) =>
    ({ record }: KnownWork) =>
      record?.git.branch && ref.endsWith(`/${record.git.branch}`);
  return {
    split: found.slice(0, records.length).flat(),
    single: branches.flatMap(([, ref = ''], at) => found[records.length + at]?.filter(isOn(ref)) ?? []),
  };
}

/** Works as the remote has them, as last fetched: on their branch, or on their base once that is deleted. */
export async function pushedWorks(
  { git, remote }: Repository,
  works: KnownWork[],
): Promise<(FoundWork | undefined)[]> {
  if (!remote) return [];
  const names = works.flatMap(({ id, record }) =>
    [record?.git.branch, record?.git.trunk ?? record?.git.base].map(
      (branch) => `refs/remotes/${remote.name}/${branch ?? ''}:${recordPath(id)}`,
    ),
  );
  const blobs = await readBlobs(git, names);
  return works.map(({ id }, at) => {
    const [work] = splitWork(id, { name: id, bytes: blobs[2 * at] ?? blobs[2 * at + 1] });
    return work?.record && work;
  });
}

/** Every work of a repository, each from its most recent place: its worktree, its branch, then the checkout. */
export async function listWorks(home: string, repository: Repository): Promise<KnownWork[]> {
  const { root } = repository;
  const inFolder = async (id: string, folder: string) =>
    splitWork(id, await onDisk(join(folder, recordPath(id))));
  const [contexts, ids, branches, singleFile] = await Promise.all([
    storedContexts(home, root),
    listFolder(join(root, WORKS_FOLDER)),
    inBranches(repository),
    onDisk(join(root, SINGLE_FILE)),
  ]);
  const all = [
    ...(await Promise.all(contexts.map(({ id, worktree }) => inFolder(id, worktree)))).flat(),
    ...branches.split,
    ...(await Promise.all(ids.map((id) => inFolder(id, root)))).flat(),
    ...branches.single,
    ...singleFileWorks(singleFile),
  ];
  const seen = new Set<string>();
  return all.filter(({ id }) => !seen.has(id) && seen.add(id));
}

function usable(work: KnownWork): FoundWork {
  if (work.record) return work;
  throw inputError(work.problem);
}

export function workById(works: KnownWork[], id: string): FoundWork {
  const work =
    works.find((one) => one.id === id) ?? works.find((one) => one.id.toLowerCase() === id.toLowerCase());
  if (!work) throw inputError(`There is no work "${id}" here. To list the works, run: specloom status all`);
  return usable(work);
}

/** A damaged record cannot say whose it is, so one that is named like the ticket's stops a second start. */
export function workForTicket(works: KnownWork[], ticket: Source): FoundWork | undefined {
  const namedAlike = new RegExp(`^[A-Z]+-${ticket.id}(-|$)`, 'i');
  const work =
    works.find(({ id, record }) => record && isWorkFor(record, id, ticket)) ??
    works.find(({ id, record }) => !record && namedAlike.test(id));
  return work && usable(work);
}

export const namesOfWorks = (works: KnownWork[]) =>
  namesInUse(works.map(({ id, record }) => ({ id, branch: record?.git.branch ?? '' })));

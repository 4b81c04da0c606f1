import { differences, snapshot, type Status } from '../adapters/git/changes.js';
import { readBlobs } from '../adapters/git/git.js';
import { listFolder } from '../formats/files.js';
import { digestOf } from '../formats/home.js';
import { decodeText } from '../formats/text.js';
import { contentOf, stepsOf } from '../formats/work/contents.js';
import { readDocuments, type WorkDocuments } from '../formats/work/layout.js';
import { documentFaults } from '../formats/work/validation.js';
import type { Finding } from '../model/findings.js';
import { AUTHORED, isBefore, writtenIn, type Authored } from '../model/phases.js';
import type { Progress } from '../model/progress.js';
import { dueNext, isStepDone, pullRequestOf, sourceOf } from '../model/record.js';
import { isSmall, type Sizing } from '../model/sizing.js';
import { outgrowthOf } from './outgrowth.js';
import { checkedStatus, recordOf, requireWorktree, type Workspace } from './workspace.js';

const MAX_FAULTS = 30;

export async function committedDocuments({ git }: Workspace, documents: WorkDocuments) {
  const names = AUTHORED.map((kind) => `HEAD:${documents[kind].path}`);
  const [kickoff, spec, plan] = (await readBlobs(git, names)).map(
    (bytes, at) => bytes && decodeText(bytes, names[at] ?? '').text,
  );
  return { kickoff, spec, plan };
}

/** An approval of the kickoff is also one of the size. */
function documentDigests(documents: WorkDocuments, sizing?: Sizing): Record<Authored, string> {
  const next = (earlier: string, kind: Authored) => digestOf(earlier + contentOf(documents[kind].text ?? ''));
  const kickoff = next('', 'kickoff');
  const spec = next(kickoff, 'spec');
  return { kickoff: sizing ? digestOf(kickoff + sizing.size) : kickoff, spec, plan: next(spec, 'plan') };
}

/** Covers the documents and all that the work has changed, committed or not. */
export async function codeDigest(
  workspace: Workspace,
  documents: WorkDocuments,
  tree: string,
): Promise<string> {
  const { git, context, isCode } = workspace;
  const changed = (await differences(git, context.baseCommit, tree)).filter(({ path }) => isCode(path));
  return digestOf(
    documentDigests(documents).plan + changed.map(({ path, content }) => `${path}\0${content}`).join('\0'),
  );
}

/** The step that the latest implementing run was for. */
async function lastBegun({ store }: Workspace): Promise<string | undefined> {
  const runs = (await listFolder(store.runs)).sort((one, other) => parseInt(one) - parseInt(other));
  return runs.map((key) => /-implement-(\d+)$/.exec(key)?.[1]).findLast(Boolean);
}

async function readCode(workspace: Workspace, documents: WorkDocuments, known: Status | undefined) {
  const status = known ?? (await checkedStatus(workspace));
  const tree = await snapshot(workspace.git, status, workspace.isOwn);
  const [digest, uncommitted] = await Promise.all([
    codeDigest(workspace, documents, tree),
    differences(workspace.git, status.head, tree),
  ]);
  return { tree, digest, dirty: uncommitted.some(({ path }) => workspace.isCode(path)) };
}

/** `status` is for a caller that has just read it. */
export async function readProgress(workspace: Workspace, status?: Status): Promise<Progress> {
  requireWorktree(workspace);
  const { id, worktree } = workspace.context;
  const { store, reach } = workspace;
  const [record, documents, restack, brief] = await Promise.all([
    recordOf(workspace),
    readDocuments(worktree, id),
    store.restack.read(),
    store.brief.read(),
  ]);
  const tasks = stepsOf(documents, record).map(({ id, title, dependencies }) => ({
    id,
    title,
    dependencies,
    done: isStepDone(record, id),
  }));
  const due = dueNext(record, tasks) ?? 'wf1-kickoff';
  const last = await lastBegun(workspace);
  const unfinished = tasks.find((task) => task.id === last && !task.done);
  const stepsAreDone = isBefore('wf5-implement', due);
  const { sizing } = record;
  const mayOutgrow = isSmall(record) && !sizing?.settled && due !== 'wf1-kickoff' && !restack;
  const [committed, files] = await Promise.all([
    committedDocuments(workspace, documents),
    stepsAreDone || unfinished || mayOutgrow ? readCode(workspace, documents, status) : undefined,
  ]);
  const code = (stepsAreDone && files?.digest) || '';
  const isOver = (kind: Authored) => isBefore(writtenIn[kind], due);
  const authored: readonly Authored[] = isSmall(record) ? ['kickoff'] : AUTHORED;
  const written = authored.filter((kind) => committed[kind] !== undefined || isOver(kind));
  const edited = written.filter(
    (kind) => contentOf(committed[kind] ?? '') !== contentOf(documents[kind].text ?? ''),
  );
  const rules = { record, lenient: record.format === undefined };
  // What gets pushed is the last commit, so a pass on files that differ from it is none.
  const verified = record.verify?.result === 'pass' && record.verify.digest === code && !files?.dirty;
  return {
    source: sourceOf(record, id),
    current: record.current ?? null,
    next: due === 'wf7-pr' && !verified ? 'wf6-verify' : due,
    written,
    edited: edited.filter(isOver),
    faults: authored
      .filter(isOver)
      .flatMap((kind) => documentFaults(kind, documents, rules))
      .slice(0, MAX_FAULTS),
    tasks: tasks.map((task) => (task === unfinished && files?.dirty ? { ...task, begun: true } : task)),
    verified,
    digests: { ...documentDigests(documents, sizing), code },
    pr: pullRequestOf(record),
    stacked: record.git.trunk !== undefined && reach.github !== null,
    merging: restack !== undefined,
    unvetted: brief?.chosenBy !== undefined,
    sizing,
    hasSpec: documents.spec.text !== undefined,
    outgrown: mayOutgrow && files ? await outgrowthOf(workspace, files.tree) : undefined,
  };
}

/** The document that an agent is `writing` has to meet every rule, also in a work that another tool began. */
export async function checkDocuments(
  workspace: Workspace,
  kinds: Authored[],
  writing: Authored | null,
): Promise<Finding[]> {
  const { id, worktree } = workspace.context;
  const [record, documents] = await Promise.all([recordOf(workspace), readDocuments(worktree, id)]);
  return kinds
    .flatMap((kind) =>
      documentFaults(kind, documents, { record, lenient: kind !== writing && record.format === undefined }),
    )
    .slice(0, MAX_FAULTS);
}

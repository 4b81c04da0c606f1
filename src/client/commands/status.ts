import { existsSync } from 'node:fs';
import { basename } from 'node:path';
import { readStatus } from '../../adapters/git/changes.js';
import { gitIn } from '../../adapters/git/git.js';
import { storedFlows } from '../../formats/journal.js';
import { openLoops } from '../../formats/open-loops.js';
import { existingDocuments, readDocuments } from '../../formats/work/layout.js';
import { workStore } from '../../formats/work/store.js';
import { recordedStatus } from '../../model/status.js';
import { oneLine } from '../../model/untrusted.js';
import { hasEnded, type WorkStatus } from '../../model/work.js';
import { readRuntime } from '../../worker/runtime.js';
import { configuredTarget } from '../../worker/target.js';
import { exitCodeOf } from '../attend.js';
import type { WorkHandle } from '../client.js';
import { EXIT, type Handler, type Invocation } from '../invocation.js';
import {
  defaultWork,
  describeWork,
  findWork,
  openProject,
  worksOf,
  type Project,
  type Work,
} from '../project.js';
import { columns, describeStatus } from '../render.js';
import { rootOf } from '../root.js';
import { connect, runningWork, standsStill, statusNow, watch } from '../session.js';
import { CLEAR_SCREEN, describeEvent, eventPrinter, screen } from '../terminal.js';
import { folderWith } from './documents.js';

const LIST_POLL_MS = 1000;

const mayRunElsewhere = ({ isElsewhere, status }: Work) => isElsewhere && status.state !== 'completed';

/** Only its workflow knows where another machine's work stands. */
async function askElsewhere(invocation: Invocation, works: Work[]): Promise<void> {
  const asked = works.filter(mayRunElsewhere);
  if (asked.length === 0) return;
  const [client, { default: pMap }] = await Promise.all([connect(invocation), import('p-map')]);
  const ask = async (work: Work) =>
    (work.status = (await (await runningWork(client, work))?.status()) ?? work.status);
  await pMap(asked, ask, { concurrency: 16 }).finally(() => client.close());
}

async function overview(invocation: Invocation, project: Project, isFirst: boolean) {
  const root = rootOf(invocation);
  const known = await worksOf(isFirst ? invocation : { progress: () => undefined }, project);
  const active = await defaultWork(project, known);
  const described = await Promise.all(
    known.flatMap((work) => (work.record ? [describeWork(project, work)] : [])),
  );
  await askElsewhere(invocation, described);
  const works = described
    .sort((one, other) => one.id.localeCompare(other.id, 'en', { numeric: true }))
    .map(({ status, record, id }) => ({
      ...status,
      id,
      events: undefined,
      current: record.current ?? null,
      active: id === active,
    }));
  const problems = known.flatMap((work) => (work.record ? [] : [{ id: work.id, message: work.problem }]));
  const rows = works.map((work) => [
    work.active ? '*' : '',
    work.id,
    work.branch ?? '',
    work.current ?? '',
    work.next,
    work.state,
  ]);
  const table =
    rows.length > 0 ? [columns([['', 'Work ID', 'Branch', 'Current', 'Next', 'State'], ...rows])] : [];
  const flows = (await storedFlows(project.home, root)).map((flow) => ({ ...flow, events: undefined }));
  const flowRows = flows.map(({ id, type, state, doing }) => [id ?? '', type, state, doing ?? '']);
  if (flows.length > 0) table.push(columns([['Flow ID', 'Type', 'State', 'Doing'], ...flowRows], '  '));
  const documents = await openLoops(project.home, root);
  const loopRows = documents.map(({ id, state, waitingFor }) => [id, state, waitingFor?.commands[0] ?? '']);
  if (documents.length > 0) table.push(columns([['Documents', 'State', 'Next'], ...loopRows], '  '));
  const text = [
    ...(table.length > 0 ? [table.join('\n\n')] : []),
    `Total: ${works.length + flows.length + documents.length}`,
    ...problems.map(({ message }) => `Not readable: ${message}`),
  ].join('\n');
  return { works, flows, documents, problems, text };
}

const statusOfAll: Handler = async (invocation) => {
  const project = await openProject(invocation);
  const live = invocation.options.watch && invocation.interactive;
  for (let isFirst = true; ; isFirst = false) {
    const { works, flows, documents, problems, text } = await overview(invocation, project, isFirst);
    if (live) process.stdout.write(CLEAR_SCREEN);
    const isLast =
      !invocation.options.watch || [...works, ...flows].every((one) => (live ? hasEnded : standsStill)(one));
    if (live || isLast) invocation.result({ works, flows, documents, problems }, text);
    if (isLast) return problems.length > 0 ? EXIT.failed : EXIT.done;
    await new Promise((done) => setTimeout(done, LIST_POLL_MS));
  }
};

/** A runtime that crashed is revived. One that the user stopped stays down, and the status on file is shown. */
async function liveHandle(
  invocation: Invocation,
  project: Project,
  work: Work,
): Promise<WorkHandle | 'down' | undefined> {
  if (hasEnded(work.status) && !mayRunElsewhere(work)) return undefined;
  if ((await readRuntime(project.home)).down && !(await configuredTarget())) return 'down';
  return runningWork(await connect(invocation), work);
}

async function filesOf(project: Project, work: Work) {
  const folder = folderWith(project, work);
  const worktree = work.context && existsSync(work.context.worktree) ? work.context.worktree : undefined;
  const git = await readStatus(gitIn(worktree ?? project.repository.root));
  return {
    current: work.record.current ?? null,
    createdAt: work.record.created_at ?? null,
    documents: folder === undefined ? [] : existingDocuments(await readDocuments(folder, work.id)),
    checkedOut: git.branch ?? null,
    uncommitted: git.changes.length,
    worktree: worktree ?? null,
    following: (await workStore(project.home, project.repository.root, work.id).following.read()) ?? null,
  };
}

function watchLive(invocation: Invocation, handle: WorkHandle): Promise<WorkStatus> {
  if (!invocation.interactive) return watch(invocation, handle, eventPrinter(invocation), standsStill);
  const redraw = screen(invocation);
  const draw = (status: WorkStatus) =>
    redraw(
      `${describeStatus(status, handle.link)}\n\n${status.events.slice(-8).map(describeEvent).join('\n')}`,
    );
  return watch(invocation, handle, draw, hasEnded).finally(() => process.stderr.write(CLEAR_SCREEN));
}

export const status: Handler = async (invocation) => {
  if (invocation.args[0]?.toLowerCase() === 'all') return statusOfAll(invocation);
  const { project, work } = await findWork(invocation);
  const handle = await liveHandle(invocation, project, work);
  let now = handle === undefined ? recordedStatus(work.status, work.id, work.record) : work.status;
  if (handle === undefined && !hasEnded(work.status)) {
    // A terminated workflow could not write its own last status.
    workStore(project.home, project.repository.root, work.id).journal({ status: now, event: null }, '');
  }
  if (handle === 'down')
    invocation.progress('The runtime is down, so this is the last known status. To go on, run: specloom up');
  else if (handle && invocation.options.watch) now = await watchLive(invocation, handle);
  else if (handle) now = await statusNow(invocation, handle);

  const files = await filesOf(project, work);
  const link = typeof handle === 'object' ? handle.link : null;
  const more: [string, string | null][] = [
    ['Size', now.size && `${now.size}. ${oneLine(now.sizeReason ?? '', 600)}`],
    ['Host', now.host ?? null],
    [
      'Worktree',
      files.worktree === null && !work.isElsewhere && now.state !== 'completed'
        ? `none here; run: specloom restore ${work.id}`
        : null,
    ],
    ['Checked out', `${files.checkedOut ?? 'a detached HEAD'}, ${files.uncommitted} uncommitted`],
    ['Documents', files.documents.map((path) => basename(path)).join(', ')],
    ['Created', files.createdAt],
    ['Following', files.following?.note ?? null],
  ];
  const shown = { ...now, ...files, ui: link };
  invocation.result(shown, describeStatus(shown, link, { folder: invocation.options.C, more }));
  return invocation.options.watch ? exitCodeOf(now) : EXIT.done;
};

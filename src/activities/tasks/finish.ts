import { join, posix } from 'node:path';
import { differences, snapshot, stageOnly, undo } from '../../adapters/git/changes.js';
import { syncContext } from '../../adapters/knowledge/sync.js';
import { taskLine } from '../../adapters/tasks/changes.js';
import { listFolder } from '../../formats/files.js';
import { statePath } from '../../formats/memory/files.js';
import { recordTaskEvent } from '../../formats/tasks/audit.js';
import { fixPlanPath, readFixPlan } from '../../formats/tasks/fix-plan.js';
import { describeChecks } from '../../model/checks.js';
import type { Finding } from '../../model/findings.js';
import { BETWEEN_TASKS } from '../../model/loop.js';
import { commitType, type FinishedTask } from '../../model/milestones.js';
import type { TaskEntry } from '../../model/task.js';
import { inert, inlineText, oneLine } from '../../model/untrusted.js';
import { subjectOf } from '../bookkeeping.js';
import { commitOnce } from '../commit.js';
import { checkedStatus } from '../workspace.js';
import { choiceAt } from './choose.js';
import { changedFiles, loopAs, noteBeginning, taskAt, treeNow, type Desk } from './desk.js';
import { markStep } from './mark.js';
import { isQuick, recordQuick } from './quick.js';

export async function undoCleanup(desk: Desk, key: string, before: string): Promise<void> {
  const after = await treeNow(desk);
  const edits = (await differences(desk.git, before, after)).filter(({ path }) => desk.isCode(path));
  await undo(desk.git, { before, after }, edits, join(desk.store.runs, key, 'undone.patch'));
}

export async function syncTask(desk: Desk): Promise<{ notes: string[] }> {
  const changed = await changedFiles(desk, await treeNow(desk));
  const { notes, drift } = await syncContext(desk.root, desk.source, { task: taskAt(desk).id, changed });
  return { notes: [...notes, ...drift].slice(0, 10).map((note) => oneLine(note, 400)) };
}

const CONVENTIONAL = /^[a-z]+(?:\([^()\n]+\))?!?: \S/;

function subjectFor({ settings }: Desk, { commit, title }: TaskEntry, files: string[]): string {
  return commit !== null && CONVENTIONAL.test(commit)
    ? oneLine(inert(commit), 100).replace(/\.$/, '')
    : subjectOf(commitType({ title, purpose: '' }, settings.config.commit), files, title.replace(/\.$/, ''));
}

/** What the files say once the task is completed. It is part of its commit, so the loop leaves a clean tree. */
async function complete(
  desk: Desk,
  key: string,
  finished: FinishedTask,
  { cleanup, subject }: { cleanup: string | undefined; subject: string | null },
): Promise<void> {
  const { root, source } = desk;
  const { id, summary, checks } = finished;
  const author = (part: string) => loopAs(desk, `${key}/${part}`, 'Checked and reviewed');
  const sections = {
    'Implementation Summary': summary && `${inlineText(summary, 4000)}\n\nChecks: ${describeChecks(checks)}.`,
    'Cleanup Summary': inlineText(cleanup ?? '', 4000),
  };
  for (const [heading, body] of Object.entries(sections))
    if (body) await source.update(id, { section: { heading, body } }, author(heading));
  await source.update(id, { status: 'completed', cleanedUp: cleanup !== undefined }, author('status'));
  if (isQuick(source)) await recordQuick(desk, finished, subject);
  const now = { ...desk, ...(await source.read()) };
  const iteration = ((await readFixPlan(root, source))?.state.iteration ?? 0) + 1;
  await markStep(now, {
    key,
    state: { ...BETWEEN_TASKS, step: 'complete' in choiceAt(now) ? 'complete' : 'choose_task', iteration },
  });
}

/** One commit, with the task's own code and the feature's bookkeeping. Gives what a hook has against it. */
export async function commitTask(
  desk: Desk,
  request: { key: string; run: string },
  finished: FinishedTask,
  cleanup?: string,
): Promise<Finding[]> {
  const { root, source, git, isOwn, isCode } = desk;
  const [task, key] = [taskAt(desk), `${request.run}/${request.key}`];
  if (desk.input.commit) {
    const outcome = await commitOnce(desk, request, async (status) => {
      const files = await changedFiles(desk, await snapshot(git, status, isOwn));
      const subject = subjectFor(desk, task, files);
      const beside = (await listFolder(join(root, source.folder))).map((name) =>
        posix.join(source.folder, name),
      );
      const paths = [
        ...(isQuick(source) ? [await statePath(root), posix.join(source.folder, 'SUMMARY.md')] : []),
        task.file,
        fixPlanPath(source),
        ...beside.filter((path) => /\.md$/i.test(path) && !isCode(path)),
      ];
      return {
        subject,
        body: [
          taskLine(source, task.id),
          ...(/^[^:]*!:/.test(subject) ? [`BREAKING CHANGE: ${inert(oneLine(task.title))}`] : []),
        ],
        writes: {},
        rewrites: { paths, rewrite: () => complete(desk, key, finished, { cleanup, subject }) },
        takes: (path) =>
          files.includes(path) ||
          (isOwn(path) && !isCode(path) && !/^\.specs\/(?:features|quick)\//.test(path)) ||
          (path.startsWith(`${source.folder}/`) && !isCode(path)),
      };
    });
    const what =
      'refused' in outcome
        ? `${task.status} again: a hook refused its commit`
        : `committed as ${await git.text(['rev-parse', '--short', 'HEAD'])}`;
    await recordTaskEvent(root, source, task.id, what, loopAs(desk, `${key}/commit`, ''));
    if ('refused' in outcome) return [outcome.refused];
  } else {
    if (task.status !== 'completed') await complete(desk, key, finished, { cleanup, subject: null });
    await stageOnly(git, await checkedStatus(desk), () => false);
  }
  await noteBeginning(desk, task.id, () => undefined);
  return [];
}

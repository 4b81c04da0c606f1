import { existsSync } from 'node:fs';
import { rename } from 'node:fs/promises';
import { join } from 'node:path';
import { currentBranch, openRepository } from '../adapters/git/repository.js';
import { listWorks, namesOfWorks, workForTicket } from '../adapters/git/works.js';
import { briefForRevision, frozen } from '../adapters/trackers/brief.js';
import { gitHubOf, hostedTracker } from '../adapters/trackers/registry.js';
import { ownerId, workFolder } from '../formats/home.js';
import { sectionText } from '../formats/work/contents.js';
import { folderOf, readDocuments } from '../formats/work/layout.js';
import { makeActive } from '../formats/work/records.js';
import { inputError } from '../model/errors.js';
import { labelsFor, nameWork, WORK_TYPES, type WorkNames } from '../model/names.js';
import type { WorkRef } from '../model/progress.js';
import { sourceOf, type Source } from '../model/record.js';
import { referenceTo } from '../model/schedule.js';
import { inert } from '../model/untrusted.js';
import { openWorkspace, recordOf, type Workspace } from './workspace.js';

/**
 * Says why a person has to approve the ticket, or lets it pass. It is read again first, so that what passes is
 * the text that the agents get, and an approval holds only for the text that was there when it was asked for.
 */
export async function vetTicket(workspace: Workspace, approved: boolean): Promise<string | null> {
  const { store, reach, ref } = workspace;
  const { chosenBy, ...brief } = await store.brief.require();
  if (!chosenBy) return null;
  const github = await gitHubOf(reach);
  const { id } = sourceOf(await recordOf(workspace), ref.id);
  const { title, body } = frozen(await github.ticket(id));
  const again = title === brief.title && body === brief.body ? undefined : `#${id} was edited again.`;
  const doubt = approved ? again : await github.doubtAbout(id, chosenBy);
  await store.brief.write({ ...brief, title, body, ...(doubt && { chosenBy }) });
  return doubt ?? null;
}

/** Freezes the ticket anew for a revision, and counts the feedback that came in. */
export async function gatherFeedback(workspace: Workspace, chosenBy?: string[]): Promise<number> {
  const { store, reach, ref } = workspace;
  const work = { id: ref.id, record: await recordOf(workspace) };
  const brief = await briefForRevision(reach, work, await store.brief.require());
  await store.brief.write({ ...brief, ...(chosenBy && { chosenBy }) });
  return brief.feedback.length;
}

export interface Promotion {
  source: Source;
  /** The workflow id that owns the new ticket. */
  owner: string;
  names: WorkNames;
}

/** `existing` is a ticket that a person has made for the work. */
export async function ensureIssue(
  workspace: Workspace,
  to: 'github' | 'jira',
  existing?: string,
): Promise<Promotion> {
  const { ref, context, store, reach, settings, home, env } = workspace;
  const [record, brief, { kickoff }, repository] = await Promise.all([
    recordOf(workspace),
    store.brief.require(),
    readDocuments(context.worktree, ref.id),
    openRepository(ref.repo, env),
  ]);
  const type = WORK_TYPES.find((one) => ref.id.startsWith(`${one}-`)) ?? 'FEAT';
  const body = ['Goal', 'Success Criteria'].map(
    (name) => `## ${name}\n\n${sectionText(kickoff.text ?? '', name)}`,
  );
  const issue = { title: inert(brief.title), body: inert(body.join('\n\n')), labels: labelsFor(type) };
  const since = record.created_at ?? new Date(0).toISOString();
  const tracker = await hostedTracker(reach, to);
  const { id, url } = await (existing
    ? tracker.ticket(existing)
    : tracker.ensureIssue(`promoted ${ref.id}`, issue, since));
  const source: Source = { type: to, id, title: brief.title, url };
  const others = (await listWorks(home, repository)).filter((work) => work.id !== ref.id);
  const twin = workForTicket(others, source);
  if (twin) throw inputError(`${referenceTo(source)} already has the work ${twin.id}.`);
  const names = nameWork(
    { id, title: brief.title, type: to === 'jira' ? 'JIRA' : type },
    settings.config.branch_prefix,
    namesOfWorks(others),
  );
  return { source, owner: ownerId(repository.identity, source), names };
}

/** Renames id, folder and branch. The worktree stays where it is, because tools in it hold its path. */
export async function ensureRenamed(
  home: string,
  ref: WorkRef,
  names: WorkNames,
  signal: AbortSignal,
): Promise<void> {
  const move = async (from: string, to: string) => {
    if (!existsSync(to)) await rename(from, to);
  };
  await move(workFolder(home, ref.repo, ref.id), workFolder(home, ref.repo, names.id));
  const { git, context, store } = await openWorkspace(home, { ...ref, id: names.id }, signal);
  if ((await currentBranch(git)) !== names.branch)
    await git.text(['branch', '--move', context.branch, names.branch]);
  await move(join(context.worktree, folderOf(ref.id)), join(context.worktree, folderOf(names.id)));
  await store.context.write({ ...context, ...names });
  await makeActive(ref.repo, names.id, context.worktree, { formerId: ref.id });
}

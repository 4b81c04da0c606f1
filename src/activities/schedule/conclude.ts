import { listWorks } from '../../adapters/git/works.js';
import type { Premises } from '../../adapters/settings.js';
import { gitHubOf } from '../../adapters/trackers/registry.js';
import { readSchedule } from '../../formats/schedule.js';
import { workStore } from '../../formats/work/store.js';
import { pullRequestOf } from '../../model/record.js';
import { removeWorktree } from '../follow.js';
import { workspaceOf } from '../workspace.js';

/** A work that ran on another machine has no status here. */
async function pullOf({ home, repository }: Premises, id: string) {
  const status = await workStore(home, repository.root, id).status();
  if (status) return status.pr;
  const record = (await listWorks(home, repository)).find((work) => work.id === id)?.record;
  return record && pullRequestOf(record);
}

/** Removes a completed work's worktree, if it is on this machine and nothing needs it. */
export async function tidyUp(
  { home, repository: { root }, config }: Premises,
  signal: AbortSignal,
  id: string,
): Promise<void> {
  const store = workStore(home, root, id);
  // A pull request that is followed needs its worktree for later rounds.
  const isFollowed = Boolean((await store.status())?.pr) && config.pr.follow;
  if ((await store.context.read()) && config.batch.cleanup_worktree && !isFollowed)
    await removeWorktree(await workspaceOf(home, root, id, signal)).catch(() => undefined);
}

/** What follows the end of a scheduled work: auto mode's labels, and the removal of its worktree. */
export async function concludeEntry(
  premises: Premises,
  signal: AbortSignal,
  { entry: name, id, completed }: { entry: string; id: string | null; completed: boolean },
): Promise<void> {
  const { repository, config, reach } = premises;
  const entry = (await readSchedule(repository.root))?.works[name];
  if (entry?.auto) {
    const github = await gitHubOf(reach);
    const issue = Number(entry.source.id);
    if (id === null) {
      await github.ensureComment(
        entry.source.id,
        'status',
        '**specloom** could not start on this issue. `specloom batch status` says why.',
      );
    } else if (completed && entry.auto.revision === undefined) {
      await github.ensureLabel(issue, config.auto.complete_label);
    } else if (completed) {
      const pull = await pullOf(premises, id);
      for (const number of pull ? [issue, pull.number] : [issue])
        await github.ensureNoLabel(number, config.auto.revision_label);
    }
  }
  if (completed && id !== null) await tidyUp(premises, signal, id);
}

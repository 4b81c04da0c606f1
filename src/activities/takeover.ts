import { join } from 'node:path';
import { withRepositoryLock } from '../adapters/git/checkout.js';
import type { Repository } from '../adapters/git/repository.js';
import { resetToRemote } from '../adapters/git/set-aside.js';
import { listSharedWorks } from '../adapters/git/shared-works.js';
import { listWorks, pushedWorks, type FoundWork, type KnownWork } from '../adapters/git/works.js';
import { endLeftovers } from '../adapters/processes/supervised.js';
import { premisesOf, reachOf, readSettings } from '../adapters/settings.js';
import { frozen } from '../adapters/trackers/brief.js';
import { ticketDigest } from '../adapters/trackers/local.js';
import { hostTokenOf } from '../adapters/trackers/registry.js';
import { formatJson } from '../formats/json.js';
import { withLock } from '../formats/lock.js';
import { recordPath } from '../formats/work/layout.js';
import { workStore } from '../formats/work/store.js';
import { blocked, inputError, messageOf, transient } from '../model/errors.js';
import { onHost, otherHostOf, whereaboutsOn, type Elsewhere, type Host } from '../model/hosts.js';
import { dueNext } from '../model/record.js';
import type { WorkInput } from '../model/work.js';
import { commitOnce, settlePending } from './commit.js';
import { readTicket } from './create.js';
import { ensurePushed } from './pull-request.js';
import { reopenWork } from './reopen.js';
import { openWorkspace, recordOf, workspaceOf, type Workspace } from './workspace.js';

/** This machine, and those that a workflow has waited for in vain. */
export interface Hosting {
  host: Host;
  lost: string[];
}

type Wanted = Pick<WorkInput, 'source' | 'assignment' | 'yes'>;

/** A takeover must not start from an old commit, so it waits for a fetch that works. */
export async function worksFor(
  home: string,
  repository: Repository,
  hosting: Hosting | undefined,
): Promise<KnownWork[]> {
  if (!hosting) return listWorks(home, repository);
  const { reach } = await premisesOf(home, repository);
  const { works, unfetched } = await listSharedWorks(home, repository, hosting.host.name, hostTokenOf(reach));
  if (unfetched === undefined || othersOf(hosting).length === 0) return works;
  throw transient(`${repository.root} has to fetch before it takes a work over: ${unfetched}`);
}

export async function wasTakenOver(
  { home, ref }: Workspace,
  repository: Repository,
  host: Host,
): Promise<boolean> {
  const works = await worksFor(home, repository, { host, lost: [] });
  return otherHostOf(works.find(({ id }) => id === ref.id)?.record, host.name) !== undefined;
}

const othersOf = ({ host, lost }: Hosting) => lost.filter((name) => name !== host.name);

/**
 * Pushes a commit that names this machine, if another was lost. No push is ever forced,
 * so whatever that one still has in hand is refused from then on.
 */
export async function fence(workspace: Workspace, hosting: Hosting): Promise<string[]> {
  const { id } = workspace.ref;
  const { name } = hosting.host;
  const from = othersOf(hosting).join(' and ');
  if (from === '') return [];
  const outcome = await commitOnce(
    workspace,
    { key: `takeover-${name}`, run: Date.now().toString(36) },
    async () => {
      const record = await recordOf(workspace);
      return {
        subject: `docs(wf): take over ${id}`,
        body: [`${name} goes on in place of ${from}.`],
        writes: { [recordPath(id)]: formatJson({ ...record, git: { ...record.git, host: name } }) },
      };
    },
  );
  if ('refused' in outcome)
    throw blocked(`A commit hook refused the takeover of ${id}. See ${outcome.refused.log ?? ''}`);
  // Someone may have pushed since the fetch. The next try starts from their commit.
  await ensurePushed(workspace).catch((error: unknown) => {
    throw transient(messageOf(error));
  });
  return [`${from} does not answer, so ${name} has taken over.`];
}

/** Leaves the work checked out here as it was last pushed, and fenced. */
async function takeOver(
  home: string,
  repository: Repository,
  work: FoundWork,
  wanted: Wanted,
  hosting: Hosting,
  signal: AbortSignal,
) {
  const { root } = repository;
  const { id, record } = work;
  const store = workStore(home, root, id);
  const earlier = await store.context.read();
  if (earlier) {
    await endLeftovers(store.runs);
    await settlePending(await workspaceOf(home, root, id, signal));
    await store.restack.remove();
  }
  const kept = await withRepositoryLock({ home, repository }, () =>
    resetToRemote(repository, record.git.branch ?? '', earlier),
  );
  const settings = await readSettings(repository);
  if (wanted.source && dueNext(record) === 'wf1-kickoff' && !(await store.brief.read())) {
    const ticket = await readTicket(home, reachOf(repository, settings.config), wanted.source);
    await store.brief.write({
      ...frozen(ticket),
      ...(wanted.source.type === 'github' && { chosenBy: wanted.assignment?.chosenBy }),
    });
  }
  const site = { home, repository, config: settings.config };
  const own = wanted.yes === undefined ? {} : { yes: wanted.yes };
  const context = await reopenWork(site, work, own, settings, { background: true, inPlace: false });
  const workspace = await openWorkspace(home, { repo: root, id, settings: context.settings ?? '' }, signal);
  const notes = await fence(workspace, hosting);
  if (kept) notes.push(`What this machine had not pushed earlier is kept in ${kept}`);
  return { work: { id, record: await recordOf(workspace) }, notes };
}

/** Says which machine has to open a work. If that one is lost, this one takes the work over. */
export async function bringHere(
  home: string,
  repository: Repository,
  known: FoundWork | undefined,
  wanted: Wanted,
  hosting: Hosting,
  signal: AbortSignal,
): Promise<Elsewhere | { work: FoundWork | undefined; notes: string[] }> {
  const { host, lost } = hosting;
  const at = (name: string) => ({ elsewhere: onHost(whereaboutsOn(host, repository), name) });
  if (!known) {
    const [ticket, id] = [wanted.assignment?.ticket, wanted.source?.id ?? ''];
    if (!ticket || ticket.host === host.name || ticket.digest === (await ticketDigest(repository.root, id)))
      return { work: undefined, notes: [] };
    if (!lost.includes(ticket.host)) return at(ticket.host);
    throw inputError(
      `${ticket.host} does not answer, and ${repository.root} on ${host.name} lacks its text of .wf/tickets/${id}.md. Put the file there, then run: specloom batch resume`,
    );
  }
  // A work's round and its follower may both come here at once, so the record is read again under the lock.
  return withLock(join(workStore(home, repository.root, known.id).folder, 'takeover'), async () => {
    const [pushed] = await pushedWorks(repository, [known]);
    const owner = otherHostOf((pushed ?? known).record, host.name);
    if (owner !== undefined && !lost.includes(owner)) return at(owner);
    const isSettled = pushed?.record.git.host === host.name || othersOf(hosting).length === 0;
    return isSettled
      ? { work: known, notes: [] }
      : takeOver(home, repository, pushed ?? known, wanted, hosting, signal);
  });
}

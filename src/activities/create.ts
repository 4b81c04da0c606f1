import {
  ensureCheckout,
  requireCleanCheckout,
  withRepositoryLock,
  type Site,
} from '../adapters/git/checkout.js';
import { remoteHead, resolveBase, type Base } from '../adapters/git/remote.js';
import { commitOf, currentBranch } from '../adapters/git/repository.js';
import { listWorks, namesOfWorks, type KnownWork } from '../adapters/git/works.js';
import { requireFreeBranch } from '../adapters/git/worktrees.js';
import { frozen, scratchNotes } from '../adapters/trackers/brief.js';
import { hostTokenOf, trackerOf, type Reach } from '../adapters/trackers/registry.js';
import { ticketBody } from '../formats/host.js';
import { workStore, type Settings, type WorkContext } from '../formats/work/store.js';
import { inputError } from '../model/errors.js';
import { branchRefusal, nameWork, typeOfTicket } from '../model/names.js';
import { RECORD_FORMAT, recordedSource, type WorkRecord } from '../model/record.js';
import { chosenSize } from '../model/sizing.js';
import { oneLine } from '../model/untrusted.js';
import type { WorkInput } from '../model/work.js';

/** With `--no-branch` the work goes on the branch that is checked out. */
async function ownBranch({ repository, config }: Site, base: string | undefined): Promise<string> {
  const branch = await currentBranch(repository.git);
  if (branch === 'main' || branch === 'master') {
    throw inputError(
      'Cannot use --no-branch on main/master. Switch to a branch of its own, or leave out the flag.',
    );
  }
  const refusal = branchRefusal(branch, [base, config.default_base_branch]);
  if (branch && !refusal) return branch;
  throw inputError(
    `Cannot use --no-branch on ${refusal ?? ''}. Switch to a branch of its own, or leave out the flag.`,
  );
}

async function baseFor(site: Site, input: WorkInput, reach: Reach): Promise<Base> {
  const { repository, config } = site;
  const { git } = repository;
  let chosen = input.base ?? config.default_base_branch;
  if (!input.noBranch) return resolveBase(repository, chosen, hostTokenOf(reach));
  await ownBranch(site, chosen);
  chosen ??= await remoteHead(repository, hostTokenOf(reach));
  for (const candidate of config.base_branch_candidates) {
    if (await commitOf(git, `refs/heads/${candidate}`)) chosen ??= candidate;
  }
  const base = await resolveBase(repository, chosen, hostTokenOf(reach));
  return { ...base, commit: await git.text(['merge-base', base.commit, 'HEAD']) };
}

async function requireFreeCheckout({ repository }: Site, works: KnownWork[]): Promise<void> {
  const branch = await currentBranch(repository.git);
  const holder = works.find(
    ({ record }) => record && record.git.branch === branch && record.next !== 'complete',
  );
  if (holder) {
    throw inputError(
      `${holder.id} is using the checkout ${repository.root}. Finish it first, or set worktree.enabled to true.`,
    );
  }
  await requireCleanCheckout(repository);
}

export async function readTicket(home: string, reach: Reach, source: NonNullable<WorkInput['source']>) {
  const body = source.bodyDigest && (await ticketBody(home, reach.root, source.bodyDigest));
  return (await trackerOf(reach, source.type, { title: source.title, body })).ticket(source.id);
}

/** Reads and freezes the ticket, and gives the new work its names, its branch and its record. */
export async function createWork(
  site: Site,
  input: WorkInput & { source: NonNullable<WorkInput['source']> },
  {
    settings,
    reach,
    workflowId,
    host,
  }: { settings: Settings; reach: Reach; workflowId: string; host?: string | undefined },
): Promise<{ context: WorkContext; notes: string[] }> {
  const { home, repository, config } = site;
  const { root } = repository;
  const { source } = input;
  const ticket = await readTicket(home, reach, source);
  const brief = frozen(ticket);
  const type = (source.type === 'local' ? input.type : undefined) ?? typeOfTicket(source.type, ticket.labels);
  const {
    id: wanted,
    trunk,
    chosenBy,
    worktree = config.worktree.enabled,
    background,
  } = input.assignment ?? {};
  const inPlace = input.noBranch === true || !worktree;

  return withRepositoryLock(site, async () => {
    const [base, works] = await Promise.all([baseFor(site, input, reach), listWorks(home, repository)]);
    const names = nameWork(
      { id: source.id, title: brief.title, type, wanted },
      config.branch_prefix,
      namesOfWorks(works),
    );
    const branch = input.noBranch ? await ownBranch(site, base.branch) : names.branch;
    if (inPlace) await requireFreeCheckout(site, works);
    if (!input.noBranch) await requireFreeBranch(repository, branch, base.commit);
    const record: WorkRecord = {
      format: RECORD_FORMAT,
      current: null,
      next: 'wf1-kickoff',
      source: recordedSource({
        type: source.type,
        id: source.id,
        title: oneLine(brief.title, 300),
        url: ticket.url,
      }),
      git: {
        base: base.branch,
        branch,
        base_commit: base.commit,
        ...(trunk !== base.branch && { trunk }),
        host,
      },
      sizing: input.size && chosenSize(input.size),
      created_at: new Date().toISOString(),
    };
    const store = workStore(home, root, names.id);
    await store.brief.write({
      ...brief,
      ...(source.type === 'github' && { chosenBy }),
      notes: await scratchNotes(root, names.id),
    });
    const own = { workflowId, yes: input.yes ?? false, settings: await store.freeze(settings) };
    const context = await ensureCheckout(
      site,
      { id: names.id, record },
      { start: base.commit, inPlace, background, context: own },
    );
    return { context, notes: base.notes };
  });
}

import { parseJson } from '../../formats/json.js';
import { decodeText } from '../../formats/text.js';
import { recordPath } from '../../formats/work/layout.js';
import { MAX_STACK } from '../../model/follow.js';
import { isBefore } from '../../model/phases.js';
import { dueNext, recordSchema } from '../../model/record.js';
import { withRepositoryLock } from '../git/checkout.js';
import { readBlobs } from '../git/git.js';
import { fetchRemote, latestOf } from '../git/remote.js';
import { isAncestor } from '../git/repository.js';
import type { FoundWork, KnownWork } from '../git/works.js';
import type { Premises } from '../settings.js';
import { gitHubOf, hostTokenOf } from '../trackers/registry.js';

/** Where a work can start, or why it cannot yet. `catchUp` is a work that has to take in its base first. */
export type Placement = { base: string } | { wait: string; catchUp?: FoundWork };

/** The branch that a dependency's code is on by now, and the commit that brought it there. */
interface Landing {
  work: FoundWork;
  branch: string;
  commit?: string | null | undefined;
}

const listed = (landings: Landing[]) => landings.map(({ work }) => work.id).join(' and ');

/** Finds bases for works whose dependencies are complete. It fetches once, so it is for one moment only. */
export function placer(premises: Premises, trunk: string, works: KnownWork[]) {
  const { repository, reach } = premises;
  let fetched: Promise<unknown> | undefined;

  /** A work's record travels with its code through any kind of merge, where its commits do not. */
  async function holds(branch: string, { work, commit }: Omit<Landing, 'branch'>): Promise<boolean> {
    const tip = await latestOf(repository, branch);
    if (tip === undefined) return false;
    const name = `${tip}:${recordPath(work.id)}`;
    const [bytes] = await readBlobs(repository.git, [name]);
    const record = bytes && recordSchema.safeParse(parseJson(decodeText(bytes, name).text, name)).data;
    if (!record) return commit ? isAncestor(repository.git, commit, tip) : false;
    const isLatest = (record.kickoff?.revision ?? 1) >= (work.record.kickoff?.revision ?? 1);
    return isLatest && isBefore('wf5-implement', dueNext(record) ?? 'wf1-kickoff');
  }

  async function landingOf(work: FoundWork): Promise<Landing | { wait: string }> {
    if (await holds(trunk, { work })) return { work, branch: trunk };
    let landing: Landing = { work, branch: work.record.git.branch ?? trunk };
    let mergedAt = '';
    for (let hops = 0; reach.github && landing.branch !== trunk && hops < MAX_STACK; hops++) {
      const pull = await (await gitHubOf(reach)).pullOfBranch(landing.branch);
      if (!pull || pull.state === 'open') break;
      if (pull.merged_at === null || pull.merged_at < mergedAt)
        return {
          wait: `The code of ${work.id} is in no open pull request, and not on ${trunk}: see #${pull.number}.`,
        };
      mergedAt = pull.merged_at;
      landing = { work, branch: pull.base.ref, commit: pull.merge_commit_sha };
    }
    return landing;
  }

  const workOn = (branch: string | null | undefined) =>
    works.find((work): work is FoundWork => work.record !== undefined && work.record.git.branch === branch);

  /** A stack takes in its trunk from the bottom up. */
  async function lowestWithout(branch: string, missing: Landing): Promise<FoundWork | undefined> {
    let work = workOn(branch);
    for (let hops = 0; hops < MAX_STACK; hops++) {
      const lower = work?.record.git.trunk === undefined ? undefined : workOn(work.record.git.base);
      if (
        !lower ||
        (await holds(trunk, { work: lower })) ||
        (await holds(lower.record.git.branch ?? '', missing))
      )
        break;
      work = lower;
    }
    return work;
  }

  async function lacking(branch: string, landings: Landing[]): Promise<Landing[]> {
    const held = await Promise.all(landings.map(async (one) => one.branch === branch || holds(branch, one)));
    return landings.filter((_, at) => !held[at]);
  }

  return async function place(dependencies: FoundWork[]): Promise<Placement> {
    if (dependencies.length === 0) return { base: trunk };
    if (repository.remote)
      await (fetched ??= withRepositoryLock(premises, () =>
        fetchRemote(repository, undefined, hostTokenOf(reach)),
      ));
    const landings: Landing[] = [];
    for (const work of dependencies) {
      const landing = await landingOf(work);
      if ('wait' in landing) return landing;
      landings.push(landing);
    }
    const unmerged = landings.filter(({ branch }) => branch !== trunk);
    if (unmerged.length === 0) return { base: trunk };
    for (const { branch } of unmerged) {
      const missing = await lacking(branch, landings);
      const [first] = missing;
      if (!first) return { base: branch };
      if (missing.some((one) => one.branch !== trunk)) continue;
      const catchUp = await lowestWithout(branch, first);
      return {
        wait: `${branch} has to take in ${listed(missing)} from ${trunk} first.`,
        ...(catchUp && { catchUp }),
      };
    }
    return { wait: `No branch holds ${listed(unmerged)}. It starts once all but one of them are merged.` };
  };
}

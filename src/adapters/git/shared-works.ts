import { otherHostOf } from '../../model/hosts.js';
import { withRepositoryLock } from './checkout.js';
import { fetchRemote, type HostToken } from './remote.js';
import type { Repository } from './repository.js';
import { listWorks, pushedWorks, type KnownWork } from './works.js';

/**
 * The works of all machines that share a repository, known by what they have pushed. What this one
 * has of a work that was taken from it does not count. `unfetched` says why the list may be old.
 */
export async function listSharedWorks(
  home: string,
  repository: Repository,
  host: string | undefined,
  hostToken?: HostToken,
): Promise<{ works: KnownWork[]; unfetched: string | undefined }> {
  const unfetched = await withRepositoryLock({ home, repository }, () =>
    fetchRemote(repository, undefined, hostToken),
  );
  const known = await listWorks(home, repository);
  const pushed = await pushedWorks(repository, known);
  const works = known.map((work, at) => {
    const theirs = pushed[at];
    return theirs && otherHostOf(theirs.record, host) !== undefined ? theirs : work;
  });
  return { works, unfetched };
}

import { fetchRemote, type HostToken } from '../adapters/git/remote.js';
import { listSharedWorks } from '../adapters/git/shared-works.js';
import { listWorks } from '../adapters/git/works.js';
import { premisesOf } from '../adapters/settings.js';
import { hostTokenOf } from '../adapters/trackers/registry.js';
import { readHost } from '../formats/host-name.js';
import type { Project } from './project.js';

/** Apart from `project.ts`, because most commands can do without loading the trackers. */
export async function fetchWorks(
  { home, repository }: Project,
  isShared: boolean,
): ReturnType<typeof listSharedWorks> {
  // A broken config must not keep a person from looking at a work, or from stopping it.
  const token: HostToken = () =>
    premisesOf(home, repository).then(
      ({ reach }) => hostTokenOf(reach)(),
      () => undefined,
    );
  if (isShared) return listSharedWorks(home, repository, (await readHost(home))?.name, token);
  const unfetched = await fetchRemote(repository, undefined, token);
  return { works: await listWorks(home, repository), unfetched };
}

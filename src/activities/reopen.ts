import { ensureCheckout, withRepositoryLock, type Site } from '../adapters/git/checkout.js';
import type { FoundWork } from '../adapters/git/works.js';
import { workStore, type Settings, type WorkContext } from '../formats/work/store.js';
import { sourceOf } from '../model/record.js';

/** Checks out a work that has a record, whether or not this machine has seen it before. */
export async function reopenWork(
  site: Site,
  work: FoundWork,
  own: Partial<WorkContext>,
  settings: Settings,
  options: { background?: boolean | undefined; inPlace?: boolean },
) {
  const store = workStore(site.home, site.repository.root, work.id);
  const digest = own.settings ?? (await store.context.read())?.settings ?? (await store.freeze(settings));
  if (!(await store.brief.read())) {
    await store.brief.write({
      title: sourceOf(work.record, work.id).title ?? work.id,
      body: '',
      feedback: [],
    });
  }
  const context = { ...own, settings: digest };
  return withRepositoryLock(site, () => ensureCheckout(site, work, { context, ...options }));
}

import { ensureCheckout, withRepositoryLock } from '../../adapters/git/checkout.js';
import { gitIn } from '../../adapters/git/git.js';
import { loadConfig } from '../../formats/config.js';
import { hasEnded } from '../../model/work.js';
import { answered, askChoice } from '../ask.js';
import { EXIT, type Handler } from '../invocation.js';
import { defaultWork, findWork, surveyOf } from '../project.js';

export const restore: Handler = async (invocation) => {
  const { project, works } = await surveyOf(invocation, { fetch: true });
  const { config } = await loadConfig(project.repository.root);

  let { args } = invocation;
  if (args.length === 0 && invocation.interactive) {
    const choices = Object.fromEntries(works.map(({ id }) => [id, id]));
    if (works.length > 0 && !(await defaultWork(project, works)))
      args = [answered(await askChoice('Which work?', choices))];
  }
  const { work } = await findWork(invocation, 0, args);
  const { worktree, branch, base, remote } = await withRepositoryLock(project, () =>
    ensureCheckout({ ...project, config }, work),
  );
  // Another machine may have gone further. A running work keeps the files that it has.
  if (remote !== null && hasEnded(work.status)) {
    await gitIn(worktree).optional(['merge', '--quiet', '--ff-only', `refs/remotes/${remote}/${branch}`]);
  }
  const next = work.status.state === 'completed' ? '' : `\n\nNext: specloom resume ${work.id}`;
  invocation.result(
    { id: work.id, branch, base, worktree },
    `${work.id} is active, on ${branch} in ${worktree}${next}`,
  );
  return EXIT.done;
};

import { z } from 'zod';
import { blocked, transient } from '../../../model/errors.js';
import type { PullRequest, PullRequestDraft } from '../tracker.js';
import { createOrFind, type Api } from './api.js';
import { absentOn, isRefusal } from './failures.js';
import { fitBody, fitTitle, sameBody } from './text.js';

const branchEnd = z.object({
  ref: z.string(),
  sha: z.string(),
  repo: z.object({ id: z.number() }).nullable(),
});

export const pull = z.object({
  number: z.number(),
  html_url: z.string(),
  state: z.enum(['open', 'closed']),
  title: z.string(),
  body: z.string().nullable(),
  merged_at: z.string().nullable(),
  merge_commit_sha: z.string().nullish(),
  head: branchEnd,
  base: branchEnd,
});
export type Pull = z.infer<typeof pull>;

/** Newest first. A fork's branch of the same name is not ours. */
async function pullsFrom(api: Api, head: string, filter: Record<string, string>): Promise<Pull[]> {
  const listed = await api.all({
    to: `look for the pull request of ${head}`,
    needs: 'Pull requests: read',
    route: 'GET /repos/{owner}/{repo}/pulls',
    params: filter,
    reply: z.array(pull),
  });
  return listed.filter((one) => one.head.ref === head && one.head.repo?.id === one.base.repo?.id);
}

/** The branch's open pull request, else its latest. */
export async function pullOfBranch(api: Api, head: string): Promise<Pull | undefined> {
  const pulls = await pullsFrom(api, head, { state: 'all', head: `${api.location.owner}:${head}` });
  return pulls.find(({ state }) => state === 'open') ?? pulls[0];
}

/** The newest page of them. */
export const openPulls = (api: Api): Promise<Pull[]> =>
  api.all(
    {
      to: 'list the open pull requests',
      needs: 'Pull requests: read',
      route: 'GET /repos/{owner}/{repo}/pulls',
      params: { state: 'open' },
      reply: z.array(pull),
    },
    () => true,
  );

export async function retarget(api: Api, number: number, base: string): Promise<void> {
  await api.one({
    to: `change the base of pull request #${number} to ${base}`,
    needs: 'Pull requests: write',
    route: 'PATCH /repos/{owner}/{repo}/pulls/{pull_number}',
    params: { pull_number: number, base },
    reply: pull,
  });
}

export async function rewrite(
  api: Api,
  number: number,
  text: { title?: string; body: string },
): Promise<void> {
  await api.one({
    to: `update pull request #${number}`,
    needs: 'Pull requests: write',
    route: 'PATCH /repos/{owner}/{repo}/pulls/{pull_number}',
    params: { pull_number: number, ...text, body: fitBody(text.body) },
    reply: pull,
  });
}

async function tipOf(api: Api, branch: string): Promise<string | undefined> {
  const ref = await api
    .one({
      to: `read the branch ${branch}`,
      needs: 'Contents: read',
      route: 'GET /repos/{owner}/{repo}/git/ref/{ref}',
      params: { ref: `heads/${branch}` },
      reply: z.object({ object: z.object({ sha: z.string() }) }),
    })
    .catch(absentOn(404));
  return ref?.object.sha;
}

/** The open pull request, else a finished one that already holds everything on the branch. */
async function findPull(api: Api, { head, base }: PullRequestDraft): Promise<Pull | undefined> {
  const pulls = await pullsFrom(api, head, { state: 'all', head: `${api.location.owner}:${head}` });
  const open = pulls.filter((one) => one.state === 'open');
  if (open.length > 0) return open.find((one) => one.base.ref === base) ?? open[0];
  const [latest] = pulls;
  if (!latest) return undefined;
  const tip = await tipOf(api, head);
  return tip === undefined || tip === latest.head.sha ? latest : undefined;
}

async function openPull(api: Api, wanted: PullRequestDraft): Promise<Pull> {
  const { head, base, title, body, draft } = wanted;
  try {
    return await api.one({
      to: `open a pull request from ${head} into ${base}`,
      needs: 'Pull requests: write',
      route: 'POST /repos/{owner}/{repo}/pulls',
      params: { head, base, title, body, draft },
      reply: pull,
    });
  } catch (error) {
    if (!isRefusal(error, 422)) throw error;
    if (draft && /draft pull requests are not supported/i.test(error.reason)) {
      return openPull(api, { ...wanted, draft: false });
    }
    const missing = /\b(head|base) invalid/.exec(error.reason)?.[1];
    if (missing) {
      const { owner, repo } = api.location;
      const branch = missing === 'head' ? head : base;
      throw blocked(
        `Could not open a pull request: ${owner}/${repo} has no branch ${branch}. Push it there.`,
      );
    }
    if (!/pull request already exists/i.test(error.reason)) throw error;
    // Without the head filter, which finds nothing once the repository has another owner than the remote says.
    const [existing] = await pullsFrom(api, head, { state: 'open' });
    if (existing) return existing;
    throw transient(`GitHub says that ${head} has a pull request, but does not list it yet.`);
  }
}

/** The base and the draft state of an existing pull request stay: a person may have changed them. */
export async function ensurePullRequest(api: Api, draft: PullRequestDraft): Promise<PullRequest> {
  const text = { title: fitTitle(draft.title), body: fitBody(draft.body) };
  const find = () => findPull(api, draft);
  const found = (await find()) ?? (await createOrFind(() => openPull(api, { ...draft, ...text }), find));
  if (found.state === 'closed' && !found.merged_at) {
    throw blocked(
      `The pull request of ${draft.head} was closed without merging (${found.html_url}). ` +
        'Reopen it, or push a new commit to get a new one.',
    );
  }
  if (found.state === 'open' && (found.title !== text.title || !sameBody(found.body, text.body))) {
    await rewrite(api, found.number, text);
  }
  return { number: found.number, url: found.html_url };
}

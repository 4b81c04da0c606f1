import { LRUCache } from 'lru-cache';
import { Octokit, RequestError } from 'octokit';
import type { z } from 'zod';
import { digestOf } from '../../../formats/home.js';
import { blocked, transient } from '../../../model/errors.js';
import { wasReplyLost } from '../network.js';
import { explain, RateLimit, rateLimited, type Purpose } from './failures.js';
import type { GitHubLocation } from './location.js';
import { tokenRemedy } from './token.js';

const PAGE_SIZE = 100;
const MAX_PAGES = 100;

export interface Call<Reply> extends Purpose {
  /** Such as `GET /repos/{owner}/{repo}/issues`. The owner and repository are filled in. */
  route: string;
  params?: Record<string, unknown>;
  reply: z.ZodType<Reply>;
}

export interface Api {
  location: GitHubLocation;
  one<Reply>(call: Call<Reply>): Promise<Reply>;
  /** Every page, or as many as it takes for `enough` to hold. `reply` describes one page. */
  all<Item>(call: Call<Item[]>, enough?: (page: Item[]) => boolean): Promise<Item[]>;
  /** GitHub's own time at its last reply. */
  now(): number;
}

interface Page {
  etag: string | undefined;
  json: string;
  next: string | undefined;
}

/** Every read is conditional on the last reply to it, because a 304 costs nothing of the rate limit. */
const pages = new LRUCache<string, Page>({
  maxSize: 24 << 20,
  sizeCalculation: ({ json }) => json.length + 200,
});

/** When one request meets a rate limit, no other with that token is sent until it is over. */
const limitedUntil = new Map<string, number>();

export function connect(location: GitHubLocation, token: string | undefined, timeLimitMs: number): Api {
  const { owner, repo, apiUrl } = location;
  // Octokit's retry would send a POST again without looking, and its throttle sleeps inside the call.
  const octokit = new Octokit({
    auth: token,
    baseUrl: apiUrl,
    userAgent: 'specloom',
    throttle: { enabled: false },
    retry: { enabled: false },
  });
  const account = digestOf(`${apiUrl} ${token ?? ''}`);
  let now = Date.now();

  function requireToken({ to }: Purpose): string {
    if (token && /^[!-~]+$/.test(token)) return token;
    const problem = token ? 'the GitHub token has characters that no token has' : 'there is no GitHub token';
    throw blocked(`Could not ${to} in ${owner}/${repo}: ${problem}. ${tokenRemedy(location)}`);
  }

  async function fetchPage(call: Call<unknown>, route: string, known: Page | undefined): Promise<Page> {
    const secret = requireToken(call);
    const wait = (limitedUntil.get(account) ?? 0) - Date.now();
    if (wait > 0) throw rateLimited(call, location, wait);
    const options = {
      ...call.params,
      headers: known?.etag ? { 'if-none-match': known.etag } : {},
      request: { signal: AbortSignal.timeout(timeLimitMs) },
    };
    try {
      const response = await octokit.request(route, options);
      const { headers } = response;
      now = Date.parse(headers.date ?? '') || Date.now();
      return {
        etag: headers.etag,
        json: JSON.stringify(response.data ?? null),
        next: /<([^<>]+)>;\s*rel="next"/.exec(headers.link ?? '')?.[1],
      };
    } catch (error) {
      if (known && error instanceof RequestError && error.status === 304) {
        now = Date.parse(error.response?.headers.date ?? '') || Date.now();
        return known;
      }
      const failure = explain(error, call, location, secret);
      if (failure instanceof RateLimit) limitedUntil.set(account, Date.now() + (failure.retryAfterMs ?? 0));
      throw failure;
    }
  }

  async function send<Reply>(call: Call<Reply>, mayAskIfChanged: (known: Page) => boolean = () => true) {
    const route = call.route.replace('{owner}/{repo}', `${owner}/${repo}`);
    const key = `${account} ${route} ${JSON.stringify(call.params)}`;
    const known = pages.get(key);
    const page = await fetchPage(call, route, known && mayAskIfChanged(known) ? known : undefined);
    // Octokit reports a reply that broke off as a success with an empty body.
    const parsed = call.reply.safeParse(JSON.parse(page.json));
    if (!parsed.success) {
      throw transient(`Could not ${call.to}: the reply from ${apiUrl} was cut short or is not GitHub's.`);
    }
    if (route.startsWith('GET ') && page.etag) pages.set(key, page);
    return { data: parsed.data, next: page.next };
  }

  async function all<Item>(call: Call<Item[]>, enough?: (page: Item[]) => boolean): Promise<Item[]> {
    // A full last page stays the same when a further page appears, and its 304 would not say so.
    const hasRoom = ({ json, next }: Page) =>
      next !== undefined ||
      enough !== undefined ||
      (call.reply.safeParse(JSON.parse(json)).data?.length ?? 0) < PAGE_SIZE;
    let page = await send({ ...call, params: { ...call.params, per_page: PAGE_SIZE } }, hasRoom);
    const items = [...page.data];
    for (let count = 1; page.next && !enough?.(page.data); count++) {
      if (count === MAX_PAGES) throw blocked(`Could not ${call.to}: there are over ${MAX_PAGES} pages.`);
      if (!URL.canParse(page.next) || new URL(page.next).origin !== new URL(apiUrl).origin) {
        throw blocked(
          `Could not ${call.to}: ${apiUrl} has its next page on another host, which does not get the token. ` +
            "Set github.api_url to the server's own address.",
        );
      }
      page = await send({ ...call, route: `GET ${page.next}`, params: {} }, hasRoom);
      items.push(...page.data);
    }
    return items;
  }

  return { location, one: async (call) => (await send(call)).data, all, now: () => now };
}

/** A write whose reply was lost may have happened. One look settles most cases without waiting for a retry. */
export async function createOrFind<Made>(create: () => Promise<Made>, find: () => Promise<Made | undefined>) {
  try {
    return await create();
  } catch (error) {
    const made = wasReplyLost(error) ? await find() : undefined;
    if (made === undefined) throw error;
    return made;
  }
}

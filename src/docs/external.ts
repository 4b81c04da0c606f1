import pMap from 'p-map';
import { codeOf, messageOf } from '../model/errors.js';
import type { Entry } from './read/inventory.js';
import { linksOf } from './read/links.js';
import { Project } from './read/project.js';

const TIMEOUT_MS = 10_000;
const AT_ONCE = 8;
/** The page is there, and will not be shown to a program. */
const GUARDED = [401, 403, 429];

async function whyUnreachable(url: string): Promise<string | undefined> {
  try {
    const response = await fetch(url, { signal: AbortSignal.timeout(TIMEOUT_MS) });
    await response.body?.cancel();
    return response.ok || GUARDED.includes(response.status) ? undefined : `HTTP ${response.status}`;
  } catch (error) {
    const code = error instanceof Error ? codeOf(error.cause) : undefined;
    return typeof code === 'string' ? code : messageOf(error);
  }
}

/** The same project, knowing which web links of these documents are dead. */
export async function withWebLinksTried(project: Project, entries: Entry[]): Promise<Project> {
  const links = entries
    .map((entry) => project.open(entry))
    .filter(({ refusals }) => refusals.length === 0)
    .flatMap(linksOf);
  const urls = new Set(links.map(({ written }) => written).filter((url) => /^https?:\/\//i.test(url)));
  const tried = await pMap(urls, async (url) => ({ url, why: await whyUnreachable(url) }), {
    concurrency: AT_ONCE,
  });
  const unreachable = new Map(
    tried.flatMap(({ url, why }) => (why === undefined ? [] : [[url, why] as const])),
  );
  return new Project(project.tree, { ...project.settings, unreachable });
}

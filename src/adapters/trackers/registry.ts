import type { Config } from '../../model/config.js';
import { inputError } from '../../model/errors.js';
import type { Source } from '../../model/record.js';
import type { HostToken } from '../git/remote.js';
import type { GitHub } from './github/github.js';
import type { GitHubLocation } from './github/location.js';
import { findGitHubToken } from './github/token.js';
import { locateJira, requireJiraLogin, type JiraLocation } from './jira/location.js';
import { localTracker, type GivenTicket } from './local.js';
import type { HostedTracker, Tracker } from './tracker.js';

/** All that it takes to reach a repository's trackers. */
export interface Reach {
  root: string;
  github: GitHubLocation | null;
  jira: Config['jira'];
  env: NodeJS.ProcessEnv;
}

export function requireGitHub({ root, github }: Reach): GitHubLocation {
  if (github) return github;
  throw inputError(
    `${root} has no GitHub remote. Add one, or set github.repo (and github.api_url for Enterprise) in .wf/config.json.`,
  );
}

export async function gitHubOf(reach: Reach): Promise<GitHub> {
  const location = requireGitHub(reach);
  const { gitHub } = await import('./github/github.js');
  return gitHub(location, await findGitHubToken(location, reach.env));
}

function requireJira({ jira, env }: Reach): JiraLocation {
  const location = locateJira(jira, env);
  if (location) return location;
  throw inputError('No Jira site is set. Set JIRA_DOMAIN, or run: specloom config set jira.domain <site>');
}

/** Finds a missing site or token before anything is started. */
export async function requireLogin(reach: Reach, type: 'github' | 'jira'): Promise<void> {
  if (type === 'jira') return void requireJiraLogin(requireJira(reach), reach.env);
  const location = requireGitHub(reach);
  if (await findGitHubToken(location, reach.env)) return;
  throw inputError(
    `There is no token for ${location.host}. Set GITHUB_TOKEN, or run: gh auth login (docs/github.md has the rules for Enterprise)`,
  );
}

export async function hostedTracker(reach: Reach, type: 'github' | 'jira'): Promise<HostedTracker> {
  if (type === 'github') return gitHubOf(reach);
  return (await import('./jira/jira.js')).jira(requireJira(reach), reach.env);
}

export const trackerOf = async (reach: Reach, type: Source['type'], given?: GivenTicket): Promise<Tracker> =>
  type === 'local' ? localTracker(reach.root, given) : hostedTracker(reach, type);

export const hostTokenOf =
  ({ github, env }: Reach): HostToken =>
  async () => {
    const token = github && (await findGitHubToken(github, env));
    return token ? { origin: `https://${github.host}`, token } : undefined;
  };

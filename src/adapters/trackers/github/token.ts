import { execa } from 'execa';
import which from 'which';
import { noteSecret } from '../../processes/secrets.js';
import { isLoopback } from '../network.js';
import { apisNamedBy, PUBLIC_HOST, type GitHubLocation } from './location.js';

const VARIABLES = ['GITHUB_TOKEN', 'GH_TOKEN'];
const ENTERPRISE_VARIABLES = ['GH_ENTERPRISE_TOKEN', 'GITHUB_ENTERPRISE_TOKEN'];
const GH_TIME_LIMIT_MS = 10_000;

/**
 * `github.api_url` comes from a file that anyone with a commit can write, and a token in the environment
 * does not say which host it is for. So it goes only to github.com, this machine, or a host that the
 * environment names too.
 */
function variablesFor(api: URL, env: NodeJS.ProcessEnv): string[] {
  if (api.origin === `https://api.${PUBLIC_HOST}` || isLoopback(api)) return VARIABLES;
  const named = apisNamedBy(env).some((url) => new URL(url).origin === api.origin);
  return named ? [...ENTERPRISE_VARIABLES, ...VARIABLES] : [];
}

async function storedLogin(host: string, env: NodeJS.ProcessEnv, timeout: number) {
  const gh = env.PATH ? await which('gh', { path: env.PATH, nothrow: true }) : null;
  if (!gh) return undefined;
  // gh answers with these variables for whichever host it is asked about.
  const hidden = [...VARIABLES, ...ENTERPRISE_VARIABLES];
  const run = execa(gh, ['auth', 'token', '--hostname', host], {
    env: Object.fromEntries(Object.entries(env).filter(([name]) => !hidden.includes(name))),
    extendEnv: false,
    stdin: 'ignore',
    stderr: 'ignore',
    reject: false,
    timeout,
    killSignal: 'SIGKILL',
  });
  // A child of gh, such as a keyring prompt, could hold the pipe open past the limit.
  const timer = setTimeout(() => run.stdout.destroy(), timeout);
  const { failed, stdout } = await run;
  clearTimeout(timer);
  const token = failed ? undefined : /^\S+$/.exec(stdout.trim())?.[0];
  if (token) noteSecret(token);
  return token;
}

export async function findGitHubToken(
  location: GitHubLocation,
  env: NodeJS.ProcessEnv,
  timeLimitMs = GH_TIME_LIMIT_MS,
): Promise<string | undefined> {
  const api = new URL(location.apiUrl);
  const given = variablesFor(api, env)
    .map((name) => env[name]?.trim())
    .find(Boolean);
  if (given) return given;
  return api.protocol === 'https:' ? storedLogin(location.host, env, timeLimitMs) : undefined;
}

/** What to do so that `findGitHubToken` finds a token for this location. */
export function tokenRemedy({ host, apiUrl }: GitHubLocation): string {
  const api = new URL(apiUrl);
  const login = `run \`gh auth login${host === PUBLIC_HOST ? '' : ` --hostname ${host}`}\``;
  const needsNaming = variablesFor(api, {}).length === 0;
  const set = `Set GITHUB_TOKEN${needsNaming ? ` together with GITHUB_API_URL=${apiUrl}` : ''}`;
  return api.protocol === 'https:' ? `${set}, or ${login}.` : `${set}.`;
}

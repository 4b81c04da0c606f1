import { inputError } from '../../../model/errors.js';
import { isLoopback } from '../network.js';

export interface JiraLocation {
  /** With the context path, if any, and no closing slash. */
  url: string;
  cloud: boolean;
  project: string | null;
}

export interface JiraSettings {
  domain?: string | undefined;
  project?: string | undefined;
  edition?: 'cloud' | 'data-center' | undefined;
}

const CLOUD_SUFFIX = '.atlassian.net';
const CLOUD_TOKENS = ['JIRA_API_TOKEN', 'JIRA_TOKEN'];
const DATA_CENTER_TOKENS = ['JIRA_PAT', ...CLOUD_TOKENS];
/** An address copied from the browser goes on past the site's root. */
const PAGE = /\/(browse|secure|projects|issues|rest)(\/.*)?$/;

const given = (value: string | undefined) => value?.trim() || undefined;
const isAtlassian = ({ hostname }: URL) => hostname.endsWith(CLOUD_SUFFIX);

function siteOf(domain: string): URL | undefined {
  const hasScheme = domain.includes('://');
  const isSiteName = /^(?!localhost$)[a-z\d][a-z\d-]*$/i.test(domain);
  const address = hasScheme ? domain : `https://${domain}${isSiteName ? CLOUD_SUFFIX : ''}`;
  if (!/^https?:\/\/[^\s/\\]\S*$/i.test(address) || !URL.canParse(address)) return undefined;
  const site = new URL(address);
  if (site.username || site.password || !/^(\w[\w.-]*|\[.+\])$/.test(site.hostname)) return undefined;
  if (!hasScheme && isLoopback(site)) site.protocol = 'http:';
  return site;
}

/** The Jira that the settings or the environment name, or `undefined` when neither does. */
export function locateJira(settings: JiraSettings, env: NodeJS.ProcessEnv): JiraLocation | undefined {
  const domain = given(settings.domain) ?? given(env.JIRA_DOMAIN);
  if (!domain) return undefined;
  const site = siteOf(domain);
  if (!site) {
    // The value is not shown, as it may hold a password.
    throw inputError(
      `${given(settings.domain) ? 'jira.domain' : 'JIRA_DOMAIN'} is not the address of a Jira site. ` +
        'Write it as acme, acme.atlassian.net or https://jira.example.com/jira, with no login in it.',
    );
  }
  const path = isAtlassian(site) ? '' : site.pathname.replace(PAGE, '').replace(/\/+$/, '');
  const looksLikeCloud = isAtlassian(site) || given(env.JIRA_EMAIL) !== undefined;
  return {
    url: site.origin + path,
    cloud: settings.edition ? settings.edition === 'cloud' : looksLikeCloud,
    project: (given(settings.project) ?? given(env.JIRA_PROJECT))?.toUpperCase() ?? null,
  };
}

export const loginRemedy = ({ cloud }: JiraLocation) =>
  cloud
    ? 'Set JIRA_EMAIL and JIRA_API_TOKEN (from https://id.atlassian.com/manage-profile/security/api-tokens).'
    : 'Set JIRA_PAT to a personal access token from your Jira profile.';

/**
 * `jira.domain` comes from a file that anyone with a commit can write, and a token in the environment does
 * not say which host it is for. So it goes only to Atlassian, this machine, or the host of JIRA_DOMAIN.
 */
function requireTrusted({ url }: JiraLocation, env: NodeJS.ProcessEnv): void {
  const site = new URL(url);
  if (isLoopback(site)) return;
  if (site.protocol !== 'https:') {
    throw inputError(
      `A Jira token is not sent over plain HTTP (${url}). Put the https:// address in jira.domain or JIRA_DOMAIN.`,
    );
  }
  if (isAtlassian(site) || siteOf(given(env.JIRA_DOMAIN) ?? '')?.origin === site.origin) return;
  throw inputError(
    `jira.domain alone does not send your Jira token to ${site.host}. If that is your Jira, set JIRA_DOMAIN=${url}.`,
  );
}

/** The value of the Authorization header. */
export function requireJiraLogin(location: JiraLocation, env: NodeJS.ProcessEnv): string {
  requireTrusted(location, env);
  const variable = (location.cloud ? CLOUD_TOKENS : DATA_CENTER_TOKENS).find((name) => given(env[name]));
  const token = variable && given(env[variable]);
  const email = given(env.JIRA_EMAIL);
  if (!token || (location.cloud && !email)) {
    throw inputError(`There is no login for ${location.url}. ${loginRemedy(location)}`);
  }
  if (!/^[!-~]+$/.test(token)) {
    throw inputError(`${variable} has characters that no token has. ${loginRemedy(location)}`);
  }
  return location.cloud
    ? `Basic ${Buffer.from([email, token].join(':')).toString('base64')}`
    : `Bearer ${token}`;
}

/** Every spelling of the login that a server could echo. */
export function secretsIn(authorization: string): string[] {
  const [scheme, secret = ''] = authorization.split(' ');
  if (scheme !== 'Basic') return [secret];
  const login = Buffer.from(secret, 'base64').toString();
  return [secret, login.slice(login.indexOf(':') + 1)];
}

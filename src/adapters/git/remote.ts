import { resolve } from 'node:path';
import { blocked, inputError, transient } from '../../model/errors.js';
import { gitMessage, type Git, type GitResult } from './git.js';
import { freeTrackingRefs } from './locks.js';
import { commitOf, currentBranch, isAncestor, type Repository } from './repository.js';

/** A token for the web host, to use where git's own credentials are missing. */
export type HostToken = () => Promise<{ origin: string; token: string } | undefined>;

const NO_CREDENTIALS = /could not read (Username|Password)|terminal prompts disabled|Authentication failed/i;
const REFUSED = /Permission denied|Host key verification failed|error: 40[13]|denied to/i;
const NETWORK =
  /Could not resolve|timed out|Connection (refused|reset|closed)|Failed to connect|error: 5\d\d|HTTP 5\d\d|hung up|early EOF/i;

/** Runs a command that talks to the remote, and that never waits for a password. */
async function talk(git: Git, args: string[], timeoutMs: number, hostToken?: HostToken): Promise<GitResult> {
  const ownSsh =
    git.env.GIT_SSH_COMMAND ?? git.env.GIT_SSH ?? (await git.optional(['config', 'core.sshCommand']));
  const env = ownSsh ? {} : { GIT_SSH_COMMAND: 'ssh -o BatchMode=yes -o ConnectTimeout=20' };
  const run = async (more: NodeJS.ProcessEnv = {}) => {
    const once = () => git.run(args, { env: { ...env, ...more }, timeoutMs });
    const first = await once();
    return (await freeTrackingRefs(git, first.stderr)) ? once() : first;
  };
  const result = await run();
  const login = result.exitCode !== 0 && NO_CREDENTIALS.test(result.stderr) ? await hostToken?.() : undefined;
  if (!login) return result;
  const count = Number(git.env.GIT_CONFIG_COUNT ?? 0);
  const header = {
    GIT_CONFIG_COUNT: String(count + 1),
    [`GIT_CONFIG_KEY_${count}`]: `http.${login.origin}/.extraHeader`,
    [`GIT_CONFIG_VALUE_${count}`]: `Authorization: Basic ${btoa(`x-access-token:${login.token}`)}`,
  };
  return run(header);
}

/** Says why, if it did not work: being offline must not stop a work from starting. */
export async function fetchRemote({ git, remote }: Repository, branch?: string, hostToken?: HostToken) {
  if (!remote) return undefined;
  const what = branch
    ? [remote.name, `+refs/heads/${branch}:refs/remotes/${remote.name}/${branch}`]
    : ['--prune', remote.name];
  const result = await talk(git, ['fetch', '--quiet', '--no-write-fetch-head', ...what], 120_000, hostToken);
  return result.exitCode === 0 || result.stderr.includes("couldn't find remote ref")
    ? undefined
    : gitMessage(result);
}

export async function remoteHead(
  { git, remote }: Repository,
  hostToken?: HostToken,
): Promise<string | undefined> {
  if (!remote) return undefined;
  const { stdout } = await talk(git, ['ls-remote', '--symref', remote.name, 'HEAD'], 30_000, hostToken);
  const asked = /^ref: refs\/heads\/(\S+)\tHEAD$/m.exec(stdout.toString())?.[1];
  const prefix = `refs/remotes/${remote.name}/`;
  return asked ?? (await git.optional(['symbolic-ref', '--quiet', `${prefix}HEAD`]))?.slice(prefix.length);
}

/** The tip of a branch as last fetched, or the local one where the remote has none. */
export async function latestOf({ git, remote }: Repository, branch: string): Promise<string | undefined> {
  return (
    (remote && (await commitOf(git, `refs/remotes/${remote.name}/${branch}`))) ??
    commitOf(git, `refs/heads/${branch}`)
  );
}

/** The last head of a pull request outlives its branch under this name. */
export async function fetchPullHead(
  { git, remote }: Repository,
  number: number,
  hostToken?: HostToken,
): Promise<void> {
  if (remote)
    await talk(
      git,
      ['fetch', '--quiet', '--no-write-fetch-head', remote.name, `refs/pull/${number}/head`],
      120_000,
      hostToken,
    );
}

export interface Base {
  branch: string;
  commit: string;
  notes: string[];
}

/** The remote's copy of the base comes first, so that unpushed commits do not ride along in the pull request. */
export async function resolveBase(
  repository: Repository,
  chosen?: string,
  hostToken?: HostToken,
): Promise<Base> {
  const { git, remote, root } = repository;
  const branch = chosen ?? (await remoteHead(repository, hostToken)) ?? (await currentBranch(git));
  if (!branch)
    throw inputError(`${root} has a detached HEAD and no remote. Name the base branch with --base.`);
  const unfetched = await fetchRemote(repository, branch, hostToken);
  const [local, theirs] = await Promise.all([
    commitOf(git, `refs/heads/${branch}`),
    remote && commitOf(git, `refs/remotes/${remote.name}/${branch}`),
  ]);
  const commit = theirs ?? local;
  if (!commit) {
    throw inputError(
      `The base branch "${branch}" does not exist in ${root}, or has no commit yet. Name another with --base or default_base_branch.`,
    );
  }
  const notes = unfetched ? [`Could not fetch ${branch}, so the last known copy is used: ${unfetched}`] : [];
  if (local && local !== commit && !(await isAncestor(git, local, commit))) {
    notes.push(`Your ${branch} has commits that are not pushed. The work starts without them.`);
  }
  return { branch, commit, notes };
}

export async function push(
  git: Git,
  { remote, branch, timeoutMs, root }: { remote: string; branch: string; timeoutMs: number; root?: string },
  hostToken?: HostToken,
): Promise<void> {
  const ref = `refs/heads/${branch}`;
  const args = ['push', '--quiet', '--set-upstream', remote, `${ref}:${ref}`];
  let result = await talk(git, args, timeoutMs, hostToken);
  // git reads a relative address from the worktree, but it was written for the checkout at `root`.
  const relative = /'(\.\.?\/.*)' does not appear to be a git repository/.exec(result.stderr)?.[1];
  if (relative && root)
    result = await talk(
      git,
      ['-c', `url.${resolve(root, relative)}.insteadOf=${relative}`, ...args],
      timeoutMs,
    );
  if (result.exitCode === 0) return;
  const failed = `${branch} could not be pushed to ${remote}`;
  const cause = gitMessage(result);
  if (NO_CREDENTIALS.test(cause) || REFUSED.test(cause)) {
    throw blocked(
      `${failed}: git has no login that works without a prompt. Set up a credential helper or SSH key. (${cause})`,
    );
  }
  if (/\[rejected\]/.test(cause)) {
    throw blocked(
      `${failed}: the remote branch has other commits. Run: git -C ${git.cwd} pull --no-rebase ${remote} ${branch}`,
    );
  }
  throw NETWORK.test(cause) || cause.includes('cannot lock ref')
    ? transient(`${failed}: ${cause}`)
    : blocked(`${failed}: ${cause}`);
}

/** Fails as a work would on this base. The remote is asked only about a branch that is not here. */
export async function requireBase(
  repository: Repository,
  branch: string,
  hostToken: HostToken,
): Promise<void> {
  if (!(await latestOf(repository, branch))) await resolveBase(repository, branch, hostToken);
}

import { blocked, messageOf, SpecloomError } from '../../model/errors.js';
import { clip } from '../../model/untrusted.js';
import { childEnvironment } from '../processes/environment.js';
import { redact } from '../processes/secrets.js';
import { spawnGit, type GitCall, type GitResult } from './spawn.js';

export type { GitResult };

export interface GitOptions {
  input?: string;
  env?: NodeJS.ProcessEnv;
  timeoutMs?: number;
}

export interface Git {
  cwd: string;
  env: NodeJS.ProcessEnv;
  /** The exit code is the caller's to judge. */
  run(args: string[], options?: GitOptions): Promise<GitResult>;
  /** Standard output without its last line end. A failure throws. */
  text(args: string[], options?: GitOptions): Promise<string>;
  /** `undefined` for a failure. */
  optional(args: string[], options?: GitOptions): Promise<string | undefined>;
}

const NEVER_PROMPT = {
  GIT_TERMINAL_PROMPT: '0',
  GIT_ASKPASS: '',
  GCM_INTERACTIVE: 'never',
  SSH_ASKPASS_REQUIRE: 'never',
  GIT_EDITOR: 'true',
  // Messages are matched in English, and looking must not take the index lock.
  LANGUAGE: 'en',
  GIT_OPTIONAL_LOCKS: '0',
};

let runner: (call: GitCall) => Promise<GitResult> = spawnGit;

/** For the worker, where starting a program is slow. */
export function runGitWith(other: typeof runner): void {
  runner = other;
}

async function runGit(
  cwd: string,
  env: NodeJS.ProcessEnv,
  args: string[],
  { input, timeoutMs, ...options }: GitOptions,
) {
  const whole = { ...childEnvironment(env), ...NEVER_PROMPT, ...options.env };
  const result = await runner({ cwd, env: whole, args, input, timeoutMs }).catch((error: unknown) => {
    throw error instanceof SpecloomError
      ? error
      : blocked(`git ${args[0] ?? ''} could not run in ${cwd}: ${messageOf(error)}`);
  });
  if (result.stderr.includes('spawn git ENOENT'))
    throw blocked('git is not on the PATH. Install it, then run: specloom doctor');
  return { ...result, stderr: result.stderr && redact(result.stderr, env) };
}

export const gitMessage = ({ stderr, stdout, timedOut }: GitResult) =>
  timedOut
    ? 'it did not end in time'
    : clip((stderr.trim() || stdout.toString().trim()).replace(/^hint:.*\n?/gm, ''), 800).trim();

export function gitIn(cwd: string, env: NodeJS.ProcessEnv = process.env): Git {
  const run = (args: string[], options: GitOptions = {}) => runGit(cwd, env, args, options);
  const output = ({ stdout }: GitResult) => stdout.toString().replace(/\n$/, '');
  return {
    cwd,
    env,
    run,
    async text(args, options) {
      const result = await run(args, options);
      if (result.exitCode === 0) return output(result);
      throw blocked(`git ${args[0] ?? ''} failed in ${cwd}: ${gitMessage(result)}`);
    },
    async optional(args, options) {
      const result = await run(args, options);
      return result.exitCode === 0 ? output(result) : undefined;
    },
  };
}

export const splitZero = (text: string) => text.split('\0').filter(Boolean);

/** The contents of `<revision>:<path>` names, in order; `undefined` where there is no such file. */
export async function readBlobs(git: Git, names: string[]): Promise<(Buffer | undefined)[]> {
  if (names.length === 0) return [];
  const { stdout } = await git.run(['cat-file', '--batch'], { input: `${names.join('\n')}\n` });
  let at = 0;
  return names.map(() => {
    const lineEnd = stdout.indexOf('\n', at);
    const [, type, size] = /^[0-9a-f]+ (\w+) (\d+)$/.exec(stdout.toString('utf8', at, lineEnd)) ?? [];
    at = size === undefined ? lineEnd + 1 : lineEnd + Number(size) + 2;
    return type === 'blob' ? stdout.subarray(lineEnd + 1, at - 1) : undefined;
  });
}

import { simpleGit } from 'simple-git';

export interface GitCall {
  cwd: string;
  /** The whole environment. */
  env: NodeJS.ProcessEnv;
  args: string[];
  input: string | undefined;
  timeoutMs: number | undefined;
}

export interface GitResult {
  exitCode: number;
  stdout: Buffer;
  stderr: string;
  timedOut: boolean;
}

export async function spawnGit({ cwd, env, args, input, timeoutMs }: GitCall): Promise<GitResult> {
  const abort = timeoutMs === undefined ? undefined : AbortSignal.timeout(timeoutMs);
  let result: GitResult = {
    exitCode: 127,
    stdout: Buffer.alloc(0),
    stderr: 'spawn git ENOENT',
    timedOut: false,
  };
  await simpleGit({
    baseDir: cwd,
    // The environment is the user's own, and git must behave as it does in their shell.
    allowEnvironment: Object.keys(env),
    allowConfig: ['*'],
    unsafe: { allowAbbreviatedOptions: true },
    ...(abort && { abort }),
    // simple-git leaves standard input open for an empty string, and git would wait for ever.
    input: () => (input === undefined ? undefined : Buffer.from(input)),
    errors(_error, { exitCode, stdOut, stdErr }) {
      result = {
        exitCode,
        stdout: Buffer.concat(stdOut),
        stderr: Buffer.concat(stdErr).toString(),
        timedOut: abort?.aborted ?? false,
      };
      return undefined;
    },
  })
    .env(env)
    // simple-git waits 50 ms after a command that printed nothing.
    .outputHandler((_command, stdout) => process.nextTick(() => stdout.emit('data', Buffer.alloc(0))))
    .raw(args);
  return result;
}

import { setImmediate } from 'node:timers/promises';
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
  const [stdout, stderr]: [Buffer[], Buffer[]] = [[], []];
  let ending: Pick<GitResult, 'exitCode' | 'timedOut'> | undefined;
  await simpleGit({
    baseDir: cwd,
    // The environment is the user's own, and git must behave as it does in their shell.
    allowEnvironment: Object.keys(env),
    allowConfig: ['*'],
    unsafe: { allowAbbreviatedOptions: true },
    ...(abort && { abort }),
    // simple-git leaves standard input open for an empty string, and git would wait for ever.
    input: () => (input === undefined ? undefined : Buffer.from(input)),
    errors(_error, { exitCode, stdErr }) {
      ending = { exitCode, timedOut: abort?.aborted ?? false };
      // Why git could not start is in no pipe.
      if (stderr.length === 0 && exitCode < 0) stderr.push(...stdErr);
      return undefined;
    },
  })
    .env(env)
    .outputHandler((_command, out, err) => {
      out.on('data', (chunk: Buffer) => stdout.push(chunk));
      err.on('data', (chunk: Buffer) => stderr.push(chunk));
      // simple-git waits 50 ms after a command that printed nothing.
      process.nextTick(() => out.emit('data', Buffer.alloc(0)));
    })
    .raw(args);
  // simple-git stops waiting 50 ms after git's exit, as a hook's child may hold the pipes. On a busy machine
  // they can still be unread by then, and one more turn of the event loop reads them.
  await setImmediate();
  return {
    ...(ending ?? { exitCode: 127, timedOut: false }),
    stdout: Buffer.concat(stdout),
    stderr: ending ? Buffer.concat(stderr).toString() : 'spawn git ENOENT',
  };
}

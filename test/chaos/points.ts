import { execFileSync } from 'node:child_process';
import { closeSync, constants, openSync, writeSync } from 'node:fs';
import { Socket } from 'node:net';
import { join } from 'node:path';
import { createInterface } from 'node:readline';

/** Hears the shims. Each stands still at its point until `reached` has ended. Returns a function that stops. */
export function listenForPoints(folder, reached) {
  const pipe = join(folder, 'points');
  execFileSync('mkfifo', [pipe]);
  const input = new Socket({ fd: openSync(pipe, constants.O_RDWR | constants.O_NONBLOCK), writable: false });
  createInterface({ input }).on('line', async (line) => {
    const [pid, when, what] = line.split('\t');
    await reached({ pid: Number(pid), when, what });
    try {
      const reply = openSync(join(folder, `reply.${pid}`), constants.O_WRONLY | constants.O_NONBLOCK);
      writeSync(reply, '\n');
      closeSync(reply);
    } catch (error) {
      // It was killed.
      if (error.code !== 'ENXIO' && error.code !== 'EPIPE') throw error;
    }
  });
  return () => input.destroy();
}

const PRIVATE = [
  /^git (update-index|write-tree|reset|init)\b/,
  /^\w+ (home\/|temporary\/|repo\/\.git\/|repo\/tmp\/backup\/\.unfinished)/,
];

/** `effect`: someone else can see it. `record`: specloom's own note, or git's index. `read`: a question to the tracker. */
export function kindOf(point) {
  const what = point.replace(/^\w+ /, '');
  if (what.startsWith('ask ')) return 'read';
  return PRIVATE.some((pattern) => pattern.test(what)) ? 'record' : 'effect';
}

/** Takes out of a path what differs from run to run. */
const plain = (what, { dir, env }) =>
  what
    .replace(dir, 'repo')
    .replace(env.SPECLOOM_HOME, 'home')
    .replace(/home\/worktrees\/[^/]+/, 'worktrees')
    .replace(/home\/repos\/[^/]+/, 'home')
    .replace(`${env.TMPDIR}/`, 'temporary/')
    .replace(/(?<=temporary\/specloom-\w+-)\w+/, '*')
    .replace(/\/(runs|errands)\/(?:[^/]+\/)?\d{3}-/, '/$1/')
    .replace(/\d{8}[_T-]?\d{6}\w*|[0-9a-f]{16}/g, '*');

/**
 * Names points so that two runs agree: `after git commit @spec #2` is the second commit since the agent's
 * `spec` run finished. Agents and the tracker are counted over the whole run.
 */
export function pointNamer(project) {
  const counts = new Map();
  let stage = 'start';
  return (when, what) => {
    const place = /^(agent|ask|tell|notify)\b/.test(what) ? '' : ` @${stage}`;
    const name = `${when} ${plain(what, project)}${place}`;
    counts.set(name, (counts.get(name) ?? 0) + 1);
    if (when === 'after' && what.startsWith('agent ')) stage = what.slice('agent '.length);
    return `${name} #${counts.get(name)}`;
  };
}

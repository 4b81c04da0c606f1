import { execFileSync } from 'node:child_process';
import { randomInt } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import getPort, { portNumbers } from 'get-port';
import { identify, isRunning } from '../../src/adapters/processes/identity.js';
import { readRuntime } from '../../src/worker/runtime-file.js';
import { baseEnv, writeFiles } from '../support/project.js';
import { KILLS } from './faults.js';

/** Records a server that has died. On the usual ports, one run's server could take the place of another's. */
export async function homeWithOwnPorts(home) {
  const free = () => getPort({ host: '127.0.0.1', port: portNumbers(randomInt(10_000, 30_000), 32_000) });
  const server = {
    pid: process.pid,
    started: 'never',
    ready: false,
    port: await free(),
    uiPort: await free(),
    bin: baseEnv.SPECLOOM_TEMPORAL_BIN,
  };
  writeFiles(home, { 'runtime.json': JSON.stringify({ server }) });
  return server;
}

/** The processes of one run. Each is known by its id and its start time, so no other can be hit. */
export function victimsIn(home) {
  let agent;
  const groupOf = (pid) => Number(execFileSync('ps', ['-o', 'pgid=', '-p', String(pid)]));

  async function alive(parts) {
    const { worker, server } = await readRuntime(home);
    const found = [];
    for (const part of parts) {
      const one = part.startsWith('agent') ? agent : part === 'server' ? server : worker;
      if (one && (await isRunning(one))) found.push({ ...one, part });
    }
    return found;
  }

  async function end(doomed) {
    const hit = doomed.filter(({ part, pid, group = pid }) => {
      try {
        return process.kill(part.endsWith('group') ? -group : pid, 'SIGKILL');
      } catch {
        // It has just ended by itself.
        return false;
      }
    });
    for (const one of hit) while (await isRunning(one)) await sleep(5);
    return hit.length > 0;
  }

  return {
    /** Called while the agent stands at its first point. */
    async noteAgent(pid) {
      const found = await identify(pid);
      try {
        agent = found && { ...found, group: groupOf(pid), ready: true };
      } catch {
        // Another fault has just killed it.
      }
    },
    /** Says whether it did. A victim that is dead or still starting is left alone, and then so are the others. */
    async kill(harm) {
      const needed = KILLS[harm].filter((part) => part !== 'agent-group');
      const doomed = (await alive(KILLS[harm])).filter(({ ready }) => ready);
      return needed.every((part) => doomed.some((one) => one.part === part)) && end(doomed);
    },
    isServing: async () => (await alive(['worker', 'server'])).length === 2,
    async endAll() {
      await end(await alive(['group']));
      await end(await alive(KILLS.all));
    },
  };
}

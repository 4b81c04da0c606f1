import { spawnSync } from 'node:child_process';
import { cpSync, readdirSync, statSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { connect } from '../dist/client/index.js';
import { workFolder } from '../dist/formats/home.js';
import { CLI, folder, home, median, megabytes, repository, specloom, timed } from './ground.mjs';

const DEMO_AGENT = resolve('examples/demo/agent.mjs');

function project(config) {
  const repo = folder();
  cpSync('examples/demo/project', repo, { recursive: true });
  return repository(repo, config);
}

/** When each agent and check of a work began and ended: its output file is made as it starts, and its receipt as it ends. */
function programsOf({ repo, id }) {
  const runs = join(workFolder(home, repo, id), 'runs');
  const receipts = readdirSync(runs, { recursive: true }).filter((path) => path.endsWith('receipt'));
  return receipts.map((path) => ({
    start: statSync(join(runs, dirname(path), 'stdout')).birthtimeMs,
    end: statSync(join(runs, path)).mtimeMs,
  }));
}

async function wallRatio() {
  const repo = project({
    agents: { scripted: { command: ['sh', resolve('bench/agent.sh'), process.execPath, DEMO_AGENT] } },
  });
  const { result, ms } = await timed(() => specloom('-C', repo, 'start', 'local=1', '--yes'));
  const inPrograms = programsOf(result).reduce((sum, { start, end }) => sum + end - start, 0);
  if (result.state !== 'completed' || !(inPrograms < ms))
    throw new Error('The work did not complete, or this file system has no birth times.');
  return ms / inPrograms;
}

/** From sending `approve` to the start of the next agent, at each of a work's gates that an agent follows. */
async function approvalDelays(client) {
  const gates = ['kickoff', 'spec', 'plan', 'review'];
  const repo = project({ gates, agents: { scripted: { command: [process.execPath, DEMO_AGENT] } } });
  const work = await client.start({ repo, source: { type: 'local', id: '1' } });
  const sent = [];
  while (sent.length < gates.length) {
    await sleep(500);
    const { state, waitingFor } = await work.status();
    if (state === 'running') continue;
    if (waitingFor?.kind !== 'gate') throw new Error(`The work is ${state}.`);
    sent.push(Date.now());
    await work.approve();
  }
  const starts = programsOf(await work.result()).map(({ start }) => start);
  return sent.map((at) => Math.min(...starts.filter((start) => start > at)) - at);
}

async function helpRatio() {
  const time = async (...args) => (await timed(() => spawnSync(process.execPath, args))).ms;
  const pairs = [];
  while (pairs.length < 21) pairs.push([await time(CLI, '--help'), await time('-e', '0')]);
  return median(pairs.map(([help]) => help)) / median(pairs.map(([, bare]) => bare));
}

export async function work() {
  const help = await helpRatio();
  const { workerPid } = await specloom('up');
  const wall = median([await wallRatio(), await wallRatio(), await wallRatio()]);
  const client = await connect();
  const delays = [
    ...(await approvalDelays(client)),
    ...(await approvalDelays(client)),
    ...(await approvalDelays(client)),
  ];
  await client.close();
  await sleep(5000);
  return [
    ['Wall time ÷ time in the agent and the checks (median of 3 works)', wall, 1.15],
    ['Approve to the next agent, ms (median of 12)', median(delays), 300],
    ['--help ÷ node -e 0 (medians of 21)', help, 3],
    ['Idle worker after 6 works, MB resident', megabytes(workerPid), 400],
  ];
}

import { execFileSync } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { Client, Connection } from '@temporalio/client';
import pMap from 'p-map';
import { connect } from '../dist/client/index.js';
import { workStore } from '../dist/formats/work/store.js';
import { home, median, megabytes, specloom, timed } from './ground.mjs';
import { hostedProject, isPoll, localProject, smallAgent, upTo } from './many.mjs';

const WORKS = Number(process.env.WORKS ?? 1000);
const POLLS = Number(process.env.POLLS ?? 10_000);
const FEW = Math.ceil(WORKS / 10);
/** Where a Temporal server ends a run. */
const HISTORY = { events: 51_200, megabytes: 50 };

const progress = (done, all, what) =>
  done % Math.ceil(all / 10) === 0 && console.error(`${done} of ${all} ${what}`);

/** Each is a whole work, with its worktree, agent run and commit. Its gate is the first that there can be. */
async function repositoryAtGates(client, count) {
  const repo = localProject(count, { ...smallAgent(0), gates: ['kickoff'] });
  async function bringToGate(number) {
    const work = await client.start({ repo, source: { type: 'local', id: String(number) } });
    // The status on file costs the worker nothing, and cannot time out on a busy machine.
    const store = workStore(home, repo, `FEAT-${number}-part-${number}`);
    let status;
    for (let looks = 1; ((status = await store.status())?.state ?? 'running') === 'running'; looks++) {
      await sleep(100);
      // One that fails as it opens has no file.
      if (looks % 1200 === 0 && (await work.status()).state === 'failed')
        throw new Error(`Work ${number} failed.`);
    }
    if (status.waitingFor?.kind !== 'gate') throw new Error(`Work ${number}: ${JSON.stringify(status)}`);
    progress(number, count, 'works');
  }
  await pMap(upTo(count), bringToGate, { concurrency: 6 });
  return { repo, count };
}

/** No interval is short enough, so each poll is followed by a `look`. That adds to the history. */
async function runsOfWatch(temporal) {
  const { repo, github } = await hostedProject({});
  await specloom('-C', repo, 'remote', 'start', '--all');
  const list = async (query) => {
    const found = [];
    for await (const run of temporal.workflow.list({ query })) found.push(run);
    return found;
  };
  const query = `WorkflowType = "watch" AND SpecloomRepo = "${repo}"`;
  let first;
  while (!([first] = await list(query))[0]) await sleep(200);
  const watch = temporal.workflow.getHandle(first.workflowId);
  let polls = 0;
  await new Promise((done, failed) => {
    github.onRequest((request) => {
      if (!isPoll(request)) return;
      progress(++polls, POLLS, 'polls');
      if (polls % 100 === 0) github.addIssue({ title: 'News' });
      if (polls < POLLS) watch.signal('look').catch(failed);
      else done();
    });
    watch.result().then(() => failed(new Error('The watch ended early.')), failed);
    watch.signal('look').catch(failed);
  });
  const { problem } = await watch.query('status');
  if (problem) throw new Error(problem);
  await watch.signal('stop');
  await watch.result();
  await github.close();
  // The list lags behind the runs.
  await sleep(3000);
  return pMap(await list(`WorkflowId = "${first.workflowId}"`), ({ workflowId, runId }) =>
    temporal.workflow.getHandle(workflowId, runId).describe(),
  );
}

async function statusTimes(projects) {
  const times = projects.map(() => []);
  for (let round = 0; round < 7; round++) {
    for (const [at, { repo, count }] of projects.entries()) {
      const { result, ms } = await timed(() => specloom('-C', repo, 'status', 'all'));
      if (result.works.filter(({ state }) => state === 'waiting').length !== count)
        throw new Error(`status all does not show ${count} waiting works.`);
      times[at].push(ms);
    }
  }
  return times.map(median);
}

const childrenOf = (pid) =>
  [
    ...execFileSync('ps', ['-A', '-o', 'pid=,ppid='])
      .toString()
      .matchAll(/(\d+) +(\d+)/g),
  ]
    .filter(([, , parent]) => Number(parent) === pid)
    .map(([, child]) => child);

/** `WORKS` and `POLLS` set other sizes. */
export async function scale() {
  await specloom('down');
  const { address, workerPid } = await specloom('up');
  const [client, connection] = [await connect(), await Connection.connect({ address })];
  const temporal = new Client({ connection });
  const [runs, ...projects] = await Promise.all([
    runsOfWatch(temporal),
    repositoryAtGates(client, FEW),
    repositoryAtGates(client, WORKS),
  ]);
  await sleep(30_000);
  const [own, ...helpers] = [workerPid, ...childrenOf(workerPid)].map(megabytes);
  const { count } = await temporal.workflow.count('WorkflowType = "work" AND ExecutionStatus = "Running"');
  if (count < FEW + WORKS) throw new Error(`Only ${count} works are running.`);
  const [few, many] = await statusTimes(projects);
  await Promise.all([client.close(), connection.close()]);
  const most = (field) => Math.max(...runs.map((run) => run[field]));
  return [
    [
      `Idle worker with ${FEW + WORKS} works at gates, MB resident (${own.toFixed(0)} without its git helper)`,
      helpers.reduce((sum, one) => sum + one, own),
      600,
    ],
    [
      `status all: time for ${WORKS} works ÷ for ${FEW} (medians of 7: ${many.toFixed(0)} and ${few.toFixed(0)} ms)`,
      many / few,
      WORKS / FEW,
    ],
    [
      `A watch of ${POLLS} polls, in ${runs.length} runs: most events of one (${most('historyLength')})`,
      most('historyLength'),
      HISTORY.events,
    ],
    ['The same: most MB of history', most('historySize') / 2 ** 20, HISTORY.megabytes],
  ];
}

import { resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';
import { kickoff, plan, spec } from '../test/support/documents.mjs';
import { folder, git, median, repository, specloom, timed, writeFiles } from './ground.mjs';

const STEP_SECONDS = 2;
const STEPS_OF_A_WORK = 7;
export const upTo = (count) => Array.from({ length: count }, (_, at) => at + 1);

export function smallAgent(seconds) {
  const documents = folder();
  writeFiles(documents, { kickoff: kickoff(), spec: spec(), plan: plan() });
  return {
    agents: { scripted: { command: ['sh', resolve('bench/small-agent.sh'), documents, String(seconds)] } },
    verify: { test: 'true' },
  };
}

/** Five roots, each with a tree below it. Every third ticket also names its parent's parent. */
const parentOf = (number) => (number > 5 ? Math.floor((number - 4) / 2) : 0);
const chainOf = (number) => (number === 0 ? 0 : 1 + chainOf(parentOf(number)));

function bodyOf(number) {
  const below = [parentOf(number), number % 3 === 0 && parentOf(parentOf(number))].filter(Boolean);
  return below.length > 0
    ? `Depends on ${below.map((other) => `#${other}`).join(' and ')}`
    : 'No dependency.';
}

export function localProject(count, config) {
  const repo = folder();
  writeFiles(
    repo,
    Object.fromEntries(
      upTo(count).map((number) => [`.wf/tickets/${number}.md`, `# Part ${number}\n\n${bodyOf(number)}\n`]),
    ),
  );
  return repository(repo, config);
}

/** The tests' stand-in, which is TypeScript. */
export async function hostedProject(config) {
  const [entry, outfile] = ['test/support/github/stand-in.ts', 'node_modules/.cache/stand-in.mjs'].map(
    (path) => resolve(path),
  );
  const define = { 'import.meta.url': JSON.stringify(pathToFileURL(entry).href) };
  await build({
    entryPoints: [entry],
    outfile,
    bundle: true,
    format: 'esm',
    platform: 'node',
    packages: 'external',
    define,
  });
  const origin = folder();
  git(origin, 'init', '--quiet', '--bare', '--initial-branch=main');
  const github = await (await import(outfile)).startGitHub({ gitDir: origin });
  const settings = {
    agent: 'scripted',
    ...smallAgent(0),
    ...config,
    github: { repo: 'acme/shop', api_url: github.apiUrl },
  };
  const repo = repository(folder(), settings);
  git(repo, 'remote', 'add', 'origin', origin);
  git(repo, 'push', '--quiet', 'origin', 'main');
  const configure = (more) =>
    writeFiles(repo, { '.wf/config.json': JSON.stringify({ ...settings, ...more }) });
  const fillTo = (count, body) => {
    while (github.issues.length < count)
      github.addIssue({ title: 'Part', body: body?.(github.issues.length + 1), labels: ['go'] });
  };
  return { repo, github, configure, fillTo };
}

export async function batch() {
  const [works, parallel] = [50, 5];
  const repo = localProject(works, smallAgent(STEP_SECONDS));
  await specloom('up');
  await specloom('-C', repo, 'schedule', 'create', `local=${upTo(works)}`);
  const { result, ms } = await timed(() =>
    specloom('-C', repo, 'batch', 'start', '--parallel', String(parallel), '--yes'),
  );
  if (result.status !== 'completed' || result.spend.agentRuns !== works * STEPS_OF_A_WORK)
    throw new Error('The batch did not run as planned.');
  const bound = Math.max(...upTo(works).map(chainOf), works / parallel) * STEPS_OF_A_WORK * STEP_SECONDS;
  return [[`50 works, 5 at a time: wall time ÷ the lower bound of ${bound} s`, ms / 1000 / bound, 1.25]];
}

/** The time for one ticket is shown too, since start-up could hide a curve. */
export async function schedule() {
  const { repo, github, fillTo } = await hostedProject({});
  const times = {};
  for (const count of [1, 100, 1000]) {
    fillTo(count, bodyOf);
    const local = localProject(count, smallAgent(0));
    const commands = {
      'create, from GitHub': ['-C', repo, 'schedule', 'create', 'github=label:go', '--yes'],
      'create, from local tickets': ['-C', local, 'schedule', 'create', `local=${upTo(count)}`, '--yes'],
      validate: ['-C', local, 'schedule', 'validate'],
    };
    for (const [name, args] of Object.entries(commands)) {
      const runs = [];
      while (runs.length < 7) runs.push((await timed(() => specloom(...args))).ms);
      times[name] = { ...times[name], [count]: median(runs) };
    }
  }
  await github.close();
  return Object.entries(times).map(([name, ms]) => [
    `schedule ${name}: time for 1,000 tickets ÷ for 100 (medians of 7: ${ms[1000].toFixed(0)} and ${ms[100].toFixed(0)} ms, ${ms[1].toFixed(0)} for one)`,
    ms[1000] / ms[100],
    10,
  ]);
}

export const isPoll = ({ query }) => query.sort === 'updated' && query.page === undefined;

/** Real works, each with its pull request, its follower, passed CI and remote control. */
export async function watch() {
  const { repo, github, configure, fillTo } = await hostedProject({
    batch: { budget: { agent_runs: 1000 } },
  });
  const pollsFrom = (from) => github.requests.slice(from).filter(isPoll).length;
  async function idleAt(count) {
    configure({ watch: { poll_seconds: 3 } });
    fillTo(count);
    await specloom('-C', repo, 'schedule', 'create', 'github=label:go');
    await specloom('-C', repo, 'remote', 'start', '--all');
    await specloom('-C', repo, 'batch', 'start', '--parallel', '3', '--yes');
    configure({ watch: { poll_seconds: 0.2 } });
    for (const { number } of github.pulls)
      github.addCheckRun(number, { name: 'unit', conclusion: 'success' });
    const settle = async (from, polls) => {
      while (pollsFrom(from) < polls) await sleep(100);
    };
    // Every result has to be seen once, and the last change has to age.
    await Promise.all([sleep(35_000), settle(github.requests.length, count + 15)]);
    await settle(github.requests.length, 15);
    const from = github.requests.length;
    await settle(from, count + 1);
    const seen = github.requests.slice(from);
    const whole = seen.slice(seen.findIndex(isPoll), seen.findLastIndex(isPoll));
    if (github.pulls.length !== count || !whole.some(({ operation }) => operation === 'checks/list-for-ref'))
      throw new Error('The works are not followed.');
    return {
      perPoll: whole.length / whole.filter(isPoll).length,
      charged: whole.filter(({ status }) => status !== 304).length,
    };
  }
  const [few, many] = [await idleAt(10), await idleAt(100)];
  await specloom('down');
  await github.close();
  return [
    ['Idle watch over 100 works: replies other than 304 in 100 polls', many.charged, 0],
    [
      `Requests a poll over 100 works ÷ over 10 (${many.perPoll} and ${few.perPoll})`,
      many.perPoll / few.perPoll,
      1,
    ],
  ];
}

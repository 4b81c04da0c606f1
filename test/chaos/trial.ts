import { cpSync, rmSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Client, Connection } from '@temporalio/client';
import which from 'which';
import { startGitHub } from '../support/github/stand-in.js';
import { baseEnv, createProject, execute, scratch } from '../support/project.js';
import { parseFault, REPLIES } from './faults.js';
import { outcomeOf } from './outcome.js';
import { listenForPoints, pointNamer } from './points.js';
import { SCENARIOS } from './scenarios.js';
import { homeWithOwnPorts, victimsIn } from './victims.js';

/** A copy, which no checkout of another commit disturbs. */
const SHIMS = scratch('shims');
cpSync('test/chaos/shims', SHIMS, { recursive: true });
/** A run that reaches no point for this long is stuck. */
const STUCK_MS = 180_000;

/** Ends the processes of the runs that are going on. */
export const underWay = new Set();

async function setUp({ hosted, script, files }, folder) {
  const project = createProject({
    script,
    files,
    remote: hosted,
    env: {
      SPECLOOM_HOME: join(folder, 'home'),
      GITHUB_TOKEN: 'stand-in-token',
      PATH: `${SHIMS}${delimiter}${baseEnv.PATH}`,
      NODE_OPTIONS: `--require ${JSON.stringify(join(SHIMS, 'files.cjs'))}`,
      CHAOS: folder,
      CHAOS_SHIMS: SHIMS,
      CHAOS_GIT: which.sync('git'),
    },
  });
  const github = hosted ? await startGitHub({ gitDir: project.origin }) : undefined;
  github?.addIssue({ number: 1, title: 'Add parts', body: 'We need the parts.' });
  project.configure({
    agents: { scripted: { command: [join(SHIMS, 'agent'), ...project.settings.agents.scripted.command] } },
    verify: { test: '"$CHAOS_SHIMS/check"' },
    notify: [join(SHIMS, 'notify')],
    pr: { follow: false },
    ...(github && { github: { repo: 'acme/shop', api_url: github.apiUrl } }),
  });
  project.git('commit', '--quiet', '--all', '--amend', '--no-edit');
  if (hosted) project.git('push', '--quiet', '--force', 'origin', 'main');
  project.git('config', 'core.hooksPath', join(SHIMS, 'hooks'));
  await homeWithOwnPorts(project.env.SPECLOOM_HOME);
  return { project, github };
}

/** Does the faults as their points are reached, and notes those that took place. */
function inject(faults, { project, github, folder, victims }) {
  const seen = { points: [], fired: [], commentIds: new Map(), lastAt: Date.now() };
  const [name, due, timers] = [pointNamer(project), faults.map(parseFault), []];
  let kills = Promise.resolve();
  const kill = ({ harm, text }) =>
    (kills = kills.then(async () => (await victims.kill(harm)) && seen.fired.push(text)));

  async function reach(point) {
    seen.points.push(point);
    seen.lastAt = Date.now();
    for (const fault of due.filter((one) => one.point === point && !(one.harm in REPLIES))) {
      if (fault.delay === undefined) await kill(fault);
      else timers.push(setTimeout(() => kill(fault), fault.delay));
    }
  }

  const stopListening = listenForPoints(folder, async ({ pid, when, what }) => {
    if (when === 'before' && what.startsWith('agent ')) await victims.noteAgent(pid);
    await reach(name(when, what));
  });
  github?.onRequest(async (request) => {
    const verb = request.method === 'GET' || request.operation === 'graphql' ? 'ask' : 'tell';
    const [before, after] = ['before', 'after'].map((when) => name(when, `${verb} ${request.operation}`));
    await reach(before);
    const fault = due.find(({ harm, point }) => harm in REPLIES && [before, after].includes(point));
    Object.assign(request, { after, fault });
    if (fault)
      github[fault.point === before ? 'failNext' : 'loseNextReply'](
        (one) => one === request,
        REPLIES[fault.harm],
      );
  });
  github?.onReply(async ({ after, fault }) => {
    for (const { id, issue } of github.comments) seen.commentIds.set(id, issue);
    if (fault) seen.fired.push(fault.text);
    if (!fault?.point.startsWith('before')) await reach(after);
  });

  /** After this, no fault takes place. */
  const disarm = () => (timers.forEach(clearTimeout), due.splice(0), kills);
  return { seen, disarm, stopListening };
}

async function isIdle(address) {
  const connection = Connection.lazy({ address });
  const client = new Client({ connection });
  const count = () => client.workflow.count('ExecutionStatus = "Running"');
  const running = await client.withDeadline(Date.now() + 2000, count).catch(() => undefined);
  await connection.close();
  return running?.count === 0;
}

/**
 * One run of a scenario, on a runtime of its own. Nothing helps it but its own commands; `person` says why that
 * was not enough. `discard` removes its files.
 */
export async function trial(cli, scenario, faults = []) {
  const folder = scratch('run');
  const { project, github } = await setUp(SCENARIOS[scenario], folder);
  const victims = victimsIn(project.env.SPECLOOM_HOME);
  const { seen, disarm, stopListening } = inject(faults, { project, github, folder, victims });
  const isStuck = () => Date.now() - seen.lastAt > STUCK_MS;
  let command;
  const end = async () => {
    await disarm();
    command?.child.kill('SIGKILL');
    await victims.endAll();
  };
  underWay.add(end);

  async function specloom(expected, ...args) {
    command = execute(process.execPath, [cli, ...args], { cwd: project.dir, env: project.env });
    const watchdog = setInterval(() => isStuck() && command.child.kill('SIGKILL'), 1000);
    const { code, stdout, stderr } = await command.finally(() => clearInterval(watchdog));
    writeFileSync(join(folder, 'commands.log'), `$ ${args.join(' ')}\n${stderr}${stdout}`, { flag: 'a' });
    if (code === expected) return stdout;
    const lastWords = `${stderr}${stdout}`.trim().slice(-400);
    throw new Error(`specloom ${args.join(' ')} ${code === null ? 'hung' : `gave ${code}`}: ${lastWords}`);
  }

  async function play() {
    const up = async () => JSON.parse(await specloom(0, 'up', '--json')).address;
    let address = await up();
    for (const one of SCENARIOS[scenario].commands) await specloom(...one);
    // The last comment and notice may go out after the command has returned, and then nothing revives a worker.
    while (!(await isIdle(address))) {
      if (isStuck()) throw new Error('A workflow never ended.');
      if (await victims.isServing()) await sleep(300);
      else address = await up();
    }
  }

  const person = [];
  await play().catch((error) => person.push(error.message));
  await end();
  underWay.delete(end);
  stopListening();
  await github?.close().catch((error) => person.push(error.message));
  const { points, fired, commentIds } = seen;
  writeFileSync(join(folder, 'points.log'), `${points.join('\n')}\n`);
  const folders = [folder, dirname(project.dir)];
  return {
    points,
    fired,
    person,
    folders,
    outcome: await outcomeOf({ project, github, commentIds, folder }),
    discard: () => folders.forEach((one) => rmSync(one, { recursive: true, force: true, maxRetries: 5 })),
  };
}

import { once } from 'node:events';
import { existsSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { Client, Connection } from '@temporalio/client';
import { snapshot } from '../docs/project.js';
import { startServer } from '../support/cluster.js';
import { useHostedProjects } from '../support/hosted.js';
import { useJira } from '../support/jira/connected.js';
import { baseEnv, CLI, createProject, execute, scratch, writeFiles } from '../support/project.js';
import { historyOf, payloadsOf } from '../support/temporal.js';

const [hostedProject, jiraSite] = [useHostedProjects(), useJira()];
const folder = scratch('security');
const [home, gitTrace] = [join(folder, 'home'), join(folder, 'git-trace')];

/** The first two are what the stand-ins take. */
const TOKENS = {
  GITHUB_TOKEN: 'stand-in-token',
  JIRA_API_TOKEN: 'stand-in-jira-token',
  TEMPORAL_API_KEY: 'made-up-temporal-key',
  TEMPORAL_CODEC_AUTH: 'made-up-codec-login',
};
const IN_URL = 'made-up-token-of-the-remote';
const MODEL_KEY = 'made-up-key-of-the-model';
const JIRA_LOGIN = btoa(`user@example.com:${TOKENS.JIRA_API_TOKEN}`);
const secretsIn = (text, secrets = [...Object.values(TOKENS), IN_URL, JIRA_LOGIN, MODEL_KEY]) =>
  secrets.filter((secret) => text.includes(secret));

// On a server that specloom did not start, the worker's own process has every token.
let server, connection, client, env;
const specloom = (...args) => execute(process.execPath, [CLI, ...args], { cwd: folder, env });
beforeAll(async () => {
  const attributes = ['Repo', 'Work', 'Phase', 'State'].map((name) => `Specloom${name}=Keyword`);
  server = await startServer(...attributes.flatMap((one) => ['--search-attribute', one]));
  env = {
    ...baseEnv,
    ...TOKENS,
    MODEL_API_KEY: MODEL_KEY,
    SPECLOOM_HOME: home,
    TEMPORAL_ADDRESS: server.address,
    TEMPORAL_TLS: 'false',
    GIT_TRACE: gitTrace,
  };
  expect(await specloom('up')).toMatchObject({ code: 0 });
  connection = await Connection.connect({ address: server.address });
  client = new Client({ connection });
});
afterAll(async () => {
  await connection?.close();
  await specloom('down');
  server.end();
});

describe('a workflow for a path that is not registered', () => {
  const types = (file) =>
    [
      ...readFileSync(join('src/workflows', file), 'utf8').matchAll(
        /^export (?:\{([^}]*)\}|\*) from '(.*)\.js'/gm,
      ),
    ].flatMap(([, names, from]) => names?.match(/\w+/g) ?? types(`${from}.ts`));
  const onFeature = { feature: 'search' };
  const onDocument = { target: 'BRD-01' };
  const INPUTS = {
    work: { source: { type: 'local', id: '1' }, yes: true },
    followPr: { work: 'FEAT-1-add-parts' },
    schedule: { sources: [{ type: 'local', ids: ['1'] }], yes: true },
    watch: { auto: {} },
    reviewFix: onDocument,
    cascade: onDocument,
    tasksAutopilot: onDocument,
    quick: { change: 'Add a part' },
    taskLoop: { source: 'search' },
    taskSplit: { task: 'T1' },
    featureNew: { idea: 'Search' },
    featureAccept: onFeature,
    featureClarify: onFeature,
    featureDesign: onFeature,
    featureSync: onFeature,
    featureTasks: onFeature,
  };
  const start = (type, repo) =>
    client.workflow.start(type, {
      taskQueue: 'specloom',
      workflowId: `${type} in ${repo}`,
      args: [{ repo, ...INPUTS[type] }],
      workflowExecutionTimeout: '1 minute',
    });
  const failureOf = async (type, repo) =>
    (await start(type, repo)).result().then(
      () => 'It completed.',
      (error) => error.cause?.message ?? error.message,
    );

  /** Whatever of it is run leaves a file in it. */
  function trap() {
    const project = createProject();
    const mark = `touch ${project.dir}/ran`;
    project.configure({
      agents: { scripted: { command: ['sh', '-c', mark] } },
      verify: { test: mark },
      notify: mark,
    });
    const hooks = ['post-checkout', 'pre-commit', 'reference-transaction', 'post-index-change'];
    project.write(Object.fromEntries(hooks.map((hook) => [`.git/hooks/${hook}`, `#!/bin/sh\n${mark}\n`])));
    project.git('config', 'core.fsmonitor', mark);
    return project;
  }
  const traces = (...folders) => ({
    files: [home, ...folders].map((one) => snapshot(one, (path) => !path.endsWith('worker.log'))),
    git: existsSync(gitTrace) && readFileSync(gitTrace, 'utf8'),
  });

  test('of any type writes no file and runs no program, not even git', async () => {
    const { dir } = trap();
    const before = traces(dir);
    const all = types('index.ts').filter((type) => type !== 'claim');
    expect(all).toEqual(expect.arrayContaining(Object.keys(INPUTS)));
    const failures = await Promise.all(all.map(async (type) => [type, await failureOf(type, dir)]));
    // A new type whose input is refused for another cause needs an entry in INPUTS.
    expect(failures).toEqual(all.map((type) => [type, expect.stringContaining(`${dir} is not registered`)]));

    // This one reads no input, and only holds its id.
    const claim = await start('claim', dir);
    await claim.query('__stack_trace');
    await claim.terminate();
    expect(JSON.stringify(await historyOf(claim.workflowId, server.temporal))).not.toMatch(/ACTIVITY|CHILD/);
    expect(traces(dir)).toEqual(before);
  });

  test('cannot pass for a registered one, though a worktree of that or a link to it is served', async () => {
    const own = createProject({ env });
    await own.run('status', 'all');
    const [posing, linked, link] = [join(scratch(), 'a'), join(scratch(), 'b'), join(scratch(), 'c')];
    own.git('init', '--quiet', '--separate-git-dir', `${posing}-git`, posing);
    own.gitIn(posing, 'config', 'core.worktree', own.dir);
    own.git('worktree', 'add', '--quiet', linked);
    symlinkSync(own.dir, link);
    expect(await failureOf('followPr', posing)).toContain('is not registered');
    for (const path of [linked, link, join(own.dir, '.wf')])
      expect(await failureOf('followPr', path)).toContain('FEAT-1-add-parts');
  });
});

/** Asks git for its login, and refuses it in words that git shows. */
async function echoingRemote() {
  const remote = createServer(({ headers: { authorization } }, reply) => {
    if (!authorization) return reply.writeHead(401, { 'www-authenticate': 'Basic' }).end();
    const password = atob(authorization.split(' ')[1]).split(':')[1];
    reply.writeHead(403, { 'content-type': 'text/plain' }).end(`The remote refuses ${password}`);
  }).unref();
  await once(remote.listen(0, '127.0.0.1'), 'listening');
  return `http://x-access-token:${IN_URL}@127.0.0.1:${remote.address().port}/acme/shop.git`;
}

test('no token is in history, logs, commits, comments or the environment of a program', async () => {
  const { site } = await jiraSite();
  site.addIssue({ summary: 'Add more parts' });
  const seen = scratch('environments');
  const tellAll = (who) => `env | tee ${seen}/${who}; git remote -v`;
  const { project, github } = await hostedProject({
    env: { ...env, ...site.env },
    files: { 'check.sh': `${tellAll('check')}\ntest ! -e broken\n` },
    config: { notify: tellAll('notify'), worktree: { setup: tellAll('setup') } },
    script: {
      // A message is cut at 240 characters, which is within this key.
      spec: [{ stdout: `Invalid API key ${'.'.repeat(205)} ${MODEL_KEY}`, idle: true }, {}],
      implement: [{ write: { broken: '' }, answer: { summary: `Used ${MODEL_KEY} and ${IN_URL}` } }],
      'fix-code': [{ sh: 'echo "$MODEL_API_KEY" >key.txt' }],
      verify: [{ answer: { summary: `Checked with ${MODEL_KEY}` } }],
    },
  });
  project.git('remote', 'set-url', 'origin', await echoingRemote());
  project.git('remote', 'set-url', '--push', 'origin', project.origin);
  writeFiles(project.dir, { '.git/hooks/pre-commit': `#!/bin/sh\n${tellAll('hook')}\n` });
  const printed = [];
  const run = async (...args) => printed[printed.push(await project.json(...args)) - 1];

  site.failNext('GET /issue/{key}', { status: 400, message: `Jira refuses ${JIRA_LOGIN} ${site.token}` });
  expect(JSON.stringify(await run('start', 'jira=PROJ-1'))).toContain('Jira refuses [token] [token]');
  github.failNext('pulls/create', { status: 403, message: `GitHub refuses ${github.token}` });
  const reasonOf = async (...args) => (await run(...args)).waitingFor?.reason;
  expect(await reasonOf('start', 'github=1', '--yes')).toContain('Invalid API key');
  expect(await reasonOf('resume', '--follow')).toMatch(/^key\.txt .* holds the value of MODEL_API_KEY/);
  rmSync(join(printed.at(-1).worktree, 'key.txt'));
  expect(await reasonOf('resume', '--follow')).toContain('GitHub refuses [token]');
  expect(await run('resume', '--follow')).toMatchObject({ state: 'completed' });

  const temporal = [];
  for await (const { workflowId, memo, searchAttributes } of client.workflow.list()) {
    if (workflowId.includes(' in /')) continue;
    const history = await historyOf(workflowId, server.temporal);
    temporal.push(JSON.stringify([history, memo, searchAttributes]), payloadsOf(history));
  }
  const places = {
    temporal: temporal.join('\n'),
    printed: JSON.stringify([printed, await project.run('logs')]),
    commits: project.git('log', '--all', '--reflog', '--patch'),
    github: JSON.stringify(github.requests.map(({ body }) => body)),
    ...snapshot(home, (path) => !path.endsWith('/env.json')),
  };
  expect(
    Object.entries(places)
      .filter(([, text]) => secretsIn(text).length > 0)
      .map(([place]) => place),
  ).toEqual([]);
  expect(Object.values(places).join()).not.toContain(MODEL_KEY.slice(0, 12));
  // What was searched holds the places where they would have been.
  for (const words of [
    'SpecloomState',
    'whereabouts',
    'The remote refuses ***',
    'Jira refuses',
    'GitHub refuses',
    'Used **',
  ])
    expect(places.temporal).toContain(words);
  expect(places.github).toContain('Checked with **');
  expect(places['worker.log']).toContain('GitHub refuses');
  expect(project.runs('fix-code-1')[0].prompt).toContain('MODEL_API_KEY=***');

  const environments = { ...snapshot(seen), agent: JSON.stringify(project.runs()) };
  expect(Object.entries(environments).map(([who, text]) => [who, secretsIn(text)])).toEqual(
    ['check', 'hook', 'notify', 'setup', 'agent'].map((who) => [who, [MODEL_KEY]]),
  );
}, 300_000);

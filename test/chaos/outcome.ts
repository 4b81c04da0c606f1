import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { diffLines } from 'diff';
import { listFolder } from '../../src/formats/files.js';
import { snapshot } from '../docs/project.js';
import { baseEnv, execute } from '../support/project.js';

/** What may differ between two runs. Spend does, because a run of the agent that was cut short is charged. */
const VARYING = [
  [
    /\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?:Z|[+-]\d\d:\d\d)?)?|(?<![0-9a-f])\d{8}[_T-]?\d{6}(?![0-9a-f])/g,
    '<time>',
  ],
  [/\b\d\d:\d\d:\d\d\b/g, '<time>'],
  [/^Specloom-Step: .*/gm, 'Specloom-Step: <step>'],
  [/127\.0\.0\.1:\d+/g, '<host>'],
  [/\b[0-9a-f]{7,64}\b/g, '<id>'],
  [/"(?:agent|unpriced)_?runs": \d+|\d+ agent runs?/gi, '<spend>'],
];

const linesOf = (path) => (existsSync(path) ? readFileSync(path, 'utf8').split('\n').filter(Boolean) : []);

async function git(cwd, ...args) {
  const { code, stdout, stderr } = await execute('git', args, { cwd, env: baseEnv });
  if (code !== 0) throw new Error(`git ${args.join(' ')}: ${stderr}`);
  return stdout;
}
const gitLines = async (...args) => (await git(...args)).split('\n').filter(Boolean);

/** All that a run has left. `things` are counted; `texts` are compared. */
export async function outcomeOf({ project, github, commentIds, folder }) {
  const { dir, origin, env } = project;
  // A backup is named for its second, with a number if it shares that with another.
  const backups = await listFolder(join(dir, 'tmp/backup'));
  const ranked = (text) =>
    backups.reduceRight((result, name, at) => result.replaceAll(`backup/${name}`, `backup/${at}`), text);
  const plain = (text) =>
    VARYING.reduce(
      (result, [pattern, stand]) => result.replace(pattern, stand),
      ranked(text).replaceAll(dirname(dir), '<project>').replaceAll(env.SPECLOOM_HOME, '<home>'),
    );
  const [commits, texts] = [[], {}];
  for (const [place, cwd] of Object.entries({ local: dir, ...(github && { remote: origin }) })) {
    for (const branch of await gitLines(cwd, 'branch', '--format=%(refname:short)')) {
      const subjects = await gitLines(cwd, 'log', '--reverse', '--format=%s', branch);
      commits.push(...subjects.map((subject) => `${place} ${branch}: ${subject}`));
      const log = ['log', '--reverse', '--format=%B', '--patch', '--min-parents=1', '--unified=0', branch];
      texts[`the commits of ${place} ${branch}`] = await git(cwd, ...log);
    }
  }
  const checkouts = (await git(dir, 'worktree', 'list', '--porcelain')).match(/(?<=^worktree ).*/gm);
  for (const [at, checkout] of checkouts.entries()) {
    const place = at === 0 ? 'repo' : `worktree ${at}`;
    texts[`the status of ${place}`] = await git(checkout, 'status', '--porcelain', '--branch');
    for (const [path, text] of Object.entries(snapshot(checkout, (one) => !/^\.git(\/|$)/.test(one))))
      texts[`${place}/${path}`] = text;
  }
  texts['the locks of git'] = Object.keys(snapshot(join(dir, '.git'), (path) => path.endsWith('.lock'))).join(
    '\n',
  );
  for (const { head, base, title, body } of github?.pulls ?? [])
    texts[`the pull request of ${head}`] = `${title}\ninto ${base}\n${body}`;
  for (const { issue, body } of github?.comments ?? []) texts[`the comment on #${issue}`] = body;

  return {
    things: {
      commit: commits,
      'pull request': (github?.pulls ?? []).map(({ head }) => head),
      // One that was posted and deleted again has still reached its readers.
      comment: [...commentIds.values()].map((issue) => `on #${issue}`),
      notice: linesOf(join(folder, 'notices'))
        .map((line) => JSON.parse(line))
        .map(({ id = 'batch', state }) => `${id} ${state}`),
    },
    agentRuns: linesOf(join(folder, 'finished')),
    texts: Object.fromEntries(Object.entries(texts).map(([name, text]) => [plain(name), plain(text)])),
  };
}

/** What `these` has more often than `those`. */
function surplus(these, those) {
  const left = [...those];
  return these.filter((one) => !left.includes(one) || !left.splice(left.indexOf(one), 1));
}

function difference(name, expected, found) {
  if (expected === found) return [];
  if (expected === undefined || found === undefined)
    return [`${name} is ${found === undefined ? 'missing' : 'extra'}`];
  const changed = diffLines(expected, found).filter(({ added, removed }) => added || removed);
  const shown = changed.map(({ added, value }) => `${added ? '+' : '-'} ${value.trim().slice(0, 200)}`);
  return [`${name} differs: ${shown.slice(0, 6).join('\n')}`];
}

/** How a run's outcome departs from that of the undisturbed run. */
export function compare(expected, found) {
  const things = (outcome) =>
    Object.entries(outcome.things).flatMap(([kind, all]) => all.map((one) => `${kind} ${one}`));
  const names = new Set([...Object.keys(expected.texts), ...Object.keys(found.texts)]);
  return {
    duplicates: surplus(things(found), things(expected)),
    lostSteps: [
      ...surplus(things(expected), things(found)),
      ...surplus(expected.agentRuns, found.agentRuns).map((job) => `agent run ${job}`),
    ],
    repeatedAgentRuns: surplus(found.agentRuns, expected.agentRuns),
    differences: [...names].flatMap((name) => difference(name, expected.texts[name], found.texts[name])),
  };
}

import { spawn } from 'node:child_process';
import { readFileSync, rmSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { baseEnv, CLI, eventually, execute, scratch, writeFiles } from '../../support/project.js';

export const TODAY = new Date().toISOString().slice(0, 10);
export const FIXED = `Fixed (${TODAY})`;
export const TEA = '# Tea\n\nBoil the water.\n';
export const REPORT = 'docs/reviews/tea.md';

const table = (rows) =>
  [
    '| # | Location | Issue | Suggestion |',
    '|---|---|---|---|',
    ...rows.map((row, at) => `| ${at + 1} | Steps | Thin | ${row} |`),
  ].join('\n');

export const critique = (original, { high = [], medium = [], future = [] }) =>
  [
    '# Review',
    ...(original ? [`> Original: ${original}`] : []),
    '## Improvements',
    `### High Priority\n\n${table(high)}`,
    `### Medium Priority\n\n${table(medium)}`,
    `### Future Considerations\n\n${future.map((one) => `- ${one}`).join('\n')}\n`,
  ].join('\n\n');

/** A folder with no git, a home of its own, and the scripted agent. */
export function createFolder(files, { config = {}, answers = [] } = {}) {
  const root = scratch('critiques');
  const [dir, own, home] = ['project', 'agent', 'home'].map((name) => join(root, name));
  const command = [process.execPath, resolve('test/docs/critiques/agent.mjs'), own];
  const settings = {
    agent: 'scripted',
    agents: { scripted: { command } },
    limits: { agent_attempts: 1 },
    ...config,
  };
  writeFiles(own, { 'runs.jsonl': '', 'answers.json': JSON.stringify(answers) });
  writeFiles(dir, { '.wf/config.json': JSON.stringify(settings), ...files });
  const env = { ...baseEnv, SPECLOOM_HOME: home };
  const run = (...args) => execute(process.execPath, [CLI, 'docs', ...args], { cwd: dir, env });
  const journal = () =>
    readFileSync(join(own, 'runs.jsonl'), 'utf8')
      .split('\n')
      .slice(0, -1)
      .map((line) => JSON.parse(line));
  const runs = () => journal().filter(({ ended }) => !ended);
  return {
    root,
    dir,
    home,
    env,
    run,
    runs,
    async json(...args) {
      const { code, stdout } = await run(...args, '--json');
      return { ...JSON.parse(stdout), code };
    },
    read: (path) => readFileSync(join(dir, path), 'utf8'),
    bytes: (path) => readFileSync(join(dir, path)),
    write: (more) => writeFiles(dir, more),
    /** Agents wait from now until `release`. */
    hold: () => writeFiles(own, { hold: '' }),
    release: () => rmSync(join(own, 'hold')),
    started: (count) => eventually(() => runs().length >= count),
    mostAtOnce() {
      let running = 0;
      return Math.max(...journal().map(({ ended }) => (running += ended ? -1 : 1)));
    },
    /** Runs on a real terminal, and types each reply once its question has appeared. */
    async onTerminal(args, ...dialogue) {
      const line = [process.execPath, CLI, 'docs', ...args].map((word) => `'${word}'`).join(' ');
      const shell = `stty cols 160 rows 40; ${line}`;
      const child = spawn('script', ['-qec', shell, '/dev/null'], {
        cwd: dir,
        env: { ...env, TERM: 'xterm' },
      });
      let screen = '';
      child.stdout.setEncoding('utf8').on('data', (text) => (screen += text));
      const ended = new Promise((done) => child.on('close', done));
      for (const [question, keys] of dialogue) {
        await eventually(() => screen.includes(question), question, 20_000);
        child.stdin.write(keys);
      }
      return { code: await ended, screen };
    },
  };
}

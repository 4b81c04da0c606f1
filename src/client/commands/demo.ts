import { chmod, cp, mkdtemp, readdir, realpath, stat } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { gitIn } from '../../adapters/git/git.js';
import { packagePath } from '../../formats/home.js';
import { writeJson } from '../../formats/json.js';
import { evidenceRows, evidenceText } from '../../formats/work/evidence.js';
import { existingDocuments, readDocuments } from '../../formats/work/layout.js';
import { readRecord } from '../../formats/work/records.js';
import { exitCodeOf } from '../attend.js';
import type { Handler } from '../invocation.js';
import { describeStatus } from '../render.js';
import { startWork } from './start.js';

const REAL_AGENT = `That agent was scripted. With a real one, in your own repository:
  specloom init --agent claude    (or codex, gemini, copilot, opencode, manual)
  specloom start github=123       (or local=1, for .wf/tickets/1.md)

The server and the worker stay up, so that you can look at the Web UI. To stop them: specloom down`;

async function copyProject(): Promise<string> {
  const repo = join(await realpath(await mkdtemp(join(tmpdir(), 'specloom-demo-'))), 'expenses');
  await cp(packagePath('examples/demo/project'), repo, { recursive: true });
  // A copy keeps the modes of the package, which may be read-only.
  for (const name of ['', ...(await readdir(repo, { recursive: true }))])
    await chmod(join(repo, name), (await stat(join(repo, name))).mode | 0o200);
  const command = [process.execPath, packagePath('examples/demo/agent.mjs')];
  await writeJson(join(repo, '.wf/config.json'), {
    agent: 'scripted-demo',
    agents: { 'scripted-demo': { command } },
  });
  const git = gitIn(repo);
  await git.text(['init', '--quiet', '--initial-branch=main']);
  const settings = {
    'user.name': 'specloom demo',
    'user.email': 'demo@example.invalid',
    'commit.gpgsign': 'false',
    'core.hooksPath': '/dev/null',
  };
  for (const [key, value] of Object.entries(settings)) await git.text(['config', key, value]);
  await git.text(['add', '--all', '--force']);
  await git.text(['commit', '--quiet', '--message', 'Print a report of expenses']);
  return repo;
}

export const demo: Handler = async (invocation) => {
  const repo = await copyProject();
  invocation.progress(`A copy of the sample project is in ${repo}`);
  invocation.progress('Its agent is scripted: no model is called and nothing is spent. All else is real.\n');
  const { status, link } = await startWork({ ...invocation, cwd: repo, args: ['local=1'] });
  const parts = [`\n${describeStatus(status, link, { folder: repo })}`];
  const { id, worktree, branch } = status;
  if (status.state === 'completed' && id && worktree && branch) {
    const commits = await gitIn(repo).text(['log', '--reverse', '--format=  %h %s', `main..${branch}`]);
    const documents = existingDocuments(await readDocuments(worktree, id)).map((path) => `  ${path}`);
    const record = await readRecord(worktree, id);
    const evidence = record && evidenceText(evidenceRows(record, undefined, true), record.verify?.evidence);
    parts.push(
      `Commits on ${branch}:\n${commits}`,
      `Documents, in the worktree:\n${documents.join('\n')}`,
      `From the pull request's text:\n\n${evidence ?? ''}`,
      REAL_AGENT,
    );
  }
  invocation.result({ ...status, ui: link, scripted: true }, parts.join('\n\n'));
  return exitCodeOf(status);
};

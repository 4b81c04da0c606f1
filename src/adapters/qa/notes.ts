import { visibleText } from '../../formats/markdown.js';
import { messageOf } from '../../model/errors.js';
import { oneLine } from '../../model/untrusted.js';
import { gitIn, gitMessage, type Git } from '../git/git.js';
import { fetchPullHead } from '../git/remote.js';
import { commitOf, type Repository } from '../git/repository.js';
import { redact } from '../processes/secrets.js';
import type { Pull } from '../trackers/github/pulls.js';
import { gitHubOf, hostTokenOf, type Reach } from '../trackers/registry.js';

const MOST_CHARACTERS = 400_000;
const MOST_NAMED = 5;
const DIFF = ['--no-color', '--no-ext-diff', '--no-textconv', '--stat', '--patch'];
const LOG = ['log', '--no-color', '--date=iso', '--format=%n%h %ad %an%d%n%w(0,2,2)%B', '--name-status'];

type Notes = Record<string, string>;

async function output(git: Git, args: string[]): Promise<string> {
  const result = await git.run(['-c', 'core.quotePath=false', ...args], { timeoutMs: 60_000 });
  const text = result.exitCode === 0 ? result.stdout.toString() : `It failed: ${gitMessage(result)}`;
  const cut = text.length > MOST_CHARACTERS ? `${text.slice(0, MOST_CHARACTERS)}\n(cut here)\n` : text;
  return `$ git ${args.join(' ')}\n${cut}`;
}

/** The history of the files, and the changes of the branches and commits, that the text names. */
async function ofNamed(git: Git, text: string): Promise<string> {
  const words = [...new Set(text.match(/[\w.][\w./@~^+-]*/g)?.map((word) => word.replace(/\.+$/, '')))];
  const [refs, files] = await Promise.all([
    git.text(['for-each-ref', '--format=%(refname:short)']),
    git.text(['ls-files', '-z']),
  ]);
  const [branches, paths] = [new Set(refs.split('\n')), new Set(files.split('\0'))];
  const some = (isOne: (word: string) => boolean) =>
    words.filter((word) => word && isOne(word)).slice(0, MOST_NAMED);
  const commands = [
    ...some((word) => branches.has(word)).flatMap((name) => [
      ['log', '--no-color', '--oneline', '--left-right', '-200', `HEAD...${name}`, '--'],
      ['diff', ...DIFF, `HEAD...${name}`, '--'],
      ['diff', ...DIFF, `${name}...HEAD`, '--'],
    ]),
    ...some((word) => /^(?:[0-9a-f]{7,64}|HEAD[~^\d]*)$/.test(word)).map((id) => ['show', ...DIFF, id, '--']),
    ...some((word) => paths.has(word)).flatMap((path) => [
      [...LOG, '--follow', '-50', '--', path],
      ['blame', '--date=short', '--', path],
    ]),
  ];
  const parts: string[] = [];
  for (const args of commands) parts.push(await output(git, args));
  return parts.join('\n') || 'The message names no branch, commit or tracked file.\n';
}

const lineOf = ({ number, title, head, base, state, merged_at }: Pull) =>
  `PR #${number} (${merged_at ? 'merged' : state}, ${head.ref} into ${base.ref}): ${oneLine(title)}`;

async function ofPullRequests(repository: Repository, reach: Reach, text: string): Promise<string> {
  if (!reach.github) return 'The repository has no GitHub remote, so no pull requests are known.\n';
  const github = await gitHubOf(reach);
  const unread = (error: unknown) => `Could not be read: ${messageOf(error)}`;
  const view = async (number: number) => {
    const pull = await github.pull(number);
    if (!(await commitOf(repository.git, pull.head.sha)))
      await fetchPullHead(repository, number, hostTokenOf(reach));
    const diff = await output(repository.git, ['diff', ...DIFF, `${pull.base.sha}...${pull.head.sha}`, '--']);
    return `${lineOf(pull)}\n\n${visibleText(pull.body ?? '')}\n\n${diff}`;
  };
  const open = await github.openPulls().then((pulls) => pulls.map(lineOf).join('\n') || 'None.', unread);
  const parts = [`Open pull requests, the newest 100:\n${open}`];
  const named = [...text.matchAll(/(?:#|\b(?:PR|pull request) ?|\/pull\/)([1-9]\d{0,8})\b/gi)];
  for (const number of [...new Set(named.map(([, digits]) => Number(digits)))].slice(0, MOST_NAMED))
    parts.push(await view(number).catch((error: unknown) => `PR #${number}: ${unread(error)}`));
  return redact(`${parts.join('\n\n')}\n`, reach.env);
}

/** What git and GitHub say, by file name. An agent that may only read has no shell and no token to ask them. */
export async function notesOn(repository: Repository, reach: Reach, text: string): Promise<Notes> {
  const git = gitIn(repository.checkout, reach.env);
  const all = async (...commands: string[][]) =>
    (await Promise.all(commands.map((args) => output(git, args)))).join('\n');
  const refs = '--format=%(refname) %(objectname:short) %(creatordate:short) %(upstream:track) %(subject)';
  return {
    'status.txt': await all(
      ['-c', 'color.status=false', 'status', '--short', '--branch'],
      ['for-each-ref', refs],
      ['stash', 'list'],
    ),
    'uncommitted.txt': await all(['diff', ...DIFF, '--cached'], ['diff', ...DIFF]),
    'log.txt': await all([...LOG, '-200']),
    'named.txt': await ofNamed(git, text),
    'pull-requests.txt': await ofPullRequests(repository, reach, text),
  };
}

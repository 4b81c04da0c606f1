import { resolve } from 'node:path';
import { z } from 'zod';
import { currentBranch, requireIdentity } from '../../adapters/git/repository.js';
import { remoteHead } from '../../adapters/git/remote.js';
import { workForTicket } from '../../adapters/git/works.js';
import { reachOf, readSettings } from '../../adapters/settings.js';
import { frozen } from '../../adapters/trackers/brief.js';
import { localTracker } from '../../adapters/trackers/local.js';
import { requireLogin } from '../../adapters/trackers/registry.js';
import { loadConfig } from '../../formats/config.js';
import { readText } from '../../formats/files.js';
import { saveEnvironment, saveTicketBody } from '../../formats/host.js';
import { validate } from '../../formats/json.js';
import { readLocalState } from '../../formats/work/records.js';
import { workStore } from '../../formats/work/store.js';
import { unknownKeys } from '../../model/config.js';
import { inputError, messageOf, SpecloomError } from '../../model/errors.js';
import { SIZES } from '../../model/size.js';
import { workInput, type WorkInput, type WorkStatus } from '../../model/work.js';
import { answered, askChoice, askText, askYes } from '../ask.js';
import { attend, report } from '../attend.js';
import type { WorkHandle } from '../client.js';
import { budgetOf, oneOf, optionsOf, type Handler, type Invocation } from '../invocation.js';
import { describeWork, openProject, worksOf, type Project, type Work } from '../project.js';
import { connect, runningWork } from '../session.js';

type NewInput = WorkInput & { source: NonNullable<WorkInput['source']> };

const USAGE = 'Give one source: github=<number>, jira=<key>, or local=<id> with an optional title="<text>".';

function parseSource(args: string[]) {
  const pairs = args.map((arg) => {
    const [, key, value] =
      /^(github|jira|local|title|type)=(.*)$/is.exec(arg.replace(/^#(?=\d+$)/, 'github=')) ?? [];
    if (key === undefined || value === undefined) throw inputError(`"${arg}" is not a source. ${USAGE}`);
    return [key.toLowerCase(), value] as const;
  });
  const sources = pairs.filter(([key]) => key !== 'title' && key !== 'type');
  const [source, second] = sources;
  if (!source) throw inputError(USAGE);
  if (second)
    throw inputError(
      `There is more than one source: ${sources.map((pair) => pair.join('=')).join(', ')}. Give one.`,
    );
  const { title, type } = Object.fromEntries(pairs);
  const isLocal = source[0] === 'local';
  if (!isLocal && type !== undefined)
    throw inputError("type= is for local tickets; an issue's labels give its type.");
  return {
    source: {
      type: source[0],
      id: source[1].replace(isLocal ? /^#|\.md$/gi : /^#/, ''),
      ...(isLocal && title !== undefined && { title }),
    },
    type,
  };
}

async function readBody({ options, cwd }: Invocation, { source }: NewInput): Promise<string | undefined> {
  if (options.from === undefined) return undefined;
  if (source.type !== 'local') throw inputError('--from is for local tickets; an issue has its own body.');
  const path = resolve(cwd, options.from);
  const file = await readText(path);
  if (!file) throw inputError(`--from: ${path} does not exist. Name the file that holds the ticket's text.`);
  return file.text;
}

/** Finds what is wrong before a server is started or a branch is made, and asks a person for what is missing. */
async function prepareNew(
  invocation: Invocation,
  { repository }: Project,
  input: NewInput,
  body: string | undefined,
): Promise<NewInput> {
  const { root, git } = repository;
  const [{ config }, file] = await Promise.all([
    readSettings(repository),
    loadConfig(root),
    readLocalState(root),
    requireIdentity(git),
  ]);
  for (const key of unknownKeys(file.raw))
    invocation.progress(`warning: ${file.path}: ${key} is not a setting, and does nothing.`);
  const asks = invocation.interactive && !input.yes;
  const { source } = input;
  if (source.type !== 'local') {
    await requireLogin(reachOf(repository, config), source.type);
  } else {
    await localTracker(root, { title: source.title, body })
      .ticket(source.id)
      .catch(async (error: unknown) => {
        if (!asks) throw error;
        source.title = answered(
          await askText(`There is no usable .wf/tickets/${source.id}.md. What is the ticket's title?`),
        );
      });
  }
  if (!asks || input.base !== undefined || input.noBranch) return input;
  const [usual, current] = [
    config.default_base_branch ?? (await remoteHead(repository)),
    await currentBranch(git),
  ];
  if (usual === undefined || current === undefined || usual === current) return input;
  const base = await askChoice('Which branch should the work start from?', {
    [usual]: usual,
    [current]: `${current} (checked out)`,
  });
  return { ...input, base: answered(base) };
}

/** What was asked for now, and differs from what the work began with. */
async function changedInput(
  { home, repository }: Project,
  work: Work,
  input: NewInput,
  body: string | undefined,
): Promise<string[]> {
  const { source } = input;
  const earlier = await workStore(home, repository.root, work.id).brief.read();
  const tracker = localTracker(repository.root, { title: source.title, body });
  const now =
    source.type === 'local' ? await tracker.ticket(source.id).then(frozen, () => undefined) : undefined;
  const revise = 'To take that in, run: specloom kickoff revise "<what changed>"';
  const changes: [unknown, string][] = [
    [
      earlier && now && now.title !== earlier.title,
      `The title is now "${now?.title ?? ''}", but the work began with "${earlier?.title ?? ''}". ${revise}`,
    ],
    [
      earlier && now?.body && now.body !== earlier.body,
      `The ticket's text has changed since the work began. ${revise}`,
    ],
    [
      input.base && input.base !== work.status.base,
      `--base is not applied: the work started from ${work.status.base ?? ''}.`,
    ],
    [input.type && !work.id.startsWith(`${input.type}-`), `type= is not applied: the work is ${work.id}.`],
    [
      input.size && input.size !== work.status.size && work.status.state === 'completed',
      '--size is not applied: the work is complete.',
    ],
    [
      input.noBranch && work.context?.worktree !== repository.root,
      '--no-branch is not applied: the work has a branch of its own.',
    ],
  ];
  return changes.filter(([differs]) => differs).map(([, text]) => text);
}

function unappliedFlags({ yes, until, budget }: WorkInput, { gates }: WorkStatus): string[] {
  return [
    ...(yes && gates.length > 0
      ? ['--yes is not applied: the running work keeps its gates. Open each with: specloom approve']
      : []),
    ...((until ?? budget)
      ? ['--until and the budget flags are not applied to a running work. Give them to: specloom resume']
      : []),
  ];
}

/** Says whether a running work took another size, and so went on. */
async function resized(
  { progress }: Invocation,
  handle: WorkHandle,
  { size, until }: WorkInput,
  seen: WorkStatus,
): Promise<boolean> {
  if (size === undefined || size === seen.size) return false;
  try {
    await handle.request({ action: 'resize', size, until });
    return true;
  } catch (error) {
    if (!(error instanceof SpecloomError) || error.kind !== 'input') throw error;
    progress(`warning: --size is not applied. ${messageOf(error)}`);
    return false;
  }
}

export async function startWork(
  invocation: Invocation,
): Promise<{ status: WorkStatus; link: string | null }> {
  const { options, progress } = invocation;
  const { yes, until, base } = options;
  const { size } = optionsOf(invocation, z.object({ size: z.string().optional() }));
  // Loading the client overlaps with waiting for git.
  const [project] = await Promise.all([openProject(invocation), import('../client.js')]);
  const { home, repository } = project;
  const given = {
    repo: repository.root,
    ...parseSource(invocation.args),
    yes,
    until,
    base,
    size: size === undefined ? undefined : oneOf('--size', SIZES, size),
    budget: budgetOf(options),
  };
  const { source, ...rest } = validate(
    workInput,
    { ...given, ...(options.branch === false && { noBranch: true }) },
    'The arguments',
  );
  if (!source) throw inputError(USAGE);
  let input: NewInput = { ...rest, source };
  const body = await readBody(invocation, input);
  const found = workForTicket(await worksOf(invocation, project), source);
  const work = found && (await describeWork(project, found));
  if (work)
    for (const change of await changedInput(project, work, input, body)) progress(`warning: ${change}`);
  else input = await prepareNew(invocation, project, input, body);

  if (work?.status.state === 'completed') {
    progress(`${work.id} is done already. To change it, run: specloom kickoff revise "<what to change>"`);
    return { status: work.status, link: null };
  }
  if (body !== undefined) source.bodyDigest = await saveTicketBody(home, repository.root, body);
  const client = await connect(invocation);
  const live = work && (await runningWork(client, work));
  if (!live && work?.status.state === 'failed') {
    progress(`${work.id} has failed. To go on from its last commit, run: specloom resume ${work.id}`);
    return { status: work.status, link: null };
  }
  const handle = live ? { ...live, attached: true } : await client.start(input);
  if (handle.link) progress(`Web UI: ${handle.link}`);
  if (!handle.attached) return { status: await attend(invocation, handle), link: handle.link };

  await saveEnvironment(home, repository.root);
  const seen = await handle.status();
  progress(`Attached to ${seen.id ?? handle.workflowId}, which is ${seen.state}.`);
  const wentOn = await resized(invocation, handle, input, seen);
  const isHeld = !wentOn && seen.waitingFor?.kind === 'until';
  if (isHeld) await handle.resume({ until, budget: input.budget });
  const left = wentOn ? { ...input, until: undefined } : input;
  for (const flag of unappliedFlags(isHeld ? { repo: input.repo, yes } : left, seen))
    progress(`warning: ${flag}`);
  return { status: await attend(invocation, handle, seen), link: handle.link };
}

export const start: Handler = async (invocation) => {
  const { status, link } = await startWork(invocation);
  return report(invocation, status, link);
};

export const kickoff: Handler = async (invocation) => {
  const { interactive, options } = invocation;
  const { status, link } = await startWork({ ...invocation, options: { ...options, until: 'wf1-kickoff' } });
  if (
    interactive &&
    !options.yes &&
    status.id &&
    status.source?.type === 'local' &&
    status.next === (status.size === 'small' ? 'wf5-implement' : 'wf2-spec')
  ) {
    const { github } = await readSettings((await openProject(invocation)).repository);
    if (github && (await askYes('Create a GitHub issue for this work as well?', false))) {
      return (await import('./phases.js')).promote({ ...invocation, args: ['github', status.id] });
    }
  }
  return report(invocation, status, link);
};

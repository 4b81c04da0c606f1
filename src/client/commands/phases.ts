import { reachOf } from '../../adapters/settings.js';
import { briefForRevision, describeFeedback } from '../../adapters/trackers/brief.js';
import { hostedTracker, requireLogin } from '../../adapters/trackers/registry.js';
import { loadConfig } from '../../formats/config.js';
import { saveEnvironment } from '../../formats/host.js';
import { validate } from '../../formats/json.js';
import { recordPath } from '../../formats/work/layout.js';
import { workStore } from '../../formats/work/store.js';
import { inputError } from '../../model/errors.js';
import { looksLikeTicket } from '../../model/names.js';
import type { Authored, Phase } from '../../model/phases.js';
import { requestSchema, TAKE_IN_FEEDBACK, type Request } from '../../model/requests.js';
import { answered, askText, askYes } from '../ask.js';
import { attend, report } from '../attend.js';
import { EXIT, type ExitCode, type Handler, type Invocation } from '../invocation.js';
import { about, findWork, type Project, type Work } from '../project.js';
import { connect, runningWork } from '../session.js';
import { specWarnings } from './documents.js';

interface Found {
  project: Project;
  work: Work;
}

/** Hands a request to the work's one workflow, which is started again if it has ended, and follows it. */
async function ask(invocation: Invocation, { project, work }: Found, given: Request) {
  const request = validate(requestSchema, given, 'The arguments');
  const { home, repository } = project;
  const client = await connect(invocation);
  const live = await runningWork(client, work);
  const handle = live
    ? { ...live, attached: true }
    : await client.start({ repo: repository.root, work: work.id, request });
  if (!handle.attached) return { status: await attend(invocation, handle), link: handle.link };
  await saveEnvironment(home, repository.root);
  const seen = await handle.status();
  await handle.request(request);
  return { status: await attend(invocation, handle, { ...seen, reply: null }), link: handle.link };
}

async function run(invocation: Invocation, found: Found, request: Request): Promise<ExitCode> {
  const { status, link } = await about(found.work, () => ask(invocation, found, request));
  const { reply } = status;
  if (status.next === 'wf3-plan' && status.phase === 'wf2-spec') {
    for (const warning of await specWarnings(found.project, found.work))
      invocation.progress(`warning: ${warning}`);
  }
  if (!reply) return report(invocation, status, link);
  invocation.result({ ...status, ui: link }, reply.text);
  return reply.outcome === 'ok' ? EXIT.done : EXIT.failed;
}

async function textFor(
  { interactive }: Invocation,
  given: string | undefined,
  question: string,
  otherwise?: string,
): Promise<string> {
  if (given !== undefined) return given;
  const text = interactive ? await askText(question) : '';
  if (text === '' && otherwise !== undefined) return otherwise;
  if (!interactive) throw inputError(`${question} Give that as an argument, in quotes.`);
  return answered(text);
}

/** A ticket's id alone names the work, and is no instruction for the active one. */
const findWorkAndText = (invocation: Invocation) =>
  findWork(invocation, invocation.args.length === 1 && looksLikeTicket(invocation.args[0] ?? '') ? 0 : 1);

export const phase =
  (id: Phase): Handler =>
  async (invocation) =>
    run(invocation, await findWork(invocation), { action: 'phase', phase: id });

export const review =
  (target: 'code' | 'pr'): Handler =>
  async (invocation) =>
    run(invocation, await findWork(invocation), { action: 'review', target });

export const restack: Handler = async (invocation) =>
  run(invocation, await findWork(invocation), { action: 'restack', catchUp: true });

export const implement: Handler = async (invocation) => {
  const found = await findWork(
    invocation,
    invocation.args.filter((arg) => /^\d+$/.test(arg)).slice(0, 1).length,
  );
  const [step] = found.rest;
  return run(invocation, found, {
    action: 'phase',
    phase: 'wf5-implement',
    ...(step && { step: Number(step) }),
  });
};

export const next: Handler = async (invocation) => {
  const found = await findWork(invocation);
  const { id, record, status } = found.work;
  if (!record.next)
    throw inputError(`${recordPath(id)}: next: is empty, so no phase is due. Run: specloom status ${id}`);
  if (status.state !== 'completed') return run(invocation, found, { action: 'next' });
  if (!status.pr)
    invocation.progress(`${id} is complete, and has no pull request. To open one, run: specloom pr ${id}`);
  return report(invocation, status, null);
};

export const update =
  (document: Authored): Handler =>
  async (invocation) => {
    const found = await findWorkAndText(invocation);
    const otherwise =
      document === 'kickoff' ? undefined : 'Bring it up to date with the earlier documents and the code.';
    const instruction = await textFor(
      invocation,
      found.rest[0],
      `What should change in the ${document}?`,
      otherwise,
    );
    return run(invocation, found, { action: 'update', document, instruction });
  };

export const revise: Handler = async (invocation) => {
  const found = await findWorkAndText(invocation);
  const { project, work } = found;
  const instruction = await textFor(invocation, found.rest[0], 'What should change?', TAKE_IN_FEEDBACK);
  if (invocation.interactive && !invocation.options.yes) {
    const { root } = project.repository;
    const earlier = (await workStore(project.home, root, work.id).brief.read()) ?? {
      title: '',
      body: '',
      feedback: [],
    };
    const brief = await briefForRevision(
      reachOf(project.repository, (await loadConfig(root)).config),
      work,
      earlier,
    );
    for (const line of [instruction, ...describeFeedback(brief)]) invocation.progress(`- ${line}`);
    answered(
      (await askYes('Revise the kickoff with this? All that builds on it is then done again.')) || undefined,
    );
  }
  return run(invocation, found, { action: 'revise', instruction });
};

export const chat: Handler = async (invocation) => {
  const found = await findWorkAndText(invocation);
  const [given] = found.rest;
  let message: string | undefined = await textFor(invocation, given, 'What do you want to discuss?');
  if (given !== undefined) return run(invocation, found, { action: 'chat', message });
  while (message) {
    const code = await run({ ...invocation, interactive: false }, found, { action: 'chat', message });
    if (code !== EXIT.done) return code;
    message = await askText('You (leave it empty to end)');
  }
  if (!(await askYes('Put the conclusions under Notes in the kickoff?', false))) return EXIT.done;
  const instruction = 'Add the conclusions of our discussion under Notes, and change nothing else.';
  return run(invocation, found, { action: 'update', document: 'kickoff', instruction });
};

export const promote: Handler = async (invocation) => {
  const [tracker = '', ...args] = invocation.args;
  const to = tracker.toLowerCase();
  if (to !== 'github' && to !== 'jira')
    throw inputError(`A work cannot be promoted to "${tracker}". Name github or jira.`);
  const found = await findWork(invocation, 0, args);
  const { repository } = found.project;
  const reach = reachOf(repository, (await loadConfig(repository.root)).config);
  await requireLogin(reach, to);
  const { ticket: given } = invocation.options;
  const ticket =
    given === undefined
      ? undefined
      : (await (await hostedTracker(reach, to)).ticket(given.replace(/^#/, ''))).id;
  const isPublished = found.work.status.pr !== null;
  if (isPublished && invocation.options.rename)
    throw inputError('The branch has a pull request, and so keeps its name. Leave out --rename.');
  const offer = async () =>
    invocation.interactive &&
    !isPublished &&
    answered(await askYes('Rename its id, folder and branch after the issue?'));
  return run(invocation, found, {
    action: 'promote',
    to,
    ticket,
    rename: invocation.options.rename ?? (await offer()),
  });
};

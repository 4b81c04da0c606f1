import { basename, resolve } from 'node:path';
import { Client } from '@temporalio/client';
import type { z } from 'zod';
import { openRepository } from '../adapters/git/repository.js';
import { listWorks, workById } from '../adapters/git/works.js';
import { flowWorkflowId, ownerId, specloomHome } from '../formats/home.js';
import { register, saveEnvironment } from '../formats/host.js';
import { readHost } from '../formats/host-name.js';
import { validate } from '../formats/json.js';
import type { FlowInput, FlowStatus } from '../model/flow.js';
import { sourceOf, type Source } from '../model/record.js';
import type { Request } from '../model/requests.js';
import { reviewFixInput, type ReviewFixStatus } from '../model/revalidation.js';
import { inlineText } from '../model/untrusted.js';
import { workInput, type Messages, type WorkInput, type WorkStatus } from '../model/work.js';
import { ensureRuntime } from '../worker/runtime.js';
import { configuredTarget } from '../worker/target.js';
import { openConnection } from './connection.js';
import {
  onThisMachine,
  repoNameOf,
  runningUnder,
  startingFrom,
  startOrAttach,
  type Handle,
} from './handle.js';
import { repositoryClient, type RepositoryClient } from './repository.js';

const DETAILS =
  'A specloom work. Steer it with the signals `approve`, `reject`, `answer`, `pause`, `resume` and `stop`, and read it with the query `status`.';

const ON_DOCUMENTS = {
  reviewFix: {
    does: 'Review and fix',
    suffix: '',
    details: 'Reviews and fixes documents until they pass. `answer` guides its agent.',
  },
  cascade: {
    does: 'Merge drift from',
    suffix: '-drift',
    details: 'Carries a change down the layers. `approve` opens its gate.',
  },
  tasksAutopilot: {
    does: 'Make tasks for',
    suffix: '',
    details: 'Makes TASKS documents, and reviews and fixes them until they are ready for code.',
  },
};
export type DocumentWorkflow = keyof typeof ON_DOCUMENTS;

export interface WorkHandle extends Handle<WorkStatus> {
  approve(options?: Messages['approve']): Promise<WorkStatus>;
  reject(reason: string): Promise<WorkStatus>;
  answer(text: string): Promise<WorkStatus>;
  pause(): Promise<WorkStatus>;
  resume(options?: Messages['resume']): Promise<WorkStatus>;
  stop(): Promise<WorkStatus>;
  request(request: Request): Promise<WorkStatus>;
}

export interface Specloom {
  /** Starts a work, or attaches to the one that is running for its ticket. */
  start(input: z.input<typeof workInput>): Promise<WorkHandle & { attached: boolean }>;
  /** The work that is running under this workflow id, or that holds a claim on it. */
  running(workflowId: string): Promise<WorkHandle | undefined>;
  /** The schedule, the watch and the pull request followers of the repository that this folder is in. */
  repository(folder: string): Promise<RepositoryClient>;
  /** Starts the review and fix loop of a document or a folder, or attaches to the one that is running. */
  reviewFix(input: z.input<typeof reviewFixInput>): Promise<Handle<ReviewFixStatus> & { attached: boolean }>;
  /** The same for the merging of drift into the targets and all below them. */
  cascade(input: z.input<typeof reviewFixInput>): Promise<Handle<ReviewFixStatus> & { attached: boolean }>;
  /** The same for making the TASKS documents of SPECs, and bringing them to PASS. */
  tasksAutopilot(
    input: z.input<typeof reviewFixInput>,
  ): Promise<Handle<ReviewFixStatus> & { attached: boolean }>;
  runningOn(
    type: DocumentWorkflow,
    input: z.input<typeof reviewFixInput>,
  ): Promise<Handle<ReviewFixStatus> | undefined>;
  /** Starts a flow such as `taskLoop` under its id, or attaches to the one that is running. `repo` is the project's root. */
  flow(type: string, id: string, input: FlowInput): Promise<Handle<FlowStatus> & { attached: boolean }>;
  runningFlow(root: string, id: string): Promise<Handle<FlowStatus> | undefined>;
  close(): Promise<void>;
}

const withMessages = <Base extends Handle<WorkStatus>>(handle: Base): Base & WorkHandle => ({
  ...handle,
  approve: (options) => handle.send('approve', options),
  reject: (reason) => handle.send('reject', { reason }),
  answer: (text) => handle.send('answer', { text }),
  pause: () => handle.send('pause'),
  resume: (options) => handle.send('resume', options),
  stop: () => handle.send('stop'),
  request: (request) => handle.send('request', request),
});

/** Registers the repository on this machine, hands the worker this environment, and names the ticket's workflow. */
async function prepare(home: string, input: WorkInput) {
  const repository = await openRepository(input.repo);
  await register(home, repository.root);
  await saveEnvironment(home, repository.root);
  const existing = async () => {
    const { id, record } = workById(await listWorks(home, repository), input.work ?? '');
    return sourceOf(record, id);
  };
  const ticket: Source = input.source ?? (await existing());
  const summary = inlineText(
    [`${basename(repository.root)}, ${ticket.type} ticket ${ticket.id}`, ticket.title]
      .filter(Boolean)
      .join(': '),
    60,
  );
  return {
    input: { ...input, repo: repository.root },
    workflowId: ownerId(repository.identity, ticket),
    summary,
    repository,
  };
}

async function prepareLoop(home: string, type: DocumentWorkflow, given: z.input<typeof reviewFixInput>) {
  const input = validate(reviewFixInput, { ...given, repo: resolve(given.repo) }, 'input');
  const [{ openProject, rootFor, select }, { autopilotIdOf, loopIdFor }, { destinationsFor }] =
    await Promise.all([
      import('../docs/select.js'),
      import('../docs/identity.js'),
      import('../docs/authoring/autopilot.js'),
    ]);
  const root = rootFor(input.repo, []);
  await register(home, root);
  await saveEnvironment(home, root);
  const { project } = await openProject(root);
  const id =
    type === 'tasksAutopilot'
      ? autopilotIdOf(root, destinationsFor(project, input.repo, input.target))
      : loopIdFor(root, select(project, input.repo, input.target));
  return { input, workflowId: id + ON_DOCUMENTS[type].suffix };
}

/** Connects to the Temporal server that the environment names, or else starts the local runtime. */
export async function connect(options: { progress?: (line: string) => void } = {}): Promise<Specloom> {
  const home = specloomHome();
  const target =
    (await configuredTarget()) ??
    (await ensureRuntime(home, undefined, options.progress ?? (() => undefined)));
  const { namespace } = target;
  const connection = await openConnection(target);
  const host = target.ui === null ? await readHost(home) : undefined;
  const server = { client: new Client({ connection, namespace }), target, host };
  const startOn = (type: DocumentWorkflow) => async (given: z.input<typeof reviewFixInput>) => {
    const { input, workflowId } = await prepareLoop(home, type, given);
    const { does, details } = ON_DOCUMENTS[type];
    return startOrAttach<ReviewFixStatus>(server, type, {
      ...onThisMachine(server),
      workflowId,
      args: [input],
      staticSummary: inlineText(`${does} ${input.target.join(' ')}`, 60),
      staticDetails: `${details} Steer it with the signals \`pause\`, \`resume\` and \`stop\`, and read it with the query \`status\`.`,
    });
  };
  return {
    async start(given) {
      const { input, workflowId, summary, repository } = await prepare(
        home,
        validate(workInput, { ...given, repo: resolve(given.repo) }, 'input'),
      );
      return withMessages(
        await startOrAttach<WorkStatus>(server, 'work', {
          ...startingFrom(server, repository, !input.noBranch),
          workflowId,
          args: [{ ...input, repo: repoNameOf(server, repository) }],
          staticSummary: summary,
          staticDetails: DETAILS,
        }),
      );
    },
    async running(workflowId) {
      const handle = await runningUnder<WorkStatus>(server, workflowId);
      return handle && withMessages(handle);
    },
    repository: async (folder) => repositoryClient(server, home, await openRepository(resolve(folder))),
    reviewFix: startOn('reviewFix'),
    cascade: startOn('cascade'),
    tasksAutopilot: startOn('tasksAutopilot'),
    runningOn: async (type, given) => runningUnder(server, (await prepareLoop(home, type, given)).workflowId),
    async flow(type, id, input) {
      await register(home, input.repo);
      await saveEnvironment(home, input.repo);
      return startOrAttach<FlowStatus>(server, type, {
        ...onThisMachine(server),
        workflowId: flowWorkflowId(input.repo, id),
        args: [input],
        staticSummary: inlineText(`${basename(input.repo)}, ${id}`, 60),
        staticDetails: DETAILS.replace('A specloom work. ', ''),
      });
    },
    runningFlow: (root, id) => runningUnder(server, flowWorkflowId(root, id)),
    close: () => connection.close(),
  };
}

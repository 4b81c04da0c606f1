import { userName } from '../../adapters/git/repository.js';
import { saveEnvironment } from '../../formats/host.js';
import { inputError } from '../../model/errors.js';
import { looksLikeTicket } from '../../model/names.js';
import { hasEnded, type WorkStatus } from '../../model/work.js';
import { attend, report } from '../attend.js';
import type { WorkHandle } from '../client.js';
import { budgetOf, EXIT, type ExitCode, type Handler, type Invocation } from '../invocation.js';
import { about, findWork, type Work } from '../project.js';
import { connect, connectToRepository, runningWork, watch } from '../session.js';

function notRunning({ id, status }: Work): Error {
  if (status.state === 'completed')
    return inputError(
      `${id} is complete. To change it, run: specloom kickoff revise "<what to change>" ${id}`,
    );
  return inputError(`${id} is not running. To go on with it, run: specloom resume ${id}`);
}

/** A message that was taken is a success, whatever the work then waits for, unless the command follows it. */
async function conclude(invocation: Invocation, handle: WorkHandle, status: WorkStatus): Promise<ExitCode> {
  if (invocation.options.follow)
    return report(
      invocation,
      await attend(invocation, handle, { ...status, events: status.events.slice(0, -1) }),
      handle.link,
    );
  report(invocation, status, handle.link);
  return EXIT.done;
}

const message =
  (
    texts: number,
    send: (handle: WorkHandle, invocation: Invocation, text: string) => Promise<WorkStatus>,
  ): Handler =>
  async (invocation) => {
    const { work, rest } = await findWork(invocation, texts);
    if (rest.length < texts)
      throw inputError('The text is missing. Give it in quotes, beside the id of the work.');
    const handle = (work.context ?? work.isElsewhere) && (await runningWork(await connect(invocation), work));
    if (!handle) throw notRunning(work);
    return conclude(invocation, handle, await about(work, () => send(handle, invocation, rest[0] ?? '')));
  };

export const approve = message(0, async (handle, { cwd, options: { gate, digest, overrule } }) =>
  handle.approve({ gate, digest, overrule, by: await userName(cwd) }),
);
export const reject = message(1, (handle, _invocation, reason) => {
  if (looksLikeTicket(reason))
    throw inputError(`"${reason}" is a ticket, not a reason. Run: specloom reject ${reason} "<why>"`);
  return handle.reject(reason);
});
export const answer = message(1, (handle, _invocation, text) => handle.answer(text));
export const pause = message(0, (handle) => handle.pause());

const stopWork = message(0, async (handle, invocation) => {
  await handle.stop();
  return watch(invocation, handle, () => undefined, hasEnded);
});

/** Of a complete work, only the following of its pull request is left to stop or resume. */
async function steerFollower(
  invocation: Invocation,
  work: Work,
  action: 'stop' | 'resume',
): Promise<ExitCode> {
  const { pr } = work.status;
  if (!pr || !(work.context ?? work.isElsewhere)) throw notRunning(work);
  const repository = await connectToRepository(invocation);
  const live = await repository.follower(pr.number);
  if (!live && action === 'stop') throw notRunning(work);
  const handle = action === 'stop' && live ? live : await repository.startFollower(work.id, pr.number);
  if (live) await handle.send(action);
  const following = await watch(
    invocation,
    handle,
    () => undefined,
    action === 'stop' ? hasEnded : ({ note }) => note !== '',
  );
  const text =
    action === 'resume' && !hasEnded(following) ? `Pull request ${pr.number} is followed.` : following.note;
  invocation.result({ ...work.status, following, ui: handle.link }, text);
  return EXIT.done;
}

export const stop: Handler = async (invocation) => {
  const { work } = await findWork(invocation);
  return work.status.state === 'completed' ? steerFollower(invocation, work, 'stop') : stopWork(invocation);
};

export const resume: Handler = async (invocation) => {
  const { project, work } = await findWork(invocation);
  if (work.status.state === 'completed') return steerFollower(invocation, work, 'resume');
  const { until, reloadConfig } = invocation.options;
  const budget = budgetOf(invocation.options);
  const repo = project.repository.root;
  await saveEnvironment(project.home, repo);
  const client = await connect(invocation);
  const live = await runningWork(client, work);
  if (live)
    return conclude(invocation, live, await about(work, () => live.resume({ until, budget, reloadConfig })));
  const handle = await client.start({ repo, work: work.id, until, budget, reloadConfig });
  const opened = await attend({ ...invocation, options: { ...invocation.options, detach: true } }, handle);
  return conclude(invocation, handle, opened);
};

import type { BatchOptions } from '../../model/batch.js';
import { inputError } from '../../model/errors.js';
import { phaseId } from '../../model/phases.js';
import { countsOf, describeProgress, readyWorks, referenceTo, type Schedule } from '../../model/schedule.js';
import { answered, askChoice } from '../ask.js';
import { attend, exitCodeOf } from '../attend.js';
import { boardJson, exitCodeOfBoard, followBatch, readBoard, reportBoard } from '../board.js';
import { EXIT, type Handler, type Invocation } from '../invocation.js';
import { openProject } from '../project.js';
import { drawBoard } from '../render-schedule.js';
import { connect } from '../session.js';
import { batchOptions, begin, checkSetUp, isDone, reportAtRest, runnableSchedule } from './batch.js';

const MOST_WORKS = 50;

function describeNext(schedule: Schedule) {
  const isInside = (name: string) => Object.hasOwn(schedule.works, name);
  const ready = readyWorks(schedule);
  const next = ready.find(({ dependencies }) => dependencies.every(isInside)) ?? ready[0];
  if (!next) return { next: null, text: 'No work is ready.' };
  const { id, entry, dependencies } = next;
  const { source } = entry;
  const text = `Next: ${id} (${source.type} ${referenceTo(source)}) ${source.title ?? ''}\nDepends on: ${dependencies.join(', ') || 'nothing'}`;
  return { next: { id, source, dependencies }, text };
}

async function howFar({ options, interactive }: Invocation): Promise<Pick<BatchOptions, 'until' | 'limit'>> {
  const { until, all, yes } = options;
  if (until || all || yes || !interactive) return { until, limit: all ? MOST_WORKS : 1 };
  const choices = {
    work: 'The whole work (recommended)',
    kickoff: 'Its kickoff',
    plan: 'Its plan',
    review: 'Its review',
    all: 'All works',
  };
  const choice = answered(await askChoice('How far?', choices));
  return { until: phaseId.safeParse(choice).data, limit: choice === 'all' ? MOST_WORKS : 1 };
}

export const run: Handler = async (invocation) => {
  const { options, interactive, progress } = invocation;
  const noBranch = options.branch === false;
  if (noBranch && options.all)
    throw inputError(
      '--all cannot go with --no-branch: the works would share one branch and one pull request.',
    );
  const project = await openProject(invocation);
  const schedule = await runnableSchedule(project);
  const { next, text } = describeNext(schedule);
  if (options.dryRun) {
    invocation.result(
      { next, progress: countsOf(schedule) },
      `${text}\n${describeProgress(countsOf(schedule))}`,
    );
    return EXIT.done;
  }
  if (isDone(schedule)) return reportAtRest(invocation, project);
  if (!next) {
    const board = await readBoard(project, undefined);
    invocation.result(boardJson(board, null), `${text}\n\n${drawBoard(board, null)}`);
    return exitCodeOfBoard(board);
  }
  progress(text);
  await checkSetUp(invocation, project, { base: invocation.options.base });
  const wanted = {
    ...batchOptions(invocation),
    parallel: 1,
    ...(await howFar(invocation)),
    ...(noBranch && { noBranch }),
  };
  const client = await connect(invocation);
  const handle = await begin(await client.repository(invocation.cwd), wanted);
  let live = await followBatch(invocation, project, handle, true);
  const [waiting] = interactive && !options.detach && wanted.limit === 1 ? live.works : [];
  const work = waiting && (await client.running(waiting.workflowId));
  if (work && exitCodeOf(await attend(invocation, work, await work.status())) !== EXIT.waiting)
    live = await followBatch(invocation, project, handle, true);

  const board = await readBoard(project, live);
  reportBoard(invocation, board, handle.link);
  const failedBefore = Object.entries(schedule.works).flatMap(([id, { status }]) =>
    status === 'failed' ? [id] : [],
  );
  const ranNothing = live.works.length === 0 && live.progress.completed === countsOf(schedule).completed;
  const code = exitCodeOfBoard(board, new Set(failedBefore));
  return options.detach ? EXIT.done : code === EXIT.done && ranNothing ? EXIT.waiting : code;
};

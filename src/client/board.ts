import { readSchedule, requireSchedule } from '../formats/schedule.js';
import { workStore } from '../formats/work/store.js';
import type { ScheduleStatus } from '../model/batch.js';
import { countsOf, failedCount, inOrder } from '../model/schedule.js';
import { hasEnded, type WorkStatus } from '../model/work.js';
import type { Handle } from './handle.js';
import { EXIT, type ExitCode, type Invocation } from './invocation.js';
import type { Project } from './project.js';
import { drawBoard, notesOf, type Board } from './render-schedule.js';
import { watch } from './session.js';
import { CLEAR_SCREEN, describeEvent, detachably, eventPrinter, screen } from './terminal.js';

/** Everything but `live` comes from files, so no tracker is asked. */
export async function readBoard(
  { home, repository: { root } }: Project,
  live: ScheduleStatus | undefined,
): Promise<Board> {
  const schedule = requireSchedule(root, await readSchedule(root));
  const works = new Map<string, WorkStatus>();
  for (const [id, { work_id, status }] of Object.entries(schedule.works)) {
    const saved = status === 'pending' ? undefined : await workStore(home, root, work_id ?? id).status();
    if (saved) works.set(id, saved);
  }
  return { schedule, live, works };
}

export function boardJson(board: Board, link: string | null) {
  const { schedule, live } = board;
  const noteOf = notesOf(board);
  const works = inOrder(schedule).map((work) => {
    const {
      state = null,
      phase = null,
      waitingFor = null,
      branch = null,
      base = null,
      worktree = null,
      pr = null,
    } = board.works.get(work.id) ?? {};
    const { id, entry, dependencies } = work;
    const { status, source, error = null } = entry;
    return {
      id,
      status,
      source,
      dependencies,
      error,
      note: noteOf(work),
      state,
      phase,
      waitingFor,
      branch,
      base,
      worktree,
      pr,
    };
  });
  return {
    status: schedule.status,
    state: live?.state ?? null,
    reason: live?.reason ?? null,
    workflowId: live?.workflowId ?? null,
    parallel: live?.parallel ?? null,
    progress: { ...countsOf(schedule), failed: failedCount(countsOf(schedule)) },
    spend: live?.spend ?? null,
    budget: live?.budget ?? null,
    works,
    ui: link,
  };
}

/** A pause takes hold once no work has a slot. */
export const nothingRuns = ({ state, works }: ScheduleStatus) =>
  state !== 'running' && !works.some(({ holdsSlot }) => holdsSlot);

/** Shows the batch until nothing more can run now. `inDetail` prints what each work does, in place of the board. */
export function followBatch(
  invocation: Invocation,
  project: Project,
  handle: Handle<ScheduleStatus>,
  inDetail = false,
): Promise<ScheduleStatus> {
  const { interactive, options } = invocation;
  if (options.detach)
    return watch(
      invocation,
      handle,
      () => undefined,
      ({ parallel }) => parallel > 0,
    );
  const since = new Date().toISOString();
  const [print, redraw] = [eventPrinter(invocation), screen(invocation)];
  const draws = interactive && !inDetail;
  async function show(live: ScheduleStatus): Promise<void> {
    // A damaged file is for the workflow to report.
    const board = draws || inDetail ? await readBoard(project, live).catch(() => undefined) : undefined;
    const events = [live, ...(inDetail ? (board?.works.values() ?? []) : [])].flatMap((one) => one.events);
    if (draws && board)
      redraw(`${drawBoard(board, handle.link)}\n\n${events.slice(-5).map(describeEvent).join('\n')}`);
    else
      print({
        events: events.filter(({ at }) => at >= since).sort((one, other) => one.at.localeCompare(other.at)),
      });
  }
  return detachably(
    invocation,
    'the batch goes on. To follow it again, run: specloom batch status --watch',
    () => watch(invocation, handle, show, nothingRuns),
  ).finally(() => draws && process.stderr.write(CLEAR_SCREEN));
}

/** Works that paused where they were told to are no reason to fail. `excused` failures are those of earlier runs. */
export function exitCodeOfBoard({ schedule, live }: Board, excused = new Set<string>()): ExitCode {
  const hasFailure = Object.entries(schedule.works).some(
    ([id, { status }]) => status === 'failed' && !excused.has(id),
  );
  if (hasFailure || live?.state === 'stopped') return EXIT.failed;
  if (!live || hasEnded(live)) return EXIT.done;
  const isHeld =
    live.state === 'waiting' && live.works.length > 0 && live.works.every(({ state }) => state === 'paused');
  return isHeld ? EXIT.done : EXIT.waiting;
}

export function reportBoard(
  invocation: Invocation,
  board: Board,
  link: string | null,
  more: object = {},
  moreText = '',
): void {
  invocation.result(
    { ...boardJson(board, link), ...more },
    [drawBoard(board, link), moreText].filter(Boolean).join('\n\n'),
  );
}

import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { watch } from 'chokidar';
import { messageOf } from '../../model/errors.js';
import { statusByBoxes } from '../../model/task-rules.js';
import { isOfWork, report, score, type Chosen, type Scoring, type Selection } from './kpi-scores.js';

/** An editor may take several writes to save a file. */
const SETTLE_MS = 150;
const HOMES = ['docs/specs', '.specs/features'];

const keyOf = ({ source, task }: Chosen) => `${source.path} ${task.id}`;

/** Tells whether a task's value differs from the one that it had when last asked. */
function noticing(valueOf: (one: Chosen) => unknown): (one: Chosen) => boolean {
  const seen = new Map<string, string>();
  return (one) => {
    const [before, now] = [seen.get(keyOf(one)), JSON.stringify(valueOf(one))];
    seen.set(keyOf(one), now);
    return before !== now;
  };
}

async function lift({ invocation }: Scoring, { source, task }: Chosen): Promise<void> {
  const status = statusByBoxes(task);
  if (status === task.status || isOfWork(source)) return;
  const author = { by: 'task kpi --watch', why: 'Boxes were ticked by hand' };
  // Each step of the way has its date.
  for (const step of new Set(['in_progress', status] as const)) {
    if (step !== task.status) await source.update(task.id, { status: step }, author);
  }
  invocation.progress(`${task.id}: ${task.status} → ${status}`);
}

/** Runs until the signal. Its own writes change no task that it has not seen already, so they lead to no others. */
export async function watchTasks(scoring: Scoring, select: () => Promise<Selection>): Promise<void> {
  const { root, signal, invocation } = scoring;
  const complain = (error: unknown) => {
    if (!signal.aborted) invocation.progress(messageOf(error));
  };
  // A status that a failed review has lowered stays so, until a box changes.
  const wasTicked = noticing(({ task }) =>
    [...task.criteria, ...task.definitionOfDone].map(({ ticked }) => ticked),
  );
  const wasEdited = noticing(({ task }) => ({ ...task, line: 0 }));
  let knownProblems = '[]';

  async function refresh(): Promise<void> {
    const selection = await select();
    const ticked = selection.chosen.filter(wasTicked);
    for (const one of ticked) await lift(scoring, one).catch(complain);
    // Another box may have been ticked meanwhile.
    if (ticked.length > 0) return refresh();
    const [edited, problems] = [selection.chosen.filter(wasEdited), JSON.stringify(selection.problems)];
    if (edited.length > 0 || problems !== knownProblems)
      report(invocation, await score(scoring, edited), selection);
    knownProblems = problems;
  }

  const { sources, chosen } = await select();
  const folders = [
    ...HOMES,
    ...sources.map(({ path }) => (/\.(?:md|markdown)$/i.test(path) ? dirname(path) : path)),
    ...chosen.map(({ task }) => dirname(task.file)),
  ].map((folder) => join(root, folder));
  const watcher = watch([...new Set(folders)].filter(existsSync), {
    depth: 2,
    ignoreInitial: true,
    followSymlinks: false,
    ignored: (path, stats) =>
      ['node_modules', '.git'].includes(basename(path)) ||
      (stats?.isFile() === true && !/\.(?:md|markdown)$/i.test(path)),
  });
  let [latest, timer]: [Promise<void>, NodeJS.Timeout?] = [Promise.resolve()];
  const again = () => void (latest = latest.then(refresh).catch(complain));
  watcher.on('error', complain).on('all', () => {
    clearTimeout(timer);
    timer = setTimeout(again, SETTLE_MS);
  });
  await new Promise<void>((ready) => watcher.once('ready', ready));
  again();
  await latest;
  if (!signal.aborted) {
    invocation.progress('Watching the task files; Ctrl-C ends it.');
    await once(signal, 'abort');
  }
  await watcher.close();
  clearTimeout(timer);
  await latest;
}

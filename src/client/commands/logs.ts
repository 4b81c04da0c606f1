import { basename, join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { glob } from 'tinyglobby';
import { listFolder, readTail } from '../../formats/files.js';
import type { LogLine } from '../../formats/journal.js';
import { workStore, type WorkStore } from '../../formats/work/store.js';
import { inputError } from '../../model/errors.js';
import { hasEnded, type State } from '../../model/work.js';
import { EXIT, type Handler, type Invocation } from '../invocation.js';
import { findWork } from '../project.js';
import { describeEvent } from '../terminal.js';
import { taskLogs } from './task-logs.js';

const POLL_MS = 500;
const MAX_BYTES = 1 << 20;

/** Of a work, or of a flow, which has a folder of runs for each run of its workflow. */
export async function showRun(
  invocation: Invocation,
  store: Pick<WorkStore, 'runs'>,
  name: string,
  isFlow = false,
): Promise<void> {
  const paths = await glob(isFlow ? '*/*' : '*', {
    cwd: store.runs,
    onlyDirectories: true,
    expandDirectories: false,
  });
  const folders = paths.sort().map((path) => resolve(store.runs, path));
  const runs = folders.map((folder) => basename(folder));
  const at = runs.findLastIndex((one) => one === name || Number.parseInt(one, 10) === Number(name));
  const [run, folder] = [runs[at], folders[at]];
  if (folder === undefined)
    throw inputError(`There is no run "${name}". The runs are: ${runs.join(', ') || 'none yet'}`);
  const names = await glob(['prompt.md', 'answer.md', '**/stdout', '**/stderr', 'hook.log', 'undone.patch'], {
    cwd: folder,
  });
  const read = async (file: string) => ({
    file: join(folder, file),
    text: await readTail(join(folder, file), MAX_BYTES),
  });
  const files = (await Promise.all(names.sort().map(read))).filter(({ text }) => text !== '');
  invocation.result({ run, files }, files.map(({ file, text }) => `==> ${file} <==\n${text}`).join('\n'));
}

/** Of a work or a flow. With `--follow`, until that ends. */
export async function printLog(
  { options, result }: Invocation,
  journal: { status(): Promise<{ state: State } | undefined>; log(): Promise<LogLine[]> },
  known: { state: State },
): Promise<LogLine[]> {
  for (let printed = 0; ;) {
    const isLast = !options.follow || hasEnded((await journal.status()) ?? known);
    const events = await journal.log();
    const text = events
      .slice(printed)
      .map((event) => `${new Date(event.at).toLocaleDateString('sv')} ${describeEvent(event)}`);
    printed = events.length;
    if (!options.json) result(undefined, text.join('\n'));
    if (isLast) return events;
    await sleep(POLL_MS);
  }
}

export const logs: Handler = async (invocation) => {
  const { project, work } = await findWork(invocation);
  const { options } = invocation;
  const store = workStore(project.home, project.repository.root, work.id);
  if (options.run !== undefined) {
    await showRun(invocation, store, options.run);
    return EXIT.done;
  }
  const events = await printLog(invocation, store, work.status);
  const runs = await listFolder(store.runs);
  if (options.json) invocation.result({ id: work.id, events, runs, folder: store.runs }, '');
  else
    invocation.progress(
      runs.length > 0
        ? `\nFor one run's prompt and output, add --run with one of: ${runs.join(', ')}`
        : `Nothing has run on this machine.${work.isElsewhere ? ` Its log is on ${work.status.host ?? ''}.` : ''}`,
    );
  return EXIT.done;
};

/** `--task` and `--tasks` ask for the audit trail, whatever work or flow is running. */
export const orTaskLogs =
  (otherwise: Handler): Handler =>
  (invocation) =>
    (invocation.given.task ?? invocation.given.tasks) === undefined
      ? otherwise(invocation)
      : taskLogs(invocation);

import { posix, relative, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { z } from 'zod';
import { readTrail, RESERVED, type TaskEvent } from '../../formats/tasks/audit.js';
import { sourcesNamed, taskIdIn } from '../../model/task-rules.js';
import { EXIT, optionsOf, type Handler } from '../invocation.js';
import { columns } from '../render.js';
import { rootOf } from '../root.js';

const POLL_MS = 500;
const flags = z.object({ task: z.string().optional(), spec: z.string().optional() });

/** The trail outlives a task's file, so it is searched by its own words. */
function eventsOf(trail: TaskEvent[], paths: string[], spec: string | undefined, task: string | undefined) {
  const sources = [...new Set(trail.map(({ source }) => source))].map((path) => ({
    path,
    name: posix.basename(path).replace(/^(TASKS-\d+).*|\.md$/i, '$1'),
  }));
  const overlaps = (one: string, other: string) =>
    `${one}/`.startsWith(`${other}/`) || `${other}/`.startsWith(`${one}/`);
  const byPath = sources.filter(({ path }) => paths.some((given) => overlaps(path, given)));
  const meant = spec === undefined ? sources : byPath.length > 0 ? byPath : sourcesNamed(sources, spec);
  const own = trail.filter(
    ({ source, what }) => what !== RESERVED && meant.some(({ path }) => path === source),
  );
  const exact = own.filter((event) => event.task.toLowerCase() === task?.toLowerCase() && /^\D/.test(task));
  return exact.length > 0
    ? exact
    : own.filter((event) => task === undefined || taskIdIn([{ id: event.task }], task));
}

const rowOf = ({ at, source, task, what, from, to, by, why }: TaskEvent) => [
  new Date(at).toLocaleString('sv'),
  posix.basename(source),
  task,
  by,
  `${what}${to === undefined ? '' : `: ${from === undefined ? '' : `${from} → `}${to}`}${why ? ` (${why})` : ''}`,
];

export const taskLogs: Handler = async (invocation) => {
  const { cwd, args, options } = invocation;
  const [root, given] = [rootOf(invocation), optionsOf(invocation, flags)];
  const file = given.task !== undefined && /\.md$/i.test(given.task) ? given.task : undefined;
  const task = file === undefined ? given.task : /^TASK-\d+[A-Z]?/i.exec(posix.basename(file))?.[0];
  const spec = file ?? given.spec ?? args[0];
  const paths = spec === undefined ? [] : [cwd, root].map((base) => relative(root, resolve(base, spec)));
  for (let printed = 0; ;) {
    const events = eventsOf(await readTrail(root), paths, spec, task);
    invocation.result({ events }, columns(events.slice(printed).map(rowOf)));
    printed = events.length;
    if (options.follow && !options.json) {
      await sleep(POLL_MS);
      continue;
    }
    if (printed === 0) invocation.progress('No such change has been recorded on this machine.');
    return EXIT.done;
  }
};

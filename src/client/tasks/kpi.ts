import { basename } from 'node:path';
import { z } from 'zod';
import { findSources, findTask, pathIn, sourcesAt } from '../../adapters/tasks/registry.js';
import type { TaskSource } from '../../adapters/tasks/source.js';
import { loadConfig } from '../../formats/config.js';
import { TASK_FILE } from '../../formats/tasks/folder.js';
import { configSchema } from '../../model/config.js';
import { describeIssues, inputError } from '../../model/errors.js';
import { numbersOf } from '../../model/task-rules.js';
import { EXIT, optionsOf, type Handler } from '../invocation.js';
import { rootOf } from '../root.js';
import { fails, isOfWork, report, score, type Selection } from './kpi-scores.js';

const flags = z.object({ spec: z.string().optional(), threshold: z.string().optional() });

function thresholdFrom(given: string): number {
  const threshold = /^-?[\d.]+$/.test(given) ? Number(given) : given;
  const parsed = configSchema.safeParse({ kpi: { threshold } });
  if (parsed.success) return parsed.data.kpi.threshold;
  throw inputError(describeIssues(parsed.error).replace('kpi.', '--'));
}

/** `undefined` where the words name one task. A bare number is a feature's if there is such a feature. */
async function sourcesFor(
  root: string,
  cwd: string,
  name?: string,
  spec?: string,
): Promise<TaskSource[] | undefined> {
  if (name === undefined) {
    return spec === undefined
      ? (await findSources(root)).filter((one) => !isOfWork(one))
      : sourcesAt(root, cwd, spec);
  }
  const isPath = pathIn(root, cwd, name) !== undefined;
  if (spec !== undefined || (isPath && TASK_FILE.test(basename(name)))) return undefined;
  if (isPath || numbersOf(name).length === 0) return sourcesAt(root, cwd, name);
  return /^\d+$/.test(name) ? sourcesAt(root, cwd, name).catch(() => undefined) : undefined;
}

async function selectionOf(root: string, cwd: string, name?: string, spec?: string): Promise<Selection> {
  const sources = await sourcesFor(root, cwd, name, spec);
  if (!sources) {
    const { source, task } = await findTask(root, cwd, name ?? '', spec);
    const { tasks } = await source.read();
    return { chosen: [{ source, task, tasks }], problems: [], sources: [source], isOne: true };
  }
  const lists = await Promise.all(sources.map(async (source) => ({ source, ...(await source.read()) })));
  const chosen = lists.flatMap(({ source, tasks }) =>
    tasks.filter(({ status }) => status !== 'superseded').map((task) => ({ source, task, tasks })),
  );
  return { chosen, problems: lists.flatMap(({ problems }) => problems), sources, isOne: false };
}

export const kpi: Handler = async (invocation) => {
  const [root, { spec, threshold }] = [rootOf(invocation), optionsOf(invocation, flags)];
  const { config } = await loadConfig(root);
  if (threshold !== undefined) config.kpi.threshold = thresholdFrom(threshold);
  const select = () => selectionOf(root, invocation.cwd, invocation.args[0], spec);
  const selection = await select();
  const { chosen, problems, sources } = selection;
  if (invocation.options.watch ? sources.length === 0 : chosen.length + problems.length === 0) {
    throw inputError('There are no tasks to measure. To see what there is, run: specloom task list');
  }

  // The linter has a process group of its own, which a terminal's Ctrl-C does not reach.
  const stopping = new AbortController();
  for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP'])
    process.once(name, () => stopping.abort(new Error('Interrupted.')));
  const scoring = { invocation, root, config, signal: stopping.signal };
  if (invocation.options.watch) {
    await (await import('./kpi-watch.js')).watchTasks(scoring, select);
    return EXIT.done;
  }
  const scored = await score(scoring, chosen);
  report(invocation, scored, selection);
  return problems.length > 0 || scored.some(fails) ? EXIT.failed : EXIT.done;
};

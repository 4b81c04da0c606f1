import { projectFiles } from '../../adapters/quality/files.js';
import { linterOf } from '../../adapters/quality/lint.js';
import { measureTask, runLint, type Lint } from '../../adapters/quality/measure.js';
import { changesOf } from '../../adapters/tasks/changes.js';
import type { TaskProblem, TaskSource } from '../../adapters/tasks/source.js';
import { kpiPath, readKpi, writeKpi } from '../../formats/tasks/kpi.js';
import { WORKS_FOLDER } from '../../formats/work/layout.js';
import type { Config } from '../../model/config.js';
import { messageOf } from '../../model/errors.js';
import {
  bandOf,
  describeScore,
  kpiGate,
  metricsOf,
  unstartedKpi,
  verdictOf,
  type Kpi,
} from '../../model/kpi.js';
import type { TaskEntry } from '../../model/task.js';
import { oneLine, some } from '../../model/untrusted.js';
import type { Invocation } from '../invocation.js';
import { columns } from '../render.js';

export interface Scoring {
  invocation: Invocation;
  root: string;
  config: Config;
  signal: AbortSignal;
}

export interface Chosen {
  source: TaskSource;
  task: TaskEntry;
  /** All of its source. */
  tasks: TaskEntry[];
}

export interface Selection {
  chosen: Chosen[];
  problems: TaskProblem[];
  sources: TaskSource[];
  /** Whether one task was named. */
  isOne: boolean;
}

type Scored = Chosen & { kpi: Kpi; started: boolean };

/** Its folder is the work's to write. */
export const isOfWork = ({ path }: TaskSource) => path.startsWith(`${WORKS_FOLDER}/`);

/** A person may begin on a task and leave its status alone. */
async function isStarted(root: string, { status, criteria, definitionOfDone, planned }: TaskEntry) {
  if (status !== 'pending' || [...criteria, ...definitionOfDone].some(({ ticked }) => ticked)) return true;
  return (
    (await Promise.all(planned.create.map((entry) => projectFiles(root).named(entry)))).flat().length > 0
  );
}

/** A review had more evidence than there is on demand, so its score stays on file for as long as it stands. */
async function save({ root, invocation }: Scoring, { source, task }: Chosen, kpi: Kpi): Promise<void> {
  if (isOfWork(source)) return;
  const before = await readKpi(root, source, task).catch(() => undefined);
  if (before?.reviewed_by && (task.status === 'reviewed' || task.status === 'completed')) {
    invocation.progress(
      `${task.id}: measured without its review, whose score stays in ${kpiPath(source, task)}`,
    );
    return;
  }
  if (before?.verified === false)
    invocation.progress(`${task.id}: replacing an older analyzer's ${before.summary}`);
  await writeKpi(root, source, task, kpi);
}

/** Measures the tasks and saves their scores. Each linter runs once for all of them. */
export async function score(scoring: Scoring, chosen: Chosen[]): Promise<Scored[]> {
  const { root, config, signal, invocation } = scoring;
  const [byLang, byCommand] = [new Map<string, Lint>(), new Map<string | undefined, Lint>()];
  const started = new Set<Chosen>();
  for (const one of chosen) if (await isStarted(root, one.task)) started.add(one);
  for (const lang of new Set([...started].map(({ task }) => task.lang))) {
    const command = (await linterOf(root, config, lang).catch(() => undefined))?.command;
    if (command !== undefined && !byCommand.has(command)) invocation.progress(`Linting: ${command}`);
    const lint = byCommand.get(command) ?? (await runLint(root, config, lang, process.env, signal));
    byCommand.set(command, lint);
    byLang.set(lang, lint);
  }
  const scored = [];
  for (const one of chosen) {
    signal.throwIfAborted();
    const { source, task, tasks } = one;
    if (!started.has(one)) {
      scored.push({ ...one, started: false, kpi: unstartedKpi(task.id, config.kpi.threshold) });
      continue;
    }
    const changed = await changesOf(root, source, task).catch((error: unknown) => {
      invocation.progress(
        `${task.id} is measured without its start commit: ${oneLine(messageOf(error), 400)}`,
      );
      return null;
    });
    const lint = byLang.get(task.lang) ?? { unmeasured: 'no linter' };
    const kpi = await measureTask(root, {
      task,
      tasks,
      changed,
      lint,
      config,
      ratings: null,
      patterns: null,
    });
    await save(scoring, one, kpi);
    scored.push({ ...one, started: true, kpi });
  }
  return scored;
}

/** Too little evidence is no failure, but none at all is, and so is a file that was never written. */
export const fails = ({ kpi, started }: Scored) =>
  started && (kpi.passed_threshold === false || kpi.overall_score === null || kpi.missing_files.length > 0);

const figure = (value: number | null) => value?.toFixed(2) ?? 'unmeasured';
const unwritten = ({ missing_files }: Kpi) =>
  missing_files.length > 0 ? `Never written: ${some(missing_files)}` : '';

function inFull({ task, kpi, started }: Scored): string {
  const title = `${task.id}: ${oneLine(task.title)}`;
  if (!started) return `${title}\nNOT STARTED: there is nothing to measure yet.`;
  const { overall_score: overall, threshold } = kpi;
  const rows = kpi.kpi_scores.flatMap((category) => [
    [`${category.category} (${category.weight})`, figure(category.score)],
    ...metricsOf({ ...kpi, kpi_scores: [category] }).map(({ name, value, evidence }) => [
      `  ${name}`,
      value?.toFixed(2) ?? '-',
      evidence,
    ]),
  ]);
  const { holds, findings } = kpiGate(kpi);
  const band = overall === null || kpi.passed_threshold === null ? '' : `, ${bandOf(overall)},`;
  const excuse = kpi.passed_threshold === false && !holds;
  return [
    title,
    columns(rows, '  '),
    `${verdictOf(kpi)}: ${describeScore(kpi)}${band} against ${threshold}`,
    ...(holds ? findings.map(({ message }) => `- ${message}`) : [unwritten(kpi)]),
    excuse ? 'Only what the task cannot change holds it back, so a loop would go on.' : '',
  ]
    .filter(Boolean)
    .join('\n');
}

export function report({ result }: Invocation, scored: Scored[], { problems, isOne }: Selection): void {
  const [only] = scored;
  if (isOne && only) {
    result(only.kpi, inFull(only));
    return;
  }
  const rows = scored.map(({ source, task, kpi, started }) => [
    ...[source.name, task.id, task.status, describeScore(kpi)],
    ...[started ? verdictOf(kpi) : 'NOT STARTED', oneLine(unwritten(kpi), 100)],
  ]);
  const table =
    rows.length > 0 ? [columns([['Feature', 'Task', 'Status', 'Score', 'Verdict'], ...rows])] : [];
  result(
    {
      tasks: scored.map(({ source, task, kpi }) => ({ source: source.path, status: task.status, ...kpi })),
      problems: problems.map(({ file, message }) => ({ file, message })),
    },
    [...table, ...problems.map(({ file, message }) => `${file}: ${message}`)].join('\n'),
  );
}

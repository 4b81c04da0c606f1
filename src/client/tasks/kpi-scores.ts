import { gitIn, splitZero } from '../../adapters/git/git.js';
import { linterOf } from '../../adapters/quality/lint.js';
import { measureTask, runLint, type Lint } from '../../adapters/quality/measure.js';
import type { TaskProblem, TaskSource } from '../../adapters/tasks/source.js';
import { ownChanges, readDriftState } from '../../formats/tasks/fidelity.js';
import { readKpi, writeKpi } from '../../formats/tasks/kpi.js';
import { WORKS_FOLDER } from '../../formats/work/layout.js';
import type { Config } from '../../model/config.js';
import { messageOf } from '../../model/errors.js';
import { bandOf, kpiGate, metricsOf, some, verdictOf, type Kpi } from '../../model/kpi.js';
import type { TaskEntry } from '../../model/task.js';
import { oneLine } from '../../model/untrusted.js';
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

type Scored = Chosen & { kpi: Kpi };

/** Its folder is the work's to write. */
export const isOfWork = ({ path }: TaskSource) => path.startsWith(`${WORKS_FOLDER}/`);

/** Only the task that was begun last has a start commit. */
async function changesOf({ root, invocation }: Scoring, { source, task }: Chosen): Promise<string[] | null> {
  try {
    const state = await readDriftState(root, source.folder);
    if (state?.task_id !== task.id || state.base_commit === null) return null;
    const git = gitIn(root);
    const lists = await Promise.all([
      git.text([
        'diff',
        '--name-only',
        '-z',
        '--no-renames',
        '--relative',
        '--end-of-options',
        state.base_commit,
        '--',
      ]),
      git.text(['ls-files', '-z', '--others', '--exclude-standard']),
    ]);
    return ownChanges(source.folder, task, lists.flatMap(splitZero)).filter(
      (path) => !path.startsWith('.wf/'),
    );
  } catch (error) {
    invocation.progress(`${task.id} is measured without its start commit: ${oneLine(messageOf(error), 400)}`);
    return null;
  }
}

/** Measures the tasks and saves their scores. Each linter runs once for all of them. */
export async function score(scoring: Scoring, chosen: Chosen[]): Promise<Scored[]> {
  const { root, config, signal, invocation } = scoring;
  const [byLang, byCommand] = [new Map<string, Lint>(), new Map<string | undefined, Lint>()];
  for (const lang of new Set(chosen.map(({ task }) => task.lang))) {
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
    const [changed, lint] = [
      await changesOf(scoring, one),
      byLang.get(task.lang) ?? { unmeasured: 'no linter' },
    ];
    const kpi = await measureTask(root, {
      task,
      tasks,
      changed,
      lint,
      config,
      ratings: null,
      patterns: null,
    });
    const before = await readKpi(root, source, task).catch(() => undefined);
    if (before?.verified === false)
      invocation.progress(`${task.id}: replacing an older analyzer's ${before.summary}`);
    if (!isOfWork(source)) await writeKpi(root, source, task, kpi);
    scored.push({ ...one, kpi });
  }
  return scored;
}

/** Too little evidence is no failure, but none at all is, and so is a file that was never written. */
export const fails = (kpi: Kpi) =>
  kpi.passed_threshold === false || kpi.overall_score === null || kpi.missing_files.length > 0;

const figure = (value: number | null) => value?.toFixed(2) ?? '-';
const unwritten = ({ missing_files }: Kpi) =>
  missing_files.length > 0 ? `Never written: ${some(missing_files)}` : '';

function inFull({ task, kpi }: Scored): string {
  const { overall_score: overall, threshold, measured_weight: weight } = kpi;
  const rows = kpi.kpi_scores.flatMap((category) => [
    [`${category.category} (${category.weight})`, figure(category.score)],
    ...metricsOf({ ...kpi, kpi_scores: [category] }).map(({ name, value, evidence }) => [
      `  ${name}`,
      figure(value),
      evidence,
    ]),
  ]);
  const { holds, findings } = kpiGate(kpi);
  const band = overall === null || kpi.passed_threshold === null ? '' : ` (${bandOf(overall)})`;
  const excuse = kpi.passed_threshold === false && !holds;
  return [
    `${task.id}: ${oneLine(task.title)}`,
    columns(rows, '  '),
    `${verdictOf(kpi)}: ${figure(overall)}${band} against ${threshold}, on a measured weight of ${weight}`,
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
  const rows = scored.map(({ source, task, kpi }) => [
    ...[source.name, task.id, task.status, figure(kpi.overall_score), figure(kpi.measured_weight)],
    ...[verdictOf(kpi), oneLine(unwritten(kpi), 100)],
  ]);
  const table =
    rows.length > 0
      ? [columns([['Feature', 'Task', 'Status', 'Score', 'Measured', 'Verdict'], ...rows])]
      : [];
  result(
    {
      tasks: scored.map(({ source, task, kpi }) => ({ source: source.path, status: task.status, ...kpi })),
      problems: problems.map(({ file, message }) => ({ file, message })),
    },
    [...table, ...problems.map(({ file, message }) => `${file}: ${message}`)].join('\n'),
  );
}

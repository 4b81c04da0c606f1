import { validateAgainst } from '../../adapters/knowledge/graph.js';
import { isBuilt } from '../../adapters/knowledge/sync.js';
import { checkContractsIn, type ContractCheck } from '../../adapters/quality/contracts.js';
import { projectFiles } from '../../adapters/quality/files.js';
import { log } from '../../formats/knowledge/file.js';
import { inputError } from '../../model/errors.js';
import { taskIdIn } from '../../model/task-rules.js';
import type { TaskEntry } from '../../model/task.js';
import { EXIT, type Handler } from '../invocation.js';
import { featureOf, soundGraph, sourceOf, type Feature } from './feature.js';

const faultsOf = (side: string, check: ContractCheck | null) =>
  (check?.unsatisfied ?? []).map(({ expectation, reason }) => `${side} ${expectation}: ${reason}`);

/** Unless it is named, a task is not blamed for what it, or an unfinished task that it waits for, has yet to build. */
async function checkAll(
  { root, folder }: Feature,
  chosen: TaskEntry[],
  tasks: TaskEntry[],
  isNamed: boolean,
) {
  const files = projectFiles(root);
  const unbuilt = new Set(tasks.filter((task) => !isBuilt(task)).map(({ id }) => id));
  const results = [];
  for (const task of chosen) {
    const isDue = isNamed || isBuilt(task) || !task.dependencies.some((id) => unbuilt.has(id));
    const graph = await validateAgainst(root, folder, task);
    const expects = await checkContractsIn(files, task, tasks, 'expects');
    const provides = isBuilt(task) ? await checkContractsIn(files, task, tasks, 'provides') : null;
    const faults = [...graph.errors, ...faultsOf('expects', expects), ...faultsOf('provides', provides)];
    const warnings = [...graph.warnings, ...(isDue ? [] : faults.map((fault) => `not yet: ${fault}`))];
    log(
      root,
      'validate contract',
      folder,
      expects.valid && provides?.valid !== false ? 'info' : 'error',
      task.id,
    );
    results.push({
      id: task.id,
      valid: !isDue || faults.length === 0,
      errors: isDue ? faults : [],
      warnings,
      expects,
      provides,
    });
  }
  return results;
}

export const validate: Handler = async (invocation) => {
  const feature = await featureOf(invocation);
  const { path } = await soundGraph(invocation, feature);
  const { tasks = [], problems = [] } = (await (await sourceOf(feature))?.read()) ?? {};
  const [, named] = invocation.args;
  const chosen = tasks.filter(({ id, status }) =>
    named === undefined ? status !== 'superseded' : id === taskIdIn(tasks, named),
  );
  if (chosen.length === 0 && (named !== undefined || problems.length === 0))
    throw inputError(`${feature.folder} has no task ${named ?? 'to check'}. Run: specloom task list`);

  const results = await checkAll(feature, chosen, tasks, named !== undefined);
  // What is said of the graph itself comes with every task, and is shown once.
  const warnings = [...new Set(results.flatMap((one) => one.warnings))].filter(
    (line) => line.startsWith(path) || line.startsWith('There is no'),
  );
  const errors = named === undefined ? problems.map(({ file, message }) => `${file}: ${message}`) : [];
  const own = results.map((one) => ({
    ...one,
    warnings: one.warnings.filter((line) => !warnings.includes(line)),
  }));
  const labelled = (label: string, lines: string[]) => lines.map((line) => `${label}: ${line}`);
  const lines = own.flatMap(({ id, valid, expects, provides, ...task }) => [
    `${id}: ${valid ? 'no errors' : 'not valid'}; contracts that hold: ${expects.satisfied.length + (provides?.satisfied.length ?? 0)}`,
    ...labelled('  error', task.errors),
    ...labelled('  warning', task.warnings),
    ...labelled(
      '  unmeasured',
      [...expects.unverifiable, ...(provides?.unverifiable ?? [])].map(
        (one) => `${one.expectation}: ${one.reason}`,
      ),
    ),
  ]);
  const valid = errors.length === 0 && own.every((one) => one.valid);
  invocation.result(
    { path, valid, errors, warnings, tasks: own },
    [...labelled('error', errors), ...labelled('warning', warnings), ...lines].join('\n'),
  );
  return valid ? EXIT.done : EXIT.failed;
};

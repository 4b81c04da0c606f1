import { join, posix } from 'node:path';
import { analyse, isTestFile } from '../../code/symbols.js';
import { readText, writeText } from '../../formats/files.js';
import { bullets } from '../../formats/work/reports.js';
import { didNotRun } from '../../model/checks.js';
import { blocked } from '../../model/errors.js';
import { fault, type Finding } from '../../model/findings.js';
import { plannedFiles, type TaskEntry } from '../../model/task.js';
import { inlineText } from '../../model/untrusted.js';
import type { ChecksRun } from '../commands.js';
import { changedFiles, loopAs, noteBeginning, taskAt, type Desk } from './desk.js';

export const handoffOf = ({ source }: Desk, { id }: TaskEntry) =>
  posix.join(source.folder, '_drift', `tdd-handoff-${id}.md`);

async function testsAdded({ root, git, context }: Desk, path: string) {
  const [now, before] = await Promise.all([
    readText(join(root, path)),
    git.optional(['show', `${context.baseCommit}:${path}`]),
  ]);
  const [found, earlier] = await Promise.all([analyse(path, now?.text ?? ''), analyse(path, before ?? '')]);
  return {
    path,
    count: found && found.tests - (earlier?.tests ?? 0),
    hasErrors: found?.hasErrors === true && !earlier?.hasErrors,
  };
}

/** Says why the task is not red. If it is, that is recorded for the agent that implements it. */
export async function ensureRed(
  desk: Desk,
  key: string,
  { checks, tree }: ChecksRun,
  summary: string,
): Promise<Finding[]> {
  const task = taskAt(desk);
  const files = await Promise.all(
    (await changedFiles(desk, tree)).filter(isTestFile).map((path) => testsAdded(desk, path)),
  );
  const run =
    checks.findLast(({ name, result }) => (name === 'test' || name === 'gate') && result === 'failed') ??
    checks.find(({ name }) => name === 'test');
  if (run?.result === 'skipped' || (run?.result === 'failed' && didNotRun(run)))
    throw blocked(
      `The tests did not run (${run.detail}), so ${task.id} cannot be red. Set verify.test, stop the loop and start it again.`,
    );
  // Tests in a language that is not parsed cannot be counted.
  const count = files.some((one) => one.count === undefined)
    ? Infinity
    : files.reduce((sum, one) => sum + (one.count ?? 0), 0);
  const needed = Math.max(1, task.criteria.length);
  const findings = [
    ...files
      .filter(({ hasErrors }) => hasErrors)
      .map(({ path }) => fault(`red-${path}`, 'It does not parse.', { file: path })),
    ...(count < needed
      ? [fault('red-count', `There are ${count} new tests, and the criteria need ${needed}.`)]
      : []),
    ...(run?.result === 'passed'
      ? [fault('red-passes', 'The tests pass, so they do not show what the task adds.', { log: run.log })]
      : []),
  ];
  if (findings.length > 0) return findings;
  const tests = bullets(
    files.map(({ path, count: own }) => inlineText(`\`${path}\`: ${own ?? 'uncounted'}`)),
  );
  const parts = {
    'RED Phase Status': `Red: specloom ran the tests, and they fail (${run?.detail ?? ''}).`,
    'Generated Tests': tests,
    'Implementation Focus':
      bullets(
        plannedFiles(task)
          .filter((path) => !isTestFile(path))
          .map((path) => inlineText(`\`${path}\``)),
      ) || 'See the task.',
    'Context To Preserve': inlineText(summary, 4000) || 'None.',
    'Next Steps': `Make the tests pass, and remove or skip none: \`specloom task run ${task.id}\``,
  };
  const text = Object.entries(parts)
    .map(([heading, body]) => `## ${heading}\n\n${body}`)
    .join('\n\n');
  await writeText(join(desk.root, handoffOf(desk, task)), `# TDD Handoff: ${task.id}\n\n${text}\n`);
  const section = {
    heading: 'TDD Test Generation Summary',
    body: `${parts['RED Phase Status']}\n\n${tests}`,
  };
  await desk.source.update(task.id, { section }, loopAs(desk, key, 'The tests are red'));
  await noteBeginning(desk, task.id, (earlier) => earlier && { ...earlier, red: tree });
  return [];
}

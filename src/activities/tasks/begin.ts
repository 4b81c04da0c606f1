import { differences, snapshot } from '../../adapters/git/changes.js';
import { validateAgainst } from '../../adapters/knowledge/graph.js';
import { checkContracts } from '../../adapters/quality/contracts.js';
import { mayHoldGraph } from '../../formats/knowledge/file.js';
import { setFeatureStatus } from '../../formats/memory/roadmap.js';
import { beginDrift } from '../../formats/tasks/fidelity.js';
import { DEPENDENCIES_MET, type TaskEntry } from '../../model/task.js';
import { effectiveDependencies } from '../../model/task-rules.js';
import { oneLine, some } from '../../model/untrusted.js';
import { checkedStatus } from '../workspace.js';
import { beginningOf, loopAs, noteBeginning, taskAt, type Desk } from './desk.js';

const short = (lines: (string | false)[]) =>
  lines.flatMap((line) => (line ? [oneLine(line, 400)] : [])).slice(0, 20);

const awaitedBy = ({ tasks }: Desk, id: string) =>
  (effectiveDependencies(tasks).get(id) ?? []).filter(
    (other) => tasks.find((one) => one.id === other)?.status !== 'completed',
  );

const untickedReady = ({ definitionOfReady = [] }: TaskEntry) =>
  definitionOfReady.filter(({ ticked }) => !ticked);

/** `faults` stop a task, `doubts` are a person's to decide, and `notes` are only said. */
export async function inspectTask(desk: Desk, id: string) {
  const { root, source, tasks, input } = desk;
  const task = taskAt(desk, id);
  const [status, beginning, graph, contracts] = await Promise.all([
    checkedStatus(desk),
    beginningOf(desk, id),
    mayHoldGraph(root, source.folder)
      ? validateAgainst(root, source.folder, task)
      : { errors: [], warnings: [] },
    checkContracts(root, task, tasks, 'expects'),
  ]);
  const isBegun =
    task.status === 'in_progress' || (beginning?.head === status.head && beginning.red !== undefined);
  const dirty = status.changes.map(({ path }) => path).filter(desk.isCode);
  const awaited = awaitedBy(desk, id);
  const unconfirmed = untickedReady(task).filter(({ text }) => text !== DEPENDENCIES_MET);
  // Without commits, the earlier tasks of this loop are what is there.
  const isExpected = isBegun || (!input.commit && desk.context.task !== undefined);
  return {
    isBegun,
    faults: short([
      source.format === 'folder' &&
        task.definitionOfDone.length === 0 &&
        `${task.file} has no Definition of Done.`,
      task.criteria.length + task.definitionOfDone.length === 0 &&
        `${task.file}: ${id} has no criterion to verify it by.`,
    ]),
    doubts: short([
      dirty.length > 0 &&
        !isExpected &&
        `There are uncommitted changes, which will stay out of its commit unless it edits those files: ${some(dirty, 8)}.`,
      awaited.length > 0 && `It depends on ${some(awaited, 8)}, which is not completed.`,
      task.external.length > 0 &&
        `It depends on ${some(task.external, 8)} of another feature, which only you can confirm.`,
      ...graph.errors,
      ...contracts.unsatisfied.map(({ expectation, reason }) => `It expects ${expectation}: ${reason}`),
    ]),
    notes: short([
      !task.hasDefinitionOfReady && `${id} has no Definition of Ready.`,
      unconfirmed.length > 0 &&
        `${id} begins with a Definition of Ready that is not ticked, and that only you can check: ${some(
          unconfirmed.map(({ text }) => text),
          8,
        )}`,
      task.gate?.command === null &&
        !/^\W*none\b/i.test(task.gate.text) &&
        `The gate of ${id} is no command, and is unmeasured: ${task.gate.text}`,
      ...graph.warnings,
    ]),
  };
}

/** Notes where the task's own changes begin. */
export async function beginTask(desk: Desk, id: string) {
  const { root, source, git, store, context, isCode } = desk;
  const [task, status, earlier] = [taskAt(desk, id), await checkedStatus(desk), await beginningOf(desk, id)];
  const tree = await snapshot(git, status, desk.isOwn);
  const goesOn = earlier?.head === status.head && (task.status !== 'pending' || earlier.red !== undefined);
  const beginning = goesOn
    ? earlier
    : { head: status.head, base: task.status === 'pending' ? tree : status.head };
  await noteBeginning(desk, id, () => beginning);
  await store.context.write({
    ...context,
    baseCommit: beginning.base,
    task: { id, gate: task.gate?.command ?? null },
  });
  if (!goesOn) await beginDrift(root, source.folder, task, status.head);
  const met = untickedReady(task).find(({ text }) => text === DEPENDENCIES_MET);
  if (met && awaitedBy(desk, id).length + task.external.length === 0)
    await source.update(id, { ticks: { [met.id]: true } }, loopAs(desk, `ready/${id}`, DEPENDENCIES_MET));
  if (source.format === 'specs') await setFeatureStatus(root, source.name, 'IN PROGRESS');
  const since = goesOn && earlier.reviewed ? await differences(git, earlier.reviewed, tree) : undefined;
  return {
    isRed: goesOn && earlier.red !== undefined,
    isReviewed: task.status === 'reviewed' && since?.some(({ path }) => isCode(path)) === false,
  };
}

import { loopIdOf } from '../../adapters/tasks/loop-id.js';
import { isUnderWay } from '../../adapters/memory/handoff.js';
import { findSources } from '../../adapters/tasks/registry.js';
import type { TaskSource } from '../../adapters/tasks/source.js';
import { specloomHome } from '../../formats/home.js';
import { saveEnvironment } from '../../formats/host.js';
import { titleOf } from '../../formats/memory/entries.js';
import { withoutMarkers } from '../../formats/memory/files.js';
import { readHandoff } from '../../formats/memory/handoff.js';
import { headField, openBlockers, readState } from '../../formats/memory/state.js';
import { inputError } from '../../model/errors.js';
import { upNext } from '../../model/task-rules.js';
import { oneLine, shellWord } from '../../model/untrusted.js';
import { askYes } from '../ask.js';
import { attendFlow, reportFlow, runAsFlow } from '../flows.js';
import { budgetOf, EXIT, type Handler } from '../invocation.js';
import { columns } from '../render.js';
import { rootOf } from '../root.js';
import { currentSource, isLeft, mismatchesOf, namedSource, runningLoops } from './position.js';

const loopCommand = ({ path }: TaskSource) => `specloom loop ${shellWord(path)}`;

async function positionOf(root: string, named: TaskSource | undefined) {
  const [handoff, { text: state = '' }] = [await readHandoff(root), await readState(root)];
  const current = await currentSource(root, [handoff?.feature, headField(state, 'Current Work')]);
  const source = named ?? current.source;
  const { tasks = [], problems = [] } = (await source?.read()) ?? {};
  const left = tasks.filter(isLeft);
  const ready = upNext(tasks, problems);
  const task = left.find(isUnderWay) ?? left.find(({ id }) => id === ready?.id) ?? left[0];
  const isItsOwn = source && handoff?.feature?.toLowerCase().includes(source.name.toLowerCase());
  const isStale = left.length > 0 && handoff?.finished.includes(source?.name.toLowerCase() ?? '');
  const stale =
    'The handoff lists this feature as completed. If it is, mark its tasks so, or they are built again.';
  const json = {
    source: source?.path ?? null,
    handoff: handoff?.date ?? null,
    completed: tasks.filter(({ done }) => done).map(({ id }) => id),
    left: left.map(({ id }) => id),
    task: task?.id ?? null,
    blockers: openBlockers(state).map((entry) => oneLine(withoutMarkers(titleOf(entry)))),
    mismatches: [...(await mismatchesOf(root, handoff, isItsOwn ? tasks : [])), ...(isStale ? [stale] : [])],
    problems: problems.map(({ file, message }) => `${file}: ${message}`),
    next: source && task ? loopCommand(source) : null,
    unfinished: current.unfinished.filter((one) => one.path !== source?.path).map(({ path }) => path),
  };
  const rows = [
    [
      'Feature',
      source ? `${source.name}: ${json.completed.length} done, ${left.length} left` : 'none is under way',
    ],
    ['Handoff', handoff ? (handoff.date ?? 'undated') : 'there is none'],
    ...(task ? [['Task', `${task.id}: ${oneLine(task.title)} (${task.status})`]] : []),
    ...json.blockers.map((line) => ['Blocker', line]),
    ...json.problems.map((line) => ['Problem', line]),
    ...json.mismatches.map((line) => ['Mismatch', line]),
    ...(task ? [] : current.unfinished.map((one) => ['Unfinished', loopCommand(one)])),
  ];
  return { source, json, text: columns(rows) };
}

export const resume: Handler = async (invocation) => {
  const { options, progress, interactive } = invocation;
  const [root, named] = [rootOf(invocation), await namedSource(invocation)];
  const [loop, ...others] = await runningLoops(invocation, named);
  if (loop && others.length > 0)
    throw inputError(
      `Several loops are open. Name the source of one: ${[loop, ...others].map(({ id }) => id).join(', ')}`,
    );
  if (loop) {
    const { id, handle } = loop;
    progress(
      (
        await positionOf(
          root,
          (await findSources(root)).find((one) => loopIdOf(one) === id),
        )
      ).text,
    );
    await saveEnvironment(specloomHome(), root);
    const seen = await handle.send('resume', { budget: budgetOf(options) });
    return reportFlow(invocation, await attendFlow(invocation, handle, id, seen), handle.link);
  }

  const { source, json, text } = await positionOf(root, named);
  if (!source || json.next === null) {
    invocation.result(json, `${text}\n\nThere is nothing to resume.`);
    return EXIT.done;
  }
  const mayAsk = options.yes ?? interactive;
  if (mayAsk) progress(text);
  if (!(options.yes ?? (interactive && (await askYes(`Run ${json.next}?`))))) {
    invocation.result(
      json,
      `${mayAsk ? '' : `${text}\n\n`}Next: ${json.next}\nor:   specloom project resume --yes`,
    );
    return EXIT.waiting;
  }
  // The yes was to this one command, and opens none of the loop's own gates.
  const unforced = { ...invocation, options: { ...options, yes: undefined } };
  return runAsFlow(unforced, 'taskLoop', loopIdOf(source), { repo: root, source: source.path });
};

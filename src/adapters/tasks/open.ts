import { readTrail, record, RESERVED, type TaskEvent } from '../../formats/tasks/audit.js';
import { Desk, inTurn } from '../../formats/tasks/desk.js';
import type { Layout, News, Place } from '../../formats/tasks/layout.js';
import { WORKS_FOLDER } from '../../formats/work/layout.js';
import { inputError } from '../../model/errors.js';
import { taskIdIn } from '../../model/task-rules.js';
import type { TaskEntry } from '../../model/task.js';
import { oneLine } from '../../model/untrusted.js';
import { childrenOf, dependencyFrom, newTasks, refuseSplit, titleFrom } from './drafts.js';
import { happeningsOf, unrecordedMoves } from './happenings.js';
import { readList, settle } from './read-back.js';
import type { Author, TaskChange, TaskDraft, TaskList, TaskSource } from './source.js';

const idsOf = ({ tasks, problems }: TaskList) => [
  ...new Set([...tasks.map(({ id }) => id), ...problems.flatMap(({ ids }) => ids)]),
];

/** A malformed task is refused with its fault. */
export function taskIn({ tasks, problems }: TaskList, given: string, where: string): TaskEntry {
  const id = taskIdIn(
    idsOf({ tasks, problems }).map((one) => ({ id: one })),
    given,
  );
  const task = tasks.find((one) => one.id === id);
  if (task) return task;
  const problem = problems.find(({ ids }) =>
    id === undefined ? tasks.length === 0 && ids.length === 0 : ids.includes(id),
  );
  if (problem) throw inputError(`${problem.file}: ${problem.message}`);
  throw inputError(
    `${where} has no task ${oneLine(given)}. To see its tasks, run: specloom task list ${where}`,
  );
}

/** Only what differs from the task as it is. */
function withoutSame(was: TaskEntry, change: TaskChange): TaskChange {
  const fresh = <T>(wanted: T | undefined, old: T) => (String(wanted) === String(old) ? undefined : wanted);
  return {
    ...change,
    status: fresh(change.status, was.status),
    title: fresh(change.title, was.title),
    optional: fresh(change.optional, was.optional),
    agent: fresh(change.agent, was.agent),
    dependencies: fresh(change.dependencies, was.dependencies),
  };
}

interface Turn {
  desk: Desk;
  before: TaskList;
  trail: TaskEvent[];
  change: (task: TaskEntry, change: TaskChange) => void;
}

/** Gives any layout its lock, its checks and its audit trail. */
export function openSource(root: string, place: Place, layout: Layout): TaskSource {
  const read = (desk: Desk) => readList(place, layout, desk);

  function write<T>(
    author: Author,
    work: (turn: Turn, changes: News['changes']) => { result: T; growth?: News['growth'] },
  ): Promise<T> {
    if (place.path.startsWith(`${WORKS_FOLDER}/`))
      return Promise.reject(
        inputError(`${place.path} belongs to a work, which keeps it. Run: specloom implement`),
      );
    return inTurn(root, place.path, async (desk) => {
      const [before, trail, changes] = [
        read(desk),
        await readTrail(root, place.path),
        new Map<string, TaskChange>(),
      ];
      const change = (task: TaskEntry, wanted: TaskChange) => {
        changes.set(task.id, wanted);
        layout.change(desk, task, withoutSame(task, wanted));
      };
      const turn = { desk, before, trail, change };
      const { result, growth } = work(turn, changes);
      const was = new Map(before.tasks.map((task) => [task.id, task]));
      const happenings = settle(place, layout, turn, { changes, growth }).flatMap((task) => {
        const own = changes.get(task.id);
        return own ? happeningsOf(was.get(task.id), task, own) : [];
      });
      // A retry finds the move that it made before a crash.
      const moves = unrecordedMoves(trail, before.tasks);
      const own = moves.filter(
        ({ task, to }) => author.key !== undefined && changes.get(task)?.status === to,
      );
      const reserved = happenings.filter(({ what }) => what === 'added' && author.key !== undefined);
      desk.vet();
      await record(
        root,
        place,
        moves.filter((move) => !own.includes(move)),
        { by: 'hand edit' },
      );
      await record(
        root,
        place,
        reserved.map((one) => ({ ...one, what: RESERVED })),
        author,
      );
      await desk.save();
      await record(root, place, [...own, ...happenings], author);
      return result;
    });
  }

  /** Writes those of the drafts that an earlier try under the same key has not. */
  function grow(
    { desk, before, trail }: Turn,
    changes: News['changes'],
    drafts: TaskDraft[],
    { key }: Author,
    parent?: TaskEntry,
  ): string[] {
    const taken = idsOf(before);
    const titles = new Map(before.tasks.map(({ id, title }) => [id, title]));
    const earlier = trail.filter((event) => key !== undefined && event.key === key);
    const isOurs = ({ task, to }: TaskEvent) =>
      titles.get(task) === to ||
      !taken.includes(task) ||
      earlier.some((one) => one.what === 'added' && one.task === task);
    const reserved = earlier
      .filter((event) => event.what === RESERVED && isOurs(event))
      .slice(0, drafts.length);
    const ids = [...new Set(reserved.map(({ task }) => task))];
    if (
      parent?.status === 'superseded' &&
      !(ids.length > 0 && ids.every((id) => parent.supersedes.includes(id)))
    )
      throw inputError(`${parent.id} is superseded, which is final.`);
    while (ids.length < drafts.length) ids.push(layout.nextId([...taken, ...ids], parent?.id));
    const tasks = newTasks(drafts, ids, taken, place.path);
    const fresh = (parent ? childrenOf(parent, tasks) : tasks).filter(({ id }) => !taken.includes(id));
    if (fresh.length > 0) layout.add(desk, fresh);
    for (const id of ids) changes.set(id, taken.includes(id) ? {} : { status: 'pending' });
    return ids;
  }

  return {
    ...place,
    spec: () => Promise.resolve().then(() => layout.spec(new Desk(root))),
    read: () => Promise.resolve().then(() => read(new Desk(root))),

    update: (id, change, author) =>
      write(author, (turn) => {
        const known = idsOf(turn.before).map((one) => ({ id: one }));
        const { title, dependencies, agent } = change;
        turn.change(taskIn(turn.before, id, place.path), {
          ...change,
          title: title === undefined ? undefined : titleFrom(title),
          agent: typeof agent === 'string' ? oneLine(agent, 100) || null : agent,
          dependencies: dependencies && [
            ...new Set(dependencies.map((one) => dependencyFrom(known, one, place.path))),
          ],
        });
        return { result: undefined };
      }),

    add: (drafts, author) =>
      write(author, (turn, changes) => ({
        result: grow(turn, changes, drafts, author),
        growth: {},
      })),

    split: (id, drafts, author) =>
      write(author, (turn, changes) => {
        const parent = taskIn(turn.before, id, place.path);
        refuseSplit(parent, drafts);
        const ids = grow(turn, changes, drafts, author, parent);
        turn.change(parent, { status: 'superseded', supersedes: ids });
        for (const task of turn.before.tasks.filter(({ dependencies }) => dependencies.includes(parent.id)))
          turn.change(task, {
            dependencies: task.dependencies.flatMap((one) => (one === parent.id ? ids : [one])),
          });
        return { result: ids, growth: {} };
      }),

    reindex: () =>
      write({ by: 'index' }, ({ before }, changes) => {
        for (const { id, status, title, dependencies } of before.tasks)
          changes.set(id, { status, title, dependencies });
        return { result: undefined, growth: { existing: idsOf(before) } };
      }),
  };
}

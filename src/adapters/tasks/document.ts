import { elementId, parseId } from '../../docs/read/ids.js';
import type { Entry } from '../../docs/read/inventory.js';
import { section } from '../../docs/read/sections.js';
import { plannedTasks } from '../../docs/read/tasks.js';
import type { Desk } from '../../formats/tasks/desk.js';
import { asBody, setField, type FieldName } from '../../formats/tasks/fields.js';
import { nextNumber } from '../../formats/tasks/ids.js';
import type { Layout, NewTask } from '../../formats/tasks/layout.js';
import { isPathLike, plannedOf, spansIn } from '../../formats/tasks/paths.js';
import { blockBefore } from '../../formats/tasks/scan.js';
import {
  changeSection,
  entryOf,
  fieldsText,
  readEach,
  statusEdits,
  statusOf,
} from '../../formats/tasks/section-task.js';
import { inputError } from '../../model/errors.js';
import { plannedFiles } from '../../model/task.js';
import { draw, parse } from './document-graph.js';

const TASK_CODE = 18;
const LABELS = {
  where: 'Files',
  dependencies: 'Upstream',
  requirements: 'SPEC Reference',
  criteria: 'Acceptance',
};

/** 30 and 50 are where the bands of the score end. */
const fifths = (score: number) =>
  `${[15, 30, 50, 75, Infinity].findIndex((most) => score <= most) + 1}/5 (${score})`;

/** A `TASKS-NN` document. `specs` has the paths of the SPECs beside it, by number. */
export function documentLayout(entry: Entry, specs: Map<number, string>): Layout {
  const { number, path } = entry.main;
  const parsed = (desk: Desk) => parse(desk, entry);
  const isForeign = (key: string) => (parseId(key)?.number ?? number) !== number;
  const specNumber = (desk: Desk) =>
    entry.files.flatMap((file) => /\bSPEC[-.](\d{2,9})/.exec(desk.text(file.path))?.[1] ?? [])[0];

  function find(desk: Desk, id: string) {
    const task = parsed(desk).tasks.find((one) => one.id === id);
    if (!task) throw inputError(`${path}: ${id} would no longer be read as a task.`);
    return task;
  }

  /** `docs check` wants Upstream, Downstream and the graph to agree. */
  function link(desk: Desk, id: string, wanted: string[]): void {
    const { tasks, idOf, edges } = parsed(desk);
    const { key, upstream = [] } = find(desk, id);
    const set = (task: string, name: FieldName, keys: string[]) => {
      const { file, fields } = find(desk, task);
      desk.edit(file, () => setField(fields, name, keys.map(idOf).join(', ') || 'none', 'Upstream'));
    };
    const all = [...wanted, ...upstream.filter(isForeign)];
    if (String(all) !== String(upstream.map(idOf))) set(id, 'dependencies', all);
    for (const { id: other, downstream } of tasks) {
      if (downstream && downstream.includes(key) !== wanted.includes(other))
        set(
          other,
          'downstream',
          wanted.includes(other) ? [...downstream, key] : downstream.filter((one) => one !== key),
        );
    }
    const gone = edges.filter(({ before, after }) => after === key && !all.includes(idOf(before)));
    draw(
      desk,
      parsed(desk),
      gone.map(({ before }) => `${before} ${key}`),
    );
  }

  function taskText(desk: Desk, task: NewTask, level: number, lead: string): string {
    const { complexity, planned, criteria = [], requirements = [] } = task;
    const cited = requirements.some((id) => id.startsWith('SPEC')) ? undefined : specNumber(desk);
    const files = (planned?.create?.length ?? 0) + (planned?.modify?.length ?? 0);
    const own = {
      status: 'Pending',
      what: '',
      priority: (task.parent && find(desk, task.parent.id).priority) ?? (task.optional ? 'P3' : 'P1'),
      complexity:
        typeof complexity === 'string' ? complexity : fifths(complexity ?? 10 * files + 5 * criteria.length),
      dependencies: [...task.dependencies, ...(task.parent?.external ?? [])].join(', ') || 'none',
      downstream: 'none',
      requirements: [...(cited ? [`SPEC-${cited}`] : []), ...requirements].join(', '),
    };
    const heading = `${'#'.repeat(level)} ${task.id}: ${task.title}`;
    return [heading, asBody(task.description ?? ''), fieldsText(task, lead, own, LABELS)]
      .filter(Boolean)
      .join('\n\n');
  }

  return {
    spec: (desk) => specs.get(Number(specNumber(desk))) ?? null,
    nextId: (taken) => elementId('TASKS', number, TASK_CODE, nextNumber(taken)),
    follow: () => undefined,

    read(desk) {
      const { doc, tasks, edges, idOf } = parsed(desk);
      if (tasks.length === 0 && plannedTasks(doc).length > 0) {
        const message = `Its tasks have no ids. Begin each one's heading with one, such as ${elementId('TASKS', number, TASK_CODE, 1)}.`;
        return { tasks: [], problems: [{ file: path, message, ids: [] }] };
      }
      const waits = new Map(tasks.map(({ key, upstream }) => [key, new Set(upstream)]));
      for (const { before, after } of edges) waits.get(after)?.add(before);
      return readEach(tasks, (task) => {
        const { fields, element, key } = task;
        const own = entryOf(
          desk,
          task,
          element.retired ? 'superseded' : (statusOf(fields.brief('status')) ?? 'pending'),
        );
        const mentioned = spansIn(fields.page.prose.slice(fields.span.from, fields.span.to)).filter(
          (span) =>
            isPathLike(span) && /^(?!\.\.|\/)[^\s:]*\.[a-z]{1,4}$/.test(span) && span !== own.gate?.command,
        );
        const upstream = [...(waits.get(key) ?? [])];
        return {
          ...own,
          planned: plannedFiles(own).length > 0 ? own.planned : plannedOf([], mentioned),
          dependencies: upstream.filter((one) => !isForeign(one)).map(idOf),
          external: upstream.filter(isForeign),
          supersedes: fields.brief('supersedes').match(/TASKS(?:\.\d{1,9}){3}/g) ?? [],
        };
      });
    },

    change(desk, was, change) {
      const { status, dependencies } = change;
      changeSection(desk, was, change, () => find(desk, was.id));
      if (status) desk.edit(was.file, () => statusEdits(find(desk, was.id).fields, status));
      if (dependencies) link(desk, was.id, dependencies);
    },

    add(desk, added) {
      const { doc, tasks } = parsed(desk);
      const [last, part] = [tasks.at(-1), section(doc, 'Implementation Tasks')];
      const where = last
        ? { file: last.file, end: last.body.to }
        : part && { file: part.page.path, end: part.to };
      if (!where) throw inputError(`${path} has no section "Implementation Tasks" to add a task to.`);
      const level = last?.element.page.headings.find(({ from }) => from === last.from)?.level ?? 3;
      const blocks = added.map((task) => taskText(desk, task, level, last?.fields.model?.lead ?? '- '));
      desk.edit(where.file, (text) => [blockBefore(text, where.end, blocks.join('\n\n'))]);
      for (const { id, dependencies } of added) if (dependencies.length > 0) link(desk, id, dependencies);
    },
  };
}

import { posix } from 'node:path';
import { inputError } from '../../model/errors.js';
import { idKey, isFinished } from '../../model/task-rules.js';
import type { TaskEntry, TaskStatus } from '../../model/task.js';
import type { Edit } from '../editable.js';
import { trimmed } from '../spans.js';
import type { Desk } from './desk.js';
import { fieldsOf, setField } from './fields.js';
import {
  dependenciesIn,
  distinctRequirements,
  idAfter,
  requirementIdsIn,
  requirementKey,
  speller,
  TASK_ID,
  taskIdsIn,
  withDependencies,
  withoutRemarks,
} from './ids.js';
import { indexEdits, indexesIn, STATUS_HEADER, statusCell } from './index-table.js';
import type { Layout, NewTask, News } from './layout.js';
import { blockBefore, lineCounter, scan, setCell, tablesIn, tablesUnder, type Scan } from './scan.js';
import {
  boxesIn,
  changeSection,
  entryOf,
  fieldsText,
  readEach,
  statusEdits,
  statusOf,
  type SectionTask,
} from './section-task.js';
import { statusIn, statusLike } from './status.js';

const PARALLEL = String.raw`\x60?\[P\]\x60?`;
const HEADING = new RegExp(
  String.raw`^ {0,3}#{2,4} {1,8}[^\w\s]{0,4} ?(?:${PARALLEL} )?(${TASK_ID})\*{0,2}(?: ${PARALLEL})?(?: {0,4}[:：.–—-] {0,4}| {0,4}$| (?=\S))(?:${PARALLEL} )?`,
  'i',
);
const AFTER_TITLE = new RegExp(String.raw`(?: ?(?:${PARALLEL}|\*\*|✅)){1,3}$`);

function parse(file: string, text: string) {
  const page = scan(text);
  const heads = page.headings.flatMap((heading) => {
    const match = HEADING.exec(page.prose.slice(heading.from, heading.to));
    return match ? [{ heading, id: match[1] ?? '', lead: match[0].length }] : [];
  });
  const lineAt = lineCounter(text);
  const tasks = heads.map(({ heading, id, lead }, at): SectionTask & { level: number } => {
    const words = trimmed(text, { from: heading.from + lead, to: heading.to });
    const tail = AFTER_TITLE.exec(text.slice(Math.max(words.from, words.to - 40), words.to))?.[0].length ?? 0;
    const to = Math.min(heading.end, heads[at + 1]?.heading.from ?? Infinity);
    const { from, level } = heading;
    const title = { from: words.from, to: words.to - tail };
    return {
      id,
      file,
      from,
      level,
      line: lineAt(from),
      title,
      fields: fieldsOf(page, { from: heading.to, to }),
    };
  });
  const tables = tablesIn(page);
  const top = page.headings.find(({ level }) => level > 1)?.from ?? text.length;
  return { page, tasks, tables, indexes: indexesIn(tables), head: fieldsOf(page, { from: 0, to: top }) };
}

const traceTables = (page: Scan, tables = tablesIn(page)) => [
  ...new Set(
    page.headings
      .filter(({ title, level }) => level > 1 && /traceab|requirement coverage/i.test(title))
      .flatMap((heading) => tablesUnder(tables, heading)),
  ),
];

/** The requirements that traceability tables give each task, by `idKey`. */
function tracedIn(pages: Scan[]): Map<string, string[]> {
  const traced = new Map<string, string[]>();
  for (const { cells } of pages.flatMap((page) => traceTables(page)).flatMap(({ rows }) => rows)) {
    const texts = cells.map(({ text }) => withoutRemarks(text));
    const requirements = texts.map((text) => requirementIdsIn(text)).find((ids) => ids.length > 0) ?? [];
    for (const key of texts.flatMap((text) => taskIdsIn(text)).map(idKey))
      traced.set(key, [...(traced.get(key) ?? []), ...requirements].slice(0, 500));
  }
  return traced;
}

const isWorded = (status: TaskStatus) => (task: TaskEntry) => task.status === status;

/** A requirement is verified once all its tasks are finished. One that is marked done or deferred stays so. */
function requirementEdits(spec: string, { tasks, changes, growth }: News): Edit[] {
  const live = tasks.filter(({ status }) => status !== 'superseded');
  return traceTables(scan(spec)).flatMap(({ header, rows }) => {
    const column = header.findIndex(({ text }) => STATUS_HEADER.test(text));
    return rows.flatMap(({ cells }) => {
      const [cell, key] = [cells[column], requirementKey(requirementIdsIn(cells[0]?.text ?? '')[0] ?? '')];
      const has = ({ requirements }: TaskEntry) => requirements.some((id) => requirementKey(id) === key);
      const isTouched = ({ id, done }: TaskEntry) => changes.get(id)?.status && (done || growth);
      if (!cell || !tasks.some((task) => isTouched(task) && has(task))) return [];
      const own = live.filter(has);
      const isVerified = own.every(isWorded('completed'));
      const word = isVerified ? 'Verified' : own.every(isWorded('pending')) ? 'In Tasks' : 'Implementing';
      const stays = /deferred/i.test(cell.text) || (isVerified && statusIn(cell.text) === 'completed');
      return own.length === 0 || stays ? [] : [setCell(cell, word)];
    });
  });
}

function taskText(task: NewTask, model: (SectionTask & { level: number }) | undefined): string {
  const heading = `${'#'.repeat(model?.level ?? 3)} ${task.id}: ${task.title}${task.parallel ? ' [P]' : ''}`;
  const status = statusLike(model?.fields.brief('status').replace(/ ?\(.*/, '') ?? '', 'pending');
  const own = { status: status === 'pending' ? 'Pending' : status };
  return `${heading}\n\n${fieldsText(task, model?.fields.model?.lead ?? '', own)}`;
}

/** `.specs/features/<name>/tasks.md`. */
export function specsLayout(folder: string): Layout {
  const fileOf = (desk: Desk) => desk.find(folder, 'tasks.md');
  const specOf = (desk: Desk) => desk.find(folder, 'spec.md');
  const parsed = (desk: Desk) => parse(fileOf(desk), desk.text(fileOf(desk)));
  return {
    spec: (desk) => (desk.file(specOf(desk)) ? specOf(desk) : null),
    nextId: (taken, parent) => idAfter(taken, parent, 'T1'),

    read(desk) {
      const { page, tasks, indexes, head } = parsed(desk);
      const { has, spell } = speller(tasks.map(({ id }) => id));
      const traced = tracedIn([page, scan(desk.text(specOf(desk)))]);
      const isAllDone = statusIn(head.brief('status')) === 'completed';
      return readEach(tasks, (task) => {
        const { fields, id } = task;
        const boxes = Object.values({ ...boxesIn(fields) }).flat();
        const isTicked = boxes.length > 0 && boxes.every(({ ticked }) => ticked);
        const status =
          statusOf(fields.brief('status')) ??
          statusOf(statusCell(indexes, id)?.text ?? '') ??
          (isTicked || isAllDone ? 'completed' : 'pending');
        const entry = entryOf(desk, task, status);
        const { own, external } = dependenciesIn(fields.brief('dependencies'), has);
        const tagged = requirementIdsIn(/[[(][^[\]()]*[\])]$/.exec(entry.title)?.[0] ?? '');
        return {
          ...entry,
          dependencies: spell(own),
          external,
          supersedes: spell(taskIdsIn(fields.brief('supersedes'))),
          requirements: distinctRequirements([
            ...entry.requirements,
            ...tagged,
            ...(traced.get(idKey(id)) ?? []),
          ]),
        };
      });
    },

    change(desk, was, change) {
      const { status, dependencies } = change;
      const find = () => {
        const task = parsed(desk).tasks.find(({ id }) => id === was.id);
        if (!task) throw inputError(`${was.file}: ${was.id} would no longer be read as a task.`);
        return task;
      };
      changeSection(desk, was, change, find);
      if (dependencies) {
        const { fields } = find();
        const parts = withDependencies(
          fields.brief('dependencies'),
          dependencies,
          (part) => dependenciesIn(part).own,
        );
        desk.edit(was.file, () => setField(fields, 'dependencies', parts.join(', ') || 'None'));
      }
      if (!status) return;
      const [{ fields }, cell] = [find(), statusCell(parsed(desk).indexes, was.id)];
      desk.edit(was.file, () =>
        cell && !fields.get('status')
          ? [setCell(cell, statusLike(cell.text, status))]
          : statusEdits(fields, status),
      );
    },

    add(desk, added) {
      const { page, tasks } = parsed(desk);
      const last = tasks.at(-1);
      const body = page.text.slice(0, last?.fields.span.to).trimEnd();
      const isRuled = last !== undefined && body.endsWith('\n---');
      const blocks = added.map((task) => taskText(task, last) + (isRuled ? '\n\n---' : '')).join('\n\n');
      const section = page.headings.find(
        ({ title, level }) => level === 2 && /task breakdown|^tasks$/i.test(title),
      );
      const head = body === '' ? `# ${posix.basename(folder)} Tasks\n\n**Status**: Draft\n\n` : '';
      const block = last || section ? blocks : `${head}## Task Breakdown\n\n${blocks}`;
      desk.edit(fileOf(desk), (text) => [
        blockBefore(text, last?.fields.span.to ?? section?.end ?? text.length, block),
      ]);
    },

    follow(desk, news) {
      const { tasks, changes, growth } = news;
      desk.edit(fileOf(desk), () => indexEdits(parsed(desk).indexes, news, growth && (({ id }) => id)));
      const hasEnded = [...changes.values()].some(({ status }) => status && isFinished(status));
      if (!hasEnded && !growth) return;
      desk.edit(specOf(desk), (spec) => requirementEdits(spec, news));
      const { head } = parsed(desk);
      const said = statusIn(head.brief('status'));
      const status = tasks.length > 0 && tasks.every(({ done }) => done) ? 'completed' : 'in_progress';
      const hasBegun = tasks.some((task) => task.status === 'completed');
      if (head.get('status') && said !== status && (hasBegun || said === 'completed'))
        desk.edit(fileOf(desk), () =>
          setField(head, 'status', status === 'completed' ? 'Done' : 'In Progress'),
        );
    },
  };
}

import { posix } from 'node:path';
import { inputError } from '../../model/errors.js';
import type { TaskEntry } from '../../model/task.js';
import { markdownTable } from '../../model/untrusted.js';
import { lastAt, linesOf, trimmed } from '../spans.js';
import { planSteps } from '../work/contents.js';
import { namesOf } from '../work/layout.js';
import type { Desk } from './desk.js';
import { fieldsOf, setField } from './fields.js';
import { nextNumber } from './ids.js';
import { indexEdits, indexesIn, statusCell, STEP_CELL } from './index-table.js';
import type { Layout, News } from './layout.js';
import { blockBefore, keyOf, scan, tablesIn, tablesUnder, type Scan } from './scan.js';
import { changeSection, entryOf, fieldsText, readEach, statusEdits, statusOf } from './section-task.js';

const LEAD = /^[ #*]{0,12}(?:Step|ステップ)\s{0,8}\d+\**[\s:：.–—-]{0,8}/i;

/** The Markdown parser takes quadratic time over a line of unclosed comments. The lines keep their numbers. */
const stepsOf = (text: string) => planSteps(text.replace(/^(.{1000}).+/gm, '$1'));

export const hasSteps = (text: string) =>
  /^ {0,3}#{1,6}\s\*{0,2}(?:Step|ステップ)\s{0,8}\d/im.test(text) && stepsOf(text).length > 0;

const named = ({ headings }: Scan, name: string) =>
  headings.find(({ title, level }) => level > 1 && namesOf(name).some((one) => keyOf(one) === keyOf(title)));

function progressOf(page: Scan) {
  const heading = named(page, 'Progress');
  return { heading, indexes: heading ? indexesIn(tablesUnder(tablesIn(page), heading), STEP_CELL) : [] };
}

function parse(file: string, text: string) {
  const [page, lines, steps] = [scan(text), linesOf(text), stepsOf(text)];
  const tasks = steps.map((step, at) => {
    const line = lines[step.line - 1] ?? { from: 0, to: 0 };
    const next = lines[(steps[at + 1]?.line ?? Infinity) - 1]?.from ?? text.length;
    const to = Math.max(line.to, Math.min(next, lastAt(page.headings, line.from)?.end ?? next));
    const lead = LEAD.exec(page.prose.slice(line.from, line.to))?.[0].length ?? 0;
    const title = trimmed(text, { from: line.from + lead, to: line.to });
    const fields = fieldsOf(page, { from: line.to, to });
    return { id: step.id, file, line: step.line, from: line.from, title, fields, step };
  });
  return { page, tasks, ...progressOf(page) };
}

const stepsText = (ids: string[]) => ids.map((id) => `Step ${id}`).join(', ') || 'None';

/** Any Markdown plan with `### Step N` headings. Its Progress table holds the statuses. */
export function planLayout(file: string): Layout {
  const parsed = (desk: Desk) => parse(file, desk.text(file));

  /** Makes the table, or a row, where there is none. */
  function record(desk: Desk, news: News, all: () => TaskEntry[]): void {
    const page = scan(desk.text(file));
    const { heading, indexes } = progressOf(page);
    if (indexes.length > 0) {
      desk.edit(file, () => indexEdits(indexes, news, ({ id }) => id));
      return;
    }
    const rows = all().map((task) => news.tasks.find(({ id }) => id === task.id) ?? task);
    const table = markdownTable(
      ['Step', 'Title', 'Status'],
      rows.map(({ id, title, status }) => [id, title, status]),
    );
    const end = heading?.end ?? named(page, 'Risks')?.from ?? page.text.length;
    desk.edit(file, (text) => [blockBefore(text, end, heading ? table : `## Progress\n\n${table}`)]);
  }

  const read: Layout['read'] = (desk) => {
    const { tasks, indexes } = parsed(desk);
    return readEach(tasks, (task) => {
      const { id, fields, step } = task;
      const status = statusOf(statusCell(indexes, id)?.text ?? '') ?? statusOf(fields.brief('status'));
      const entry = entryOf(desk, task, status ?? 'pending');
      return {
        ...entry,
        title: step.title,
        dependencies: step.dependencies,
        requirements: entry.requirements.length > 0 ? entry.requirements : step.covers,
        supersedes: fields.brief('supersedes').match(/\d+/g) ?? [],
      };
    });
  };

  return {
    read,
    nextId: (taken) => String(nextNumber(taken)),
    spec: (desk) =>
      ['02_SPEC.md', '01_SPEC.md', 'spec.md']
        .map((name) => desk.find(posix.dirname(file), name))
        .find((path) => path !== file && desk.file(path)) ?? null,

    change(desk, was, change) {
      const { status, dependencies } = change;
      const find = () => {
        const task = parsed(desk).tasks.find(({ id }) => id === was.id);
        if (!task) throw inputError(`${file}: step ${was.id} would no longer be read as a step.`);
        return task;
      };
      changeSection(desk, was, change, find);
      if (dependencies)
        desk.edit(file, () => setField(find().fields, 'dependencies', stepsText(dependencies)));
      if (!status) return;
      if (find().fields.get('status')) desk.edit(file, () => statusEdits(find().fields, status));
      const news = { tasks: [{ ...was, status }], changes: new Map([[was.id, { status }]]) };
      record(desk, news, () => read(desk).tasks);
    },

    add(desk, added) {
      const { page, tasks } = parsed(desk);
      const last = tasks.at(-1);
      const marks = '#'.repeat(last ? (lastAt(page.headings, last.from)?.level ?? 3) : 3);
      const labels = { what: 'Purpose', where: 'Files', requirements: 'Covers' };
      const blocks = added.map((task) => {
        const lead = last?.fields.model?.lead ?? '- **Purpose:**';
        const fields = fieldsText(task, lead, { dependencies: stepsText(task.dependencies) }, labels);
        return `${marks} Step ${task.id}: ${task.title}\n\n${fields}`;
      });
      desk.edit(file, (text) => [
        blockBefore(text, last?.fields.span.to ?? text.length, blocks.join('\n\n')),
      ]);
    },

    follow(desk, news) {
      if (news.growth) record(desk, news, () => news.tasks);
      else desk.edit(file, (text) => indexEdits(progressOf(scan(text)).indexes, news));
    },
  };
}

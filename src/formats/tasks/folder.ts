import { posix } from 'node:path';
import { SpecloomError } from '../../model/errors.js';
import { idKey } from '../../model/task-rules.js';
import { markdownTable } from '../../model/untrusted.js';
import { today } from '../dates.js';
import type { Editable } from '../editable.js';
import { NOT_A_SPEC, specAmong } from '../features/folders.js';
import { leaves } from '../root.js';
import type { Desk } from './desk.js';
import { gateOf } from './gate.js';
import { distinctRequirements, idAfter, speller } from './ids.js';
import { indexEdits, indexesIn } from './index-table.js';
import type { Layout, News, TaskProblem } from './layout.js';
import { followMatrix, matrixLinks } from './matrix.js';
import { blockBefore, insertion, scan, tablesIn } from './scan.js';
import { readEach } from './section-task.js';
import { changeTaskFile, taskFileText } from './task-file-writer.js';
import { readTaskFile, type Aliases } from './task-file.js';

/** Names with `--` are companions. Other tools put a slug after the id. */
export const TASK_FILE = /^(TASK-\d{1,9}[A-Z]?)(?:[-_](?!.*--|-|review\.md$).*)?\.md$/i;

const INDEX_HEADER = ['Task ID', 'Title', 'Technical Focus', 'Status', 'Dependencies'];

/** `docs/specs/NNN-slug/`, with a file for each task. */
export function folderLayout(folder: string, aliases: Aliases): Layout {
  const name = posix.basename(folder);
  const slug = name.replace(/^\d+-/, '');
  const known = new WeakMap<Editable, ReturnType<typeof readTaskFile>>();
  const tasksFolder = (desk: Desk) => desk.find(folder, 'tasks');
  const matrixOf = (desk: Desk) => desk.find(folder, 'traceability-matrix.md');

  function readAll(desk: Desk) {
    const within = tasksFolder(desk);
    const found = desk.names(within).flatMap((one) => {
      const id = TASK_FILE.exec(one)?.[1]?.toUpperCase();
      return id === undefined ? [] : [{ id, file: `${within}/${one}`, line: 1 }];
    });
    const { has, spell } = speller(found.map(({ id }) => id));
    const specs = new Set<string>();
    const list = readEach(found, (task) => {
      const file = desk.file(task.file);
      const parsed = (file && known.get(file)) ?? readTaskFile(task, file?.text ?? '', aliases, has);
      const { spec, dependencies, supersedes, gate, ...entry } = parsed;
      if (file) known.set(file, parsed);
      if (spec !== undefined) specs.add(spec);
      const own = { dependencies: spell(dependencies), supersedes: spell(supersedes) };
      return { ...entry, ...own, gate: gate && gateOf(desk, gate.text) };
    });
    return { ...list, specs: [...specs] };
  }

  function spec(desk: Desk): string | null {
    const named = readAll(desk).specs.flatMap((path) => [
      path,
      `${folder}/${path}`,
      `${folder}/tasks/${path}`,
    ]);
    const guess = specAmong(folder, desk.names(folder));
    const guesses = guess === undefined ? [] : [`${folder}/${guess}`];
    const isSpec = (path: string) => /\.md$/i.test(path) && !NOT_A_SPEC.test(path) && !leaves(path);
    return (
      [...named.map((path) => posix.normalize(path)).filter(isSpec), ...guesses].find((path) =>
        desk.file(path),
      ) ?? null
    );
  }

  /** Some folders hold several indexes. The latest gets the new rows. */
  function followIndexes(desk: Desk, news: News): void {
    const paths = desk
      .names(folder)
      .filter((one) => /--tasks\.md$/i.test(one))
      .map((one) => `${folder}/${one}`);
    const indexesOf = (text: string) => indexesIn(tablesIn(scan(text)));
    if (news.growth && paths.length === 0) {
      const date = /^\d{4}-\d\d-\d\d/.exec(posix.basename(spec(desk) ?? ''))?.[0] ?? today();
      paths.push(`${folder}/${date}--${slug}--tasks.md`);
    }
    for (const path of paths) {
      const grows = news.growth !== undefined && path === paths.at(-1);
      const isNew = grows && indexesOf(desk.text(path)).length === 0;
      const head = desk.text(path).trim() === '' ? `# Task List: ${slug}\n\n` : '';
      const table = `${head}## Task Index\n\n${markdownTable(INDEX_HEADER, [])}`;
      if (isNew) desk.edit(path, (text) => [blockBefore(text, text.length, table)]);
      const all = isNew ? { ...news, changes: new Map(news.tasks.map(({ id }) => [id, {}])) } : news;
      desk.edit(path, (text) =>
        indexEdits(
          indexesOf(text),
          all,
          grows ? ({ id, file }) => `[${id}](${encodeURI(posix.relative(folder, file))})` : undefined,
        ),
      );
    }
  }

  function linksOf(desk: Desk, problems: TaskProblem[]): Map<string, string[]> {
    try {
      return matrixLinks(desk.text(matrixOf(desk)));
    } catch (error) {
      if (!(error instanceof SpecloomError)) throw error;
      problems.push({ file: matrixOf(desk), message: error.message.replace(/^.*?: it/, 'It'), ids: [] });
      return new Map();
    }
  }

  return {
    spec,
    nextId: (taken, parent) => idAfter(taken, parent, 'TASK-001'),
    change: (desk, was, change) => changeTaskFile(desk, was, change, aliases),

    read(desk) {
      const { tasks, problems } = readAll(desk);
      const links = linksOf(desk, problems);
      for (const task of tasks) {
        const linked = links.get(idKey(task.id));
        if (linked) task.requirements = distinctRequirements([...task.requirements, ...linked]);
      }
      return { tasks, problems };
    },

    add(desk, added) {
      const [from, within] = [spec(desk) ?? folder, tasksFolder(desk)];
      for (const task of added)
        desk.edit(`${within}/${task.id}.md`, () => [insertion(0, taskFileText(task, from))]);
    },

    follow(desk, news) {
      followIndexes(desk, news);
      const from = news.growth && spec(desk);
      followMatrix(desk, matrixOf(desk), news, { name: slug, spec: from ? desk.text(from) : '' });
    },
  };
}

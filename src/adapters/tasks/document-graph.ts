import { LAYERS } from '../../docs/layers.js';
import type { Doc } from '../../docs/read/document.js';
import type { Entry } from '../../docs/read/inventory.js';
import { folderOf } from '../../docs/read/names.js';
import { Page } from '../../docs/read/page.js';
import { section } from '../../docs/read/sections.js';
import { allTasksOf, drawingOf, edgesOf, graphFence } from '../../docs/read/tasks.js';
import { trimmed } from '../../formats/spans.js';
import type { Desk } from '../../formats/tasks/desk.js';
import { fieldsOf } from '../../formats/tasks/fields.js';
import { blockBefore, insertion, scan } from '../../formats/tasks/scan.js';
import { titleOf } from '../../formats/tasks/section-task.js';

/** The tasks and edges as the document engine reads them, with the places that a writer needs. */
export function parse(desk: Desk, entry: Entry) {
  const { id, path } = entry.main;
  const pages = entry.files.map((file) => new Page(file.path, desk.text(file.path)));
  const doc: Doc = {
    ...entry,
    id,
    type: 'TASKS',
    layer: LAYERS.TASKS,
    path,
    folder: folderOf(path),
    pages,
    prose: pages,
    refusals: [],
  };
  const scans = new Map(pages.map((page) => [page, scan(page.text, page.start)]));
  const tasks = allTasksOf(doc).map((task, at, all) => {
    const { page, from, id: own, at: idAt } = task.element;
    const [next, line] = [all[at + 1]?.element, page.lineAt(from)];
    const to = Math.max(line.to, Math.min(task.body.to, next?.page === page ? next.from : Infinity));
    const after = page.text.slice(idAt + own.length, line.to);
    const isClosing = /^[*`]{0,2}[)\]]/.test(after);
    const lead = /^[*`\s:.–—-]{0,12}/.exec(after)?.[0].length ?? 0;
    const words = isClosing
      ? {
          from: from + page.slice(line).indexOf(' '),
          to: from + page.text.slice(from, idAt).replace(/[([][*`]{0,2}$/, '').length,
        }
      : { from: idAt + own.length + lead, to: line.to };
    const fields = fieldsOf(scans.get(page) ?? scan(page.text), { from: line.to, to });
    return {
      ...task,
      id: own,
      file: page.path,
      line: page.lineNumber(from),
      from,
      title: trimmed(page.text, words),
      fields,
    };
  });
  const ids = new Map(tasks.map((task) => [task.key, task.id]));
  const edges = [...edgesOf(doc)]
    .map((edge) => edge.split(' '))
    .map(([before = '', after = '']) => ({ before, after }));
  return { doc, tasks, edges, idOf: (key: string) => ids.get(key) ?? key };
}

/** Arrows are added to the graph. It is drawn anew only if one has to go, since a line may hold several. */
export function draw(desk: Desk, { doc, edges, tasks }: ReturnType<typeof parse>, gone: string[]): void {
  const [fence, drawing, part] = [graphFence(doc), drawingOf(doc), section(doc, 'Dependency Graph')];
  const isAnew = !fence || gone.some((edge) => drawing?.edges.has(edge));
  const titles = new Map(
    tasks.map((task) => [
      task.key,
      ` ${titleOf(task)
        .replace(/[^\p{L}\p{N} ]/gu, '')
        .slice(0, 40)}`,
    ]),
  );
  const nameOf = (key: string) => drawing?.nodes.get(key) ?? key.replace(/\W/g, '_');
  const node = (key: string) =>
    drawing?.nodes.has(key) && !isAnew ? nameOf(key) : `${nameOf(key)}[${key}${titles.get(key) ?? ''}]`;
  const arrows = edges
    .filter(({ before, after }) => isAnew || !drawing?.edges.has(`${before} ${after}`))
    .map(({ before, after }) => `\n  ${node(before)} --> ${node(after)}`)
    .join('');
  if (!fence) {
    const block = `\`\`\`mermaid\nflowchart LR${arrows}\n\`\`\``;
    if (part && arrows) desk.edit(part.page.path, (text) => [blockBefore(text, part.to, block)]);
  } else if (drawing) {
    const { from } = fence.body;
    const to = from + fence.page.slice(fence.body).trimEnd().length;
    const head = fence.page.slice(fence.body).split('\n', 1).join('');
    desk.edit(fence.page.path, () => [isAnew ? { from, to, text: head + arrows } : insertion(to, arrows)]);
  }
}

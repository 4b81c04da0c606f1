import { codeSpans, field, findSection, listItems, sections } from '../markdown.js';
import { memoryPath, readMemory } from './files.js';
import { headField } from './state.js';

const TASK_ID = /^\W{0,9}(?:\[.\] )?((?:TASK|T)-?\d[\w.]*|\d+(?:\.\d+)*)\**(?=:| [-—]|$)/i;

/** What `HANDOFF.md` says, whoever wrote it. */
export async function readHandoff(root: string) {
  const path = await memoryPath(root, 'HANDOFF.md');
  const text = await readMemory(root, path);
  if (text === undefined) return undefined;
  const all = sections(text);
  const body = (title: string) => findSection(all, [title])?.body ?? '';
  const context = body('Context');
  const value = (label: string) => {
    const line = field(context, [label])?.split('\n', 1).join('') ?? '';
    return codeSpans(line)[0] ?? /^[\w./-]+$/.exec(line)?.[0];
  };
  const uncommitted = field(context, ['Uncommitted']);
  return {
    path,
    date: headField(text, 'Date'),
    feature: headField(text, 'Features?'),
    task: TASK_ID.exec(headField(text, 'Task') ?? '')?.[1],
    completed: listItems(body('Completed')).flatMap((item) => TASK_ID.exec(item)?.[1] ?? []),
    /** Some are written by hand, and list whole features as completed. */
    finished: sections(body('Completed')).map(({ title }) => title.split(' ', 1).join('').toLowerCase()),
    branch: value('Branch'),
    commit: value('Commit'),
    uncommitted:
      uncommitted === undefined ? undefined : codeSpans(uncommitted).map((file) => file.replace(/:\d+$/, '')),
    /** Whether that list was cut short. */
    hasMore: /- and \d+ more/.test(uncommitted ?? ''),
  };
}
export type Handoff = NonNullable<Awaited<ReturnType<typeof readHandoff>>>;

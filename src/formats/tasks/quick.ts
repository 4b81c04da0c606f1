import { posix } from 'node:path';
import { inputError } from '../../model/errors.js';
import { oneLine } from '../../model/untrusted.js';
import { trimmed } from '../spans.js';
import type { Desk } from './desk.js';
import { fieldsOf } from './fields.js';
import type { Layout } from './layout.js';
import { scan } from './scan.js';
import { changeSection, entryOf, readEach, statusEdits, statusOf, type SectionTask } from './section-task.js';

const LEAD = /^ {0,3}# +(?:(?:Quick(?: Task)?|Task)?[ #]{0,3}\d{0,9} ?[:–—] ?|\d{1,9} - )?/i;

/** `.specs/quick/NNN-slug/TASK.md`, which is one task. */
export function quickLayout(folder: string): Layout {
  const fileOf = (desk: Desk) => desk.find(folder, 'TASK.md');
  const alone = () =>
    inputError(`${folder} is a quick task, which stands alone. For several tasks, run: specloom feature new`);
  const find = (desk: Desk): SectionTask => {
    const page = scan(desk.text(fileOf(desk)));
    const { from, to } = page.headings.find(({ level }) => level === 1) ?? { from: 0, to: 0 };
    const lead = LEAD.exec(page.prose.slice(from, to))?.[0].length ?? 0;
    const title = trimmed(page.text, { from: from + lead, to });
    const fields = fieldsOf(page, { from: to, to: page.text.length });
    return { id: 'T1', file: fileOf(desk), line: 1, from, title, fields };
  };
  return {
    spec: () => null,
    read: (desk) =>
      readEach(desk.file(fileOf(desk)) ? [find(desk)] : [], (task) => {
        const entry = entryOf(desk, task, statusOf(task.fields.brief('status')) ?? 'pending');
        return {
          ...entry,
          title: entry.title || oneLine(task.fields.brief('what')) || posix.basename(folder),
        };
      }),
    change(desk, was, change) {
      const { status, dependencies, title } = change;
      if (dependencies?.length) throw alone();
      if (title !== undefined && find(desk).title.to === 0)
        throw inputError(`${was.file} has no heading to hold a title. Write one there.`);
      changeSection(desk, was, change, () => find(desk));
      if (status) desk.edit(was.file, () => statusEdits(find(desk).fields, status));
    },
    nextId() {
      throw alone();
    },
    add() {
      throw alone();
    },
    follow: () => undefined,
  };
}

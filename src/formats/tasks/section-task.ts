import { messageOf, SpecloomError } from '../../model/errors.js';
import { idKey, isFinished } from '../../model/task-rules.js';
import type { TaskEntry, TaskStatus } from '../../model/task.js';
import { oneLine } from '../../model/untrusted.js';
import type { Edit } from '../editable.js';
import type { Span } from '../spans.js';
import type { Desk } from './desk.js';
import { asBody, fieldText, labelOf, setField, setLongField, type FieldName, type Fields } from './fields.js';
import { gateOf, gateText } from './gate.js';
import { requirementIdsIn } from './ids.js';
import type { NewTask, TaskChange, TaskList } from './layout.js';
import { contractsIn, contractText, isPathLike, leadingPath, plannedOf, spansIn } from './paths.js';
import { boxesOf, statusIn, statusLike, tickEdits, unboxed, unknownStatus, type Boxes } from './status.js';

/** A task that is a heading with fields below it, as in all formats but the folder of task files. */
export interface SectionTask {
  id: string;
  file: string;
  line: number;
  /** Where its heading begins. */
  from: number;
  title: Span;
  fields: Fields;
}

function listed(fields: Fields, name: FieldName) {
  const items = fields.items(name);
  const boxes = items.filter(({ mark }) => mark !== undefined);
  const outer = items.filter(({ indent }) => indent <= (items[0]?.indent ?? 0));
  const brief = oneLine(fields.brief(name), 2000);
  const field = fields.get(name);
  if (field && /^\[[ xX]\] /.test(brief))
    return [{ text: brief.slice(4), mark: field.brief.from + 1, ticked: brief[1] !== ' ' }];
  return boxes.length > 0 ? boxes : outer.length > 0 ? outer : brief === '' ? [] : [unboxed(brief)];
}

export const boxesIn = (fields: Fields): Boxes => ({
  AC: listed(fields, 'criteria'),
  DOD: listed(fields, 'done'),
});

/** Only backticked paths count, and in a bullet only those before its remark. */
function pathsIn(fields: Fields, name: FieldName) {
  return fields
    .whole(name)
    .split('\n')
    .flatMap((line) => {
      const bullet = /^\s{0,40}[-*+] (.*)/.exec(line)?.[1];
      const head = bullet?.startsWith('`') ? (bullet.split(/` [-–—] /, 1)[0] ?? '') + '`' : line;
      const spans = spansIn(head.slice(0, 5000)).filter(
        (span) =>
          isPathLike(span) ||
          (bullet !== undefined && /^[\w.-]+$/.test(span) && bullet.replace(' (new)', '') === `\`${span}\``),
      );
      const bare = name === 'where' || bullet === undefined ? undefined : leadingPath(bullet);
      return (spans.length > 0 || !bare ? spans : [bare]).map((path) => ({
        path,
        isNew: name === 'create' || line.includes(`${path}\` (new`),
      }));
    });
}

function commitIn(value: string): string | null {
  const subject = oneLine(value.replace(/^`?[\da-f]{7,40}\b`?[\s:–—-]*/, ''));
  const bare = /^(["`])(.*)\1$/.exec(subject)?.[2] ?? subject;
  return /^\w+(?:\([^()]*\))?!?: \S/.test(bare) || /^\w+ \w+/.test(bare) ? bare : null;
}

export const titleOf = ({ fields, title }: SectionTask) =>
  oneLine(fields.page.text.slice(title.from, title.to), 500);

/** `undefined` for an empty value. Throws for one that is no status. */
export function statusOf(value: string): TaskStatus | undefined {
  const status = statusIn(value);
  if (status === undefined && /[\p{L}\p{N}]/u.test(value)) throw unknownStatus(value);
  return status;
}

/** All that is read alike in these formats. */
export function entryOf(desk: Desk, task: SectionTask, status: TaskStatus): TaskEntry {
  const { id, file, line, from, fields } = task;
  const paths = (['where', 'create', 'modify'] as const).flatMap((name) => pathsIn(fields, name));
  const [created, modified] = [true, false].map((wanted) =>
    paths.filter(({ isNew }) => isNew === wanted).map(({ path }) => path),
  );
  const contracts = (name: FieldName) =>
    listed(fields, name).flatMap(({ text }) => (/^(?:none|[-–—])$/i.test(text) ? [] : contractsIn(text)));
  const word = (name: FieldName) => oneLine(fields.brief(name).replace(/[*`]/g, '')) || null;
  const complexity = word('complexity')?.replace(/^\d\/5 \((\d+)\)$/, '$1') ?? null;
  const gate = fields.whole('gate').startsWith('```') ? fields.whole('gate') : fields.brief('gate');
  return {
    id,
    title: titleOf(task),
    status,
    done: isFinished(status),
    dependencies: [],
    file,
    line,
    text: fields.page.text
      .slice(from, fields.span.to)
      .trim()
      .replace(/\n-{3,80}$/, '')
      .trimEnd(),
    optional: /^(?:yes|true)\b/i.test(word('optional') ?? '') || /^optional/i.test(word('status') ?? ''),
    lang: word('lang')?.toLowerCase() ?? 'general',
    agent: word('agent'),
    complexity: /^\d+$/.test(complexity ?? '') ? Number(complexity) : complexity,
    ...boxesOf(boxesIn(fields), status),
    hasDefinitionOfReady: true,
    planned: plannedOf(created ?? [], modified ?? []),
    provides: contracts('provides'),
    expects: contracts('expects'),
    requirements: requirementIdsIn(fields.brief('requirements')),
    external: [],
    supersedes: [],
    gate: gateOf(desk, gate),
    commit: commitIn(fields.brief('commit')),
  };
}

/** Reads each task on its own, so that one fault hides no other task. */
export function readEach<T extends Pick<SectionTask, 'id' | 'file' | 'line'>>(
  found: T[],
  read: (task: T) => TaskEntry,
): TaskList {
  const list: TaskList = { tasks: [], problems: [] };
  const seen = new Map<string, T>();
  for (const task of found) {
    const { id, file, line } = task;
    const first = seen.get(idKey(id));
    if (!first) seen.set(idKey(id), task);
    try {
      if (first) throw new SpecloomError('input', `It has the same id as ${first.file}, line ${first.line}.`);
      list.tasks.push(read(task));
    } catch (error) {
      if (!(error instanceof SpecloomError)) throw error;
      const cause = messageOf(error).replace(`${file}: it`, 'It');
      const where = line > 1 ? `${id}, line ${line}` : id;
      list.problems.push({ file, message: `${where}: ${cause}`, ids: [first?.id ?? id] });
    }
  }
  return list;
}

export const statusEdits = (fields: Fields, status: TaskStatus, model = 'Pending') =>
  setField(fields, 'status', statusLike(fields.brief('status') || model, status));

/** All but the status and the dependencies, which each format keeps in its own way. `find` reads the task afresh. */
export function changeSection(desk: Desk, was: TaskEntry, change: TaskChange, find: () => SectionTask): void {
  const { ticks, title, optional, agent, technicalContext, supersedes } = change;
  const edit = (editsOf: (task: SectionTask) => Edit[]) => desk.edit(was.file, () => editsOf(find()));
  if (ticks) edit(({ fields }) => tickEdits(boxesIn(fields), ticks));
  if (title !== undefined)
    edit(({ title: { from, to } }) => [{ from, to, text: from < to ? title : ` ${title}` }]);
  if (optional !== undefined) {
    edit(({ fields }) => setField(fields, 'optional', optional ? 'yes' : null));
    edit(({ fields }) =>
      /^optional/i.test(fields.brief('status')) ? setField(fields, 'status', 'pending') : [],
    );
  }
  if (agent !== undefined) edit(({ fields }) => setField(fields, 'agent', agent));
  if (supersedes) edit(({ fields }) => setField(fields, 'supersedes', supersedes.join(', ')));
  if (technicalContext !== undefined)
    edit(({ fields }) => setLongField(fields, 'context', asBody(technicalContext)));
}

export const bullets = (items: string[] = [], box = '') =>
  items.map((item) => `- ${box}${oneLine(item, 2000)}`).join('\n');

/** A new task's fields. `own` come first, and replace those of the same name. */
export function fieldsText(
  task: NewTask,
  lead: string,
  own: Partial<Record<FieldName, string>>,
  labels: Partial<Record<FieldName, string>> = {},
): string {
  const { create = [], modify = [] } = task.planned ?? {};
  const values: [FieldName, string | null | undefined][] = [
    ['status', undefined],
    ['what', asBody(task.description ?? '')],
    ['priority', undefined],
    [
      'where',
      bullets([...create.map((path) => `\`${path}\` (new)`), ...modify.map((path) => `\`${path}\``)]),
    ],
    ['dependencies', task.dependencies.join(', ') || 'None'],
    ['downstream', undefined],
    ['requirements', task.requirements?.join(', ')],
    ['complexity', oneLine(String(task.complexity ?? ''))],
    ['parent', task.parent?.id],
    ['optional', task.optional ? 'yes' : ''],
    ['lang', task.lang === 'general' ? '' : task.lang],
    ['agent', task.agent],
    ['provides', bullets(task.provides?.map(contractText))],
    ['expects', bullets(task.expects?.map(contractText))],
    ['context', asBody(task.technicalContext ?? '')],
    ['criteria', bullets(task.criteria, '[ ] ')],
    ['done', bullets(task.definitionOfDone, '[ ] ')],
    ['tests', asBody(task.testInstructions ?? '')],
    ['gate', task.gate && gateText(oneLine(task.gate, 500))],
    ['commit', task.commit && `\`${oneLine(task.commit)}\``],
  ];
  const lines = values.flatMap(([name, usual]) => {
    const value = own[name] ?? usual;
    return value ? [fieldText(lead, labels[name] ?? labelOf(name), value)] : [];
  });
  // Without a bullet, a label right below a list would be a part of its last item.
  const isBulleted = /^\s*[-*+] /.test(lead);
  return lines
    .map((line) => (!isBulleted && line.includes('\n') ? `${line}\n` : line))
    .join('\n')
    .trimEnd();
}

import { DEPENDENCIES_MET, type Contract, type TaskEntry, type TaskStatus } from '../../model/task.js';
import { oneLine } from '../../model/untrusted.js';
import { today } from '../dates.js';
import type { Edit } from '../editable.js';
import { isBlank, nodeAt } from '../yaml-tree.js';
import type { Desk } from './desk.js';
import { asBody } from './fields.js';
import { flowList, quoted, scalar, setKey } from './front-matter.js';
import { gateText } from './gate.js';
import type { NewTask, TaskChange } from './layout.js';
import { contractText } from './paths.js';
import { blockBefore, keyOf } from './scan.js';
import { bullets } from './section-task.js';
import { tickEdits } from './status.js';
import { parseTaskFile, type Aliases } from './task-file.js';

const KEYS =
  `id title spec lang status started_date implemented_date reviewed_date completed_date cleanup_date
  dependencies provides expects complexity optional parent_task supersedes agent ac-mapping imp-requirements gate commit`.split(
    /\s+/,
  );

const DATES: Partial<Record<TaskStatus, string>> = {
  in_progress: 'started_date',
  implemented: 'implemented_date',
  reviewed: 'reviewed_date',
  completed: 'completed_date',
};

type Parsed = ReturnType<typeof parseTaskFile>;

/** A new section goes before the first of `before` that there is, or else at the end. */
function sectionEdit(
  { page, sections }: Parsed,
  title: string,
  markdown: string,
  before: string[] = [],
): Edit {
  const [heading] = sections([keyOf(title)]);
  const body = asBody(markdown, heading?.level ?? 2);
  const end = sections(before)[0]?.from ?? page.text.length;
  if (!heading) return blockBefore(page.text, end, `## ${oneLine(title)}\n\n${body}`.trimEnd());
  const to = heading.to + page.text.slice(heading.to, heading.end).trimEnd().length;
  return { from: heading.to, to, text: `\n\n${body}`.trimEnd() };
}

export function changeTaskFile(desk: Desk, was: TaskEntry, change: TaskChange, aliases: Aliases): void {
  const { status, ticks, optional, section, cleanedUp, title, dependencies, agent, technicalContext } =
    change;
  const parsed = () => parseTaskFile(desk.text(was.file), aliases);
  const edit = (editsOf: (task: Parsed) => Edit[]) => desk.edit(was.file, () => editsOf(parsed()));
  const set = (key: string, value: string | string[] | null) =>
    desk.edit(was.file, (text) => setKey(text, key, value, KEYS));
  const stamp = (key: string, isAgain: boolean) => {
    if (isAgain || isBlank(nodeAt(parsed().root, key))) set(key, today());
  };
  // The status `optional` says two things, and neither may be lost with the other.
  if (/^optional$/i.test(nodeAt(parsed().root, 'status')?.text ?? '') && (status ?? optional) !== undefined) {
    set('status', 'pending');
    set('optional', 'true');
  }
  if (status) set('status', status);
  const date = status && DATES[status];
  if (date) stamp(date, status !== 'in_progress');
  if (cleanedUp) stamp('cleanup_date', false);
  if (optional !== undefined) set('optional', String(optional));
  if (agent !== undefined) set('agent', agent && scalar(agent));
  if (dependencies) set('dependencies', [...dependencies, ...was.external]);
  if (change.supersedes) set('supersedes', change.supersedes);
  if (ticks) edit(({ boxes }) => tickEdits(boxes, ticks));
  if (title !== undefined) {
    set('title', quoted(title));
    edit(({ page }) =>
      page.headings
        .filter((heading) => heading.level === 1 && heading.title.endsWith(was.title))
        .map(({ from, to }) => from + page.text.slice(from, to).trimEnd().length)
        .map((to) => ({ from: to - was.title.length, to, text: title })),
    );
  }
  if (technicalContext !== undefined)
    edit((task) => [sectionEdit(task, 'Technical Context', technicalContext, ['implementation details'])]);
  if (section) edit((task) => [sectionEdit(task, section.heading, section.body)]);
}

function contractsYaml(contracts: (Contract | string)[] = []): string {
  const item = (one: Contract | string) =>
    typeof one === 'string' || one.form !== 'map'
      ? scalar(contractText(one))
      : `file: ${scalar(one.file)}\n    symbols: ${flowList(one.symbols)}\n    type: ${scalar(one.type)}`;
  return contracts.map((one) => `\n  - ${item(one)}`).join('');
}

/** A task with no Definition of Done could not be run. */
const USUAL = {
  ready: [DEPENDENCIES_MET],
  done: ['The change is made as described, and the tests pass.'],
};

export function taskFileText(task: NewTask, spec: string): string {
  const { id, title, complexity, requirements = [], planned = {} } = task;
  const ids = (wanted: boolean) => requirements.filter((one) => one.startsWith('AC-') === wanted);
  const list = (items: string[]) => items.length > 0 && flowList(items);
  const front: Record<string, string | false | null | undefined> = {
    id,
    title: quoted(title),
    spec: scalar(spec),
    lang: scalar(task.lang ?? 'general'),
    status: 'pending',
    dependencies: flowList([...task.dependencies, ...(task.parent?.external ?? [])]),
    provides: contractsYaml(task.provides),
    expects: contractsYaml(task.expects),
    complexity: typeof complexity === 'number' ? String(complexity) : complexity && scalar(complexity),
    optional: task.optional && 'true',
    parent_task: task.parent?.id,
    agent: task.agent && scalar(task.agent),
    'ac-mapping': list(ids(true)),
    'imp-requirements': list(ids(false)),
    gate: task.gate && scalar(gateText(task.gate)),
    commit: task.commit && quoted(task.commit),
  };
  const files = (label: string, paths: string[] = []) =>
    paths.length > 0 ? [`**Files to ${label}**:\n\n${bullets(paths.map((path) => `\`${path}\``))}`] : [];
  const boxes = (items: string[] | undefined, usual: string[]) =>
    bullets(items?.length ? items : usual, '[ ] ');
  const sections = {
    'Acceptance Criteria': boxes(task.criteria, []),
    'Definition of Ready (DoR)': boxes(task.definitionOfReady, USUAL.ready),
    'Technical Context': asBody(task.technicalContext ?? '', 2),
    'Implementation Details': [...files('Create', planned.create), ...files('Modify', planned.modify)].join(
      '\n\n',
    ),
    'Test Instructions': asBody(task.testInstructions ?? '', 2),
    'Definition of Done (DoD)': boxes(task.definitionOfDone, USUAL.done),
  };
  const keys = Object.entries(front).flatMap(([key, value]) =>
    value ? [`${key}:${value.startsWith('\n') ? '' : ' '}${value}`] : [],
  );
  return `${[
    `---\n${keys.join('\n')}\n---`,
    `# ${id}: ${title}`,
    ...(task.description ? [`**Functional Description**: ${asBody(task.description)}`] : []),
    ...Object.entries(sections).flatMap(([heading, body]) => (body ? [`## ${heading}\n\n${body}`] : [])),
  ].join('\n\n')}\n`;
}

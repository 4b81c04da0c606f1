import { mkdir, rename } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { z } from 'zod';
import { numbersOf, tasksInRange } from '../../model/task-rules.js';
import type { TaskEntry } from '../../model/task.js';
import { oneLine } from '../../model/untrusted.js';
import { formatJson, parseJson, validate } from '../json.js';
import { inTurn, type Desk } from './desk.js';
import { fieldsOf } from './fields.js';
import type { Place, TaskList } from './layout.js';
import { scan } from './scan.js';

const NO_UPPER_BOUND = 999;
const OLD_KEYS = new Set(['currentTaskIndex', 'specFile', 'tasksFile', 'steps']);
const OLD_STEPS: Record<string, string> = {
  implement: 'implementation',
  done: 'complete',
  completed: 'complete',
};

const text = z.string().nullable().catch(null);
const count = z.number().catch(0);
const bound = z
  .union([z.string(), z.number().transform(String)])
  .nullable()
  .catch(null);

const stateFields = z.object({
  step: z
    .string()
    .catch('init')
    .transform((step) => OLD_STEPS[step] ?? step.toLowerCase().replaceAll('-', '_')),
  current_task: text,
  current_task_file: text,
  current_task_lang: text,
  iteration: count,
  retry_count: count,
  review_file_retry: count,
  review_file_error: text,
  quality_iteration: count,
  error: text,
  last_updated: text,
  range_progress: z
    .looseObject({ done_in_range: count, total_in_range: count })
    .catch({ done_in_range: 0, total_in_range: 0 }),
});
const stateSchema = stateFields.loose();

const planSchema = z.looseObject({
  default_agent: text,
  task_range: z.looseObject({ from: bound, to: bound }).catch({ from: null, to: null }),
  tasks: z.array(z.looseObject({ id: z.string() })).default([]),
  learnings: z.unknown().default([]),
  state: z.preprocess((state) => (typeof state === 'string' ? { step: state } : (state ?? {})), stateSchema),
});

export type LoopState = z.infer<typeof stateFields>;
export type FixPlan = z.infer<typeof planSchema>;

export interface Snapshot {
  /** Each is kept as stored if it is not given. */
  defaultAgent?: string | null | undefined;
  from?: string | number | null | undefined;
  to?: string | number | null | undefined;
  state?: { [Key in keyof LoopState]?: LoopState[Key] | undefined } | undefined;
}

type Named = Pick<Place, 'name' | 'folder'>;

export const fixPlanPath = ({ folder }: Pick<Place, 'folder'>) => `${folder}/_ralph_loop/fix_plan.json`;

function descriptionOf({ text: markdown }: TaskEntry): string {
  const page = scan(markdown);
  const field = fieldsOf(page, { from: 0, to: markdown.length }).brief('what');
  return oneLine(field || (/^\p{L}.*/mu.exec(page.prose)?.[0] ?? ''), 1000).slice(0, 100);
}

const withoutOld = (map: object = {}) => Object.entries(map).filter(([key]) => !OLD_KEYS.has(key));

function planOf(source: Named, tasks: TaskEntry[], stored: FixPlan, snapshot: Snapshot): FixPlan {
  const [from = null, to = null] = (['from', 'to'] as const).map((end) =>
    snapshot[end] === undefined ? stored.task_range[end] : snapshot[end]?.toString(),
  );
  const inRange = tasksInRange(tasks, from, to).filter(({ status }) => status !== 'superseded');
  const earlier = new Map(stored.tasks.map((task) => [task.id, task]));
  const ids = (some: TaskEntry[]) => some.map(({ id }) => id);
  const done = inRange.filter(({ status }) => status === 'completed');
  const given = Object.entries<unknown>(snapshot.state ?? {}).filter(([, value]) => value !== undefined);
  const state = stateSchema.parse({ ...stored.state, ...Object.fromEntries(given) });
  const current = tasks.find(({ id }) => id === state.current_task);
  const own = {
    spec_id: source.name,
    spec_folder: source.folder,
    default_agent: snapshot.defaultAgent === undefined ? stored.default_agent : snapshot.defaultAgent,
    task_range: {
      ...stored.task_range,
      from,
      to,
      from_num: numbersOf(from ?? '')[0] ?? 0,
      to_num: numbersOf(to ?? '')[0] ?? NO_UPPER_BOUND,
      total_in_range: inRange.length,
    },
    tasks: tasks.map((task) => {
      const { id, file, title, status, lang, dependencies, agent } = task;
      const complexity = String(task.complexity ?? 'medium');
      const known = {
        id,
        file,
        title,
        description: descriptionOf(task),
        status,
        lang,
        dependencies,
        complexity,
        agent,
      };
      return { ...known, ...Object.fromEntries(withoutOld(earlier.get(id))), ...known };
    }),
    pending: ids(inRange.filter((task) => !task.done && !task.optional)),
    done: ids(tasks.filter(({ status }) => status === 'completed')),
    optional: ids(tasks.filter((task) => !task.done && task.optional)),
    superseded: ids(tasks.filter(({ status }) => status === 'superseded')),
    learnings: stored.learnings,
    state: {
      ...state,
      current_task_file: current?.file ?? null,
      current_task_lang: current?.lang ?? null,
      last_updated: snapshot.state?.last_updated ?? new Date().toISOString().replace(/\.\d+/, ''),
      range_progress: { ...state.range_progress, done_in_range: done.length, total_in_range: inRange.length },
    },
  };
  return { ...own, ...Object.fromEntries(withoutOld(stored)), ...own };
}

async function storedPlan(desk: Desk, source: Named) {
  const [path, older] = [fixPlanPath(source), desk.find(source.folder, 'fix_plan.json')];
  const found = [path, older].find((one) => desk.file(one));
  if (found === undefined) return undefined;
  const raw = parseJson(desk.text(found), found);
  const plan = validate(planSchema, raw, found);
  if (found === older) {
    await mkdir(dirname(join(desk.root, path)), { recursive: true });
    await rename(join(desk.root, older), join(desk.root, path));
  }
  return {
    plan,
    isOld: z.object({ state: z.string() }).safeParse(raw).success || 'currentTaskIndex' in plan,
  };
}

/** An older shape is rebuilt from the task files. */
export async function readFixPlan(
  root: string,
  source: Named & { read(): Promise<TaskList> },
): Promise<FixPlan | undefined> {
  const stored = await inTurn(root, fixPlanPath(source), (desk) => storedPlan(desk, source));
  if (!stored?.isOld) return stored?.plan;
  const { plan } = stored;
  const current = plan.tasks[z.number().catch(-1).parse(plan.currentTaskIndex)]?.id;
  return planOf(source, (await source.read()).tasks, plan, { state: { current_task: current } });
}

/** The file and language of the current task, the progress and the time are filled in here. */
export async function writeFixPlan(
  root: string,
  source: Named,
  tasks: TaskEntry[],
  snapshot: Snapshot,
): Promise<void> {
  await inTurn(root, fixPlanPath(source), async (desk) => {
    const stored = (await storedPlan(desk, source))?.plan ?? planSchema.parse({});
    const json = formatJson(planOf(source, tasks, stored, snapshot));
    desk.edit(fixPlanPath(source), (old) => [{ from: 0, to: old.length, text: json }]);
    await desk.save();
  });
}

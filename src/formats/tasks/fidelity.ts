import { join, posix } from 'node:path';
import { z } from 'zod';
import { inputError } from '../../model/errors.js';
import { fidelityOf, planOf, withoutSpecs, type Fidelity } from '../../model/fidelity.js';
import type { TaskEntry } from '../../model/task.js';
import { inlineText, markdownTable, oneLine } from '../../model/untrusted.js';
import { readText, writeText } from '../files.js';
import { formatJson, readJson } from '../json.js';
import { withLock } from '../lock.js';
import { escapes } from '../root.js';

const paths = z.array(z.string()).catch([]);
const stateSchema = z.looseObject({
  task_id: z.string(),
  task_file: z.string().catch(''),
  expected_files: paths,
  initialized_at: z.string().catch(''),
  alerted_files: paths,
  /** Older tools record none. */
  base_commit: z.string().nullable().catch(null),
});
export type DriftState = z.infer<typeof stateSchema>;

type Planned = Pick<TaskEntry, 'id' | 'file' | 'planned'>;

function driftFile(root: string, folder: string, name: string): string {
  const path = posix.join(folder, '_drift', name);
  if (escapes(root, path)) throw inputError(`${path} is outside the project. Nothing was read or written.`);
  return join(root, path);
}

export const readDriftState = async (root: string, folder: string): Promise<DriftState | undefined> =>
  readJson(driftFile(root, folder, 'state.json'), stateSchema);

/** The state is specloom's own note on the task at hand, so one that cannot be read is begun anew. */
async function stateFor(root: string, folder: string, task: Planned, base?: string): Promise<DriftState> {
  const known = await readDriftState(root, folder).catch(() => undefined);
  const own = { task_id: task.id, task_file: task.file, expected_files: planOf(task) };
  if (known?.task_id === task.id && (base === undefined || known.base_commit === base)) {
    return { ...known, ...own };
  }
  return { ...own, initialized_at: new Date().toISOString(), alerted_files: [], base_commit: base ?? null };
}

export async function beginDrift(
  root: string,
  folder: string,
  task: Planned,
  baseCommit: string,
): Promise<void> {
  const path = driftFile(root, folder, 'state.json');
  await withLock(path, async () =>
    writeText(path, formatJson(await stateFor(root, folder, task, baseCommit))),
  );
}

function reportOf(id: string, { summary, matched, missing, extra }: Fidelity): string {
  const total = matched.length + missing.length;
  const lists = Object.entries({ 'Matched Files': matched, 'Missing Files': missing, 'Extra Files': extra });
  const counts = lists.map(([name, files]) => [name, String(files.length)]);
  const detail =
    total === 0
      ? 'the task plans no files, so its changes are only listed'
      : `${matched.length} of ${total} planned changed, and ${extra.length} unplanned`;
  const item = (file: string) => `- ${inlineText(file.includes('`') ? file : `\`${file}\``)}`;
  return `${[
    `# Fidelity Report: ${inlineText(id)}`,
    `## Summary\n\n**${summary}**: ${detail}.`,
    `## Metrics\n\n${markdownTable(['Metric', 'Count'], [['Total Expected', String(total)], ...counts])}`,
    ...lists.flatMap(([name, files]) =>
      files.length > 0 ? `## ${name}\n\n${files.map(item).join('\n')}` : [],
    ),
  ].join('\n\n')}\n`;
}

/** A file is logged once for each task. */
async function logEvents(path: string, since: string, files: string[]): Promise<void> {
  const lines = ((await readText(path))?.text ?? '').split('\n').filter(Boolean);
  const logged = new Set(
    lines.filter((line) => line >= since).map((line) => line.slice(line.indexOf(' | ') + 3)),
  );
  const added = files.map((file) => oneLine(file, 4096)).filter((file) => !logged.has(file));
  const now = new Date().toISOString();
  if (added.length > 0)
    await writeText(path, `${[...lines, ...added.map((file) => `${now} | ${file}`)].join('\n')}\n`);
}

/** What the task itself changed: not its own file, nor the notes that are kept on it. */
export const ownChanges = (folder: string, task: Pick<TaskEntry, 'file'>, changed: string[]) =>
  withoutSpecs(changed).filter(
    (path) =>
      path !== task.file &&
      !['_drift/', '_reviews/', '_ralph_loop/'].some((own) => path.startsWith(posix.join(folder, own))),
  );

/** `changed` is all that differs from the base commit. Returns a notice for each unplanned file that is new. */
export async function recordDrift(
  root: string,
  folder: string,
  task: Planned,
  changed: string[],
): Promise<string[]> {
  const path = driftFile(root, folder, 'state.json');
  return withLock(path, async () => {
    const state = await stateFor(root, folder, task);
    const files = ownChanges(folder, task, changed);
    const fidelity = fidelityOf(state.expected_files, files);
    const alerted = new Set(state.alerted_files);
    const unplanned =
      state.expected_files.length === 0 ? [] : fidelity.extra.filter((file) => !alerted.has(file));
    await logEvents(driftFile(root, folder, 'drift-events.log'), state.initialized_at, files);
    await writeText(driftFile(root, folder, 'fidelity-report.md'), reportOf(task.id, fidelity));
    await writeText(path, formatJson({ ...state, alerted_files: [...alerted, ...unplanned] }));
    return unplanned.map((file) => `${task.id} changed ${oneLine(file)}, which it does not plan.`);
  });
}

import { idOf, sectionOf, titleOf } from '../../formats/memory/entries.js';
import { inTurn, memoryPath, withoutMarkers, writeMemory } from '../../formats/memory/files.js';
import { openBlockers, readState, refreshHead } from '../../formats/memory/state.js';
import { upNext } from '../../model/task-rules.js';
import type { TaskEntry } from '../../model/task.js';
import { inlineText, oneLine } from '../../model/untrusted.js';
import { readStatus } from '../git/changes.js';
import { gitIn } from '../git/git.js';
import type { TaskSource } from '../tasks/source.js';

/** A handoff is read at a glance, so each list is short. */
const MOST_LINES = 8;

const isMemory = (path: string) => /^\.specs\/(?:HANDOFF|(?:project\/)?STATE(?:-ARCHIVE)?)\.md$/i.test(path);

/** `undefined` outside a git repository. The files that a handoff itself writes are left out. */
export async function checkoutOf(root: string) {
  const status = await readStatus(gitIn(root)).catch(() => undefined);
  return (
    status && {
      branch: status.branch ?? 'detached',
      commit: /^[0-9a-f]+$/.test(status.head) ? status.head.slice(0, 12) : undefined,
      uncommitted: status.changes.map(({ path }) => path).filter((path) => !isMemory(path)),
    }
  );
}

export const isUnderWay = ({ status, done }: TaskEntry) =>
  !done && ['in_progress', 'implemented', 'reviewed'].includes(status);

const code = (text: string) => `\`${oneLine(text, 400).replaceAll('`', "'")}\``;

function bullets(lines: string[], indent = ''): string {
  const more = lines.length > MOST_LINES ? [`and ${lines.length - MOST_LINES} more`] : [];
  const shown = lines.length > 0 ? [...lines.slice(0, MOST_LINES), ...more] : ['None'];
  return shown.map((line) => `${indent}- ${line}`).join('\n');
}

async function withFirstChangedLine(root: string, path: string): Promise<string> {
  const diff = ['--literal-pathspecs', 'diff', '--no-ext-diff', '--no-color', '-U0', 'HEAD', '--', path];
  const line = /^@@ \S+ \+(\d+)/m.exec((await gitIn(root).optional(diff)) ?? '')?.[1];
  return code(`${path}:${Math.max(1, Number(line ?? 1))}`);
}

/** Refreshes the head of `STATE.md` and overwrites `HANDOFF.md`. Both are made if they are missing. */
export async function writeHandoff(
  root: string,
  { source, task }: { source?: TaskSource | undefined; task?: string | undefined },
): Promise<{ path: string; state: string; task: string | null }> {
  const [checkout, { text: state = '' }] = await Promise.all([checkoutOf(root), readState(root)]);
  const { tasks: all = [], problems = [] } = (await source?.read()) ?? {};
  const tasks = all.filter(({ status }) => status !== 'superseded');
  const nextId = task ?? (tasks.find(isUnderWay) ?? upNext(all, problems))?.id;
  const current = tasks.find(({ id }) => id === nextId);
  const name = ({ id, title }: TaskEntry) => `${id}: ${inlineText(title, 70)}`;
  const uncommitted = checkout?.uncommitted ?? [];
  const edits = await Promise.all(
    uncommitted.map(async (path, at) => (at < MOST_LINES ? withFirstChangedLine(root, path) : path)),
  );
  const decisions = sectionOf(state, 'decision')?.entries ?? [];
  const related = decisions.filter(
    ({ text }) => source && text.toLowerCase().includes(source.name.toLowerCase()),
  );
  const cited = (related.length > 0 ? related : decisions)
    .slice(-3)
    .map((entry) => idOf(entry) ?? oneLine(withoutMarkers(titleOf(entry)), 60));
  const sections = {
    Completed: tasks
      .filter(({ done }) => done)
      .reverse()
      .map(name),
    'In Progress': tasks
      .filter(isUnderWay)
      .map((one) => `${name(one)} (${one.status}, ${code(`${one.file}:${one.line}`)})`),
    Pending: tasks.filter((one) => !one.done && one.status === 'pending').map(name),
    Blockers: [
      ...tasks.filter(({ status }) => status === 'blocked').map(name),
      ...openBlockers(state).map((entry) => oneLine(withoutMarkers(titleOf(entry)), 100)),
    ],
    Context: [
      ...(checkout
        ? [
            `Branch: ${code(checkout.branch)}`,
            `Commit: ${checkout.commit ? code(checkout.commit) : 'none yet'}`,
            `Uncommitted:${edits.length > 0 ? `\n${bullets(edits, '  ')}` : ' none'}`,
          ]
        : ['Not a git repository']),
      `Related decisions: ${cited.join('; ') || 'none'}`,
    ],
  };
  const head = {
    Date: `${new Date().toISOString().slice(0, 19)}Z`,
    Feature: source ? `${inlineText(source.name)} (${code(source.path)})` : 'None',
    Task: current ? `${name(current)} (${current.status})` : 'None',
  };
  const text = [
    '# Handoff',
    Object.entries(head)
      .map(([label, value]) => `**${label}:** ${value}`)
      .join('\n'),
    ...Object.entries(sections).map(([title, lines]) => `## ${title}\n\n${bullets(lines)}`),
  ].join('\n\n');
  const path = await memoryPath(root, 'HANDOFF.md');
  await inTurn(root, () => writeMemory(root, path, `${text}\n`));
  const work = [source?.name ?? 'None', current && `${current.id}: ${current.title}`]
    .filter(Boolean)
    .join(' - ');
  return { path, state: await refreshHead(root, work), task: current?.id ?? null };
}

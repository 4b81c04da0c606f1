import type { FlowState } from '../model/flow.js';
import { describeSpend } from '../model/spend.js';
import { phaseMarks } from '../model/status.js';
import { shellWord } from '../model/untrusted.js';
import type { WorkStatus } from '../model/work.js';

export function columns(rows: string[][], indent = ''): string {
  const widths: number[] = [];
  for (const row of rows) row.forEach((cell, at) => (widths[at] = Math.max(widths[at] ?? 0, cell.length)));
  return rows
    .map((row) => (indent + row.map((cell, at) => cell.padEnd(widths[at] ?? 0)).join('  ')).trimEnd())
    .join('\n');
}

function nextCommands({ state, waitingFor, id }: WorkStatus): string[] {
  if (waitingFor) return waitingFor.commands;
  if (state === 'stopped' || state === 'failed') return [`specloom resume ${id ?? ''}`];
  return state === 'running' ? [`specloom status ${id ?? ''} --watch`] : [];
}

/** What it waits for, what went wrong, and what to run. */
function footer(
  { waitingFor, error }: Pick<FlowState, 'waitingFor' | 'error'>,
  commands: string[],
  folder: string | undefined,
) {
  const program = folder === undefined ? 'specloom' : `specloom -C ${shellWord(folder)}`;
  return [
    waitingFor && [waitingFor.reason, ...waitingFor.details.map((line) => `  ${line}`)].join('\n'),
    error,
    columns(commands.map((one, at) => [at === 0 ? 'Next:' : 'or:', one.replace('specloom', () => program)])),
  ];
}

/** `folder` is the `-C` that suggested commands need too; `more` are further labelled facts. */
export function describeStatus(
  status: WorkStatus,
  link: string | null,
  { folder, more = [] }: { folder?: string | undefined; more?: [string, string | null | undefined][] } = {},
): string {
  const { id, state, doing, pr, prText, branch, base, baseCommit } = status;
  const facts: [string, string | null | undefined][] = [
    ['Doing', doing],
    [
      'Branch',
      branch &&
        `${branch}, from ${base ?? 'an unknown base'}${baseCommit ? ` at ${baseCommit.slice(0, 8)}` : ''}`,
    ],
    ['Worktree', status.worktree],
    ...more,
    ['Spend', describeSpend(status.spend, status.budget ?? undefined)],
    [
      'Pull request',
      pr ? (pr.url ?? `#${pr.number}`) : prText && `none was opened; its text is in ${prText}`,
    ],
    ['Web UI', link],
  ];
  const phases = phaseMarks(status);
  return [
    `${id ?? status.workflowId}: ${state}\n  ${phases.join('  ')}\n${columns(
      facts.flatMap(([label, value]) => (value ? [[label, value]] : [])),
      '  ',
    )}`,
    ...footer(status, nextCommands(status), folder),
  ]
    .filter(Boolean)
    .join('\n\n');
}

/** A flow's own lines, then its spend, what it waits for and what to run. */
export function describeStanding(
  head: string,
  { spend, budget, waitingFor, error }: FlowState,
  { link, folder, then = [] }: { link: string | null; folder: string | undefined; then?: string[] },
): string {
  return [
    head,
    columns(
      [['Spend', describeSpend(spend, budget ?? undefined)], ...(link === null ? [] : [['Web UI', link]])],
      '  ',
    ),
    ...footer({ waitingFor, error }, waitingFor?.commands ?? then, folder),
  ]
    .filter(Boolean)
    .join('\n\n');
}

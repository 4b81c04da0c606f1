import { isBefore, phaseName, PHASES } from './phases.js';
import {
  dueNext,
  isStepDone,
  ledgerOf,
  pullRequestOf,
  sourceOf,
  type Ledger,
  type WorkRecord,
} from './record.js';
import { SKIPPED_WHEN_SMALL, type Sizing } from './sizing.js';
import { describeSpend, nothingSpent } from './spend.js';
import { inlineText } from './untrusted.js';
import type { WorkStatus } from './work.js';

export const blankStatus = (repo: string, workflowId: string): WorkStatus => ({
  id: null,
  workflowId,
  repo,
  source: null,
  state: 'running',
  phase: 'wf1-kickoff',
  next: 'wf1-kickoff',
  doing: null,
  waitingFor: null,
  branch: null,
  base: null,
  baseCommit: null,
  worktree: null,
  steps: { done: 0, total: 0 },
  size: null,
  sizeReason: null,
  gates: [],
  pr: null,
  prText: null,
  spend: nothingSpent,
  budget: null,
  reply: null,
  error: null,
  events: [],
});

export const shownSize = (sizing: Sizing | undefined) => ({
  size: sizing?.size ?? null,
  sizeReason: sizing?.reason ?? null,
});

/** What has happened since the last commit is not in the record yet, and neither spend nor approvals go back. */
export function ledgerSince(record: WorkRecord, saved: WorkStatus | undefined): Ledger {
  const ledger = ledgerOf(record);
  for (const gate of PHASES) {
    const given = saved?.approvals?.[gate];
    if (given && given.at > (ledger.approvals[gate]?.at ?? ''))
      ledger.approvals = { ...ledger.approvals, [gate]: given };
  }
  return saved && saved.spend.agentRuns > ledger.spend.agentRuns ? { ...ledger, spend: saved.spend } : ledger;
}

/** The status of a work that no workflow is running. */
export function recordedStatus(start: WorkStatus, id: string, record: WorkRecord): WorkStatus {
  const next = dueNext(record) ?? 'wf1-kickoff';
  const total = record.plan?.total_steps ?? 0;
  const done = Array.from({ length: total }, (_, at) => isStepDone(record, String(at + 1))).filter(
    Boolean,
  ).length;
  const { spend, approvals } = ledgerSince(record, start);
  return {
    ...start,
    id,
    source: sourceOf(record, id),
    state: next === 'complete' ? 'completed' : start.state === 'failed' ? 'failed' : 'stopped',
    phase: record.current === 'complete' ? 'wf7-pr' : (record.current ?? 'wf1-kickoff'),
    next,
    doing: null,
    waitingFor: null,
    dueGate: next === start.next ? start.dueGate : undefined,
    branch: record.git.branch ?? null,
    base: record.git.base ?? null,
    baseCommit: record.git.base_commit ?? null,
    steps: { done, total },
    ...shownSize(record.sizing),
    pr: pullRequestOf(record),
    spend,
    approvals,
  };
}

/** Such as `✓ kickoff  ▶ spec  · plan`. A dash marks a phase that the work skips. */
export function phaseMarks(status: WorkStatus): string[] {
  const { next, phase: active, doing, steps, size, gates, waitingFor } = status;
  const current = doing !== null ? active : (waitingFor?.gate ?? status.dueGate ?? next);
  return PHASES.map((phase) => {
    if (size === 'small' && SKIPPED_WHEN_SMALL.includes(phase)) return `– ${phaseName(phase)}`;
    const mark = phase === current ? '▶' : isBefore(phase, next) ? '✓' : '·';
    const notes = [
      phase === 'wf1-kickoff' && size,
      phase === 'wf5-implement' && steps.total > 0 && `${steps.done}/${steps.total}`,
      gates.includes(phase) && 'gate',
    ].filter(Boolean);
    return `${mark} ${phaseName(phase)}${notes.length > 0 ? ` (${notes.join(', ')})` : ''}`;
  });
}

const phaseLine = (status: WorkStatus) =>
  phaseMarks(status)
    .map((mark) => mark.replaceAll(' ', '\u00A0'))
    .join('\u2003');

const pullRequestLine = ({ pr }: WorkStatus) => pr && `**Pull request:** ${pr.url ?? `#${pr.number}`}`;

/** The live details in Temporal's Web UI. */
export function statusMarkdown(status: WorkStatus): string {
  const { doing, waitingFor, error, branch, base, spend, budget, worktree } = status;
  const details = (waitingFor?.details ?? [])
    .slice(0, 10)
    .map((line) => (worktree ? line.replace(`${worktree}/`, '') : line));
  return [
    `### ${status.id ?? 'Starting'}: ${status.state}`,
    phaseLine(status),
    doing && `**Doing:** ${inlineText(doing)}`,
    waitingFor && `**${inlineText(waitingFor.reason)}**`,
    details.map((line) => `- ${inlineText(line, 300)}`).join('\n'),
    waitingFor && `**Next:** ${waitingFor.commands.map((command) => `\`${command}\``).join(' or ')}`,
    error && `**Error:** ${inlineText(error)}`,
    status.size && `**Size:** ${status.size}. ${inlineText(status.sizeReason ?? '')}`,
    branch && `**Branch:** \`${branch}\` from \`${base ?? ''}\``,
    `**Spend:** ${describeSpend(spend, budget ?? undefined)}`,
    pullRequestLine(status),
  ]
    .filter(Boolean)
    .join('\n\n');
}

/** For the ticket, which others can read: phases and outcomes, and no text from agents, logs or this machine. */
export function statusComment(status: WorkStatus, more: string[] = []): string {
  const why = status.waitingFor ? ` (${status.waitingFor.kind})` : '';
  return [
    `**specloom** \`${status.id ?? ''}\`: ${status.state}${why}`,
    phaseLine(status),
    `Branch \`${status.branch ?? ''}\`, documents in \`docs/wf/${status.id ?? ''}/\`.`,
    pullRequestLine(status),
    status.waitingFor?.kind === 'ticket' &&
      'The issue has changed since it was labelled, or no maintainer labelled it. A maintainer has to read and approve it.',
    ...more,
  ]
    .filter(Boolean)
    .join('\n\n');
}

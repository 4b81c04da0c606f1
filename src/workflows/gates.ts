import { describeFinding } from '../model/findings.js';
import { isBefore, phaseName, type Phase } from '../model/phases.js';
import { gateDigest } from '../model/progress.js';
import { resizeCommand } from '../model/requests.js';
import { isSmall } from '../model/sizing.js';
import { oneLine } from '../model/untrusted.js';
import { activities, causeOf } from './activities.js';
import { isHostLost } from './hosts.js';
import { writeDocument } from './phases/documents.js';
import { rework } from './phases/verify.js';
import type { WorkRun } from './run.js';
import type { Wait } from './waits.js';
import type { Reply } from './waits.js';
import { glanceAt, whereabouts } from './whereabouts.js';

const gates: Record<
  Phase,
  { shows: string; rework: (run: WorkRun, instruction: string) => Promise<unknown> }
> = {
  'wf1-kickoff': {
    shows: 'the kickoff',
    rework: (run, instruction) => writeDocument(run, 'kickoff', { instruction }),
  },
  'wf2-spec': {
    shows: 'the spec',
    rework: (run, instruction) => writeDocument(run, 'spec', { instruction }),
  },
  'wf3-plan': {
    shows: 'the spec and the plan',
    rework: (run, instruction) => writeDocument(run, 'plan', { instruction }),
  },
  'wf4-review': {
    shows: 'the spec and the reviewed plan',
    rework: (run, instruction) => writeDocument(run, 'plan', { instruction }),
  },
  'wf5-implement': { shows: 'the code', rework },
  'wf6-verify': { shows: 'the verified code', rework },
  'wf7-pr': { shows: 'opening the pull request', rework },
};

/** An approval is for the files as they are at that moment, so they are read again. */
async function approvalRefusal(run: WorkRun, wait: Wait, gate: Phase, named: string | undefined) {
  try {
    run.take(await activities('Read the documents', 100, glanceAt(whereabouts())).readProgress(run.ref));
  } catch (error) {
    // Then it is for the files as they were shown, and the machine that goes on compares them.
    if (!isHostLost(error)) return causeOf(error);
  }
  wait.digest = gateDigest(run.progress, gate);
  const { faults } = run.progress;
  if (faults.length > 0)
    return `The documents are not valid as edited:\n${faults.map(describeFinding).join('\n')}`;
  if (named === undefined || named === wait.digest) return undefined;
  return `The content has changed: its digest is ${wait.digest}, not ${named}. Read it again, then approve.`;
}

async function reasonFor(run: WorkRun, { message }: Extract<Reply, { name: 'reject' }>): Promise<string> {
  if (message.reason !== undefined) return message.reason;
  const reply = await run.wait({
    kind: 'question',
    reason: 'Rejected. What should change?',
    commands: ['specloom answer "<why>"'],
  });
  return reply?.name === 'answer' ? reply.message.text : '';
}

function sizeDetails({ progress }: WorkRun): string[] {
  const { sizing } = progress;
  if (!sizing) return [];
  const size = `Size: ${sizing.size}. ${sizing.reason}`;
  if (!isSmall(progress) || progress.next !== 'wf5-implement') return [size];
  return [
    size,
    ...(sizing.files?.length ? [oneLine(`Files: ${sizing.files.join(', ')}`, 1000)] : []),
    `The code comes next, with no spec or plan. For the full pipeline, run: ${resizeCommand(progress)}`,
  ];
}

export async function passGate(run: WorkRun, gate: Phase): Promise<void> {
  const { documents, worktree } = run.place;
  const wait: Wait = {
    kind: 'gate',
    gate,
    digest: gateDigest(run.progress, gate),
    reason: `Waiting for approval of ${gates[gate].shows}.`,
    details: [
      isBefore(gate, 'wf5-implement')
        ? `The documents are in ${documents}`
        : `The code is in ${worktree ?? ''}`,
      ...sizeDetails(run),
    ],
    commands: ['specloom approve', 'specloom reject "<why>"'],
  };
  run.board.update({ phase: gate });
  const vet = (reply: Reply) =>
    reply.name === 'approve' ? approvalRefusal(run, wait, gate, reply.message.digest) : undefined;
  const reply = await run.wait(wait, { vet });
  if (reply?.name === 'reject') {
    const reason = await reasonFor(run, reply);
    run.board.say(`Rejected at ${phaseName(gate)}: ${reason}`);
    // A work that goes phase by phase still comes back to its gate by itself.
    if (run.isHeld) run.hold = gate === 'wf7-pr' ? 'wf6-verify' : gate;
    await gates[gate].rework(run, reason);
    return;
  }
  const by = reply?.name === 'approve' ? reply.message.by : undefined;
  const approval = { digest: gateDigest(run.progress, gate), at: new Date().toISOString(), by };
  run.ledger = { ...run.ledger, approvals: { ...run.ledger.approvals, [gate]: approval } };
  run.show();
  run.board.say(`Approved ${gates[gate].shows} (${approval.digest})`);
}

export async function holdBefore(run: WorkRun, phase: Phase): Promise<void> {
  await run.wait({
    kind: 'until',
    reason: `Paused before ${phaseName(phase)}.`,
    commands: ['specloom next', 'specloom resume'],
  });
}

/** A label is a maintainer's word for the text that they saw, and not for what a stranger has made of it since. */
export async function vetTicket(run: WorkRun): Promise<void> {
  for (let approved = false; ; approved = true) {
    const doubt = await run.attempt('Check who edited the issue', (activities) =>
      activities.vetTicket(run.ref, approved),
    );
    if (doubt === null) return run.refresh();
    await run.wait({
      kind: 'ticket',
      reason: `${doubt} Read it, and approve only if it is still what is wanted.`,
      details: [run.progress.source.url ?? ''],
      commands: ['specloom approve', 'specloom stop'],
    });
  }
}

import { CancellationScope } from '@temporalio/workflow';
import {
  cascadeFlags,
  reviewFixInput,
  type ReviewFixInput,
  type ReviewFixStatus,
} from '../../model/revalidation.js';
import { activities } from '../activities.js';
import { takeClaim } from '../claim.js';
import { toItsEnd } from '../flow/lifetime.js';
import { parseInput } from '../listen.js';
import { Waits } from '../waits.js';
import { listenForMessages, type Controls } from './messages.js';
import { LoopPanel } from './panel.js';
import { LoopRun } from './run.js';

type Opening = 'openDocuments' | 'openCascade' | 'openAutopilot';

async function open({ board, waits }: Controls, input: ReviewFixInput, opening: Opening): Promise<LoopRun> {
  board.update({ repo: input.repo, doing: 'Find the documents' });
  const { searchable, ...opened } = await activities('Find the documents')[opening](input);
  await takeClaim(opened.workflowId, 'This is already being fixed');
  const [only] = opened.isFolder ? [] : opened.documents;
  if (opening === 'openCascade') board.flag = cascadeFlags(input);
  if (opening === 'openAutopilot') Object.assign(board, { verb: 'tasks', flag: '' });
  Object.assign(board, {
    searchable,
    claimed: opened.workflowId,
    targets: only ? [only.id] : [...input.target, '--all'],
  });
  board.update({
    id: only?.id ?? input.target.join(' ').slice(0, 200),
    repo: opened.root,
    budget: opened.rules.budget,
    documents: opened.documents.map((ref) => ({
      ...ref,
      state: 'queued',
      status: null,
      score: null,
      report: null,
      reason: null,
    })),
  });
  return new LoopRun(board, waits, input, opened);
}

export async function runOnDocuments(
  raw: unknown,
  opening: Opening,
  job: (run: LoopRun) => Promise<void>,
): Promise<ReviewFixStatus> {
  const [board, scope] = [new LoopPanel(), new CancellationScope()];
  const controls: Controls = { board, waits: new Waits(board), stop: () => scope.cancel() };
  listenForMessages(controls);
  await toItsEnd(board, scope, async () => {
    const run = (controls.run = await open(controls, parseInput(reviewFixInput, raw), opening));
    await job(run);
  });
  return board.view();
}

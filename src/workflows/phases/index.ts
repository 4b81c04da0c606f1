import type { Published } from '../../activities/pull-request.js';
import type { Phase } from '../../model/phases.js';
import type { WorkRun } from '../run.js';
import { checkBaseline } from './baseline.js';
import { writeDocument } from './documents.js';
import { implement } from './implement.js';
import { restack } from './restack.js';
import { reviewPlan } from './review.js';
import { verify } from './verify.js';

async function kickoff(run: WorkRun): Promise<void> {
  if (!run.baselineChecked) await checkBaseline(run);
  run.baselineChecked = true;
  await writeDocument(run, 'kickoff');
}

async function pr(run: WorkRun): Promise<void> {
  if (run.progress.stacked && (await restack(run, 'if-merged'))) return;
  const published = await run.attempt('Open the pull request', ({ ensurePullRequest }) =>
    ensurePullRequest(run.ref, run.ledger, run.isRound),
  );
  if (!published) return run.refresh();
  const { pr: link, pushed, textFile } = published;
  run.board.update({ prText: textFile });
  await run.commit('pr', { kind: 'pr', pr: link });
  if (pushed) await run.attempt('Push', ({ ensurePushed }) => ensurePushed(run.ref));
  run.board.say(describePublished(published));
}

function describePublished({ pr: link, pushed, textFile }: Published): string {
  if (link)
    return pushed
      ? `Pull request: ${link.url ?? link.number}`
      : 'The pull request has ended meanwhile, so this round was not pushed.';
  const why = pushed ? 'the branch is pushed, but its remote is not GitHub' : 'the repository has no remote';
  return `No pull request was opened: ${why}. Its text is in ${textFile}`;
}

const phases: Record<Phase, (run: WorkRun, step?: number) => Promise<unknown>> = {
  'wf1-kickoff': kickoff,
  'wf2-spec': (run) => writeDocument(run, 'spec'),
  'wf3-plan': (run) => writeDocument(run, 'plan'),
  'wf4-review': reviewPlan,
  'wf5-implement': implement,
  'wf6-verify': verify,
  'wf7-pr': pr,
};

export async function runPhase(run: WorkRun, phase: Phase, step?: number): Promise<void> {
  run.board.update({ phase });
  await phases[phase](run, step);
}

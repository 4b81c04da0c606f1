import { allHandlersFinished, condition, continueAsNew, workflowInfo } from '@temporalio/workflow';
import { z } from 'zod';
import { followInput, type FollowStatus } from '../../model/follow.js';
import { explained } from '../activities.js';
import { takeClaim } from '../claim.js';
import { listen, parseInput } from '../listen.js';
import { reviewFix } from '../review-fix.js';
import { findPullRequest, Follower, type Memory } from './follower.js';

/**
 * Follows a work's pull request until it is merged or closed: restacks it, and answers failed CI and change
 * requests with a bounded number of rounds. Each round is a run of the work itself. It never merges.
 */
export async function followPr(raw: unknown, memory?: Memory): Promise<FollowStatus> {
  const input = parseInput(followInput, raw);
  const opened = await explained(findPullRequest(input));
  await takeClaim(opened.ids.own, 'This pull request is already being followed');
  const follower = new Follower(opened, input, memory);
  const on = (name: string, description: string, take: () => void) =>
    listen(follower.panel, name, z.unknown(), { description, take });
  on('look', 'Looks at the pull request now', () => follower.wake());
  on('resume', 'Tries again what it had given up on', () => follower.resume());
  on('stop', 'Stops following; the pull request stays as it is', () => follower.stop());

  await follower.begin();
  while (follower.goesOn) {
    await reviewFix({
      rounds: opened.rounds,
      review: () => follower.objections(),
      fix: (open) => follower.mend(open),
      stuck: (open, why) => follower.giveUp(open, why),
    });
    if (workflowInfo().continueAsNewSuggested && follower.mayContinueAsNew)
      return continueAsNew(input, follower.memory);
  }
  await follower.end();
  await condition(allHandlersFinished);
  return follower.panel.view();
}

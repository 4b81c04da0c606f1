import type { Paper } from '../../activities/features/documents.js';
import type { Decision, Feature } from '../../model/feature.js';
import { keepAsking } from '../asking.js';
import type { FlowRun } from '../flow/run.js';
import { askForRuling, reviewFix } from '../review-fix.js';

/** Code checks the document, and the agent mends it until it holds. */
export const validated = (run: FlowRun, repo: string, paper: Paper) =>
  reviewFix({
    rounds: run.rules.limits.fix_rounds,
    review: () => run.attempt(`Check ${paper.file}`, ({ checkPaper }) => checkPaper(repo, paper)),
    async fix(open, told) {
      for (const { message } of open.slice(0, 3)) run.board.say(`To fix: ${message}`);
      const { changed } = await keepAsking(run, {
        doing: `Mend ${paper.file}`,
        label: 'mend',
        start: ({ mendPaper }, attempt) => mendPaper(repo, paper, attempt, told?.answer),
      });
      return changed;
    },
    stuck: (open, why) => askForRuling(run, paper.file, open, why),
  });

export function record(run: FlowRun, repo: string, feature: Feature, phase: string, decision: Decision) {
  const key = run.nextKey('decision');
  return run.attempt('Log the decision', ({ ensureFeatureDecision }) =>
    ensureFeatureDecision(repo, feature, key, phase, decision),
  );
}

import type { DocumentRef } from '../../activities/documents.js';
import { counted } from '../../model/documents.js';
import { fault, type Finding } from '../../model/findings.js';
import { keepAsking } from '../asking.js';
import { askForRuling, reviewFix, type Loop } from '../review-fix.js';
import type { LoopRun } from './run.js';

/** Code fixes what it can, an agent what is left, and a person is asked when the rounds run out. */
export async function fixDocument(run: LoopRun, opened: DocumentRef): Promise<void> {
  const { board, input } = run;
  let ref = opened;
  // What an earlier review's agent found stays open until an agent has had it once.
  let judged = run.opened.hasAgent ? run.opened.judged : [];
  let questions: string[] = [];

  async function review(): Promise<Finding[]> {
    const key = run.nextKey('review');
    const { standing, findings } = await run.attempt(`Review ${ref.id}`, ({ reviewDocument }) =>
      reviewDocument(input, ref, key),
    );
    ref = { ...ref, path: standing.path };
    if (!run.opened.isUnique) board.targets = [ref.path];
    board.update({ documents: [{ ...ref, ...standing, state: 'running', reason: null }] });
    board.say(`${ref.id}: ${standing.status}, ${standing.score ?? 'no score'}`);
    return [...findings, ...judged.map(({ code, issue }) => fault(code, issue))];
  }

  async function fixByCode() {
    const [key, report] = [run.nextKey('fix'), board.view().round <= 1 ? input.reviewReport : undefined];
    const [fixed] = await run.attempt(`Fix ${ref.id}`, ({ fixDocuments }) =>
      fixDocuments(input, [ref], key, report),
    );
    ref = { ...ref, path: fixed?.path ?? ref.path };
    if (fixed?.fixes) board.say(`${ref.id}: code mended ${counted(fixed.fixes, 'finding')}`);
    return {
      changed: Boolean(fixed?.fixes),
      needsAgent: fixed !== undefined && fixed.isReadable && (!fixed.passes || judged.length > 0),
    };
  }

  async function fixByAgent(guidance: string | undefined): Promise<boolean> {
    const asked = { judged, guidance };
    const { changed, left } = await keepAsking(run, {
      doing: `Have the agent mend ${ref.id}`,
      label: 'mend',
      start: ({ mendDocument }, attempt) => mendDocument(input, ref, attempt, asked),
    });
    [judged, questions] = [[], left];
    for (const question of left) board.say(`The agent asks: ${question}`);
    return changed || asked.judged.length > 0;
  }

  const loop: Loop = {
    rounds: input.maxIterations ?? run.rules.limits.fix_rounds,
    review,
    async fix(_open, told) {
      board.update({ round: board.view().round + 1 });
      const { changed, needsAgent } = await fixByCode();
      return (needsAgent && run.opened.hasAgent && (await fixByAgent(told?.answer))) || changed;
    },
    stuck: (open, why) =>
      askForRuling(
        run,
        ref.id,
        [...questions.map((question) => fault('agent', question)), ...open],
        `${why}, so it needs manual review`,
      ),
  };
  await reviewFix(loop);
  // A document that passed at once may still have something to mend.
  if (board.view().round === 0 && !input.shared && (await fixByCode()).changed) await reviewFix(loop);
}

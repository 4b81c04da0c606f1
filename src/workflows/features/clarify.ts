import { afterSpec, commandOn, featureInput, RATINGS, type Exchange } from '../../model/feature.js';
import type { FlowStatus } from '../../model/flow.js';
import { keepAsking } from '../asking.js';
import { onFeature, openFeature } from './lifetime.js';
import { ask } from './questions.js';

/** The quality check. Each answer is in the spec before the next question, so that a stop loses none. */
export const featureClarify = (raw: unknown): Promise<FlowStatus> =>
  onFeature(raw, 'clarify', featureInput, async (run, input) => {
    const { repo } = input;
    const { feature, size } = await openFeature(repo, input.feature);
    const { ratings, questions, more } = await keepAsking(run, {
      doing: 'Rate the spec',
      label: 'rate',
      start: ({ rateSpec }, attempt) => rateSpec(repo, attempt, feature),
    });
    run.board.note({ spec: feature.spec });
    for (const rating of RATINGS)
      run.board.note({
        [rating.toLowerCase()]: Object.keys(ratings).filter((area) => ratings[area] === rating),
      });

    const answers: Exchange[] = [];
    for (const question of questions) {
      const exchange = await ask(run, input, {
        ...question,
        details: ['"skip" leaves it open, and "done" leaves all the rest.'],
      });
      const word = exchange.index < 0 ? exchange.answer.toLowerCase() : '';
      if (word === 'done') break;
      if (word === 'skip') continue;
      const key = run.nextKey('answer');
      await run.attempt('Record the answer', ({ ensureClarification }) =>
        ensureClarification(repo, feature, key, exchange),
      );
      answers.push(exchange);
    }
    if (answers.length > 0)
      await keepAsking(run, {
        doing: 'Work the answers into the spec',
        label: 'amend',
        start: ({ amendSpec }, attempt) => amendSpec(repo, attempt, feature, answers),
      });
    run.board.note({ answered: answers.length, open: questions.length - answers.length + more });
    run.board.update({ next: more > 0 ? commandOn('feature clarify', feature) : afterSpec(feature, size) });
  });

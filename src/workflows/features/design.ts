import { commandOn, featureInput } from '../../model/feature.js';
import type { FlowStatus } from '../../model/flow.js';
import { keepAsking } from '../asking.js';
import { onFeature, openFeature } from './lifetime.js';
import { validated } from './papers.js';

export const featureDesign = (raw: unknown): Promise<FlowStatus> =>
  onFeature(raw, 'design', featureInput, async (run, { repo, feature: given }) => {
    const { feature, size, design } = await openFeature(repo, given, { no: 'design' });
    const paper = { feature, form: 'design' as const, file: design };
    if (
      size === 'complex' &&
      !(await run.attempt('Look for research', ({ hasResearch }) => hasResearch(repo, feature)))
    )
      await keepAsking(run, {
        doing: 'Research',
        label: 'research',
        start: ({ researchFeature }, attempt) => researchFeature(repo, attempt, feature),
      });
    await keepAsking(run, {
      doing: 'Write the design',
      label: 'design',
      start: ({ writeDesign }, attempt) => writeDesign(repo, attempt, paper),
    });
    await validated(run, repo, paper);
    const [mark, advance] = [run.nextKey('uncertain'), run.nextKey('statuses')];
    const uncertain = await run.attempt('Mark what is uncertain', ({ markUncertain }) =>
      markUncertain(repo, paper, mark),
    );
    await run.attempt('Update the requirements', ({ markDesigned }) => markDesigned(repo, feature, advance));
    run.board.note({ design, uncertain: size === 'complex' ? uncertain : null });
    run.board.update({ next: commandOn('feature tasks', feature) });
  });

import { WORK } from '../support/project.js';
import { copyOfBuild, GUARDS } from './build.js';
import { deal, faultsFor, parseFault } from './faults.js';
import { compare } from './outcome.js';
import { trial } from './trial.js';

const AFTER_COMMIT = `worker after git commit @${WORK}/review-step-1 #1`;
const FAULTS = [`agent after agent ${WORK}/plan #1`, AFTER_COMMIT, 'reset after tell pulls/create #1'];
const NOTHING = { duplicates: [], lostSteps: [], repeatedAgentRuns: [], differences: [] };

test('faults leave no trace in a work; without the look before a commit, one leaves a duplicate', async () => {
  const [cli, blind] = [copyOfBuild(), copyOfBuild('commit')];
  const [calm, disturbed, unguarded] = await Promise.all([
    trial(cli, 'work'),
    trial(cli, 'work', FAULTS),
    trial(blind, 'work', [AFTER_COMMIT]),
  ]);
  expect(calm.outcome.things).toMatchObject({ 'pull request': ['feat/1-add-parts'], comment: ['on #1'] });
  expect(calm.outcome.agentRuns).toHaveLength(7);
  expect([disturbed.fired, disturbed.person]).toEqual([FAULTS, []]);
  expect(compare(calm.outcome, disturbed.outcome)).toEqual(NOTHING);
  expect(compare(calm.outcome, unguarded.outcome).duplicates).toEqual(
    ['local', 'remote'].map((place) => expect.stringMatching(`^commit ${place} .*: add part 1$`)),
  );

  const planned = faultsFor(calm.points, 1);
  const killedAt = planned.map(parseFault).map(({ point }) => point);
  expect(killedAt.filter((point) => /^(before|after) git commit/.test(point)).length).toBeGreaterThanOrEqual(
    14,
  );
  expect(deal(planned, 12).flat().sort()).toEqual(planned.toSorted());
  expect(faultsFor(calm.points, 1)).toEqual(planned);
  expect(faultsFor(calm.points, 2)).not.toEqual(planned);
}, 240_000);

test('every kind of departure is told apart', () => {
  const outcome = (commit, agentRuns, texts) => ({ things: { commit }, agentRuns, texts });
  const expected = outcome(['a', 'b'], ['spec', 'plan'], { one: 'x\n', two: '' });
  expect(compare(expected, outcome(['a', 'a'], ['spec', 'spec'], { one: 'y\n', three: '' }))).toEqual({
    duplicates: ['commit a'],
    lostSteps: ['commit b', 'agent run plan'],
    repeatedAgentRuns: ['spec'],
    differences: ['one differs: - x\n+ y', 'two is missing', 'three is extra'],
  });
});

test('a guard that is no longer in the build is an error, not a pass', () => {
  GUARDS.gone = ['activities/commit.js', /no such look/, ''];
  expect(() => copyOfBuild('gone')).toThrow(/no longer holds .*no such look/);
});

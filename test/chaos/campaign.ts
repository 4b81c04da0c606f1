import { cpus } from 'node:os';
import pMap from 'p-map';
import { copyOfBuild } from './build.js';
import { classOf, deal, faultsFor, parseFault } from './faults.js';
import { compare } from './outcome.js';
import { kindOf } from './points.js';
import { SCENARIOS } from './scenarios.js';
import { trial } from './trial.js';

export { underWay } from './trial.js';

export const COUNTED = ['duplicates', 'lostSteps', 'repeatedAgentRuns', 'differences', 'neededPerson'];

/** Faults in one run. One whose point or victim was not there is tried again, in less company. */
const ROUNDS = [12, 4, 2];

const quoted = (text) => `'${text.replaceAll("'", `'\\''`)}'`;

async function undisturbed(cli, scenario) {
  const run = await trial(cli, scenario);
  if (run.person.length > 0) throw new Error(`The undisturbed ${scenario} failed: ${run.person.join('\n')}`);
  run.discard();
  return run;
}

function tally(runs) {
  const fired = runs.flatMap((run) => run.fired);
  const countBy = (key) =>
    fired.map(key).reduce((counts, one) => ({ ...counts, [one]: (counts[one] ?? 0) + 1 }), {});
  return {
    runs: runs.length,
    faults: fired.length,
    ...Object.fromEntries(COUNTED.map((name) => [name, runs.flatMap((run) => run[name]).length])),
    byPlace: countBy(classOf),
    byHarm: countBy((fault) => parseFault(fault).harm),
  };
}

/** Runs each scenario undisturbed, then with its faults (or with the given ones), and sums up. */
export async function campaign(
  { seed, only, faults, without, every, list, parallel, minutes = Infinity },
  say,
) {
  const began = Date.now();
  const names = only ?? Object.keys(SCENARIOS);
  if (names.some((name) => !Object.hasOwn(SCENARIOS, name)))
    throw new Error(`--only: the scenarios are ${Object.keys(SCENARIOS).join(', ')}.`);
  if (faults && names.length !== 1) throw new Error('--fault: name its scenario with --only.');
  faults?.forEach(parseFault);
  const cli = copyOfBuild(without);
  const scenarios = await pMap(names, async (name) => {
    const { points, outcome } = await undisturbed(cli, name);
    return { name, points, outcome, due: faults ?? faultsFor(points, seed, every), runs: [] };
  });
  if (list) return Object.fromEntries(scenarios.map(({ name, due }) => [name, due]));

  async function disturb([scenario, planned]) {
    if (Date.now() - began > minutes * 60_000) return;
    const { fired, person, outcome, folders, discard } = await trial(cli, scenario.name, planned);
    const found = { ...compare(scenario.outcome, outcome), neededPerson: person.slice(0, 1) };
    const problems = COUNTED.flatMap((name) => found[name].slice(0, 4).map((line) => `  ${name}: ${line}`));
    const flags = [`--only ${scenario.name}`, ...(without ? [`--without ${without}`] : [])];
    const replay = `npm run chaos -- ${[...flags, ...fired.map((one) => `--fault ${quoted(one)}`)].join(' ')}`;
    scenario.runs.push({ fired, ...found, ...(problems.length > 0 && { replay, folders }) });
    scenario.due = scenario.due.filter((fault) => !fired.includes(fault));
    say(
      `${problems.length > 0 ? 'FAILED' : 'ok    '} ${scenario.name}: ${fired.length} of ${planned.length} faults`,
    );
    if (problems.length > 0)
      say([...problems, `  Its files: ${folders.join(' ')}`, `  ${replay}`].join('\n'));
    else discard();
  }

  if (faults) await disturb([scenarios[0], faults]);
  for (const perRun of faults ? [] : ROUNDS) {
    // Each scenario's fullest runs come first, and all advance together, in case time runs out.
    const runs = scenarios
      .flatMap((one) =>
        deal(one.due, perRun)
          .sort((some, others) => others.length - some.length)
          .map((planned, at, all) => [one, planned, at / all.length]),
      )
      .sort((one, other) => one[2] - other[2]);
    await pMap(runs, disturb, { concurrency: parallel });
  }

  const runs = scenarios.flatMap((one) => one.runs);
  const describe = ({ points, runs: own, due }) => ({
    sideEffects: points.filter((point) => point.startsWith('before') && kindOf(point) === 'effect').length,
    ...tally(own),
    notFired: due,
  });
  return {
    seed,
    without,
    hardware: `${cpus().length} × ${cpus()[0].model}, Node ${process.version}`,
    seconds: Math.round((Date.now() - began) / 1000),
    ...tally(runs),
    scenarios: Object.fromEntries(scenarios.map((one) => [one.name, describe(one)])),
    failed: runs.filter(({ replay }) => replay),
  };
}

import { createHash } from 'node:crypto';
import { kindOf } from './points.js';

/** What a kill takes. `group` is the worker with the git commands that it has started. */
export const KILLS = {
  worker: ['worker'],
  group: ['group'],
  server: ['server'],
  agent: ['agent'],
  all: ['group', 'server', 'agent-group'],
};
/** Before a request these stand in for its effect; after it, for its reply. */
export const REPLIES = { 502: 502, reset: 'reset', cut: 'cut' };

const FAULT = new RegExp(
  `^(${Object.keys({ ...KILLS, ...REPLIES }).join('|')}) (?:(\\d+)ms )?((?:before|during|after) .+ #\\d+)$`,
);

/** A fault is a line: `worker after git commit @spec #1`, or with a delay, `all 250ms before check @start #1`. */
export function parseFault(text) {
  const [, harm, delay, point] = FAULT.exec(text) ?? [];
  if (!harm)
    throw new Error(
      `"${text}" is not a fault. Write one as "worker after git commit @start #1"; --list prints them.`,
    );
  return { text, harm, delay: delay && Number(delay), point };
}

export function classOf(text) {
  const { harm, delay, point } = parseFault(text);
  if (harm in REPLIES) return 'tracker reply';
  if (delay !== undefined) return 'random time';
  return kindOf(point) === 'effect' ? 'side effect' : 'own record';
}

const RUNTIME = ['worker', 'worker', 'group', 'group', 'server', 'all'];
const SAMPLED = { records: 8, times: 8 };

/** The faults for the points of an undisturbed run, in their order. `every` takes all records, not a sample. */
export function faultsFor(points, seed, every) {
  const chance = (...about) =>
    createHash('sha256')
      .update([seed, ...about].join())
      .digest()
      .readUInt32BE() /
    2 ** 32;
  const pick = (list, ...about) => list[Math.floor(chance(...about) * list.length)];
  const sample = (list, count, about) =>
    new Set(list.toSorted((one, other) => chance(about, one) - chance(about, other)).slice(0, count));
  const records = sample(
    points.filter((point) => kindOf(point) === 'record'),
    every ? Infinity : SAMPLED.records,
    'record',
  );
  const timed = sample(points, SAMPLED.times, 'time');

  return points.flatMap((point) => {
    const harms = [];
    if (kindOf(point) === 'effect' || records.has(point))
      harms.push(pick(point.startsWith('during git') ? ['group', 'all'] : RUNTIME, 'kill', point));
    if (/^\w+ agent /.test(point)) harms.push('agent');
    if (/^(before ask|\w+ tell) /.test(point)) harms.push(pick(Object.keys(REPLIES), 'reply', point));
    // Most land in the next few steps, and some in the recovery from another fault.
    if (timed.has(point))
      harms.push(`${pick(RUNTIME, 'victim', point)} ${Math.round(8000 ** chance('delay', point))}ms`);
    return harms.map((harm) => `${harm} ${point}`);
  });
}

const stageOf = ({ point }) => / @(\S+) #/.exec(point)?.[1];

/** A new worker repeats the points of the step that it takes over, and so a later `#2` may come too early. */
const shifts = (earlier, later) =>
  ['worker', 'group', 'all'].includes(earlier.harm) &&
  classOf(later.text) === 'side effect' &&
  !later.point.endsWith(' #1') &&
  stageOf(later) !== undefined &&
  stageOf(earlier) === stageOf(later);

/** Deals faults out to runs in turn, so that those of one run lie far apart. */
export function deal(faults, perRun) {
  const runs = Array.from({ length: Math.ceil(faults.length / perRun) }, () => []);
  for (const fault of faults.map(parseFault)) {
    const at = runs.findIndex((run) => !run.some((one) => one.point === fault.point || shifts(one, fault)));
    runs.push([...(at < 0 ? [] : runs.splice(at, 1)[0]), fault]);
  }
  return runs.map((run) => run.map(({ text }) => text));
}

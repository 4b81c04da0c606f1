import { idKey, numbersOf } from '../../model/task-rules.js';

const MOST_IN_RANGE = 500;
const NUMBER = String.raw`\d{1,9}(?:\.\d{1,4}){0,3}[A-Za-z]?(?![A-Za-z\d])`;
const THROUGH = String.raw`\.{2,3}|…|–`;

function between(prefix: string, first: string, last: string): string[] {
  const [, stem = '', digits = ''] = /^(.*\.)?(\d+)$/.exec(first) ?? [];
  const end = last.startsWith(stem) ? Number(last.slice(stem.length)) : NaN;
  const length = digits === '' ? 0 : Math.min(Math.floor(end) - Number(digits) - 1, MOST_IN_RANGE) || 0;
  return Array.from(
    { length },
    (_, at) => prefix + stem + String(Number(digits) + at + 1).padStart(digits.length, '0'),
  );
}

/**
 * Reads ids, with ranges (`AC-018..AC-021`, `T1–T4`) and shorthand (`REQ-001/004`, `TASK-03+04`).
 * Numbering may have gaps, so the ids inside a range count only if they `exist`.
 */
function idReader(prefix: string, flags = '') {
  const step = String.raw`( ?(?:${THROUGH}|[/+]) ?(?=${prefix}\d)|${THROUGH}|[/+]|(?:-| - | to | through )(?=${prefix}\d))(${prefix})?(${NUMBER})`;
  const steps = new RegExp(step, `y${flags}`);
  const start = new RegExp(String.raw`(?<![\w-])(${prefix})(${NUMBER})`, `g${flags}`);
  return (text: string, exists: (id: string) => boolean = () => true): string[] => {
    const ids = new Set<string>();
    start.lastIndex = 0;
    for (let found; ids.size < 10 * MOST_IN_RANGE && (found = start.exec(text));) {
      let [, lead = '', number = ''] = found;
      ids.add(lead + number);
      steps.lastIndex = start.lastIndex;
      for (let next; (next = steps.exec(text)); start.lastIndex = steps.lastIndex) {
        const [, joint = '', own = lead, last = ''] = next;
        if (!/[/+]/.test(joint) && own === lead && ids.size < 10 * MOST_IN_RANGE)
          for (const id of between(lead, number, last).filter(exists)) ids.add(id);
        [lead, number] = [own, last.padStart(/^0\d+$/.test(number) ? number.length : 0, '0')];
        ids.add(lead + number);
      }
    }
    return [...ids];
  };
}

export const TASK_ID = String.raw`(?:TASK|T)-?${NUMBER}`;

export const taskIdsIn = idReader('(?:TASK|T)-?', 'i');

/** Such as `REQ-NR001`, `AUTH-01`, `UI-FOUND-02` and `REQ.01.01.01`; no task's id. */
export const requirementIdsIn = idReader(
  String.raw`(?!(?:TASKS?|T)[-.]|[A-Z\d-]{1,40}-T(?:ASK)?-?\d)(?:[A-Z][A-Z\d]{0,15}(?:-[A-Z][A-Z\d]{0,15}){0,3}-[A-Z]{0,4}|[A-Z]{3,5}\.)`,
);

/** The same for `REQ-1` and `REQ-001`. */
export const requirementKey = (id: string) => id.toUpperCase().replace(/(?<!\d)0+(?=\d)/g, '');

export function distinctRequirements(ids: string[]): string[] {
  const first = new Map(ids.toReversed().map((id) => [requirementKey(id), id]));
  return [...new Set(ids.map((id) => first.get(requirementKey(id)) ?? id))];
}

/** Gives each id as its task spells it. */
export function speller(ids: string[]) {
  const known = new Map(ids.toReversed().map((id) => [idKey(id), id]));
  return {
    has: (id: string) => known.has(idKey(id)),
    spell: (written: string[]) => [...new Set(written.map((id) => known.get(idKey(id)) ?? id))],
  };
}

export const nextNumber = (taken: string[]) =>
  taken.reduce((most, id) => Math.max(most, numbersOf(id)[0] ?? 0), 0) + 1;

/** Spelled like the last id, or like `first`. A child takes its parent's number and the next free letter. */
export function idAfter(taken: string[], parent: string | undefined, first: string): string {
  const [stem, { has }] = [parent?.replace(/[A-Z]$/i, ''), speller(taken)];
  const child = Array.from('ABCDEFGHIJKLMNOPQRSTUVWXYZ', (letter) => `${stem ?? ''}${letter}`).find(
    (id) => !has(id),
  );
  if (stem !== undefined && child !== undefined) return child;
  const [, prefix = '', digits = ''] = /^(\D*)(\d+)/.exec(taken[0] ?? first) ?? [];
  return prefix + String(nextNumber(taken)).padStart(digits.startsWith('0') ? digits.length : 0, '0');
}

const NOTHING = /^[\s*_`]{0,20}(?:(?:none|nothing|n\/a|no dependencies)\b|[-–—][\s*_]{0,20}(?:$|\())/i;
const REMARK = /\([^()]{0,1000}\)/g;
const FOREIGN = /(?<![\w-])(?!T(?:ASK)?-?\d)[A-Za-z\d][\w-]{0,60}[-/:](?:TASK|T)-?\d{1,9}(?:\.\d{1,4})?\b/g;

export const withoutRemarks = (text: string) => text.replace(REMARK, ' ').replace(REMARK, ' ');

/** The value of `Depends on`. Ids in parentheses do not count. */
export function dependenciesIn(value: string, exists?: (id: string) => boolean) {
  const plain = NOTHING.test(value) ? '' : withoutRemarks(value);
  return {
    own: taskIdsIn(plain.replace(FOREIGN, ' '), exists),
    external: [...new Set(plain.match(FOREIGN))],
  };
}

/** A list of dependencies that names just the `wanted`. The parts that stay keep their remarks. */
export function withDependencies(
  value: string,
  wanted: string[],
  idsIn: (part: string) => string[],
): string[] {
  const { has } = speller(wanted);
  const parts = NOTHING.test(value) ? [] : (value.match(/(?:\([^()]{0,1000}\)|[^,\n]){1,2000}/g) ?? []);
  const kept = parts
    .map((part) => part.replace(/^\s*[-*+] /, '').trim())
    .flatMap((part) => (idsIn(part).every(has) ? [part] : dependenciesIn(part).external))
    .filter(Boolean);
  const named = speller(kept.flatMap(idsIn));
  return [...kept, ...wanted.filter((id) => !named.has(id))];
}

export interface Check {
  id: string;
  kind: 'criterion' | 'edge case';
  text: string;
}

export interface Judged extends Check {
  met: boolean;
  evidence: string;
  requirements: string[];
}

export type IssueSeverity = 'Blocker' | 'Major' | 'Minor' | 'Cosmetic';

/** One check of user acceptance. */
export interface Trial {
  check: string;
  requirements: string[];
  result: 'pass' | 'skip' | 'issue';
  /** An issue, in the person's own words. */
  words?: string;
  fixTask?: string | undefined;
}

export type Verdict = 'Ready' | 'Issues' | 'Not Ready';

const SIGNS: [IssueSeverity, RegExp][] = [
  ['Blocker', /\b(crash\w*|exception|errors?|fails?|broken|freezes|hangs|data loss|unusable)\b/i],
  ['Major', /\b(does ?n[o']t work|not working|wrong|missing|can ?not|can't|nothing happens)\b/i],
  ['Minor', /\b(slow\w*|weird|odd|minor|confusing|awkward)\b/i],
  ['Cosmetic', /\b(colou?rs?|fonts?|spacing|(mis)?align\w*|typos?|padding|margins?|cosmetic)\b/i],
];

export const severityOf = (words: string) => SIGNS.find(([, sign]) => sign.test(words))?.[0] ?? 'Major';

const WORDS: [Trial['result'], RegExp][] = [
  ['pass', /^(1|pass(ed)?|y|yes|ok(ay)?|works)[.!]?$/i],
  ['skip', /^(2|skip(ped)?|n\/a)[.!]?$/i],
];

export const resultOf = (words: string) => WORDS.find(([, form]) => form.test(words))?.[0] ?? 'issue';

/** User acceptance in which all was skipped has shown nothing, and so is no pass. */
export function verdictOf(judged: Judged[], unfinished: string[], trials: Trial[]): Verdict {
  const unmet = judged.filter(({ met }) => !met);
  const issues = trials.filter(({ result }) => result === 'issue');
  const isBlocked = issues.some(({ words = '' }) => severityOf(words) === 'Blocker');
  if (isBlocked || unfinished.length > 0 || unmet.some(({ kind }) => kind === 'criterion'))
    return 'Not Ready';
  const isUntried = trials.length > 0 && trials.every(({ result }) => result === 'skip');
  return isUntried || unmet.length + issues.length > 0 ? 'Issues' : 'Ready';
}

/** A requirement that no check bears on has no entry. */
export function statusesOf(judged: Judged[], trials: Trial[]): Map<string, string> {
  const faulty = [...judged.filter(({ met }) => !met), ...trials.filter(({ result }) => result === 'issue')];
  return new Map([
    ...judged.flatMap(({ requirements }) => requirements.map((id) => [id, 'Verified'] as const)),
    ...faulty.flatMap(({ requirements }) => requirements.map((id) => [id, 'Needs Fix'] as const)),
  ]);
}

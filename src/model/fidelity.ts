import picomatch from 'picomatch';
import { plannedFiles, type TaskEntry } from './task.js';

export interface Fidelity {
  summary: string;
  /** Entries of the plan. */
  matched: string[];
  missing: string[];
  /** Changed files that no entry covers. */
  extra: string[];
}

/** Each further wildcard multiplies the time that a near miss takes. */
const MAX_WILDCARDS = 4;
const FOUR_IN_ONE_NAME = /(?:(?<!\*)\*+[^*/]+){3}\*/;

export function isGlob(entry: string): boolean {
  const wildcards = entry.match(/\*+|\{/g)?.length ?? 0;
  return wildcards > 0 && wildcards <= MAX_WILDCARDS && !FOUR_IN_ONE_NAME.test(entry);
}

/** Brackets stand for themselves, as in `app/(shop)/[id]/*.tsx`. */
export const globOf = (entry: string) => entry.replace(/[()[\]!+@|]/g, '\\$&');

export const normalPath = (path: string) =>
  path
    .split(/[\\/]/)
    .filter((part, at) => part !== '.' && (part !== '' || at === 0))
    .join('/');

const sorted = (paths: string[]) => [...new Set(paths.map(normalPath))].filter(Boolean).sort();

/** An entry of a plan is a file, a folder or a glob. */
export function covering(entry: string): (file: string) => boolean {
  const matches = isGlob(entry) ? picomatch(globOf(entry), { dot: true }) : undefined;
  return (file) => file === entry || file.startsWith(`${entry}/`) || (matches?.(file) ?? false);
}

function summaryOf(matched: number, planned: number, extra: number): string {
  if (planned === 0) return 'Unmeasured';
  if (matched === planned) return extra === 0 ? 'Full fidelity' : 'Full fidelity with drift';
  if (matched / planned >= 0.8) return 'Partial fidelity';
  return matched / planned >= 0.5 ? 'Low fidelity' : 'Very low fidelity';
}

export function fidelityOf(planned: string[], changed: string[]): Fidelity {
  const files = sorted(changed);
  const entries = sorted(planned).map((entry) => ({ entry, hits: files.filter(covering(entry)) }));
  const covered = new Set(entries.flatMap(({ hits }) => hits));
  const where = (isHit: boolean) =>
    entries.filter(({ hits }) => hits.length > 0 === isHit).map(({ entry }) => entry);
  const [matched, extra] = [where(true), files.filter((file) => !covered.has(file))];
  return {
    summary: summaryOf(matched.length, entries.length, extra.length),
    matched,
    missing: where(false),
    extra,
  };
}

/** Specs, tasks and their reports change with every task, and are no part of its plan or its drift. */
export const withoutSpecs = (paths: string[]) =>
  sorted(paths).filter((path) => !/^(?:docs\/specs|\.specs)(?:\/|$)/i.test(path));

export const planOf = (task: Pick<TaskEntry, 'planned'>) => withoutSpecs(plannedFiles(task));

import { fault, type Finding } from './findings.js';

/** In running order: tests often need the build. */
export const CHECKS = ['build', 'lint', 'test'] as const;
export type CheckName = (typeof CHECKS)[number];

export interface CheckResult {
  /** `gate` is a task's own check. */
  name: CheckName | 'gate';
  result: 'passed' | 'failed' | 'skipped';
  /** Such as `exit 1` or `no command`. */
  detail: string;
  log?: string;
}

export const failed = (checks: CheckResult[]) => checks.filter((check) => check.result === 'failed');

/** Failures that were there before the work began, and that a person accepted, are not the agent's to mend. */
export function checkFindings(checks: CheckResult[], knownFailures: string[]): Finding[] {
  return failed(checks)
    .filter(({ name }) => !knownFailures.includes(name))
    .map(({ name, detail, log }) => fault(`check-${name}`, `The ${name} check failed (${detail}).`, { log }));
}

export const describeChecks = (checks: CheckResult[]) =>
  checks.map(({ name, result }) => `${name} ${result}`).join(', ');

/** Of a failed check: the shell could not find or start its program, or it never ended. */
export const didNotRun = ({ detail }: Pick<CheckResult, 'detail'>) => !/^exit (?!12[67]$)/.test(detail);

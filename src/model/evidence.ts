import { z } from 'zod';
import { fault, type Finding } from './findings.js';
import { oneLine } from './untrusted.js';

/** `unreported`: other tests have a result, and this one has none. `unknown`: no test has one. */
const testResult = z.enum(['passed', 'failed', 'skipped', 'unreported', 'unknown']);
export type TestResult = z.infer<typeof testResult>;

const namedTest = z.object({ name: z.string(), file: z.string(), result: testResult });
export type NamedTest = z.infer<typeof namedTest>;

const criterionEvidence = z.object({
  id: z.string(),
  title: z.string(),
  steps: z.array(z.string()),
  commits: z.array(z.string()),
  tests: z.array(namedTest),
});
export type CriterionEvidence = z.infer<typeof criterionEvidence>;

const objectId = z.string().regex(/^[0-9a-f]{40,64}$/, 'expected a commit id');

/** What one run of the checks showed of each criterion. */
export const evidenceSchema = z.looseObject({
  /** Where the work's changes begin. */
  base: objectId,
  /** The commit that was checked, or the tree where its code was not committed. */
  checked: objectId,
  /** The digest of the kickoff, the spec and the plan. */
  documents: z.string(),
  /** The formats that single tests' results came in. */
  formats: z.array(z.string()),
  /** Reports that could not be read, each with the reason. */
  unreadable: z.array(z.string()),
  /** The result of the test check as a whole. */
  suite: z.enum(['passed', 'failed', 'skipped']),
  criteria: z.array(criterionEvidence),
});
export type Evidence = z.infer<typeof evidenceSchema>;

export type Standing =
  'passed' | 'suite-passed' | 'suite-failed' | 'failed' | 'not-run' | 'missing' | 'stale' | 'unverified';

export function standingOf(tests: NamedTest[], suite: Evidence['suite']): Standing {
  const has = (result: TestResult) => tests.some((test) => test.result === result);
  if (tests.length === 0) return 'missing';
  if (has('failed')) return 'failed';
  if (has('passed')) return 'passed';
  return has('unknown') && suite !== 'skipped' ? `suite-${suite}` : 'not-run';
}

export const isProven = (standing: Standing) => standing === 'passed' || standing === 'suite-passed';

const GAPS: Partial<Record<Standing, string>> = {
  missing: 'no test that this work added or changed has it in its name',
  failed: 'a test that names it fails',
  'not-run': 'the checks skip the tests that name it, or do not run them',
  'suite-failed': 'the test check fails, and gives no result for single tests',
};

/** What stands in the way under `verify.require_evidence`. */
export function evidenceGaps({ criteria, suite }: Evidence): Finding[] {
  return criteria.flatMap(({ id, tests }) => {
    const gap = GAPS[standingOf(tests, suite)];
    if (gap === undefined) return [];
    const spelt = id.replace('-', '').toLowerCase();
    return fault(`evidence-${id}`, `${id} has no evidence, which verify.require_evidence asks for: ${gap}.`, {
      file: tests[0] && oneLine(tests[0].file),
      suggestion: `Give it a test that the checks run and that passes, named like "${id}: …" or test_${spelt}_….`,
    });
  });
}

export interface EvidenceRow extends Omit<CriterionEvidence, 'tests'> {
  result: Standing;
  tests: (Omit<NamedTest, 'result'> & { result: TestResult | 'stale' })[];
}

/** The evidence as it is shown. Once the code or the documents have changed, no result of it stands. */
export function rowsOf({ criteria, suite }: Evidence, isCurrent: boolean): EvidenceRow[] {
  return criteria.map((one) =>
    isCurrent
      ? { ...one, result: standingOf(one.tests, suite) }
      : { ...one, result: 'stale', tests: one.tests.map((test) => ({ ...test, result: 'stale' })) },
  );
}

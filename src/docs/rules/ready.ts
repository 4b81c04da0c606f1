import { field, statusOf } from '../read/fields.js';
import type { Doc } from '../read/document.js';
import type { Project } from '../read/project.js';
import { section } from '../read/sections.js';
import { readinessOf, readyScore } from '../scores/readiness.js';
import { ctrRules } from './ctr.js';
import { ctrYamlRules } from './ctr-yaml.js';
import { quoted, rulesOf } from './rule.js';

const reqRules = rulesOf('REQ', [
  {
    code: 'REQ-W001',
    severity: 'warning',
    finds: 'The claimed or the computed SPEC-Ready score is under 90.',
    advice: 'See the unmet checks in: specloom docs review',
    check: (doc, project) =>
      readinessOf(doc, project)
        .filter(({ claimed, computed, target }) => Math.min(claimed ?? 100, computed) < target)
        .map(({ claimed, computed, target, parts }) => ({
          message: `SPEC-Ready is ${computed} as computed${claimed === null ? '' : ` and ${claimed} as claimed`}; the target is ${target}.`,
          suggestion:
            computed < target
              ? `Unmet: ${parts.flatMap(({ unmet }) => unmet).join('; ')}.`
              : 'Update the claim to the computed score.',
        })),
  },
]);

/** The SPEC-Ready score that a contract's status needs. */
const STATUS_NEEDS: [RegExp, number][] = [
  [/^\W*(?:active|approved)\b/i, 90],
  [/^\W*(?:in[ _-])?review\b/i, 70],
];

/** The low score then only repeats that error. */
const hasError = (doc: Doc, project: Project) =>
  !section(doc, 'Error Handling') ||
  [...ctrRules, ...ctrYamlRules].some(
    ({ severity, check }) => severity === 'error' && [...(check?.(doc, project) ?? [])].length > 0,
  );

const statusRules = rulesOf('CTR', [
  {
    code: 'CTR-W007',
    severity: 'warning',
    finds: 'The status is above what the SPEC-Ready score supports: Active needs 90, and In Review 70.',
    advice: 'Meet the unmet checks in `specloom docs review`, or lower the status.',
    check(doc, project) {
      const [status, score] = [statusOf(doc), readyScore(doc, project)];
      const [, needed = 0] = STATUS_NEEDS.find(([pattern]) => pattern.test(status)) ?? [];
      const message = `The status is ${quoted(status)}, and a SPEC-Ready score of ${score} supports only ${score < 70 ? 'Draft' : 'In Review'}.`;
      return score < needed && !hasError(doc, project) ? [{ message, where: field(doc, 'Status') }] : [];
    },
  },
]);

/** Apart from their layers' other rules, because the score is made of what those ask. */
export const readyRules = [...reqRules, ...statusRules];

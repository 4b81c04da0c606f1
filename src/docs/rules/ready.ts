import { readinessOf } from '../scores/readiness.js';
import { rulesOf } from './rule.js';

/** Apart from the other REQ rules, because the score is made of what they ask. */
export const readyRules = rulesOf('REQ', [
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

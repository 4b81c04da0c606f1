import { affectedElements } from '../drift/affected.js';
import { driftOf, type FileDrift } from '../drift/drift.js';
import type { Doc } from '../read/document.js';
import type { Project } from '../read/project.js';
import { tasksOf } from '../read/tasks.js';
import { ASSISTED, listOf, type Hit, type Rule } from './rule.js';

const MERGE = 'Run: specloom docs fix <id> --auto-merge';
const REGENERATE =
  'Have it regenerated with --auto-merge, or revise it and run: specloom docs fix <id> --acknowledge-drift';

const eachFile =
  (says: (drift: FileDrift, limits: readonly [number, number]) => string | false) =>
  (doc: Doc, project: Project): Hit[] =>
    driftOf(doc, project).files.flatMap((drift) => {
      const what = says(drift, project.settings.tierLimits);
      return what ? [{ message: `${drift.file} ${what}.` }] : [];
    });

const changedBy = (isIn: (percent: number, limits: readonly [number, number]) => boolean) =>
  eachFile(
    ({ percent }, limits) => percent !== null && isIn(percent, limits) && `has changed by ${percent}%`,
  );

/** The tasks that wait for one which the drift has touched. */
export function waitingTasks(doc: Doc, project: Project) {
  const drift = driftOf(doc, project);
  if (doc.type !== 'TASKS' || drift.tier === null) return [];
  const touched = new Set(
    Object.values(affectedElements(doc, project, drift))
      .flat()
      .map(({ element }) => element.key),
  );
  return tasksOf(doc).flatMap(({ key, element, upstream = [] }) => {
    const by = upstream.filter((other) => touched.has(other));
    return by.length > 0 && !touched.has(key) ? [{ element, by }] : [];
  });
}

const isHigher = (now: string, before: string) => now.localeCompare(before, 'en', { numeric: true }) > 0;

export const driftRules = (
  [
    {
      code: 'REV-D001',
      severity: 'info',
      finds: 'An upstream file has changed by under 5% of its lines: tier 1.',
      advice: MERGE,
      onRequest: ASSISTED,
      check: changedBy((percent, [low]) => percent < low),
    },
    {
      code: 'REV-D002',
      severity: 'warning',
      finds: 'An upstream file has changed by 5% to 15%, or by an unknown amount: tier 2.',
      advice: MERGE,
      onRequest: ASSISTED,
      check: (doc, project) => [
        ...changedBy((percent, [low, high]) => percent >= low && percent <= high)(doc, project),
        ...eachFile(
          ({ percent }) =>
            percent === null && 'has changed by an unknown amount, as its old text is not in git',
        )(doc, project).map((hit) => ({
          ...hit,
          isManual: true,
          suggestion: 'Compare the two, then run: specloom docs fix <id> --acknowledge-drift',
        })),
      ],
    },
    {
      code: 'REV-D003',
      severity: 'info',
      finds: "An upstream document's version has gone up.",
      advice: MERGE,
      onRequest: 'auto-safe',
      check: eachFile(
        ({ version, versionBefore }) =>
          version !== null &&
          versionBefore !== null &&
          isHigher(version, versionBefore) &&
          `went from version ${versionBefore} to ${version}`,
      ),
    },
    {
      code: 'REV-D004',
      severity: 'warning',
      finds: 'An upstream document has gained elements.',
      advice: MERGE,
      onRequest: ASSISTED,
      check: eachFile(({ added }) => added.length > 0 && `has gained ${listOf(added)}`),
    },
    {
      code: 'REV-D005',
      severity: 'error',
      finds: 'An upstream file has changed by over 15%: tier 3.',
      advice: REGENERATE,
      check: changedBy((percent, [, high]) => percent > high),
    },
    {
      code: 'REV-D006',
      severity: 'warning',
      finds: 'A cited upstream element was removed or deprecated: tier 2 at least.',
      advice: MERGE,
      onRequest: ASSISTED,
      check: eachFile(({ lost }) => lost.length > 0 && `has removed or deprecated ${listOf(lost)}`),
    },
    {
      code: 'REV-D007',
      severity: 'error',
      layers: ['TASKS'],
      finds: 'The SPEC has removed or changed a method or field that a contract has: tier 3.',
      advice: REGENERATE,
      check: eachFile(
        ({ broken }) => broken.length > 0 && `has removed or changed ${listOf(broken)}, which a contract has`,
      ),
    },
    {
      code: 'REV-D008',
      severity: 'info',
      layers: ['TASKS'],
      finds: 'A task depends on one whose source has changed or gone.',
      advice: MERGE,
      onRequest: 'auto-safe',
      check: (doc, project) =>
        waitingTasks(doc, project).map(({ element: { id, page, at }, by }) => ({
          message: `${id} depends on ${listOf(by)}, whose source has changed.`,
          where: { page, from: at },
        })),
    },
  ] satisfies Rule[]
).map((rule): Rule => ({ ...rule, category: 'drift' }));

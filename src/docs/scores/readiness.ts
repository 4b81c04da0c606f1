import type { LayerType, Readiness } from '../../model/documents.js';
import type { Doc } from '../read/document.js';
import { claimOf, customText, field } from '../read/fields.js';
import type { Project } from '../read/project.js';
import { plannedTasks } from '../read/tasks.js';
import type { Scale } from './checks.js';
import { DESIGNS } from './designs.js';
import { NEEDS } from './needs.js';

export const scalesOf = (type: LayerType): Scale[] => ({ ...NEEDS, ...DESIGNS })[type];

const KIND_TARGETS: Record<string, number> = { ITEST: 85, FTEST: 85, STEST: 100 };

export const rounded = (points: number) => Math.round(points * 10) / 10;

/** A score never rounds up to its target. */
export const wholePoints = (points: number) => Math.floor(points + 1e-6);

function claimed(doc: Doc, name: string): number | null {
  const names = [name, name.replace('TASKS', 'TASK')].map((one) => `${one} Score`);
  return claimOf(
    names
      .map((one) => field(doc, one)?.value ?? customText(doc, one.toLowerCase().replace(/\W/g, '_')))
      .find(Boolean),
  );
}

export function readinessOf(doc: Doc, project: Project): Readiness[] {
  const isVoid = doc.type === 'TASKS' && plannedTasks(doc).length === 0;
  return scalesOf(doc.type).map(({ name, target, parts }) => {
    const scored = parts.map(([part, weight, ...checks]) => {
      const results = checks.map(([asks, test]) => ({
        asks,
        share: isVoid ? 0 : Number(test(doc, project)),
      }));
      const earned = (weight * results.reduce((sum, { share }) => sum + share, 0)) / results.length;
      return {
        name: part,
        weight,
        earned,
        unmet: results.filter(({ share }) => share < 1).map(({ asks }) => asks),
      };
    });
    return {
      name,
      target: KIND_TARGETS[doc.kind ?? ''] ?? target,
      claimed: claimed(doc, name),
      computed: wholePoints(scored.reduce((sum, { earned }) => sum + earned, 0)),
      parts: scored.map((part) => ({ ...part, earned: rounded(part.earned) })),
    };
  });
}

/** For the layers that have one scale. */
export const readyScore = (doc: Doc, project: Project) => readinessOf(doc, project)[0]?.computed ?? 0;

/** Why a document is not ready, if its score is under `least`. */
export function shortfallOf(doc: Doc, project: Project, least: number): string | undefined {
  const short = readinessOf(doc, project).find(({ computed }) => computed < least);
  const unmet = short?.parts.flatMap((part) => part.unmet).join('; ');
  return (
    short && `${short.name} of ${doc.id} is ${short.computed}, and ${least} is needed. Unmet: ${unmet ?? ''}.`
  );
}

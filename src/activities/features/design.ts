import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { z } from 'zod';
import { withSection, withStatuses } from '../../formats/features/amend.js';
import { isInProject, textOf } from '../../formats/features/folders.js';
import { researchPage, type Claim } from '../../formats/features/notes.js';
import { itemsUnder, requirementsOf } from '../../formats/features/spec.js';
import { findSection, sections } from '../../formats/markdown.js';
import { line, type Feature } from '../../model/feature.js';
import type { Try } from '../../model/jobs.js';
import type { FlowPlace } from '../flow.js';
import { bullets, consult, writeOnce } from './desk.js';
import { skeletonOf, takeEdit, written, wroteNothing, type Paper } from './documents.js';

const source = z.enum(['code', 'project docs', 'library docs', 'web', 'none']);
const research = z.object({
  findings: z
    .array(
      z.object({
        claim: line(600),
        source,
        where: z
          .string()
          .nullish()
          .transform((where) => where?.trim() ?? ''),
      }),
    )
    .min(1)
    .max(100),
});

const researchOf = ({ folder }: Feature) => `${folder}/research.md`;

export const hasResearch = ({ root }: FlowPlace, feature: Feature) =>
  Promise.resolve(existsSync(join(root, researchOf(feature))));

export function researchFeature(place: FlowPlace, attempt: Try, feature: Feature) {
  const isConfirmed = ({ source, where }: Claim) =>
    source === 'code' || source === 'project docs'
      ? isInProject(place.root, where)
      : source !== 'none' && where !== '';
  return consult(
    place,
    attempt,
    { job: 'feature-research', role: 'plan', feature, view: {}, answer: research },
    ({ answer: { findings } }) =>
      writeOnce(place, attempt.key, async () => {
        const page = researchPage(
          feature.name,
          findings.filter(isConfirmed),
          findings.filter((claim) => !isConfirmed(claim)),
        );
        return {
          value: {},
          texts: (await hasResearch(place, feature)) ? {} : { [researchOf(feature)]: page },
        };
      }),
  );
}

export async function writeDesign(place: FlowPlace, attempt: Try, paper: Paper) {
  const { feature, file } = paper;
  const ids = requirementsOf(await textOf(place.root, feature.spec), feature.layout).map(({ id }) => id);
  const view = {
    requirements: ids.join(', ') || '(the spec numbers none)',
    skeleton: await skeletonOf(place.root, paper),
  };
  return consult(
    place,
    attempt,
    {
      job: 'feature-design',
      role: 'plan',
      feature,
      file,
      view,
      answer: written,
      vet: (done) => wroteNothing(file, done),
    },
    async (done) => (await takeEdit(place, attempt.key, done)) ?? {},
  );
}

/** Lists in the design what the research could not confirm, whether or not the agent has marked it. */
export const markUncertain = (place: FlowPlace, { feature, file }: Paper, key: string) =>
  writeOnce(place, key, async () => {
    const claims = itemsUnder(await textOf(place.root, researchOf(feature)), /^uncertain/).map(
      ({ text }) => text,
    );
    const text = await textOf(place.root, file);
    const isDue = claims.length > 0 && !findSection(sections(text), ['Uncertain Claims']);
    return {
      value: claims.length,
      texts: isDue ? { [file]: withSection(text, 'Uncertain Claims', bullets(claims)) } : {},
    };
  });

export const markDesigned = (place: FlowPlace, { spec, layout }: Feature, key: string) =>
  writeOnce(place, key, async () => {
    const text = await textOf(place.root, spec);
    const statuses = new Map(requirementsOf(text, layout).map(({ id }) => [id, 'In Design']));
    return { value: null, texts: { [spec]: withStatuses(text, layout, statuses, /^\W{0,9}pending/i) } };
  });

import { join } from 'node:path';
import { z } from 'zod';
import { gitIn } from '../../adapters/git/git.js';
import { exchangeLine } from '../../formats/features/amend.js';
import { freeFeature, layoutInUse, textOf } from '../../formats/features/folders.js';
import { contextPage, notesPage } from '../../formats/features/notes.js';
import { checksOf, itemsUnder } from '../../formats/features/spec.js';
import { findSection, sections, withBody } from '../../formats/markdown.js';
import { setFeatureStatus } from '../../formats/memory/roadmap.js';
import { addNote } from '../../formats/memory/state.js';
import { line, MOST_TASKS, question, type Exchange, type Feature, type Layout } from '../../model/feature.js';
import type { Try } from '../../model/jobs.js';
import { checkedSize, sizeProposal, type Size, type Sized } from '../../model/size.js';
import { fenced, inlineText } from '../../model/untrusted.js';
import type { FlowPlace } from '../flow.js';
import { bullets, consult, writeOnce } from './desk.js';
import { skeletonOf, takeEdit, written, wroteNothing, type Paper } from './documents.js';

const survey = sizeProposal
  .extend({
    title: line(80),
    questions: z.array(question).default([]),
    parts: z
      .array(z.object({ title: line(80), scope: line(300) }))
      .max(8)
      .default([]),
  })
  .refine(({ estimated_tasks, parts }) => estimated_tasks <= MOST_TASKS || parts.length > 1, {
    path: ['parts'],
    error: `an idea of more than ${MOST_TASKS} tasks needs two or more`,
  });

export async function surveyIdea(place: FlowPlace, attempt: Try, idea: string, size: Size | undefined) {
  const log = await gitIn(place.root)
    .optional(['log', '-10', '--format=%h %s'])
    .catch(() => undefined);
  const view = { idea: fenced(idea), size, history: log && fenced(log) };
  return consult(
    place,
    attempt,
    { job: 'feature-survey', role: 'spec', feature: null, view, answer: survey },
    ({ answer }) => ({
      title: answer.title,
      sized: checkedSize(answer),
      tasks: answer.estimated_tasks,
      questions: answer.questions.slice(0, 3),
      parts: answer.estimated_tasks > MOST_TASKS ? answer.parts : [],
    }),
  );
}

const offer = z.object({
  approaches: z.array(line(400)).min(2).max(3),
  areas: z.array(question).default([]),
});

export function offerApproaches(
  place: FlowPlace,
  attempt: Try,
  idea: string,
  answers: Exchange[],
  discuss: boolean,
) {
  const view = { idea: fenced(idea), answers: answers.map(exchangeLine).join('\n'), discuss };
  return consult(
    place,
    attempt,
    { job: 'feature-approaches', role: 'spec', feature: null, view, answer: offer },
    ({ answer }) => ({
      approaches: answer.approaches,
      areas: discuss ? answer.areas.slice(0, 4) : [],
    }),
  );
}

export interface Outset {
  idea: string;
  title: string;
  layout: Layout | undefined;
  answers: Exchange[];
  /** A quick spec has none. */
  approach: string | undefined;
  discussion: Exchange[];
  others: string[];
}

/** Takes the next free folder, and puts in it all that was asked and answered. */
export const ensureFeature = (place: FlowPlace, key: string, outset: Outset) =>
  writeOnce(place, key, async () => {
    const { idea, title, answers, approach, discussion, others } = outset;
    const feature = await freeFeature(place.root, outset.layout ?? (await layoutInUse(place.root)), title);
    const pages = {
      'user-request.md': idea.endsWith('\n') ? idea : `${idea}\n`,
      'brainstorming-notes.md':
        (approach !== undefined || answers.length > 0) && notesPage(title, answers, approach ?? '', others),
      'context.md': discussion.length > 0 && contextPage(title, approach ?? title, discussion),
    };
    const texts = Object.entries(pages).flatMap(([name, text]) =>
      text ? [[join(feature.folder, name), text] as const] : [],
    );
    return { value: feature, texts: Object.fromEntries(texts) };
  });

const defer = (place: FlowPlace, key: string, { folder }: Feature, ideas: string[]) =>
  writeOnce(place, `${key}/deferred`, async () => {
    const path = `${folder}/context.md`;
    const text = await textOf(place.root, path);
    const section = findSection(sections(text), ['Deferred Ideas']);
    const body = [
      section?.body.trim().replace(/^None\.$/, ''),
      bullets(ideas.map((idea) => inlineText(idea))),
    ].join('\n');
    return { value: null, texts: section ? { [path]: withBody(text, section, body) } : {} };
  });

const specAnswer = written.extend({ deferred: z.array(line(300)).max(10).default([]) });

export async function writeSpec(
  place: FlowPlace,
  attempt: Try,
  paper: Paper,
  { size }: Sized,
  discussed: boolean,
) {
  const { feature, file, sized } = paper;
  const view = {
    size,
    discussed,
    brief: size === 'small' || size === 'medium',
    skeleton: await skeletonOf(place.root, paper),
  };
  return consult(
    place,
    attempt,
    {
      job: 'feature-spec',
      role: 'spec',
      feature,
      file,
      view,
      answer: specAnswer,
      vet: (done) => wroteNothing(file, done),
    },
    async (done) => {
      const { deferred } = done.answer;
      const refusal = await takeEdit(place, attempt.key, done, sized);
      if (refusal === null && deferred.length > 0) await defer(place, attempt.key, feature, deferred);
      return refusal ?? { deferred };
    },
  );
}

export async function measureSpec({ root }: FlowPlace, { spec }: Feature) {
  const text = await textOf(root, spec);
  return {
    criteria: checksOf(text).filter(({ kind }) => kind === 'criterion').length,
    files: itemsUnder(text, /affected files/).length,
  };
}

/** `later` are the ideas that were put off. Only `.specs/` has a memory to keep them in. */
export async function noteFeatureBegun(
  { root }: FlowPlace,
  { name, layout }: Feature,
  later: string[],
): Promise<void> {
  await setFeatureStatus(root, name, 'IN PROGRESS');
  for (const title of layout === 'specs' ? later : [])
    await addNote(root, { kind: 'idea', title, from: name, key: `${name}/${title}` });
}

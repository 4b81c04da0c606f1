import { basename } from 'node:path';
import { z } from 'zod';
import { today } from '../../formats/dates.js';
import { exchangeLine, withClarification } from '../../formats/features/amend.js';
import { companionsOf, textOf } from '../../formats/features/folders.js';
import { clarificationsOf } from '../../formats/features/spec.js';
import { harmOf, placeholdersIn } from '../../formats/features/validation.js';
import { AREAS, question, RATINGS, type Exchange, type Feature } from '../../model/feature.js';
import type { Try } from '../../model/jobs.js';
import type { FlowPlace } from '../flow.js';
import { bullets, consult, writeOnce } from './desk.js';
import { takeEdit, written, wroteNothing } from './documents.js';

const MOST_QUESTIONS = 5;

const gist = (text: string) => text.toLowerCase().replace(/[^\p{L}\p{N}]/gu, '');

export async function rateSpec(place: FlowPlace, attempt: Try, feature: Feature) {
  const text = await textOf(place.root, feature.spec);
  const present = (await companionsOf(place.root, feature)).map(
    (path) => `fit with ${basename(path).toLowerCase()}`,
  );
  const areas = AREAS.filter((area) => !area.startsWith('fit with') || present.includes(area));
  const answered = clarificationsOf(text);
  const answer = z.object({
    ratings: z.object(Object.fromEntries(areas.map((area) => [area, z.enum(RATINGS)]))),
    questions: z.array(question).default([]),
  });
  const view = { areas: bullets(areas), answered: bullets(answered) };
  return consult(
    place,
    attempt,
    { job: 'feature-clarify', role: 'review', feature, view, answer },
    ({ answer: { ratings, questions } }) => {
      if (ratings.placeholders === 'Clear' && placeholdersIn(text).length > 0)
        ratings.placeholders = 'Partial';
      const asked = new Set(answered.map((line) => gist(line.replace(/^\W*Q\b/, '').split(/→|->/)[0] ?? '')));
      const open = questions.filter((one) => !asked.has(gist(one.question)) && asked.add(gist(one.question)));
      return {
        ratings,
        questions: open.slice(0, MOST_QUESTIONS),
        more: Math.max(0, open.length - MOST_QUESTIONS),
      };
    },
  );
}

export const ensureClarification = (place: FlowPlace, { spec }: Feature, key: string, exchange: Exchange) =>
  writeOnce(place, key, async () => ({
    value: null,
    texts: { [spec]: withClarification(await textOf(place.root, spec), exchange, today()) },
  }));

export const amendSpec = (place: FlowPlace, attempt: Try, feature: Feature, answers: Exchange[]) =>
  consult(
    place,
    attempt,
    {
      job: 'feature-amend',
      role: 'spec',
      feature,
      file: feature.spec,
      view: { answers: answers.map(exchangeLine).join('\n') },
      answer: written,
      vet(done) {
        const [edit] = done.edits;
        return edit ? harmOf(edit.before, edit.after, feature.layout) : wroteNothing(feature.spec, done);
      },
    },
    async (done) => (await takeEdit(place, attempt.key, done)) ?? {},
  );

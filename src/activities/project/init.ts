import { existsSync } from 'node:fs';
import { basename, join } from 'node:path';
import { z } from 'zod';
import { runErrand } from '../../adapters/agents/errand.js';
import { memoryFor } from '../../formats/memory/context.js';
import { memoryPath, sizeWarning, tokensIn } from '../../formats/memory/files.js';
import { readState, refreshHead } from '../../formats/memory/state.js';
import {
  projectText,
  roadmapText,
  visionOf,
  visionSchema,
  type Vision,
} from '../../formats/memory/vision.js';
import { agentOf } from '../../model/config.js';
import type { AgentResult, Try } from '../../model/jobs.js';
import { topic, TOPICS, type Interview } from '../../model/project.js';
import { fenced, oneLine } from '../../model/untrusted.js';
import { siteOf, type FlowPlace } from '../flow.js';
import { hasCode } from './files.js';
import { ensureFile, replacedFolder } from './keep.js';

const DOCUMENTS = { 'project/PROJECT.md': projectText, 'project/ROADMAP.md': roadmapText };
const MOST_QUESTIONS = 5;

export async function surveyProject(place: FlowPlace) {
  const { root } = place;
  const paths = await Promise.all(Object.keys(DOCUMENTS).map((name) => memoryPath(root, name)));
  const existing = paths.filter((path) => existsSync(join(root, path)));
  return {
    existing,
    isComplete: existing.length === paths.length,
    hasAgent: agentOf((await siteOf(place)).config, 'spec') !== undefined,
    needsMap: !existsSync(join(root, await memoryPath(root, 'codebase'))) && (await hasCode(root)),
  };
}

export interface Written {
  written: string[];
  /** The folder with copies of what was replaced. */
  replaced: string | null;
  warnings: string[];
}

async function writeVision(
  place: FlowPlace,
  vision: Vision,
  replace: string[],
  key: string,
): Promise<Written> {
  const result: Written = { written: [], replaced: null, warnings: [] };
  for (const [name, textOf] of Object.entries(DOCUMENTS)) {
    const [path, text] = [await memoryPath(place.root, name), textOf(vision)];
    if (!(await ensureFile(place, key, path, text, replace.includes(path)))) continue;
    result.written.push(path);
    result.warnings.push(...[sizeWarning(path, tokensIn(text)) ?? []].flat());
  }
  if ((await readState(place.root)).text === undefined)
    result.written.push(await refreshHead(place.root, 'None'));
  const copies = replacedFolder(place, key);
  return { ...result, replaced: existsSync(copies) ? copies : null };
}

export const ensureVision = (place: FlowPlace, { answers, replace }: Interview, key: string) =>
  writeVision(place, visionOf(basename(place.root), answers), replace, key);

/** The agent either asks further questions, or proposes the documents, which are then written. */
export async function draftVision(
  place: FlowPlace,
  { answers, more, replace }: Interview,
  mayAsk: boolean,
  run: Try,
): Promise<AgentResult<{ questions: string[]; result: Written | null }>> {
  const given = topic.options.flatMap((name) =>
    answers[name] ? [{ question: TOPICS[name], answer: answers[name] }] : [],
  );
  const { memory, notes: advice } = await memoryFor(place.root, {
    feature: true,
    needs: ['STACK', 'ARCHITECTURE'],
  });
  const result = await runErrand(
    await siteOf(place),
    {
      job: 'project-init',
      role: 'spec',
      readOnly: true,
      task: 'project-init',
      files: [],
      advice,
      view: {
        folder: oneLine(basename(place.root)),
        answers: [...given, ...more].map(({ question, answer }) => ({ question, answer: fenced(answer) })),
        mayAsk,
        memory,
      },
      answer: z.object({
        questions: z.array(z.string().trim().min(1)).max(MOST_QUESTIONS).default([]),
        project: visionSchema.nullish(),
      }),
      vet: ({ answer: { questions, project } }) =>
        project || (mayAsk && questions.length > 0) ? undefined : 'Its answer has no "project".',
    },
    run,
  );
  if (result.outcome !== 'answered') return result;
  const { usage, runs, changed, notes, answer } = result;
  const questions = mayAsk ? answer.questions.map((question) => oneLine(question, 400)) : [];
  const written =
    questions.length === 0 && answer.project
      ? await writeVision(place, answer.project, replace, run.key)
      : null;
  return { outcome: 'answered', questions, result: written, usage, runs, changed, notes };
}

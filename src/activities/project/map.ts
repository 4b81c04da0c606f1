import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { z } from 'zod';
import { agentNamed, runErrand } from '../../adapters/agents/errand.js';
import { filesOfProject } from '../../adapters/agents/scratch.js';
import { readText, writeBytes } from '../../formats/files.js';
import { digestOf, flowFolder } from '../../formats/home.js';
import { lineAt } from '../../formats/markdown.js';
import { citedPaths, isFileName } from '../../formats/memory/citations.js';
import { memoryFor } from '../../formats/memory/context.js';
import { limitOf, memoryPath, readMemory, sizeWarning, tokensIn } from '../../formats/memory/files.js';
import { escapes } from '../../formats/root.js';
import { inputError } from '../../model/errors.js';
import { fault, type Finding } from '../../model/findings.js';
import type { AgentResult, Try } from '../../model/jobs.js';
import { credentialIn } from '../../model/knowledge-secrets.js';
import { MAPS, type MapName } from '../../model/project.js';
import { fenced } from '../../model/untrusted.js';
import { siteOf, type FlowPlace } from '../flow.js';
import { hasCode } from './files.js';
import { ensureFile, replacedFolder } from './keep.js';

const MOST_FAULTS = 20;

const pathOf = ({ root }: FlowPlace, name: MapName) => memoryPath(root, `codebase/${name}.md`);

/** A map stays out of the project until it has passed, since later prompts would take it for fact. */
const draftPath = ({ home, root }: FlowPlace, name: MapName) =>
  join(flowFolder(home, root, 'project-map'), `${name}.md`);
const draftOf = async (place: FlowPlace, name: MapName) =>
  (await readText(draftPath(place, name)))?.text ?? '';

export async function surveyMaps(place: FlowPlace, names: MapName[]) {
  agentNamed((await siteOf(place)).config, 'spec');
  if (!(await hasCode(place.root)))
    throw inputError(`${place.root} has no code to map. Run: specloom project init`);
  const existing: MapName[] = [];
  for (const name of names)
    if ((await readMemory(place.root, await pathOf(place, name)))?.trim()) existing.push(name);
  return {
    existing,
    hasVision: existsSync(join(place.root, await memoryPath(place.root, 'project/PROJECT.md'))),
  };
}

/** With `mend`, the agent corrects its draft. `digest` tells whether that changed it. */
export async function draftMap(
  place: FlowPlace,
  name: MapName,
  mend: { faults: string[]; guidance: string | undefined } | null,
  run: Try,
): Promise<AgentResult<{ digest: string }>> {
  const path = await pathOf(place, name);
  const earlier = mend ? await draftOf(place, name) : await readMemory(place.root, path);
  const { memory, notes: advice } = await memoryFor(place.root, {
    feature: false,
    needs: name === 'STACK' ? [] : ['STACK'],
  });
  const view = {
    path,
    holds: MAPS[name],
    words: (limitOf(path) ?? 0) * 0.6,
    mend: mend && {
      draft: fenced(earlier ?? '', 'markdown'),
      faults: mend.faults,
      guidance: mend.guidance && fenced(mend.guidance),
    },
    memory,
  };
  const result = await runErrand(
    await siteOf(place),
    {
      job: 'project-map',
      role: 'spec',
      task: name,
      files: [path],
      view,
      advice,
      answer: z.object({ summary: z.string() }),
      vet: ({ edits }) => (edits.length > 0 || earlier ? undefined : `It did not write ${path}.`),
    },
    run,
  );
  if (result.outcome !== 'answered') return result;
  const { usage, runs, changed, notes, edits } = result;
  const text = edits[0]?.after ?? earlier ?? '';
  await writeBytes(draftPath(place, name), text);
  return { outcome: 'answered', digest: digestOf(text), usage, runs, changed, notes };
}

export async function checkMap(place: FlowPlace, name: MapName): Promise<Finding[]> {
  const { root } = place;
  const [text, file] = [await draftOf(place, name), draftPath(place, name)];
  const all = `${(await filesOfProject(root)).map((path) => `/${path}/`).join('\n')}\n`;
  const isThere = (path: string) =>
    existsSync(join(root, path)) ? !escapes(root, path) : all.includes(`/${path.replace(/\/$/, '')}/`);
  // Not all that has a slash is a path: `application/json`, `origin/main`.
  const cited = citedPaths(text).filter(
    ({ path }) =>
      isFileName(path) || path.endsWith('/') || existsSync(join(root, path.split('/', 1).join(''))),
  );
  const absent = [...new Map(cited.map(({ path, at }) => [path, at]))].filter(([path]) => !isThere(path));
  const secrets = text.split('\n').flatMap((line, at) => (credentialIn(line) === undefined ? [] : [at + 1]));
  return [
    ...secrets.map((line) =>
      fault('credential', `Line ${line} holds something like a credential. Name only its variable.`, {
        file,
        line,
      }),
    ),
    ...absent.slice(0, MOST_FAULTS).map(([path, at]) =>
      fault(
        'no-such-path',
        `\`${path}\` is not in the project. Correct it, drop the claim, or if it is no path take it out of backticks.`,
        {
          file,
          line: lineAt(text, at),
        },
      ),
    ),
    ...(cited.length === 0
      ? [fault('no-evidence', 'It cites no file. Name in backticks the files that you read.', { file })]
      : []),
  ].slice(0, MOST_FAULTS);
}

export async function ensureMap(place: FlowPlace, name: MapName, key: string) {
  const [path, text] = [await pathOf(place, name), await draftOf(place, name)];
  await ensureFile(place, key, path, text, true);
  const copies = replacedFolder(place, key);
  return {
    path,
    replaced: existsSync(copies) ? copies : null,
    warning: sizeWarning(path, tokensIn(text)) ?? null,
  };
}

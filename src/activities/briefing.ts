import { join } from 'node:path';
import { writeText } from '../formats/files.js';
import { render } from '../formats/templates.js';
import { criteriaOf } from '../formats/work/contents.js';
import { readDocuments, type WorkDocuments } from '../formats/work/layout.js';
import { JOBS } from '../model/answers.js';
import type { AgentRun } from '../model/jobs.js';
import type { Briefing } from './agent.js';
import { withDocumentHeader } from './bookkeeping.js';
import { buildPrompt } from './prompts.js';
import { recordOf, type Workspace } from './workspace.js';

/** A missing document starts as a skeleton, which shows the agent the exact form. */
async function writeSkeletons(
  workspace: Workspace,
  run: AgentRun,
  documents: WorkDocuments,
): Promise<string[]> {
  const { context, settings } = workspace;
  for (const kind of run.documents ?? []) {
    if (documents[kind].text !== undefined) continue;
    const skeleton = await render(`documents/${kind}`, { work: context.id }, settings.templates);
    const facts = {
      id: context.id,
      documents,
      record: await recordOf(workspace),
      now: new Date().toISOString(),
    };
    await writeText(join(context.worktree, documents[kind].path), withDocumentHeader(kind, skeleton, facts));
  }
  return (run.documents ?? []).map((kind) => documents[kind].path);
}

export async function workBriefing(workspace: Workspace, run: AgentRun): Promise<Briefing> {
  const documents = await readDocuments(workspace.context.worktree, workspace.context.id);
  return {
    prepare: () => writeSkeletons(workspace, run, documents),
    prompt: (before) => buildPrompt(workspace, run, documents, before),
    allows:
      JOBS[run.name].may === 'edit-code'
        ? workspace.isCode
        : (path) => (run.documents ?? []).some((kind) => documents[kind].path === path),
    criteria: run.name === 'verify' ? criteriaOf(documents).map(({ id }) => id) : [],
  };
}

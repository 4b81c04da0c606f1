import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { differences, patches } from '../adapters/git/changes.js';
import { render } from '../formats/templates.js';
import { acceptanceCriteria, planSteps, successCriteria } from '../formats/work/contents.js';
import type { WorkDocuments } from '../formats/work/layout.js';
import { rateSpec } from '../formats/work/validation.js';
import type { AgentRun } from '../model/jobs.js';
import { AUTHORED } from '../model/phases.js';
import { isStepDone, sourceOf } from '../model/record.js';
import { fenced } from '../model/untrusted.js';
import { codeChange, codePatches, forkPoint } from './diffs.js';
import type { Mark } from './guard.js';
import { commonView, conversation, list, shownDiff } from './prompt-parts.js';
import { upstreamOf } from './upstream.js';
import { recordOf, type Workspace } from './workspace.js';

export const allCriteria = ({ kickoff, spec }: WorkDocuments) => [
  ...acceptanceCriteria(spec.text ?? ''),
  ...successCriteria(kickoff.text ?? ''),
];

/** The changes that a job is about. Read-only agents cannot run git, so the diff comes with the prompt. */
async function changeView(workspace: Workspace, run: AgentRun, documents: WorkDocuments, before: Mark) {
  const { git, isCode } = workspace;
  if (run.name === 'review-plan') {
    const paths = AUTHORED.map((kind) => documents[kind].path);
    return { since: run.since && shownDiff(await patches(git, run.since, before.tree, paths)) };
  }
  if (run.name === 'implement' || run.name === 'fix-code' || run.name === 'replan') {
    const from = run.task === undefined ? await forkPoint(workspace) : before.head;
    const paths = (await differences(git, from, before.tree)).map(({ path }) => path);
    return { changed: list(paths.filter(isCode).slice(0, 200)) };
  }
  if (run.name !== 'review-step' && run.name !== 'review-code' && run.name !== 'verify') return {};
  const steps = planSteps(documents.plan.text ?? '').filter(({ id }) => id === (run.task ?? id));
  const from = run.task === undefined ? await forkPoint(workspace) : before.head;
  const change = await codeChange(
    workspace,
    from,
    before.tree,
    steps.flatMap(({ files }) => files),
  );
  return {
    diff: shownDiff(change.patches),
    warnings: list(change.warnings),
    since: run.since && shownDiff(await codePatches(workspace, run.since, before.tree)),
  };
}

export async function buildPrompt(
  workspace: Workspace,
  run: AgentRun,
  documents: WorkDocuments,
  before: Mark,
): Promise<string> {
  const { context, settings, store } = workspace;
  const [record, brief, common, chat, change] = await Promise.all([
    recordOf(workspace),
    store.brief.require(),
    commonView(workspace, run),
    store.chat.read(),
    changeView(workspace, run, documents, before),
  ]);
  const source = sourceOf(record, context.id);
  const steps = planSteps(documents.plan.text ?? '');
  const step = steps.find(({ id }) => id === run.task);
  const criteria = allCriteria(documents).filter(({ id }) => step?.covers.includes(id) ?? true);
  const said = brief.feedback.map(({ author, where, body }) => `${where}, by ${author}:\n${body}`);
  const gaps = rateSpec(documents.kickoff.text ?? '', documents.spec.text ?? '').filter(
    ({ rating }) => rating !== 'ok',
  );
  const existing = (kind: keyof WorkDocuments) => documents[kind].text !== undefined && documents[kind].path;
  const view = {
    ...common,
    base: context.base,
    kickoff: documents.kickoff.path,
    spec: documents.spec.path,
    plan: documents.plan.path,
    review: existing('review'),
    log: existing('log'),
    revisions: existing('revisions'),
    editable: run.documents?.map((kind) => `\`${documents[kind].path}\``).join(' and '),
    may: Object.fromEntries(AUTHORED.map((kind) => [kind, run.documents?.includes(kind)])),
    updating: run.updating,
    rates: run.name === 'verify',
    checklist: run.name === 'review-plan' || run.name === 'review-code',
    source: `${source.type} ${source.id}`,
    ticket: fenced(`${brief.title}\n\n${brief.body}`),
    notes: brief.notes && fenced(brief.notes),
    interview: source.type === 'local' && !brief.notes && brief.body === '',
    feedback: run.revising && said.length > 0 && fenced(said.join('\n\n')),
    upstream: run.name === 'spec' && upstreamOf(workspace, brief.title),
    existingSpecs: existsSync(join(context.worktree, 'docs/spec')),
    chat: conversation(chat),
    merging: run.cause === 'merge',
    published: run.cause === 'pull-request',
    gaps: list(gaps.map(({ id, note }) => `${id}: ${note}`)),
    knownFailures: record.known_failures?.join(', '),
    step: step && { id: step.id, total: steps.length, text: step.text },
    finished: list(
      steps.filter(({ id }) => isStepDone(record, id)).map(({ id, title }) => `Step ${id}: ${title}`),
    ),
    criteria: list(
      criteria.map(({ id, title, text }) => (id.startsWith('SC') ? `### ${id}\n\n${title}` : text)),
    ),
    criteriaIds: criteria.map(({ id }) => id).join(', '),
    ...change,
  };
  return render(`prompts/${run.name}`, view, settings.templates);
}

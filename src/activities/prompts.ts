import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { patches } from '../adapters/git/changes.js';
import type { Need } from '../formats/memory/context.js';
import { tokensIn } from '../formats/memory/files.js';
import { render } from '../formats/templates.js';
import { criteriaOf, filesOf, stepsOf } from '../formats/work/contents.js';
import type { WorkDocuments } from '../formats/work/layout.js';
import { rateSpec } from '../formats/work/validation.js';
import type { JobName } from '../model/answers.js';
import type { AgentRun } from '../model/jobs.js';
import { AUTHORED } from '../model/phases.js';
import { isStepDone, sourceOf, type WorkRecord } from '../model/record.js';
import { MEDIUM, SMALL } from '../model/size.js';
import { isSmall } from '../model/sizing.js';
import { fenced, oneLine } from '../model/untrusted.js';
import { changedCode, codeChange, codePatches, forkPoint } from './diffs.js';
import type { Mark } from './guard.js';
import { commonView, conversation, list, recall, shownDiff } from './prompt-parts.js';
import { warmUp } from './step-kpi.js';
import { upstreamOf } from './upstream.js';
import { recordOf, type Workspace } from './workspace.js';

/** The maps of the codebase that each job needs. */
const NEEDS: Partial<Record<JobName, Need[]>> = {
  kickoff: ['STRUCTURE'],
  spec: ['ARCHITECTURE', 'INTEGRATIONS'],
  plan: ['ARCHITECTURE', 'STRUCTURE', 'TESTING'],
  replan: ['ARCHITECTURE', 'STRUCTURE', 'TESTING'],
  'review-plan': ['ARCHITECTURE'],
  implement: ['STACK', 'CONVENTIONS', 'TESTING'],
  'fix-code': ['CONVENTIONS', 'TESTING'],
  'review-step': ['CONVENTIONS'],
  'review-code': ['CONVENTIONS'],
  verify: ['CONVENTIONS', 'TESTING'],
};

/** The changes that a job is about. Read-only agents cannot run git, so the diff comes with the prompt. */
async function changeView(
  workspace: Workspace,
  run: AgentRun,
  documents: WorkDocuments,
  record: WorkRecord,
  before: Mark,
) {
  const { git } = workspace;
  if (run.name === 'review-plan') {
    const paths = AUTHORED.map((kind) => documents[kind].path);
    return { since: run.since && shownDiff(await patches(git, run.since, before.tree, paths)) };
  }
  if (run.name === 'implement' || run.name === 'fix-code' || run.name === 'replan') {
    const from = run.task === undefined ? await forkPoint(workspace) : before.head;
    return { changed: list((await changedCode(workspace, from, before.tree)).slice(0, 200)) };
  }
  if (run.name !== 'review-step' && run.name !== 'review-code' && run.name !== 'verify') return {};
  const steps = stepsOf(documents, record).filter(({ id }) => id === (run.task ?? id));
  const from = run.task === undefined ? await forkPoint(workspace) : before.head;
  const change = await codeChange(workspace, from, before.tree, filesOf(steps, record));
  return {
    diff: shownDiff(change.patches),
    warnings: list(change.warnings),
    since: run.since && shownDiff(await codePatches(workspace, run.since, before.tree)),
  };
}

/** The code that a work which began as small brings along, until a step of its plan has taken that up. */
async function headStart(workspace: Workspace, record: WorkRecord, before: Mark) {
  if (!record.sizing || isSmall(record) || Object.keys(record.plan?.steps ?? {}).length > 0) return undefined;
  const since = (from: string) => changedCode(workspace, from, before.tree);
  const [all, uncommitted] = await Promise.all([forkPoint(workspace).then(since), since(before.head)]);
  return list(all.slice(0, 200).map((path) => ({ path, uncommitted: uncommitted.includes(path) })));
}

function sizeView({ sizing }: WorkRecord, { name, updating }: AgentRun) {
  return {
    is: sizing && { [sizing.size]: true },
    size: sizing?.size,
    proposes: name === 'kickoff' && (!updating || sizing !== undefined),
    chosen: sizing?.by === 'person',
    limits: { ...SMALL, steps: MEDIUM.tasks },
    expected: sizing?.files?.map((path) => `\`${oneLine(path, 300)}\``).join(', '),
  };
}

export async function buildPrompt(
  workspace: Workspace,
  run: AgentRun,
  documents: WorkDocuments,
  before: Mark,
): Promise<string> {
  const { context, settings, store } = workspace;
  const record = await recordOf(workspace);
  const [brief, common, chat, change, begun] = await Promise.all([
    store.brief.require(),
    commonView(workspace, run),
    store.chat.read(),
    changeView(workspace, run, documents, record, before),
    ['spec', 'plan', 'review-plan'].includes(run.name) && headStart(workspace, record, before),
  ]);
  const source = sourceOf(record, context.id);
  const steps = stepsOf(documents, record);
  const step = steps.find(({ id }) => id === run.task);
  if (step && run.name === 'implement') warmUp(workspace, step);
  const criteria = criteriaOf(documents, step);
  const measured = run.name === 'review-step' && settings.config.kpi.gate !== 'off';
  const said = brief.feedback.map(({ author, where, body }) => `${where}, by ${author}:\n${body}`);
  const gaps = rateSpec(documents.kickoff.text ?? '', documents.spec.text ?? '').filter(
    ({ rating }) => rating !== 'ok',
  );
  const existing = (kind: keyof WorkDocuments) => documents[kind].text !== undefined && documents[kind].path;
  const view = {
    ...common,
    ...sizeView(record, run),
    begun,
    base: context.base,
    kickoff: documents.kickoff.path,
    // A repository's own templates may name these for a small work too.
    spec: documents[isSmall(record) ? 'kickoff' : 'spec'].path,
    plan: documents[isSmall(record) ? 'kickoff' : 'plan'].path,
    review: existing('review'),
    log: existing('log'),
    revisions: existing('revisions'),
    editable: run.documents?.map((kind) => `\`${documents[kind].path}\``).join(' and '),
    may: Object.fromEntries(AUTHORED.map((kind) => [kind, run.documents?.includes(kind)])),
    updating: run.updating,
    rates: run.name === 'verify' || (measured && criteria.length > 0),
    measured,
    requiresEvidence: settings.config.verify.require_evidence,
    task: run.task,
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
  const name = `prompts/${run.name}`;
  const bare = await render(name, view, settings.templates);
  const memory = await recall(workspace, {
    feature: !isSmall(record),
    needs: NEEDS[run.name],
    touches: (step ? [step] : steps).flatMap(({ files }) => files),
    promptTokens: tokensIn(bare),
  });
  return memory ? render(name, { ...view, memory }, settings.templates) : bare;
}

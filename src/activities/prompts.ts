import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { glob } from 'tinyglobby';
import { differences, patches } from '../adapters/git/changes.js';
import { redact } from '../adapters/processes/environment.js';
import { readTail } from '../formats/files.js';
import { render } from '../formats/templates.js';
import { acceptanceCriteria, planSteps, successCriteria } from '../formats/work/contents.js';
import type { WorkDocuments } from '../formats/work/layout.js';
import type { Exchanges } from '../formats/work/store.js';
import { rateSpec } from '../formats/work/validation.js';
import { CHECKS } from '../model/checks.js';
import { describeFinding, type Finding } from '../model/findings.js';
import type { AgentRun } from '../model/jobs.js';
import { AUTHORED } from '../model/phases.js';
import { isStepDone, sourceOf } from '../model/record.js';
import { fenced } from '../model/untrusted.js';
import { codeChange, codePatches, forkPoint } from './diffs.js';
import type { Mark } from './guard.js';
import { upstreamOf } from './upstream.js';
import { recordOf, type Workspace } from './workspace.js';

const LOG_BYTES = 8000;
const GUIDES = [
  '{AGENTS,CLAUDE,GEMINI,CONTRIBUTING}.md',
  '{docs,.github}/{contributing,development,copilot-instructions}.md',
];
const DIFF_CHARS = 120_000;

/** Mustache has no test for an empty list, so a list is absent or holds `items`. */
const list = <T>(items: T[] | undefined) => (items?.length ? { items } : undefined);
const quoted = (text: string) => text.replace(/^/gm, '> ');
const conversation = (exchanges: Exchanges | undefined) =>
  list(exchanges?.map(({ question, answer }) => ({ question, answer: quoted(answer) })));

/** Whole files, the smallest first, so that one generated file cannot crowd out the rest. */
function shownDiff(all: string[]): string | undefined {
  if (all.length === 0) return undefined;
  let room = DIFF_CHARS;
  const fitting = new Set(
    all.toSorted((one, other) => one.length - other.length).filter(({ length }) => (room -= length) >= 0),
  );
  const shown = (patch: string) =>
    fitting.has(patch)
      ? patch
      : `${patch.slice(0, patch.indexOf('\n'))}\n(too large to show; read the file)\n`;
  return fenced(
    all
      .map(shown)
      .join('')
      .slice(0, 2 * DIFF_CHARS),
    'diff',
  );
}

/** The end of a log, and the first failures if they lie before it. */
async function logExcerpt(path: string): Promise<string> {
  const text = stripVTControlCharacters(await readTail(path, 4 << 20));
  if (text.length <= LOG_BYTES) return text;
  const [earlier, end] = [text.slice(0, -LOG_BYTES), text.slice(-LOG_BYTES)];
  const first = earlier.search(/^\s*(not ok |FAIL\b|FAILED\b|--- FAIL|●|✖)|\berror\b[ :[]/m);
  return `${first === -1 ? '' : `[…]\n${earlier.slice(first, first + LOG_BYTES / 2)}\n`}[…]\n${end}`;
}

async function findingView({ env }: Workspace, finding: Finding) {
  const output = finding.log && fenced(redact(await logExcerpt(finding.log), env));
  return { line: describeFinding(finding), suggestion: finding.suggestion, output };
}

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
  const [record, brief, decisions, chat, change, findings] = await Promise.all([
    recordOf(workspace),
    store.brief.require(),
    store.decisions.read(),
    store.chat.read(),
    changeView(workspace, run, documents, before),
    Promise.all((run.findings ?? []).map((finding) => findingView(workspace, finding))),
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
    work: context.id,
    worktree: context.worktree,
    branch: context.branch,
    base: context.base,
    guides: (await glob(GUIDES, { cwd: context.worktree, caseSensitiveMatch: false }))
      .map((path) => `\`${path}\``)
      .join(', '),
    language: settings.config.language,
    attended: !context.yes,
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
    instruction: run.instruction && quoted(run.instruction),
    decisions: conversation(decisions),
    chat: conversation(chat),
    findings: list(findings),
    merging: run.cause === 'merge',
    published: run.cause === 'pull-request',
    laterRound: run.since !== undefined,
    gaps: list(gaps.map(({ id, note }) => `${id}: ${note}`)),
    checks: list(
      CHECKS.flatMap((name) => (settings.commands[name] ? [{ name, command: settings.commands[name] }] : [])),
    ),
    knownFailures: record.known_failures?.join(', '),
    results: list(run.checks?.map((check) => ({ ...check, command: settings.commands[check.name] }))),
    step: step && { id: step.id, total: steps.length, text: step.text },
    finished: list(
      steps.filter(({ id }) => isStepDone(record, id)).map(({ id, title }) => `Step ${id}: ${title}`),
    ),
    criteria: list(
      criteria.map(({ id, title, text }) => (id.startsWith('SC') ? `### ${id}\n\n${title}` : text)),
    ),
    criteriaIds: criteria.map(({ id }) => id).join(', '),
    problem: run.problem,
    ...change,
  };
  return render(`prompts/${run.name}`, view, settings.templates);
}

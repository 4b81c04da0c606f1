import { basename, dirname } from 'node:path';
import { snapshot, type Status } from '../adapters/git/changes.js';
import { describeFeedback } from '../adapters/trackers/brief.js';
import { formatJson } from '../formats/json.js';
import { filesOf, stepsOf, successCriteria, withProgress, type PlanStep } from '../formats/work/contents.js';
import {
  folderOf,
  linkTo,
  readDocuments,
  recordPath,
  withHeader,
  type WorkDocuments,
} from '../formats/work/layout.js';
import { logWithStep, reviewReport, revisionsWith, type Reporting } from '../formats/work/reports.js';
import { blocked } from '../model/errors.js';
import { commitType, recordAfter, type Milestone } from '../model/milestones.js';
import { DOCUMENTS, type Authored } from '../model/phases.js';
import { isStepDone, sourceOf, withLedger, type Ledger, type WorkRecord } from '../model/record.js';
import { referenceTo } from '../model/schedule.js';
import { isSmall } from '../model/sizing.js';
import { inert, oneLine } from '../model/untrusted.js';
import { codeChange, forkPoint, type CodeChange } from './diffs.js';
import { evidenceToRecord } from './evidence.js';
import { codeDigest, committedDocuments } from './progress.js';
import { mergeSubject } from './restack.js';
import { measureStep } from './step-kpi.js';
import { recordOf, type Workspace } from './workspace.js';

/** What a milestone's commit holds and says. */
export interface CommitPlan {
  subject: string;
  body: string[];
  /** Files that specloom writes for it, by path. */
  writes: Record<string, string>;
  /** Files that `rewrite` may change for it. They too are put back if the commit does not happen. */
  rewrites?: { paths: string[]; rewrite: () => Promise<void> };
  /** Which other changes belong to it. */
  takes?: (path: string) => boolean;
  /** A second parent. */
  merges?: string;
}

interface Scene extends Reporting {
  workspace: Workspace;
  /** The record as it will be committed. */
  record: WorkRecord;
  change: CodeChange;
}

export function withDocumentHeader(
  kind: Authored,
  text: string,
  facts: Reporting & { record: WorkRecord },
): string {
  const { id, documents, record } = facts;
  const today = facts.now.slice(0, 10);
  const values = {
    kickoff: {
      Issue: referenceTo(sourceOf(record, id)),
      Created: today,
      Revision: String(record.kickoff?.revision ?? 1),
    },
    spec: { Kickoff: linkTo(documents.kickoff), Created: today, 'Last Updated': today },
    plan: { Spec: linkTo(documents.spec), Created: today, 'Last Updated': today },
  };
  return withHeader(text, { kind, id }, values[kind], ['Created']);
}

type DocumentChange = Omit<Extract<Milestone, { kind: 'document' }>, 'kind'>;

async function documentCommit(
  scene: Scene,
  { document, mode, reason, summary }: DocumentChange,
): Promise<CommitPlan> {
  const { id, documents, record, workspace } = scene;
  const { path, text = '' } = documents[document];
  const content = document === 'plan' ? withProgress(text, (step) => isStepDone(record, step)) : text;
  const writes = { [path]: withDocumentHeader(document, content, scene) };
  const work = `Work: ${id}`;
  if (document !== 'kickoff') {
    const steps = document === 'plan' ? [`Steps: ${record.plan?.total_steps ?? 0}`] : [];
    return { subject: `docs(wf): ${mode} ${document} ${id}`, body: [...steps, work], writes };
  }
  if (mode === 'create') {
    const source = sourceOf(record, id);
    return {
      subject: `docs(wf): create workspace and kickoff ${id}`,
      body: [`Source: ${source.type} #${source.id}`],
      writes,
    };
  }
  const number = record.kickoff?.revision ?? 1;
  const before = (await committedDocuments(workspace, documents)).kickoff ?? '';
  const feedback = mode === 'revise' ? describeFeedback(await workspace.store.brief.require()) : [];
  writes[documents.revisions.path] = revisionsWith(scene, { number, reason, summary, before, feedback });
  return mode === 'revise'
    ? { subject: `docs(wf): revise kickoff ${id} (revision ${number})`, body: [], writes }
    : { subject: `docs(wf): update kickoff ${id}`, body: [`Revision: ${number}`, work], writes };
}

/** The folder of the first source file, or its name where the folder says nothing. */
function scopeOf(files: string[]): string {
  const file = files.find((path) => !/test|spec|\.md$|lock|package\.json/i.test(path)) ?? files[0] ?? 'wf';
  const folder = basename(dirname(file));
  const name = /^(\.|src|lib|app|bin|tests?)$/.test(folder)
    ? basename(file).replace(/(?<=.)\..*/, '')
    : folder;
  return (
    name
      .toLowerCase()
      .replace(/[^a-z0-9_-]+/g, '-')
      .replace(/^-|-$/g, '')
      .slice(0, 20) || 'work'
  );
}

export const subjectOf = (type: string, files: string[], what: string) =>
  oneLine(
    `${type}(${scopeOf(files)}): ${inert(what).replace(/^[A-Z](?=[a-z])/, (first) => first.toLowerCase())}`,
    100,
  );

function stepCommit(scene: Scene, { task }: Extract<Milestone, { kind: 'step' }>): CommitPlan {
  const { id, documents, record, workspace, change } = scene;
  const plan = documents.plan.text ?? '';
  const steps = stepsOf(documents, record);
  const step = steps.find((one) => one.id === task.id);
  if (!step) throw blocked(`${documents.plan.path} no longer has a step ${task.id}. Put it back.`);
  const { kpi } = record.plan?.steps[step.id] ?? {};
  return {
    subject: subjectOf(commitType(step, workspace.settings.config.commit), change.files, step.title),
    body: [`Step ${step.id}/${steps.length}: ${inert(step.title)}`, `Work: ${id}`],
    writes: {
      ...(!isSmall(record) && {
        [documents.plan.path]: withProgress(plan, (other) => isStepDone(record, other)),
      }),
      [documents.log.path]: logWithStep(scene, {
        step,
        task,
        files: change.files,
        notes: change.warnings,
        kpi,
      }),
    },
    takes: workspace.isCode,
  };
}

function promotionCommit(
  scene: Scene,
  { source, formerId }: Extract<Milestone, { kind: 'promotion' }>,
): CommitPlan {
  const { id, documents } = scene;
  const retitled = DOCUMENTS.flatMap((kind): [string, string][] => {
    const { path, text } = documents[kind];
    if (text === undefined) return [];
    return [
      [
        path,
        kind === 'kickoff'
          ? withDocumentHeader(kind, text, scene)
          : text.replace(`: ${formerId}\n`, `: ${id}\n`),
      ],
    ];
  });
  return {
    subject: `docs(wf): promote ${id} to ${source.type}`,
    body: [`Promoted to: ${source.type} ${source.id}`, `URL: ${source.url ?? ''}`],
    writes: Object.fromEntries(retitled),
    takes: (path) => [id, formerId].some((one) => path.startsWith(`${folderOf(one)}/`)),
  };
}

function commitFor(scene: Scene, milestone: Milestone): CommitPlan | Promise<CommitPlan> {
  const { id, documents, change, workspace } = scene;
  const recorded = (writes = {}) => ({
    subject: `docs(wf): record ${milestone.kind} ${id}`,
    body: [`Work: ${id}`],
    writes,
  });
  switch (milestone.kind) {
    case 'document':
      return documentCommit(scene, milestone);
    case 'edit':
      return documentCommit(scene, {
        document: milestone.document,
        mode: 'update',
        reason: 'Edited directly',
        summary: '',
      });
    case 'size': {
      const { size, reason } = milestone.sizing;
      return {
        subject: `docs(wf): resize ${id} to ${size}`,
        body: [inert(reason), `Work: ${id}`],
        writes: {},
      };
    }
    case 'step':
      return stepCommit(scene, milestone);
    case 'repair':
      return {
        subject: subjectOf('fix', change.files, milestone.reason),
        body: [`Work: ${id}`],
        writes: {},
        takes: workspace.isCode,
      };
    case 'merge':
      return {
        subject: mergeSubject(workspace, milestone.commit),
        body: [`Work: ${id}`],
        writes: {},
        takes: workspace.isOwn,
        merges: milestone.commit,
      };
    case 'promotion':
      return promotionCommit(scene, milestone);
    case 'review':
      return recorded({ [documents.review.path]: reviewReport(scene, milestone.review) });
    case 'restack':
    case 'verify':
    case 'pr':
      return recorded();
  }
}

async function changeFor(workspace: Workspace, milestone: Milestone, planned: string[], status: Status) {
  const { kind } = milestone;
  if (kind !== 'step' && kind !== 'repair' && kind !== 'verify')
    return { files: [], patches: [], warnings: [] };
  const from = kind === 'verify' ? await forkPoint(workspace) : status.head;
  return codeChange(workspace, from, await snapshot(workspace.git, status, workspace.isOwn), planned);
}

function kpiFor(
  workspace: Workspace,
  milestone: Milestone,
  documents: WorkDocuments,
  [step]: PlanStep[],
  changed: string[],
) {
  if (milestone.kind !== 'step' || !step || workspace.settings.config.kpi.gate === 'off') return undefined;
  return measureStep(workspace, documents, step, {
    ...milestone.judged,
    checks: milestone.task.checks,
    changed,
  });
}

export async function planCommit(
  workspace: Workspace,
  milestone: Milestone,
  ledger: Ledger,
  status: Status,
): Promise<CommitPlan> {
  const { id, worktree, branch } = workspace.context;
  const [before, documents] = await Promise.all([recordOf(workspace), readDocuments(worktree, id)]);
  const now = new Date().toISOString();
  const steps = stepsOf(documents, before);
  const concerned = steps.filter((step) => milestone.kind !== 'step' || step.id === milestone.task.id);
  const [change, evidence] = await Promise.all([
    changeFor(workspace, milestone, filesOf(concerned, before), status),
    milestone.kind === 'verify'
      ? evidenceToRecord(workspace, milestone.verification, before, status.head)
      : undefined,
  ]);
  // A pass belongs to the files that the checks and the reviewer saw, whatever has happened to them since.
  const digest =
    milestone.kind === 'verify' ? await codeDigest(workspace, documents, milestone.verification.tree) : '';
  const facts = {
    now,
    steps,
    codeDigest: digest,
    notes: change.warnings,
    evidence,
    criteria: successCriteria(documents.kickoff.text ?? '').length,
    hasSpec: documents.spec.text !== undefined,
    kpi: await kpiFor(workspace, milestone, documents, concerned, change.files),
  };
  const record = withLedger(
    recordAfter({ ...before, git: { ...before.git, branch } }, milestone, facts),
    ledger,
  );
  const plan = await commitFor({ id, documents, now, workspace, record, change }, milestone);
  return { ...plan, writes: { ...plan.writes, [recordPath(id)]: formatJson(record) } };
}

import { realpathSync } from 'node:fs';
import { join } from 'node:path';
import { z } from 'zod';
import { errandFolder, runErrand, type Done, type Errand, type Site } from '../adapters/agents/errand.js';
import { withTrueClaims } from '../docs/authoring/create.js';
import { mendErrand, withAgentEdits } from '../docs/errands.js';
import { findingsOf } from '../docs/findings.js';
import { commit, exclusively, type Write } from '../docs/fix/journal.js';
import { nameOf, note } from '../docs/fix/plan.js';
import { judgedRows } from '../docs/fix/pointers.js';
import { conclude, prepareFix, reviewedPlan } from '../docs/fix/run.js';
import { loopIdFor, loopIdOf, onlyDocument } from '../docs/identity.js';
import type { Doc } from '../docs/read/document.js';
import { grouped } from '../docs/read/inventory.js';
import { Project } from '../docs/read/project.js';
import type { Row } from '../docs/reports/read.js';
import { prepareReview } from '../docs/review.js';
import { shortfallOf } from '../docs/scores/readiness.js';
import { nothingFound, openProject, refuseDialect, select } from '../docs/select.js';
import { environmentOf } from '../formats/host.js';
import { readJson } from '../formats/json.js';
import { agentOf, type Config } from '../model/config.js';
import { isMendable } from '../model/documents.js';
import { blocked, inputError } from '../model/errors.js';
import { fault } from '../model/findings.js';
import { rulesFor } from '../model/flow.js';
import type { AgentResult, Try } from '../model/jobs.js';
import { MOST_DOCUMENTS, type ReviewFixInput, type Standing } from '../model/revalidation.js';
import { oneLine } from '../model/untrusted.js';
import type { FlowPlace } from './flow.js';

/** History holds no more of a document's findings than a person would read. */
const MOST_SHOWN = 30;

export type DocumentRef = Pick<Standing, 'id' | 'path' | 'workflowId'>;

export interface Place extends FlowPlace {
  input: ReviewFixInput;
}

const ignore = () => undefined;

export const termsOf = (config: Config, input: ReviewFixInput) => ({
  hasAgent: !input.safeOnly && agentOf(config, 'fix') !== undefined,
  rules: rulesFor(config, input.budget),
});

/** Under the autopilot a document must also be ready for code. */
const shortOf = ({ input: { autopilot } }: Place, doc: Doc, project: Project) =>
  autopilot && shortfallOf(doc, project, autopilot.codeReadyMin);

export const openDocuments = ({ home, root, input }: Place) =>
  exclusively(home, root, ignore, async () => {
    const { project, config } = await openProject(root, input.strict, input.merge?.limits);
    const selection = select(project, realpathSync(input.repo), input.target);
    refuseDialect(project, selection);
    if (selection.entries.length === 0 || selection.others.length > 0) throw nothingFound(project, selection);
    if (selection.entries.length > MOST_DOCUMENTS)
      throw inputError(`target: one run takes at most ${MOST_DOCUMENTS} documents. Name a smaller folder.`);
    const only = onlyDocument(selection);
    const review = only && reviewedPlan(project.open(only), project, input.reviewReport).review;
    const judged =
      only && review?.field('validation_status') !== 'PASS' ? judgedRows(project.open(only), review) : [];
    return {
      root,
      workflowId: loopIdFor(root, selection),
      isFolder: !only,
      /** Whether its id alone names it. */
      isUnique: only !== undefined && select(project, root, [only.main.id]).entries.length === 1,
      documents: selection.entries.map((entry): DocumentRef => ({
        id: entry.main.id,
        path: entry.main.path,
        workflowId: loopIdOf(root, entry),
      })),
      judged: judged
        .filter(({ severity }) => severity !== 'info')
        .slice(0, MOST_SHOWN)
        .map((row) => ({ ...row, issue: oneLine(row.issue, 600) })),
      ...termsOf(config, input),
    };
  });
export type OpenedDocuments = Awaited<ReturnType<typeof openDocuments>>;

/** It may have been moved since, by a fix or by a person. */
export function locate(project: Project, { id, path, workflowId }: DocumentRef): Doc {
  const { inventory, tree } = project;
  const entry =
    inventory.entries.get(path) ??
    [...inventory.entries.values()].find(
      (one) => one.main.id === id && loopIdOf(tree.disk.root, one) === workflowId,
    );
  if (!entry)
    throw blocked(`${id} is no longer at ${path}. Put it back, or stop this run and start another.`);
  return project.open(entry);
}

/** Writes to the project once for each key, however often it is tried: the result is saved as part of the same whole. */
export function writeOnce<Result>(
  { home, root, input }: Place,
  key: string,
  prepare: (project: Project) => Promise<{ value: Result; writes: Write[] }>,
): Promise<Result> {
  const path = join(errandFolder({ home, repo: root }, key), 'written.json');
  return exclusively(home, root, ignore, async () => {
    const saved = await readJson(path, z.custom<Result>());
    if (saved !== undefined) return saved;
    const { value, writes } = await prepare(
      (await openProject(root, input.strict, input.merge?.limits)).project,
    );
    await commit(root, writes, { path, value });
    return value;
  });
}

export const reviewDocument = (place: Place, ref: DocumentRef, key: string) =>
  writeOnce(place, key, (found) => {
    const project = place.input.autopilot
      ? new Project(withTrueClaims(locate(found, ref), found), found.settings)
      : found;
    const doc = locate(project, ref);
    const short = shortOf(place, doc, project);
    const { result, writes } = prepareReview(project, {
      entries: [project.inventory.entries.get(doc.path) ?? doc],
      refused: [],
    });
    const { status = 'FAIL', score = null, report = null } = result.documents[0] ?? {};
    const open = (['error', 'warning'] as const).flatMap((level) =>
      result.findings.filter(({ severity }) => severity === level),
    );
    const findings = open
      .slice(0, MOST_SHOWN)
      .map(({ code, message, file, line }) => fault(code, oneLine(message, 300), { file, line }));
    const unscored = [fault('score', 'No category of the review score could be assessed.')];
    const value = {
      standing: { path: doc.path, status, score, report },
      findings: [
        ...(status === 'PASS' ? [] : findings.length > 0 ? findings : unscored),
        ...(short ? [fault('readiness', short)] : []),
      ],
    };
    return Promise.resolve({ value, writes });
  });

export const fixDocuments = (place: Place, refs: DocumentRef[], key: string, reviewReport?: string) =>
  writeOnce(place, key, async (project) => {
    const { types, safeOnly, backup, pruneReports, merge } = place.input;
    const entries = refs.flatMap((ref) => project.inventory.entries.get(locate(project, ref).path) ?? []);
    const named = reviewReport !== undefined && project.tree.exists(reviewReport) ? reviewReport : undefined;
    const options = { types, safeOnly, backup, pruneReports, merge, reviewReport: named, keepPassing: true };
    const { result, writes } = await prepareFix(
      project,
      { entries, refused: [], others: [], folders: [] },
      options,
    );
    const value = result.documents.map(({ path, files, fixes, status, score, readiness }) => ({
      path,
      fixes: fixes.length,
      // Drift alone is no job for the agent.
      passes:
        (status === 'PASS' || !result.findings.some((one) => files.includes(one.file) && isMendable(one))) &&
        readiness.every(({ computed }) => computed >= (place.input.autopilot?.codeReadyMin ?? 0)),
      isReadable: score !== null,
    }));
    return { value, writes };
  });

/** The agent's edits go the way of any fix: through the guards, into a backup and a report. */
const takeEdits = (
  place: Place,
  ref: DocumentRef,
  key: string,
  { edits, answer, agent }: Done<{ summary: string }>,
) =>
  writeOnce<{ refusal: string | null }>(place, key, async (project) => {
    const doc = locate(project, ref);
    const after = withAgentEdits(doc, project, edits);
    if (typeof after === 'string') return { value: { refusal: after }, writes: [] };
    const plan = reviewedPlan(doc, project);
    note(plan, project.tree, after.tree, []);
    const left = grouped(findingsOf(after.at(doc.path) ?? doc, after), ({ finding }) => nameOf(finding));
    const mended = findingsOf(doc, project)
      .map(({ finding }) => finding)
      .filter((finding) => !left.get(nameOf(finding))?.pop());
    for (const { code, message, file, line } of mended.length > 0
      ? mended
      : [{ code: 'none', message: 'No finding of a rule went away.', file: doc.path, line: 1 }]) {
      plan.fixes.push({
        code,
        issue: message,
        fix: `By the agent ${agent}: ${oneLine(answer.summary, 400)}`,
        file,
        line,
        confidence: 'auto-assisted',
        phase: 'content',
      });
    }
    const { backup, pruneReports } = place.input;
    return {
      value: { refusal: null },
      writes: (await conclude(project, after.tree, [plan], { backup, pruneReports })).writes,
    };
  });

/** Runs an agent on a document, and has `take` write what it made. Only its questions go into history. */
export async function askAndTake(
  place: Place,
  run: Try,
  errandFor: (project: Project) => Errand<{ summary: string; left: string[] }>,
  take: (done: Done<{ summary: string }>) => Promise<{ refusal: string | null }>,
): Promise<AgentResult<{ left: string[] }>> {
  const { home, root, signal, input } = place;
  const { project, config } = await openProject(root, input.strict, input.merge?.limits);
  const site: Site = { home, repo: root, config, env: await environmentOf(home, root), signal };
  const result = await runErrand(site, errandFor(project), run);
  if (result.outcome !== 'answered') return result;
  const { usage, runs, changed, notes, answer } = result;
  const { refusal } = await take(result);
  if (refusal !== null) return { outcome: 'failed', message: refusal, usage, runs, changed: false, notes };
  return {
    outcome: 'answered',
    left: answer.left.slice(0, 10).map((line) => oneLine(line, 400)),
    usage,
    runs,
    changed,
    notes,
  };
}

export const mendDocument = (
  place: Place,
  ref: DocumentRef,
  run: Try,
  asked: { judged: Row[]; guidance: string | undefined },
) =>
  askAndTake(
    place,
    run,
    (project) => {
      const doc = locate(project, ref);
      const short = shortOf(place, doc, project);
      const unready = { code: 'readiness', location: doc.path, issue: short ?? '' };
      return mendErrand(doc, project, short ? [...asked.judged, unready] : asked.judged, asked.guidance);
    },
    (done) =>
      done.edits.length > 0 ? takeEdits(place, ref, run.key, done) : Promise.resolve({ refusal: null }),
  );

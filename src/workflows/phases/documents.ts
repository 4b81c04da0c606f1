import type { Job } from '../../model/jobs.js';
import type { Milestone } from '../../model/milestones.js';
import { AUTHORED, writtenIn, type Authored } from '../../model/phases.js';
import { askAgent } from '../agent.js';
import { askForRuling, reviewFix, sayFindings } from '../review-fix.js';
import type { WorkRun } from '../run.js';
import { saySize } from './size.js';

/** A document counts once code has found no fault in it and it is committed. */
export async function commitWhenValid(
  run: WorkRun,
  milestone: Extract<Milestone, { kind: 'document' | 'edit' }>,
  documents = [milestone.document],
): Promise<void> {
  const { document } = milestone;
  const size = run.progress.sizing?.size;
  const writing = milestone.kind === 'document' ? document : null;
  await reviewFix({
    rounds: run.rules.limits.fix_rounds,
    async review() {
      const faults = await run.attempt(`Check the ${document}`, ({ checkDocuments }) =>
        checkDocuments(run.ref, documents, writing),
      );
      return faults.length > 0 ? faults : run.tryCommit(document, milestone);
    },
    async fix(findings, told) {
      sayFindings(run, findings);
      return (
        await askAgent(run, `Fix the ${document}`, { name: 'fix-documents', documents, findings, told })
      ).changed;
    },
    stuck: (open, why) => askForRuling(run, `The ${document}`, open, why),
  });
  if (run.progress.sizing?.size !== size) saySize(run);
  for (const other of documents.filter((kind) => kind !== document && run.progress.edited.includes(kind))) {
    await commitWhenValid(run, { kind: 'edit', document: other });
  }
}

/** Writes or reworks a document. Says whether anything changed. */
export async function writeDocument(
  run: WorkRun,
  document: Authored,
  job: Omit<Job, 'name'> = {},
): Promise<boolean> {
  const exists = run.progress.written.includes(document);
  // What is wrong with a plan often lies in its spec.
  const replanning = document === 'plan' && exists;
  const documents: Authored[] = replanning ? ['plan', 'spec'] : [document];
  const mode = job.revising ? 'revise' : exists ? 'update' : 'create';
  run.board.update({ phase: writtenIn[document] });
  const doing = `${{ create: 'Write', update: 'Update', revise: 'Revise' }[mode]} the ${document}`;
  const { answer, changed } = await askAgent(run, doing, {
    name: replanning ? 'replan' : document,
    documents,
    updating: exists,
    ...job,
  });
  if (job.findings && !changed) return false;
  const reason = job.instruction ?? 'Brought up to date';
  await commitWhenValid(
    run,
    { kind: 'document', document, mode, reason, summary: answer.summary, proposal: answer.size },
    documents,
  );
  return changed;
}

/** Validates and commits what a person changed in the documents while the work stood still. */
export async function adoptEdits(run: WorkRun): Promise<void> {
  const isUnsettled = (document: Authored) =>
    run.progress.edited.includes(document) ||
    run.progress.faults.some(({ id }) => id.startsWith(`${document}-`));
  for (const document of AUTHORED) {
    if (!isUnsettled(document)) continue;
    const { phase } = run.board.view();
    run.board.update({ phase: writtenIn[document] });
    await commitWhenValid(run, { kind: 'edit', document });
    if (isUnsettled(document)) {
      const reason = `The ${document} changes as it is committed. Look for a git hook or filter that rewrites it.`;
      await run.wait({ kind: 'error', reason, commands: ['specloom resume'] });
    }
    run.board.update({ phase });
  }
}

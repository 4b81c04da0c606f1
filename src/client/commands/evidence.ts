import { existsSync } from 'node:fs';
import { codeChangedSince } from '../../adapters/git/staleness.js';
import { gitIn } from '../../adapters/git/git.js';
import { documentsDigest, evidenceRows, evidenceText } from '../../formats/work/evidence.js';
import { readDocuments, type WorkDocuments } from '../../formats/work/layout.js';
import { inputError } from '../../model/errors.js';
import type { Evidence } from '../../model/evidence.js';
import { EXIT, type Handler } from '../invocation.js';
import { findWork, type Project, type Work } from '../project.js';
import { folderWith } from './documents.js';

async function isCurrent(
  { repository }: Project,
  { context, record }: Work,
  documents: WorkDocuments | undefined,
  evidence: Evidence,
): Promise<boolean> {
  if (documents && documentsDigest(documents) !== evidence.documents) return false;
  const { branch } = record.git;
  if (!branch) return true;
  const worktree = context && existsSync(context.worktree) ? gitIn(context.worktree) : undefined;
  return !(await codeChangedSince(evidence.checked, {
    git: repository.git,
    branch,
    worktree,
    excluded: context?.excluded ?? [],
  }));
}

/** Reads the record and git, and needs no runtime. */
const evidence: Handler = async (invocation) => {
  if (invocation.options.watch || invocation.args[0]?.toLowerCase() === 'all')
    throw inputError('--evidence shows one work, once. Run: specloom status <work> --evidence');
  const { project, work } = await findWork(invocation);
  const folder = folderWith(project, work);
  const documents = folder === undefined ? undefined : await readDocuments(folder, work.id);
  const found = work.record.verify?.evidence;
  if (!found && !documents)
    throw inputError(
      `${work.id} has no evidence on record, and is not checked out here. Run: specloom restore ${work.id}`,
    );
  const current = found !== undefined && (await isCurrent(project, work, documents, found));
  const criteria = evidenceRows(work.record, documents, current);
  const { checked = null, formats = [], unreadable = [] } = found ?? {};
  invocation.result(
    { id: work.id, checked, stale: found !== undefined && !current, formats, unreadable, criteria },
    evidenceText(criteria, found),
  );
  return EXIT.done;
};

export const orEvidence =
  (status: Handler): Handler =>
  (invocation) =>
    (invocation.options.evidence ? evidence : status)(invocation);

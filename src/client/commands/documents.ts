import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { planSteps } from '../../formats/work/contents.js';
import { folderOf, readDocuments, type WorkDocuments } from '../../formats/work/layout.js';
import { documentFaults, rateSpec } from '../../formats/work/validation.js';
import { inputError } from '../../model/errors.js';
import { describeFinding } from '../../model/findings.js';
import type { Authored } from '../../model/phases.js';
import { isStepDone } from '../../model/record.js';
import { EXIT, type Handler } from '../invocation.js';
import { findWork, type Project, type Work } from '../project.js';
import { columns } from '../render.js';

/** The worktree or the checkout that holds the work's documents. */
export const folderWith = ({ repository }: Project, { id, context }: Work) =>
  [context?.worktree, repository.root].find(
    (root) => root !== undefined && existsSync(join(root, folderOf(id))),
  );

async function documentsOf(project: Project, work: Work, needed: Authored): Promise<WorkDocuments> {
  const root = folderWith(project, work);
  if (root === undefined)
    throw inputError(`${work.id} is not checked out here. Run: specloom restore ${work.id}`);
  const documents = await readDocuments(root, work.id);
  if (documents[needed].text === undefined)
    throw inputError(
      work.status.size === 'small'
        ? `${work.id} is small, and has no ${needed}.`
        : `${work.id} has no ${needed} yet. Run: specloom next`,
    );
  return documents;
}

const ratingsOf = ({ kickoff, spec }: WorkDocuments) => rateSpec(kickoff.text ?? '', spec.text ?? '');

export async function specWarnings(project: Project, work: Work): Promise<string[]> {
  const documents = await documentsOf(project, work, 'spec').catch(() => undefined);
  return (documents ? ratingsOf(documents) : [])
    .filter(({ rating }) => rating !== 'ok')
    .map(({ id, note }) => `${id}: ${note}`);
}

export const validateSpec: Handler = async (invocation) => {
  const { project, work } = await findWork(invocation);
  const documents = await documentsOf(project, work, 'spec');
  const criteria = ratingsOf(documents);
  const faults = documentFaults('spec', documents, { record: work.record, lenient: false });
  const table = columns(
    criteria.map(({ id, rating, title, note }) => [
      id,
      rating === 'ok' ? 'OK' : rating,
      `${title} (${note})`,
    ]),
  );
  invocation.result(
    { id: work.id, criteria, faults },
    [table || 'The kickoff has no success criteria.', ...faults.map(describeFinding)].join('\n'),
  );
  const passes =
    criteria.length > 0 && faults.length === 0 && criteria.every(({ rating }) => rating !== 'missing');
  return passes ? EXIT.done : EXIT.failed;
};

export const showStep: Handler = async (invocation) => {
  const { project, work, rest } = await findWork(invocation, 1);
  const steps = planSteps((await documentsOf(project, work, 'plan')).plan.text ?? '');
  const step = steps.find(({ id }) => id === rest[0]);
  if (!step) throw inputError(`The plan has no step ${rest[0] ?? ''}; its steps are 1 to ${steps.length}.`);
  invocation.result({ ...step, done: isStepDone(work.record, step.id) }, step.text);
  return EXIT.done;
};

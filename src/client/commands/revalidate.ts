import { relative } from 'node:path';
import { onlyDocument } from '../../docs/identity.js';
import { refuseDialect, type Selection } from '../../docs/select.js';
import { inputError } from '../../model/errors.js';
import { followDocuments } from '../follow-documents.js';
import { budgetOf, EXIT, type ExitCode } from '../invocation.js';
import { fixOptionsOf } from './fix-options.js';
import type { Desk } from './revise.js';

/** The targets as a worker can find them, from the project's root and also after a fix has moved them. */
export function targetsOf({ invocation, root }: Desk, selection: Selection): string[] {
  const { entries, folders } = selection;
  const outside = entries.filter(
    ({ main }) =>
      !folders.some((folder) => !relative(`${root}/${folder}`, `${root}/${main.path}`).startsWith('..')),
  );
  const isIds = invocation.cwd === root && invocation.args.every((arg) => /^[a-z]+-[\d-]+$/i.test(arg));
  return isIds && !onlyDocument(selection)
    ? invocation.args
    : [...folders.map((folder) => folder || '.'), ...outside.map(({ main }) => main.path)];
}

export async function revalidate(desk: Desk, selection: Selection): Promise<ExitCode> {
  const { invocation } = desk;
  const { options } = invocation;
  const misplaced = options.external ? '--external' : options.typeCheck ? '--type-check' : undefined;
  if (misplaced) throw inputError(`${misplaced} goes with a single pass.`);
  if (options.reviewReport !== undefined && !onlyDocument(selection))
    throw inputError('--review-report goes with one document.');
  const refusals = selection.refused.map(([path, { why }]) => `${path} is left out: ${why}.`);
  refuseDialect(desk.project, selection);
  if (selection.entries.length === 0) throw inputError(refusals.join('\n'));
  refusals.forEach(invocation.progress);
  const { types, safeOnly, backup, pruneReports, reviewReport, merge } = fixOptionsOf(desk);
  const type = options.revalidate ? 'reviewFix' : 'cascade';
  const { maxIterations, strict } = options;
  const input = {
    repo: desk.root,
    target: targetsOf(desk, selection),
    types: types?.slice(),
    safeOnly,
    backup,
    pruneReports,
    reviewReport,
    maxIterations,
    strict,
    budget: budgetOf(options),
    merge,
    ...(type === 'cascade' && { yes: options.yes, alone: !options.cascade }),
  };
  const code = await followDocuments(invocation, type, input);
  const isSteering = options.detach ?? options.stop ?? options.pause;
  return code || (refusals.length > 0 && !isSteering ? EXIT.failed : EXIT.done);
}

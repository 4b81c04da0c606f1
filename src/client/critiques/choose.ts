import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { isReport, readDocument, readReport, realPath } from '../../docs/critiques/files.js';
import { allReports, documentOf, namesDocument, reportOf } from '../../docs/critiques/places.js';
import type { Finding } from '../../docs/critiques/read.js';
import type { Disk } from '../../docs/read/disk.js';
import { REVIEWS_FOLDER } from '../../model/documents.js';
import { inputError } from '../../model/errors.js';
import { oneLine } from '../../model/untrusted.js';
import { answered, askChoice, askSeveral } from '../ask.js';
import type { Desk } from '../commands/revise.js';
import type { Pair } from './record.js';

/** A report, with the document that led to it if one did. */
export interface Target {
  report: string;
  named?: string;
}

export interface Opened extends Pair {
  findings: Finding[];
}

const EVERY = '*';

export const isOpen = ({ state }: Finding) => state === 'open';

async function namedTargets(disk: Disk, paths: string[]): Promise<Target[]> {
  const targets = await Promise.all(
    paths.map(async (path): Promise<Target> =>
      isReport(disk, path) ? { report: path } : { report: await reportOf(disk, path), named: path },
    ),
  );
  return [...new Map(targets.map((target) => [realPath(disk, target.report), target])).values()];
}

/** The reports to work on, and whether a person picks the findings of the one. */
export async function chooseReports(
  { project, invocation }: Desk,
  paths: string[] | undefined,
): Promise<{ targets: Target[]; picks: boolean }> {
  const { disk } = project.tree;
  const targets = paths ? await namedTargets(disk, paths) : allReports(disk).map((report) => ({ report }));
  if (targets.length === 0)
    throw inputError(
      `There is no report in ${join(disk.root, REVIEWS_FOLDER)}. Run: specloom docs review <file>`,
    );
  if (invocation.options.all || invocation.options.dryRun) return { targets, picks: false };
  if (targets.length === 1) return { targets, picks: true };
  if (paths || !invocation.interactive)
    throw inputError('--all required for multiple files. Add it, or name one report.');
  const choice = answered(
    await askChoice('Which report?', {
      ...Object.fromEntries(targets.map(({ report }) => [report, oneLine(report)])),
      [EVERY]: `All ${targets.length} reports, every open finding`,
    }),
  );
  return choice === EVERY ? { targets, picks: false } : { targets: [{ report: choice }], picks: true };
}

export async function openTarget(disk: Disk, { report, named }: Target): Promise<Opened> {
  if (named !== undefined && !existsSync(join(disk.root, report)))
    throw inputError(
      `${named} has no critique: ${report} does not exist. Run: specloom docs review ${named}`,
    );
  const { original, hasGroups, findings } = await readReport(disk, report);
  if (!hasGroups)
    throw inputError(
      `${report} is not a critique: it has no heading High Priority, Medium Priority or Future Considerations.`,
    );
  const document = original === undefined && named !== undefined ? named : documentOf(disk, report, original);
  if (named !== undefined && !namesDocument(disk, document, named))
    throw inputError(`${report} is the critique of ${document}, and not of ${named}.`);
  await readDocument(disk, document);
  return { report, document, findings };
}

export async function chooseFindings(
  { invocation }: Desk,
  { document, findings }: Opened,
): Promise<Finding[]> {
  if (!invocation.interactive)
    throw inputError(
      'Choosing findings needs a terminal. To fix every open one, add --all; to list them, add --dry-run.',
    );
  const offered = findings.filter(({ state }) => state !== 'fixed');
  const open = offered.filter(isOpen).length;
  if (offered.length === 0) return [];
  const labelOf = ({ id, state, status, title }: Finding) =>
    `${id} ${state === 'open' ? '' : `[${oneLine(status, 30)}] `}${oneLine(title, 240)}`;
  const ids = answered(
    await askSeveral(`Which findings should be fixed in ${oneLine(document)}?`, {
      ...(open > 0 && { [EVERY]: `All open findings (${open})` }),
      ...Object.fromEntries(offered.map((finding) => [finding.id, labelOf(finding)])),
    }),
  );
  return offered.filter((finding) => ids.includes(finding.id) || (ids.includes(EVERY) && isOpen(finding)));
}

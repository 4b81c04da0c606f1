import { countsOf, type CheckResult } from '../model/documents.js';
import { withWebLinksTried } from './external.js';
import { byPlace, findingsOf, refusalOf } from './findings.js';
import type { Project } from './read/project.js';
import { resultOf } from './scores/review.js';
import { nothingFound, openProject, rootFor, select, type Selection } from './select.js';

export interface CheckOptions {
  /** Where relative paths begin. */
  cwd?: string | undefined;
  strict?: boolean | undefined;
  /** Also try the links to the web. */
  external?: boolean | undefined;
}

export function check(project: Project, selection: Selection): CheckResult {
  const { entries, refused, others } = selection;
  if (entries.length + refused.length === 0) throw nothingFound(project, selection);
  // One step for all documents at a time keeps each step's code hot.
  const docs = entries.map((entry) => project.open(entry));
  const found = docs.flatMap((doc) => findingsOf(doc, project));
  const documents = docs.map((doc) => resultOf(doc, project, findingsOf(doc, project)));
  const findings = [
    ...refused.map(([path, refusal]) => refusalOf(path, refusal, undefined, project).finding),
    ...found.map(({ finding }) => finding),
  ].sort(byPlace);
  return {
    root: project.tree.disk.root,
    documents,
    findings,
    skipped: others,
    ...countsOf(findings),
  };
}

/** Checks files, folders, globs or document ids; with none, all of `cwd`. It throws if it finds no document. */
export async function checkDocuments(
  targets: string[] = [],
  { cwd = process.cwd(), strict, external }: CheckOptions = {},
): Promise<CheckResult> {
  const { project } = await openProject(rootFor(cwd, targets), strict);
  const selection = select(project, cwd, targets);
  return check(external ? await withWebLinksTried(project, selection.entries) : project, selection);
}

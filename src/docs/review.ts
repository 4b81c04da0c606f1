import { countsOf, type ReviewResult } from '../model/documents.js';
import { withBaselines } from './drift/cache.js';
import { byPlace, findingsOf, refusalOf, type Found } from './findings.js';
import { withNewFiles } from './fix/apply.js';
import { writesOf, type Write } from './fix/journal.js';
import { Project } from './read/project.js';
import { reviewReport, type Judgement } from './reports/review.js';
import { resultOf } from './scores/review.js';
import type { Selection } from './select.js';

export type Judged = Judgement & { found: Found[] };

/** Checks documents and words their reports, with any judgement by the document's path. It writes nothing. */
export function prepareReview(
  project: Project,
  { entries, refused }: Pick<Selection, 'entries' | 'refused'>,
  judged = new Map<string, Judged>(),
): { result: ReviewResult; writes: Write[] } {
  const reports = new Map<string, string>();
  const findings = refused.map(([path, refusal]) => refusalOf(path, refusal, undefined, project).finding);
  const documents = entries.map((entry) => {
    const doc = project.open(entry);
    const judgement = judged.get(doc.path);
    const found = [...findingsOf(doc, project), ...(judgement?.found ?? [])];
    const [result, own] = [
      resultOf(doc, project, found, judgement !== undefined),
      found.map(({ finding }) => finding).sort(byPlace),
    ];
    const [path, text] = doc.refusals.length === 0 ? reviewReport(doc, project, result, own, judgement) : [];
    const report = path === undefined || reports.has(path) ? null : path;
    if (report !== null) reports.set(report, text ?? '');
    findings.push(...own);
    return { ...result, report, judgedBy: judgement?.agent ?? null };
  });
  let tree = withNewFiles(project.tree, [...reports]);
  for (const entry of entries) tree = withBaselines(project.open(entry), new Project(tree, project.settings));
  return {
    result: {
      root: project.tree.disk.root,
      documents,
      findings: findings.sort(byPlace),
      skipped: [],
      ...countsOf(findings),
    },
    writes: writesOf(tree),
  };
}

import { isDrift, type ManualIssue } from '../../model/documents.js';
import type { Doc } from '../read/document.js';
import type { Review, Row } from '../reports/read.js';
import { rulesNamed } from '../rules/registry.js';
import type { Settings } from '../settings.js';

const rulesOf = (doc: Doc, { code }: Row) => rulesNamed(`${doc.type}:${code}`).map(({ rule }) => rule);

/** A report only points at problems. A strict rule that it names is run too. */
export function pointedSettings(settings: Settings, doc: Doc, review: Review | undefined): Settings {
  const codes = new Map(review?.rows.map((row) => [row.code, row]));
  const named = new Set(
    [...codes.values()].flatMap((row) => rulesOf(doc, row)).filter(({ strict }) => strict),
  );
  if (named.size === 0 || settings.strict) return settings;
  return {
    ...settings,
    levelOf: (rule, type) => settings.levelOf(rule, type) ?? (named.has(rule) ? rule.severity : undefined),
  };
}

export const judgedRows = (doc: Doc, review: Review | undefined) =>
  (review?.rows ?? []).filter((row) => rulesOf(doc, row).some(({ agent }) => agent));

/** What a report lists that code cannot check again. Drift codes differ between tools, so drift is worked out anew. */
export function uncheckable(doc: Doc, review: Review | undefined): ManualIssue[] {
  const unknown = (review?.rows ?? []).filter((row) => !isDrift(row) && rulesOf(doc, row).length === 0);
  const listed = (rows: Row[], reason: string) =>
    rows.map(({ code, issue, location }) => ({ code, issue, location, reason }));
  return [
    ...listed(judgedRows(doc, review), 'It needs judgement.'),
    ...listed(unknown, 'The code is not known.'),
  ];
}

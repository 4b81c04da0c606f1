import { realpathSync } from 'node:fs';
import { mergeHistoryOf } from '../../docs/drift/cache.js';
import { driftOf, sourceFiles } from '../../docs/drift/drift.js';
import { recordedHash } from '../../docs/drift/history.js';
import { causeOf } from '../../docs/drift/record.js';
import { findingsOf } from '../../docs/findings.js';
import { baselinesOf, upstreamOf } from '../../docs/read/drift-cache.js';
import { versionOf } from '../../docs/read/fields.js';
import { categoryOf } from '../../docs/rules/registry.js';
import {
  nothingFound,
  openProject,
  refuseDialect,
  rootFor,
  select,
  type Selection,
} from '../../docs/select.js';
import { countsOf } from '../../model/documents.js';
import { oneLine } from '../../model/untrusted.js';
import { EXIT, type ExitCode, type Handler } from '../invocation.js';
import { findingLines, shownFrom } from '../render-findings.js';
import { columns } from '../render.js';
import { tierLimitsOf } from './fix-options.js';
import type { Desk } from './revise.js';

export const drift: Handler = async ({ args, options, cwd, result }) => {
  const root = rootFor(cwd, args);
  const { project } = await openProject(root, undefined, tierLimitsOf(options));
  const selection = select(project, cwd, args);
  refuseDialect(project, selection);
  if (selection.entries.length === 0) throw nothingFound(project, selection);
  const docs = selection.entries.map((entry) => project.open(entry));
  const findings = docs
    .flatMap((doc) =>
      findingsOf(doc, project).filter(({ rule }) => doc.refusals.length > 0 || categoryOf(rule) === 'drift'),
    )
    .map(({ finding }) => finding);
  const documents = docs.map((doc) => {
    const isRead = doc.refusals.length === 0;
    const known = new Set(
      (isRead ? baselinesOf(doc, project) : [])
        .filter(recordedHash)
        .map((baseline) => upstreamOf(doc, project, baseline)),
    );
    const untracked = isRead ? sourceFiles(doc, project).filter((path) => !known.has(path)) : [];
    const found = driftOf(doc, project);
    const state =
      found.tier !== null
        ? 'drifted'
        : !isRead || untracked.length > 0 || known.has(undefined)
          ? 'unknown'
          : known.size > 0
            ? 'current'
            : 'no sources';
    return {
      id: doc.id,
      type: doc.type,
      path: doc.path,
      version: versionOf(doc),
      state,
      tier: found.tier,
      upstream: found.files,
      untracked,
    };
  });
  const text = [
    ...findingLines(findings, shownFrom(realpathSync(cwd), root)),
    columns(
      documents.map(({ id, state, tier, upstream: files }) => [
        id,
        tier === null ? state : `tier ${tier}`,
        causeOf({ tier, files }),
      ]),
    ),
    documents.some(({ untracked }) => untracked.length > 0) &&
      'Drift is unknown where there is no baseline. To record one, run: specloom docs review <id> --code-only',
    documents.some(({ tier }) => tier !== null) &&
      'To merge it, run: specloom docs fix <id> --auto-merge (or --cascade)',
  ];
  result({ root, documents, findings, ...countsOf(findings) }, text.filter(Boolean).join('\n\n'));
  return findings.length > 0 ? EXIT.failed : EXIT.done;
};

const shown = (value: unknown) =>
  value === null
    ? ''
    : oneLine(
        Array.isArray(value) ? value.join(' ') : typeof value === 'string' ? value : JSON.stringify(value),
        80,
      );

export function showHistory({ project, invocation }: Desk, selection: Selection): ExitCode {
  if (selection.entries.length === 0) throw nothingFound(project, selection);
  const documents = selection.entries.map((entry) => ({
    id: entry.main.id,
    merge_history: mergeHistoryOf(project.open(entry), project),
  }));
  const head = ['Date', 'Tier', 'Change %', 'From', 'To', 'Upstream', 'Added', 'Updated', 'Deprecated'];
  const text = documents.map(({ id, merge_history: merges }) =>
    merges.length === 0
      ? `${id}: no merges`
      : `${id}\n${columns([head, ...merges.map((merge) => Object.values(merge).map(shown))], '  ')}`,
  );
  invocation.result({ documents }, text.join('\n'));
  return EXIT.done;
}

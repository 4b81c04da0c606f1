import { posix } from 'node:path';
import { dateOf, timeOf } from '../../formats/dates.js';
import type { AppliedFix, Confidence, DocumentFix } from '../../model/documents.js';
import type { Doc } from '../read/document.js';
import type { Project } from '../read/project.js';
import { bullets, compared, facts, reportText, table } from './blocks.js';
import { driftTable } from './review.js';

export interface FixNotes {
  version: string;
  issuesInReview: number;
  pruned: string[];
}

export function fixReport(
  doc: Doc,
  project: Project,
  fix: DocumentFix,
  { version, issuesInReview, pruned }: FixNotes,
): string {
  const { fixes, manual, before, created, modified, moved, ids, backup, typeCheck } = fix;
  const { now } = project.settings;
  const source = fix.sourceReview === null ? null : posix.basename(fix.sourceReview);
  const fields = {
    source_review: source,
    fix_date: `${dateOf(now)}T${timeOf(now)}`,
    fix_tool: 'specloom',
    fix_version: version,
  };
  const count = (confidence: Confidence) => fixes.filter((one) => one.confidence === confidence).length;
  const extra = (matches: (one: AppliedFix) => boolean) =>
    fixes.some(matches) &&
    bullets(fixes.filter(matches).map((one) => `${posix.basename(one.file)}: ${one.fix}`));
  const steps = [
    count('auto-assisted') > 0 && 'Confirm each auto-assisted fix, and fill in any [TODO].',
    manual.length > 0 && 'Settle the issues that need manual review.',
    `Review it again: specloom docs review ${doc.id}`,
  ];
  return reportText(
    doc,
    { kind: 'fix', title: `${doc.id}.F: Fix Report ${version}`, tags: [], fields },
    {
      Summary: facts({
        'Source Review': source,
        'Issues in Review': issuesInReview,
        'Issues Fixed': fixes.length,
        'Issues Remaining': manual.length,
        'Files Created': created.length,
        'Files Modified': modified.length,
        'Files Moved': moved.length,
        'auto-safe': count('auto-safe'),
        'auto-assisted': count('auto-assisted'),
        'manual-required': manual.length,
        Backup: backup ?? 'not kept',
      }),
      'Files Created': bullets(created),
      'Fixes Applied': table(
        ['#', 'Issue Code', 'Issue', 'Fix Applied', 'File', 'Confidence'],
        fixes.map((one, at) => [
          at + 1,
          one.code,
          one.issue,
          one.fix,
          posix.basename(one.file),
          one.confidence,
        ]),
      ),
      'Issues Requiring Manual Review': table(
        ['#', 'Issue Code', 'Issue', 'Location', 'Reason'],
        manual.map((one, at) => [at + 1, one.code, one.issue, one.location, one.reason]),
      ),
      'Upstream Drift Summary': driftTable(doc, project),
      'Validation After Fix': `${table(['Metric', 'Before', 'After', 'Delta'], [compared('Score', before.score, fix.score), compared('Errors', before.errors, fix.errors), compared('Warnings', before.warnings, fix.warnings)])}\n\nStatus: ${fix.status}.`,
      'Next Steps': bullets(steps.filter((step) => step !== false)),
      'Files Moved':
        moved.length > 0 &&
        table(
          ['From', 'To'],
          moved.map(({ from, to }) => [from, to]),
        ),
      'Id Mapping':
        ids.length > 0 &&
        table(
          ['Old', 'New'],
          ids.map((one) => [one.old, one.new]),
        ),
      'Renumbered Headings': extra((one) => /renumber/i.test(one.fix)),
      'YAML Repairs': extra(({ phase }) => phase === 'yaml'),
      'Contract Structure Repairs': extra(({ phase }) => phase === 'contracts'),
      'Type Check Results': typeCheck !== undefined && bullets(typeCheck),
      'Cleanup Summary':
        pruned.length > 0 && bullets(pruned.map((path) => `Deleted ${posix.basename(path)}`)),
    },
  );
}

import { posix } from 'node:path';
import { dateOf, timeOf } from '../../formats/dates.js';
import { packageVersion } from '../../formats/home.js';
import { counted, describeTally, type DocumentFinding, type DocumentResult } from '../../model/documents.js';
import { inlineText, oneLine } from '../../model/untrusted.js';
import { driftOf } from '../drift/drift.js';
import { layerNumber } from '../layers.js';
import { contractOf, namesParties, untypedBodies } from '../read/contract.js';
import type { Doc } from '../read/document.js';
import { baselinesOf } from '../read/drift-cache.js';
import { elementsOf } from '../read/elements.js';
import { statusOf, titleOf, versionOf } from '../read/fields.js';
import { grouped } from '../read/inventory.js';
import type { Project } from '../read/project.js';
import { criteriaOf, hasInterface, hasTypedModel } from '../read/requirement.js';
import { section, textOf } from '../read/sections.js';
import { tagsOf } from '../read/tags.js';
import { bullets, compared, facts, locationIn, reportText, table, type Cell } from './blocks.js';
import { latestReview, nextReport, readReview, type Review } from './read.js';

export interface Judgement {
  agent: string;
  summary: string;
}

const yes = (holds: boolean) => (holds ? 'yes' : 'no');

function layerFacts(doc: Doc): Record<string, Cell> {
  if (doc.type === 'REQ')
    return {
      'Interface defined': yes(hasInterface(doc)),
      'Data schema defined': yes(hasTypedModel(doc)),
      'Acceptance criteria': criteriaOf(doc).length,
    };
  if (doc.type !== 'CTR') return {};
  const [contract, parties] = [contractOf(doc), textOf(section(doc, 'Contract Definition'))];
  const typed =
    contract?.operations.filter((operation) => untypedBodies(contract, operation).length === 0) ?? [];
  return {
    'Markdown and YAML pair': yes(contract !== undefined && doc.prose.length > 0),
    'Provider and consumer named': yes(namesParties(parties)),
    'Operations with schemas': `${typed.length} of ${contract?.operations.length ?? 0}`,
  };
}

export function driftTable(doc: Doc, project: Project): string {
  const rows = driftOf(doc, project).files.map(({ file, percent, tier, added, updated, lost }) => [
    file,
    percent === null ? 'unknown' : `${percent}%`,
    tier,
    added.join(', '),
    updated.join(', '),
    lost.join(', '),
  ]);
  const otherwise =
    baselinesOf(doc, project).length > 0
      ? 'No upstream file has changed since its baseline.'
      : 'Not assessed: there was no baseline.';
  return table(['Upstream file', 'Change', 'Tier', 'Added', 'Updated', 'Lost'], rows, otherwise);
}

/** The last report may be unreadable; that is no reason not to write a new one. */
function previousOf(doc: Doc, project: Project): Review | undefined {
  const path = latestReview(doc, project);
  try {
    return path === undefined ? undefined : readReview(path, doc, project);
  } catch {
    return undefined;
  }
}

function comparison(previous: Review | undefined, { score, errors, warnings }: DocumentResult): string {
  if (!previous) return 'There is no earlier review.';
  const earlier = (name: string) =>
    /^\d+(\.\d+)?$/.test(previous.field(name) ?? '') ? Number(previous.field(name)) : null;
  const rows = [
    compared('Score', earlier('review_score'), score),
    compared('Errors', earlier('errors_count'), errors),
    compared('Warnings', earlier('warnings_count'), warnings),
  ];
  return `Compared with ${inlineText(posix.basename(previous.path))}.\n\n${table(['Metric', 'Previous', 'Now', 'Delta'], rows)}`;
}

function breakdown({ categories, notAssessed, penalty }: DocumentResult): string {
  return [
    table(
      ['Category', 'Weight', 'Earned'],
      categories.map(({ name, weight, earned }) => [name, weight, earned]),
    ),
    `The categories are scaled to 100. Findings outside them cost ${counted(penalty, 'point')}.`,
    ...(notAssessed.length > 0 ? [`Not assessed: ${notAssessed.join(', ')}.`] : []),
  ].join('\n\n');
}

const readinessText = ({ readiness }: DocumentResult) =>
  readiness
    .flatMap(({ name, target, claimed, computed, parts }) => [
      `### ${name}`,
      `Computed: ${computed >= target ? '✅ ' : ''}${computed}% (Target: ≥${target}%). Claimed: ${claimed === null ? 'nothing' : `${claimed}%`}.`,
      table(
        ['Part', 'Weight', 'Earned', 'Unmet checks'],
        parts.map(({ name: part, weight, earned, unmet }) => [
          part,
          weight,
          earned,
          unmet.join('; ').replaceAll('`', ''),
        ]),
      ),
    ])
    .join('\n\n');

function traceability(doc: Doc, project: Project): string {
  const tags = new Map(
    tagsOf(doc)
      .filter(({ chain }) => chain)
      .map((tag) => [`${tag.type ?? ''} ${tag.value}`, tag]),
  );
  return table(
    ['Layer', 'Cites', 'Resolves'],
    [...tags.values()].map(({ type = '', value, reference, isNull }) => [
      type,
      value,
      isNull ? null : yes(reference !== undefined && project.resolves(doc, reference)),
    ]),
    'It has no tags.',
  );
}

export function reviewReport(
  doc: Doc,
  project: Project,
  result: DocumentResult,
  findings: DocumentFinding[],
  judgement?: Judgement,
): [path: string, text: string] {
  const [{ path, version, number }, previous, { now }] = [
    nextReport(doc, project, 'R'),
    previousOf(doc, project),
    project.settings,
  ];
  const [ready] = result.readiness;
  const prefix =
    doc.type === 'TSPEC' ? 'impl_ready_score' : `${ready?.name.toLowerCase().replace('-', '_') ?? ''}_score`;
  const fixable = findings.filter(({ confidence }) => confidence !== 'manual-required').length;
  const mode = judgement ? 'rules and agent' : 'rules';
  const fields = {
    reviewed_document: posix.basename(doc.path),
    review_date: dateOf(now),
    review_time: timeOf(now),
    review_tool: 'specloom',
    tool_version: packageVersion(),
    review_version: version,
    review_sequence: number,
    previous_review: previous ? posix.basename(previous.path) : null,
    review_mode: mode,
    review_score: result.score,
    [`${prefix}_claimed`]: ready?.claimed ?? null,
    [`${prefix}_validated`]: ready?.computed ?? null,
    validation_status: result.status,
    errors_count: result.errors,
    warnings_count: result.warnings,
    info_count: result.info,
    auto_fixable_count: fixable,
  };
  const title = `${doc.id}.R: ${oneLine(titleOf(doc))} - Review Report ${version}`;
  const issues = findings.map((one) => [
    one.code,
    one.severity,
    one.message,
    locationIn(doc, one),
    one.confidence,
    one.suggestion,
  ]);
  const advice = [
    ...grouped(
      findings.filter(({ severity }) => severity !== 'info'),
      ({ suggestion }) => suggestion,
    ),
  ].slice(0, 10);
  return [
    path,
    reportText(
      doc,
      { kind: 'review', title, tags: [`layer-${layerNumber(doc.type)}-artifact`], fields },
      {
        'Document Control': facts({
          'Review version': version,
          'Review date': `${dateOf(now)} ${timeOf(now)}`,
          'Reviewed by': `specloom ${packageVersion()}${judgement ? `, with the agent ${judgement.agent}` : ''}`,
          Strict: yes(project.settings.strict),
        }),
        'Executive Summary': [
          facts({
            Score: result.score === null ? null : `${result.score}/100 (target ${result.target})`,
            Status: result.status,
            Findings: describeTally(result),
            'Auto-fixable': fixable,
            Manual: findings.length - fixable,
          }),
          judgement
            ? `The agent's judgement: ${inlineText(judgement.summary)}`
            : 'No agent judged the document, so the checks that need one were skipped.',
        ].join('\n\n'),
        'Document Overview': facts({
          Title: titleOf(doc),
          Layer: `${doc.type} (${layerNumber(doc.type)})`,
          Version: versionOf(doc),
          Status: statusOf(doc) || null,
          Files: doc.files.length,
          Elements: elementsOf(doc).all.length,
          ...layerFacts(doc),
        }),
        'Score Breakdown': breakdown(result),
        'Score Comparison': comparison(previous, result),
        'Validation Details': readinessText(result),
        'Upstream Drift Analysis': driftTable(doc, project),
        'Issues Summary': table(
          ['Issue Code', 'Severity', 'Issue', 'Location', 'Confidence', 'Suggestion'],
          issues,
        ),
        Recommendations: bullets(
          advice.map(
            ([suggestion, own]) => `${suggestion} (${[...new Set(own.map(({ code }) => code))].join(', ')})`,
          ),
        ),
        'Fix Mode Command': `\`specloom docs fix ${doc.id}\` makes the automatic fixes. With \`--revalidate\`, an agent takes on the rest.`,
        Traceability: traceability(doc, project),
      },
    ),
  ];
}

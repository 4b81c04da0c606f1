import { countsOf, type DocumentFinding, type Level } from '../../model/documents.js';
import { findingsOf, foundOf, type Found } from '../findings.js';
import { requiredTags } from '../layers.js';
import type { Doc } from '../read/document.js';
import { Project } from '../read/project.js';
import { firstName, hasText, holds, requiredSections, section } from '../read/sections.js';
import { chainTags } from '../read/tags.js';
import { activeRules, rulesNamed } from '../rules/registry.js';
import type { Rule } from '../rules/rule.js';
import { extrasFor } from './extras.js';

export const CHECK_LEVELS = ['quick', 'standard', 'strict'] as const;
type CheckLevel = (typeof CHECK_LEVELS)[number];

const QUICK = ['TYPE-E006', 'TYPE-E014', 'REV-P001', 'REV-P002', 'AP-002', 'AP-006', 'XDOC-002'];
const NEED_A_PROJECT = [
  'REV-L001',
  'REV-L004',
  'REV-L006',
  'REV-L007',
  'FILE-006',
  'XDOC-001',
  'XDOC-002',
  'XDOC-003',
  'XDOC-005',
  'XDOC-010',
  'AP-008',
  'AP-017',
  'REQ-W003',
  'CTR-W003',
  'CTR-E010',
];
const NEED_A_FILE = ['TYPE-E014', 'TYPE-E020', 'TYPE-E021', 'TYPE-E022', 'REV-STR004'];

export interface Asked {
  level: CheckLevel;
  isSaved: boolean;
}

/** With nothing to say which layers exist, every required tag is asked for. */
function absentTags(doc: Doc, project: Project): Found[] {
  const [named] = rulesNamed('XDOC-002');
  if (!named || project.settings.levelOf(named.rule, doc.type) === 'off' || doc.refusals.length > 0)
    return [];
  return requiredTags(doc.type)
    .filter((type) => chainTags(doc, type).length === 0)
    .map((type) =>
      foundOf(named.rule, { message: `The tag @${type.toLowerCase()} is missing.` }, doc, project),
    );
}

function completionOf(doc: Doc, found: Found[]) {
  return (doc.prose.length > 0 ? requiredSections(doc) : []).flatMap((names) => {
    const [name, part] = [firstName(names), section(doc, names)];
    const own = found.filter(
      ({ hit: { where, about }, general, finding }) =>
        finding.severity !== 'info' &&
        (part
          ? where && holds({ ...part, from: part.heading.from, to: part.to - 1 }, where)
          : general.code === 'TYPE-E006' && about === name),
    );
    // A rule may excuse a section, as tags do for the Traceability of an EARS document.
    if (!part && own.length === 0) return [];
    const complete = part !== undefined && hasText(part) && own.length === 0;
    return [
      { section: name, present: part !== undefined, complete, score: complete ? 100 : part ? 50 : 0, own },
    ];
  });
}

const described = ({ code, line, message, suggestion }: DocumentFinding) =>
  `${code}, line ${line}: ${message} ${suggestion}`;

/** The rules of `docs check` on one document, with a score that is advice and never a gate. */
export function adviceOn(doc: Doc, whole: Project, { level, isSaved }: Asked) {
  const hasProject = whole.beside(doc).some(({ main }) => main.path !== doc.path);
  const skipped = [...(hasProject ? [] : NEED_A_PROJECT), ...(isSaved ? [] : NEED_A_FILE)];
  const isOff = ({ code, check }: Rule) =>
    check !== undefined && (skipped.includes(code) || (level === 'quick' && !QUICK.includes(code)));
  const settings = { ...whole.settings, strict: level === 'strict' || whole.settings.strict };
  const project = new Project(whole.tree, {
    ...settings,
    levelOf: (rule, type) => (isOff(rule) ? 'off' : settings.levelOf(rule, type)),
  });
  const found = [...findingsOf(doc, project), ...(hasProject ? [] : absentTags(doc, whole))];
  const findings = found.map(({ finding }) => finding);
  const [counts, sections] = [countsOf(findings), doc.refusals.length > 0 ? [] : completionOf(doc, found)];
  const inSections = new Set(sections.flatMap(({ own }) => own));
  const rest = countsOf(found.filter((one) => !inSections.has(one)).map(({ finding }) => finding));
  const mean =
    sections.length > 0 ? sections.reduce((sum, { score }) => sum + score, 0) / sections.length : 100;
  const failing = new Set(found.map(({ general }) => general));
  const tags = requiredTags(doc.type).map((type) => ({
    tag: `@${type.toLowerCase()}`,
    isThere: doc.refusals.length === 0 && chainTags(doc, type).length > 0,
  }));
  const lacks = (...codes: string[]) => !found.some(({ general }) => codes.includes(general.code));
  const ofLevel = (severity: Level) =>
    findings.filter((finding) => finding.severity === severity).map(described);
  const extras = level === 'quick' || doc.refusals.length > 0 ? [] : extrasFor(doc);
  return {
    artifact_id: doc.id,
    artifact_type: doc.type,
    check_timestamp: settings.now.toISOString(),
    check_level: level,
    overall_status: counts.errors > 0 ? 'fail' : counts.warnings > 0 ? 'warning' : 'pass',
    quality_score:
      doc.refusals.length > 0 ? null : Math.max(0, Math.round(mean - 5 * rest.errors - 2 * rest.warnings)),
    summary: {
      ...counts,
      passed_checks:
        doc.refusals.length > 0
          ? 0
          : activeRules(doc.type, project.settings).filter((rule) => rule.check && !failing.has(rule)).length,
    },
    section_completion: sections.map(({ own, ...facts }) => ({
      ...facts,
      issues: own.map(({ finding }) => finding.message),
    })),
    anti_patterns: found.map(
      ({ finding: { code, aliases, severity, file, line, message, suggestion }, rule }) => ({
        id:
          rule.code.startsWith('REV-P00') && /^"\[T/.test(message)
            ? 'AP-002'
            : ([code, ...aliases].find((one) => one.startsWith('AP-')) ?? code),
        code,
        name: rule.finds,
        severity,
        location: { file: isSaved ? file : null, line },
        details: message,
        suggestion,
      }),
    ),
    tag_compliance: {
      required: tags.map(({ tag }) => tag),
      found: tags.filter(({ isThere }) => isThere).map(({ tag }) => tag),
      missing: tags.filter(({ isThere }) => !isThere).map(({ tag }) => tag),
    },
    naming_compliance: {
      id: level === 'quick' ? null : lacks('REV-N001', 'REV-N002', 'REV-N003'),
      file_name: isSaved ? lacks('TYPE-E014') : null,
      h1: lacks('AP-006'),
      anchor: level === 'quick' ? null : lacks('AP-009'),
    },
    recommendations: {
      high_priority: ofLevel('error'),
      medium_priority: ofLevel('warning'),
      low_priority: [...ofLevel('info'), ...extras],
    },
    suggestions: extras,
    skipped_checks: activeRules(doc.type, settings)
      .filter(({ code, agent }) =>
        agent
          ? level === 'strict' && code === 'AP-014'
          : skipped.includes(code) && code !== 'XDOC-002' && (level !== 'quick' || QUICK.includes(code)),
      )
      .map(({ code }) => code.replace('TYPE', doc.type)),
    next_steps: [
      counts.errors > 0 ? 'Mend the errors before you submit it.' : 'It is ready to submit.',
      ...(isSaved && findings.some(({ confidence }) => confidence !== 'manual-required')
        ? [`Some findings are fixed by: specloom docs fix ${doc.id}`]
        : []),
    ],
  };
}

import { createPatch } from 'diff';
import { z } from 'zod';
import type { Done, Errand } from '../adapters/agents/errand.js';
import { editsBetween } from '../formats/editable.js';
import { isMendable, type DocumentFinding } from '../model/documents.js';
import { clip, fenced, oneLine } from '../model/untrusted.js';
import { driftOf } from './drift/drift.js';
import { baselineText } from './drift/history.js';
import { findingsOf, foundOf, isSilenced, type Found } from './findings.js';
import { tried } from './fix/plan.js';
import { layerNumber } from './layers.js';
import type { Doc } from './read/document.js';
import { baselinesOf, upstreamOf } from './read/drift-cache.js';
import type { Project } from './read/project.js';
import { tagsOf } from './read/tags.js';
import type { Row } from './reports/read.js';
import { activeRules } from './rules/registry.js';
import type { Change } from './rules/rule.js';
import { readinessOf } from './scores/readiness.js';

const MOST_LISTED = 100;
const [MOST_DIFF, DIFF_MS] = [60_000, 5000];

const filesOf = (doc: Doc) => doc.files.map(({ path }) => path);
const listed = (lines: string[]) =>
  lines.length === 0
    ? undefined
    : fenced(
        lines
          .slice(0, MOST_LISTED)
          .map((line) => oneLine(line, 700))
          .join('\n'),
      );
const described = ({ code, severity, file, line, message, suggestion }: DocumentFinding) =>
  `${file}:${line} ${severity} ${code}: ${message} ${suggestion}`;

/** The documents that it cites, and those of the layers that it comes from. */
function viewOf(doc: Doc, project: Project) {
  const cited = tagsOf(doc).flatMap(({ reference }) => (reference ? project.find(doc, reference) : []));
  const near = project.beside(doc).filter(({ main }) => doc.layer.sources.includes(main.type));
  const upstream = [...new Set([...cited, ...near])].filter(
    ({ main }) => layerNumber(main.type) < layerNumber(doc.type),
  );
  return {
    id: doc.id,
    type: doc.type,
    holds: doc.layer.holds.toLowerCase(),
    upstream: listed(upstream.flatMap(({ files }) => files.map(({ path }) => path))),
  };
}

const judgement = z.object({
  summary: z.string(),
  findings: z
    .array(
      z.object({
        code: z.string().trim().toUpperCase(),
        file: z.string().nullish(),
        line: z.coerce.number().int().nullish(),
        message: z.string().min(1),
        suggestion: z.string().nullish(),
      }),
    )
    .max(200)
    .default([]),
});
type Judged = z.infer<typeof judgement>;

const questionsFor = (doc: Doc, { settings }: Project) =>
  activeRules(doc.type, settings).filter(({ agent }) => agent);

/** Asks what only a model can decide. */
export function judgeErrand(doc: Doc, project: Project): Errand<Judged> {
  const questions = questionsFor(doc, project);
  const known = listed(findingsOf(doc, project).map(({ finding }) => described(finding)));
  return {
    job: 'judge-document',
    role: 'review',
    task: doc.id,
    files: filesOf(doc),
    answer: judgement,
    view: {
      ...viewOf(doc, project),
      files: listed(filesOf(doc)),
      known,
      questions: questions.map(({ code, finds }) => ({ code, finds })),
      example: questions.at(-1)?.code,
    },
    vet({ answer }) {
      const unknown = answer.findings.find(({ code }) => !questions.some((rule) => rule.code === code));
      return (
        unknown && `Its answer has the code ${oneLine(unknown.code, 30)}, which is not one of the checks.`
      );
    },
  };
}

export function judgedFindings(doc: Doc, project: Project, { findings }: Judged): Found[] {
  const questions = questionsFor(doc, project);
  return findings
    .flatMap(({ code, file, line, message, suggestion }) => {
      const rule = questions.find((one) => one.code === code);
      const page =
        doc.pages.find(({ path }) => file && (path.endsWith(file) || file.endsWith(path))) ?? doc.pages[0];
      const where = page && { page, from: page.lines[(line ?? 1) - 1]?.from ?? 0 };
      const hit = {
        where,
        message: oneLine(message, 600),
        suggestion: suggestion ? oneLine(suggestion, 600) : undefined,
        severity: 'warning' as const,
      };
      return rule ? [foundOf(rule, hit, doc, project)] : [];
    })
    .filter((found) => !isSilenced(found, doc));
}

const changeOf = ({ tree }: Project, edits: Done<unknown>['edits']): Change => ({
  edits: edits
    .filter(({ path }) => tree.exists(path))
    .flatMap(({ path, before, after }) => editsBetween(before, after).map((edit) => ({ ...edit, path }))),
  creates: edits.filter(({ path }) => !tree.exists(path)).map(({ path, after }) => [path, after]),
});

/** The project after an agent's edits, or why they are dropped. */
export function withAgentEdits(
  doc: Doc,
  project: Project,
  edits: Done<unknown>['edits'],
  mayRetire = false,
): Project | string {
  const stale = edits.find(({ path, before }) => (project.tree.text(path) ?? '') !== before);
  const after = stale
    ? `${stale.path} was edited while it ran`
    : tried(doc, project, [{ ...changeOf(project, edits), mayRetire }], true);
  return typeof after === 'string' ? `Its edits were dropped, because ${after}.` : after;
}

const mending = z.object({ summary: z.string(), left: z.array(z.string()).default([]) });

/** A contract is two files, and the agent may draft the one that is missing. */
function editableFiles(doc: Doc): string[] {
  const other =
    doc.type === 'CTR' && doc.files.length === 1
      ? [doc.path.replace(/\.\w+$/, doc.main.format === 'md' ? '.yaml' : '.md')]
      : [];
  return [...filesOf(doc), ...doc.companions, ...other];
}

const guarded =
  (doc: Doc, project: Project, mayRetire = false) =>
  ({ edits }: Done<unknown>) => {
    const after = withAgentEdits(doc, project, edits, mayRetire);
    return typeof after === 'string' ? after : undefined;
  };

/** Asks for what code could not fix. `judged` is what an earlier review's agent found. */
export function mendErrand(
  doc: Doc,
  project: Project,
  judged: Pick<Row, 'code' | 'location' | 'issue'>[],
  guidance: string | undefined,
): Errand<z.infer<typeof mending>> {
  const open = findingsOf(doc, project)
    .map(({ finding }) => finding)
    .filter(isMendable);
  const lines = [
    ...open.filter(({ severity }) => severity === 'error'),
    ...open.filter(({ severity }) => severity !== 'error'),
  ].map(described);
  const scores = readinessOf(doc, project)
    .map(({ name, computed }) => `${name} ${computed}%`)
    .join(', ');
  return {
    job: 'mend-document',
    role: 'fix',
    task: doc.id,
    files: editableFiles(doc),
    answer: mending,
    view: {
      ...viewOf(doc, project),
      files: listed(editableFiles(doc)),
      scores,
      guidance: guidance && fenced(guidance),
      findings: listed([
        ...lines,
        ...judged.map(({ code, location, issue }) => `${location} warning ${code}: ${issue}`),
      ]),
      idForm: `${doc.type}.${String(doc.main.number).padStart(2, '0')}.<code>.<number>`,
    },
    vet: guarded(doc, project),
  };
}

/** Asks for a document to be brought in line with a source that has changed a lot. */
export function regenerateErrand(
  doc: Doc,
  project: Project,
  guidance: string | undefined,
): Errand<z.infer<typeof mending>> {
  const changes = driftOf(doc, project).files.map(({ file }) => {
    const baseline = baselinesOf(doc, project).find((one) => upstreamOf(doc, project, one) === file);
    const old = baseline && baselineText(project.tree, baseline, file);
    const patch =
      old &&
      createPatch(file, old.text, project.tree.text(file) ?? '', undefined, undefined, { timeout: DIFF_MS });
    return fenced(
      patch === undefined ? `${file}: its old text is not known. Read all of it.` : clip(patch, MOST_DIFF),
      'diff',
    );
  });
  const mend = mendErrand(doc, project, [], guidance);
  return {
    ...mend,
    job: 'regenerate-document',
    view: { ...mend.view, changes },
    vet: guarded(doc, project, true),
  };
}

import { lastAt, merged } from '../formats/spans.js';
import { milder, type DocumentFinding } from '../model/documents.js';
import type { Refusal } from './read/disk.js';
import type { Doc } from './read/document.js';
import { grouped } from './read/inventory.js';
import { once, type Page } from './read/page.js';
import type { Project } from './read/project.js';
import { silencesOn } from './read/silences.js';
import { REFUSALS, UNKNOWN_SILENCE } from './rules/files.js';
import { activeRules, codeIn, RULES, rulesNamed, layersOf } from './rules/registry.js';
import type { Hit, Rule } from './rules/rule.js';

/** A finding, with what a score or a fix needs to know of it. */
export interface Found {
  finding: DocumentFinding;
  rule: Rule;
  /** The rule that made the check, which a more specific one may report for. */
  general: Rule;
  hit: Hit;
}

export function foundOf(
  rule: Rule,
  hit: Hit,
  doc: Doc | undefined,
  { settings }: Project,
  general?: Rule,
): Found {
  const { where, fix, about = '' } = hit;
  const level = settings.levelOf(rule, doc?.type);
  const aliases = [
    general?.code,
    general?.aliases,
    general?.alsoCalled?.[about],
    rule.aliases,
    rule.alsoCalled?.[about],
    hit.aliases,
  ];
  const finding: DocumentFinding = {
    code: codeIn(rule.code, doc?.type),
    aliases: aliases.flatMap((alias) => alias ?? []).map((alias) => codeIn(alias, doc?.type)),
    layer: doc?.type ?? null,
    document: doc?.id ?? null,
    severity: milder(level === undefined || level === 'off' ? rule.severity : level, hit.severity ?? 'error'),
    file: where?.page.path ?? hit.file ?? doc?.path ?? '',
    line: where?.page.lineNumber(where.from) ?? 1,
    message: hit.message,
    suggestion: (hit.suggestion ?? rule.advice).replace('fix <id>', `fix ${doc?.id ?? '<id>'}`),
    confidence: fix
      ? (fix.confidence ?? (general ?? rule).fix?.[1] ?? 'auto-assisted')
      : ((hit.isManual ? undefined : rule.onRequest) ?? 'manual-required'),
  };
  return { finding, rule, general: general ?? rule, hit };
}

export const refusalOf = (file: string, { refused, why }: Refusal, doc: Doc | undefined, project: Project) =>
  foundOf(REFUSALS[refused], { file, message: `Not checked: ${why}.` }, doc, project);

const REFINERS = grouped(
  RULES.flatMap((rule) =>
    Object.entries(rule.refines ?? {}).map(([code, about]) => ({ rule, key: `${code} ${about}` })),
  ),
  ({ key }) => key,
);

/** For each code, the stretches of a page where it is silenced, in order and apart. */
const quietSpans = once((page: Page) => {
  const all = silencesOn(page).flatMap(({ codes, from, to }) =>
    codes.map((code) => ({ code: code.replace(/^\w+:/, ''), from, to })),
  );
  return new Map([...grouped(all, ({ code }) => code)].map(([code, spans]) => [code, merged(spans)]));
});

export function isSilenced({ finding, rule, hit: { where } }: Found, doc: Doc): boolean {
  const [pages, at] = [where ? [where.page] : doc.pages, where?.from ?? 0];
  return pages.some((page) =>
    [finding.code, rule.code, ...finding.aliases].some(
      (code) => at <= (lastAt(quietSpans(page).get(code) ?? [], at)?.to ?? -1),
    ),
  );
}

function* unknownSilences(doc: Doc): Iterable<Hit> {
  const exists = new Map<string, boolean>();
  for (const page of doc.pages) {
    for (const { at, codes } of silencesOn(page)) {
      if (codes.length === 0)
        yield { message: 'The comment names no rule, and silences none.', where: { page, from: at } };
      for (const code of codes) {
        exists.set(code, exists.get(code) ?? rulesNamed(code).length > 0);
        if (!exists.get(code)) yield { message: `There is no rule ${code}.`, where: { page, from: at } };
      }
    }
  }
}

/** A hit under the most specific code that it has, unless that is switched off or silenced. */
function refined(rule: Rule, hit: Hit, doc: Doc, project: Project): Found | undefined {
  const specific = REFINERS.get(`${rule.code} ${hit.about ?? ''}`)?.find((one) =>
    layersOf(one.rule).includes(doc.type),
  )?.rule;
  if (specific && project.settings.levelOf(specific, doc.type) === 'off') return undefined;
  const found = specific ? foundOf(specific, hit, doc, project, rule) : foundOf(rule, hit, doc, project);
  return isSilenced(found, doc) ? undefined : found;
}

function runRules(doc: Doc, project: Project): Found[] {
  const all: Found[] = [];
  for (const rule of activeRules(doc.type, project.settings)) {
    const check = rule === UNKNOWN_SILENCE ? unknownSilences : rule.check;
    if (!check) continue;
    for (const hit of check(doc, project)) {
      const found = refined(rule, hit, doc, project);
      if (found) all.push(found);
    }
  }
  return all.sort((one, other) => byPlace(one.finding, other.finding));
}

export const byPlace = (one: DocumentFinding, other: DocumentFinding) =>
  (one.file === other.file ? 0 : one.file < other.file ? -1 : 1) || one.line - other.line;

const known = once<Project, Map<Doc, Found[]>>(() => new Map());

export function findingsOf(doc: Doc, project: Project): Found[] {
  if (doc.refusals.length > 0)
    return doc.refusals.map((refusal) => refusalOf(refusal.path, refusal, doc, project));
  const found = known(project).get(doc) ?? runRules(doc, project);
  known(project).set(doc, found);
  return found;
}

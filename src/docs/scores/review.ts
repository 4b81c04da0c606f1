import { countsOf, type DocumentResult, type LayerType, type Verdict } from '../../model/documents.js';
import { lastAt } from '../../formats/spans.js';
import type { Found } from '../findings.js';
import { SHARED_CATEGORIES } from '../layers.js';
import { leaves } from '../../formats/root.js';
import type { Doc } from '../read/document.js';
import { baselinesOf } from '../read/drift-cache.js';
import { elementsOf, withCode } from '../read/elements.js';
import { titleHeading } from '../read/fields.js';
import { grouped } from '../read/inventory.js';
import { linksOf } from '../read/links.js';
import type { Project } from '../read/project.js';
import type { Part } from '../read/sections.js';
import { tasksOf } from '../read/tasks.js';
import { scenariosOf } from '../rules/bdd.js';
import { activeRules, categoryOf } from '../rules/registry.js';
import { readinessOf, rounded, wholePoints } from './readiness.js';

const MOST_PENALTY = 20;
const LEAST_FOR_WARNING = 80;
const LOSS = { error: 1, warning: 0.5, info: 0 };

const tasks = (doc: Doc) => tasksOf(doc).map(({ element }) => element);

/** The links of a page to one missing file are one finding, and so one subject. */
function links(doc: Doc, { tree }: Project): Part[] {
  const alike = grouped(
    linksOf(doc).filter(({ kind }) => kind === 'link'),
    ({ page, target, from }) =>
      `${page.path}\0${target === undefined || leaves(target) || tree.exists(target) ? from : target}`,
  );
  return [...alike.values()].flatMap((same) => same.slice(0, 1));
}

/** Categories that compare with another layer, and are not assessed without it. */
const AGAINST: Record<string, LayerType> = {
  'PRD A': 'BRD',
  'EARS PA': 'PRD',
  'BDD EA': 'EARS',
  'ADR BA': 'BRD',
  'SYS AA': 'ADR',
  'REQ SA': 'SYS',
  'CTR RA': 'REQ',
  'SPEC RC': 'REQ',
  'TSPEC SA': 'SPEC',
  'TASKS SA': 'SPEC',
};

function isComparable(doc: Doc, project: Project, key: string): boolean {
  const other = AGAINST[`${doc.type} ${key}`];
  return key === 'drift' ? baselinesOf(doc, project).length > 0 : !other || project.hasLayer(doc, other);
}

/** What a category is judged by, where that is not the document as a whole. */
const SUBJECTS: Record<string, (doc: Doc, project: Project) => Part[]> = {
  links,
  naming: (doc) => [
    ...doc.pages.slice(0, 1).map((page) => ({ page, from: 0, to: titleHeading(page)?.to ?? 0 })),
    ...elementsOf(doc).all.map(({ page, at }) => ({ page, from: at, to: at })),
  ],
  'EARS ES': (doc) => withCode(doc, 25, 26),
  'BDD GS': scenariosOf,
  'BDD EA': scenariosOf,
  'BDD DT': scenariosOf,
  'SYS FR': (doc) => withCode(doc, 1, 26),
  'TASKS TC': tasks,
  'TASKS DA': tasks,
  'TASKS AI': tasks,
};

const worst = (found: Found[]) =>
  found.reduce((most, { finding }) => Math.max(most, LOSS[finding.severity]), 0);

/** The share of a category that is lost, or `undefined` if it has nothing to judge. A finding outside every subject is one more. */
function lostShare(
  subjects: Part[] | undefined,
  found: Found[],
  { pages: [first] }: Doc,
): number | undefined {
  if (!subjects) return worst(found);
  if (found.length === 0) return subjects.length > 0 ? 0 : undefined;
  const byPage = grouped(
    subjects.toSorted((one, other) => one.from - other.from),
    ({ page }) => page.path,
  );
  const hurt = grouped(
    found.filter(({ finding }) => finding.severity !== 'info'),
    ({ hit: { where = first && { page: first, from: 0 } } }) => {
      const subject = where && lastAt(byPage.get(where.page.path) ?? [], where.from);
      return subject && where.from <= subject.to
        ? `${subject.page.path}:${subject.from}`
        : `+${where?.page.path ?? ''}:${where?.from ?? ''}`;
    },
  );
  const count = subjects.length + [...hurt.keys()].filter((key) => key.startsWith('+')).length;
  return count === 0 ? undefined : [...hurt.values()].reduce((sum, own) => sum + worst(own), 0) / count;
}

function verdictOf(score: number | null, target: number, errors: number): Verdict {
  if (score === null || errors > 0 || score < LEAST_FOR_WARNING) return 'FAIL';
  return score >= target ? 'PASS' : 'WARNING';
}

/** `isJudged` if an agent has answered the rules that only a model can decide. */
export function resultOf(doc: Doc, project: Project, found: Found[], isJudged = false): DocumentResult {
  const { id, type, path, layer } = doc;
  const counts = countsOf(found.map(({ finding }) => finding));
  const facts = {
    id,
    type,
    path,
    files: doc.files.map((file) => file.path),
    target: layer.target,
    ...counts,
  };
  const all = Object.entries({ ...SHARED_CATEGORIES, ...layer.categories });
  if (doc.refusals.length > 0)
    return {
      ...facts,
      score: null,
      status: 'FAIL',
      categories: [],
      notAssessed: all.map(([, [name]]) => name),
      penalty: 0,
      readiness: [],
    };

  const asked = new Set(
    activeRules(type, project.settings)
      .filter(({ agent }) => isJudged || !agent)
      .map(categoryOf),
  );
  const byCategory = grouped(found, ({ rule }) =>
    all.some(([key]) => key === categoryOf(rule)) ? categoryOf(rule) : '',
  );
  const judged = all.map(([key, [name, weight]]) => {
    const own = byCategory.get(key) ?? [];
    const isAsked = own.length > 0 || (asked.has(key) && isComparable(doc, project, key));
    const marks = own.filter(({ finding }) => finding.severity !== 'info').length;
    const lost =
      key === 'placeholders'
        ? Math.min(1, marks / weight)
        : lostShare((SUBJECTS[`${type} ${key}`] ?? SUBJECTS[key])?.(doc, project), own, doc);
    return { name, weight, earned: isAsked && lost !== undefined ? weight * (1 - lost) : undefined };
  });
  const categories = judged.flatMap(({ name, weight, earned }) =>
    earned === undefined ? [] : [{ name, weight, earned }],
  );
  const sum = (key: 'earned' | 'weight') => categories.reduce((total, part) => total + part[key], 0);
  const penalty = Math.min(
    MOST_PENALTY,
    (byCategory.get('') ?? []).reduce((total, { finding }) => total + 2 * LOSS[finding.severity], 0),
  );
  const score =
    categories.length === 0
      ? null
      : Math.max(0, wholePoints((100 * sum('earned')) / sum('weight') - penalty));
  return {
    ...facts,
    score,
    penalty,
    status: verdictOf(score, layer.target, counts.errors),
    categories: categories.map((part) => ({ ...part, earned: rounded(part.earned) })),
    notAssessed: judged.filter(({ earned }) => earned === undefined).map(({ name }) => name),
    readiness: readinessOf(doc, project),
  };
}

import { isDrift } from '../../model/documents.js';
import { findingsOf, type Found } from '../findings.js';
import { yamlOf, type Doc } from '../read/document.js';
import { elementsOf } from '../read/elements.js';
import { fieldsOf, statusOf } from '../read/fields.js';
import { keyOf, parseId } from '../read/ids.js';
import { grouped } from '../read/inventory.js';
import { linksOf } from '../read/links.js';
import type { Page } from '../read/page.js';
import type { Project } from '../read/project.js';
import { silencesOn } from '../read/silences.js';
import { tagsOf } from '../read/tags.js';
import type { Change } from '../rules/rule.js';
import { readinessOf } from '../scores/readiness.js';
import { possibleCiters } from './renames.js';

/** A document, and the project that it was read in. */
interface Seen {
  doc: Doc;
  project: Project;
}

type Guard = (before: Seen, after: Seen, changes: Change[]) => string | undefined;

const faultsOf = ({ doc }: Seen) =>
  doc.pages
    .flatMap((page: Page) => [page.frontMatter, ...(doc.type === 'SPEC' ? yamlOf(page) : [page.yaml])])
    .filter((yaml) => yaml?.error).length;

const staysReadable: Guard = (before, after) =>
  after.doc.refusals.length > 0 || faultsOf(after) > faultsOf(before)
    ? `${before.doc.id} would no longer parse`
    : undefined;

const NAMING = /^REV-N00/;

/** An id that is itself the fault may be replaced, so long as no element goes. */
const keepsElements: Guard = ({ doc, project }, after, changes) => {
  const renamed = new Set(changes.flatMap(({ ids = [] }) => ids.map(([old]) => old)));
  const faulty = new Set(
    findingsOf(doc, project)
      .filter(({ rule }) => NAMING.test(rule.code))
      .map(({ hit }) => hit.where?.from),
  );
  const [old, now] = [elementsOf(doc), elementsOf(after.doc)];
  const gone = old.all.filter(({ key }) => !now.byKey.has(key));
  const lost = gone.find(({ id, at, place }) => !renamed.has(id) && !faulty.has(at) && place !== 'mention');
  const count = ({ all, repeats }: typeof old) =>
    [...all, ...repeats.map(({ again }) => again)].filter(({ place }) => place !== 'mention').length;
  if (lost) return `the element ${lost.id} would be lost`;
  return count(now) < count(old) ? `an element of ${doc.id} would be lost` : undefined;
};

const workingLinks = ({ doc, project }: Seen) =>
  linksOf(doc).filter(
    ({ kind, target }) => kind === 'link' && (target === undefined || project.tree.exists(target)),
  );

const keepsLinks: Guard = (before, after) =>
  workingLinks(after).length < workingLinks(before).length
    ? `a link of ${before.doc.id} would be lost`
    : undefined;

const errorsByRule = ({ doc, project }: Seen) =>
  grouped(
    findingsOf(doc, project).filter(({ finding }) => finding.severity === 'error' && !isDrift(finding)),
    ({ general }: Found) => general.code,
  );

const addsNoError: Guard = (before, after, changes) => {
  if (changes.some(({ reveals }) => reveals) || faultsOf(after) < faultsOf(before)) return undefined;
  const old = errorsByRule(before);
  const grown = [...errorsByRule(after)].find(
    ([code, found]) => code !== 'REV-P001' && found.length > (old.get(code)?.length ?? 0),
  );
  const known = new Set(old.get(grown?.[0] ?? '')?.map(({ finding }) => finding.message));
  const added = (grown?.[1].find(({ finding }) => !known.has(finding.message)) ?? grown?.[1][0])?.finding;
  return added && `it would cause ${added.code} in ${before.doc.id} (${added.message})`;
};

const keepsTags: Guard = (before, after) => {
  const now = grouped(
    tagsOf(after.doc).filter(({ isNull }) => !isNull),
    ({ type = '' }) => type,
  );
  const values = (tags: ReturnType<typeof tagsOf> = []) =>
    new Set(tags.map(({ value }) => keyOf(parseId(value) ?? before.doc.main)));
  const held = tagsOf(before.doc).filter(({ reference }) => reference);
  const lost = held.find(
    ({ type = '', reference }) =>
      reference &&
      (before.project.resolves(before.doc, reference)
        ? !values(now.get(type)).has(keyOf(reference))
        : !now.has(type)),
  );
  return lost && `the tag for ${lost.value} would be lost`;
};

const SIGNED = /approv|accept|verif|implement|deprecat|supersed|archiv/i;

/** The ways to make findings go away without mending anything. */
const claimsNothing: Guard = (before, after, changes) => {
  const silenced = ({ doc }: Seen) =>
    doc.pages.flatMap((page) => silencesOn(page).map(({ at }) => page.after(at))).join('\n');
  const retired = ({ doc }: Seen) => elementsOf(doc).all.filter((one) => one.retired).length;
  const signatures = ({ doc }: Seen) =>
    fieldsOf(doc)
      .filter(({ name }) => /approv|sign.?off/i.test(name))
      .map(({ value }) => value)
      .join('\n');
  const old = readinessOf(before.doc, before.project);
  const raised = readinessOf(after.doc, after.project).find(
    ({ claimed, computed }, at) => claimed !== null && claimed > Math.max(computed, old[at]?.claimed ?? 0),
  );
  if (silenced(after) !== silenced(before)) return 'only a person may silence a rule';
  if (retired(after) > retired(before) && !changes.some(({ mayRetire }) => mayRetire))
    return 'only a person may deprecate or cancel an element';
  if (
    signatures(after) !== signatures(before) ||
    (statusOf(after.doc) !== statusOf(before.doc) && SIGNED.test(statusOf(after.doc)))
  )
    return 'only a person may approve a document or give it that status';
  return (
    raised && `it claims ${raised.name} ${raised.claimed ?? ''}, and the computed score is ${raised.computed}`
  );
};

const GUARDS = [staysReadable, keepsElements, keepsLinks, addsNoError];

/** Why the step from one project to the next may not be taken, if it may not. It looks at each document that it could harm. */
export function objectionTo(
  doc: Doc,
  before: Project,
  after: Project,
  changes: Change[],
  byAgent = false,
): string | undefined {
  const moves = new Map(changes.flatMap((change) => change.moves ?? []));
  const touched = [...after.tree.drafts]
    .filter(([path, draft]) => draft !== before.tree.drafts.get(path))
    .map(([path]) => path);
  const citers = byAgent || changes.some(({ ids }) => ids) ? possibleCiters(doc, before) : [];
  for (const old of new Set([doc.path, ...touched, ...citers].flatMap((path) => before.at(path) ?? []))) {
    const now = after.at(moves.get(old.path) ?? old.path);
    if (old.refusals.length > 0) continue;
    if (!now) return `${old.id} would no longer be found`;
    for (const guard of byAgent && old === doc ? [...GUARDS, keepsTags, claimsNothing] : GUARDS) {
      const why = guard({ doc: old, project: before }, { doc: now, project: after }, changes);
      if (why !== undefined) return why;
    }
  }
  return undefined;
}

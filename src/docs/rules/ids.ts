import { TEST_KINDS } from '../layers.js';
import { idsOn } from '../read/citations.js';
import type { Doc } from '../read/document.js';
import { elementsOf, type Element } from '../read/elements.js';
import { elementId, ID_IN_TEXT, keyOf, LEGACY_ID, normalised, parseId } from '../read/ids.js';
import type { Project } from '../read/project.js';
import { wholeText } from '../read/sections.js';
import { tagsOf } from '../read/tags.js';
import { ASSISTED, replace, SAFE, type Change, type Hit, type Rule } from './rule.js';

const placeOf = ({ page, at }: Element) => ({ page, from: at });

function hasOwnCode(doc: Doc, { settings }: Project, code: number | undefined): boolean {
  const codes = doc.type === 'TSPEC' && doc.kind ? [TEST_KINDS[doc.kind]] : doc.layer.codes;
  return [...codes, ...(settings.codes[doc.type] ?? [])].includes(code);
}

const badCodes = (doc: Doc, project: Project) =>
  elementsOf(doc).all.filter(
    ({ form, place, code }) => form === 'dotted' && place !== 'mention' && !hasOwnCode(doc, project, code),
  );

/** In EARS, `REQ-01` may be a document. */
export function namesDocument(doc: Doc, project: Project, { form, id }: Element): boolean {
  const document = doc.type === 'EARS' && form === 'legacy' ? parseId(id) : undefined;
  return document !== undefined && project.find(doc, document).length > 0;
}

const legacyIds = (doc: Doc, project: Project) =>
  elementsOf(doc).all.filter(
    (one) =>
      one.form === 'legacy' &&
      (one.place === 'heading' || one.place === 'scenario') &&
      !namesDocument(doc, project, one),
  );

/**
 * The new id of each element that needs one and can have one. It keeps its sequence number if that is free, and
 * else takes the next. Any number that the document has ever mentioned counts as taken.
 */
function conversions(doc: Doc, project: Project): Map<Element, string> {
  const twice = new Set(elementsOf(doc).repeats.map(({ first }) => first));
  const due = [...badCodes(doc, project), ...legacyIds(doc, project)]
    .filter((element) => !twice.has(element))
    .flatMap((element) => {
      const own = element.form === 'legacy' ? element.code : doc.layer.conversions[element.code ?? 0];
      const code = own ?? (element.id.startsWith('TC-') ? TEST_KINDS[doc.kind ?? ''] : undefined);
      const sequence = element.reference?.element?.sequence ?? Number(LEGACY_ID.exec(element.id)?.[2]);
      return code !== undefined && hasOwnCode(doc, project, code) ? [{ element, code, sequence }] : [];
    });
  if (due.length === 0) return new Map();
  const [taken, highest] = [new Set<string>(), new Map<number, number>()];
  const take = (code: number, sequence: number) => {
    const id = elementId(doc.type, doc.main.number, code, sequence);
    highest.set(code, Math.max(sequence, highest.get(code) ?? 0));
    taken.add(id);
    return id;
  };
  const family = project
    .find(doc, { type: doc.type, number: doc.main.number })
    .map((entry) => project.open(entry));
  const wanted = new Set(due.map(({ code, sequence }) => `${code}.${sequence}`));
  const used = family.flatMap((one) => [
    ...elementsOf(one).all.map(({ reference }) => reference),
    ...[...wholeText(one).matchAll(ID_IN_TEXT)]
      .map(([id]) => parseId(id))
      .filter((cited) => cited?.element && !wanted.has(`${cited.element.code}.${cited.element.sequence}`)),
  ]);
  for (const one of used)
    if (one?.element && one.type === doc.type && one.number === doc.main.number)
      take(one.element.code, one.element.sequence);
  const ids = new Map<Element, string>();
  for (const { element, code, sequence } of due)
    if (!taken.has(elementId(doc.type, doc.main.number, code, sequence)))
      ids.set(element, take(code, sequence));
  for (const { element, code } of due)
    if (!ids.has(element)) ids.set(element, take(code, (highest.get(code) ?? 0) + 1));
  return ids;
}

const renaming = (old: string, now: string | undefined): Change | undefined =>
  now ? { ids: [[old, now]], does: `Renames ${old} to ${now}` } : undefined;

function* badDefinitions(doc: Doc, project: Project): Iterable<Hit> {
  const { all, repeats, foreign } = elementsOf(doc);
  const twice = new Set(repeats.map(({ first }) => first));
  for (const element of all.filter(({ form, place }) => form === 'malformed' && place !== 'mention')) {
    const fix =
      element.reference?.element && !twice.has(element)
        ? renaming(element.id, normalised(element.id))
        : undefined;
    yield { message: `${element.id} is not of the form ${doc.type}.NN.TT.SS.`, where: placeOf(element), fix };
  }
  for (const element of foreign.filter(
    ({ place }) => place === 'heading' || place === 'scenario' || place === 'row',
  )) {
    if (element.place === 'row' && element.reference && project.find(doc, element.reference).length > 0)
      continue;
    if (element.reference && project.element(doc, element.reference) && element.place !== 'heading') continue;
    yield {
      message: `${element.id} is defined in ${doc.id}, and has another document's number.`,
      where: placeOf(element),
    };
  }
  for (const { first, again } of repeats.filter(
    ({ again: { form, place } }) => form !== 'legacy' || place !== 'heading',
  )) {
    yield {
      message: `${again.id} is already defined on line ${first.page.lineNumber(first.at)}${first.page === again.page ? '' : ` of ${first.page.path}`}.`,
      where: placeOf(again),
      suggestion: 'Give one of them the next free number.',
    };
  }
  const twins = project
    .find(doc, doc.main)
    .filter(({ main, kind }) => keyOf({ ...main, kind }) === keyOf({ ...doc.main, kind: doc.kind }));
  const [first] = twins;
  if (first && first.main.path !== doc.path)
    yield {
      message: `${first.main.path} has the id ${doc.id} too.`,
      suggestion: 'Give one of them the next free number.',
    };
}

function* legacyHeadings(doc: Doc, project: Project): Iterable<Hit> {
  const ids = conversions(doc, project);
  for (const element of legacyIds(doc, project)) {
    const path =
      doc.type === 'SPEC'
        ? element.id.replace(
            /^spec[-_](\d+)(.*)/i,
            (_id, number: string, rest: string) =>
              `SPEC-${number}${rest
                .toLowerCase()
                .replace(/ (?=\d)/, '_')
                .replace(/^_|[/ ]/g, '.')}`,
          )
        : undefined;
    const fix = renaming(element.id, path ?? ids.get(element));
    yield {
      message: `${element.id} is an id of the old form.`,
      where: placeOf(element),
      fix: fix && path ? { ...fix, confidence: ASSISTED } : fix,
    };
  }
}

const MIXED = /^[A-Z]+(?:-\d{2,}\.\d{2,}\.\d{2,}|\.\d{2,}(?:-\d{2,}[-.]|\.\d{2,}-)\d{2,})$/;

function* mixedNotations(doc: Doc, project: Project): Iterable<Hit> {
  let reported: Set<string> | undefined;
  for (const page of doc.prose) {
    for (const { id, at } of idsOn(page)) {
      if (!MIXED.test(id) || page.zoneAt(at) !== 'prose' || parseId(id)) continue;
      reported ??= new Set([
        ...tagsOf(doc).map(({ value }) => value),
        ...elementsOf(doc).all.map((one) => one.id),
      ]);
      const [meant = '', where] = [normalised(id), { page, from: at, to: at + id.length }];
      const reference = parseId(meant);
      if (!reported.has(id))
        yield {
          message: `${id} mixes dashes and dots.`,
          where,
          fix: reference && project.resolves(doc, reference) ? replace(where, meant) : undefined,
        };
    }
  }
}

export const idRules: Rule[] = [
  {
    code: 'REV-N001',
    severity: 'error',
    category: 'naming',
    finds:
      "An id is malformed where it is defined, has another document's number, or is defined twice; or two documents have one id.",
    advice: 'Write it as TYPE.NN.TT.SS: this document, the element code, a free number.',
    fix: ['element_ids', SAFE, "Corrects the id's case, separators and padding everywhere"],
    check: badDefinitions,
  },
  {
    code: 'REV-N002',
    severity: 'error',
    category: 'naming',
    aliases: ['REV-N004'],
    finds: 'An element is defined with a code that its layer does not have.',
    advice: "Use one of the layer's codes, or add this one to docs.codes in the config.",
    fix: ['element_ids', SAFE, 'Converts a code that has one meaning, in every document'],
    check(doc, project) {
      const ids = conversions(doc, project);
      return badCodes(doc, project).map((element) => ({
        message: `${element.id} has the code ${element.id.split('.').at(-2) ?? ''}, which ${doc.kind ?? doc.type} does not use.`,
        where: placeOf(element),
        fix: renaming(element.id, ids.get(element)),
      }));
    },
  },
  {
    code: 'REV-N003',
    severity: 'error',
    category: 'naming',
    finds:
      'A heading defines an id of the old form, such as `FR-001`. In tables and lists such ids are left alone.',
    advice: 'Give it a dotted id, and update what cites it.',
    fix: ['element_ids', SAFE, 'Converts the id throughout its document'],
    check: legacyHeadings,
  },
  {
    code: 'AP-013',
    severity: 'error',
    category: 'naming',
    aliases: ['IDPAT-E003'],
    finds: 'One id mixes two notations, such as `REQ-01.28.01`.',
    advice: 'Write a document as REQ-01, and an element as REQ.01.28.01.',
    fix: ['element_ids', SAFE, 'Rewrites it, if that gives an id which exists'],
    check: mixedNotations,
  },
];

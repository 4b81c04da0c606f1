import { countBefore, merged, spanAt } from '../../formats/spans.js';
import { LAYER_TYPES } from '../../model/documents.js';
import { layerNumber } from '../layers.js';
import { citersOf } from '../read/citations.js';
import type { Doc } from '../read/document.js';
import { elementsOf, numberedElements } from '../read/elements.js';
import { customText, isRetired } from '../read/fields.js';
import { documentKey, keyOf, normalised, parseId, type Reference } from '../read/ids.js';
import { namedFile } from '../read/names.js';
import { once } from '../read/page.js';
import type { Project } from '../read/project.js';
import { labelled } from '../read/sections.js';
import { isTagBlock, tagsOf, type Tag } from '../read/tags.js';
import { forwardReferences, isLater, isPlan } from './plans.js';
import { quoted, replace, SAFE, type Hit, type Rule } from './rule.js';

const NEAREST = 3;
/** Each costs a search, and a reader who has this many has another problem. */
const MOST_SUGGESTIONS = 100;

const nameOf = ({ type }: Tag) => `@${type?.toLowerCase() ?? 'supersedes'}`;

/** The reserved ids, such as `ADR-00`, that have a file. */
const indexes = once(
  ({ others }: Project['inventory']) =>
    new Set(
      [...others]
        .flatMap(([path, kind]) => (kind === 'index' ? (namedFile(path) ?? []) : []))
        .map((file) => `${file.base}\0${documentKey(file)}`),
    ),
);

const retiredSpans = once(
  (doc: Doc) =>
    new Map(
      doc.pages.map((page) => [
        page,
        merged(elementsOf(doc).all.filter((one) => one.retired && one.page === page)),
      ]),
    ),
);

/** A retired element keeps its tags, also when what they cite is gone. */
const isHistory = (doc: Doc, { page, at }: Tag) =>
  spanAt(retiredSpans(doc).get(page) ?? [], at) !== undefined;

/** One finding for each id, however often it is cited. */
function* unresolved(doc: Doc, project: Project) {
  const seen = new Set<string>();
  for (const tag of tagsOf(doc)) {
    const { reference } = tag;
    if (!reference || project.resolves(doc, reference) || isHistory(doc, tag)) continue;
    if (indexes(project.inventory).has(`${doc.main.base}\0${documentKey(reference)}`)) continue;
    const exists = project.find(doc, reference).length > 0;
    const key = keyOf(exists ? reference : { ...reference, element: undefined });
    if (!seen.has(key)) yield { tag, reference, exists, key };
    seen.add(key);
  }
}

function nearMatches(doc: Doc, project: Project, reference: Reference): string | undefined {
  const { code = 0, sequence = 0 } = reference.element ?? {};
  const known = project
    .find(doc, reference)
    .flatMap((entry) => [...numberedElements(project.open(entry))])
    .flatMap(([own, elements]) => {
      const at = countBefore(elements, sequence);
      return elements.slice(Math.max(0, at - NEAREST), at + NEAREST).map(({ id, from }) => ({
        id,
        distance: (Number(own) === code ? 0 : 1.5) + Math.abs(from - sequence),
      }));
    });
  const near = known.sort((one, other) => one.distance - other.distance).slice(0, NEAREST);
  return near.length > 0
    ? `The nearest ids that exist are ${near.map(({ id }) => id).join(', ')}.`
    : undefined;
}

/** A tag such as `BDD-01.2` names a file only where the document is split into sections. */
function* missingSections(doc: Doc, project: Project): Iterable<Hit> {
  const seen = new Set<string>();
  for (const tag of tagsOf(doc)) {
    const [id, number] = /^[A-Z]+-\d+\.([1-9]\d?)(?![.\d])/.exec(tag.value) ?? [];
    if (!id || !tag.reference || tag.reference.element || seen.has(id)) continue;
    seen.add(id);
    const numbers = project
      .find(doc, tag.reference)
      .flatMap(({ files }) => files.map(({ section }) => section?.[0]));
    if (numbers.length > 0 && !numbers.includes(undefined) && !numbers.includes(Number(number)))
      yield {
        message: `${keyOf(tag.reference)} has no section file ${id}.`,
        where: tag,
        about: tag.reference.type,
      };
  }
}

function* unknownElements(doc: Doc, project: Project): Iterable<Hit> {
  for (const [at, { tag, reference }] of [...unresolved(doc, project)]
    .filter(({ exists }) => exists)
    .entries())
    yield {
      message: `${keyOf({ ...reference, element: undefined })} defines no ${tag.value}.`,
      where: tag,
      about: reference.type,
      suggestion: at < MOST_SUGGESTIONS ? nearMatches(doc, project, reference) : undefined,
    };
}

function* malformedTags(doc: Doc, project: Project): Iterable<Hit> {
  const seen = new Set<string>();
  for (const tag of tagsOf(doc).filter(({ reference, isNull }) => !reference && !isNull)) {
    if (tag.type && isLater(doc, { type: tag.type }) && isPlan(tag)) continue;
    const meant = normalised(tag.value) ?? '';
    const reference = parseId(meant);
    const fix =
      reference && reference.type === tag.type && project.resolves(doc, reference)
        ? replace(tag, meant)
        : undefined;
    if (fix ?? !seen.has(tag.value))
      yield {
        message: `${nameOf(tag)} has the value ${quoted(tag.value)}, which is no ${tag.type ?? 'document'} id.`,
        where: tag,
        about: 'tag',
        fix,
      };
    seen.add(tag.value);
  }
}

function* retiredTargets(doc: Doc, project: Project): Iterable<Hit> {
  const seen = new Set<string>();
  for (const tag of isRetired(doc) ? [] : tagsOf(doc)) {
    const { reference, value, chain } = tag;
    if (!reference || !chain || seen.has(keyOf(reference)) || isHistory(doc, tag)) continue;
    seen.add(keyOf(reference));
    const targets = project.find(doc, reference).map((entry) => project.open(entry));
    const element = reference.element && project.element(doc, reference);
    const [target] = targets;
    if (!target || target.path === doc.path || !(element?.retired === true || targets.every(isRetired)))
      continue;
    const successor =
      (element && labelled(element, 'Superseded by|Successor|Replaced by')) ??
      customText(target, 'superseded_by');
    yield {
      message: `${value} is deprecated or cancelled.`,
      where: tag,
      suggestion: successor ? `Cite its successor, ${successor}.` : undefined,
    };
  }
}

function* repeatedValues(doc: Doc): Iterable<Hit> {
  const seen = new Set<string>();
  for (const tag of tagsOf(doc)) {
    const { page, at, from, to, reference, chain } = tag;
    if (!reference || !chain) continue;
    const [fence, line] = [page.fenceAt(at), page.lineAt(from)];
    const key = `${page.path}:${isTagBlock(page, fence) ? (fence?.from ?? 0) : at}:${tag.value.replace(/(?<=[-.])0+(?=\d)/g, '')}`;
    const comma = /, ?$/.exec(page.before(from))?.[0].length;
    const span = comma
      ? { page, from: from - comma, to }
      : line.from === at && line.to === to
        ? { page, from: at - 1, to }
        : undefined;
    if (seen.has(key))
      yield { message: `${tag.value} is tagged twice.`, where: tag, fix: span && replace(span, '') };
    seen.add(key);
  }
}

export const tagRules: Rule[] = [
  {
    code: 'XDOC-001',
    severity: 'error',
    finds: 'A tag names an element, or a section file, that its document does not have.',
    advice: 'Cite an element that exists, or the document.',
    check: (doc, project) => [...unknownElements(doc, project), ...missingSections(doc, project)],
  },
  {
    code: 'XDOC-003',
    severity: 'error',
    finds:
      'A tag names a document that does not exist. It is a warning if the project has no such layer, and info for a later layer that is marked as planned.',
    advice: 'Correct the id, or write that document.',
    check: (doc, project) =>
      [...unresolved(doc, project)]
        .filter(({ exists }) => !exists)
        .map(({ tag, reference, key }) => ({
          message: `${nameOf(tag)} cites ${key}, which does not exist.`,
          where: tag,
          about: reference.type,
          severity:
            isLater(doc, reference) && isPlan(tag)
              ? 'info'
              : project.hasLayer(doc, reference.type)
                ? undefined
                : 'warning',
        })),
  },
  {
    code: 'XDOC-005',
    severity: 'warning',
    finds: 'A tag names a deprecated or cancelled element or document.',
    advice: 'Cite what has replaced it.',
    check: retiredTargets,
  },
  {
    code: 'XDOC-006',
    severity: 'error',
    finds: "A tag's value is malformed, of an obsolete form, or a placeholder such as `BRD-XXX`.",
    advice: 'Write an id such as BRD.01.01.03 or ADR-05.',
    fix: ['references', SAFE, 'Corrects case, separators and padding, if that gives an id which exists'],
    check: malformedTags,
  },
  {
    code: 'XDOC-010',
    severity: 'warning',
    strict: true,
    finds: 'No other document cites an element, and the next layer has documents.',
    advice: 'Cite it where it is dealt with, or deprecate it.',
    check(doc, project) {
      const next = LAYER_TYPES.slice(layerNumber(doc.type)).find((type) => type !== 'CTR');
      const uncited =
        next && project.hasLayer(doc, next)
          ? elementsOf(doc).all.filter(
              ({ form, retired, key }) =>
                form === 'dotted' && !retired && citersOf(doc, project, key).length === 0,
            )
          : [];
      return uncited.map(({ id, page, at }) => ({
        message: `No other document cites ${id}.`,
        where: { page, from: at },
      }));
    },
  },
  {
    code: 'AP-010',
    severity: 'info',
    finds: 'One tag or tag block has the same id twice.',
    advice: 'Remove the repeat.',
    fix: ['references', SAFE, 'Removes the repeat'],
    check: repeatedValues,
  },
  {
    code: 'AP-017',
    severity: 'error',
    aliases: ['FWDREF-E001'],
    finds:
      'The text cites a document of a later layer that does not exist. Marked as downstream, planned or deferred, it is info.',
    advice: 'Mark it as planned, or cite it once it exists.',
    check: forwardReferences,
  },
  {
    code: 'REV-TR001',
    severity: 'error',
    layers: ['PRD'],
    finds: 'A tag names a BRD, or an element of one, that does not exist.',
    advice: 'Cite an id that the BRD has.',
    refines: { 'XDOC-001': 'BRD', 'XDOC-003': 'BRD' },
  },
  {
    code: 'REV-TR002',
    severity: 'warning',
    layers: ['PRD'],
    finds: 'A tag names another PRD that does not exist.',
    advice: 'Correct the id.',
    refines: { 'XDOC-001': 'PRD', 'XDOC-003': 'PRD' },
  },
  {
    code: 'REV-TR004',
    severity: 'warning',
    layers: ['BRD', 'PRD'],
    finds: "A tag's value is malformed.",
    advice: 'Write an id such as BRD.01.01.03.',
    fix: ['references', SAFE, 'Corrects it, if that gives an id which exists'],
    refines: { 'XDOC-006': 'tag' },
  },
];

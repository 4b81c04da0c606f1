import { addTo, nodeAt, setValue } from '../../formats/yaml-tree.js';
import type { LayerType } from '../../model/documents.js';
import { layerNumber } from '../layers.js';
import { citedBy } from '../read/citations.js';
import type { Doc } from '../read/document.js';
import { specKeys } from '../read/fields.js';
import { featuresOf } from '../read/gherkin.js';
import { keyOf } from '../read/ids.js';
import type { Project } from '../read/project.js';
import { section } from '../read/sections.js';
import { chainTags, tagsOf, type Tag } from '../read/tags.js';
import { append, inFile, insert, replace, type Change } from './rule.js';

const MOST_COPIED = 5;

/** What the nearest cited documents give for a layer. Only values that resolve are passed on. */
export function inheritedValues(doc: Doc, project: Project, type: LayerType): string[] {
  const between = tagsOf(doc).filter(
    (tag) =>
      tag.chain &&
      tag.type &&
      layerNumber(tag.type) > layerNumber(type) &&
      layerNumber(tag.type) < layerNumber(doc.type),
  );
  const sources = [
    ...new Set(between.flatMap(({ reference }) => (reference ? project.find(doc, reference) : []))),
  ];
  const offers = sources
    .map((entry) => ({
      layer: layerNumber(entry.main.type),
      tags: citedBy(doc, project, chainTags(project.open(entry), type)).filter((reference) =>
        project.resolves(doc, reference),
      ),
    }))
    .filter(({ tags }) => tags.length > 0);
  const nearest = offers.reduce((most, { layer }) => Math.max(most, layer), 0);
  const references = offers.filter(({ layer }) => layer === nearest).flatMap(({ tags }) => tags);
  const values = new Set(references.map(keyOf));
  return [
    ...(values.size > MOST_COPIED
      ? new Set(references.map(({ type: above, number }) => keyOf({ type: above, number })))
      : values),
  ];
}

function inCumulativeTags(doc: Doc, name: string, values: string[]): Change | undefined {
  const traceability = specKeys(doc).get('traceability');
  if (!traceability?.node.entries) return undefined;
  const { page, node } = traceability;
  const [tags, value] = [
    nodeAt(node, 'cumulative_tags'),
    values.length > 1 ? `[${values.join(', ')}]` : values.join(''),
  ];
  const own = nodeAt(tags, name);
  if (own) return inFile(page, setValue(page.text, own, value));
  if (!tags) return inFile(page, addTo(page.text, node, `cumulative_tags:\n  ${name}: ${value}`));
  if (tags.text !== undefined) return undefined;
  return inFile(
    page,
    addTo(page.text, tags, tags.items ? `"@${name}: ${values.join(', ')}"` : `${name}: ${value}`),
  );
}

/** A tag that has its line to itself shows how and where the document keeps its tags. */
function besideOthers(doc: Doc, type: LayerType, values: string[]): Change | undefined {
  const isOwnLine = ({ page, at, to, chain }: Tag) =>
    chain &&
    /^ {0,3}(?:[-*] )?$/.test(page.before(at)) &&
    !/[,;]\s*$/.test(page.after(to)) &&
    page.lineAt(at).to >= to;
  const lines = tagsOf(doc).filter(isOwnLine);
  const traceability = section(doc, 'Traceability');
  const kept = lines.filter(
    ({ page, at }) =>
      !traceability || (page === traceability.page && at >= traceability.from && at < traceability.to),
  );
  const earlier = kept.findLast((tag) => tag.type && layerNumber(tag.type) < layerNumber(type));
  const model = earlier ?? kept[0];
  if (!model) return undefined;
  const { page, at } = model;
  const line = `${page.before(at)}@${type.toLowerCase()}: ${values.join(', ')}`;
  return earlier
    ? insert(page, page.lineAt(at).to, `\n${line}`)
    : insert(page, page.lineAt(at).from, `${line}\n`);
}

/** Writes a tag where and how the document keeps its others. */
export function addTag(doc: Doc, type: LayerType, values: string[]): Change | undefined {
  if (values.length === 0) return undefined;
  const name = type.toLowerCase();
  const empty = chainTags(doc, type).find(({ isNull, page, at }) => isNull && page.text[at] === '@');
  const [feature] =
    doc.type === 'BDD' ? doc.pages.flatMap((page) => featuresOf(page).map(({ at }) => ({ page, at }))) : [];
  const traceability = section(doc, 'Traceability');
  const change =
    (empty && replace(empty, values.join(', '))) ??
    (feature &&
      insert(feature.page, feature.at, `${values.map((value) => `@${name}:${value}`).join(' ')}\n`)) ??
    inCumulativeTags(doc, name, values) ??
    (doc.prose.length > 0 ? besideOthers(doc, type, values) : undefined) ??
    (traceability && append(traceability, `@${name}: ${values.join(', ')}`));
  return change && { ...change, does: `Adds @${name}: ${values.join(', ')}` };
}

import { LAYER_TYPES, type LayerType } from '../../model/documents.js';
import { layerNumber, requiredTags } from '../layers.js';
import { citationsOf } from '../read/citations.js';
import { yamlOf, type Doc } from '../read/document.js';
import type { Project } from '../read/project.js';
import { chainTags } from '../read/tags.js';
import { ASSISTED, type Hit, type Rule } from './rule.js';
import { addTag, inheritedValues } from './tag-edits.js';

const isTagged = (doc: Doc, type: LayerType) => chainTags(doc, type).some(({ isNull }) => !isNull);

/** The place for its tags does not parse or does not exist, which is another rule's finding. */
const hidesTags = ({ type, pages, prose }: Doc) =>
  type === 'CTR'
    ? prose.length === 0
    : type === 'SPEC' && pages.some((page) => yamlOf(page).some(({ error }) => error));

const specNumbers = (doc: Doc) => chainTags(doc, 'SPEC').flatMap(({ reference }) => reference?.number ?? []);

const isUntested = (doc: Doc, project: Project) =>
  !project
    .beside(doc)
    .filter(({ main }) => main.type === 'TSPEC')
    .some((entry) => specNumbers(project.open(entry)).some((number) => specNumbers(doc).includes(number)));

function* missingTags(doc: Doc, project: Project): Iterable<Hit> {
  const required = hidesTags(doc) ? [] : requiredTags(doc.type);
  for (const [at, type] of required.entries()) {
    if (isTagged(doc, type) || !project.hasLayer(doc, type)) continue;
    const isGap = [required.slice(0, at), required.slice(at + 1)].every((side) =>
      side.some((other) => isTagged(doc, other)),
    );
    const [empty] = chainTags(doc, type);
    if (empty && doc.type === 'TASKS' && type === 'TSPEC' && isUntested(doc, project)) {
      yield {
        message: 'The tag @tspec is null: no TSPEC cites its SPEC.',
        where: empty,
        severity: 'warning',
      };
      continue;
    }
    yield {
      message: `The tag @${type.toLowerCase()} is ${empty ? 'null' : 'missing'}, and the project has ${type} documents.`,
      where: empty,
      about: isGap && !doc.layer.sources.includes(type) ? 'gap' : type,
      fix: addTag(doc, type, inheritedValues(doc, project, type)),
    };
  }
}

const COPIES: Rule['fix'] = [
  'references',
  ASSISTED,
  'Copies the value from the tags of the documents that this one cites; it never makes one up',
];
const untagged = (code: string, layer: LayerType, type: LayerType): Rule => ({
  code,
  severity: 'error',
  layers: [layer],
  finds: `The document has no \`@${type.toLowerCase()}\` tag, and the project has ${type} documents.`,
  advice: `Tag the ${type} that it comes from.`,
  fix: COPIES,
  refines: { 'XDOC-002': type },
});

export const nullTags = (code: string): Rule => ({
  code,
  severity: 'warning',
  finds: 'A required tag is absent, and the project has no such layer.',
  advice: 'Write the tag as null, to say so.',
  fix: ['references', ASSISTED, 'Adds the tag as null'],
  check: (doc, project) =>
    requiredTags(doc.type)
      .filter(
        (type) => doc.prose.length > 0 && chainTags(doc, type).length === 0 && !project.hasLayer(doc, type),
      )
      .map((type) => ({
        message: `The tag @${type.toLowerCase()} is missing; the project has no ${type}.`,
        fix: addTag(doc, type, ['null']),
      })),
});

export const chainRules: Rule[] = [
  {
    code: 'XDOC-002',
    severity: 'error',
    aliases: ['AP-004'],
    finds: 'A required tag is absent or null, and that layer has documents.',
    advice: 'Tag the document that this one comes from.',
    fix: COPIES,
    check: missingTags,
  },
  {
    code: 'XDOC-007',
    severity: 'error',
    finds: 'A required tag is absent, and the layers on both sides of it are tagged.',
    advice: 'Add the tag that is missing from the chain.',
    fix: COPIES,
    refines: { 'XDOC-002': 'gap' },
  },
  {
    code: 'AP-008',
    severity: 'warning',
    layers: LAYER_TYPES.filter((type) => !['BRD', 'REQ', 'CTR'].includes(type)),
    finds: 'A document cites nothing above it, in a project without those layers.',
    advice: 'Cite its source, or write the tags as null.',
    check(doc, project) {
      const isRooted = requiredTags(doc.type).some(
        (type) => project.hasLayer(doc, type) || chainTags(doc, type).length > 0,
      );
      return isRooted ||
        hidesTags(doc) ||
        citationsOf(doc).some(({ reference }) => layerNumber(reference.type) < layerNumber(doc.type))
        ? []
        : [{ message: 'The document cites nothing upstream.' }];
    },
  },
  untagged('REV-SA001', 'REQ', 'SYS'),
  untagged('REV-SA001', 'TASKS', 'SPEC'),
];

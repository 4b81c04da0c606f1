import {
  addTo,
  entryAt,
  isBlank,
  nodeAt,
  removal,
  setValue,
  type YamlNode,
} from '../../formats/yaml-tree.js';
import { layerNumber, OLD_NUMBERS } from '../layers.js';
import type { Doc } from '../read/document.js';
import { customField, frontMatter, frontTags } from '../read/fields.js';
import { once, type Page } from '../read/page.js';
import { ASSISTED, inFile, insert, quoted, SAFE, type Change, type Hit, type Rule } from './rule.js';

/** A check that needs front matter which parses. */
export const onFrontMatter =
  (check: (doc: Doc, page: Page, root: YamlNode) => Iterable<Hit>) => (doc: Doc) => {
    const [page, root] = [doc.prose[0], frontMatter(doc)];
    return page && root?.entries ? check(doc, page, root) : [];
  };

/** Sets a field of `custom_fields` where it stands, or adds it. */
export function setCustom(
  doc: Doc,
  page: Page,
  root: YamlNode,
  key: string,
  value: string,
): Change | undefined {
  const [own, parent] = [customField(doc, key)?.node, nodeAt(root, 'custom_fields')];
  if (own) return own.text === undefined ? undefined : inFile(page, setValue(page.text, own, value));
  if (parent?.entries) return inFile(page, addTo(page.text, parent, `${key}: ${value}`));
  if (!parent) return inFile(page, addTo(page.text, root, `custom_fields:\n  ${key}: ${value}`));
  return parent.text === '' ? insert(page, page.lineAt(parent.from).to, `\n  ${key}: ${value}`) : undefined;
}

const tagNames = (doc: Doc) => frontTags(doc).flatMap(({ text = '' }) => text.toLowerCase().split(/[\s,]+/));

function addTag(doc: Doc, page: Page, root: YamlNode, tag: string): Change | undefined {
  const tags = nodeAt(root, 'tags');
  if (!tags) return inFile(page, addTo(page.text, root, `tags:\n  - ${tag}`));
  if (tags.items) return inFile(page, addTo(page.text, tags, tag));
  return tags.entries
    ? undefined
    : inFile(page, setValue(page.text, tags, `[${[...tagNames(doc), tag].join(', ')}]`));
}

const ownNames = ({ type, kind }: Doc) => (kind ? [type, kind] : [type]).map((name) => name.toLowerCase());
const isForbidden = (doc: Doc, tag: string) =>
  doc.layer.forbiddenTags.includes(tag) ||
  (/^[a-z]+-\d{3}$/.test(tag) && tag.slice(0, -4) === doc.type.toLowerCase());

const hasTypeTag = once((doc: Doc): boolean => {
  const names = ownNames(doc).flatMap((name) => [
    name,
    `${name}-template`,
    `${name}-example`,
    `${name}-document`,
  ]);
  if (doc.type === 'BRD') names.push('platform-brd', 'feature-brd');
  return tagNames(doc).some((tag) => names.includes(tag) && !isForbidden(doc, tag));
});

const documentType = ({ type }: Doc) => (type === 'BRD' ? 'brd-document' : type.toLowerCase());
const layerTag = (number: number | undefined) => `layer-${number ?? ''}-artifact`;

function* typeTag(doc: Doc): Iterable<Hit> {
  const [page, root] = [doc.prose[0], frontMatter(doc)];
  if (!page) return;
  const error = page.frontMatter?.error;
  if (error)
    yield {
      message: `The front matter is not valid YAML: ${error.message}.`,
      where: { page, from: error.at },
      suggestion: 'Correct the YAML.',
    };
  else if (!root?.entries) {
    const lines = [
      'tags:',
      `  - ${doc.type.toLowerCase()}`,
      `  - ${layerTag(layerNumber(doc.type))}`,
      '',
    ].join('\n');
    const change = page.frontMatter
      ? insert(page, page.text.indexOf('---') + 4, lines)
      : insert(page, 0, `---\n${lines}---\n\n`);
    const mayAdd = !root && (page.frontMatter !== undefined || !/^\s*---\n\w+:/.test(page.text));
    yield {
      message: 'There is no front matter.',
      where: { page, from: 0 },
      fix: mayAdd ? { ...change, does: 'Adds front matter', reveals: true } : undefined,
    };
  } else if (!hasTypeTag(doc) && !tagNames(doc).some((tag) => isForbidden(doc, tag))) {
    const tag = doc.type.toLowerCase();
    yield {
      message: `The front matter's tags lack "${tag}".`,
      where: { page, from: entryAt(root, 'tags')?.from ?? 0 },
      fix: addTag(doc, page, root, tag),
    };
  }
}

function* customFields(doc: Doc, page: Page, root: YamlNode): Iterable<Hit> {
  const types = ownNames(doc).flatMap((name) => [name, `${name}-document`]);
  const fields: [key: string, allowed: string[], value: string, isDerived: boolean][] = [
    [
      'document_type',
      [...types, 'template', 'example', ...(doc.main.section?.[0] === 0 ? ['index'] : [])],
      documentType(doc),
      true,
    ],
    ['artifact_type', ownNames(doc), doc.type, true],
    ['layer', [String(layerNumber(doc.type))], String(layerNumber(doc.type)), true],
    ['priority', ['primary', 'shared', 'fallback'], 'shared', false],
    ['development_status', ['active', 'draft', 'deprecated', 'reference', 'example'], 'draft', false],
  ];
  for (const [key, allowed, value, isDerived] of fields) {
    const entry = customField(doc, key);
    const written = entry?.node.text?.trim() ?? '';
    if (allowed.includes(written.toLowerCase())) continue;
    const isAbsent = isBlank(entry?.node);
    const change = isDerived || isAbsent ? setCustom(doc, page, root, key, value) : undefined;
    yield {
      message: isAbsent
        ? `The front matter lacks custom_fields.${key}.`
        : `custom_fields.${key} is ${quoted(written)}, not ${isDerived ? value : `one of ${allowed.join(', ')}`}.`,
      where: { page, from: (entry ?? entryAt(root, 'custom_fields'))?.from ?? 0 },
      severity: key === 'layer' && Number(written) === OLD_NUMBERS[doc.type] ? 'warning' : undefined,
      fix: change && { ...change, does: `Sets ${key} to ${value}`, confidence: isDerived ? SAFE : ASSISTED },
    };
  }
}

function withoutTag(page: Page, node: YamlNode, before?: YamlNode, after?: YamlNode): Change | undefined {
  const inLine = before
    ? { from: before.to, to: node.to, text: '' }
    : after && { from: node.from, to: after.from, text: '' };
  const edit = page.before(node.from).trim() === '-' ? removal(page.text, node.from, node) : inLine;
  return edit && inFile(page, edit);
}

export const frontMatterRules: Rule[] = [
  {
    code: 'TYPE-E001',
    severity: 'error',
    category: 'structure',
    finds: "A Markdown document has no front matter that parses, or its `tags` lack the document's type.",
    advice: 'Add the type, in lower case, to the tags in the front matter.',
    fix: ['content', SAFE, 'Adds the type tag'],
    check: typeTag,
  },
  {
    code: 'TYPE-E002',
    severity: 'error',
    category: 'structure',
    finds: "`tags` lack `layer-<n>-artifact`. The layer's number from before TSPEC existed is a warning.",
    advice: "Tag the document with its layer's number.",
    fix: ['content', SAFE, 'Sets the layer tag'],
    check: onFrontMatter((doc, page, root) => {
      const tag = layerTag(layerNumber(doc.type));
      if (tagNames(doc).includes(tag)) return [];
      const other = frontTags(doc).find(({ text = '' }) => /^layer-\d+-artifact$/i.test(text));
      return [
        {
          message: other
            ? `The tag ${other.text ?? ''} should be ${tag}.`
            : `The front matter's tags lack "${tag}".`,
          where: { page, from: (other ?? entryAt(root, 'tags'))?.from ?? 0 },
          severity: other?.text === layerTag(OLD_NUMBERS[doc.type]) ? 'warning' : undefined,
          fix: other ? inFile(page, setValue(page.text, other, tag)) : addTag(doc, page, root, tag),
        },
      ];
    }),
  },
  {
    code: 'TYPE-E003',
    severity: 'error',
    category: 'structure',
    finds:
      '`document_type`, `artifact_type`, `layer`, `priority` or `development_status` is absent from the front matter, or has a value that is not allowed.',
    advice: 'Set the field under custom_fields.',
    fix: [
      'content',
      SAFE,
      'Derives the first three from the file name; an absent priority or status becomes shared or draft (assisted)',
    ],
    check: onFrontMatter(customFields),
  },
  {
    code: 'TYPE-E004',
    severity: 'error',
    category: 'structure',
    finds: '`architecture_approaches` is absent from the front matter, or is no list.',
    advice: 'Write it as a list; an empty one will do.',
    fix: ['content', SAFE, 'Makes architecture_approaches a list'],
    check: onFrontMatter((doc, page, root) => {
      const entry = customField(doc, 'architecture_approaches');
      if (entry?.node.items) return [];
      const value = entry?.node.text ? page.slice(entry.node) : '';
      return [
        {
          message: entry
            ? 'custom_fields.architecture_approaches is not a list.'
            : 'The front matter lacks custom_fields.architecture_approaches.',
          where: { page, from: (entry ?? entryAt(root, 'custom_fields'))?.from ?? 0 },
          fix: setCustom(doc, page, root, 'architecture_approaches', `[${value}]`),
        },
      ];
    }),
  },
  {
    code: 'TYPE-E005',
    severity: 'error',
    category: 'structure',
    finds: 'The front matter has a tag that the layer forbids, such as `req-001` or `requirements`.',
    advice: 'Use the type tag in its place.',
    fix: ['content', SAFE, 'Replaces the tag with the type tag'],
    check: onFrontMatter((doc, page) =>
      frontTags(doc).flatMap((node, at, tags) =>
        isForbidden(doc, node.text?.toLowerCase() ?? '')
          ? {
              message: `The tag ${quoted(node.text ?? '')} is not allowed on a ${doc.type}.`,
              where: { page, from: node.from },
              fix: hasTypeTag(doc)
                ? withoutTag(page, node, tags[at - 1], tags[at + 1])
                : inFile(page, setValue(page.text, node, doc.type.toLowerCase())),
            }
          : [],
      ),
    ),
  },
];

import { posix } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { addTo, isBlank, nodeAt, removal, type YamlEntry, type YamlNode } from '../../formats/yaml-tree.js';
import { EXPECTED_SPEC_KEYS, SPEC_KEYS } from '../layers.js';
import { pointed } from '../read/contract.js';
import { leaves } from '../../formats/root.js';
import { yamlOf, type Doc } from '../read/document.js';
import { specKeys } from '../read/fields.js';
import { grouped } from '../read/inventory.js';
import { linksOf, type Link } from '../read/links.js';
import { once, type Page } from '../read/page.js';
import type { Project } from '../read/project.js';
import { repoint, substitute } from './links.js';
import { creation } from './missing-files.js';
import { ASSISTED, inFile, replace, rulesOf, SAFE, todo, type Hit } from './rule.js';
import { repair } from './yaml-repair.js';

const companions = (doc: Doc, { tree }: Project) =>
  doc.companions.flatMap((path) => tree.page(path) ?? []).filter(({ yaml }) => yaml);
const blocksOf = (pages: Page[]) => pages.flatMap((page) => yamlOf(page).map((yaml) => ({ ...yaml, page })));
const ownBlocks = (doc: Doc, project: Project) =>
  blocksOf([...doc.pages, ...companions(doc, project)].filter(({ yaml }) => yaml ?? doc.type === 'SPEC'));
const parses = (doc: Doc) =>
  blocksOf(doc.pages.some(({ yaml }) => yaml) ? doc.pages.filter(({ yaml }) => yaml) : doc.pages).every(
    ({ error }) => !error,
  );

function* companionKeys(page: Page): Iterable<Hit> {
  const root = page.yaml?.root;
  if (!root?.entries) return;
  const has = (entry: YamlEntry, ...keys: string[]) => keys.some((key) => nodeAt(entry.node, key));
  for (const entry of (
    nodeAt(root, 'schemas') ??
    nodeAt(root, 'components', 'schemas') ??
    nodeAt(root, 'definitions')
  )?.entries ?? []) {
    const lacks = !has(entry, 'type', '$ref', 'oneOf', 'anyOf', 'allOf', 'enum')
      ? 'type'
      : nodeAt(entry.node, 'type')?.text === 'object' &&
        !has(entry, 'properties', 'additionalProperties') &&
        'properties';
    if (lacks)
      yield { message: `The schema ${entry.key} has no ${lacks}.`, where: { page, from: entry.from } };
  }
  const api = root.entries.find(({ key }) => key === 'api');
  if (api && !has(api, 'paths', 'endpoints'))
    yield { message: 'The API has neither paths nor endpoints.', where: { page, from: api.from } };
  if (
    page.path.includes('_config.') &&
    !/^ {0,4}(?:environments|development|production|defaults?):/m.test(page.text)
  )
    yield { message: 'The configuration names no environments.', file: page.path };
}

function* requiredKeys(doc: Doc, project: Project): Iterable<Hit> {
  const last = blocksOf(doc.pages)
    .filter(({ root }) => root?.entries)
    .sort((one, other) => Number(one.page.format === 'yaml') - Number(other.page.format === 'yaml'))
    .at(-1);
  for (const key of parses(doc) ? SPEC_KEYS.filter((one) => !specKeys(doc).has(one)) : []) {
    const change =
      last?.root && inFile(last.page, addTo(last.page.text, last.root, `${key}: "${todo(`write ${key}`)}"`));
    yield { message: `The key ${key} is missing.`, file: last?.page.path ?? doc.path, fix: change };
  }
  for (const page of companions(doc, project)) yield* companionKeys(page);
}

const KINDS: [keys: RegExp, written: RegExp, kind: string][] = [
  [/^(?:required|enabled|nullable|deprecated)$/, /^(?:true|false)$/, 'true or false'],
  [
    /^(?:minimum|maximum|(?:min|max)_?(?:[Ll]ength|[Ii]tems|retries|attempts)|timeout_(?:ms|seconds))$/,
    /^(?:0|[1-9]\d{0,14})$/,
    'a number',
  ],
];

function* wrongTypes(doc: Doc): Iterable<Hit> {
  for (const { page, scalars } of blocksOf(doc.pages)) {
    for (const { key, node } of scalars.filter((one) => typeof one.node.value === 'string')) {
      const kind = KINDS.find(([keys, written]) => keys.test(key) && written.test(node.text ?? ''))?.[2];
      if (kind)
        yield {
          message: `${key} is text, and should be ${kind}.`,
          where: { page, from: node.from },
          fix: replace({ ...node, page }, node.text ?? ''),
        };
    }
  }
  for (const { key, page, from, node } of specKeys(doc).values()) {
    const isText = Boolean(node.text) && !node.text?.includes('[TODO') && !node.tag;
    if (/^(?:metadata|traceability)$/.test(key) && (isText || node.items))
      yield { message: `${key} should be a map.`, where: { page, from } };
    for (const one of key === 'metadata' ? (node.entries ?? []) : []) {
      if (!/^(?:authors|reviewers|owners)$/.test(one.key) || !one.node.text) continue;
      yield {
        message: `metadata.${one.key} should be a list.`,
        where: { page, from: one.from },
        fix: replace({ ...one.node, page }, `[${JSON.stringify(one.node.text)}]`),
      };
    }
  }
}

/** The maps of a page's blocks as one. `undefined` if a block does not parse. */
const joinedYaml = once((page: Page): YamlNode | undefined => {
  const blocks = yamlOf(page);
  if (blocks.some(({ error }) => error)) return undefined;
  return joined(blocks.flatMap(({ root }) => root ?? []));
});

function joined(nodes: YamlNode[]): YamlNode {
  const [first = { from: 0, to: 0, value: null, size: 1 }] = nodes;
  if (nodes.length < 2) return first;
  const byKey = grouped(
    nodes.flatMap(({ entries = [] }) => entries),
    ({ key }) => key,
  );
  return {
    ...first,
    entries: [...byKey].map(([key, same]) => ({
      key,
      from: first.from,
      node: joined(same.map(({ node }) => node)),
    })),
  };
}

function isResolved({ page, target, anchor, written }: Link, { tree }: Project): boolean {
  if (target === undefined || leaves(target) || !/^$|[./]/.test(written)) return true;
  const other = written === '' ? page : tree.page(target);
  if (!anchor?.startsWith('/') || (!other?.yaml && written !== '')) return tree.exists(target);
  if (other && !joinedYaml(other)) return true;
  return other !== undefined && pointed(joinedYaml(other), anchor).node !== undefined;
}

const unresolvedLinks =
  (kind: Link['kind']) =>
  (doc: Doc, project: Project): Hit[] =>
    linksOf(doc)
      .filter((link) => link.kind === kind && !isResolved(link, project))
      .map((link) => {
        const { target = '', written, anchor } = link;
        const near = ['schemas', 'config']
          .map((folder) => posix.join(doc.folder, folder, posix.basename(target)))
          .find((path) => project.tree.exists(path));
        const isFileMissing = !project.tree.exists(target);
        const other = isFileMissing
          ? (near ??
            (project.inventory.named.has(posix.basename(target).toLowerCase())
              ? substitute(doc, project, target)
              : undefined))
          : undefined;
        return {
          message: `${kind} ${written}${anchor === undefined ? '' : `#${anchor}`} does not resolve.`,
          where: link,
          fix: other
            ? repoint(link, other)
            : isFileMissing && !anchor
              ? creation(doc, project, target)
              : undefined,
        };
      });

const REPOINTS = 'Points it at the one file of that name';

export const specRules = rulesOf('SPEC', [
  {
    code: 'REV-Y001',
    severity: 'error',
    category: 'YS',
    layers: ['SPEC', 'TSPEC'],
    aliases: ['REV-YS002'],
    finds: "A YAML file, or a SPEC's YAML block, does not parse.",
    advice: 'Correct the YAML.',
    fix: ['yaml', ASSISTED, 'Quotes a scalar or replaces indenting tabs, if it then parses'],
    check: (doc, project) =>
      ownBlocks(doc, project).flatMap(({ page, error }) =>
        error
          ? [
              {
                message: `The YAML does not parse: ${error.message}.`,
                where: { page, from: error.at },
                fix: repair(page, page.fenceAt(error.at)?.body ?? { from: 0, to: page.text.length }),
              },
            ]
          : [],
      ),
  },
  {
    code: 'REV-Y002',
    severity: 'error',
    category: 'YS',
    aliases: ['REV-YS001'],
    advice: 'Add the key.',
    finds: `A required key is absent: ${SPEC_KEYS.join(', ')}; in a companion, a schema's type or properties, an API's paths, or the environments.`,
    fix: ['yaml', ASSISTED, 'Adds a top-level key with a [TODO]'],
    check: requiredKeys,
  },
  {
    code: 'REV-Y003',
    severity: 'warning',
    category: 'YS',
    finds: 'A known key has a value of the wrong type, such as `required: "true"`.',
    advice: 'Correct the type.',
    fix: ['yaml', SAFE, 'Converts it where nothing is lost'],
    check: wrongTypes,
  },
  {
    code: 'REV-Y004',
    severity: 'error',
    category: 'YS',
    finds: 'A key stands twice in one map.',
    advice: 'Merge the two.',
    fix: ['yaml', SAFE, 'Removes the repeat, if the values are equal'],
    check: (doc, project) =>
      ownBlocks(doc, project).flatMap(({ page, repeats }) =>
        repeats.map(({ first, again }) => {
          const isSame =
            isDeepStrictEqual(first.node.value, again.node.value) &&
            first.node.text === again.node.text &&
            !/[#&]/.test(page.slice(again.node));
          const edit = isSame ? removal(page.text, again.from, again.node) : undefined;
          return {
            message: `The key ${again.key} already stands on line ${page.lineNumber(first.from)}.`,
            where: { page, from: again.from },
            fix: edit && inFile(page, edit),
          };
        }),
      ),
  },
  {
    code: 'REV-L006',
    severity: 'error',
    category: 'links',
    finds: 'The target of an `!include` does not exist.',
    advice: 'Correct the path.',
    fix: ['broken_links', SAFE, REPOINTS],
    check: unresolvedLinks('!include'),
  },
  {
    code: 'REV-L007',
    severity: 'error',
    category: 'links',
    finds: 'A `$ref` does not resolve.',
    advice: 'Correct the path or the pointer.',
    fix: ['broken_links', SAFE, REPOINTS],
    check: unresolvedLinks('$ref'),
  },
  {
    code: 'REV-YS003',
    severity: 'warning',
    finds: 'A required key has no value.',
    advice: 'Fill it in.',
    check: (doc) =>
      SPEC_KEYS.flatMap((key) => specKeys(doc).get(key) ?? [])
        .filter(({ node }) => isBlank(node))
        .map((entry) => ({ message: `The key ${entry.key} is empty.`, where: entry })),
  },
  {
    code: 'REV-YS004',
    severity: 'info',
    strict: true,
    finds: `A usual key is absent: ${EXPECTED_SPEC_KEYS.join(', ')}.`,
    advice: 'Add it if it applies.',
    check: (doc) =>
      (parses(doc) ? EXPECTED_SPEC_KEYS : [])
        // REV-TR002 reports that one.
        .filter((key) => key !== 'performance' && !specKeys(doc).has(key))
        .map((key) => ({ message: `The usual key ${key} is absent.` })),
  },
  {
    code: 'REV-TR002',
    severity: 'error',
    strict: true,
    finds: '`performance` has no number or threshold.',
    advice: 'State a target.',
    check(doc) {
      const entry = specKeys(doc).get('performance');
      return !parses(doc) || (entry && /\b\d|@threshold/.test(entry.page.slice(entry.node)))
        ? []
        : [{ message: 'No performance target is stated.', where: entry }];
    },
  },
]);

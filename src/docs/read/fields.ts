import type { Table } from '../../formats/outline.js';
import { entryAt, nodeAt, type YamlEntry, type YamlNode } from '../../formats/yaml-tree.js';
import { FIELD_NAMES } from '../layers.js';
import { yamlOf, type Doc } from './document.js';
import { featuresOf } from './gherkin.js';
import { once, plain, type Page } from './page.js';
import { remembered } from './remembered.js';
import { section, tablesIn, type Part } from './sections.js';

/** A value of Document Control, or of a SPEC's `metadata`. */
export interface Field extends Part {
  name: string;
  value: string;
  node?: YamlNode;
}

const fold = (name: string) =>
  name
    .toLowerCase()
    .replace(/[^a-z\d]+/g, ' ')
    .trim();
const SYNONYMS = new Map(
  FIELD_NAMES.flatMap((names) => names.map((name) => [fold(name), fold(names[0] ?? '')])),
);
export const fieldKey = remembered((name) => SYNONYMS.get(fold(name)) ?? fold(name));

export const frontMatter = (doc: Doc) => doc.prose[0]?.frontMatter?.root;

/** It may also stand at the top, or under `metadata`. */
export function customField(doc: Doc, key: string): YamlEntry | undefined {
  const root = frontMatter(doc);
  return entryAt(root, 'custom_fields', key) ?? entryAt(root, key) ?? entryAt(root, 'metadata', key);
}

export const customText = (doc: Doc, key: string) => customField(doc, key)?.node.text?.trim();

export function frontTags(doc: Doc): YamlNode[] {
  const tags = nodeAt(frontMatter(doc), 'tags');
  return tags?.items ?? (tags?.text ? [tags] : []);
}

/** The top-level keys of a SPEC: those of its YAML file, or else of its YAML blocks. */
export const specKeys = once((doc: Doc) => {
  const pages = doc.pages.some(({ yaml }) => yaml) ? doc.pages.filter(({ yaml }) => yaml) : doc.pages;
  const keys = new Map<string, YamlEntry & { page: Page }>();
  for (const page of doc.type === 'SPEC' ? pages : []) {
    for (const entry of yamlOf(page).flatMap(({ root }) => root?.entries ?? [])) {
      const key = entry.key.toLowerCase().replace('behaviour', 'behavior');
      if (!keys.has(key)) keys.set(key, { ...entry, page });
    }
  }
  return keys;
});

export const controlTable = once((doc: Doc): { page: Page; table: Table } | undefined => {
  const control = section(doc, 'Document Control');
  const table = tablesIn(control).find(({ header }) => control?.page.cells(header).length === 2);
  return control && table && { page: control.page, table };
});

const LABELLED_LINE = /^[ \t]{0,8}(?:[-*+] )?\*\*([^*\n:]{1,40}):?\*\*:?[ \t]{0,8}([^\n]*)/dgm;

function controlFields(doc: Doc): Field[] {
  const control = section(doc, 'Document Control');
  if (!control) return [];
  const { page } = control;
  const table = controlTable(doc)?.table;
  const rows = (table ? [...table.rows, table.header] : []).flatMap((row) => {
    const [name, value] = page.cells(row);
    return name && value
      ? [
          {
            from: value.from,
            to: value.to,
            page,
            name: plain(page.slice(name)),
            value: plain(page.slice(value)),
          },
        ]
      : [];
  });
  const lines = [...page.inProse(LABELLED_LINE, control)].map(({ match }) => {
    const [from = 0, to = 0] = match.indices?.[2] ?? [];
    return {
      page,
      from: control.from + from,
      to: control.from + to,
      name: match[1] ?? '',
      value: plain(match[2] ?? ''),
    };
  });
  return [...rows, ...lines];
}

const PREAMBLE_LINE =
  /^[# \t]{0,8}(?:\| ?)?\*{0,2}([A-Za-z][A-Za-z -]{0,40})\*{0,2} {0,40}[:|][ \t]{0,40}([^|\n]{0,500})/dgm;

/** A feature file keeps its Document Control above `Feature:`, as comments or a table. */
function preambleFields({ pages: [page] }: Doc): Field[] {
  if (page?.format !== 'feature') return [];
  return [...page.text.slice(0, featuresOf(page)[0]?.at ?? 0).matchAll(PREAMBLE_LINE)].map(
    ({ 1: name = '', 2: value = '', indices }) => {
      const [from = 0, to = 0] = indices?.[2] ?? [];
      return { page, from, to, name: name.trim(), value: plain(value) };
    },
  );
}

export const yamlFields = (page: Page, map: YamlNode | undefined): Field[] =>
  (map?.entries ?? []).map(({ key, node }) => ({
    page,
    from: node.from,
    to: node.to,
    node,
    name: key,
    value: node.text ?? nodeAt(node.items?.[0], 'name')?.text ?? node.items?.[0]?.text ?? '',
  }));

export const fieldsOf = once((doc: Doc): Field[] => {
  const metadata = specKeys(doc).get('metadata');
  return [
    ...(metadata ? yamlFields(metadata.page, metadata.node) : []),
    ...controlFields(doc),
    ...preambleFields(doc),
  ];
});

const byKey = once(
  (doc: Doc) =>
    new Map(
      fieldsOf(doc)
        .toReversed()
        .map((one) => [fieldKey(one.name), one]),
    ),
);

export const field = (doc: Doc, name: string) => byKey(doc).get(fieldKey(name));

/** The first heading of the top level, past any banner of `=` or `-`. */
export const titleHeading = (page: Page | undefined) =>
  page?.headings.find(({ level, title }) => level === 1 && /[\p{L}\p{N}]/u.test(title));

export function titleOf(doc: Doc): string {
  const written =
    titleHeading(doc.prose[0])?.title ?? /^[ \t]{0,8}Feature:(.*)/m.exec(doc.pages[0]?.text ?? '')?.[1] ?? '';
  return written.replace(/^ ?[A-Z]+-\d[\d.-]*:?/i, '').trim() || doc.main.slug.replaceAll('_', ' ');
}

export const statusOf = (doc: Doc) =>
  field(doc, 'Status')?.value ?? customText(doc, 'status') ?? customText(doc, 'development_status') ?? '';

export const isRetired = once((doc: Doc) =>
  [statusOf(doc), customText(doc, 'status'), customText(doc, 'development_status')].some((status) =>
    /^\W*(deprecated|superseded|archived)\b/i.test(status ?? ''),
  ),
);

/** A score as a document claims it: `95%`, `95/100`, or either with a mark and a target. */
export function claimOf(value: string | undefined): number | null {
  const number = Number(/^[^\p{L}\p{N}([]{0,8}(\d{1,3}(?:\.\d+)?)(?!\d)/u.exec(value ?? '')?.[1]);
  return number <= 100 ? number : null;
}

export const versionOf = (doc: Doc | undefined) =>
  (doc && doc.refusals.length === 0
    ? (field(doc, 'Version')?.value ?? customText(doc, 'version'))
    : undefined) ?? null;

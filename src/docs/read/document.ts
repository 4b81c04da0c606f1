import { readYaml } from '../../formats/yaml-reader.js';
import type { Yaml } from '../../formats/yaml-tree.js';
import type { LayerType } from '../../model/documents.js';
import { SpecloomError } from '../../model/errors.js';
import { LAYERS, PREFIXES, type Layer } from '../layers.js';
import type { Refusal } from './disk.js';
import { YAML_FENCE } from './fences.js';
import type { Entry } from './inventory.js';
import { folderOf } from './names.js';
import { once, Page } from './page.js';
import type { Tree } from './tree.js';

/** A document with its files parsed. What is in it is read by the functions beside this file, once each. */
export interface Doc extends Entry {
  id: string;
  type: LayerType;
  layer: Layer;
  path: string;
  folder: string;
  pages: Page[];
  /** Its Markdown pages; the first holds the front matter. */
  prose: Page[];
  /** If there are any, no rule is run on it. */
  refusals: (Refusal & { path: string })[];
}

/** An element id that ends in four hex digits. */
const HASHED_ID = new RegExp(
  `^[#*|\\- \\t]{0,20}(?:id: *["']?)?((?:${PREFIXES})\\.\\d\\d\\.\\d\\d\\.(?=\\d{0,3}[a-f])[\\da-f]{4})\\b`,
  'm',
);

export const DIALECT =
  'the eight-layer YAML dialect (06_SPEC, 07_TDD, 08_IPLAN, ids that end in a hash), which is not supported';

/** A page's YAML: all of a YAML file, or the YAML blocks of a Markdown one. */
export const yamlOf = once((page: Page): Yaml[] =>
  page.yaml
    ? [page.yaml]
    : page.outline.fences
        .filter(({ language }) => YAML_FENCE.test(language))
        .map(({ body }) => readYaml(page.text, body)),
);

function refusalOf(page: Page, type: LayerType): Refusal | undefined {
  const hashed = /\.\d\d\.\d{0,3}[a-f]/.test(page.text) ? HASHED_ID.exec(page.text)?.[1] : undefined;
  if (hashed) return { refused: 'dialect', why: `its id ${hashed} belongs to ${DIALECT}` };
  try {
    if (type === 'SPEC') yamlOf(page);
    return undefined;
  } catch (error) {
    if (!(error instanceof SpecloomError)) throw error;
    return { refused: 'runaway', why: error.message };
  }
}

const latest = new WeakMap<Entry, { opened: unknown[]; doc: Doc }>();

export function documentOf(entry: Entry, tree: Tree): Doc {
  const opened = entry.files.map(({ path }) => tree.open(path));
  const known = latest.get(entry);
  if (known?.opened.every((page, at) => page === opened[at])) return known.doc;
  const { id, type, path } = entry.main;
  const pages = opened.filter((page) => page instanceof Page);
  const refusals = entry.files.flatMap((file, at) => {
    const page = opened[at] ?? { refused: 'access', why: 'it has gone since the folder was listed' };
    const refusal = page instanceof Page ? refusalOf(page, type) : page;
    return refusal ? [{ ...refusal, path: file.path }] : [];
  });
  const prose = pages.filter(({ format }) => format === 'md');
  const doc = {
    ...entry,
    id,
    type,
    layer: LAYERS[type],
    path,
    folder: folderOf(path),
    pages,
    prose,
    refusals,
  };
  latest.set(entry, { opened, doc });
  return doc;
}

/** Most documents have one page, and `flatMap` copies slowly. */
export const acrossPages = <T>({ pages }: Doc, read: (page: Page) => T[]): T[] =>
  pages.length === 1 && pages[0] ? read(pages[0]) : pages.flatMap(read);

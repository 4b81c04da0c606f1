import { posix } from 'node:path';
import type { LayerType } from '../../model/documents.js';
import { layerOf, LAYERS, PREFIXES, TEST_KINDS } from '../layers.js';
import type { Reference } from './ids.js';
import { remembered } from './remembered.js';

/** What the name of a document's file or folder says. */
export interface Name extends Reference {
  /** The id as it is written, in upper case. */
  id: string;
  section: number[] | undefined;
  slug: string;
  /** Whether it has the form `TYPE-NN_slug`. */
  regular: boolean;
}

const NAME = new RegExp(
  `^(${PREFIXES})([-_ ]?)(\\d{1,9})(?:-(\\d{3})(?=[_.]|$))?((?:\\.\\d{1,9}){0,3})(?:([-_ .])(.*))?$`,
  'is',
);

export function parseName(stem: string): Name | undefined {
  const [, written = '', dash, digits = '', sub, section, joint, slug = ''] = NAME.exec(stem) ?? [];
  const [type, prefix] = [layerOf(written), written.toUpperCase()];
  if (!type) return undefined;
  return {
    type,
    number: Number(digits),
    kind: prefix === type ? undefined : prefix,
    sub: sub === undefined ? undefined : Number(sub),
    id: `${prefix}-${digits.padStart(2, '0')}${sub ? `-${sub}` : ''}`,
    section: section ? section.slice(1).split('.').map(Number) : undefined,
    slug,
    regular:
      written === prefix &&
      dash === '-' &&
      digits.length > 1 &&
      joint === '_' &&
      /^[\p{L}\p{N}][\p{L}\p{N}_.-]*$/u.test(slug),
  };
}

export const formatOf = (path: string) => posix.extname(path).slice(1).toLowerCase().replace(/^yml$/, 'yaml');
export const stemOf = (path: string) => posix.basename(path, posix.extname(path));
export const folderOf = (path: string) => path.slice(0, Math.max(0, path.lastIndexOf('/')));
export const isInside = (path: string, folder: string) =>
  folder === '' || path === folder || path.startsWith(`${folder}/`);

/** The layer of a folder such as `07_REQ` or `req`. */
export function layerOfFolder(folder: string): LayerType | undefined {
  const word = folder.replace(/^\d\d[_-]/, '').toUpperCase();
  return word in TEST_KINDS ? undefined : layerOf(word);
}

export const REPORT = /\.([RAF])_(?:review|audit|fix)_report(?:_v(\d+))?/;

/** Files that live among documents without being one. The first match holds. */
const OTHERS = [
  ['report', REPORT],
  ['template or read-me', /TEMPLATE|^README/],
  ['tool state', /^ARCHIVE_MANIFEST|_archive_manifest/],
  ['index', new RegExp(`^(?:${PREFIXES})-0{2,3}(?:[_.]|$)`)],
  ['reference', new RegExp(`^(?:(?:${PREFIXES})-REF-\\d|UC_|GAP_)|_REF_`)],
  ['plan of an older layout', /^(?:IMPL|IPLAN)-\d/],
] as const;

export type OtherKind = (typeof OTHERS)[number][0] | 'companion' | 'redirect';

export const otherKindOf = (path: string): OtherKind | undefined =>
  OTHERS.find(([, pattern]) => pattern.test(posix.basename(path)))?.[0] ??
  (/(^|\/)00_REF\//.test(path) ? 'reference' : undefined);

export const isCompanionName = (path: string) =>
  /^(?:SPEC-\d+_(?:schemas|config)\.ya?ml|TASKS-\d+_(?:contracts\.\w+|dependencies\.ya?ml))$|^EARS-\d+_(?:APPENDIX|PATTERN|CONSTRAINT)S?_/.test(
    posix.basename(path),
  );

export interface NamedFile extends Name {
  path: string;
  format: string;
  /** The folder of its layer, if it lies in one. */
  layerFolder: string | undefined;
  /** The folder that holds the layers. Ids are looked up below it, and nowhere else. */
  base: string;
}

/** A name in another case or with another dash is taken for a document only inside its layer's folder. */
export const namedFile = remembered(fileNamed);

function fileNamed(path: string): NamedFile | undefined {
  const name = parseName(stemOf(path));
  if (!name) return undefined;
  const folders = path.split('/').slice(0, -1);
  const layer = folders.findLastIndex((folder) => layerOfFolder(folder) === name.type);
  if (layer === -1 && !stemOf(path).startsWith(`${name.kind ?? name.type}-`)) return undefined;
  const anyLayer =
    layer === -1 ? folders.findLastIndex((folder) => /^\d\d_/.test(folder) && layerOfFolder(folder)) : layer;
  const depth = anyLayer === -1 ? folders.findLastIndex((folder) => /^docs?$/i.test(folder)) + 1 : anyLayer;
  return {
    ...name,
    path,
    format: formatOf(path),
    layerFolder: layer === -1 ? undefined : folders.slice(0, layer + 1).join('/'),
    base: folders.slice(0, depth).join('/'),
  };
}

export const hasOwnFormat = ({ type, format }: NamedFile) => LAYERS[type].formats.includes(format);

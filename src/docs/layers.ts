import { LAYER_TYPES, type LayerType } from '../model/documents.js';
import { DESIGN_LAYERS } from './layers/designs.js';
import { list, type Layer } from './layers/layer.js';
import { NEED_LAYERS } from './layers/needs.js';

export type { Layer };

export const LAYERS: Record<LayerType, Layer> = { ...NEED_LAYERS, ...DESIGN_LAYERS };

/** The categories that every layer has, at the weights of a layer that names no others. */
export const SHARED_CATEGORIES: Layer['categories'] = {
  drift: ['Drift', 5],
  placeholders: ['Placeholders', 5],
  naming: ['Naming', 9],
};

/** The kinds of TSPEC, with their element codes. */
export const TEST_KINDS: Record<string, number> = {
  UTEST: 40,
  ITEST: 41,
  STEST: 42,
  FTEST: 43,
  PTEST: 44,
  SECTEST: 45,
};

export const SPEC_KEYS = list('id; summary; metadata; traceability; interfaces; behavior; implementation');
export const EXPECTED_SPEC_KEYS = list('architecture; performance; security; observability; verification');

/** Document Control fields that go by several names. */
export const FIELD_NAMES = [
  'Version; Document Version',
  'Created; Date Created; Date; Created Date',
  'Author; Prepared By; Authors',
  'Owner; Document Owner',
  'Title; Document Name; Project Name',
  'Source Document; Source PRD; Source Documents',
].map(list);

export const layerNumber = (type: LayerType) => LAYER_TYPES.indexOf(type) + 1;

/** The numbers that a layer had while there was an IMPL layer, and no TSPEC. */
export const OLD_NUMBERS: Partial<Record<LayerType, number>> = { CTR: 9, SPEC: 10, TASKS: 10 };

/** The tags that a document must carry: one for each layer above it, but for the optional CTR. */
export const requiredTags = (type: LayerType) =>
  LAYER_TYPES.slice(0, layerNumber(type) - 1).filter((above) => above !== 'CTR');

const BY_PREFIX = new Map<string, LayerType>([
  ...LAYER_TYPES.map((type) => [type, type] as const),
  ...Object.keys(TEST_KINDS).map((kind) => [kind, 'TSPEC'] as const),
]);

/** The layer that a word such as `req` or `UTEST` stands for. */
export const layerOf = (prefix: string) => BY_PREFIX.get(prefix) ?? BY_PREFIX.get(prefix.toUpperCase());

/** For patterns: every word that can open an id. */
export const PREFIXES = [...BY_PREFIX.keys()].join('|');

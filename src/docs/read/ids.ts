import type { LayerType } from '../../model/documents.js';
import { layerOf, PREFIXES } from '../layers.js';
import { remembered } from './remembered.js';

/** What an id points at. Numbers compare as numbers, so `ADR-001` is `ADR-01`. */
export interface Reference {
  type: LayerType;
  number: number;
  /** The kind of a TSPEC, where the id names it. */
  kind?: string | undefined;
  sub?: number | undefined;
  element?: { code: number; sequence: number };
}

export const padded = (number: number) => String(number).padStart(2, '0');

export const documentKey = ({ type, number }: Reference) => `${type}-${number}`;

export const elementId = (type: LayerType, number: number, code: number, sequence: number) =>
  `${type}.${padded(number)}.${padded(code)}.${padded(sequence)}`;

/** The same for every spelling of one id. */
export function keyOf({ type, number, kind, sub, element }: Reference): string {
  if (element) return elementId(type, number, element.code, element.sequence);
  return `${kind ?? type}-${padded(number)}${sub === undefined ? '' : `-${String(sub).padStart(3, '0')}`}`;
}

const ELEMENT = new RegExp(`^(?:(${PREFIXES})\\.|(TSPEC)-)(\\d{2,9})\\.(\\d{2,9})\\.(\\d{2,9})$`);
/** After the number: a sub-document, a section, the slug, a part such as `:scenarios`. */
const DOCUMENT = new RegExp(
  `^(${PREFIXES})-(\\d{2,9})(?:-(\\d{3}))?(?:\\.\\d{1,2})?(?:_[\\w.-]+)?(?::[A-Za-z][\\w.-]*)?$`,
);
const OWN_FORMS = /^(?:(SPEC)-(\d{2,9})(?:(?:\.[A-Za-z_]\w*)+|-[A-Z][A-Z_]*-\d+)|(TASK)-(\d{2,9})-\d{3})$/;

function referenceOf(id: string): Reference | undefined {
  const element = ELEMENT.exec(id);
  if (element) {
    const type = layerOf(element[1] ?? element[2] ?? '');
    return (
      type && {
        type,
        number: Number(element[3]),
        element: { code: Number(element[4]), sequence: Number(element[5]) },
      }
    );
  }
  const match = DOCUMENT.exec(id);
  const { 1: prefix = '', 2: number, 3: sub } = match ?? [];
  const type = layerOf(prefix);
  if (type)
    return {
      type,
      number: Number(number),
      kind: prefix === type ? undefined : prefix,
      sub: sub === undefined ? undefined : Number(sub),
    };
  const own = OWN_FORMS.exec(id);
  return own ? { type: own[1] ? 'SPEC' : 'TASKS', number: Number(own[2] ?? own[4]) } : undefined;
}

/** `undefined` for an id that is not well formed. */
export const parseId = remembered(referenceOf);

const LOOSE = new RegExp(`^(${PREFIXES})[-._ ]?(\\d{1,9})(?:[-._](\\d{1,9})[-._](\\d{1,9}))?$`, 'i');

/** The id that this one is with its case, separators and padding put right. */
export function normalised(id: string): string | undefined {
  const [, prefix = '', number, code, sequence] = LOOSE.exec(id) ?? [];
  const type = layerOf(prefix);
  if (!type) return undefined;
  const digits = (written = '') => written.padStart(2, '0');
  return code === undefined
    ? `${prefix.toUpperCase()}-${digits(number)}`
    : [type, ...[number, code, sequence].map(digits)].join('.');
}

/** Finds whole words that have the look of an id. A full stop after one is no part of it. */
export const ID_IN_TEXT = new RegExp(
  `(?<![\\w.]|[A-Za-z]-)(?:${PREFIXES}|TASK)[-.]\\d{1,9}(?:[.-]\\d{1,9}){0,4}(?![A-Za-z\\d]|[.-]\\d)`,
  'g',
);

/** Ids such as `FR-001`, from before elements had dotted ids. */
export const LEGACY_ID = /^(Feature F|[A-Z][A-Za-z]{0,7})-(\d{1,9})$/;

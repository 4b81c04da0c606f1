import type { LayerType } from '../../model/documents.js';

export interface Layer {
  holds: string;
  formats: string[];
  /** The layers that it is derived from. */
  sources: LayerType[];
  /** In their order. A slash parts the names that one goes by. */
  sections: string[];
  /** Sections that only strict mode asks for. */
  expected: string[];
  control: string[];
  statuses: string[];
  forbiddenTags: string[];
  /** The element codes in use: the canonical ones, then those that are left alone. */
  codes: number[];
  /** The element code for an old prefix, or for a code that the layer does not have. */
  conversions: Record<string, number>;
  /** The review score's own categories: the letters of their rules, then name and weight. */
  categories: Record<string, [name: string, weight: number]>;
  target: number;
}

export const list = (text: string) => text.split('; ');
export const range = (first: number, last: number) =>
  Array.from({ length: last - first + 1 }, (_, at) => first + at);
export const each = (keys: (string | number)[], code: number) =>
  Object.fromEntries(keys.map((key) => [key, code]));

export const usual = {
  formats: ['md'],
  expected: [],
  statuses: list(
    'Draft; Review; In Review; Approved; Rejected; Implemented; Verified; Deprecated; Superseded; Archived',
  ),
  target: 90,
};

import type { Edit } from './editable.js';
import type { Span } from './spans.js';

/** A YAML value with its place in the text. */
export interface YamlNode extends Span {
  /** Plain data, with aliases resolved. */
  value: unknown;
  /** A scalar as written, so that `1.10` stays `1.10`. */
  text?: string;
  entries?: YamlEntry[];
  items?: YamlNode[];
  tag?: string | undefined;
  /** How many nodes it would have with its aliases written out. */
  size: number;
}

export interface YamlEntry {
  key: string;
  from: number;
  node: YamlNode;
}

export interface Yaml {
  root: YamlNode | undefined;
  error: { message: string; at: number } | undefined;
  /** Every scalar, with the key that it stands under. */
  scalars: YamlEntry[];
  repeats: { first: YamlEntry; again: YamlEntry }[];
}

const FEW_KEYS = 16;
const keyIndexes = new WeakMap<YamlEntry[], Map<string, YamlEntry>>();

function entryNamed(entries: YamlEntry[], key: string): YamlEntry | undefined {
  if (entries.length <= FEW_KEYS) return entries.find((one) => one.key.toLowerCase() === key);
  const index =
    keyIndexes.get(entries) ?? new Map(entries.toReversed().map((one) => [one.key.toLowerCase(), one]));
  keyIndexes.set(entries, index);
  return index.get(key);
}

/** Keys match in any letter case. */
export function entryAt(node: YamlNode | undefined, ...[key, ...rest]: string[]): YamlEntry | undefined {
  const entry = node?.entries && key !== undefined ? entryNamed(node.entries, key.toLowerCase()) : undefined;
  return rest.length > 0 ? entryAt(entry?.node, ...rest) : entry;
}

export const nodeAt = (node: YamlNode | undefined, ...keys: string[]) => entryAt(node, ...keys)?.node;

export const isBlank = (node: YamlNode | undefined) =>
  !node || (node.items ?? node.entries ?? node.text?.trim() ?? '').length === 0;

const lineStart = (text: string, offset: number) =>
  offset === 0 ? 0 : text.lastIndexOf('\n', offset - 1) + 1;

function lineEnd(text: string, offset: number): number {
  const end = text.indexOf('\n', offset);
  return end === -1 ? text.length : end;
}

/** A scalar keeps its quotes. */
export function setValue(text: string, { from, to }: YamlNode, value: string): Edit {
  const quote = /^["']/.test(text.slice(from, to)) && !/^[["]/.test(value) ? text.charAt(from) : '';
  return { from, to, text: `${from === to && text[from - 1] !== ' ' ? ' ' : ''}${quote}${value}${quote}` };
}

/** Adds `key: value` to a map, or a value to a list, in the style that it has. */
export function addTo(text: string, node: YamlNode, addition: string): Edit {
  const last = node.items?.at(-1) ?? node.entries?.at(-1)?.node;
  if (/[[{]/.test(text.charAt(node.from))) {
    const at = last?.to ?? node.from + 1;
    return { from: at, to: at, text: last ? `, ${addition}` : addition };
  }
  const indent = ' '.repeat(node.from - lineStart(text, node.from));
  const at = lineEnd(text, node.to);
  return { from: at, to: at, text: `\n${node.items ? '- ' : ''}${addition}`.replaceAll('\n', `\n${indent}`) };
}

/** Removes the lines of an entry or item. `undefined` where it shares them with others. */
export function removal(text: string, from: number, { to }: YamlNode): Edit | undefined {
  const lead = /\n *(?:- +)?$/.exec(text.slice(Math.max(0, from - 500), from))?.[0];
  const rest = /^[ \t]*(?=\n|$)/.exec(text.slice(to, to + 500))?.[0];
  return lead && rest !== undefined
    ? { from: from - lead.length, to: to + rest.length, text: '' }
    : undefined;
}

import { isAlias, isMap, isNode, isScalar, isSeq, parseAllDocuments } from 'yaml';
import { inputError } from '../model/errors.js';
import type { Edit } from './editable.js';
import { trimmed, type Span } from './spans.js';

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

const MOST = { depth: 100, nodes: 1_000_000 };
const TOO_DEEP = /^(?: {400}|[ \t]{0,400}(?:[-?] {1,8}){100})/m;

function bracketsRunAway(source: string): boolean {
  let depth = 0;
  for (const [mark] of source.matchAll(/[[\]{}]/g)) {
    depth = mark === '[' || mark === '{' ? depth + 1 : Math.max(0, depth - 1);
    if (depth > 5 * MOST.depth) return true;
  }
  return false;
}

const tooDeep = () => inputError(`its YAML is nested more than ${MOST.depth} levels deep`);

/** Reads a part of a text. Throws for aliases or nesting that run away. */
export function readYaml(text: string, { from: start, to: end }: Span = { from: 0, to: text.length }): Yaml {
  const source = text.slice(start, end);
  if (TOO_DEEP.test(source) || bracketsRunAway(source)) throw tooDeep();
  // The library's own check for repeated keys takes quadratic time.
  const documents = parseAllDocuments(source, { uniqueKeys: false, prettyErrors: false });
  const yaml: Yaml = { root: undefined, error: undefined, scalars: [], repeats: [] };
  const [error] = documents.flatMap(({ errors }) => errors);
  if (error) return { ...yaml, error: { message: error.message, at: start + error.pos[0] } };
  const anchors = new Map<string, YamlNode | undefined>();

  function convert(node: unknown, key: string, at: number, depth: number): YamlNode {
    if (depth > MOST.depth) throw tooDeep();
    if (!isNode(node) || !node.range) return { from: at, to: at, value: null, size: 1 };
    const span = { from: start + node.range[0], to: start + node.range[1] };
    if (isAlias(node)) {
      const known = anchors.get(node.source);
      if (known) return { ...known, ...span };
      if (anchors.has(node.source)) throw inputError(`its YAML alias *${node.source} contains itself`);
      yaml.error ??= { message: `The alias *${node.source} has no anchor`, at: span.from };
      return { ...span, value: null, size: 1 };
    }
    if (node.anchor) anchors.set(node.anchor, undefined);
    const made: YamlNode = { ...span, value: null, size: 1, tag: node.tag };
    if (isScalar(node)) {
      Object.assign(made, { value: node.value, text: node.value === null ? '' : (node.source ?? '') });
      yaml.scalars.push({ key, from: at, node: made });
    } else if (isSeq(node)) {
      made.items = node.items.map((item) => convert(item, key, span.from, depth + 1));
      made.value = made.items.map(({ value }) => value);
    } else if (isMap(node)) {
      made.entries = node.items.map((pair) => {
        const name = isScalar(pair.key) ? (pair.key.source ?? '') : '';
        const from = start + ((isNode(pair.key) ? pair.key.range?.[0] : undefined) ?? 0);
        return { key: name, from, node: convert(pair.value, name, from, depth + 1) };
      });
      made.value = Object.fromEntries(
        [...distinct(made.entries).values()].map((one) => [one.key, one.node.value]),
      );
    }
    const children = made.items ?? made.entries?.map((entry) => entry.node) ?? [];
    made.size += children.reduce((sum, { size }) => sum + size, 0);
    if (made.size > MOST.nodes)
      throw inputError('its YAML, with aliases written out, has over a million values');
    if (!/[[{]/.test(text.charAt(span.from))) made.to = children.at(-1)?.to ?? trimmed(text, span).to;
    if (node.anchor) anchors.set(node.anchor, made);
    return made;
  }

  function distinct(entries: YamlEntry[]): Map<string, YamlEntry> {
    const own = new Map<string, YamlEntry>();
    for (const again of entries.filter(({ key }) => key !== '<<')) {
      const first = own.get(again.key);
      if (first) yaml.repeats.push({ first, again });
      else own.set(again.key, again);
    }
    const merged = entries.filter(({ key }) => key === '<<').flatMap(({ node }) => node.items ?? [node]);
    for (const entry of merged.flatMap((node) => node.entries ?? []))
      if (!own.has(entry.key)) own.set(entry.key, entry);
    return own;
  }

  const roots = documents.map(({ contents }) => convert(contents, '', start, 0));
  return { ...yaml, root: roots.findLast(({ value }) => value !== null) };
}

/** Keys match in any letter case. */
export function entryAt(node: YamlNode | undefined, ...[key, ...rest]: string[]): YamlEntry | undefined {
  const entry = node?.entries?.find((one) => one.key.toLowerCase() === key?.toLowerCase());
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
  const [start, end] = [lineStart(text, from), lineEnd(text, to)];
  const isAlone = /^ *(?:- +)?$/.test(text.slice(start, from)) && text.slice(to, end).trim() === '';
  return isAlone && start > 0 ? { from: start - 1, to: end, text: '' } : undefined;
}

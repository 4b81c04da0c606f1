import { Composer, isAlias, isMap, isNode, isScalar, isSeq, Lexer, Parser, type CST } from 'yaml';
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
  /** The first, and how many there are. */
  error: { message: string; at: number; count: number } | undefined;
  /** Every scalar, with the key that it stands under. */
  scalars: YamlEntry[];
  repeats: { first: YamlEntry; again: YamlEntry }[];
}

const MOST = { depth: 100, nodes: 1_000_000 };
/** A long text that an alias repeats counts as several values. */
const CHARACTERS_PER_VALUE = 20;

const tooDeep = () => inputError(`its YAML is nested more than ${MOST.depth} levels deep`);
const tooLarge = () => inputError('its YAML, with aliases written out, has over a million values');

/** Stops before the library's recursion can exhaust the stack, which may end the process. */
function* shallowTokens(source: string): Generator<CST.Token> {
  const parser = new Parser();
  for (const lexeme of new Lexer().lex(source)) {
    yield* parser.next(lexeme);
    if (parser.stack.length > 2 * MOST.depth) throw tooDeep();
  }
  yield* parser.end();
}

/** Reads a part of a text. Throws for aliases or nesting that run away. */
export function readYaml(text: string, { from: start, to: end }: Span = { from: 0, to: text.length }): Yaml {
  const source = text.slice(start, end);
  // The library's own check for repeated keys takes quadratic time.
  const documents = [...new Composer({ uniqueKeys: false }).compose(shallowTokens(source))];
  const yaml: Yaml = { root: undefined, error: undefined, scalars: [], repeats: [] };
  const errors = documents.flatMap((one) => one.errors);
  if (errors[0])
    return {
      ...yaml,
      error: { message: errors[0].message, at: start + errors[0].pos[0], count: errors.length },
    };
  const anchors = new Map<string, YamlNode | undefined>();
  let copied = 0;

  function convert(node: unknown, key: string, at: number, depth: number): YamlNode {
    if (depth > MOST.depth) throw tooDeep();
    if (!isNode(node) || !node.range) return { from: at, to: at, value: null, size: 1 };
    const span = { from: start + node.range[0], to: start + node.range[1] };
    if (isAlias(node)) {
      const known = anchors.get(node.source);
      copied += (known?.size ?? 0) + (known?.text?.length ?? 0) / CHARACTERS_PER_VALUE;
      if (copied > MOST.nodes) throw tooLarge();
      if (known) return { ...known, ...span };
      if (anchors.has(node.source)) throw inputError(`its YAML alias *${node.source} contains itself`);
      yaml.error ??= { message: `The alias *${node.source} has no anchor`, at: span.from, count: 1 };
      return { ...span, value: null, size: 1 };
    }
    if (node.anchor) anchors.set(node.anchor, undefined);
    const made: YamlNode = { from: span.from, to: span.to, value: null, size: 1, tag: node.tag };
    if (isScalar(node)) {
      made.value = node.value;
      made.text = node.value === null ? '' : (node.source ?? '');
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
    if (made.size > MOST.nodes) throw tooLarge();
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

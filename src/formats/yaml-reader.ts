import {
  boolCoreTag,
  COLLECTION_STYLE,
  EVENT_ID,
  floatCoreTag,
  getScalarValue,
  intCoreTag,
  NOT_RESOLVED,
  nullCoreTag,
  parseEvents,
  SCALAR_STYLE,
  YAMLException,
  type AliasEvent,
  type Event,
  type MappingEvent,
  type ScalarEvent,
  type SequenceEvent,
} from 'js-yaml';
import { inputError } from '../model/errors.js';
import type { Span } from './spans.js';
import type { Yaml, YamlEntry, YamlNode } from './yaml-tree.js';

const MOST = { depth: 100, nodes: 1_000_000 };
/** A long text that an alias repeats counts as several values. */
const CHARACTERS_PER_VALUE = 20;

const tooLarge = () => inputError('its YAML, with aliases written out, has over a million values');

function typed(text: string): unknown {
  for (const tag of /^[-+.~\dnNtTfF]|^$/.test(text)
    ? [nullCoreTag, boolCoreTag, intCoreTag, floatCoreTag]
    : []) {
    const value = tag.resolve(text, false, tag.tagName);
    if (value !== NOT_RESOLVED) return value;
  }
  return text;
}

/** Makes nodes of the parser's events. These give no place for brackets, block headers and empty values, so it looks for them. */
class Builder {
  readonly yaml: Yaml = { root: undefined, error: undefined, scalars: [], repeats: [] };
  private readonly anchors = new Map<string, YamlNode | undefined>();
  private next = 0;
  /** The end of the last node, in the source. */
  private cursor = 0;
  private copied = 0;

  constructor(
    private readonly source: string,
    private readonly start: number,
    private readonly events: Event[],
  ) {}

  read(): Yaml {
    // Each document has an event before its content and one after.
    for (this.next = 1; this.next < this.events.length; this.next += 2) {
      const root = this.node('', this.start, '');
      if (root.value !== null) this.yaml.root = root;
    }
    return this.yaml;
  }

  /** Where the next sign stands, past white space, comments and these marks. */
  private signAfter(marks: string): number {
    const { source } = this;
    let at = this.cursor;
    while (at < source.length) {
      const sign = source.charAt(at);
      if (sign === '#') at = source.includes('\n', at) ? source.indexOf('\n', at) : source.length;
      else if (' \t\n'.includes(sign) || marks.includes(sign)) at++;
      else break;
    }
    return at;
  }

  /** `mark` is what leads up to it: a colon or a dash. Keys have no `key`, and are not listed as scalars. */
  private node(key: string | undefined, at: number, mark: string): YamlNode {
    const event = this.events[this.next++];
    if (!event || event.type === EVENT_ID.POP || event.type === EVENT_ID.DOCUMENT)
      return { from: at, to: at, value: null, size: 1 };
    if (event.type === EVENT_ID.ALIAS) return this.alias(event);
    const anchor =
      event.anchorStart === -1 ? undefined : this.source.slice(event.anchorStart, event.anchorEnd);
    const tag = event.tagStart === -1 ? undefined : this.source.slice(event.tagStart, event.tagEnd);
    this.cursor = Math.max(this.cursor, event.anchorEnd, event.tagEnd);
    if (anchor !== undefined) this.anchors.set(anchor, undefined);
    const node =
      event.type === EVENT_ID.SCALAR
        ? this.scalar(event, tag, (anchor ?? tag) ? '' : mark)
        : this.collection(event, key, tag);
    if (event.type === EVENT_ID.SCALAR && key !== undefined) this.yaml.scalars.push({ key, from: at, node });
    if (anchor !== undefined) this.anchors.set(anchor, node);
    return node;
  }

  private alias({ anchorStart, anchorEnd }: AliasEvent): YamlNode {
    const name = this.source.slice(anchorStart, anchorEnd);
    const [known, span] = [
      this.anchors.get(name),
      { from: this.start + anchorStart - 1, to: this.start + anchorEnd },
    ];
    this.cursor = anchorEnd;
    this.copied += (known?.size ?? 0) + (known?.text?.length ?? 0) / CHARACTERS_PER_VALUE;
    if (this.copied > MOST.nodes) throw tooLarge();
    if (known) return { ...known, ...span };
    if (this.anchors.has(name)) throw inputError(`its YAML alias *${name} contains itself`);
    this.yaml.error ??= { message: `The alias *${name} has no anchor`, at: span.from };
    return { ...span, value: null, size: 1 };
  }

  private placeOf({ style, valueStart, valueEnd }: ScalarEvent, mark: string): Span {
    if (style === SCALAR_STYLE.SINGLE_QUOTED || style === SCALAR_STYLE.DOUBLE_QUOTED)
      return { from: valueStart - 1, to: valueEnd + 1 };
    if (style !== SCALAR_STYLE.PLAIN) {
      const from = this.signAfter(':-?');
      return { from, to: from + Math.max(1, this.source.slice(from, valueEnd).trimEnd().length) };
    }
    if (valueStart !== -1) return { from: valueStart, to: valueEnd };
    const sign = this.signAfter('');
    const at = this.source[sign] === mark ? sign + 1 : this.cursor;
    return { from: at, to: at };
  }

  private scalar(event: ScalarEvent, tag: string | undefined, mark: string): YamlNode {
    const { from, to } = this.placeOf(event, mark);
    const text = event.valueStart === -1 ? '' : getScalarValue(this.source, event);
    const value =
      event.style === SCALAR_STYLE.PLAIN && (tag === undefined || /^!!(?!str)/.test(tag))
        ? typed(text)
        : text;
    this.cursor = to;
    return {
      from: this.start + from,
      to: this.start + to,
      value,
      size: 1,
      tag,
      text: value === null ? '' : text,
    };
  }

  private collection(
    event: SequenceEvent | MappingEvent,
    key: string | undefined,
    tag: string | undefined,
  ): YamlNode {
    const from = this.start + event.start;
    const closer =
      event.style === COLLECTION_STYLE.FLOW
        ? { '[': ']', '{': '}' }[this.source.charAt(event.start)]
        : undefined;
    const node: YamlNode = { from, to: from, value: null, size: 1, tag };
    const [items, entries]: [YamlNode[], YamlEntry[]] = [[], []];
    this.cursor = closer ? event.start + 1 : event.start;
    while (this.events[this.next]?.type !== EVENT_ID.POP) {
      const name = event.type === EVENT_ID.MAPPING ? this.node(undefined, from, '?') : undefined;
      const own =
        name &&
        (name.value === null
          ? this.source.slice(name.from - this.start, name.to - this.start)
          : (name.text ?? ''));
      const child = name ? this.node(own, name.from, ':') : this.node(key, from, '-');
      if (name) entries.push({ key: own ?? '', from: name.from, node: child });
      else items.push(child);
      node.size += child.size;
    }
    this.next++;
    if (node.size > MOST.nodes) throw tooLarge();
    if (closer) this.cursor = this.signAfter(',:?') + 1;
    node.to = this.start + this.cursor;
    if (event.type === EVENT_ID.SEQUENCE)
      return Object.assign(node, { items, value: items.map(({ value }) => value) });
    return Object.assign(node, {
      entries,
      value: Object.fromEntries([...this.distinct(entries)].map(([name, entry]) => [name, entry.node.value])),
    });
  }

  private distinct(entries: YamlEntry[]): Map<string, YamlEntry> {
    const [own, merged]: [Map<string, YamlEntry>, YamlEntry[]] = [new Map<string, YamlEntry>(), []];
    for (const again of entries) {
      const first = own.get(again.key);
      if (again.key === '<<') merged.push(again);
      else if (first) this.yaml.repeats.push({ first, again });
      else own.set(again.key, again);
    }
    for (const { node } of merged) {
      for (const entry of (node.items ?? [node]).flatMap((one) => one.entries ?? []))
        if (!own.has(entry.key)) own.set(entry.key, entry);
    }
    return own;
  }
}

/** The parser blames the indentation for the commonest faults, which are values that lack quotes. */
function causeOf({ reason }: YAMLException, sign: string): string {
  if (!reason.includes('bad indentation')) return reason;
  return sign === '@' || sign === '`'
    ? `a value that begins with ${sign} needs quotes`
    : sign === ':'
      ? 'a value with a colon needs quotes, or the line is indented wrongly'
      : reason;
}

/**
 * Reads a part of a text. Throws for aliases or nesting that run away.
 * It uses js-yaml, which reads a project's documents six times as fast as the library that edits the config.
 */
export function readYaml(text: string, { from, to }: Span = { from: 0, to: text.length }): Yaml {
  const source = text.slice(from, to);
  try {
    return new Builder(source, from, parseEvents(source, { maxDepth: MOST.depth })).read();
  } catch (error) {
    if (!(error instanceof YAMLException)) throw error;
    if (error.reason.includes('maxDepth'))
      throw inputError(`its YAML is nested more than ${MOST.depth} levels deep`);
    const at = Math.min(error.mark?.position ?? 0, Math.max(0, source.length - 1));
    return {
      root: undefined,
      error: { message: causeOf(error, source.charAt(at)), at: from + at },
      scalars: [],
      repeats: [],
    };
  }
}

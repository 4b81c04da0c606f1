import type { Fence } from '../../formats/outline.js';
import { nodeAt } from '../../formats/yaml-tree.js';
import { LAYER_TYPES, type LayerType } from '../../model/documents.js';
import { layerOf, PREFIXES } from '../layers.js';
import type { Doc } from './document.js';
import { OWN_FENCES } from './fences.js';
import { specKeys } from './fields.js';
import { parseId, type Reference } from './ids.js';
import { once, type Page } from './page.js';
import type { Part } from './sections.js';

/** One value of a tag such as `@brd: BRD.01.01.03`. The span is that of the value. */
export interface Tag extends Part {
  /** `undefined` for `@supersedes`. */
  type: LayerType | undefined;
  /** False for a relation within a layer, such as `@related-adr`. */
  chain: boolean;
  /** Where the `@` stands. */
  at: number;
  value: string;
  reference: Reference | undefined;
  /** Says that the project has no such layer. */
  isNull: boolean;
  /** For the end of a range, its start. */
  since: Reference | undefined;
}

const TYPES = LAYER_TYPES.join('|');
/** In a table, the tag may have a cell of its own. */
const TAG = new RegExp(
  String.raw`(?<![\w@/.])@(?:(related-|depends-)?(${TYPES})|supersedes)[*\x60]{0,2}(?::|[ \t]{0,20}\|)`,
  'gi',
);
const LEAD = String.raw`[*\x60"'[]{0,3}`;
const GAP = new RegExp(
  String.raw`[*\x60]{0,2}[ \t]{0,40}(?:\|[ \t]{0,40})?(?:\n[ \t>#*-]{0,20}(?=${LEAD}(?:${PREFIXES})[-.]\d))?`,
  'y',
);
const VALUE = new RegExp(
  String.raw`${LEAD}((?:(?:${PREFIXES})[-.]\d[\d.-]{0,30}?(?=(?:\.\.|-(?:${PREFIXES}))))|N/A|[\w?<{][\w.:<>{}?-]{0,120})`,
  'y',
);
const TAIL = String.raw`[*\x60"']{0,2}(?:\](?:\([^()\n]{0,500}\))?)?(?: \([^()\n]{0,200}\))?[ \t]{0,8}`;
const WRAP = String.raw`(?:\n[ \t>#*-]{0,20})`;
const NEXT = new RegExp(
  String.raw`${TAIL}(?:(\.\.\.?|[-–—~]|to |through )|(?:[,;+&]|and |<br>)[ \t]{0,8}(?:and )?${WRAP}?|(?:\n[ \t]{1,20}(?:[-*] )?)|)[ \t]{0,8}`,
  'y',
);
const SHORT_RANGE = /^(.*[-.])(\d+)(?:-|\.\.)(\d+)$/;
const ID_LIKE = new RegExp(`^(?:${PREFIXES})(?:[-._]|\\d)`, 'i');

function matchAt(sticky: RegExp, text: string, at: number): RegExpExecArray | null {
  sticky.lastIndex = at;
  return sticky.exec(text);
}

const TAG_LINE = new RegExp(
  String.raw`^[\s>]*(?:$|#|//|<!--|(?:[-*] )?["']?(?:@[\w-]+:|(?:${PREFIXES})[-.]\d[\w.-]*(?:,|\s*$|\s+#)))`,
);
const tagBlocks = once(
  (page: Page) =>
    new Set(
      page.outline.fences.filter(({ body }) =>
        page
          .slice(body)
          .split('\n')
          .every((line) => TAG_LINE.test(line)),
      ),
    ),
);

/** A fenced block that holds nothing but tags and comments. */
export const isTagBlock = (page: Page, fence: Fence | undefined) =>
  fence !== undefined && tagBlocks(page).has(fence);

/** Whether a tag counts at this place. */
export function holdsTags(page: Page, at: number, type: LayerType | undefined): boolean {
  const zone = page.zoneAt(at);
  if (zone !== 'fence') return zone === 'prose' || zone === 'code';
  const fence = page.fenceAt(at);
  return isTagBlock(page, fence) || (OWN_FENCES[type ?? '']?.test(fence?.language ?? '') ?? false);
}

type Head = Pick<Tag, 'page' | 'type' | 'chain' | 'at'>;

/** `isSure` where whatever follows is meant as a value; in a sentence, a word may just follow the tag's name. */
function valuesAt(head: Head, start: number, isSure: boolean, end = Infinity): Tag[] {
  const { page, type, chain } = head;
  const tags: Tag[] = [];
  let since: Reference | undefined;
  const add = (value: string, from: number, meant = value) => {
    const parsed = parseId(meant);
    const reference = parsed && (type === undefined || parsed.type === type) ? parsed : undefined;
    tags.push({
      page,
      type,
      chain,
      at: head.at,
      from,
      to: from + value.length,
      value: meant,
      reference,
      since,
      isNull: /^(null|none|n\/a)$/i.test(value),
    });
  };
  for (let at = start; at < end;) {
    const match = matchAt(VALUE, page.text, at);
    const written = match?.[1] ?? '';
    const value = written.replace(/[.:-]{1,5}$/, '');
    const isWanted =
      tags.length === 0
        ? isSure || ID_LIKE.test(value) || /^(null|TBD|TODO|XXX)$/.test(value)
        : ID_LIKE.test(value) &&
          layerOf(/^[A-Z]*/.exec(value)?.[0] ?? '') === (type ?? tags[0]?.reference?.type);
    if (!match || !isWanted) return tags;
    const from = at + match[0].length - written.length;
    const short = matchAt(/(?:\.\.|–)\d+\b/y, page.text, from + value.length)?.[0] ?? '';
    const [, stem = '', first = '', last = ''] =
      parseId(value) && !short ? [] : (SHORT_RANGE.exec(value + short.replace('–', '-')) ?? []);
    if (parseId(stem + first) && Number(last) > Number(first)) {
      add(stem + first, from);
      since = tags.at(-1)?.reference;
      add(last, from + (value + short).length - last.length, stem + last.padStart(2, '0'));
    } else add(value, from);
    const next = matchAt(NEXT, page.text, from + (value + short).length);
    if (!next?.[0]) return tags;
    since = next[1] ? tags.at(-1)?.reference : undefined;
    at = next.index + next[0].length;
  }
  return tags;
}

export function tagsOn(page: Page, owner: LayerType | undefined): Tag[] {
  return [...page.text.matchAll(TAG)].flatMap(({ index: at, 0: whole, 1: relation, 2: name }) => {
    if (!holdsTags(page, at, owner)) return [];
    const start = at + whole.length + (matchAt(GAP, page.text, at + whole.length)?.[0].length ?? 0);
    const isCode = page.zoneAt(at) === 'code';
    const isSure =
      !isCode && whole.endsWith(':') && page.lineAt(at).to > start && /^[\s>*"'-]*$/.test(page.before(at));
    const tags = valuesAt(
      { page, at, type: layerOf(name ?? ''), chain: name !== undefined && !relation },
      start,
      isSure,
    );
    // In code, a malformed value shows the form of a tag.
    return isCode || page.before(at).trimStart().startsWith('# ')
      ? tags.filter(({ reference, isNull }) => reference ?? isNull)
      : tags;
  });
}

function cumulativeTags(doc: Doc): Tag[] {
  const traceability = specKeys(doc).get('traceability');
  if (!traceability) return [];
  const { page } = traceability;
  return (nodeAt(traceability.node, 'cumulative_tags')?.entries ?? []).flatMap(({ key, from, node }) => {
    const type = layerOf(key.replace('@', ''));
    const head = { page, type, chain: true, at: from };
    const blank = {
      ...head,
      from: node.from,
      to: node.to,
      value: 'null',
      reference: undefined,
      since: undefined,
      isNull: true,
    };
    if (!type) return [];
    return node.value === null
      ? [blank]
      : (node.items ?? [node]).flatMap((item) =>
          item.text?.startsWith('@') === false ? valuesAt(head, item.from, true, item.to) : [],
        );
  });
}

export const tagsOf = once((doc: Doc): Tag[] => [
  ...cumulativeTags(doc),
  ...doc.pages.flatMap((page) => tagsOn(page, doc.type)),
]);

export const chainTags = (doc: Doc, type: LayerType) =>
  tagsOf(doc).filter((tag) => tag.chain && tag.type === type);

import { beginningIn } from '../../formats/spans.js';
import type { Doc } from './document.js';
import { elementsOf } from './elements.js';
import { once } from './page.js';
import { fencesIn, holds, itemsIn, section, tablesIn, textOf, titled, type Part } from './sections.js';

/** "Not applicable" counts as an answer when a reason follows. */
export const isWaived = (parts: Part | Part[] | undefined) =>
  /\b(?:not applicable|N\/A)\b\W{1,6}(?:\w+\W{1,4}){2}\w/i.test(textOf(parts).replace(/^\|.*/gm, ''));

export const hasTable = (part: Part | undefined, column: RegExp) =>
  tablesIn(part).some(
    ({ header, rows }) => rows.length > 0 && part?.page.words(header).some((word) => column.test(word)),
  );

const codeIn = (part: Part | undefined) =>
  fencesIn(part)
    .map(({ body }) => part?.page.slice(body))
    .join('\n');

export const ENDPOINT = /\b(?:GET|POST|PUT|PATCH|DELETE)\b[\s|*`]{1,8}\/[\w{:]/;
const SIGNATURE =
  /\((?:Protocol|ABC)\)|\b(?:interface|trait|protocol|service) [A-Z]\w|\b(?:def|fn|func|fun|function|rpc) (?:\([^()\n]{1,80}\) )?[\w.<>]{1,80} ?\(|\w\([^()\n]{0,200}\) ?(?::|->|=>) ?\w|\b(?:public|void) [\w<>[\] ]{1,80}\(/;
const MODEL =
  /BaseModel|@dataclass|TypedDict|"\$schema"|"(?:type|properties)" ?:|^ {0,20}(?:type|properties):|\b(?:interface|struct|record|message|class|type) [A-Z]\w*|CREATE TABLE|z\.object/m;

export function hasInterface(doc: Doc): boolean {
  const parts = [section(doc, 'Functional Specification'), section(doc, 'Interface Definition')];
  return (
    isWaived(parts[1]) ||
    SIGNATURE.test(textOf(...parts)) ||
    ENDPOINT.test(textOf(...parts)) ||
    parts.some((part) => hasTable(part, /operation|method|endpoint|function|command|script|event/i))
  );
}

export const schemaParts = once((doc: Doc) =>
  titled(doc, /\bschemas?\b|data (?:models?|structures?)|input output/),
);

const wholePages = (doc: Doc): Part[] => doc.prose.map((page) => ({ page, from: 0, to: page.text.length }));

export const hasModelBlock = (doc: Doc) => wholePages(doc).some((part) => MODEL.test(codeIn(part)));

export const hasTypedModel = (doc: Doc) =>
  schemaParts(doc).length === 0
    ? hasModelBlock(doc) || isWaived(section(doc, 'Interface Definition'))
    : isWaived(schemaParts(doc)) ||
      schemaParts(doc).some(
        (part) => MODEL.test(codeIn(part)) || hasTable(part, /field|type|attribute|propert|column/i),
      );

export function listsErrors(doc: Doc): boolean {
  const part = section(doc, 'Error Handling');
  return (
    isWaived(part) ||
    tablesIn(part).some(({ rows }) => rows.length > 0) ||
    itemsIn(part).length > 0 ||
    /\bclass \w*(?:Error|Exception)\b/.test(codeIn(part))
  );
}

/** The rows, list items and id headings of a section of criteria. */
export function criteriaIn(doc: Doc, part: Part | undefined): Part[] {
  if (!part) return [];
  const headed = elementsOf(doc).all.filter((one) => one.place === 'heading' && holds(part, one));
  const lines = [...tablesIn(part).flatMap(({ rows }) => rows), ...itemsIn(part)].sort(
    (one, other) => one.from - other.from,
  );
  const inside = new Set(headed.flatMap((one) => beginningIn(lines, one)));
  return [
    ...headed,
    ...lines.filter((line) => !inside.has(line)).map((line) => ({ ...line, page: part.page })),
  ];
}

export const criteriaOf = once((doc: Doc) => criteriaIn(doc, section(doc, 'Acceptance Criteria')));

export const TIMED =
  /\bp(?:50|9[059])\b|@threshold|\d ?(?:[mµμun]?s|secs?|(?:milli|micro)?seconds?|mins?|minutes?|hours?|hrs?|h)\b/i;
export const CODE_PATH = /(?<![\w/.:-])(?:[\w.-]{1,60}\/){1,12}(?:[\w-]{1,60}\.[a-z]{1,5}\b|(?=[\s`]))/;

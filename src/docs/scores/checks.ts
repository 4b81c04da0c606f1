import type { LayerType } from '../../model/documents.js';
import { requiredTags } from '../layers.js';
import type { Doc } from '../read/document.js';
import { withCode } from '../read/elements.js';
import { specKeys } from '../read/fields.js';
import type { Project } from '../read/project.js';
import { hasText, isScaffold, isUnfilled, listedIn, textOf, titled, wholeText } from '../read/sections.js';
import { chainTags } from '../read/tags.js';

/** What is asked, and whether it holds or to what share. */
export type Check = [asks: string, test: (doc: Doc, project: Project) => boolean | number];

export interface Scale {
  name: string;
  target: number;
  /** The checks of one part are of equal value, unless one is listed twice. */
  parts: [name: string, weight: number, ...checks: Check[]][];
}

/** Nothing to judge earns nothing. */
export const share = <T>(all: readonly T[], passes: (one: T) => unknown) =>
  all.length === 0 ? 0 : all.filter(passes).length / all.length;

const anyOf = (words: string) => new RegExp(`\\b(?:${words.replaceAll(', ', '|')})`, 'i');
const spoken = (words: string) => words.replace(/, (?=[^,]*$)/, ' or ');
const writtenParts = (doc: Doc, title: RegExp) =>
  titled(doc, title).filter((part) => hasText(part, { headings: false }) && !isUnfilled(part));

/** `words` are beginnings of words, with commas between them. */
export function written(words: string): Check {
  const title = anyOf(words);
  return [`a section on ${spoken(words)} is written`, (doc) => writtenParts(doc, title).length > 0];
}

export function lists(words: string): Check {
  const title = anyOf(words);
  return [
    `a section on ${spoken(words)} has a list or table`,
    (doc) => writtenParts(doc, title).some((part) => listedIn(part).length > 0),
  ];
}

export function measured(words: string): Check {
  const title = anyOf(words);
  const figure = /[<>≤≥] ?\d|\d ?(?:%|[a-zA-Z]{1,12}\b)|@threshold/;
  return [
    `a section on ${spoken(words)} gives a figure`,
    (doc) =>
      writtenParts(doc, title).some((part) => figure.test(textOf(part).replace(/^(?:#|\d{1,3}\. ).*/gm, ''))),
  ];
}

/** What a `[TODO]` asks for is not yet said. */
export const withoutTodos = (text: string) =>
  text.includes('[TODO') ? text.replace(/\[TODO[^[\]\n]{0,200}\]/g, '') : text;

export function says(words: string): Check {
  const pattern = anyOf(words);
  return [`the text mentions ${spoken(words)}`, (doc) => pattern.test(withoutTodos(wholeText(doc)))];
}

export const defines = (what: string, ...codes: number[]): Check => [
  `${what} have ids`,
  (doc) => withCode(doc, ...codes).some((element) => !isUnfilled(element)),
];

export function keyed(words: string): Check {
  const pattern = new RegExp(`^[ \\t-]{0,40}\\w{0,30}?(?:${words.replaceAll(', ', '|')})\\w{0,30}:`, 'im');
  return [`a key for ${spoken(words)} exists`, (doc) => pattern.test(wholeText(doc))];
}

export const filled = (key: string): Check => [
  `\`${key}\` is filled in`,
  (doc) => {
    const entry = specKeys(doc).get(key);
    return (
      entry !== undefined &&
      (entry.node.entries ?? entry.node.items ?? entry.node.text ?? '').length > 0 &&
      !isScaffold({ ...entry.node, page: entry.page })
    );
  },
];

/** `null` satisfies a tag only while the project has no such layer. */
export function isSatisfied(doc: Doc, project: Project, type: LayerType): boolean {
  const tags = chainTags(doc, type);
  if (!project.hasLayer(doc, type)) return tags.length > 0;
  return tags.some(({ reference }) => reference && project.resolves(doc, reference));
}

export const cites = (type: LayerType): Check => [
  `\`@${type.toLowerCase()}\` resolves`,
  (doc, project) => isSatisfied(doc, project, type),
];

export const TAGS: Check = [
  'each required tag resolves',
  (doc, project) => share(requiredTags(doc.type), (type) => isSatisfied(doc, project, type)),
];

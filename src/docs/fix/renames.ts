import type { Doc } from '../read/document.js';
import { elementsOf } from '../read/elements.js';
import { OWN_FENCES } from '../read/fences.js';
import { ID_IN_TEXT, keyOf, LEGACY_ID, parseId } from '../read/ids.js';
import { isInside, namedFile } from '../read/names.js';
import type { Page } from '../read/page.js';
import type { Project } from '../read/project.js';
import { isTagBlock, tagsOn } from '../read/tags.js';
import type { FileEdit } from '../rules/rule.js';

/** Beside tag blocks and diagrams, the code blocks that are a layer's own text. */
const OWN_BLOCKS: typeof OWN_FENCES = { ...OWN_FENCES, TASKS: /^py(thon)?$/ };

/** An anchor that is written out keeps its name, and so the links to it stay right. */
const isAnchorName = (page: Page, at: number) => /(?:\s(?:id|name)=["']|#)$/.test(page.before(at).slice(-10));

function mayRename(page: Page, at: number, named: Set<number>): boolean {
  const zone = page.zoneAt(at);
  if (named.has(at)) return true;
  if (zone !== 'fence') return (zone === 'prose' || zone === 'front') && !isAnchorName(page, at);
  const fence = page.fenceAt(at);
  const language = fence?.language ?? '';
  return (
    language === 'mermaid' ||
    isTagBlock(page, fence) ||
    (OWN_BLOCKS[namedFile(page.path)?.type ?? '']?.test(language) ?? false)
  );
}

const WORD =
  /(?<![\w.]|[A-Za-z]-)(?:Feature F-\d+|SPEC-\d+ [A-Z][a-z]+ \d+|[A-Za-z]{1,8}[-._][A-Za-z\d]{1,12}(?:[-._/][A-Za-z\d_]{1,30}){0,5})/g;

function editsOn(page: Page, doc: Doc, ids: Map<string, string>): FileEdit[] {
  const definitions = elementsOf(doc)
    .all.filter((one) => one.page === page)
    .map(({ at }) => at);
  let named: Set<number> | undefined;
  const edits = new Map<number, FileEdit>();
  for (const { index, 0: word } of [...page.text.matchAll(ID_IN_TEXT), ...page.text.matchAll(WORD)]) {
    const reference = parseId(word);
    // In `FR-001/FR-002`, each is a word of its own.
    const parts = ids.has(word) || reference ? [word] : word.split('/');
    let from = index;
    for (const part of parts) {
      const text = ids.get(part) ?? (reference?.element && ids.get(keyOf(reference)));
      if (text) {
        named ??= new Set([
          ...definitions,
          ...tagsOn(page, namedFile(page.path)?.type).map((tag) => tag.from),
        ]);
        if (mayRename(page, from, named))
          edits.set(from, { path: page.path, from, to: from + part.length, text });
      }
      from += part.length + 1;
    }
  }
  return [...edits.values()];
}

/** The files beside a document that could cite its elements. Reports are a record, and stay as they are. */
export function possibleCiters(doc: Doc, { tree, inventory, settings }: Project): string[] {
  const mention = new RegExp(`${doc.type}[-._ ]0*${doc.main.number}(?!\\d)`, 'i');
  const isBeside = (path: string) =>
    isInside(path, doc.main.base) && (namedFile(path)?.base ?? doc.main.base) === doc.main.base;
  return tree.paths.filter(
    (path) =>
      /\.(md|ya?ml|feature)$/i.test(path) &&
      isBeside(path) &&
      !settings.ignores(path) &&
      inventory.others.get(path) !== 'report' &&
      mention.test(tree.text(path) ?? ''),
  );
}

/** The whole mapping is applied at once. Another document's `FR-001` is another thing, so old ids change only in their own. */
export function renameEdits(doc: Doc, project: Project, pairs: [old: string, now: string][]): FileEdit[] {
  const keyed = pairs.map(([old, now]): [string, string] => {
    const reference = parseId(old);
    return [reference?.element ? keyOf(reference) : old, now];
  });
  const [own, shared] = [new Map(keyed), new Map(keyed.filter(([old]) => !LEGACY_ID.test(old)))];
  const files = new Set([
    ...doc.files.map(({ path }) => path),
    ...doc.companions.filter((path) => /\.(md|ya?ml)$/i.test(path)),
  ]);
  return [...new Set([...files, ...(shared.size > 0 ? possibleCiters(doc, project) : [])])].flatMap(
    (path) => {
      const page = project.tree.page(path);
      return page ? editsOn(page, doc, files.has(path) ? own : shared) : [];
    },
  );
}

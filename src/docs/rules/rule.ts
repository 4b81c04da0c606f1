import type { Edit } from '../../formats/editable.js';
import type { Confidence, FixType, LayerType, Level } from '../../model/documents.js';
import { some } from '../../model/untrusted.js';
import type { Doc } from '../read/document.js';
import type { Page } from '../read/page.js';
import type { Project } from '../read/project.js';
import { hasText, isScaffold, section, textOf, wholeText, type Part } from '../read/sections.js';

export interface FileEdit extends Edit {
  path: string;
}

/** A fix is data. Links follow a move or a changed heading, and references a new id, without being named here. */
export interface Change {
  edits?: FileEdit[];
  moves?: [from: string, to: string][];
  creates?: [path: string, text: string][];
  ids?: [old: string, now: string][];
  /** In place of the rule's own. */
  does?: string;
  phase?: FixType;
  confidence?: Confidence;
  /** It makes text readable, so errors that show afterwards were there before. */
  reveals?: boolean;
  /** A person has allowed it to deprecate elements. */
  mayRetire?: boolean;
}

export interface Hit {
  message: string;
  /** With neither, the finding is about the document as a whole. */
  where?: { page: Page; from: number } | undefined;
  file?: string;
  suggestion?: string | undefined;
  /** For a case that is milder than the rule. */
  severity?: Level | undefined;
  /** For a case that its rule's `onRequest` does not cover. */
  isManual?: boolean;
  /** What a more specific rule goes by. */
  about?: string | undefined;
  aliases?: string[] | undefined;
  fix?: Change | undefined;
}

export interface Rule {
  /** `TYPE` stands for the document's type. */
  code: string;
  severity: Level;
  /** All of them, if not given. */
  layers?: readonly LayerType[];
  strict?: true;
  /** Only a model can decide it. */
  agent?: true;
  finds: string;
  advice: string;
  /** Its category of the review score, if that is not the letters in its code. */
  category?: string;
  aliases?: string[];
  /** The confidence of a fix that is made only with `--auto-merge`. */
  onRequest?: Confidence;
  /** Codes that name only one of its cases. */
  alsoCalled?: Record<string, string>;
  fix?: [phase: FixType, confidence: Confidence, does: string];
  /** General rules whose findings it reports in their place, when they are about this. One defect gives one finding. */
  refines?: Record<string, string>;
  check?: (doc: Doc, project: Project) => Iterable<Hit>;
}

export const SAFE = 'auto-safe';
export const ASSISTED = 'auto-assisted';

export const rulesOf = (layer: LayerType, rules: Rule[]): Rule[] =>
  rules.map((rule) => ({ layers: [layer], ...rule }));

export const inFile = ({ path }: Page, ...edits: (Edit | Edit[])[]): Change => ({
  edits: edits.flat().map((edit) => ({ ...edit, path })),
});
export const replace = ({ page, from, to }: Part, text: string) => inFile(page, { from, to, text });
export const insert = (page: Page, at: number, text: string) => inFile(page, { from: at, to: at, text });

/** Adds a block at the end of a part, before any closing line of dashes. */
export function append({ page, from, to }: Part, block: string): Change {
  const kept = page.slice({ from, to }).trimEnd();
  const at =
    from +
    (/\n\n-{3,9}$/.test(kept.slice(-12)) ? kept.slice(0, kept.lastIndexOf('\n')).trimEnd() : kept).length;
  const isApart = page.text.startsWith('\n\n', at) || page.text.slice(at, at + 3).trim() === '';
  return insert(page, at, `\n\n${block}${isApart ? '' : '\n'}`);
}

export const todo = (what: string) => `[TODO: ${what}]`;

/** The heading of a section, as the place of a finding. */
export const headOf = ({ page, heading }: { page: Page; heading: { from: number } }) => ({
  page,
  from: heading.from,
});

/** A check that a section, or with no name the document, says something. A missing or unwritten section is another rule's. */
export const mentions =
  (names: string | undefined, pattern: RegExp, message: string, scaffold?: string) =>
  (doc: Doc): Hit[] => {
    if (names === undefined) return pattern.test(wholeText(doc)) ? [] : [{ message }];
    const part = section(doc, names);
    if (!part || isScaffold(part) || !hasText(part) || pattern.test(textOf(part))) return [];
    return [
      { message, where: headOf(part), fix: scaffold === undefined ? undefined : append(part, scaffold) },
    ];
  };

export const quoted = (text: string) => `"${text.length > 80 ? `${text.slice(0, 79)}…` : text}"`;

export const listOf = (names: string[]) => some(names, 6);

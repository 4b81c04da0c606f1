import { analyse } from 'chardet';
import { diffLines } from 'diff';
import iconv from 'iconv-lite';
import { decodeUnicode, FOREIGN_LINE_END, lineEndOf, plainText } from './text.js';

/** A text that can be edited without a change to any byte outside the edits. */
export interface Editable {
  /** Without a byte-order mark, and with `\n` line ends. Edits count in this. */
  text: string;
  /** As saved, mixed line ends and all. */
  raw: string;
  encoding: string;
}

export interface Edit {
  from: number;
  to: number;
  text: string;
}

export const editable = (raw: string, encoding = 'utf-8'): Editable => ({
  text: plainText(raw),
  raw,
  encoding,
});

const LEAST_CONFIDENCE = 20;

/** Accents and quotes stand alone between ASCII letters; other scripts come in runs, and need statistics. */
function codePagesOf(bytes: Buffer): string[] {
  const text = bytes.toString('latin1');
  const isPartlyUtf8 = /[^\0-\x7F\uFFFD]/.test(bytes.toString());
  // eslint-disable-next-line no-control-regex
  if (/[\0-\x08\x0E-\x19]/.test(text)) return [];
  if (!/[\x80-\xFF]{4}/.test(text)) return isPartlyUtf8 ? [] : ['windows-1252'];
  const foreign = (text.match(/[\x80-\xFF][^\n]{0,200}/g) ?? []).slice(0, 500).join('\n');
  return analyse(Buffer.from(foreign, 'latin1'))
    .filter(
      ({ name, confidence }) => confidence >= LEAST_CONFIDENCE && !/^(UTF|ASCII|ISO-8859-1$)/.test(name),
    )
    .map(({ name }) => name);
}

/** `undefined` when no encoding can be told that gives the same bytes back. */
export function decodeEditable(bytes: Buffer): Editable | undefined {
  const unicode = decodeUnicode(bytes);
  if (unicode) return unicode.raw.includes('\0') ? undefined : editable(unicode.raw, unicode.encoding);
  return codePagesOf(bytes)
    .filter((encoding) => iconv.encodingExists(encoding))
    .map((encoding) => editable(iconv.decode(bytes, encoding), encoding))
    .find((file) => !file.raw.includes('\uFFFD') && bytesOf(file).equals(bytes));
}

export const bytesOf = ({ raw, encoding }: Editable) => iconv.encode(raw, encoding, { addBOM: false });

/** A code page has no room for most characters. */
export const canSave = (file: Editable) =>
  file.encoding.startsWith('utf') || iconv.decode(bytesOf(file), file.encoding) === file.raw;

export const inOrder = <T extends Edit>(edits: T[]) =>
  edits.toSorted((one, other) => one.from - other.from || one.to - other.to);

/** The edits must not overlap. New lines take the file's own line end. */
export function withEdits({ raw, encoding }: Editable, edits: Edit[]): Editable {
  const eol = lineEndOf(raw);
  const lineEnds = raw.matchAll(FOREIGN_LINE_END);
  let next = lineEnds.next().value;
  let shift = /^\uFEFF*/.exec(raw)?.[0].length ?? 0;
  const rawOffset = (offset: number) => {
    for (; next && next.index < offset + shift; next = lineEnds.next().value) shift += next[0].length - 1;
    return offset + shift;
  };
  let at = 0;
  const parts = inOrder(edits).map(({ from, to, text }) => {
    const kept = raw.slice(at, rawOffset(from));
    at = rawOffset(to);
    return kept + text.replaceAll('\n', eol);
  });
  return editable(parts.join('') + raw.slice(at), encoding);
}

const DIFF_MS = 5000;

/** The edits of whole lines that turn one text into another. */
export function editsBetween(before: string, after: string): Edit[] {
  const changes = diffLines(before, after, { timeout: DIFF_MS });
  if (!changes) return [{ from: 0, to: before.length, text: after }];
  let at = 0;
  return changes.flatMap(({ value, added, removed }) => {
    const from = at;
    if (!added) at += value.length;
    return added || removed ? [{ from, to: at, text: added ? value : '' }] : [];
  });
}

/** Changes only the lines that differ, so that a file keeps its encoding and line ends. */
export const rewritten = (file: Editable | undefined, text: string) =>
  file ? withEdits(file, editsBetween(file.text, text)) : editable(text);

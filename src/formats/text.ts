import { isUtf8 } from 'node:buffer';
import iconv from 'iconv-lite';
import { inputError } from '../model/errors.js';

/** How a file was saved, so that it can be written back the same way. */
export interface TextStyle {
  encoding: 'utf-8' | 'utf-16le' | 'utf-16be' | 'utf-32le' | 'utf-32be';
  bom: boolean;
  eol: '\n' | '\r\n' | '\r';
}

export interface Text {
  /** Without a byte-order mark, and with `\n` line ends. */
  text: string;
  style: TextStyle;
}

export const plainStyle: TextStyle = { encoding: 'utf-8', bom: false, eol: '\n' };

const marks: [TextStyle['encoding'], string][] = [
  ['utf-32le', 'fffe0000'],
  ['utf-32be', '0000feff'],
  ['utf-8', 'efbbbf'],
  ['utf-16le', 'fffe'],
  ['utf-16be', 'feff'],
];

/** UTF-16 without a mark gives itself away by the zero half of each ASCII character. */
function unmarkedEncoding(bytes: Buffer): TextStyle['encoding'] {
  const sample = bytes.subarray(0, 4096);
  if (!sample.includes(0)) return 'utf-8';
  const zeros = (parity: number) => sample.filter((byte, at) => byte === 0 && at % 2 === parity).length;
  const [even, odd] = [zeros(0), zeros(1)];
  if (bytes.length % 2 === 1 || Math.max(even, odd) * 40 < sample.length || even === odd) return 'utf-8';
  return odd > even ? 'utf-16le' : 'utf-16be';
}

/** Every character of a Unicode file, its mark included. `undefined` for any other file. */
export function decodeUnicode(bytes: Buffer): { raw: string; encoding: TextStyle['encoding'] } | undefined {
  const start = bytes.subarray(0, 4).toString('hex');
  const encoding = marks.find(([, mark]) => start.startsWith(mark))?.[0] ?? unmarkedEncoding(bytes);
  if (encoding === 'utf-8') return isUtf8(bytes) ? { raw: bytes.toString(), encoding } : undefined;
  const raw = iconv.decode(bytes, encoding, { stripBOM: false });
  return iconv.encode(raw, encoding, { addBOM: false }).equals(bytes) ? { raw, encoding } : undefined;
}

export function undecodable(bytes: Buffer, name: string): Error {
  const line = bytes.toString().split('\uFFFD', 1).join('').split('\n').length;
  return inputError(
    `${name}, line ${line}: the text is not UTF-8 or UTF-16, and its code page cannot be told. Save the file as UTF-8.`,
  );
}

/** Two carriage returns are what a second conversion to CRLF leaves. */
export const FOREIGN_LINE_END = /\r{1,2}\n|\r/g;

export const plainText = (raw: string) => raw.replace(/^\uFEFF+/, '').replace(FOREIGN_LINE_END, '\n');

/** Names and line counts survive any old code page, so text that is not Unicode is read byte by byte. */
export const looseText = (bytes: Buffer | undefined) =>
  bytes ? plainText(decodeUnicode(bytes)?.raw ?? bytes.toString('latin1')) : '';

export const lineEndOf = (raw: string): TextStyle['eol'] =>
  raw.includes('\r\n') ? '\r\n' : raw.includes('\r') && !raw.includes('\n') ? '\r' : '\n';

export function decodeText(bytes: Buffer, name: string): Text {
  const decoded = decodeUnicode(bytes);
  if (!decoded) throw undecodable(bytes, name);
  const { raw, encoding } = decoded;
  return { text: plainText(raw), style: { encoding, bom: raw.startsWith('\uFEFF'), eol: lineEndOf(raw) } };
}

export function encodeText(text: string, style: TextStyle): Buffer {
  return iconv.encode(text.replaceAll('\n', style.eol), style.encoding, { addBOM: style.bom });
}

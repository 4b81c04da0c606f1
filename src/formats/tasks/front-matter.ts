import { inputError } from '../../model/errors.js';
import type { Edit } from '../editable.js';
import { readYaml } from '../yaml-reader.js';
import { entryAt, type YamlNode } from '../yaml-tree.js';
import { insertion, lineCounter } from './scan.js';

const OPENING = /^\s{0,20}---[ \t]*\n/;

export interface FrontMatter {
  root: YamlNode;
  /** Where the text below it begins. */
  end: number;
}

/** `undefined` if there is none. Throws if it is malformed. */
export function frontMatterOf(text: string): FrontMatter | undefined {
  const from = OPENING.exec(text)?.[0].length;
  if (from === undefined) return undefined;
  const closing = /^(?:---|\.\.\.)[ \t]*(?:\n|$)/m.exec(text.slice(from));
  if (!closing) throw inputError('Its front matter has no closing "---".');
  const { root, error, repeats } = readYaml(text, { from, to: from + closing.index });
  if (error)
    throw inputError(
      `Its front matter is not valid YAML (line ${lineCounter(text)(error.at)}: ${error.message}).`,
    );
  if (repeats[0]) throw inputError(`Its front matter has the key ${repeats[0].again.key} twice.`);
  if (!root?.entries) throw inputError('Its front matter has no keys.');
  return { root, end: from + closing.index + closing[0].length };
}

const PLAIN = /^(?!(?:true|false|null|yes|no|on|off|y|n)$)[A-Za-z][\w./-]*$/i;

/** JSON's strings are YAML's too, once the separators that YAML breaks lines at are escaped. */
export const quoted = (text: string) =>
  JSON.stringify(text).replace(
    /[\x7F-\x9F\u2028\u2029\uFFFE\uFFFF]/g,
    (sign) => `\\u${sign.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );

export const scalar = (text: string) => (PLAIN.test(text) ? text : quoted(text));

export const flowList = (items: string[]) => `[${items.map(scalar).join(', ')}]`;

const lineEnd = (text: string, offset: number) => text.indexOf('\n', offset);

/**
 * Sets a key to a list, or to a value written as YAML; `null` removes it. A new key takes its place in `order`.
 * A block list stays one, and a value keeps its quotes.
 */
export function setKey(text: string, key: string, value: string | string[] | null, order: string[]): Edit[] {
  const root = frontMatterOf(text)?.root;
  const entry = entryAt(root, key);
  if (!root) return [];
  if (value === null)
    return entry ? [{ from: entry.from, to: lineEnd(text, entry.node.to) + 1, text: '' }] : [];
  const written = Array.isArray(value) ? flowList(value) : value;
  const indentAt = (offset: number) => text.slice(text.lastIndexOf('\n', offset) + 1, offset);
  if (!entry) {
    const earlier = order.slice(0, order.indexOf(key)).map((one) => entryAt(root, one));
    const after = earlier.findLast(Boolean)?.node.to ?? root.to;
    return [insertion(lineEnd(text, after), `\n${indentAt(root.from)}${key}: ${written}`)];
  }
  const { from, to, items } = entry.node;
  if (items && text[from] === '-') {
    if (!Array.isArray(value) || value.length === 0)
      return [{ from: text.indexOf(':', entry.from) + 1, to, text: ` ${written}` }];
    return [{ from, to, text: value.map((item) => `- ${scalar(item)}`).join(`\n${indentAt(from)}`) }];
  }
  const quote =
    /^[\w-]+$/.test(written) && !/^(?:true|false)$/.test(written)
      ? /^["']/.exec(text.slice(from, to))?.[0]
      : '';
  return [{ from, to, text: `${from === to ? ' ' : ''}${quote ?? ''}${written}${quote ?? ''}` }];
}

import { posix } from 'node:path';
import { inputError } from '../../model/errors.js';
import type { Contract } from '../../model/task.js';
import { oneLine } from '../../model/untrusted.js';
import { leaves } from '../root.js';

const EXTENSION = /(?<!\be\.g|\bi\.e)\.[a-z][a-z\d]{0,9}$/;
const BARE_NAME = /^(?:[A-Z][a-z]+file|LICENSE|README|CODEOWNERS)$/;

/** No glob, address, route, package or piece of code. */
export function isPathLike(text: string): boolean {
  if (text.length > 500 || /[*?{}<>"|=,;]|:\/\/|\(\)|^[~@-]|^N\/A$/i.test(text)) return false;
  const hasFolder = /[/\\]/.test(text);
  if (EXTENSION.test(text)) return !/\s/.test(text) || /^\S+[/\\]/.test(text);
  return !/\s/.test(text) && (hasFolder ? !text.startsWith('/') : BARE_NAME.test(text));
}

/** Throws if it leaves the project. */
export function projectPath(written: string): string {
  const path = posix.normalize(
    written
      .trim()
      .replaceAll('\\', '/')
      .replace(/:\d{1,9}(?:[-:]\d{1,9})?$/, ''),
  );
  if (leaves(path) || /^[A-Za-z]:\//.test(path))
    throw inputError(`The path ${oneLine(written)} leaves the project. Give it from the project's root.`);
  return path;
}

export const spansIn = (text: string) =>
  [...text.matchAll(/`([^`\n]{1,500})`/g)].map(([, span = '']) => span);

/** A bullet's path is its leading backticked span, else a path-like first word. */
export function leadingPath(bullet: string): string | undefined {
  const [, span, word] = /^[*[]{0,3}(?:`([^`]{1,500})`|([^\s`*\]]{1,500}))/.exec(bullet) ?? [];
  if (span !== undefined) return /^none$|\*/i.test(span) ? undefined : span;
  const path = word?.replace(/[:,.;]$/, '');
  return path !== undefined && isPathLike(path) ? path : undefined;
}

export function plannedOf(create: string[], modify: string[]) {
  const made = new Set(create.map(projectPath));
  return {
    create: [...made],
    modify: [...new Set(modify.map(projectPath))].filter((path) => !made.has(path)),
  };
}

/** A lone plain word is a symbol here. Whoever verifies it takes it for prose if nothing declares it. */
export function contractOf(written: string): Contract {
  const text = written.trim().replace(/^`([^`]+)`$/, '$1');
  if (/^[\p{L}_$][\p{L}\p{N}_$]*(?:\(\))?$/u.test(text) && !BARE_NAME.test(text))
    return { form: 'symbol', name: text.replace('()', '') };
  // `Cart.total` is a member, and `read/write` is two words.
  const isPath = isPathLike(text) && (/\/.*[./]|\/$|^\.|\\/.test(text) || /\.[a-z]{1,4}$|^\w+$/.test(text));
  return isPath ? { form: 'path', file: projectPath(text) } : { form: 'prose', text };
}

export const mapContract = (file: string, symbols: string[], type?: string): Contract => ({
  form: 'map',
  file: projectPath(file),
  symbols,
  type: type ?? 'component',
});

/** An item of a Markdown field. A map is written `` `src/a.ts`: `A`, `b` (service) ``. */
export function contractsIn(item: string): Contract[] {
  const [file, ...symbols] = spansIn(item);
  if (file !== undefined && item.startsWith(`\`${file}\`:`))
    return [mapContract(file, symbols, /\(([^()]{1,100})\)$/.exec(item)?.[1])];
  const isList = file !== undefined && /^[\s,]*$/.test(item.replace(/`[^`]{1,500}`/g, ''));
  return (isList ? [file, ...symbols] : [item]).map(contractOf);
}

export function contractText(contract: Contract | string): string {
  if (typeof contract === 'string') return contract;
  if (contract.form === 'map')
    return `\`${contract.file}\`: ${contract.symbols.map((name) => `\`${name}\``).join(', ')} (${contract.type})`;
  return contract.form === 'prose' ? contract.text : contract.form === 'path' ? contract.file : contract.name;
}

import type { Declaration } from '../declarations.js';
import { fieldText, type Node } from '../languages/language.js';

export interface Call {
  name: string;
  /** The word before the dot; `''` where that is an expression, and `undefined` with no dot. */
  receiver: string | undefined;
  /** From its name to its closing bracket. */
  from: number;
  to: number;
}

/** Only this much of a callee is read, so that a long chain of calls costs no more than its length. */
const TAIL = 120;
const isWordPart = (character = '') => /[\p{ID_Continue}$#]/u.test(character);

function wordBefore(text: string, end: number): string {
  let start = end;
  while (end - start < TAIL && isWordPart(text[start - 1])) start--;
  return text.slice(start, end);
}

function receiverBefore(text: string, start: number): string | undefined {
  const two = text.slice(Math.max(0, start - 2), start);
  const dot = two === '->' || two === '::' ? 2 : two.endsWith('.') && two !== '..' ? 1 : 0;
  return dot === 0 ? undefined : wordBefore(text, start - dot);
}

export function callOf(node: Node, field: string, text: string): Call | undefined {
  const callee = field ? node.childForFieldName(field) : (node.firstNamedChild ?? node);
  if (!callee) return undefined;
  let end = callee.endIndex;
  if (text[end - 1] === '>') {
    const start = Math.max(callee.startIndex, end - TAIL);
    end = start + text.slice(start, end).search(/(?:::)?<[^()]*$|$/);
  }
  const suffix = /[?!]/.test(text[end - 1] ?? '') ? 1 : 0;
  const name = wordBefore(text, end - suffix) + text.slice(end - suffix, end);
  if (name === '') return undefined;
  const to = node.endPosition.row;
  const from = to === node.startPosition.row ? to : callee.endPosition.row;
  return { name, receiver: receiverBefore(text, end - name.length), from, to };
}

export function callsInTokens(node: Node, text: string): Call[] {
  let start = node.startIndex;
  return node.text.split('\n').flatMap((line, down) => {
    const [row, offset] = [node.startPosition.row + down, start];
    start += line.length + 1;
    return [...line.matchAll(/\b\w+(?=!?\()/g)].map(({ 0: name, index }) => ({
      name,
      receiver: receiverBefore(text, offset + index),
      from: row,
      to: row,
    }));
  });
}

const LEAVES = /^(?:then\b|[{\s])*(?:throw|raise|return|panic)\b[^\n;]*;?[\s}]*$/;
const LONGEST_GUARD = 3;

/** One short test of a parameter, which does nothing but leave. */
export function isGuard(node: Node, condition: Node, routine: Node): boolean {
  if (node.endPosition.row - node.startPosition.row > LONGEST_GUARD) return false;
  if (node.childForFieldName('alternative') ?? node.childForFieldName('initializer')) return false;
  const test = condition.text;
  if (test.length > 60 || test.split(/&&|\|\||\band\b|\bor\b/).length > 2) return false;
  if (!LEAVES.test(fieldText(node, 'consequence') || fieldText(node, 'body'))) return false;
  const signature = fieldText(routine, 'parameters') || fieldText(routine, 'declarator');
  const parameters = new Set(signature.match(/\w+/g));
  return (test.match(/\w+/g) ?? []).some((word) => word !== 'self' && parameters.has(word));
}

const DECLARES = /declarator$|parameter|pattern|_spec$|declaration$|^range_clause$|^for_in|^arrow_function$/;

/** Tells the variable of the file that an assignment changes. One that its function declares anew is local. */
export function globalWrites(root: Node, declared: Declaration[]) {
  const variables = new Set(declared.flatMap(({ name, kind }) => (kind === 'variable' ? [name] : [])));
  const known = new Map<string, boolean>();

  function isLocal(name: string, routine: Node): boolean {
    const at = routine.text.search(
      new RegExp(String.raw`(?<![\w$.])${name.replaceAll('$', '\\$')}(?![\w$])`),
    );
    const first = root.descendantForIndex(routine.startIndex + at, routine.startIndex + at + 1);
    const holder = first?.parent?.type === 'expression_list' ? first.parent.parent : first?.parent;
    const isValue = holder?.childForFieldName('value')?.id === first?.id;
    return DECLARES.test(holder?.type ?? '') && !isValue;
  }

  return (assignment: Node, routine: Node): string | undefined => {
    if (variables.size === 0) return undefined;
    const name = /^[+-]*([\w$]+)/.exec(assignment.text)?.[1];
    if (name === undefined || !variables.has(name)) return undefined;
    const key = `${routine.id} ${name}`;
    if (!known.has(key)) known.set(key, isLocal(name, routine));
    return known.get(key) ? undefined : name;
  };
}

import { declarationsOf } from '../declarations.js';
import { withTree } from '../parser.js';
import type { Sketch } from './sketch.js';
import type { Call } from './statements.js';

/** Methods of built-in types. A repository may have one of the same name, but most such calls are not to it. */
const BUILT_IN = new Set(
  `add all any append apply at bind call catch clear clone close collect concat contains copy count decode default delete each
  empty encode end entries equals error every exec extend filter find first flush foreach format from get has includes index
  insert into items iter join keys last len length log map match max min new next now of ok open parse pop print push put read
  reduce remove replace resolve reverse set shift size slice some sort split string strip sum test then to_s to_string tostring
  trim unwrap update values write`.split(/\s+/),
);

const SELF = /^(?:\$?this|self|Self|cls|static|super|base|parent)$/;
const CALLABLE = /^(?:function|method|class|macro)$/;

/** The names under which a call could reach the repository's code: all must be defined there. */
export function namesNeeded({ name, receiver }: Call): string[] | undefined {
  if (receiver === undefined || SELF.test(receiver)) return [name];
  if (name === 'new' && /^[A-Z]/.test(receiver)) return [receiver];
  if (!BUILT_IN.has(name.toLowerCase())) return [name];
  return /^[A-Z]/.test(receiver) ? [name, receiver] : undefined;
}

/** A member is found by its name alone, as types are not followed. */
export const namesDefined = ({ declarations, routines }: Sketch): string[] => [
  ...declarations.flatMap(({ name, kind }) => (CALLABLE.test(kind) ? [name] : [])),
  ...routines.flatMap(({ name }) => name ?? []),
];

/** For a file that is not itself outlined. */
export async function namesDefinedIn(path: string, text: string): Promise<string[]> {
  const names = await withTree(path, text, (root, language) =>
    declarationsOf(root, language, path).flatMap(({ name, kind }) => (CALLABLE.test(kind) ? [name] : [])),
  );
  return names ?? [];
}

import { declarationsOf, namesOf } from './declarations.js';
import { fieldText, type Kind, type Language, type Node } from './languages/language.js';
import { nodesOf, withTree } from './parser.js';

export { isMember } from './declarations.js';
export { isSourceFile, isTestFile } from './languages/index.js';

export interface Analysis {
  language: string;
  /** All but what is local to a function. */
  symbols: { name: string; kind: Kind; line: number; exported: boolean }[];
  /** The outermost ones: a function within another is part of that one's length. */
  functions: { name: string; line: number; lines: number }[];
  tests: number;
  /** Whether some of the text was not understood, so that symbols may be missing. */
  hasErrors: boolean;
}

const lineOf = (node: Node) => node.startPosition.row + 1;

function functionName(node: Node, language: Language, path: string): string {
  const [own] = namesOf(node, language, path);
  const holder = own === undefined ? node.parent : null;
  const given = holder && (namesOf(holder, language, path)[0] ?? fieldText(holder, 'key'));
  return own ?? (given || '(anonymous)');
}

function functionsOf(root: Node, language: Language, path: string): Analysis['functions'] {
  const found = [];
  let end = 0;
  for (const node of nodesOf(root, language.functions)) {
    if (node.startIndex < end || !node.childForFieldName('body')) continue;
    end = node.endIndex;
    const lines = node.endPosition.row - node.startPosition.row + 1;
    found.push({ name: functionName(node, language, path), line: lineOf(node), lines });
  }
  return found;
}

function testsIn(root: Node, { tests }: Language): number {
  let count = 0;
  for (const node of nodesOf(root, Object.keys(tests))) if (tests[node.type]?.(node)) count++;
  return count;
}

/** `undefined` for a file that cannot be parsed: one in an unknown language, or of several megabytes. */
export const analyse = (path: string, text: string): Promise<Analysis | undefined> =>
  withTree(path, text, (root, language) => ({
    language: language.name,
    symbols: declarationsOf(root, language, path).map(({ node, name, kind, exported }) => ({
      name,
      kind,
      line: lineOf(node),
      exported,
    })),
    functions: functionsOf(root, language, path),
    tests: testsIn(root, language),
    hasErrors: root.hasError,
  }));

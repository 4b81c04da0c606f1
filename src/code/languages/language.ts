import type { Node } from '@vscode/tree-sitter-wasm';

export type { Node };

/** `export` is a name that the file offers, but declares elsewhere or by assignment. */
export type Kind =
  | 'class'
  | 'interface'
  | 'enum'
  | 'type'
  | 'module'
  | 'function'
  | 'method'
  | 'variable'
  | 'field'
  | 'macro'
  | 'export';

/** What one grammar calls things. The keys and lists are its node types. */
export interface Language {
  name: string;
  /** The part of the grammar's file name after `tree-sitter-`. */
  grammar: string;
  extensions: string[];
  /** A function or variable in a type is taken for its method or field. */
  declarations: Record<string, Kind>;
  /** For a declaration whose names are not simply its `name` fields. */
  names?: Record<string, (node: Node, path: string) => string[]>;
  /** All that has a body to run, named or not. What is declared in one is local. */
  functions: string[];
  exported: (node: Node, name: string) => boolean;
  /** Whether a node is a test that runs. A skipped one is not. */
  tests: Record<string, (node: Node) => boolean>;
}

export const present = (nodes: (Node | null | undefined)[]) => nodes.flatMap((node) => node ?? []);
export const textsOf = (nodes: (Node | null | undefined)[]) => present(nodes).map(({ text }) => text);
export const fieldText = (node: Node, field: string) => node.childForFieldName(field)?.text ?? '';
export const childrenOf = (node: Node | null | undefined, ...types: string[]) =>
  present(node?.namedChildren ?? []).filter(({ type }) => types.includes(type));

/** The last part of `a.b.C`, `a::b::C` or `a\b\C`. */
export const lastPart = (name: string) => name.split(/[.:\\]/).at(-1) ?? name;

/** Whether the marks on a function make it a test, and none of them turns it off. */
export const isMarkedTest = (marks: string[], on: RegExp, off: RegExp) =>
  marks.some((mark) => on.test(mark)) && !marks.some((mark) => off.test(mark));

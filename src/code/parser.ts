import { createRequire } from 'node:module';
import type { Parser } from '@vscode/tree-sitter-wasm';
import { languageOf } from './languages/index.js';
import { present, type Language, type Node } from './languages/language.js';

const PACKAGE = '@vscode/tree-sitter-wasm';
/** Larger files are generated, and WebAssembly never gives back the memory that one took. */
const LIMITS = { length: 2 << 20, ms: 5000 };

type Library = typeof import('@vscode/tree-sitter-wasm');
const load = createRequire(import.meta.url);
const isLibrary = (value: unknown): value is Library => typeof value === 'object';

/** The package is a UMD script whose exports `import` cannot see. */
async function start(): Promise<Library> {
  const loaded: unknown = load(PACKAGE);
  if (!isLibrary(loaded)) throw new Error(`${PACKAGE} did not load. Install specloom again.`);
  await loaded.Parser.init();
  return loaded;
}

let library: Promise<Library> | undefined;
let loading: Promise<unknown> = Promise.resolve();
const parsers = new Map<string, Promise<Parser>>();

async function newParser(grammar: string): Promise<Parser> {
  const { Parser, Language } = await (library ??= start());
  return new Parser().setLanguage(
    await Language.load(load.resolve(`${PACKAGE}/wasm/tree-sitter-${grammar}.wasm`)),
  );
}

/** Grammars are linked into one table of symbols, so they are loaded one after another. */
function parserFor({ grammar }: Language): Promise<Parser> {
  const known = parsers.get(grammar);
  if (known) return known;
  const parser = loading.then(() => newParser(grammar));
  loading = parser.catch(() => parsers.delete(grammar));
  parsers.set(grammar, parser);
  return parser;
}

/** Of the file at hand: parsing and reading a tree are synchronous, so there is only ever one. */
let deadline = 0;
const isOverdue = () => performance.now() > deadline;
const OVERDUE = new Error('The file took too long to read.');

/**
 * The nodes of these types, in order, with no keyword of the same name unless it is among `keywords`.
 * A node's parent is found from the root, which is slow in a very deep tree.
 */
export function* nodesOf(root: Node, types: string[], keywords?: Set<string>): Generator<Node> {
  for (const node of present(root.descendantsOfType(types))) {
    if (isOverdue()) throw OVERDUE;
    if (node.isNamed || keywords?.has(node.type)) yield node;
  }
}

/**
 * Lends `use` the syntax tree, which is freed when it returns: no node may be kept.
 * `undefined` for an unknown language, and for a file that is too large or too slow to parse.
 */
export async function withTree<T>(
  path: string,
  text: string,
  use: (root: Node, language: Language) => T,
  limits = LIMITS,
): Promise<T | undefined> {
  const language = languageOf(path);
  if (!language || text.length > limits.length) return undefined;
  const parser = await parserFor(language);
  deadline = performance.now() + limits.ms;
  const tree = parser.parse(text, null, { progressCallback: isOverdue });
  if (!tree) {
    // It would otherwise go on with this text at the next call.
    parser.reset();
    return undefined;
  }
  try {
    return use(tree.rootNode, language);
  } catch (error) {
    if (error === OVERDUE) return undefined;
    throw error;
  } finally {
    tree.delete();
  }
}

// Judges outlines against their sources. It shares no code with the outliner: its declarations come from
// TypeScript's own parser, and from tree-sitter queries for the other languages.
import { createRequire } from 'node:module';
import { extname } from 'node:path';

const load = createRequire(import.meta.url);
const { Parser, Language, Query } = load('@vscode/tree-sitter-wasm');
const ts = load('typescript');

const named = (types) =>
  types
    .split(' ')
    .map((type) => `(${type} name: (_) @name)`)
    .join(' ');
const C = `${named('enumerator preproc_def preproc_function_def alias_declaration namespace_definition')}
  (class_specifier name: (_) @name body: (_)) (struct_specifier name: (_) @name body: (_))
  (enum_specifier name: (_) @name body: (_)) (type_definition declarator: (type_identifier) @name)
  (function_definition declarator: (function_declarator declarator: (_) @name))
  (function_definition declarator: (_ (function_declarator declarator: (_) @name)))
  (translation_unit (declaration declarator: (_) @name)) (field_declaration declarator: (_) @name)`;

const LANGUAGES = {
  TypeScript: { extensions: 'ts tsx mts cts' },
  JavaScript: { extensions: 'js jsx mjs cjs' },
  Python: {
    extensions: 'py',
    grammar: 'python',
    query: `${named('function_definition class_definition')} (module (expression_statement (assignment left: (identifier) @name)))`,
  },
  Go: {
    extensions: 'go',
    grammar: 'go',
    query: `${named('function_declaration method_declaration type_spec type_alias method_elem')}
      (source_file (_ [(const_spec name: (_) @name) (var_spec name: (_) @name)]))`,
  },
  Rust: {
    extensions: 'rs',
    grammar: 'rust',
    query: `${named('function_item function_signature_item struct_item enum_item trait_item type_item mod_item macro_definition')}
      (impl_item type: (_) @name) (source_file (const_item name: (_) @name)) (declaration_list (const_item name: (_) @name))`,
  },
  Java: {
    extensions: 'java',
    grammar: 'java',
    query: `${named('class_declaration interface_declaration enum_declaration record_declaration method_declaration constructor_declaration enum_constant')}
      (class_declaration (class_body (field_declaration (variable_declarator name: (_) @name))))`,
  },
  'C#': {
    extensions: 'cs',
    grammar: 'c-sharp',
    query: named(
      'class_declaration struct_declaration interface_declaration enum_declaration record_declaration method_declaration constructor_declaration property_declaration delegate_declaration local_function_statement',
    ),
  },
  'C/C++': { extensions: 'c h cc cpp hpp', grammar: 'cpp', query: C },
  Ruby: {
    extensions: 'rb',
    grammar: 'ruby',
    query: `${named('class module method singleton_method')} (assignment left: (constant) @name)`,
  },
  PHP: {
    extensions: 'php',
    grammar: 'php',
    query: `${named('class_declaration interface_declaration trait_declaration enum_declaration function_definition method_declaration')} (const_element . (name) @name)`,
  },
};

export const LANGUAGE_NAMES = Object.keys(LANGUAGES);
export const languageOf = (path) =>
  LANGUAGE_NAMES.find((name) => LANGUAGES[name].extensions.split(' ').includes(extname(path).slice(1)));

const DECLARES = [
  'Function',
  'Class',
  'Interface',
  'Enum',
  'TypeAlias',
  'Module',
  'Method',
  'GetAccessor',
  'SetAccessor',
].map((kind) => ts[`is${kind}Declaration`]);

function rowsByTypeScript(path, text) {
  const file = ts.createSourceFile(path, text, ts.ScriptTarget.Latest, true);
  const starts = [];
  (function visit(node) {
    const isVariable =
      ts.isVariableDeclaration(node) &&
      (node.parent.parent?.parent === file || (node.initializer && ts.isFunctionLike(node.initializer))) &&
      !/^require\(/.test(node.initializer?.getText() ?? '');
    if (node.name && (isVariable || DECLARES.some((is) => is(node)))) starts.push(node.name.getStart());
    ts.forEachChild(node, visit);
  })(file);
  // TypeScript also ends lines at U+2028.
  let [row, at] = [0, 0];
  return starts
    .sort((one, other) => one - other)
    .map((start) => {
      for (; at < start; at++) if (text[at] === '\n') row++;
      return row;
    });
}

let started;
async function rowsByQuery(language, text) {
  await (started ??= Parser.init());
  if (!language.parser) {
    const grammar = await Language.load(
      load.resolve(`@vscode/tree-sitter-wasm/wasm/tree-sitter-${language.grammar}.wasm`),
    );
    Object.assign(language, {
      parser: new Parser().setLanguage(grammar),
      compiled: new Query(grammar, language.query),
    });
  }
  const tree = language.parser.parse(text);
  const rows = language.compiled.captures(tree.rootNode).map(({ node }) => node.startPosition.row);
  tree.delete();
  return rows;
}

const TAGGED =
  /^\s*(?:\/\/|#) (?:\[summary\] |\[side effect\] |\.\.\. \((?:data shaping|argument checks)\)$)/;

/** The lines of the one code block in a file's section. */
export const codeOf = (markdown) => /^(`{3,})\w*\n([^]*)\n\1$/m.exec(markdown)?.[2].split('\n') ?? [];

/** The first of `lines` that does not come in `within`, in this order. */
function firstMissing(lines, within) {
  let at = 0;
  return lines.find((line) => (at = within.indexOf(line, at) + 1) === 0);
}

export async function judge(path, text, markdown) {
  const language = LANGUAGES[languageOf(path)];
  const source = text.split('\n').map((line) => line.trimEnd());
  const shown = codeOf(markdown)
    .map((line) => line.trimEnd())
    .filter(Boolean);
  const copied = shown.filter((line) => !TAGGED.test(line));
  const found = language.query ? await rowsByQuery(language, text) : rowsByTypeScript(path, text);
  const rows = [...new Set(found)].sort((one, other) => one - other);
  const [invented, dropped] = [
    firstMissing(copied, source),
    firstMissing(
      rows.map((row) => source[row]),
      copied,
    ),
  ];
  return {
    lines: source.filter(Boolean).length,
    shown: shown.length,
    declarations: rows.length,
    faults: [
      ...(invented === undefined ? [] : [`${path}: not in the source, or out of order: ${invented}`]),
      ...(dropped === undefined ? [] : [`${path}: dropped: ${dropped}`]),
    ],
  };
}

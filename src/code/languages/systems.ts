import {
  childrenOf,
  fieldText,
  isMarkedTest,
  lastPart,
  present,
  textsOf,
  type Language,
  type Node,
} from './language.js';

export const go: Language = {
  name: 'go',
  grammar: 'go',
  extensions: ['go'],
  declarations: {
    type_spec: 'type',
    type_alias: 'type',
    function_declaration: 'function',
    method_declaration: 'method',
    method_elem: 'method',
    const_spec: 'variable',
    var_spec: 'variable',
    field_declaration: 'field',
  },
  functions: ['function_declaration', 'method_declaration', 'func_literal'],
  exported: (_, name) => /^\p{Lu}/u.test(name),
  tests: {
    function_declaration: (node) => /^(?:Test(?!Main$)|Fuzz)(?!\p{Ll})/u.test(fieldText(node, 'name')),
    method_declaration: (node) => /^Test(?!\p{Ll})/u.test(fieldText(node, 'name')),
  },
};

function attributesOf(node: Node): string[] {
  const marks = [];
  let before = node.previousNamedSibling;
  for (; before && /^attribute_item$|comment$/.test(before.type); before = before.previousNamedSibling) {
    marks.push(before.text);
  }
  return marks;
}

const isPub = (node: Node) => childrenOf(node, 'visibility_modifier').length > 0;

/** The names that a `use` ends in. */
function usedNames(use: Node): string[] {
  const lists = present(use.descendantsOfType('use_list'));
  return present([use.childForFieldName('argument'), ...lists.flatMap((list) => list.namedChildren)])
    .filter(({ type }) => /identifier$|^use_as_clause$/.test(type))
    .map((one) => fieldText(one, 'alias') || lastPart(one.text));
}

export const rust: Language = {
  name: 'rust',
  grammar: 'rust',
  extensions: ['rs'],
  declarations: {
    struct_item: 'class',
    union_item: 'class',
    impl_item: 'class',
    trait_item: 'interface',
    enum_item: 'enum',
    type_item: 'type',
    mod_item: 'module',
    function_item: 'function',
    function_signature_item: 'function',
    const_item: 'variable',
    static_item: 'variable',
    field_declaration: 'field',
    enum_variant: 'field',
    macro_definition: 'macro',
    use_declaration: 'export',
  },
  names: { use_declaration: (node) => (isPub(node) ? usedNames(node) : []) },
  functions: ['function_item', 'closure_expression'],
  exported(node) {
    if (node.type === 'macro_definition') return attributesOf(node).includes('#[macro_export]');
    const owner = node.parent?.parent;
    const isOfTrait = owner?.type === 'trait_item' || Boolean(owner?.childForFieldName('trait'));
    return isPub(node) || isOfTrait || node.type === 'enum_variant';
  },
  tests: {
    function_item: (node) =>
      isMarkedTest(attributesOf(node), /^#\[(?:\w+::)*(?:test|rstest|test_case)\b/, /^#\[ignore\b/),
  },
};

/** The name is at the bottom of a declarator, under its pointers, brackets and parameters. */
function declaredNames(node: Node): string[] {
  return present(node.childrenForFieldName('declarator')).map((declarator) => {
    let inner: Node | null = declarator;
    while (inner?.type.endsWith('_declarator')) {
      inner = inner.childForFieldName('declarator') ?? inner.lastNamedChild;
    }
    return lastPart(inner?.text ?? '');
  });
}

/** `struct a *b` uses a type; only one with a body declares it. */
const definedName = (node: Node) => (node.childForFieldName('body') ? [fieldText(node, 'name')] : []);

const TEST_MACRO = /^(?:(?:TYPED_|START_)?TEST(?:_[FP]|_CASE)?|SCENARIO|BOOST_AUTO_TEST_CASE|Test|test_\w+)$/;

/** C is read with the grammar of C++, which accepts nearly all of it. */
export const cpp: Language = {
  name: 'cpp',
  grammar: 'cpp',
  extensions: ['c', 'h', 'cc', 'cpp', 'cxx', 'hh', 'hpp', 'hxx'],
  declarations: {
    class_specifier: 'class',
    struct_specifier: 'class',
    union_specifier: 'class',
    enum_specifier: 'enum',
    type_definition: 'type',
    alias_declaration: 'type',
    namespace_definition: 'module',
    function_definition: 'function',
    declaration: 'variable',
    field_declaration: 'field',
    enumerator: 'field',
    preproc_def: 'macro',
    preproc_function_def: 'macro',
  },
  names: {
    class_specifier: definedName,
    struct_specifier: definedName,
    union_specifier: definedName,
    enum_specifier: definedName,
    type_definition: declaredNames,
    function_definition: declaredNames,
    declaration: declaredNames,
    field_declaration: declaredNames,
  },
  functions: ['function_definition', 'lambda_expression'],
  exported: (node) =>
    node.parent?.type === 'field_declaration_list' ||
    !textsOf(childrenOf(node, 'storage_class_specifier')).includes('static'),
  tests: {
    function_definition: (node) => declaredNames(node).some((name) => TEST_MACRO.test(name)),
    call_expression: (node) => /^(?:TEST_CASE|SCENARIO)$/.test(fieldText(node, 'function')),
  },
};

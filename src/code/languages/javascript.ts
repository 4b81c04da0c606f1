import { fieldText, present, textsOf, type Language, type Node } from './language.js';

const TEST = /^(?:it|test|specify)(?:\.(?:only|concurrent|sequential|serial|failing|fails))*(\.each|\.for)?$/;
const WRAPPERS = ['lexical_declaration', 'variable_declaration', 'ambient_declaration'];
const BODIES = ['class_body', 'interface_body', 'object_type', 'enum_body'];

function boundNames(node: Node): string[] {
  const target = node.childForFieldName('name');
  if (!target || target.type === 'identifier') return textsOf([target]);
  return textsOf(target.descendantsOfType(['identifier', 'shorthand_property_identifier_pattern']));
}

/** `exports.a = …` and `module.exports = { a }`. */
function commonJsNames(node: Node): string[] {
  const [target, value] = [fieldText(node, 'left'), node.childForFieldName('right')];
  if (target !== 'module.exports') return /^(?:module\.)?exports\.([\w$]+)$/.exec(target)?.slice(1) ?? [];
  const offered = value?.type === 'object' ? present(value.namedChildren) : present([value]);
  return textsOf(
    offered.map((one) =>
      one.type.endsWith('identifier') ? one : (one.childForFieldName('key') ?? one.childForFieldName('name')),
    ),
  );
}

function exported(node: Node, name: string): boolean {
  const isHidden = present(node.namedChildren).some(
    ({ type, text }) => type === 'accessibility_modifier' && text !== 'public',
  );
  if (isHidden || name.startsWith('#')) return false;
  let above = node.parent;
  while (above && WRAPPERS.includes(above.type)) above = above.parent;
  return above?.type === 'export_statement' || BODIES.includes(above?.type ?? '');
}

function isTest(call: Node): boolean {
  const callee = fieldText(call, 'function');
  const found = TEST.exec(callee);
  const hasBody = (call.childForFieldName('arguments')?.namedChildCount ?? 0) > 1;
  return callee === 'Deno.test' || (found !== null && (hasBody || found[1] !== undefined));
}

export const javascript: Language = {
  name: 'javascript',
  grammar: 'javascript',
  extensions: ['js', 'jsx', 'mjs', 'cjs'],
  declarations: {
    class_declaration: 'class',
    abstract_class_declaration: 'class',
    interface_declaration: 'interface',
    enum_declaration: 'enum',
    type_alias_declaration: 'type',
    internal_module: 'module',
    function_declaration: 'function',
    generator_function_declaration: 'function',
    function_signature: 'function',
    method_definition: 'method',
    method_signature: 'method',
    abstract_method_signature: 'method',
    variable_declarator: 'variable',
    field_definition: 'field',
    public_field_definition: 'field',
    property_signature: 'field',
    export_specifier: 'export',
    namespace_export: 'export',
    export_statement: 'export',
    assignment_expression: 'export',
  },
  names: {
    variable_declarator: (node) => (/^require\(/.test(fieldText(node, 'value')) ? [] : boundNames(node)),
    field_definition: (node) => [fieldText(node, 'property')],
    export_specifier: (node) => [fieldText(node, 'alias') || fieldText(node, 'name')],
    namespace_export: (node) => textsOf(node.namedChildren),
    export_statement: (node) =>
      node.childForFieldName('value')?.type === 'identifier' ? [fieldText(node, 'value')] : [],
    assignment_expression: commonJsNames,
  },
  functions: [
    'function_declaration',
    'generator_function_declaration',
    'function_expression',
    'generator_function',
    'arrow_function',
    'method_definition',
  ],
  exported,
  tests: { call_expression: isTest },
};

export const typescript: Language = {
  ...javascript,
  name: 'typescript',
  grammar: 'typescript',
  extensions: ['ts', 'mts', 'cts'],
};

export const tsx: Language = { ...typescript, grammar: 'tsx', extensions: ['tsx'] };

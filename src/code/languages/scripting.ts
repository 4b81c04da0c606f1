import { childrenOf, fieldText, lastPart, present, textsOf, type Language, type Node } from './language.js';

function assignedNames(node: Node, type: string): string[] {
  const target = node.childForFieldName('left');
  if (target?.type === type) return [target.text];
  return /(?:pattern|list)$/.test(target?.type ?? '') ? textsOf(childrenOf(target, type)) : [];
}

export const python: Language = {
  name: 'python',
  grammar: 'python',
  extensions: ['py', 'pyi'],
  declarations: {
    class_definition: 'class',
    function_definition: 'function',
    type_alias_statement: 'type',
    assignment: 'variable',
    import_from_statement: 'export',
  },
  names: {
    type_alias_statement: (node) => fieldText(node, 'left').split('[', 1),
    assignment: (node) => assignedNames(node, 'identifier'),
    import_from_statement: (node, path) =>
      /(?:^|\/)__init__\.pyi?$/.test(path)
        ? present(node.childrenForFieldName('name')).map((one) => fieldText(one, 'alias') || one.text)
        : [],
  },
  functions: ['function_definition', 'lambda'],
  exported: (_, name) => !name.startsWith('_'),
  tests: {
    function_definition: (node) =>
      fieldText(node, 'name').startsWith('test') &&
      !textsOf(node.parent?.type === 'decorated_definition' ? childrenOf(node.parent, 'decorator') : []).some(
        (mark) => /^@(?:\w+\.)*(?:skip|fixture)\b/.test(mark),
      ),
  },
};

const VISIBILITY = /^(?:private|protected|public)$/;
const visibilities = new WeakMap<Node['tree'], Map<number, Node[]>>();

/** A bare `private` holds for all that follows it in its body, which is searched only once. */
function isPublicInRuby(node: Node): boolean {
  const body = node.parent;
  if (!body || node.type !== 'method') return true;
  if (body.type === 'argument_list') return !/^(?:private|protected)\b/.test(body.parent?.text ?? '');
  const known = visibilities.get(node.tree) ?? new Map<number, Node[]>();
  const words =
    known.get(body.id) ?? childrenOf(body, 'identifier').filter(({ text }) => VISIBILITY.test(text));
  visibilities.set(node.tree, known.set(body.id, words));
  return (words.findLast(({ startIndex }) => startIndex < node.startIndex)?.text ?? 'public') === 'public';
}

export const ruby: Language = {
  name: 'ruby',
  grammar: 'ruby',
  extensions: ['rb', 'rake'],
  declarations: {
    class: 'class',
    module: 'module',
    method: 'function',
    singleton_method: 'method',
    assignment: 'variable',
    call: 'field',
  },
  names: {
    class: (node) => [lastPart(fieldText(node, 'name'))],
    module: (node) => [lastPart(fieldText(node, 'name'))],
    assignment: (node) => assignedNames(node, 'constant'),
    call: (node) =>
      fieldText(node, 'method').startsWith('attr_')
        ? textsOf(childrenOf(node.childForFieldName('arguments'), 'simple_symbol')).map(lastPart)
        : [],
  },
  functions: ['method', 'singleton_method', 'lambda'],
  exported: isPublicInRuby,
  tests: {
    method: (node) => fieldText(node, 'name').startsWith('test_'),
    call: (node) =>
      /^(?:it|specify|test|scenario|example)$/.test(fieldText(node, 'method')) &&
      node.childForFieldName('block') !== null &&
      node.childForFieldName('receiver') === null,
  },
};

export const php: Language = {
  name: 'php',
  grammar: 'php',
  extensions: ['php'],
  declarations: {
    class_declaration: 'class',
    interface_declaration: 'interface',
    trait_declaration: 'interface',
    enum_declaration: 'enum',
    function_definition: 'function',
    method_declaration: 'method',
    const_element: 'variable',
    property_element: 'field',
  },
  names: {
    const_element: (node) => textsOf([node.firstNamedChild]),
    property_element: (node) => [fieldText(node, 'name').slice(1)],
  },
  functions: ['function_definition', 'method_declaration', 'anonymous_function', 'arrow_function'],
  exported: (node) =>
    textsOf(childrenOf(node.type.endsWith('_element') ? node.parent : node, 'visibility_modifier')).every(
      (word) => word.toLowerCase() === 'public',
    ),
  tests: {
    method_declaration: (node) =>
      fieldText(node, 'name').startsWith('test') ||
      /\bTest\b/.test(fieldText(node, 'attributes')) ||
      (node.previousNamedSibling?.type === 'comment' && /@test\b/.test(node.previousNamedSibling.text)),
    function_call_expression: (node) =>
      /^(?:it|test)$/.test(fieldText(node, 'function')) &&
      (node.childForFieldName('arguments')?.namedChildCount ?? 0) > 1,
  },
};

import {
  childrenOf,
  fieldText,
  isMarkedTest,
  lastPart,
  textsOf,
  type Language,
  type Node,
} from './language.js';

/** The modifiers of a field stand on the statement that declares it. */
function statementOf(node: Node): Node {
  const above = node.type === 'variable_declarator' ? node.parent : node;
  return (above?.type === 'variable_declaration' ? above.parent : above) ?? node;
}

const TYPES = {
  class_declaration: 'class',
  record_declaration: 'class',
  interface_declaration: 'interface',
  enum_declaration: 'enum',
  method_declaration: 'method',
  variable_declarator: 'field',
} as const;

export const java: Language = {
  name: 'java',
  grammar: 'java',
  extensions: ['java'],
  declarations: { ...TYPES, annotation_type_declaration: 'interface', enum_constant: 'field' },
  functions: [
    'method_declaration',
    'constructor_declaration',
    'compact_constructor_declaration',
    'static_initializer',
    'lambda_expression',
  ],
  exported(node) {
    const statement = statementOf(node);
    const words = textsOf(childrenOf(statement, 'modifiers')[0]?.children ?? []);
    const isOpen = statement.parent?.type === 'interface_body' || node.type === 'enum_constant';
    return isOpen ? !words.includes('private') : words.includes('public');
  },
  tests: {
    method_declaration: (node) =>
      isMarkedTest(
        childrenOf(childrenOf(node, 'modifiers')[0], 'marker_annotation', 'annotation').map((mark) =>
          lastPart(fieldText(mark, 'name')),
        ),
        /^(?:(?:Parameterized|Repeated)?Test|TestFactory|TestTemplate)$/,
        /^(?:Disabled|Ignore)$/,
      ),
  },
};

export const csharp: Language = {
  name: 'csharp',
  grammar: 'c-sharp',
  extensions: ['cs'],
  declarations: {
    ...TYPES,
    struct_declaration: 'class',
    delegate_declaration: 'type',
    property_declaration: 'field',
    enum_member_declaration: 'field',
  },
  functions: [
    'method_declaration',
    'constructor_declaration',
    'operator_declaration',
    'accessor_declaration',
    'local_function_statement',
    'lambda_expression',
  ],
  exported(node) {
    const statement = statementOf(node);
    const words = textsOf(childrenOf(statement, 'modifier'));
    const isOpen = /^(?:interface|enum)_declaration$/.test(statement.parent?.parent?.type ?? '');
    return isOpen ? !words.includes('private') : words.includes('public');
  },
  tests: {
    method_declaration: (node) =>
      isMarkedTest(
        textsOf(childrenOf(node, 'attribute_list').flatMap((list) => childrenOf(list, 'attribute'))),
        /^(?:\w+\.)*(?:Fact|Theory|Test|TestCase|TestCaseSource|TestMethod|DataTestMethod)\b/,
        /^Ignore\b|\bSkip ?=/,
      ),
  },
};

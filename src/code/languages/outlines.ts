import type { Language } from './language.js';

/** What a grammar calls the things that an outline keeps or folds. The keys and lists are its node types. */
export interface Outlining {
  /** Languages of one family call each other's functions. */
  family: string;
  comment: string;
  imports: string[];
  /** Each with the field that names what it calls. */
  calls: Record<string, string>;
  /** Branches, loops, try blocks and exits: a node, or the keyword that starts one. */
  flow: string[];
  /** Literals that are folded when they are long. */
  data: string[];
  /** What may stand between a declaration and its comment. */
  marks?: string[];
  /** Bodies that run later, beside the language's functions. */
  blocks?: string[];
  /** Where a call needs no brackets, a bare name may be one. */
  bareCalls?: string;
  /** Text that the grammar leaves unparsed, though it holds calls. */
  tokens?: string;
  /** Whether a string at the top of a body is its comment. */
  docstrings?: boolean;
  /** Assignments, where one in a function can reach a variable of the file. */
  writes?: string[];
}

const words = (list: string) => list.split(' ');
const FLOW = 'if_statement else for while do switch case try catch finally return throw break continue';

const javascript: Outlining = {
  family: 'javascript',
  comment: '//',
  imports: ['import_statement'],
  calls: {
    call_expression: 'function',
    new_expression: 'constructor',
    jsx_opening_element: 'name',
    jsx_self_closing_element: 'name',
  },
  flow: words(`${FLOW} switch_default yield_expression`),
  data: words('object array template_string'),
  marks: ['decorator'],
  writes: words('assignment_expression augmented_assignment_expression update_expression'),
};

const OUTLINES: Record<string, Outlining> = {
  javascript,
  typescript: javascript,
  python: {
    family: 'python',
    comment: '#',
    imports: words('import_statement import_from_statement future_import_statement'),
    calls: { call: 'function' },
    flow: words(`${FLOW} elif_clause except with match raise yield`),
    data: words('dictionary list set tuple string'),
    marks: ['decorator'],
    docstrings: true,
  },
  go: {
    family: 'go',
    comment: '//',
    imports: ['import_spec', 'import_declaration'],
    calls: { call_expression: 'function' },
    flow: words(`${FLOW} default select go defer goto labeled_statement`),
    data: words('literal_value raw_string_literal'),
    writes: words('assignment_statement inc_statement dec_statement'),
  },
  rust: {
    family: 'rust',
    comment: '//',
    imports: words('use_declaration extern_crate_declaration'),
    calls: { call_expression: 'function', macro_invocation: 'macro' },
    flow: words('if_expression else for while loop match match_arm return break continue unsafe'),
    data: words('array_expression string_literal raw_string_literal'),
    marks: ['attribute_item'],
    tokens: 'token_tree',
    writes: words('assignment_expression compound_assignment_expr'),
  },
  java: {
    family: 'java',
    comment: '//',
    imports: ['import_declaration'],
    calls: { method_invocation: 'name', object_creation_expression: 'type' },
    flow: words(`${FLOW} switch_label synchronized yield`),
    data: words('array_initializer string_literal'),
    marks: words('annotation marker_annotation'),
  },
  csharp: {
    family: 'csharp',
    comment: '//',
    imports: ['using_directive'],
    calls: { invocation_expression: 'function', object_creation_expression: 'type' },
    flow: words(`${FLOW} foreach switch_section switch_expression_arm using_statement lock goto`),
    data: words('initializer_expression collection_expression verbatim_string_literal raw_string_literal'),
    marks: ['attribute_list'],
    blocks: words('destructor_declaration conversion_operator_declaration'),
  },
  cpp: {
    family: 'cpp',
    comment: '//',
    imports: ['preproc_include'],
    calls: { call_expression: 'function', new_expression: 'type' },
    flow: words(`${FLOW} case_statement goto labeled_statement #if #ifdef #ifndef #elif #else #endif`),
    data: words('initializer_list raw_string_literal'),
    marks: ['template_parameter_list'],
    writes: words('assignment_expression update_expression'),
  },
  ruby: {
    family: 'ruby',
    comment: '#',
    imports: [],
    calls: { call: 'method' },
    flow: words('if unless elsif else for while until case when begin rescue ensure return break next yield'),
    data: words('hash array string_array symbol_array heredoc_body string'),
    blocks: words('do_block block'),
    bareCalls: 'identifier',
  },
  php: {
    family: 'php',
    comment: '//',
    imports: ['namespace_use_declaration'],
    calls: {
      function_call_expression: 'function',
      member_call_expression: 'name',
      nullsafe_member_call_expression: 'name',
      scoped_call_expression: 'name',
      object_creation_expression: '',
    },
    flow: words(`${FLOW} else_if_clause foreach default_statement match endif endforeach endwhile yield`),
    data: words('array_creation_expression heredoc nowdoc'),
    marks: ['attribute_list'],
  },
};

export function outliningOf({ name }: Language): Outlining {
  const found = OUTLINES[name];
  if (!found) throw new Error(`There is no outline table for ${name}.`);
  return found;
}

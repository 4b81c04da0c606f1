import { declarationsOf, namesOf, type Declaration } from '../declarations.js';
import { EFFECT_KINDS, effectPattern, type EffectKind } from '../languages/effects.js';
import { fieldText, type Language, type Node } from '../languages/language.js';
import { outliningOf, type Outlining } from '../languages/outlines.js';
import { nodesOf, withTree } from '../parser.js';
import { callOf, callsInTokens, globalWrites, isGuard, type Call } from './statements.js';

/** Rows count from 0, and both ends belong to the span. */
export interface Span {
  from: number;
  to: number;
}

export interface Routine extends Span {
  /** `undefined` for a callback. */
  name: string | undefined;
  /** The rows between its signature and its closing bracket. Empty for a one-liner. */
  inside: Span;
  outer: Routine | undefined;
  /** Whether it declares functions or types, which an outline must show. */
  declares: boolean;
  hasErrors: boolean;
}

export interface Effect {
  row: number;
  kind: EffectKind;
  what: string;
}

/** All that an outline needs of a syntax tree, as plain data in the order of the source. */
export interface Sketch {
  language: string;
  table: Outlining;
  lines: string[];
  routines: Routine[];
  declarations: (Span & Omit<Declaration, 'node'>)[];
  /** The types, members and macros that are declared within a function. */
  headers: Span[];
  comments: (Span & { text: string; isAlone: boolean; isDocstring: boolean })[];
  imports: (Span & { module: string })[];
  calls: (Call & { within: Routine | undefined })[];
  flow: (Span & { guard?: Span })[];
  data: (Span & { isText: boolean })[];
  marks: Span[];
  effects: Effect[];
  /** The first row that the grammar does not understand. */
  errorRow: number | undefined;
}

/** Far above those for measuring, as a person asked for this very file. */
export const SKIM_LIMITS = { length: 16 << 20, ms: 60_000 };

const COMMENTS = ['comment', 'line_comment', 'block_comment'];
const TEXT = /string|heredoc|nowdoc/;
const REQUIRE = /^require(?:_relative)?[ (]+['"][^'"]+['"]\)?\s*$/;
const HOLDERS = /^(?:variable_declarator|pair|assignment(?:_expression)?|\w*field_definition|var_spec)$/;

/** Some nodes take their line end with them. */
function spanOf({ startPosition, endPosition }: Node): Span {
  const from = startPosition.row;
  return { from, to: Math.max(from, endPosition.row - (endPosition.column === 0 ? 1 : 0)) };
}

const startsRow = ({ startPosition: { row, column } }: Node, lines: string[]) =>
  (lines[row] ?? '').search(/\S/) >= column;

function routineName(node: Node, language: Language, path: string): string | undefined {
  const [own] = namesOf(node, language, path);
  const holder = own === undefined ? node.parent : null;
  if (!holder || !HOLDERS.test(holder.type)) return own;
  const target = ['name', 'key', 'left', 'property'].map((field) => fieldText(holder, field)).find(Boolean);
  return /[\p{ID_Continue}$#]+(?=['"]?$)/u.exec(target?.slice(-200) ?? '')?.[0];
}

function insideOf(node: Node, body: Node, lines: string[], text: string): Span {
  const { from, to } = spanOf(body);
  const isBraced = /block|compound|_body$/.test(body.type) && text[body.startIndex] === '{';
  const closesHere = isBraced || (!startsRow(body, lines) && /^\s*[)\]}]/.test(lines[to] ?? ''));
  const sharesEnd = node.endIndex > body.endIndex && node.endPosition.row === to;
  return {
    from: isBraced || !startsRow(body, lines) ? from + 1 : from,
    to: closesHere || sharesEnd ? to - 1 : to,
  };
}

function docstringOf(body: Node | null): Node | undefined {
  let first = body?.firstNamedChild;
  if (first?.type === 'comment') first = body?.namedChildren.find((one) => one?.type !== 'comment');
  return first?.type === 'expression_statement' && first.firstNamedChild?.type === 'string'
    ? first
    : undefined;
}

/** The package that an import names, or nothing for a file of the project's own. */
function moduleOf(statement: string): string {
  const quoted = /['"<]([^'">\s]+)['">]/.exec(statement)?.[1];
  const named = /^(?:import|from|use|using|extern crate) +(?:static +)?(\w+(?:[.\\]\w+)?)/.exec(
    statement,
  )?.[1];
  const module = quoted ?? named ?? '';
  return /^(?:[./]|node:|(?:crate|self|super|std|java\.\w+)$)/.test(module) ? '' : module;
}

function effectsIn(root: Node, text: string, family: string): Effect[] {
  return [...text.matchAll(effectPattern(family))].flatMap((found) => {
    const node = root.descendantForIndex(found.index, found.index + 1);
    const kind = EFFECT_KINDS.find((_, group) => found[group + 1] !== undefined);
    if (!node || !kind || TEXT.test(node.type) || node.type.includes('comment')) return [];
    const isDeclared = /^(?:function|method)_(?:def|decl)/.test(node.parent?.type ?? '');
    return isDeclared ? [] : [{ row: node.startPosition.row, kind, what: found[0] }];
  });
}

function firstErrorRow(root: Node): number | undefined {
  let node = root.hasError ? root : undefined;
  for (let inner = node; inner; inner = inner.children.find((child) => child?.hasError) ?? undefined)
    node = inner;
  return node?.startPosition.row;
}

type Visit = (node: Node, type: string, within: Routine | undefined) => void;

function sketchTree(root: Node, language: Language, path: string, text: string): Sketch {
  const [table, lines] = [outliningOf(language), text.split('\n')];
  const declared = declarationsOf(root, language, path);
  const sketch: Sketch = {
    language: language.name,
    table,
    lines,
    routines: [],
    declarations: declared.map(({ node, ...rest }) => ({ ...spanOf(node), ...rest })),
    headers: [],
    comments: [],
    imports: [],
    calls: [],
    flow: [],
    data: [],
    marks: [],
    effects: effectsIn(root, text, table.family),
    errorRow: firstErrorRow(root),
  };
  const open: { routine: Routine; node: Node; end: number }[] = [];
  const offered = new Set(declared.map(({ node }) => node.startIndex));
  const writtenBy = globalWrites(root, declared);
  const own = new Set(declared.flatMap(({ name, kind }) => (/function|method/.test(kind) ? [name] : [])));
  /** Where the last type that a function declares ends. */
  const localTypes = new Map<Routine, number>();
  let tokensEnd = 0;

  function addComment(node: Node | undefined, isDocstring: boolean) {
    if (node)
      sketch.comments.push({
        ...spanOf(node),
        text: node.text,
        isAlone: startsRow(node, lines),
        isDocstring,
      });
  }
  function addCall(call: Call | undefined, within: Routine | undefined) {
    if (call) sketch.calls.push({ ...call, within });
  }
  function markDeclaring(routine: Routine | undefined) {
    for (let one = routine; one && !one.declares; one = one.outer) one.declares = true;
  }

  const routine: Visit = (node, _, outer) => {
    const body = node.childForFieldName('body') ?? node.lastNamedChild;
    if (!body || !(node.childForFieldName('body') ?? body.type === 'block')) return;
    const name = routineName(node, language, path);
    const inside = insideOf(node, body, lines, text);
    const docstring = table.docstrings ? docstringOf(body) : undefined;
    addComment(docstring, true);
    if (docstring) inside.from = docstring.endPosition.row + 1;
    const found = { ...spanOf(node), name, inside, outer, declares: false, hasErrors: node.hasError };
    if (name !== undefined) markDeclaring(outer);
    sketch.routines.push(found);
    open.push({ routine: found, node, end: node.endIndex });
  };

  const type: Visit = (node, _, within) => {
    const body = node.childForFieldName('body');
    if (!body && namesOf(node, language, path).length === 0) return;
    markDeclaring(within);
    if (table.docstrings) addComment(docstringOf(body), true);
    if (!within) return;
    sketch.headers.push(spanOf(node));
    localTypes.set(within, Math.max(node.endIndex, localTypes.get(within) ?? 0));
  };

  // In some grammars a field and a local variable are the same thing.
  const localMember: Visit = (node, name, within) => {
    if (!within || language.functions.includes(name)) return;
    const isLocal =
      language.declarations[name] === 'field' && node.startIndex >= (localTypes.get(within) ?? 0);
    if (isLocal || namesOf(node, language, path).length === 0) return;
    markDeclaring(within);
    sketch.headers.push(spanOf(node));
  };

  const visits = new Map<string, Visit[]>();
  function on(types: (string | undefined)[] | undefined, visit: Visit) {
    for (const one of types ?? []) if (one) visits.set(one, [...(visits.get(one) ?? []), visit]);
  }
  on([...language.functions, ...(table.blocks ?? [])], routine);
  for (const [name, kind] of Object.entries(language.declarations)) {
    if (/class|interface|enum|type|module/.test(kind)) on([name], type);
    if (/field|method|macro/.test(kind)) on([name], localMember);
  }
  on(COMMENTS, (node) => addComment(node, false));
  on(table.imports, (node, _, within) => {
    if (within || offered.has(node.startIndex)) return;
    sketch.imports.push({
      ...spanOf(node),
      module: /^import\s*\(/.test(node.text) ? '' : moduleOf(node.text),
    });
  });
  on(Object.keys(table.calls), (node, name, within) => {
    const call = callOf(node, table.calls[name] ?? '', text);
    if (!within && table.imports.length === 0 && REQUIRE.test(lines[node.startPosition.row] ?? ''))
      sketch.imports.push({ ...spanOf(node), module: call?.name === 'require' ? moduleOf(node.text) : '' });
    else addCall(call, within);
  });
  on([table.bareCalls], (node, _, within) => {
    const isInside = within && node.startPosition.row > within.from;
    if (isInside && own.has(node.text) && !/^ *=[^=]/.test(text.slice(node.endIndex, node.endIndex + 4)))
      addCall(callOf(node, '', text), within);
  });
  on([table.tokens], (node, _, within) => {
    if (!within || node.startIndex < tokensEnd) return;
    tokensEnd = node.endIndex;
    for (const call of callsInTokens(node, text)) addCall(call, within);
  });
  on(table.flow, (node, name, within) => {
    if (!within) return;
    const from = node.startPosition.row;
    const condition = node.isNamed ? node.childForFieldName('condition') : null;
    const holder = open.at(-1)?.node;
    const guards = condition && holder && /^(?:if|unless)/.test(name) && isGuard(node, condition, holder);
    sketch.flow.push({
      from,
      to: condition?.endPosition.row ?? from,
      ...(guards && { guard: spanOf(node) }),
    });
  });
  on(table.data, (node, name) => {
    const span = spanOf(node);
    if (span.to > span.from) sketch.data.push({ ...span, isText: TEXT.test(name) });
  });
  on(table.marks, (node) => sketch.marks.push(spanOf(node)));
  on(table.writes, (node) => {
    const what = open[0] && writtenBy(node, open[0].node);
    if (what) sketch.effects.push({ row: node.startPosition.row, kind: 'global state', what });
  });

  if (table.docstrings) addComment(docstringOf(root), true);
  const isKeyword = new Set(table.flow);
  for (const node of nodesOf(root, [...visits.keys()], isKeyword)) {
    while ((open.at(-1)?.end ?? Infinity) <= node.startIndex) open.pop();
    const name = node.type;
    for (const visit of visits.get(name) ?? []) visit(node, name, open.at(-1)?.routine);
  }
  sketch.comments.sort((one, other) => one.from - other.from);
  return sketch;
}

/** `undefined` for an unknown language, and for a file that is too large or too slow to parse. */
export const sketchOf = (path: string, text: string) =>
  withTree(path, text, (root, language) => sketchTree(root, language, path, text), SKIM_LIMITS);

import { present, textsOf, type Kind, type Language, type Node } from './languages/language.js';
import { nodesOf } from './parser.js';

export interface Declaration {
  node: Node;
  name: string;
  kind: Kind;
  exported: boolean;
}

const TYPES: Kind[] = ['class', 'interface', 'enum', 'type'];
const AS_MEMBER: Partial<Record<Kind, Kind>> = { function: 'method', variable: 'field' };

export const isMember = ({ kind }: { kind: Kind }) => kind === 'method' || kind === 'field';

export function namesOf(node: Node, language: Language, path: string): string[] {
  const own = language.names?.[node.type];
  const named = () => textsOf(present(node.childrenForFieldName('name')).filter(({ isNamed }) => isNamed));
  return (own ? own(node, path) : named()).filter(Boolean);
}

/** `const f = () => …` and a prototype in C are functions, though the grammars see variables. */
function isCallable(node: Node, { functions }: Language): boolean {
  let declarator = node.childForFieldName('declarator');
  while (declarator && /^(?:pointer|reference)_declarator$/.test(declarator.type)) {
    declarator = declarator.lastNamedChild;
  }
  const value = node.childForFieldName('value') ?? node.childForFieldName('right');
  return declarator?.type === 'function_declarator' || functions.includes(value?.type ?? '');
}

function kindOf(node: Node, language: Language, isInType: boolean): Kind | undefined {
  let kind = language.declarations[node.type];
  if (kind === 'variable' && isCallable(node, language)) kind = 'function';
  if (kind === 'field' && isCallable(node, language)) kind = 'method';
  return kind && isInType ? (AS_MEMBER[kind] ?? kind) : kind;
}

/** What a file declares outside its functions, in order. A member is exported only if its type is. */
export function declarationsOf(root: Node, language: Language, path: string): Declaration[] {
  const found: (Declaration & { owner: string | undefined })[] = [];
  const types: { end: number; name: string | undefined }[] = [];
  let localUntil = 0;
  for (const node of nodesOf(root, [...Object.keys(language.declarations), ...language.functions])) {
    if (node.startIndex < localUntil) continue;
    if (language.functions.includes(node.type)) localUntil = node.endIndex;
    while ((types.at(-1)?.end ?? Infinity) <= node.startIndex) types.pop();
    const kind = kindOf(node, language, types.length > 0);
    if (!kind) continue;
    const names = namesOf(node, language, path);
    for (const name of names) {
      const exported = kind === 'export' || language.exported(node, name);
      found.push({ node, name, kind, exported, owner: types.at(-1)?.name });
    }
    if (TYPES.includes(kind)) types.push({ end: node.endIndex, name: names[0] });
  }
  return withExports(found);
}

/** `export { a }` marks the declaration of `a`, and stands for itself only where there is none. */
function withExports(found: (Declaration & { owner: string | undefined })[]): Declaration[] {
  const namesWhere = (fits: (one: Declaration) => boolean) =>
    new Set(found.filter((one) => !isMember(one) && fits(one)).map(({ name }) => name));
  const [declared, offered] = [
    namesWhere(({ kind }) => kind !== 'export'),
    namesWhere((one) => one.exported),
  ];
  return found
    .filter(({ kind, name }) => kind !== 'export' || !declared.has(name))
    .map(({ owner, ...one }) => ({
      ...one,
      exported: (isMember(one) ? one.exported : offered.has(one.name)) && (!owner || offered.has(owner)),
    }));
}

import { entryAt, nodeAt, type YamlEntry, type YamlNode } from '../../formats/yaml-tree.js';
import { isKnownStandard, schemaFault } from './api-schemas.js';
import type { Doc } from './document.js';
import { once, type Page } from './page.js';

const byKey = once((node: YamlNode) => new Map(node.entries?.map((entry) => [entry.key, entry])));

/** Follows a JSON pointer as far as it leads. */
export function pointed(
  root: YamlNode | undefined,
  pointer: string,
): { node: YamlNode | undefined; from: number } {
  let [node, from] = [root, root?.from ?? 0];
  for (const step of pointer.split('/').slice(1)) {
    const key = step.replaceAll('~1', '/').replaceAll('~0', '~');
    const entry = node && byKey(node).get(key);
    node = entry?.node ?? node?.items?.[Number(key)];
    from = (entry ?? node)?.from ?? from;
  }
  return { node, from };
}

/** What a `$ref` within the file stands for. One to another file is taken as it is. */
export function resolved(
  root: YamlNode | undefined,
  node: YamlNode | undefined,
  hops = 0,
): YamlNode | undefined {
  const ref = nodeAt(node, '$ref')?.text;
  if (!ref?.startsWith('#')) return node;
  return hops < 20 ? resolved(root, pointed(root, ref).node, hops + 1) : undefined;
}

export interface Operation extends YamlEntry {
  name: string;
  responses: YamlEntry[];
}

export interface Contract {
  page: Page;
  root: YamlNode | undefined;
  fault: { message: string; from: number; about?: 'version' | 'required' | 'type' } | undefined;
  /** Those of an OpenAPI file. */
  operations: Operation[];
}

function standardOf(root: YamlNode | undefined): string | undefined {
  const [open, async] = ['openapi', 'asyncapi'].map((key) =>
    nodeAt(root, key)?.text?.split('.', 2).join('.'),
  );
  const swagger = nodeAt(root, 'swagger')?.text;
  if (open ?? async ?? swagger)
    return async === undefined ? `OpenAPI ${open ?? swagger ?? ''}` : `AsyncAPI ${async}`;
  const isSchema = ['$schema', 'type', 'properties', 'definitions', '$defs'].some((key) => nodeAt(root, key));
  return isSchema
    ? `JSON Schema ${/draft-04|2019-09|2020-12/.exec(nodeAt(root, '$schema')?.text ?? '')?.[0] ?? 'draft-07'}`
    : undefined;
}

function faultOf({ yaml }: Page): Contract['fault'] {
  const [root, repeat] = [yaml?.root, yaml?.repeats[0]];
  if (yaml?.error) return { message: `The YAML does not parse: ${yaml.error.message}.`, from: yaml.error.at };
  if (repeat) return { message: `The key ${repeat.again.key} stands twice.`, from: repeat.again.from };
  const standard = standardOf(root);
  if (!standard) return { message: 'The YAML is neither OpenAPI, AsyncAPI nor JSON Schema.', from: 0 };
  if (!isKnownStandard(standard))
    return { message: `${standard} is not a supported version.`, from: root?.from ?? 0, about: 'version' };
  if (standard.startsWith('OpenAPI') && !nodeAt(root, 'paths') && !nodeAt(root, 'webhooks'))
    return { message: 'The OpenAPI file has no paths.', from: 0, about: 'required' };
  const error = schemaFault(standard, root?.value);
  if (!error) return undefined;
  const extra = String(error.params.additionalProperty ?? error.params.unevaluatedProperty ?? '');
  const place = error.instancePath.slice(1).replaceAll('/', '.').replaceAll('~1', '/') || 'the top level';
  return {
    message: `Not valid ${standard}: ${place} ${error.message ?? ''}${extra && ` (${extra})`}.`,
    from: pointed(root, `${error.instancePath}/${extra}`).from,
    about: error.keyword === 'required' ? 'required' : 'type',
  };
}

export const contractOf = once((doc: Doc): Contract | undefined => {
  const page = doc.pages.find(({ yaml }) => yaml);
  if (!page) return undefined;
  const root = page.yaml?.root;
  const operations = (entryAt(root, 'openapi') ? (nodeAt(root, 'paths')?.entries ?? []) : []).flatMap(
    (path) =>
      (path.node.entries ?? [])
        .filter(({ key }) => /^(get|put|post|delete|patch|head|options|trace)$/.test(key))
        .map((entry) => ({
          ...entry,
          name: `${entry.key.toUpperCase()} ${path.key}`,
          responses: nodeAt(entry.node, 'responses')?.entries ?? [],
        })),
  );
  return { page, root, fault: faultOf(page), operations };
});

export const mediaOf = ({ root }: Contract, body: YamlNode | undefined) =>
  nodeAt(resolved(root, body), 'content')?.entries ?? [];

const hasSchema = once((root: YamlNode) =>
  once((content: YamlEntry[]) => content.some((media) => resolved(root, nodeAt(media.node, 'schema')))),
);

/** The request body and the 200 and 201 responses of an operation that have no schema. */
export function untypedBodies(contract: Contract, { key, node, responses }: Operation): YamlEntry[] {
  const bodies = [
    entryAt(node, 'requestBody') ?? [],
    key === 'head' ? [] : responses.filter((one) => /^20[01]$/.test(one.key)),
  ].flat();
  const isElsewhere = (body: YamlNode) => nodeAt(resolved(contract.root, body), '$ref') !== undefined;
  return bodies.filter(
    (body) =>
      !isElsewhere(body.node) && !(contract.root && hasSchema(contract.root)(mediaOf(contract, body.node))),
  );
}

export const isFailure = ({ key }: YamlEntry) => /^(?:[45]|default$)/.test(key);

export const namesParties = (text: string) =>
  /provider|publisher|producer/i.test(text) && /consumer|subscriber/i.test(text);

export const hasExamples = (yaml: string) => /\bexamples?["']?:/.test(yaml);

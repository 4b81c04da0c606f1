import { z } from 'zod';
import { isObject } from './json.js';

/** A stored graph is read leniently: any object is one, and what has another shape than expected reads as empty. */
export type Graph = Record<string, unknown>;

export const listOf = (value: unknown): unknown[] => (Array.isArray(value) ? value : []);
export const textOf = (value: unknown) => (typeof value === 'string' ? value : '');
export const textsOf = (value: unknown) => [value].flat().filter((one) => typeof one === 'string');

export const valueAt = (graph: unknown, path: string) =>
  path
    .split('.')
    .reduce((value, key) => (isObject(value) && Object.hasOwn(value, key) ? value[key] : undefined), graph);

export const itemsAt = (graph: Graph, path: string) => listOf(valueAt(graph, path)).filter(isObject);

/** All items below a key such as `components`, whatever their groups are called. */
export const itemsBelow = (value: unknown): Graph[] =>
  isObject(value)
    ? Object.values(value).flatMap((group) => listOf(group).filter(isObject))
    : listOf(value).filter(isObject);

export const componentsOf = (graph: Graph) => itemsBelow(graph.components);

const KINDS = { controllers: 'ctrl', services: 'svc', repositories: 'repo', entities: 'ent', dtos: 'dto' };

/** By path: how new ids begin, and the keys that a new item needs besides. */
export const LISTS = new Map<string, { prefix?: string; required: string[] }>([
  ['patterns.architectural', { prefix: 'pat', required: ['name'] }],
  ['patterns.conventions', { prefix: 'conv', required: ['category', 'rule'] }],
  ...Object.entries(KINDS).map(([kind, short]): [string, { prefix: string; required: string[] }] => [
    `components.${kind}`,
    { prefix: `comp-${short}`, required: ['name', 'location', 'type'] },
  ]),
  ['provides', { required: ['task_id', 'file', 'symbols', 'type'] }],
  ['apis.internal', { prefix: 'api-int', required: ['path', 'method'] }],
  ['apis.external', { prefix: 'api-ext', required: ['base_url'] }],
  ['integration_points', { prefix: 'int', required: ['name', 'type'] }],
  ['validation_rules', { prefix: 'rule', required: ['rule', 'severity'] }],
]);

export const emptyGraph = (): Graph => ({
  metadata: { spec_id: null, created_at: null, updated_at: null, version: '1.0', analysis_sources: [] },
  codebase_context: {},
  patterns: { architectural: [], conventions: [] },
  components: Object.fromEntries(Object.keys(KINDS).map((kind) => [kind, []])),
  provides: [],
  apis: { internal: [], external: [] },
  integration_points: [],
});

const [text, texts, number] = [z.string(), z.array(z.string()), z.number()];
const id = text.min(1);
const shape = (fields: Record<string, z.ZodType>) => z.looseObject(fields).partial();
const list = (fields: Record<string, z.ZodType>) => z.array(shape(fields));
const orEmptyList = (schema: z.ZodType) =>
  z.preprocess((value) => (Array.isArray(value) && value.length === 0 ? {} : value), schema);

/** The types of an update. Which keys it must have depends on what is stored: see `LISTS`. */
export const updateSchema = shape({
  metadata: shape({
    spec_id: text.nullable(),
    feature_name: text,
    analysis_sources: list({ agent: text, timestamp: text, focus: text }),
  }),
  codebase_context: orEmptyList(
    shape({
      project_structure: orEmptyList(
        shape({ type: text, root_directories: texts, build_system: text, test_framework: text }),
      ),
      technology_stack: orEmptyList(
        shape({
          language: text,
          framework: text,
          version: text,
          dependencies: list({ name: text, version: text }),
        }),
      ),
    }),
  ),
  patterns: shape({
    architectural: list({
      id,
      name: text,
      description: text,
      files: texts,
      convention: text,
      examples: list({ file: text, line: number, snippet: text }),
    }),
    conventions: list({ id, category: text, rule: text, examples: z.array(z.unknown()) }),
  }),
  components: z.record(
    text,
    list({
      id,
      name: text,
      location: text,
      type: text,
      responsibilities: texts,
      endpoints: list({ method: text, path: text, line: number, description: text }),
      methods: list({ name: text, line: number, description: text, returns: text }),
      dependencies: texts,
      uses_components: texts,
    }),
  ),
  provides: list({ task_id: text, file: text, symbols: texts, type: text, implemented_at: text }),
  apis: shape({
    internal: list({
      id,
      path: text,
      method: text,
      name: text,
      type: text,
      controller: text,
      line: number,
      parameters: list({ name: text, type: text, required: z.boolean() }),
      errors: list({ status: number, condition: text }),
    }),
    external: list({
      id,
      base_url: text,
      name: text,
      type: text,
      authentication: text,
      endpoints: list({ id, method: text, path: text, purpose: text }),
    }),
  }),
  integration_points: list({
    id,
    name: text,
    type: text,
    technology: text,
    purpose: text,
    used_by_components: texts,
  }),
  testing: shape({ framework: text }),
  architecture_decisions: z.record(
    text,
    shape({ decision: text, rationale: text, alternatives_considered: texts }),
  ),
  validation_rules: list({ id, rule: text, severity: text, checker: text }),
  quality_metrics: shape({ test_count: number, component_count: number, last_analysis: text }),
});

export const REBUILD_AFTER_DAYS = 30;

export const ageInDays = (graph: Graph, now: number) =>
  (now - Date.parse(textOf(valueAt(graph, 'metadata.updated_at') ?? valueAt(graph, 'metadata.updated')))) /
  86_400_000;

import { isObject } from './json.js';
import { listOf, LISTS, type Graph } from './knowledge.js';

export interface Merge {
  graph: Graph;
  /** How many items are new. */
  added: number;
  /** Where the update disagreed, and the stored value stayed. */
  conflicts: { field: string; stored: unknown; given: unknown }[];
  /** The required keys that new items lack. With any, `graph` must not be used. */
  missing: string[];
}

const isEmpty = (value: unknown) =>
  value === undefined || value === null || (typeof value === 'object' && Object.keys(value).length === 0);

/** The same for equal values, whatever the order of their keys. */
export const fingerprint = (value: unknown) =>
  JSON.stringify(value, (_key, one: unknown) =>
    isObject(one) ? Object.fromEntries(Object.entries(one).sort(([a], [b]) => (a < b ? -1 : 1))) : one,
  );

/** Beside id and name, what tells apart the kinds of item that have no name. */
const KEYS = [['id'], ['name'], ['method', 'path'], ['rule'], ['base_url']];

function identities(item: unknown, list: string): string[] {
  const keys = (list === 'provides' ? [['task_id', 'file']] : KEYS).flatMap((names) =>
    isObject(item) && names.every((name) => !isEmpty(item[name]))
      ? [`${names.join()} ${fingerprint(names.map((name) => item[name]))}`]
      : [],
  );
  return keys.length > 0 ? keys : [fingerprint(item)];
}

const hasId = (item: unknown) => isObject(item) && !isEmpty(item.id);

/** New items are appended, known ones merged, and where two plain values disagree the stored one stays. */
export function mergeGraph(stored: Graph, update: Graph): Merge {
  const result: Omit<Merge, 'graph'> = { added: 0, conflicts: [], missing: [] };

  function mergeList(old: unknown[], given: unknown[], path: string): unknown[] {
    const rules =
      LISTS.get(path) ??
      (/^components\.\w+$/.test(path)
        ? { prefix: `comp-${path.slice(11)}`, required: ['name', 'location', 'type'] }
        : undefined);
    const [items, places] = [[...old], new Map<string, number>()];
    const index = (item: unknown, at: number) => {
      for (const key of identities(item, path)) if (!places.has(key)) places.set(key, at);
    };
    items.forEach(index);
    let last = [...old, ...given].reduce<number>(
      (most, item) =>
        Math.max(most, Number(/\d{1,9}$/.exec(isObject(item) ? String(item.id) : '')?.[0] ?? 0)),
      0,
    );
    given.forEach((item, number) => {
      const [first = '', second = ''] = identities(item, path);
      const namesake = hasId(item) ? places.get(second) : undefined;
      const at =
        places.get(first) ?? (namesake === undefined || hasId(items[namesake]) ? undefined : namesake);
      if (at !== undefined) items[at] = mergeValue(items[at], item, `${path}.${at}`);
      else if (rules && isObject(item)) {
        for (const key of rules.required)
          if ((item[key] ?? '') === '') result.missing.push(`${path}.${number}.${key}`);
        const id = rules.prefix &&
          !hasId(item) && { id: `${rules.prefix}-${String(++last).padStart(3, '0')}` };
        items.push({ ...id, ...item });
        result.added++;
      } else items.push(item);
      index(items[at ?? items.length - 1], at ?? items.length - 1);
    });
    return items;
  }

  function mergeObject(old: Graph, given: Graph, path: string): Graph {
    const merged = new Map(Object.entries(old));
    for (const [key, value] of Object.entries(given))
      if (value !== undefined)
        merged.set(key, mergeValue(merged.get(key), value, path ? `${path}.${key}` : key));
    return Object.fromEntries(merged);
  }

  function mergeValue(old: unknown, given: unknown, path: string): unknown {
    if (isEmpty(given)) return old === undefined ? given : old;
    if (Array.isArray(given) && (Array.isArray(old) || isEmpty(old)))
      return mergeList(listOf(old), given, path);
    if (isObject(given) && (isObject(old) || isEmpty(old)))
      return mergeObject(isObject(old) ? old : {}, given, path);
    if (isEmpty(old)) return given;
    if (old !== given) result.conflicts.push({ field: path, stored: old, given });
    return old;
  }

  const graph = mergeObject(stored, update, '');
  return { graph, ...result };
}

import { log } from '../../formats/knowledge/file.js';
import { inputError } from '../../model/errors.js';
import { isObject } from '../../model/json.js';
import { itemsAt, listOf, LISTS, textOf, textsOf, valueAt, type Graph } from '../../model/knowledge.js';
import { oneLine } from '../../model/untrusted.js';
import { asJson, EXIT, type Handler } from '../invocation.js';
import { columns } from '../render.js';
import { featureOf, soundGraph } from './feature.js';

const OPTIONAL = ['testing', 'architecture_decisions', 'validation_rules', 'quality_metrics'];
const MOST_NAMES = 6;

const nameOf = ({ name, rule, file, path, base_url: url, id }: Graph) =>
  oneLine(textOf(name ?? rule ?? file ?? path ?? url ?? id), 40);

export const show: Handler = async (invocation) => {
  const { path, exists, graph, notes } = await soundGraph(invocation, await featureOf(invocation));
  const groups = Object.keys(isObject(graph.components) ? graph.components : {}).map(
    (kind) => `components.${kind}`,
  );
  const rows = [...new Set([...LISTS.keys(), ...groups])].flatMap((list) => {
    const names = itemsAt(graph, list).map(nameOf);
    const more = names.length > MOST_NAMES ? ['…'] : [];
    return names.length > 0
      ? [[list, String(names.length), [...names.slice(0, MOST_NAMES), ...more].join(', ')]]
      : [];
  });
  const stack = ['language', 'framework', 'version'].flatMap((key) =>
    textsOf(valueAt(graph, `codebase_context.technology_stack.${key}`)),
  );
  const lines = [
    `${path}, updated ${textOf(valueAt(graph, 'metadata.updated_at')) || 'at an unknown time'}`,
    stack.length > 0 && `Stack: ${stack.join(' ')}`,
    columns(rows, '  ') || 'It lists no patterns, components or symbols.',
    ...notes,
  ];
  invocation.result(
    { path, exists, graph, notes },
    exists ? lines.filter(Boolean).join('\n') : `There is no ${path} yet. The first update makes it.`,
  );
  return EXIT.done;
};

/** A field inside a list, such as `methods.name`, has a value for each item. */
const valuesAt = (item: unknown, field: string) =>
  field
    .split('.')
    .reduce<unknown[]>((values, key) => values.flatMap((value) => valueAt(value, key) ?? []), [item])
    .flatMap((value) => (typeof value === 'string' ? value : JSON.stringify(value)).toLowerCase());

function filterOf(text: string): (item: unknown) => boolean {
  const [, field, sign, wanted = ''] = /^([\w.]+)([=~])(.*)$/s.exec(text) ?? [];
  if (field === undefined) throw inputError(`"${text}" is not a filter. Write field=value, or field~part.`);
  const lower = wanted.toLowerCase();
  return (item) =>
    valuesAt(item, field).some((value) => (sign === '=' ? value === lower : value.includes(lower)));
}

export const query: Handler = async (invocation) => {
  const [, section = '', ...given] = invocation.args;
  const [feature, filters] = [await featureOf(invocation), given.map(filterOf)];
  const { path, graph, notes } = await soundGraph(invocation, feature);
  const value = valueAt(graph, section);
  if (value === undefined && !LISTS.has(section) && !OPTIONAL.includes(section)) {
    const known = new Set([...Object.keys(graph), ...LISTS.keys(), ...OPTIONAL]);
    throw inputError(`${path} has no section "${section}". Name one of: ${[...known].join(', ')}`);
  }
  const isGrouped = isObject(value) && Object.values(value).every((group) => Array.isArray(group));
  const all = isGrouped ? Object.values(value).flatMap(listOf) : [value ?? []].flat();
  const items = all.filter((item) => filters.every((holds) => holds(item)));
  log(feature.root, 'query', path, 'info', `${section}: ${items.length} of ${all.length}`);
  for (const note of notes) invocation.progress(note);
  invocation.result(
    { path, section, items, notes },
    items.length > 0 ? asJson(items) : `Nothing in ${section} matches.`,
  );
  return EXIT.done;
};
